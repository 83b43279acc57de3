from ..records.vocabulary import named  # noqa: F401
