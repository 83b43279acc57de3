"""Rules that hold one table against another, or against the text: counts, CVs, units and labels."""

import math
import statistics
from functools import partial

from ..errors import counted, listing
from .deviance_rules import chi_square_of, steps
from .index_rules import positive_rows
from .rounding import Span, exact, follows, total, unrounded
from .rule import INFERENCE, Check, Checks, compare, rule
from .tables import Paper, PublishedTable, Row

SMALL_GAP = 0.02  # counts this close are reported, but ranked low
CV_TOO_SMALL = 1.5  # positives that the CVs need, over the positives there are
CV_TOO_LARGE = 3  # the median CV, over what sampling error gives
UNIT_GAP = 10  # between two series said to measure the same catch rate


def _counts_agree(found: int, expected: Span, detail: str) -> Check:
    return Check(exact(found).meets(expected), detail, minor=abs(found / expected.value - 1) < SMALL_GAP)


def _share_of(percent: str, n: int) -> Span:
    return follows(lambda share: share * n / 100, unrounded(percent))


def _counted_positives(index: PublishedTable) -> int:
    rows = index.rows("n", "proportion_positive")
    return index.count("n_positive") or sum(round(r.count("n") * r.value("proportion_positive")) for r in rows)


def _positives(index: PublishedTable, paper: Paper) -> tuple[Span, str] | None:
    """The number of positive records, from the table or else the text, and a clause that says so."""
    if found := _counted_positives(index):
        return exact(found), f"{index.label} has {found:,}"
    if (percent := paper.stated.get((index.key, "percent_positive"))) and (n := index.count("n")):
        share = _share_of(percent, n)
        return share, f"the text's {percent}% of {counted(n, paper.record)} is {share.value:,.0f}"
    return None


def _model_sizes(table: PublishedTable, paper: Paper) -> dict[str, tuple[Span, str]]:
    """The records that each part should hold. A binomial model of cells holds an unknown number."""
    sizes = {}
    if index := paper.sibling(table, "index"):
        if table.options.get("binomial_unit") == "record" and (n := index.count("n")):
            sizes["binomial"] = exact(n), f"{index.label} has {n:,}"
        if positives := _positives(index, paper):
            sizes["positive"] = positives
    return sizes


def _log_variance(index: PublishedTable, paper: Paper) -> float | None:
    """The residual variance of ln CPUE in the final positive model."""
    deviance = paper.sibling(index, "deviance")
    entered = deviance.rows("deviance_df", part="positive", selected="true") if deviance else []
    return entered[-1].value("deviance_df") if entered else None


@rule("index", 5, "The table and the text give different totals: {}.")
def total_records(table: PublishedTable, paper: Paper) -> Checks:
    if stated := paper.stated.get((table.key, "n")):
        n = table.count("n")
        detail = f"the years add to {counted(n, paper.record)}, and the text says {int(stated):,}"
        yield _counts_agree(n, exact(int(stated)), detail)


@rule("index", 6, "The table and the text give different proportions positive: {}.")
def percent_positive(table: PublishedTable, paper: Paper) -> Checks:
    if (percent := paper.stated.get((table.key, "percent_positive"))) and (k := _counted_positives(table)):
        n = table.count("n")
        detail = f"the years give {k:,} of {counted(n, paper.record)}, or {k / n:.1%}"
        yield _counts_agree(k, _share_of(percent, n), f"{detail}, and the text says {percent}%")


@rule("index", 4, "The text's proportion positive appears to be the catch over the number of records: {}.", INFERENCE)
def catch_as_positives(table: PublishedTable, paper: Paper) -> Checks:
    percent, catch, n = (paper.stated.get((table.key, name)) for name in ("percent_positive", "catch", "n"))
    if percent and catch and n and (k := _counted_positives(table)):
        fits_catch = exact(int(catch)).meets(_share_of(percent, int(n)))
        fits_table = exact(k).meets(_share_of(percent, table.count("n")))
        detail = f"{int(catch):,} over {counted(int(n), paper.record)} is {int(catch) / int(n):.1%}"
        yield Check(fits_table or not fits_catch, f"{detail}, and the text says {percent}%")


