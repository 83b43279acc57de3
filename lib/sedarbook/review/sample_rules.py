"""Rules that hold one table against another, or against the text: counts, units and labels."""

from cpuebook.audit.rounding import Span, exact, total
from cpuebook.audit.rule import Comparison, Comparisons, compare, rule
from cpuebook.errors import counted

from .sizes import counted_positives, expected_size, share_of
from .tables import PublishedTable

UNIT_GAP = 10  # how far an index may lie below the least catch rate that its positives imply


@rule(3, "The table and the text give different totals.")
def total_records(table: PublishedTable) -> Comparisons:
    if stated := int(table.stated("n") or 0):
        n = table.count("n")
        reading = f"The table may leave out {table.paper.record}s that the models did not use." if n < stated else ""
        detail = f"the years add to {table.records(n)}, but the text says {stated:,}"
        yield Comparison(n == stated, detail, reading=reading)


@rule(6, "The table and the text give different proportions positive.")
def percent_positive(table: PublishedTable) -> Comparisons:
    if (percent := table.stated("percent_positive")) and (k := counted_positives(table)):
        n = table.count("n")
        detail = f"the table has {k:,} positives in {table.records(n)}, or {k / n:.1%}, but the text says {percent}%"
        left_out = max(int(table.stated("n") or n) - n, 0)
        reading = ""
        if Span(k, k, k + left_out).meets(share_of(percent, n + left_out)):
            reading = f"The {table.records(left_out)} that only the text counts could make up the difference."
        yield Comparison(exact(k).meets(share_of(percent, n)), detail, reading=reading)


@rule(4, "The text's percentage positive may count animals.", inference=True, supports="percent-positive")
def catch_as_positives(table: PublishedTable) -> Comparisons:
    percent, catch, n = map(table.stated, ["percent_positive", "catch", "n"])
    if percent and catch and n and (k := counted_positives(table)):
        fits_catch = exact(int(catch)).meets(share_of(percent, int(n)))
        fits_table = exact(k).meets(share_of(percent, table.count("n")))
        detail = f"the text's figure appears to be its {int(catch):,} animals divided by its {table.records(int(n))}"
        yield Comparison(fits_table or not fits_catch, detail)


@rule(5, "The subset seems to hold more than the whole survey.")
def subset_counts(table: PublishedTable) -> Comparisons:
    whole = table.paper.tables.get(table.subset_of)
    if not whole:
        return
    for row in table.rows("n"):
        n = sum(match.count("n") for match in whole.rows("n", year=row["year"]))
        detail = f"{row.name} has {table.records(row.count('n'))}, and {whole.label} has {n}"
        yield Comparison(row.count("n") <= n, detail, row, "n")
    if percent := table.stated("percent_positive_before_subset"):
        k = counted_positives(table)
        n = whole.count("n")
        share = share_of(percent, n)
        detail = f"the subset has {k:,} positives, but the text's {percent}% of {table.records(n)} is {share.value:.0f}"
        yield Comparison(k <= share.high, detail)


@rule(6, "The caption appears to state the wrong unit.", inference=True)
def units(table: PublishedTable) -> Comparisons:
    """A positive record holds at least one animal, which puts a floor under the mean catch rate."""
    positives = expected_size(table, "positive")
    if table.effort and positives:
        per = table.effort["per"]
        least = positives.size.value / table.count("n") * per / table.paper.most_effort
        mean = table.values["index"].mean()
        detail = (
            f"the index averages {mean:.2g} per {counted(per, table.effort['unit'])}, but one animal in each positive "
            f"{table.paper.record} would give at least {least:.2f}"
        )
        yield Comparison(mean * UNIT_GAP > least, detail)


@rule(4, "A series divided by its mean should average 1.")
def mean_one(table: PublishedTable) -> Comparisons:
    for column in table.mean_one:
        rows = table.rows(column)
        added = total(row.span(column) for row in rows)
        detail = f"the {column} series averages {added.value / len(rows):.3f}, not 1"
        yield Comparison(added.meets(exact(len(rows))), detail)


@rule(3, "The percentages do not follow from the counts.")
def frequencies(table: PublishedTable) -> Comparisons:
    """An index table has no factors, and so gives no comparison."""
    for factor in dict.fromkeys(row["factor"] for row in table.rows("factor")):
        added = total(row.span("percent") for row in table.rows("percent", factor=factor))
        yield Comparison(added.meets(exact(100)), f"the levels of {factor} add to {added.value:.1f}%")
    index = table.sibling("index")
    for year in index.rows("n"):
        for row in table.rows("percent", factor="year", level=year["year"]):
            yield compare(row, "percent", exact(100 * year.count("n") / index.count("n")))
