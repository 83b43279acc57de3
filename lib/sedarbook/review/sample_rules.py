"""Rules that hold one table against another, or against the text: counts, units and labels."""

from cpuebook.audit.rounding import Span, exact, total
from cpuebook.audit.rule import DOUBTFUL, GRAVEST, MINOR, Comparison, Comparisons, compare, rule
from cpuebook.errors import counted, listing

from .sizes import (
    SMALL_GAP,
    counted_positives,
    expected_size,
    model_size,
    modelled_records,
    positives_allowed,
    share_of,
)
from .steps import term_dfs
from .tables import PublishedTable, StatedEffort, is_selected

UNIT_GAP = 10  # between two series said to measure the same catch rate


def _counts_agree(found: int, expected: Span, detail: str, reading: str) -> Comparison:
    severity = MINOR if abs(found / expected.value - 1) < SMALL_GAP else GRAVEST
    return Comparison(exact(found).meets(expected), detail, reading=reading, severity=severity)


def _short_factors(table: PublishedTable) -> dict[str, str]:
    """The factors that have fewer levels in this series' binomial selection than in another's, each with a sentence."""
    short = {}
    deviance = table.sibling("deviance")
    ours = _binomial_dfs(deviance)
    for other in table.paper.of_kind("deviance"):
        for term, df in _binomial_dfs(other).items():
            if ours.get(term, df) < df:
                short[term] = (
                    f"{deviance.label} appears to lack one {term} altogether, "
                    f"since {term} takes {ours[term]} df there and {df} in {other.label}."
                )
    return short


def _binomial_dfs(table: PublishedTable) -> dict[str, int]:
    return {row["term"]: df for row, df in term_dfs(table) if row["part"] == "binomial"}


@rule(5, "The table and the text give different totals.")
def total_records(table: PublishedTable) -> Comparisons:
    stated = int(table.stated("n") or 0)
    if not stated:
        return
    n = table.count("n")
    reading = ""
    if n < stated:
        reading = f"The table may leave out {table.paper.record}s that the models did not use."
    for factor, sentence in _short_factors(table).items():
        for row in table.sibling("frequencies").rows("percent", factor=factor):
            if share_of(row["percent"], n).meets(exact(n - stated)):
                reading = (
                    f"The text may leave out {row.name}, whose {row['percent']}% of them is about the "
                    f"{n - stated} in question. {sentence}"
                )
    yield _counts_agree(n, exact(stated), f"the years add to {table.records(n)}, and the text says {stated:,}", reading)


@rule(6, "The table and the text give different proportions positive.")
def percent_positive(table: PublishedTable) -> Comparisons:
    if (percent := table.stated("percent_positive")) and (k := counted_positives(table)):
        n = table.count("n")
        detail = f"the years give {k:,} of {table.records(n)}, or {k / n:.1%}, and the text says {percent}%"
        left_out = max(int(table.stated("n") or n) - n, 0)
        reading = ""
        if Span(k, k, k + left_out).meets(share_of(percent, n + left_out)):
            reading = f"The {table.records(left_out)} that only the text counts could make up the difference."
        yield _counts_agree(k, share_of(percent, n), detail, reading)


@rule(4, "The text's percentage positive may count animals.", inference=True, supports="percent-positive")
def catch_as_positives(table: PublishedTable) -> Comparisons:
    percent, catch, n = map(table.stated, ["percent_positive", "catch", "n"])
    if percent and catch and n and (k := counted_positives(table)):
        fits_catch = exact(int(catch)).meets(share_of(percent, int(n)))
        fits_table = exact(k).meets(share_of(percent, table.count("n")))
        detail = f"the text's figure appears to be the catch of {int(catch):,} over its {table.records(int(n))}"
        yield Comparison(fits_table or not fits_catch, detail)


def _model_sizes(table: PublishedTable, printed: bool) -> Comparisons:
    """Each part's records against the index table's. A model may lack a few without remark."""
    index = table.sibling("index")
    for null in table.rows(step="0"):
        if bool(null["df"]) != printed:
            continue
        size = model_size(table, null["part"])
        expected = expected_size(index, null["part"])
        if not (size and expected):
            continue
        records = table.records(size.value)
        if not printed:
            records = f"about {records}, to judge by its deviance/df and its chi-square for year"
        detail = f"the {null['part']} model has {records}, while {expected.source}"
        if size.high < (1 - SMALL_GAP) * expected.size.low:
            missing_values = "Missing values would explain it, since SAS leaves incomplete records out of a model."
            yield Comparison(False, detail, null, "df", " ".join(_short_factors(table).values()) or missing_values)
        else:
            yield Comparison(size.low <= expected.size.high, detail, null, "df")