@rule("deviance", 5, "The null models' df imply a different number of records: {}.", misreadable=False)
def model_records(table: PublishedTable, paper: Paper) -> Checks:
    for part, (size, source) in _model_sizes(table, paper).items():
        for null in table.rows("df", part=part, step="0"):
            n = null.count("df") + 1
            yield _counts_agree(n, size, f"the {part} model has {counted(n, paper.record)}, while {source}")


@rule("deviance", 5, "The positive model has fewer years than the index: {}.")
def model_years(table: PublishedTable, paper: Paper) -> Checks:
    index = paper.sibling(table, "index")
    for row, before, _ in steps(table, "df"):
        if index and row.selected and (row["part"], row["term"]) == ("positive", "year"):
            df, years = before.count("df") - row.count("df"), len(positive_rows(index, "index"))
            yield Check(df + 1 >= years, f"year takes {df} df, for {df + 1} years, and {index.label} estimates {years}")


@rule(
    "deviance",
    7,
    "No df is printed, but deviance/df and the chi-square for year imply the number of records: {}. "
    "The models appear to use different records from those that the index table counts.",
    INFERENCE,
)
def implied_records(table: PublishedTable, paper: Paper) -> Checks:
    def chi_square(part: str, df: int, n: int, null: float, year: float) -> float:
        return chi_square_of(part, n, null * (n - 1), year * (n - 1 - df))

    def fitting(row: Row, null: Row, df: int, most: int) -> list[int]:
        ratios, printed = (null.span("deviance_df"), row.span("deviance_df")), row.span("chi_square")
        tried = {n: follows(partial(chi_square, row["part"], df, n), *ratios) for n in range(2 * df + 2, most)}
        fits = [n for n, span in tried.items() if span.meets(printed)]
        return sorted(fits, key=lambda n: abs(tried[n].value - printed.value))

    sizes, index = _model_sizes(table, paper), paper.sibling(table, "index")
    for row, before, null in steps(table, "deviance_df", "chi_square"):
        if index and row["term"] == "year" and before is null and not null["df"] and row["part"] in sizes:
            size, source = sizes[row["part"]]
            years = index.rows() if row["part"] == "binomial" else positive_rows(index, "nominal")
            if fits := fitting(row, null, len(years or index.rows("index")) - 1, int(3 * size.high)):
                implied = Span(min(fits), fits[0], max(fits))
                about = f"about {counted(implied.value, paper.record)} ({min(fits):,} to {max(fits):,})"
                yield Check(implied.meets(size), f"the {row['part']} model has {about}, while {source}")


@rule(
    "index",
    9,
    "The CVs are smaller than the chance of a catch alone would make them: {}. They appear to leave out the "
    "binomial part's variance, which would give the index too much weight in an assessment.",
    INFERENCE,
)
def cv_too_small(table: PublishedTable, paper: Paper) -> Checks:
    if (positives := _positives(table, paper)) and (rows := positive_rows(table, "n", "cv")):
        # A proportion from k positives in n has CV² = 1/k − 1/n.
        needed = sum(1 / (row.span("cv").high ** 2 + 1 / row.count("n")) for row in rows)
        detail = f"they need at least {needed:,.0f} positive {paper.record}s, while {positives[1]}"
        if variance := _log_variance(table, paper):
            alone = sum(variance / row.value("cv") ** 2 for row in rows)
            detail += f" (with the positive part's variance alone they need about {alone:,.0f})"
        yield Check(needed <= CV_TOO_SMALL * positives[0].high, detail)


