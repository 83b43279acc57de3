"""Rules that hold one table against another, or against the text: counts, units and labels."""

from cpuebook.audit.rounding import Span, exact, total
from cpuebook.audit.rule import Checks, Comparison, compare
from cpuebook.errors import counted, listing

from .rule import rule
from .sizes import SMALL_GAP, counted_positives, expected_size, model_size, positives_allowed, share_of
from .steps import steps
from .tables import Paper, PublishedTable, is_selected

UNIT_GAP = 10  # between two series said to measure the same catch rate
DROPPED = "Missing values would explain it, since SAS leaves incomplete records out of a model."


def _counts_agree(found: int, expected: Span, detail: str, excuse: str) -> Comparison:
    minor = abs(found / expected.value - 1) < SMALL_GAP
    return Comparison(exact(found).meets(expected), detail, minor=minor, excuse=excuse)


@rule("index", 5, "The table and the text give different totals: {}.")
def total_records(table: PublishedTable, paper: Paper) -> Checks:
    if stated := int(paper.stated.get((table.key, "n"), 0)):
        n = table.count("n")
        detail = f"the years add to {counted(n, paper.record)}, and the text says {stated:,}"
        excuse = f"The table may leave out {paper.record}s that the models did not use." if n < stated else ""
        yield _counts_agree(n, exact(stated), detail, excuse)


@rule("index", 6, "The table and the text give different proportions positive: {}.")
def percent_positive(table: PublishedTable, paper: Paper) -> Checks:
    if (percent := paper.stated.get((table.key, "percent_positive"))) and (k := counted_positives(table)):
        n = table.count("n")
        detail = f"the years give {k:,} of {counted(n, paper.record)}, or {k / n:.1%}, and the text says {percent}%"
        left_out = max(int(paper.stated.get((table.key, "n"), n)) - n, 0)
        excuse = ""
        if Span(k, k, k + left_out).meets(share_of(percent, n + left_out)):
            excuse = f"The {counted(left_out, paper.record)} that only the text counts could make up the difference."
        yield _counts_agree(k, share_of(percent, n), detail, excuse)


@rule(
    "index",
    4,
    "The text's percentage appears to be the catch over the number of records: {}.",
    inference=True,
    supports="percent-positive",
)
def catch_as_positives(table: PublishedTable, paper: Paper) -> Checks:
    percent, catch, n = (paper.stated.get((table.key, name)) for name in ("percent_positive", "catch", "n"))
    if percent and catch and n and (k := counted_positives(table)):
        fits_catch = exact(int(catch)).meets(share_of(percent, int(n)))
        fits_table = exact(k).meets(share_of(percent, table.count("n")))
        detail = f"{int(catch):,} over {counted(int(n), paper.record)} is {int(catch) / int(n):.1%}"
        yield Comparison(fits_table or not fits_catch, detail)


def _model_sizes(table: PublishedTable, paper: Paper, printed: bool) -> Checks:
    """Each part's records against the index table's. A model may lack a few without remark."""
    index = paper.sibling(table, "index")
    for null in table.rows(step="0"):
        part = null["part"]
        if not index or bool(null["df"]) != printed:
            continue
        size, expected = model_size(table, paper, part), expected_size(index, paper, part)
        if not (size and expected):
            continue
        records = counted(size.value, paper.record)
        if not printed:
            records = f"about {records} ({size.low:,} to {size.high:,})"
        fewer = size.high < (1 - SMALL_GAP) * expected.size.low
        more = size.low > expected.size.high
        detail = f"the {part} model has {records}, while {expected.source}"
        yield Comparison(not (fewer or more), detail, excuse=DROPPED if fewer else "")


@rule("deviance", 4, "The null models' df imply a different number of records: {}.", misreadable=False)
def model_records(table: PublishedTable, paper: Paper) -> Checks:
    yield from _model_sizes(table, paper, printed=True)


@rule(
    "deviance",
    7,
    "The models appear to use other records than the index table counts: by deviance/df and the chi-square for "
    "year, {}.",
    inference=True,
)
def implied_records(table: PublishedTable, paper: Paper) -> Checks:
    yield from _model_sizes(table, paper, printed=False)


