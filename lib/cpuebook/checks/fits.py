"""How the fits themselves turned out."""

from collections.abc import Iterator

from ..diagnostics.fits import refits
from ..diagnostics.words import Term, spans
from ..models.predictive import Prediction, Tweedie
from ..result import Result
from .finding import Finding

HUGE_CV = 2.0
EXACT = 2e-6  # a residual variance at the floor of its search


def in_part(part: str) -> str:
    """A model with one part needs no name."""
    return "the model" if part == "catch" else f"the {part} model"


def outcomes(result: Result) -> Iterator[Finding]:
    index = result.estimate
    for part in index.parts:
        for term, variance in part.fit.variances.items() if part.fit else ():
            if variance == 0 and term in part.random:
                words = ("The variance of ", Term(term), f" in {in_part(part.name)} is estimated at zero.")
                yield Finding("variances", "note", words)
    fit = index.positive.fit
    if len(index.parts) == 2 and fit and fit.dispersion < EXACT:
        text = "The positive model fits its records exactly, so the CVs reflect the binomial part alone."
        yield Finding(
            "variances", "warning", (text,), "Check that catch is not just 0 or 1, and that `effort` is given."
        )
    if not isinstance(index, Prediction):
        return
    fit = index.parts[-1].fit
    for name, outcome in index.tried.items():
        if isinstance(outcome, Exception):
            yield Finding("fits", "note", (f"The {name} distribution could not be chosen.",), str(outcome))
    power = fit.family.power(fit.shape) if fit and isinstance(fit.family, Tweedie) else 1.5
    if not 1.011 < power < 1.989:
        text = f"The Tweedie power is at its limit, {power:.2f}, so that distribution does not suit these catches."
        better = "negative_binomial" if refits(result).counts else "gamma"
        yield Finding("fits", "warning", (text,), "", {"method": {"distribution": better}})
    if len(years := result.index.year[result.index.cv > HUGE_CV]):
        text = f"The CV is over {HUGE_CV:g} in {spans(years)}: the records say almost nothing of the index there."
        advice = "Look for a variable that changes with year, or a level or extreme value that has no catch."
        yield Finding("estimable", "warning", (text,), advice, years=tuple(years))
