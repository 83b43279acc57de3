"""This index against earlier ones."""

import copy
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ..continued import published_series
from ..errors import InputError, counted, sentence_case
from ..project import ROOT
from ..records.table import DataTable
from ..result import Result
from ..spec import Spec, load_spec
from .comparison import against, compare
from .differences import differences
from .exhibit import table_of
from .headings import without_blanks
from .page.blocks import Block, Table, heading, several
from .style import Looks, agreeing, formatted
from .trends import slope

LOOKS: Looks = {
    "label": ("Earlier index", str),
    "years": ("Years", ".0f"),
    "correlation": ("Correlation", ".2f"),
    "trend_earlier": ("Yearly trend, earlier", "+.1%"),
    "trend_now": ("Yearly trend, now", "+.1%"),
    "cv_earlier": ("Median CV, earlier", ".2f"),
    "cv_now": ("Median CV, now", ".2f"),
}


def read(path: Path) -> pd.DataFrame:
    """Year, index and CV, in order of year. The spec's ways of reading are for the survey's files, not this one."""
    table = DataTable.read(path, Spec(catch=["index"]), ["year", "index", "cv"])
    found = pd.DataFrame({"year": table.years("year"), "index": table.numbers("index")})
    found["cv"] = np.nan
    if "cv" in table:
        found["cv"] = table.numbers("cv")
    given = found["index"].notna()
    faults = [
        ("index", given & found.year.isna(), "has no year. Fill it in, or delete the row"),
        ("year", given & found.year.where(given).duplicated(), "is listed twice. Give each index a file of its own"),
        ("index", found["index"] < 0, "is negative. Leave it blank if the year has no estimate"),
        ("cv", given & (found.cv < 0), "is negative. Leave it blank if it is not known"),
    ]
    for column, wrong, problem in faults:
        if wrong.any():
            raise table.error(column, wrong.to_numpy().argmax(), problem)
    return found[found["index"] > 0].astype({"year": int}).sort_values("year", kind="stable")


@several
def comparison(result: Result) -> Iterator[Block]:
    """Show the index against those that the spec names under `earlier`.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    list of sentences, tables and figures
        It is empty if the spec names none.

    Examples
    --------
    >>> earlier.comparison(result)
    """
    if result.index["index"].count() < 2:
        return
    continued = result.spec.paper.continues or ""
    series = {}
    for label, path in result.spec.earlier.items():
        is_published = continued and path.is_relative_to(ROOT / "data")
        if is_published and not published_series(continued).same_species(result.spec):
            continue
        series[label] = read(path)
        shared = result.index.dropna(subset="index").year.isin(series[label].year).sum()
        if shared < 2 and not is_published:  # whose years are right, and another survey's need not overlap
            raise InputError(
                f"{path.name} shares {counted(shared, 'year')} with this index, and a comparison needs two. "
                "Check its column of years, or take it out of `earlier`."
            )
        if is_published:
            series[label]["origin"] = f"“{label}” is published"
    if series:
        yield heading(f"Comparison with {agreeing(series, 'the earlier index', 'earlier indices')}", 3)
        figure, _ = compare({"This index": result, **series}, "earlier")
        yield figure
        yield from _common_years(result, series)


def _common_years(result: Result, series: dict[str, pd.DataFrame]) -> Iterator[Table]:
    """An update adds years, so the two are tabulated over those that both have."""
    rows = []
    for label, table in series.items():
        now = result.index[result.index.year.isin(table.year)].dropna(subset="index")
        then = table[table.year.isin(now.year)]
        if len(now) < 2:
            continue
        row = {"label": label, "first": now.year.min(), "last": now.year.max(), "years": len(now)}
        row |= against(now.set_index("year")["index"], then.set_index("year")["index"], "mean")[1]
        row |= {"trend_earlier": slope(then), "trend_now": slope(now)}
        rows.append(row | {"cv_earlier": then.cv.dropna().median(), "cv_now": now.cv.dropna().median()})
    if rows:
        data = pd.DataFrame(rows)[["label", "first", "last", *list(LOOKS)[1:], "widest_year", "widest_gap"]]
        caption = "This index (now) and each earlier one, over the years that both have."
        yield table_of(result, "earlier", data, without_blanks(formatted(data, LOOKS)), caption)


def continuation(result: Result) -> str:
    """Say which published index this one continues.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    str
        It is empty if it continues none.

    Examples
    --------
    >>> earlier.continuation(result)
    """
    if not result.spec.paper.continues:
        return ""
    series = published_series(result.spec.paper.continues)
    if not series.same_species(result.spec):
        return (
            f"This paper borrows the method of {series.cited}, which was of another species "
            f"({series.spec['species']}), and does not continue its index."
        )
    first, last = series.spec["years"]
    added = (result.index.year > int(last)).sum()
    text = f"This paper continues the analysis of {series.cited}, whose index runs from {first} to {last}"
    return f"{text}, and adds {counted(added, 'later year')}." if added else f"{text}."


@several
def departures(result: Result, name: str = "") -> Iterator[Block]:
    """List how the analysis differs from the published one that it continues.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.
    name : str
        Its name, in a paper of several series.

    Returns
    -------
    list of sentences, tables and figures
        It is empty if it continues none.

    Examples
    --------
    >>> earlier.departures(result)
    """
    if not result.spec.paper.continues:
        return
    series = published_series(result.spec.paper.continues)
    ours = copy.copy(result)
    ours.spec = load_spec(result.spec, {"years": [result.index.year.min(), result.index.year.max()]})
    found = differences(load_spec(series.spec), ours, series.stated, other_file=True)
    table = pd.DataFrame(found, columns=["Topic", "Earlier analysis", "This analysis"]).map(sentence_case)
    yield heading(f"Differences from the earlier analysis{f': {name}' if name else ''}", 3)
    if name:
        yield continuation(result)
    if series.same_species(result.spec):
        yield f"The final models of {series.cited} had {series.models}. Ours are given in the Results."
    if not found:
        yield f"Our choice of records, our candidate terms and our method are those of {series.cited}."
        return
    caption = f"How this analysis differs from that of {series.cited}."
    reading = (
        f"We chose the records and built the models as in {series.cited}, except in {counted(len(found), 'respect')}."
    )
    yield Table("differences", result.origin, caption, table, table, reading=reading)