@rule("deviance", 4, "The positive model has fewer years than the index: {}.", supports="model-records")
def model_years(table: PublishedTable, paper: Paper) -> Checks:
    index = paper.sibling(table, "index")
    for row, before, _ in steps(table, "df"):
        if index and is_selected(row) and (row["part"], row["term"]) == ("positive", "year"):
            df, years = before.count("df") - row.count("df"), len(index.positive_rows("index"))
            detail = f"year takes {df} df, for {df + 1} years, and {index.label} estimates {years}"
            yield Comparison(df + 1 >= years, detail, excuse="The selection may have lost a year to missing values.")


@rule("index", 8, "A subset cannot hold more than the whole: {}.")
def subset_counts(table: PublishedTable, paper: Paper) -> Checks:
    if whole := paper.tables.get(table.options.get("subset_of", "")):
        for row in table.rows("n"):
            n = sum(match.count("n") for match in whole.rows("n", year=row["year"]))
            yield Comparison(
                row.count("n") <= n, f"{row.name} has {row['n']} {paper.record}s, and {whole.label} has {n}"
            )
        if percent := paper.stated.get((table.key, "percent_positive_before_subset")):
            k, allowed = counted_positives(table), positives_allowed(percent, whole, paper)
            source = f"the text's {percent}% allows {int(allowed.high):,} of the {whole.count('n'):,} in {whole.label}"
            yield Comparison(k <= allowed.high, f"this table has {k:,} positive {paper.record}s, while {source}")


@rule("index", 6, "One of two tables appears to have a different unit from the one stated: {}.", inference=True)
def units(table: PublishedTable, paper: Paper) -> Checks:
    whole = paper.tables.get(table.options.get("subset_of", ""))
    if whole and "effort" in table.options and whole.options.get("species") == table.options.get("species"):
        means = [t.values["index"].mean() for t in (table, whole)]
        per, unit = [t.options["effort"]["per"] for t in (table, whole)], table.options["effort"]["unit"]
        ratio = means[0] / per[0] / (means[1] / per[1])
        efforts = [unit if each == 1 else counted(each, unit) for each in per]
        yield Comparison(
            1 / UNIT_GAP < ratio < UNIT_GAP,
            f"this index averages {means[0]:.2g} per {efforts[0]} and that of {whole.label} "
            f"{means[1]:.2g} per {efforts[1]}, a factor of {max(ratio, 1 / ratio):,.0f} apart",
        )


@rule("index", 4, "A series divided by its mean should average 1: {}.")
def mean_one(table: PublishedTable, paper: Paper) -> Checks:
    for column in table.options.get("mean_one", []):
        rows = table.rows(column)
        added = total(row.span(column) for row in rows)
        yield Comparison(added.meets(exact(len(rows))), f"the {column} series averages {added.value / len(rows):.3f}")


@rule("deviance mixed type3", 3, "The caption names a different species from the index it leads to: {}.")
def caption_species(table: PublishedTable, paper: Paper) -> Checks:
    index = paper.sibling(table, "index")
    if index and (ours := table.options.get("species")) and (theirs := index.options.get("species")):
        yield Comparison(ours == theirs, f"{ours} here, and {theirs} in {index.label}")


@rule("frequencies", 3, "The percentages do not follow from the counts: {}.")
def frequencies(table: PublishedTable, paper: Paper) -> Checks:
    for factor in table.printed["factor"].unique():
        added = total(row.span("percent") for row in table.rows("percent", factor=factor))
        yield Comparison(added.meets(exact(100)), f"the levels of {factor} add to {added.value:.1f}%")
    if index := paper.sibling(table, "index"):
        for year in index.rows("n"):
            for row in table.rows("percent", factor="year", level=year["year"]):
                yield compare(row, "percent", exact(100 * year.count("n") / index.count("n")))


@rule("frequencies", 2, "The table and the methods name different levels: {}.", misreadable=False)
def level_names(table: PublishedTable, paper: Paper) -> Checks:
    for factor, levels in paper.options.get("levels", {}).items():
        if isinstance(levels, list) and (found := {row["level"] for row in table.rows(factor=factor)}):
            here = listing(sorted(found - set(levels))) or "nothing"
            there = listing(sorted(set(levels) - found)) or "nothing"
            yield Comparison(found == set(levels), f"{factor} has {here} here where the methods have {there}")
