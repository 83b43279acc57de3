"""This index against earlier ones."""

import copy
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..continued import published_series
from ..errors import InputError, counted, listing, sentence_case
from ..models import limits
from ..records.table import DataTable
from ..result import Result
from ..spec import Spec, load_spec
from .columns import without_blanks
from .differences import differences
from .drawing import draw_index, panels, series_look, shorten, yearly
from .exhibit import figure_of, table_of
from .page.blocks import Block, Table, heading, several
from .style import Looks, above_or_below, agreeing, fixed, formatted
from .trends import fitted_trend, slope

SAME = 0.01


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
    return found[found["index"] > 0].astype({"year": int}).sort_values("year")


def aligned(result: Result, path: Path) -> pd.DataFrame:
    """An earlier index as `earlier`, with the same mean as this one's relative index over the years that both have."""
    table = read(path)
    table["now"] = table.year.map(result.index.set_index("year").relative_index)
    both = table.dropna(subset="now")
    if len(both) > 1:
        return table.assign(earlier=table["index"] * both.now.mean() / both["index"].mean())
    if result.spec.paper.continues:  # its years are right, and another survey's need not overlap
        return table.assign(earlier=table["index"] / table["index"].mean())
    raise InputError(
        f"{path.name} shares {counted(len(both), 'year')} with this index, and a comparison needs two. "
        "Check its column of years, or take it out of `earlier`."
    )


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
    if not result.spec.earlier or result.index["index"].count() < 2:
        return
    series = {label: aligned(result, path) for label, path in result.spec.earlier.items()}
    canvas, [axes] = panels()
    draw_index(axes, result.index, "mean", nominal=False, label="This index")
    for k, (label, table) in enumerate(series.items(), 1):
        look = series_look(k) | {"linestyle": "--", "fillstyle": "none", "markersize": 4}
        yearly(axes, table.year, table.earlier, label=shorten(label, 40), zorder=4, **look)
        low, high = limits(table.earlier.to_numpy(), table.cv.to_numpy())
        axes.vlines(table.year, low, high, color=look["color"], linewidth=0.6)
        top = np.fmax(table.earlier, np.minimum(high, 1.5 * table.earlier)).max()
        axes.set_ylim(0, max(axes.get_ylim()[1], 1.05 * top))
    caption = (
        f"This index with its 95% limits, and {listing(f'“{label}”' for label in series)}. "
        "An earlier index is scaled to the same mean as this one over their common years."
    )
    if result.spec.paper.continues:
        caption += " The index that this paper continues is drawn from its published table."
    if any(table.cv.notna().any() for table in series.values()):
        caption += " Vertical lines are the 95% limits that an earlier index's CVs give."
    agreements = [_agreement(result, label, table) for label, table in series.items() if table.now.count() > 1]
    if len(agreements) < len(series):
        caption += " One that shares fewer than two years with it is scaled to its own mean, so only shapes compare."
    data = pd.DataFrame(agreements)
    yield heading(f"Comparison with {agreeing(series, 'the earlier index', 'earlier indices')}", 3)
    yield figure_of(result, "earlier", canvas, caption, "Line chart of this index and earlier ones.", *_reading(data))
    if not agreements:
        return
    columns: Looks = {
        "label": ("Earlier index", str),
        "years": ("Years", ".0f"),
        "correlation": ("Correlation", ".2f"),
        "trend_earlier": ("Yearly trend, earlier", "+.1%"),
        "limits_earlier": ("Its 95% limits", lambda trend: trend.limits),
        "trend_now": ("Yearly trend, now", "+.1%"),
        "limits_now": ("Its 95% limits", lambda trend: trend.limits),
        "cv_earlier": ("Median CV, earlier", ".2f"),
        "cv_now": ("Median CV, now", ".2f"),
    }
    text = without_blanks(formatted(data, columns))
    caption = "This index (now) and each earlier one, over the years that both have."
    yield table_of(result, "earlier", data.drop(columns=["limits_earlier", "limits_now"]), text, caption)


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
    first, last = series.spec["years"]
    added = (result.index.year > int(last)).sum()
    text = f"This paper continues the analysis of {series.cited}, whose index runs from {first} to {last}"
    return f"{text}, and adds {counted(added, 'later year')}." if added else f"{text}."


@several
def departures(result: Result) -> Iterator[Block]:
    """List how the analysis differs from the published one that it continues.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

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
    yield heading("Differences from the earlier analysis", 3)
    yield f"The final models of {series.cited} had {series.models}. Ours are given in the Results."
    if not found:
        yield f"Our choice of records, our candidate terms and our method are those of {series.cited}."
        return
    caption = f"How this analysis differs from that of {series.cited}."
    reading = (
        f"We chose the records and built the models as that paper did, except in {counted(len(found), 'respect')}."
    )
    yield Table("differences", result.origin, caption, table, table, reading=reading)


def _agreement(result: Result, label: str, table: pd.DataFrame) -> dict[str, Any]:
    """The statistics of an earlier index and of this one, over the years that both have."""
    both = table.dropna(subset="now")
    own = result.index[result.index.year.isin(both.year)]
    ratio = (both.now / both.earlier).set_axis(both.year)
    widest = np.log(ratio).abs().idxmax()
    varied = len(both) > 2 and both.now.nunique() > 1 and both.earlier.nunique() > 1
    return {
        "label": label,
        "first": both.year.min(),
        "last": both.year.max(),
        "years": len(both),
        "correlation": both.now.corr(both.earlier) if varied else np.nan,
        "trend_earlier": slope(both),
        "trend_now": slope(own),
        "limits_earlier": fitted_trend(both),
        "limits_now": fitted_trend(own),
        "cv_earlier": both.cv.dropna().median(),
        "cv_now": own.cv.dropna().median(),
        "widest_year": widest,
        "widest_gap": ratio[widest] - 1,
    }


def _reading(data: pd.DataFrame) -> Iterator[str]:
    for row in data.itertuples():
        span = f"Over the {row.years} years ({row.first} to {row.last}) that it shares with “{row.label}”"
        if abs(row.widest_gap) < SAME:
            yield f"{span}, this index is within {SAME:.0%} of it in every year."
            continue
        if row.limits_now:
            yield f"{span}, this index {row.limits_now}, while the earlier one {row.limits_earlier}."
        else:
            yield f"This index shares only {row.first} and {row.last} with “{row.label}”, too few years for a trend."
        if pd.notna(row.correlation):
            yield f"The correlation of the two indices is {fixed(row.correlation)}."
        gap = above_or_below(1 + row.widest_gap)
        yield f"They differ most in {row.widest_year}, when this index is {gap} the earlier."
