"""Rules that need only the index table itself."""

import math
from collections.abc import Iterable
from functools import partial

from ..errors import listing
from .printed import PrintedTable, Row
from .rounding import Span, exact, follows, total
from .rule import MINOR, Comparison, Comparisons, compare, rule

MULTIPLIER = 2  # of the papers' limits
NORMAL_MULTIPLIER = 1.96
SMALL_GAP = 0.01  # between two proportions, as a share of one


def _sound_rows(table: PrintedTable, *columns: str) -> list[Row]:
    """Rows without a negative value, which is reported once, by its own rule."""
    return [row for row in table.rows(*columns) if all(row.value(column) >= 0 for column in columns)]


def _held(comparisons: Iterable[Comparison]) -> int:
    """Of two conventions, a table is judged by the one that more of it fits, and by the first on a tie."""
    return sum(comparison.holds for comparison in comparisons)


def _limit(multiplier: float, index: float, cv: float) -> float:
    return index * math.exp(multiplier * math.sqrt(math.log1p(cv * cv)))


def _limits_of(row: Row, centre: str, multiplier: float) -> list[Comparison]:
    return [
        compare(row, column, follows(partial(_limit, reach), row.span(centre), row.span("cv")))
        for column, reach in (("lcl", -multiplier), ("ucl", multiplier))
        if row[column]
    ]


def _limits_around(table: PrintedTable, centre: str) -> Comparisons:
    for row in _sound_rows(table, centre, "cv"):
        for comparison in _limits_of(row, centre, MULTIPLIER):
            if all(limit.holds for limit in _limits_of(row, centre, NORMAL_MULTIPLIER)):
                comparison.detail += f" (the row fits a multiplier of {NORMAL_MULTIPLIER})"
            yield comparison


def _centre(table: PrintedTable) -> str:
    """The column that the limits belong to."""
    return max("index", "relative_index", key=lambda centre: _held(_limits_around(table, centre)))


@rule(8, "A year should have one row.")
def repeated_year(table: PrintedTable) -> Comparisons:
    seen = set()
    for row in table.rows("year"):
        yield Comparison(row.count("year") not in seen, f"{row.name} is repeated", row, "year")
        seen.add(row.count("year"))


@rule(8, "No value in an index table can be negative.")
def negative_value(table: PrintedTable) -> Comparisons:
    for row in table.rows():
        negative = [f"{row.heading(column)} {row[column]}" for column in row.cells if row.value(column) < 0]
        yield Comparison(not negative, f"{row.name} has {listing(negative)}", row)


@rule(8, "The limits should enclose the index.")
def limit_order(table: PrintedTable) -> Comparisons:
    centre = _centre(table)
    for low, high in (("lcl", centre), (centre, "ucl")):
        for row in _sound_rows(table, low, high):
            detail = f"{row.name} has {row.heading(low)} {row[low]} above {row.heading(high)} {row[high]}"
            yield Comparison(row.span(low).low <= row.span(high).high, detail, row, low)


@rule(7, f"The limits do not follow from the index and its CV, with a multiplier of {MULTIPLIER}.")
def limits(table: PrintedTable) -> Comparisons:
    """They are index / C and index × C, with C = exp(2 √ln(1 + CV²)). They may be those of the relative index."""
    yield from _limits_around(table, _centre(table))


@rule(6, "The relative index is not the index over its mean or its maximum.")
def relative_index(table: PrintedTable) -> Comparisons:
    series = _sound_rows(table, "index")
    if not table.positive_rows("index"):
        return
    over_mean = []
    over_maximum = []
    for row in _sound_rows(table, "index", "relative_index"):
        others = [other.span("index") for other in series if other is not row]
        largest = Span(*map(max, zip(exact(0), *others, strict=True)))
        by_mean = follows(lambda own, rest: len(series) * own / (own + rest), row.span("index"), total(others))
        by_maximum = follows(lambda own, rival: own / max(own, rival), row.span("index"), largest)
        over_mean.append(compare(row, "relative_index", by_mean))
        over_maximum.append(compare(row, "relative_index", by_maximum))
    yield from max(over_mean, over_maximum, key=_held)


@rule(3, "The proportion positive does not follow from the counts.")
def proportion(table: PrintedTable) -> Comparisons:
    for row in table.positive_rows("n"):
        n = row.count("n")
        if row.value("n_positive") > n:
            yield Comparison(False, f"{row.name} has {row['n_positive']} positives in {n} records", row, "n_positive")
        elif row["proportion_positive"]:
            printed = row.span("proportion_positive")
            nearest = min(max(round(n * printed.value), 0), n)
            k = row.value("n_positive", nearest)
            note = f" from {k:.0f} of {n}"
            if not row["n_positive"]:
                note += ", the nearest whole count"
            comparison = compare(row, "proportion_positive", exact(k / n), note)
            if row["n_positive"] and printed.meets(exact(k / (n + 1))):
                comparison.reading = f"One more record, making {k:.0f} of {n + 1}, would fit."
            if math.isclose(k / n, printed.value, rel_tol=SMALL_GAP):
                comparison.severity = MINOR
            yield comparison


@rule(7, "A year with catch has no index.", inference=True, supports="implied-records")
def catch_without_index(table: PrintedTable) -> Comparisons:
    reading = "That year's catch may have dropped out of a model, so the gap should not be read as zero."
    for row in table.rows():
        for column in ("nominal", "n_positive", "proportion_positive"):
            if row.value(column) > 0:
                detail = f"{row.name} has {row.heading(column)} {row[column]} but no index"
                yield Comparison(bool(row["index"]), detail, row, "index", reading)
                break
