"""Any number of indices, in one figure and one table."""

from collections.abc import Iterator, Mapping
from textwrap import fill
from typing import Any

import matplotlib.figure
import numpy as np
import pandas as pd

from ..errors import InputError, counted, listing, plural, sentence_case
from ..models import limits
from ..result import Result
from .drawing import LINE, SCALES, draw_index, grid, panels, series_look, shorten, styled, yearly
from .exhibit import with_legend
from .headings import without_blanks
from .page.blocks import SIMULATED, Blocks, Figure, Table, several
from .style import Looks, above_or_below, either, formatted, percent
from .trends import recent_level

SAME = 0.01  # two indices that differ by less in every year
LOOKS: Looks = {
    "name": ("Index", sentence_case),
    "years": ("Years", str),
    "n": ("Records", ",.0f"),
    "n_positive": ("Positive", ",.0f"),
    "median_cv": ("Median CV", ".2f"),
    "recent": ("Recent against earlier (95% limits)", str),
    "correlation": ("r", ".2f"),
    "widest_gap": ("Widest gap", "+,.0%"),
}


class Comparison(Blocks[Figure | Table]):
    """A figure and a table, which show themselves in a notebook. With fewer than two indices it is empty."""

    table: pd.DataFrame = pd.DataFrame()
    figure: matplotlib.figure.Figure | None = None

    def __repr__(self) -> str:
        return "".join(block.shown.to_string(index=False) for block in self if isinstance(block, Table))


@styled
def compare(results: Mapping[str, Result | pd.DataFrame | None], key: str = "") -> Comparison:
    """Draw and tabulate any number of indices, each against the first.

    Parameters
    ----------
    results : mapping
        Each `Result` by its name. A table with the columns `year`, `index` and perhaps `cv` will do. None is left out.
    key : str, optional
        A name for the files of the figure and the table. The default is made from the names.

    Returns
    -------
    Comparison
        It shows itself in a notebook, and comes through to a paper. Its `figure` is matplotlib's. Its `table` is a
        DataFrame with a row for each index: the records, positives and median CV; the mean of the later half of the
        years against that of the earlier, with 95% limits; and, over the years that it shares with the first index,
        their correlation and widest gap.

    Examples
    --------
    >>> both = cpuebook.compare({"Predictive": result, "The papers' method": sedar_result})
    >>> both.table[["name", "median_cv", "recent_change", "correlation"]]
    >>> both.figure.savefig("both.png")
    """
    if not isinstance(results, Mapping):
        raise InputError('`compare` takes a name for each result, as in compare({"All bays": a, "Two bays": b}).')
    given = {str(name): result for name, result in results.items() if result is not None}
    tables = {name: _index_table(name, result) for name, result in given.items()}
    if len(tables) < 2:
        return Comparison()
    (name, first), *others = tables.items()
    scale = next((one.spec.paper.scale for one in given.values() if isinstance(one, Result)), "mean")
    canvas, [axes] = panels(height=2.7)
    draw_index(axes, first, scale, nominal=False, label=shorten(sentence_case(name), 50))
    base = first.set_index("year")["index"].dropna()
    rows = [_described(name, given[name], first)]
    for k, (other, table) in enumerate(others, 1):
        scaled, agreement = against(table.set_index("year")["index"].dropna(), base / base.agg(scale), scale)
        rows.append(_described(other, given[other], table) | agreement)
        if len(scaled):
            look = series_look(k) | {"linestyle": ":" if k > 5 else "--", "fillstyle": "none", "markersize": 4}
            yearly(axes, scaled.index, scaled, label=shorten(sentence_case(other), 50), zorder=4, **look)
            axes.set_ylim(0, max(axes.get_ylim()[1], 1.05 * scaled.max()))
            if len(others) == 1:  # the limits of more would hide one another
                low, high = limits(scaled.to_numpy(), table.set_index("year").cv[scaled.index].to_numpy())
                axes.vlines(scaled.index, low, high, color=look["color"], linewidth=0.6)
    data = pd.DataFrame(rows)
    source = _source_of(given)
    key = key or " ".join(["comparison", *reversed(tables)])
    caption = (
        f"“{sentence_case(name)}” with its 95% limits, and {listing(f'“{other}”' for other, _ in others)}, "
        "scaled to the same mean over the years that they share."
    )
    if len(others) == 1 and data.median_cv.notna().all():
        caption += " The thin vertical lines are the second's limits."
    if (data.shared_years < 2).any():
        caption += " An index that shares fewer than two years is on its own scale, so only its shape compares."
    reading = _marked(source, " ".join(_reading(name, data)))
    caption_of_table = (
        f"The indices compared. {_periods(data)} The correlation, r, and the widest gap are with the first row."
    )
    found = Comparison(
        [
            Figure(key, source, caption, "Line chart of the indices by year.", with_legend(canvas), reading=reading),
            Table(key, source, caption_of_table, data, _as_text(data, given)),
        ]
    )
    found.table = data.copy()
    found.figure = canvas
    return found


