"""The mark that the `legacy` variance formula leaves on a printed index table.

That formula adds ρ × CV_p × CV_c / index to CV², so the CVs of a small index are too large, and most of all in its
low years. The slope of ln CV on ln index shows this in any units. Sampling error alone can hardly make it steeper than
one half, since CV² falls no faster than the positive records rise.

The thresholds were chosen on other surveys than those of tests/review_legacy_study.py. A negative ρ can make CVs too
small, which is not looked for. A rescaled table keeps the mark, but the factor cannot be found from it.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ..models import Floats
from .nominal import DESIGN_BASED, over_design
from .printed import PrintedTable, Row
from .rule import DOUBTFUL, FEWEST_YEARS, GRAVEST, Comparison, Comparisons, rule

SAMPLING_SLOPE = 0.5
LEAST_SLOPE = 0.58  # presence alone gives 0.5 / (1 − p) with hardly any scatter, so a test is not enough
CONFIDENCE = 0.95  # one-sided
LARGE_CV = 2  # times 1 / √positives. A common species can have a steep slope, but then its CVs are small.
USUAL_RECORDS = 100  # a year, where a table does not say
USUAL_SHARE = 0.5  # positive, likewise
# ρ is not printed. From here up to 1, it changes the shape of the mark very little. Fitted to the Everglades table as
# CV² = (a / (n × index) + b) × the legacy factor², ρ = 0, 0.05, 0.2, 0.5 and 1 miss by 14%, 9%, 6%, 5% and 5% (RMS).
LOW_CORRELATION = 0.2
LEAST_INFLATION = 1.7  # at ρ = 1, for an index small enough to bear the mark
ABOVE_DESIGN = 1.4  # the median of CV over design-based CV that counts as a second sign


class Slope(NamedTuple):
    """How fast ln CV falls as ln index rises, with ln n allowed for where it is printed."""

    value: float
    error: float
    too_steep: bool
    indices: Floats
    cvs: Floats  # as they would be with the same n in every year


class Mark(NamedTuple):
    slope: Slope
    typical: float  # the median index
    leans_on: str  # a year without which there is no mark, if there is one

    @property
    def size(self) -> str:
        """The range of the inflation, as words to follow "the CVs are"."""
        least = inflation(self.typical, LOW_CORRELATION)
        return f"{least:.1f} to {inflation(self.typical, 1):.1f} times too large in a typical year"


def inflation(index: float, correlation: float) -> float:
    """The legacy CV over the sound one, if the two parts' CVs are equal. It is less if they are not."""
    return np.sqrt(1 + correlation / (2 * index))


def cv_slope(rows: list[Row]) -> Slope:
    index, cv = np.array([(row.value("index"), row.value("cv")) for row in rows]).T
    logs = np.log([index, [_records(row) for row in rows]]).T
    centred = logs - logs.mean(axis=0)
    response = np.log(cv) - np.log(cv).mean()
    solver = np.linalg.pinv(centred.round(9))  # a column that does not vary is then zero, and has no effect
    of_index, of_records = solver @ response
    df = len(rows) - 1 - np.linalg.matrix_rank(solver)
    error = np.linalg.norm(solver[0]) * np.linalg.norm(response - centred @ solver @ response) / np.sqrt(df)
    too_steep = -of_index > max(LEAST_SLOPE, SAMPLING_SLOPE + stdtrit(df, CONFIDENCE) * error)
    return Slope(-of_index, error, too_steep, index, cv / np.exp(of_records * centred[:, 1]))


def legacy_mark(table: PrintedTable) -> Mark | None:
    """The mark, if the CVs both fall too steeply and are large for their records."""
    rows = table.positive_rows("index", "cv", "n")
    if len(rows) < FEWEST_YEARS:
        rows = table.positive_rows("index", "cv")
    if len(rows) < FEWEST_YEARS:
        return None
    slope = cv_slope(rows)
    size = np.median([row.value("cv") * np.sqrt(_positives(row)) for row in rows])
    if not slope.too_steep or size <= LARGE_CV:
        return None
    typical = np.median(slope.indices)
    farthest = rows.pop(np.abs(np.log(slope.indices / typical)).argmax())
    leans_on = "" if cv_slope(rows).too_steep else farthest.name
    return Mark(slope, typical, leans_on)


def _records(row: Row) -> float:
    return abs(row.value("n", 0)) or USUAL_RECORDS


def _positives(row: Row) -> float:
    share = row.value("proportion_positive", USUAL_SHARE)
    return max(row.value("n_positive", share * _records(row)), 1)


@rule(
    8,
    "The CVs may be too large, through an old variance formula that has a term in the wrong units.",
    inference=True,
    caveat="Only the program that made the table can confirm this. Any factor depends on the units in which the index "
    "was fitted. A model that gives all years one variance of untransformed CPUE can leave the same pattern, so see "
    "whether this is a delta-lognormal index.",
)
def legacy_variance(table: PrintedTable) -> Comparisons:
    mark = legacy_mark(table)
    if not mark:
        yield Comparison(True, "")
        return
    detail = (
        f"the CV falls as the index rises, with a slope of {mark.slope.value:.2f} ± {mark.slope.error:.2f} on log "
        f"scales, where sampling error can hardly give more than {SAMPLING_SLOPE}"
    )
    reading = "The old formula, which we call legacy, leaves such a slope. "
    if inflation(mark.typical, 1) < LEAST_INFLATION:
        reading += "It does so only in a small index, so this one would have to be rescaled, which hides the factor."
    else:
        reading += (
            f"It would make these CVs {mark.size}, and more in a low year. That range supposes that the model's two "
            f"parts have equal CVs and a correlation of {LOW_CORRELATION} to 1; neither is printed."
        )
    severity = GRAVEST
    if mark.leans_on:
        reading += f" The slope leans on one year, {mark.leans_on}, "
        ratio = over_design(table).drop(mark.leans_on, errors="ignore").median()
        if ratio >= ABOVE_DESIGN:
            reading += f"but in the others the printed CV is a median {ratio:.1f} times that of the raw catch rates."
            reading += f" {DESIGN_BASED}"
        else:
            reading += "so the evidence is weak."
            severity = DOUBTFUL
    yield Comparison(False, detail, column="cv", reading=reading, severity=severity)
