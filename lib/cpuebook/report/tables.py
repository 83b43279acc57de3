"""The tables of a paper, from a result. Those of the models are written in `fits`."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from ..checks import findings
from ..diagnostics import randomization_test
from ..errors import counted, listing, plural, sentence_case
from ..frame import Records
from ..released import released_name
from ..result import Result
from . import prose, sampling
from .exhibit import finding, subset_size, table_of
from .headings import shown, side_by_side, without_blanks
from .names import Names
from .page.blocks import Block, Markdown, Table, escape, several
from .style import Looks, as_sentence, formatted, p_phrase

__getattr__ = partial(released_name, __name__)

MOST_LEVELS = 60  # of a factor in the table of frequencies
MOST_AREAS = 12
PLACE = re.compile(
    r"area|region|strat|zone|site|bay|ground|estuar|sector|district|locat|station|reef|river", re.IGNORECASE
)
STATUSES = {"fail": "Fail", "warning": "Warning", "note": "Note", "ok": "OK"}
FEW_SERIOUS = {0: "No check needs attention.", 1: "One check needs attention."}
ALPHA = 0.05
BLANKS = {"no catch": "nothing was caught", "not estimable": "the model cannot estimate it"}


def steps(result: Result | Records) -> Table | Markdown:
    """Tabulate the records that each step of the preparation removed.

    Parameters
    ----------
    result : Result or Records
        A result, or the records from `cpuebook.prepare`.

    Returns
    -------
    Table or Markdown
        A sentence will do if no condition was applied.

    Examples
    --------
    >>> tables.steps(result)
    """
    data = result.steps
    noun = result.spec.record
    names = Names(result.spec)
    read, kept = data.remaining.iloc[[0, -1]]
    if len(data) == 1:
        return Markdown(escape(f"All {counted(kept, noun)} were used."))
    columns: Looks = {"step": ("Condition", str), "removed": ("Removed", ",.0f"), "remaining": ("Remaining", ",.0f")}
    conditions = [sampling.step(names, step) for step in result.prepared.conditions]
    text = formatted(data.assign(step=conditions), columns)
    text.loc[0, "Removed"] = ""
    reading = f"All {counted(kept, noun)} were kept."
    if kept < read:
        reading = f"Of {counted(read, noun)}, {kept:,} ({kept / read:.1%}) were kept."
    caption = f"{sentence_case(names.records)} removed by each condition in turn."
    return table_of(result, "steps", data, text, caption, reading)


@several
def frequencies(result: Result | Records, years: bool = True) -> Iterator[Table]:
    """Tabulate the share of the records at each level of each factor.

    Parameters
    ----------
    result : Result or Records
        A result, or the records from `cpuebook.prepare`.
    years : bool
        Whether year counts as one of the factors.

    Returns
    -------
    list of Table

    Examples
    --------
    >>> tables.frequencies(result)
    """
    variables = result.prepared.variables
    names = Names(result.spec)
    factors = list(result.spec.factors)
    if years:
        factors.insert(0, "year")
    shares = [
        (name, level, 100 * share)
        for name in factors
        if variables[name].nunique() <= MOST_LEVELS
        for level, share in variables[name].value_counts(normalize=True).sort_index().items()
    ]
    if shares:
        data = pd.DataFrame(shares, columns=["factor", "level", "percent"])
        levels = [names.level(name, level) for name, level, _ in shares]
        text = side_by_side(shown(data.assign(level=levels), list(data), names))
        caption = f"Percentage of {names.records} at each level of each factor."
        yield table_of(result, "frequencies", data, text, caption)


@several
def by_area(result: Result | Records) -> Iterator[Table]:
    """Tabulate the records by year and area.

    Parameters
    ----------
    result : Result or Records
        A result, or the records from `cpuebook.prepare`.

    Returns
    -------
    list of Table
        It is empty unless the spec has an `area`, or a factor that is named like one, with at most 12 levels.

    Examples
    --------
    >>> tables.by_area(result)
    """
    spec = result.spec
    names = Names(spec)
    variables = result.prepared.variables
    places = [spec.area.factor] if spec.area else []
    places += [name for name, recipe in spec.factors.items() if PLACE.search(f"{name} {recipe.column}")]
    for name in [name for name in places if 1 < variables[name].nunique() <= MOST_AREAS][:1]:
        data = pd.crosstab(variables.year, variables[name])
        text = data.map("{:,}".format).rename(columns=lambda level, name=name: sentence_case(names.level(name, level)))
        text.insert(0, "Year", data.index.astype(str), allow_duplicates=True)
        caption = f"{sentence_case(names.records)} by year and {names.term(name)}."
        reading = f"Every {names.term(name)} was sampled in every year."
        if gaps := (data == 0).sum(axis=None):
            reading = f"Of the {data.size} combinations of year and {names.term(name)}, {gaps} had no {spec.record}."
        yield table_of(result, "areas-sampled", data.reset_index(allow_duplicates=True), text, caption, reading)


def index(result: Result) -> Table:
    """Tabulate the index, its limits and nominal CPUE.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    Table

    Examples
    --------
    >>> tables.index(result)
    """
    data = result.index
    names = Names(result.spec)
    columns = ["year", "n", "n_positive", "proportion_positive", "animals", "nominal"]
    columns += ["index", "cv", "lcl", "ucl", "relative_index"]
    animals = np.nan
    if not sampling.is_weighed(result):
        animals = data.year.map(result.prepared.catch.groupby(result.prepared.variables.year).sum())
    if "stratified_mean" in data:
        columns.remove("relative_index")
        columns += ["stratified_mean", "stratified_se"]
    caption = (
        f"Nominal CPUE and the standardized {names.in_unit('index')}, with 95% limits. "
        f"N is the number of {names.records}, and “Prop. pos.” the proportion of them that is positive."
    )
    reading = []
    for note, years in data[data.note != ""].groupby("note").year:
        if note == "no variance":
            reading.append(f"There is no CV for {listing(years, 30)}.")
        else:
            reading.append(f"There is no index for {listing(years, 30)}, since {BLANKS.get(note, note)}.")
    text = shown(data.assign(animals=animals), columns).rename(columns={"Proportion positive": "Prop. pos."})
    return table_of(result, "index", data, text, caption, " ".join(reading))


def nominal(result: Result) -> Table:
    """Tabulate the proportion positive and nominal CPUE.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    Table

    Examples
    --------
    >>> tables.nominal(result)
    """
    columns = ["year", "n", "n_positive", "proportion_positive", "nominal", "nominal_cv"]
    names = Names(result.spec)
    caption = f"{sentence_case(names.records)} and nominal {names.in_unit('CPUE')}."
    data = result.index[columns]
    return table_of(result, "nominal", data, shown(data, columns), caption, prose.size(result, "There are"))


def checks(result: Result, actions: bool = True) -> Table | Markdown:
    """Tabulate what the checks found.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.
    actions : bool
        Whether to say what to do about each, and to list those that passed. A finished paper does neither.

    Returns
    -------
    Table or Markdown
        A sentence will do if there is nothing to list.

    Examples
    --------
    >>> tables.checks(sedar_result)
    """
    names = Names(result.spec)
    found = [one for one in findings(result) if actions or one.status != "ok"]
    if not found:
        return Markdown(finding(result, "Every check passed."))
    rows = []
    for one in found:
        row = {"Status": STATUSES[one.status], "Finding": names.worded(one.words)}
        if one.reason:
            row["Status"] = "Considered"
            row["Finding"] += f" Our reason: {as_sentence(one.reason)}"
        elif actions:
            row["Action"] = re.sub("`([^`]*)`", r"“\1”", one.action)
        rows.append(row)
    serious = sum(one.serious for one in found)
    reading = FEW_SERIOUS.get(serious, f"Of the checks, {serious} need attention.")
    text = without_blanks(pd.DataFrame(rows).fillna(""))
    return table_of(result, "checks", result.checks, text, "The checks on this analysis.", reading)


@several
def associates(result: Result | Records, most: int = 10) -> Iterator[Table]:
    """Tabulate the species that are most associated with the target.

    Parameters
    ----------
    result : Result or Records
        A result, or the records from `cpuebook.prepare`.
    most : int
        How many species to list.

    Returns
    -------
    list of Table
        It is empty unless the spec has an association subset.

    Examples
    --------
    >>> tables.associates(result)
    """
    data = result.subset
    names = Names(result.spec)
    if data is None or "association" not in data:
        return
    columns: Looks = {
        "species": ("Species", str),
        "share": (f"Share of all {names.records}", ".1%"),
        "share_with_target": (f"Share of the target's {names.records}", ".1%"),
        "association": ("Association", ".2f"),
    }
    caption = (
        f"The species most often caught with {names.species or 'the target'}. "
        f"{sentence_case(names.records)} with the target or a species in bold are kept."
    )
    reading = f"The closest associates are {listing(data.species[data.selected])}. {subset_size(result)}"
    yield table_of(result, "associates", data, formatted(data[:most], columns), caption, reading, data.selected[:most])


def randomization(result: Result, factor: str, year: int) -> Table:
    """Test by randomization whether mean CPUE differs between a factor's two levels in one year.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.
    factor : str
        A factor that has two levels in that year.
    year : int
        The year.

    Returns
    -------
    Table

    Examples
    --------
    >>> tables.randomization(sedar_result, "Bait", 2015)
    """
    data = randomization_test(result, factor, year)
    names = Names(result.spec)
    p = data.p_value[0]
    verdict = "no evidence of a difference"
    if p < ALPHA:
        verdict = "a difference that chance does not readily explain"
    reading = (
        f"Shuffling the labels gives a gap in mean CPUE this large with {p_phrase(p)}: {verdict}. "
        f"The test rests on {counted(data.n_positive.sum(), f'positive {result.spec.record}')}."
    )
    caption = f"Randomization test of mean {names.in_unit('CPUE')} by {names.term(factor)} in {year}."
    text = shown(data, ["level", "n", "n_positive", "nominal"])
    return table_of(result, "randomization", data, text, caption, reading)


@several
def catch_share(result: Result | Records, species: list[str], group: str, threshold: float = 0.75) -> Iterator[Block]:
    """Tabulate how much of each record's catch a group of species makes up.

    Parameters
    ----------
    result : Result or Records
        A result, or the records from `cpuebook.prepare`.
    species : list of str
        The species, as the table of catches writes them.
    group : str
        What to call them together.
    threshold : float
        The percentage below which records are counted.

    Returns
    -------
    list of sentences, tables and figures

    Examples
    --------
    >>> rows = pd.DataFrame({"trip": [1, 1, 2], "year": [2020, 2020, 2021], "fish": ["Cod", "Ling", "Cod"]})
    >>> trips = cpuebook.prepare({"catch": {"join": "trip", "species": "fish", "target": "Cod"}}, rows)
    >>> tables.catch_share(trips, ["Cod"], "cod")
    """
    share = result.prepared.share_of(species)
    noun = result.spec.record
    edges = [0, 0.25, 0.5, threshold]
    levels = [*(f"{low:.0%} to under {high:.0%}" for low, high in pairwise(edges)), f"{threshold:.0%} to 100%"]
    counts = pd.cut(share, [*edges, 1.0001], right=False, labels=levels).value_counts(sort=False).to_numpy()
    data = pd.DataFrame({"level": levels, "n": counts, "percent": 100 * counts / counts.sum()})
    below = (share < threshold).sum()
    reading = (
        f"On {below:,} of {counted(counts.sum(), noun)} ({below / counts.sum():.2%}), "
        f"{group} are under {threshold:.0%} of the catch."
    )
    text = shown(data, list(data)).rename(columns={"Level": "Share of the catch", "N": sentence_case(plural(noun))})
    yield table_of(result, "catch-share", data, text, f"The share of {group} in the catch of each {noun}.", reading)
