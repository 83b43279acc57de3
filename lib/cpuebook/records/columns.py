from .derived import add_columns, add_derived, describe, factor, origins, passes  # noqa: F401
