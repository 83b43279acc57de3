"""How a table's nominal CVs were made, and the design-based CVs that follow from them."""

import pandas as pd

from ..errors import listing
from .printed import PrintedTable
from .rounding import TINY, exact, follows
from .rule import FEWEST_YEARS, Comparison, Comparisons, rule

DESIGN_BASED = "The raw catch rates' CV is the design-based one, SD/(mean √n), which we recover from the nominal CV."


def years_at_ceiling(table: PrintedTable) -> list[str]:
    """The years whose nominal CV is √n/10, provided that none is higher.

    SD/mean is at most √n, and reaches that with one positive record. So such years show SD/mean divided by 10.
    """
    rows = table.positive_rows("n", "nominal_cv")
    ceilings = [(row.name, row.span("nominal_cv"), row.count("n") ** 0.5 / 10) for row in rows]
    if len(rows) < FEWEST_YEARS or any(cv.low > ceiling + TINY for _, cv, ceiling in ceilings):
        return []
    return [year for year, cv, ceiling in ceilings if cv.meets(exact(ceiling))]


def over_design(table: PrintedTable) -> pd.Series:
    """Each year's printed CV over its design-based CV. It is empty unless we know how the nominal CVs were made."""
    ratios = {}
    if years_at_ceiling(table):
        for row in table.positive_rows("n", "cv", "nominal_cv"):
            ratios[row.name] = row.value("cv") * row.count("n") ** 0.5 / (10 * row.value("nominal_cv"))
    return pd.Series(ratios, dtype=float)


@rule(4, "The nominal CVs appear not to measure the spread of the raw catch rates.", inference=True)
def nominal_cv_source(table: PrintedTable) -> Comparisons:
    columns = ("index", "cv", "nominal")
    rows = table.positive_rows(*columns, "nominal_cv")
    # Where the two CVs are equal, the fit says nothing about where the nominal one came from.
    if sum(not row.span("cv").meets(row.span("nominal_cv")) for row in rows) < FEWEST_YEARS:
        return
    fits = all(
        follows(lambda index, cv, nominal: index * cv / nominal, *map(row.span, columns)).meets(row.span("nominal_cv"))
        for row in rows
    )
    detail = (
        f"in all {len(rows)} years, the nominal CV equals the standard error of the standardized index divided by "
        "the nominal mean, to within rounding"
    )
    yield Comparison(not fits, detail, column="nominal_cv")


@rule(4, "The nominal CVs appear to be SD/mean divided by 10, where √n is usual.", inference=True)
def nominal_cv_scale(table: PrintedTable) -> Comparisons:
    if table.rows("nominal_cv"):
        years = years_at_ceiling(table)
        reading = "On that formula, a year with just one positive record gives √n/10, and no year can give more."
        detail = f"the nominal CV is exactly √n/10 in {listing(years)}, and is never higher"
        yield Comparison(not years, detail, column="nominal_cv", reading=reading)