@rule(4, "The selection did not use the same records as the index.", tables="deviance", misreadable=False)
def model_records(table: PublishedTable) -> Comparisons:
    yield from _model_sizes(table, printed=True)


@rule(7, "The models appear to use other records than the index table counts.", tables="deviance", inference=True)
def implied_records(table: PublishedTable) -> Comparisons:
    yield from _model_sizes(table, printed=False)


@rule(4, "The positive model has fewer years than the index.", tables="deviance", supports="model-records")
def model_years(table: PublishedTable) -> Comparisons:
    index = table.sibling("index")
    for row, df in term_dfs(table):
        if is_selected(row) and (row["part"], row["term"]) == ("positive", "year"):
            years = len(index.positive_rows("index"))
            detail = f"the positive model has {df + 1} years of the {years} in {index.label}"
            yield Comparison(df + 1 >= years, detail, row, "df", "It may have lost one with those records.")


@rule(8, "The subset seems to hold more than the whole.")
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
        detail = (
            f"it has {k:,} positive {table.paper.record}s, but the text's {percent}% of all {n:,} is {share.value:.0f}"
        )
        comparison = Comparison(k <= share.high, detail)
        if k <= positives_allowed(percent, whole).high:
            modelled = modelled_records(whole).value
            reading = (
                f"The text gives no denominator. It may mean {share_of(percent, modelled).value:.0f} of the "
                f"{modelled:,} or so that its models use, and any of the rest may be positive."
            )
            comparison = comparison._replace(reading=reading, severity=DOUBTFUL)
        yield comparison


def _effort(effort: StatedEffort) -> str:
    return counted(effort["per"], effort["unit"]).removeprefix("1 ")


@rule(6, "One of two tables appears to state the wrong unit.", inference=True)
def units(table: PublishedTable) -> Comparisons:
    whole = table.paper.tables.get(table.subset_of)
    if whole and table.effort and whole.effort and whole.species == table.species:
        ours, theirs = (each.values["index"].mean() for each in (table, whole))
        ratio = (ours / table.effort["per"]) / (theirs / whole.effort["per"])
        detail = (
            f"this index averages {ours:.2g} per {_effort(table.effort)}, "
            f"while {whole.label} averages {theirs:.2g} per {_effort(whole.effort)}"
        )
        reading = "The trend and the CVs do not depend on which is right."
        yield Comparison(1 / UNIT_GAP < ratio < UNIT_GAP, detail, column="index", reading=reading)


@rule(4, "A series divided by its mean should average 1.")
def mean_one(table: PublishedTable) -> Comparisons:
    for column in table.mean_one:
        rows = table.rows(column)
        added = total(row.span(column) for row in rows)
        detail = f"the {column} series averages {added.value / len(rows):.3f}, not 1"
        yield Comparison(added.meets(exact(len(rows))), detail)


@rule(3, "The caption names another species.", tables="deviance mixed type3")
def caption_species(table: PublishedTable) -> Comparisons:
    index = table.sibling("index")
    if table.species and index.species:
        detail = f"the caption names {table.species}, but the models lead to {index.label}, of {index.species}"
        yield Comparison(table.species == index.species, detail)


@rule(3, "The percentages do not follow from the counts.", tables="frequencies")
def frequencies(table: PublishedTable) -> Comparisons:
    for factor in table.printed["factor"].unique():
        added = total(row.span("percent") for row in table.rows("percent", factor=factor))
        yield Comparison(added.meets(exact(100)), f"the levels of {factor} add to {added.value:.1f}%")
    index = table.sibling("index")
    for year in index.rows("n"):
        for row in table.rows("percent", factor="year", level=year["year"]):
            yield compare(row, "percent", exact(100 * year.count("n") / index.count("n")))


@rule(2, "The table and the methods name different levels.", tables="frequencies", misreadable=False)
def level_names(table: PublishedTable) -> Comparisons:
    for factor, levels in table.paper.levels.items():
        if isinstance(levels, list) and (rows := {row["level"]: row for row in table.rows(factor=factor)}):
            extra = [level for level in rows if level not in levels]
            absent = listing(level for level in levels if level not in rows)
            for level in extra:
                yield Comparison(
                    False, f"{factor} has {level} where the methods have {absent or 'none'}", rows[level], "level"
                )
            if not extra:
                yield Comparison(not absent, f"{factor} lacks {absent}, which the methods have")
