"""How the fits themselves turned out."""

import pandas as pd

from ..diagnostics.analysis import ABSURD_CV, Analysis
from ..diagnostics.shifts import shift_by
from ..diagnostics.words import Term
from ..errors import spans
from ..models.predictive import Prediction, Tweedie
from ..spec import Spec
from . import papers
from .finding import Findings, finding, warning_if

HUGE_CV = 2.0
# The bounds on the index over the nominal. They are wider below, since one wild catch inflates a nominal.
IN_A_YEAR = (1e-4, 100)
IN_THE_MEDIAN_YEAR = (0.01, 20)
EXACT = 2e-6  # a residual variance at the floor of its search


def absurd_years(table: pd.DataFrame, spec: Spec) -> pd.Series:
    """Find the years of an index table whose index or CV is not finite, or is too far from the records to be one.

    The papers' method leaves a year blank on purpose where it is not estimable.
    """
    table = table[table.n_positive > 0]
    if not spec.predictive:
        table = table.dropna(subset="index").fillna({"cv": 0})
    ratio = table["index"] / table.nominal
    low, high = IN_THE_MEDIAN_YEAR
    return table.year[~(ratio.between(*IN_A_YEAR) & (table.cv < ABSURD_CV) & (low < ratio.median() < high))]


def usable_index(analysis: Analysis) -> Findings:
    table = analysis.index.set_index("year")
    advice = (
        "Look for a variable that changes with year, a level or an extreme value that has no catch, "
        "or a curve that runs beyond its records, which `smooth: true` holds flat."
    )
    if len(years := absurd_years(analysis.index, analysis.spec)):
        worst = table.loc[years].sort_values("index", kind="stable").iloc[-1]
        text = (
            f"The index cannot be used in {spans(years)}. In {worst.name} it is {worst['index']:.3g} with a CV of "
            f"{worst.cv:.3g}, where the nominal is {worst.nominal:.3g}. No file is written for an assessment."
        )
        yield finding("estimable", "fail", text, advice)
    elif len(vague := table.index[table.cv > HUGE_CV]):
        text = f"The CV is over {HUGE_CV:g} in {spans(vague)}: the records say almost nothing of the index there."
        yield finding("estimable", "warning", text, advice)
    yield from papers.not_estimable(analysis)


def estimated_variances(analysis: Analysis) -> Findings:
    index = analysis.estimate
    for part in index.parts:
        for term in part.random:
            if part.fit and part.fit.variances.get(term) == 0:
                model = "the model" if part.name == "catch" else f"the {part.name} model"
                yield finding(
                    "variances", "note", ("The variance of ", Term(term), f" in {model} is estimated at zero.")
                )
    fit = index.positive.fit
    if len(index.parts) == 2 and fit and fit.dispersion < EXACT:
        text = "The positive model fits its records exactly, so the CVs reflect the binomial part alone."
        yield finding("variances", "warning", text, "Check that catch is not just 0 or 1, and that `effort` is given.")
    if not isinstance(index, Prediction):
        return
    for name, outcome in index.tried.items():
        if isinstance(outcome, Exception):
            text = f"The {name} distribution could not be fitted, so the index is the {index.distribution}'s."
            yield finding("fits", "note", text, str(outcome))
    for fit in (part.fit for part in index.all_parts):
        if fit and isinstance(fit.family, Tweedie) and not 1.011 < (power := fit.family.power(fit.shape)) < 1.989:
            text = f"The Tweedie power is at its limit, {power:.2f}, so that distribution gets only the mean right."
            remedy = {} if analysis.spec.method.variance == "robust" else {"method": {"variance": "robust"}}
            yield finding("fits", warning_if(remedy), text, "", remedy)


def lognormal(analysis: Analysis) -> Findings:
    """The figures are those of the thinned real surveys in the book's validation.

    Its line is not run first, since that would double the time of every such analysis.
    """
    index = analysis.estimate
    if isinstance(index, Prediction) and index.distribution == "lognormal":
        text = (
            "The delta-lognormal understates a change in the size of the catches. In real surveys from which fish "
            "were removed, it showed about four fifths of the change, so that a fall of 50% read as about 43%."
        )
        if (tweedie := index.rival("tweedie")) and (gamma := index.rival("gamma")):
            shift = shift_by(index, (tweedie.values + gamma.values) / 2 / index.values)
            text += shift.sentence("Here the average of the Tweedie and the delta-gamma")
        advice = "To follow such a change more fully, write `method: {distribution: average}`."
        yield finding("distribution", "note", text, advice)
