"""The final models in words and a small table."""

import pandas as pd

from .models import Estimate, Part

STATISTICS = {
    "residual_variance": "Residual variance",
    "dispersion": "Dispersion",
    "power": "Tweedie power",
    "edf": "Effective df",
    "neg2_log_likelihood": "-2 log L",
    "aic": "AIC",
    "bic": "BIC",
}
CRITERIA = ("edf", "neg2_log_likelihood", "aic", "bic")  # which are read to one decimal


def formula_of(part: Part) -> str:
    """Write the part's terms as lme4 would. A spatial field and any drifts follow by their names."""
    terms = [*map(_written, part.terms), *(f"(1 | {_written(term)})" for term in part.random)]
    if part.fit:
        terms += [term for term in part.fit.design.random if term not in part.random]
    return " + ".join(terms)


def _written(term: str) -> str:
    return ":".join(name if name.isidentifier() else f"`{name}`" for name in term.split("*"))


class Summary(str):
    """Text that a notebook or a prompt shows as it would be printed."""

    def __repr__(self) -> str:
        return self.as_text()

    def as_text(self) -> str:
        return str(self)


def summarize(estimate: Estimate, lines: list[str]) -> Summary:
    """Set a table, with a column for each part, beneath the lines of text."""
    table = pd.DataFrame({part.name: _statistics(part) for part in estimate.all_parts})
    table = table.sort_index(key=lambda labels: labels.isin(STATISTICS.values()), kind="stable")
    return Summary("\n".join([*lines, "", table.to_string(na_rep="")]))


def _statistics(part: Part) -> dict[str, str]:
    if not part.fit:
        return {"Distribution": "not needed"}
    facts = part.summary()
    column = {"Distribution": part.fit.family.name.replace("_", " "), "Observations": f"{part.fit.size:,}"}
    for term, variance in part.fit.variances.items():
        column[f"Variance of {term.replace('*', ':')}"] = f"{variance:.4g}"
    for key, label in STATISTICS.items():
        if facts.get(key) is not None:
            column[label] = format(facts[key], ".1f" if key in CRITERIA else ".4g")
    return column
