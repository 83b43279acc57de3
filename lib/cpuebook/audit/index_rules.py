"""Rules that need only the index table itself."""

import math
from collections import Counter
from functools import partial

from ..errors import listing
from .printed import PrintedTable, Row
from .rounding import TINY, Span, exact, follows, total
from .rule import Checks, Comparison, compare, rule

FEWEST_YEARS = 5  # for a pattern across years to count as evidence


def _sound_rows(table: PrintedTable, *columns: str) -> list[Row]:
    """Rows without a negative value, which is reported once, by its own rule."""
    return [row for row in table.rows(*columns) if all(row.value(column) >= 0 for column in columns)]


def _best_reading(*readings: list[Comparison]) -> list[Comparison]:
    """Of several conventions, the one that fits the table best, and the first on a tie."""
    return max(readings, key=lambda checks: sum(check.holds for check in checks))


def _limit(multiplier: float, index: float, cv: float) -> float:
    return index * math.exp(multiplier * math.sqrt(math.log1p(cv * cv)))


def _limits_around(table: PrintedTable, centre: str) -> list[Comparison]:
    checks = []
    for row in _sound_rows(table, centre, "cv"):
        sides = {column: sign for column, sign in (("lcl", -1), ("ucl", 1)) if row[column]}
        usual, normal = {}, {}
        for column, sign in sides.items():
            usual[column] = follows(partial(_limit, 2 * sign), row.span(centre), row.span("cv"))
            normal[column] = follows(partial(_limit, 1.96 * sign), row.span(centre), row.span("cv"))
        fits = all(row.span(column).meets(span) for column, span in normal.items())
        note = " (the row fits a multiplier of 1.96)" if fits else ""
        checks += [compare(row, column, span, note) for column, span in usual.items()]
    return checks


def _centre(table: PrintedTable) -> str:
    """The column that the limits belong to: the index, unless they fit the relative index better."""
    return max(("index", "relative_index"), key=lambda c: sum(x.holds for x in _limits_around(table, c)))


@rule(8, "A year should have one row: {}.")
def repeated_year(table: PrintedTable) -> Checks:
    seen: Counter[int] = Counter()
    for row in table.rows("year"):
        seen[row.count("year")] += 1
        yield Comparison(seen[row.count("year")] == 1, f"{row.name} is repeated", row)


@rule(8, "No value in an index table can be negative: {}.")
def negative_value(table: PrintedTable) -> Checks:
    for row in table.rows():
        negative = [f"{row.heading(c)} {text}" for c, text in row.cells.items() if text and row.value(c) < 0]
        yield Comparison(not negative, f"{row.name} has {listing(negative)}", row)


@rule(8, "The limits should enclose the index: {}.")
def limit_order(table: PrintedTable) -> Checks:
    centre = _centre(table)
    for low, high in (("lcl", centre), (centre, "ucl")):
        for row in _sound_rows(table, low, high):
            detail = f"{row.name} has {row.heading(low)} {row[low]} above {row.heading(high)} {row[high]}"
            yield Comparison(row.span(low).low <= row.span(high).high, detail, row)


@rule(7, "The limits do not follow from the index and its CV, with a multiplier of 2: {}.")
def limits(table: PrintedTable) -> Checks:
    yield from _limits_around(table, _centre(table))


@rule(6, "The relative index is not the index over its mean or its maximum: {}.")
def relative_index(table: PrintedTable) -> Checks:
    series = _sound_rows(table, "index")
    if not any(row.value("index") for row in series):
        return
    over_mean, over_maximum = [], []
    for row in _sound_rows(table, "index", "relative_index"):
        own, others = row.span("index"), [other.span("index") for other in series if other is not row]
        largest = Span(*map(max, zip(exact(0), *others, strict=True)))
        by_mean = follows(lambda x, rest: len(series) * x / (x + rest), own, total(others))
        over_mean.append(compare(row, "relative_index", by_mean))
        over_maximum.append(compare(row, "relative_index", follows(lambda x, m: x / max(x, m), own, largest)))
    yield from _best_reading(over_mean, over_maximum)


@rule(3, "The proportion positive does not follow from the counts: {}.")
def proportion(table: PrintedTable) -> Checks:
    for row in table.positive_rows("n"):
        n = row.count("n")
        if row["n_positive"] and row.count("n_positive") > n:
            yield Comparison(False, f"{row.name} has {row['n_positive']} positives in {n} records", row)
        elif row["proportion_positive"]:
            share = min(max(row.value("proportion_positive"), 0), 1)
            k = row.count("n_positive") if row["n_positive"] else round(n * share)
            note = f" from {k} of {n}" + ("" if row["n_positive"] else ", the nearest whole count")
            check = compare(row, "proportion_positive", exact(k / n), note)
            if row["n_positive"] and row.span("proportion_positive").meets(exact(k / (n + 1))):
                check = check._replace(excuse=f"One more record, {k} of {n + 1}, would give the printed value.")
            yield check._replace(minor=abs(k / n - row.value("proportion_positive")) < 0.01 * k / n)


@rule(
    7,
    "A year with catch has no index: {}. Its records may have dropped out of a model, "
    "for instance through a missing covariate, so the gap should not be read as zero catch.",
    inference=True,
)
def catch_without_index(table: PrintedTable) -> Checks:
    for row in table.rows():
        signs = [c for c in ("nominal", "n_positive", "proportion_positive") if row[c] and row.value(c) > 0]
        if signs:
            yield Comparison(bool(row["index"]), f"{row.name} has {row.heading(signs[0])} {row[signs[0]]}", row)


@rule(
    5,
    "The nominal CVs fit the standardized standard error over the nominal mean: {}. "
    "They appear not to measure the spread of the raw catch rates.",
    inference=True,
)
def nominal_cv_source(table: PrintedTable) -> Checks:
    columns = ("index", "cv", "nominal")
    rows = table.positive_rows(*columns, "nominal_cv")
    # Where the two CVs are equal, the fit says nothing about where the nominal one came from.
    if sum(not row.span("cv").meets(row.span("nominal_cv")) for row in rows) >= FEWEST_YEARS:
        pairs = [(r.span("nominal_cv"), follows(lambda i, c, m: i * c / m, *map(r.span, columns))) for r in rows]
        gap = max(abs(ours.value / theirs.value - 1) for theirs, ours in pairs)
        detail = f"all {len(rows)} years agree to rounding, and the largest gap is {gap:.1%}"
        yield Comparison(not all(theirs.meets(ours) for theirs, ours in pairs), detail)


@rule(
    5,
    "The nominal CVs appear to be SD/mean divided by 10 rather than by √n: {}. "
    "On that formula a year with one positive record shows √n/10, and no year can show more.",
    inference=True,
)
def nominal_cv_scale(table: PrintedTable) -> Checks:
    rows = table.positive_rows("n", "nominal_cv")
    if len(rows) >= FEWEST_YEARS:
        pairs = [(row, exact(math.sqrt(row.count("n")) / 10)) for row in rows]
        reached = [row for row, ceiling in pairs if row.span("nominal_cv").meets(ceiling)]
        exceeded = any(row.span("nominal_cv").low > ceiling.value + TINY for row, ceiling in pairs)
        years = listing(f"{row.name} ({row['nominal_cv']}, n = {row['n']})" for row in reached)
        yield Comparison(exceeded or not reached, f"they peak at √n/10 in {years}")