@several
def series_figure(results: Mapping[str, Result]) -> Iterator[Figure]:
    """Series that need not agree, as of different species: a panel for each."""
    if not results:
        return
    canvas, axes, columns = grid(len(results), sharex=True)
    clipped = False
    for panel, (name, result) in zip(axes, results.items(), strict=True):
        clipped |= draw_index(panel, result.index, result.spec.paper.scale)
        panel.set(title=fill(sentence_case(name), LINE // columns, max_lines=2, placeholder="…"), xlabel="", ylabel="")
        panel.locator_params("x", nbins=4)
        panel.tick_params(labelbottom=True)
    canvas.supylabel("Relative index")
    scales = either(list(dict.fromkeys(SCALES[one.spec.paper.scale] for one in results.values())))
    caption = f"Each standardized index with its 95% limits, and nominal CPUE, each over its {scales}."
    if clipped:
        caption += " Some upper limits run off the top."
    yield Figure("series", _source_of(results), caption, "Line charts of the indices by year.", with_legend(canvas))


@several
def series_table(results: Mapping[str, Result]) -> Iterator[Table]:
    if not results:
        return
    source = _source_of(results)
    data = pd.DataFrame([_described(name, result, result.index) for name, result in results.items()])
    reading = _marked(source, "Each series' recent level is set against its earlier one.")
    yield Table("series", source, f"The series. {_periods(data)}", data, _as_text(data, results), reading=reading)


def _marked(source: str, reading: str) -> str:
    return f"This rests on simulated records. {reading}" if SIMULATED in source else reading


def _periods(data: pd.DataFrame) -> str:
    starts = data.reindex(columns=["recent_from"]).recent_from.dropna().astype(int).astype(str)
    if starts.empty:
        return ""
    when = starts.iloc[0] if starts.nunique() == 1 else f"{listing(starts, len(starts))} in turn"
    return f"The recent level is the mean of the later half of the years, from {when}."


def _source_of(results: Mapping[str, Result | pd.DataFrame]) -> str:
    """Where the numbers come from. A table says so in its column `origin`, as index.csv does."""
    origins: list[str] = []
    for result in results.values():
        origins += (
            [result.origin] if isinstance(result, Result) else result.get("origin", pd.Series()).dropna().tolist()
        )
    return "; ".join(dict.fromkeys(origins))


def _index_table(name: str, given: Result | pd.DataFrame) -> pd.DataFrame:
    if isinstance(given, Result):
        return given.index
    if not isinstance(given, pd.DataFrame) or not {"year", "index"} <= {str(column).lower() for column in given}:
        raise InputError(f'"{name}" is neither a result nor a table with the columns `year` and `index`.')
    table = given.rename(columns=lambda column: str(column).lower()).reset_index(drop=True)
    numbers = table.reindex(columns=["year", "index", "cv"])
    if not all(map(pd.api.types.is_numeric_dtype, numbers.dtypes)) or (numbers < 0).any(axis=None):
        raise InputError(
            f'The year, index and CV of "{name}" must be numbers, and not negative. Correct or blank them.'
        )
    if table.year.duplicated().any() or table.year.isna().any() or not (table["index"] > 0).any():
        raise InputError(f'"{name}" must have one row for each year, and an index. Give each index a table of its own.')
    table = table.assign(**numbers.astype(float)).astype({"year": int}).sort_values("year", kind="stable")
    table["lcl"], table["ucl"] = limits(table["index"].to_numpy(), table.cv.to_numpy())
    return table


def _described(name: str, given: Result | pd.DataFrame, table: pd.DataFrame) -> dict[str, Any]:
    """What can be said of one index by itself."""
    row = {"name": name, "first_year": table.year.min(), "last_year": table.year.max()}
    row |= {column: table[column].sum() for column in ("n", "n_positive") if column in table}
    row["median_cv"] = table.cv.dropna().median()
    if level := recent_level(table, isinstance(given, Result) and given.spec.method.years == "walk"):
        row["recent_from"] = level.recent[0]
        row |= {"recent_change": level.ratio - 1, "recent_lcl": level.low - 1, "recent_ucl": level.high - 1}
    return row


def against(index: pd.Series, first: pd.Series, scale: str) -> tuple[pd.Series, dict[str, Any]]:
    """An index on the scale of the first, and how the two differ. Both are by year."""
    shared = index.index.intersection(first.index[first > 0])
    if len(shared) < 2 or not index[shared].any():
        return index / index.agg(scale), {"shared_years": min(len(shared), 1)}
    index = index * first[shared].mean() / index[shared].mean()
    gaps = index[shared] / first[shared] - 1
    widest = np.log1p(gaps.clip(lower=-0.999)).abs().idxmax()
    varied = len(shared) > 2 and index[shared].nunique() > 1 and first[shared].nunique() > 1
    correlation = index.corr(first[shared]) if varied else np.nan
    return index, {
        "shared_years": len(shared),
        "correlation": correlation,
        "widest_year": widest,
        "widest_gap": gaps[widest],
    }


def _as_text(data: pd.DataFrame, results: Mapping[str, Any]) -> pd.DataFrame:
    """The rows that `_described` gives, under their headings."""
    rows = data.reindex(columns=[*LOOKS, "recent_change", "recent_lcl", "recent_ucl"])
    rows["years"] = data.first_year.astype(str) + "–" + data.last_year.astype(str)
    rows["recent"] = list(map(_change, rows.recent_change, rows.recent_lcl, rows.recent_ucl))
    nouns = {plural(one.spec.record) for one in results.values() if isinstance(one, Result)}
    heading = sentence_case(nouns.pop()) if len(nouns) == 1 else "Records"
    return without_blanks(formatted(rows, LOOKS)).rename(columns={"Records": heading})


def _change(change: float, low: float, high: float) -> str:
    if np.isnan(high):
        return "" if np.isnan(change) else percent(change)
    return f"{percent(change)} ({percent(low)} to {percent(high)})"


def _reading(first: str, data: pd.DataFrame) -> Iterator[str]:
    for row in data[1:].itertuples():
        subject = f"“{sentence_case(row.name)}”"
        shared = f"the {counted(row.shared_years, 'year')} that they share"
        if row.shared_years < 2:
            yield f"{subject} shares too few years with “{first}” to be compared with it."
        elif abs(row.widest_gap) < SAME:
            yield f"{subject} is within {SAME:.0%} of “{first}” in each of {shared}."
        else:
            gap = above_or_below(1 + row.widest_gap)
            yield f"Over {shared}, {subject} differs most from “{first}” in {row.widest_year:.0f}, when it is {gap} it."
