"""The questions a review panel asks of an index. Each function takes a `Result` and returns a DataFrame."""

from .choices import compare_distributions, compare_random_terms, leave_out
from .resampling import bootstrap, randomization_test
from .residuals import proportion_positive, quantile_residuals, residual_summary
from .space import centre, drifting_effects, predicted_rates
from .stability import retrospective, sensitivity
from .terms import effects, influence, influence_summary, step_indices

__all__ = [
    "bootstrap",
    "centre",
    "compare_distributions",
    "compare_random_terms",
    "drifting_effects",
    "effects",
    "influence",
    "influence_summary",
    "leave_out",
    "predicted_rates",
    "proportion_positive",
    "quantile_residuals",
    "randomization_test",
    "residual_summary",
    "retrospective",
    "sensitivity",
    "step_indices",
]
