"""What is said of each kind of check that finds nothing: what was tested, and at what threshold."""

from ..diagnostics import changes, residuals, shifts, value_patterns, yearly
from . import catches, fits, misfit, repeats, sample, values

SHIFT = (
    f"the trend by {shifts.TREND_RATIO - 1:.0%} and {shifts.TREND_ERRORS:g} standard errors, "
    f"or a year by {shifts.YEAR_RATIO - 1:.0%} and {shifts.YEAR_ERRORS:g}"
)
PASSED = {
    "estimable": (
        f"Every year with a catch has an index from {fits.IN_A_YEAR[0]:g} to {fits.IN_A_YEAR[1]:g} times its nominal, "
        f"and a CV under {fits.HUGE_CV:g}."
    ),
    "years": "Every year from the first to the last was sampled, and has at least one zero and one positive.",
    "positives": (
        f"There are at least {sample.FEW_OVERALL} positives, and at least {sample.FEW_IN_A_YEAR} in each year with any."
    ),
    "levels": "Every level of every fixed factor has at least one zero and one positive.",
    "effort": (
        f"Typical effort shows no step of {yearly.EFFORT_RATIO - 1:.0%} and no drift of {values.EFFORT_DRIFT - 1:.0%} "
        f"that reaches {changes.ERRORS:g} standard errors. Within years, catch is not clearly out of proportion to "
        "any effort that the model has no term for."
    ),
    "steps": f"The index makes no lasting {values.LASTING_STEP}-fold step beyond its usual scatter.",
    "values": (
        f"No number in the model looks like a code such as −9 or 999. No catch is {values.FAR_CATCH} times, and no "
        f"effort {values.FAR_EFFORT} times, beyond the middle 98%."
    ),
    "reporting": (
        f"No year has {repeats.MANY:.0%} more copied records than chance gives, or zeros that are "
        f"{catches.OUT_OF_STEP:g} standard errors out of step with the size of its catches."
    ),
    "design": (
        f"Shared levels of each factor link the years, and no covariate has over {value_patterns.NEAR_YEAR:.0%} "
        "of its variance between years."
    ),
    "fits": "Every model that selection tried converged.",
    "fragility": f"None of the other models that were screened moves {SHIFT}.",
    "residuals": (
        f"Scaling each year by its observed catch over its fitted one does not move {SHIFT}. "
        f"The quantile residuals show no large misfit at p < {residuals.MISFIT_P:g}, and no grouping of the records "
        f"raises the variance by {misfit.DESIGN_EFFECT - 1:.0%} more than the limits allow."
    ),
}