@rule(
    "index",
    8,
    "The CVs are far larger than the sample sizes suggest: {}. Random year interactions or the variance "
    "formula may account for this, and it would give the index little weight in an assessment.",
    INFERENCE,
)
def cv_too_large(table: PublishedTable, paper: Paper) -> Checks:
    positives, variance = _positives(table, paper), _log_variance(table, paper)
    if positives and variance and (rows := positive_rows(table, "n", "cv")):
        p = positives[0].value / table.count("n")
        ratio = statistics.median(
            r.value("cv") / math.sqrt((math.exp(variance) - p) / (p * r.count("n"))) for r in rows
        )
        cvs, sizes = sorted((row["cv"] for row in rows), key=float), sorted(row.count("n") for row in rows)
        yield Check(
            ratio <= CV_TOO_LARGE,
            f"they run from {cvs[0]} to {cvs[-1]} on {sizes[0]:,} to {counted(sizes[-1], paper.record)} "
            f"a year, typically {ratio:.0f} times what sampling error alone would give",
        )


@rule("index", 8, "A subset cannot hold more than the whole: {}.")
def subset_counts(table: PublishedTable, paper: Paper) -> Checks:
    if whole := paper.tables.get(table.options.get("subset_of", "")):
        for row in table.rows("n"):
            n = sum(match.count("n") for match in whole.rows("n", year=row["year"]))
            yield Check(row.count("n") <= n, f"{row.name} has {row['n']} {paper.record}s, and {whole.label} has {n}")
        if percent := paper.stated.get((table.key, "percent_positive_before_subset")):
            k, most = _counted_positives(table), _share_of(percent, whole.count("n"))
            source = f"the text's {percent}% of the {whole.count('n'):,} in {whole.label} is {most.value:,.0f}"
            yield Check(k <= most.high, f"this table has {k:,} positive {paper.record}s, while {source}")


@rule("index", 6, "One of two tables appears to have a different unit from the one stated: {}.", INFERENCE)
def units(table: PublishedTable, paper: Paper) -> Checks:
    whole = paper.tables.get(table.options.get("subset_of", ""))
    if whole and "effort" in table.options and whole.options.get("species") == table.options.get("species"):
        means = [t.values["index"].mean() for t in (table, whole)]
        per, unit = [t.options["effort"]["per"] for t in (table, whole)], table.options["effort"]["unit"]
        ratio = means[0] / per[0] / (means[1] / per[1])
        yield Check(
            1 / UNIT_GAP < ratio < UNIT_GAP,
            f"this index averages {means[0]:.2g} per {counted(per[0], unit)} and that of {whole.label} "
            f"{means[1]:.2g} per {counted(per[1], unit)}, a factor of {max(ratio, 1 / ratio):,.0f} apart",
        )


@rule("deviance mixed type3", 3, "The caption names a different species from the index it leads to: {}.")
def caption_species(table: PublishedTable, paper: Paper) -> Checks:
    index = paper.sibling(table, "index")
    if index and (ours := table.options.get("species")) and (theirs := index.options.get("species")):
        yield Check(ours == theirs, f"{ours} here, and {theirs} in {index.label}")


@rule("frequencies", 3, "The percentages do not follow from the counts: {}.")
def frequencies(table: PublishedTable, paper: Paper) -> Checks:
    for factor in table.printed["factor"].unique():
        added = total(row.span("percent") for row in table.rows("percent", factor=factor))
        yield Check(added.meets(exact(100)), f"the levels of {factor} add to {added.value:.1f}%")
    if index := paper.sibling(table, "index"):
        for year in index.rows("n"):
            for row in table.rows("percent", factor="year", level=year["year"]):
                yield compare(row, "percent", exact(100 * year.count("n") / index.count("n")))


@rule("frequencies", 2, "The table and the methods name different levels: {}.", misreadable=False)
def level_names(table: PublishedTable, paper: Paper) -> Checks:
    for factor, levels in paper.options.get("levels", {}).items():
        if isinstance(levels, list) and (found := {row["level"] for row in table.rows(factor=factor)}):
            here, there = (listing(sorted(names)) or "nothing" for names in (found - {*levels}, {*levels} - found))
            yield Check(found == set(levels), f"{factor} has {here} here where the methods have {there}")
