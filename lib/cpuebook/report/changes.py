"""The records by year: whatever has changed in them, for an analyst's eye."""

from collections.abc import Iterator
from functools import partial
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes

from ..checks import findings
from ..diagnostics.analysis import Analysis, analysis_of, once
from ..diagnostics.changes import Yearly, shares
from ..diagnostics.coverage import least_covered
from ..diagnostics.profiles import Profile, profiles
from ..diagnostics.words import Column
from ..diagnostics.yearly import capped, effort_by_year, positive_catches, zeros
from ..records.files import column_key
from ..records.sources import record_columns
from ..result import Result
from .drawing import BLUE, ORANGE, ROUND, panels, yearly
from .exhibit import figure_of
from .names import Names
from .page.blocks import Figure, several
from .style import agreeing

MOST_PANELS = 12
MOST_SENTENCES = 3
TITLE_WIDTH = 40  # characters


@several
def by_year(result: Result) -> Iterator[Figure]:
    """Draw the records by year, with the series that have changed most first.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    list of Figure

    Examples
    --------
    >>> changes.by_year(sedar_result)
    """
    found = records_by_year(result)
    if len(result.index) < 2 or not found:
        return
    names = Names(result.spec)
    drawn = found[:MOST_PANELS]
    canvas, axes = panels(len(drawn), 3, 1.25, sharex=True)
    for panel, series in zip(axes, drawn, strict=True):
        _draw(panel, series)
        title = fill(names.worded(series.title).rstrip(","), TITLE_WIDTH, max_lines=2, placeholder="…")
        panel.set_title(title, fontsize=7.5, pad=3)
    changed = [series for series in found if series.change.clear]
    caption = "The records by year, the most changed first."
    if len(found) > len(drawn):
        caption += f" These are {len(drawn)} of the {len(found):,} series."
    sentences = ["None of these changes clearly from year to year."]
    if changed:
        caption += " A clear change is in orange, with its years shaded."
        show = agreeing(changed, "shows", "show")
        sentences = [f"Of {len(found):,} yearly series that were examined, {len(changed):,} {show} a clear change."]
        sentences += [names.worded(series.words) for series in changed[:MOST_SENTENCES]]
    yield figure_of(result, "records-by-year", canvas, caption, "Small line charts by year.", *sentences)


def _draw(axes: Axes, series: Yearly) -> None:
    colour = BLUE
    if series.change.clear:
        colour = ORANGE
        for year in series.change.years:
            axes.axvspan(year - 0.5, year + 0.5, color="0.92", linewidth=0)
    yearly(axes, series.years, series.values, color=colour, markersize=2, linewidth=1)
    axes.locator_params("x", nbins=4)
    axes.locator_params("y", nbins=3, steps=ROUND)
    axes.tick_params(labelsize=7, labelbottom=True)
    if series.share:
        axes.set_ylim(0, 1.1 * np.nanmax(series.values))
        axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")


def _all_series(columns: set[str], analysis: Analysis) -> Iterator[Yearly]:
    """A column whose key is not among `columns` must change clearly, and have more to show than a bare code."""
    found = profiles(analysis)
    species = [profile for profile in found.omitted if profile.species]
    wanted = [one for one in found.columns.values() if column_key(one.column) in columns or _is_telling(one)]
    for profile in [*wanted, *species, *found.of_animals, *found.summed]:
        if profile not in found.outcomes:
            yield shares(np.isnan(profile.values), profile.years, ("The share of blanks in ", profile.words))
            if profile.column in analysis.spec.effort:
                yield effort_by_year(analysis, profile.column)
            elif np.nanstd(profile.values) and not profile.is_identifier:
                yield profile.yearly
    yield from (positive_catches(analysis), capped(analysis), zeros(analysis))
    if ground := least_covered(analysis):
        yield ground.yearly


def _is_telling(profile: Profile) -> bool:
    if np.isnan(profile.values).all() or (profile.levels is not None and str(profile.levels[0]).isdigit()):
        return False
    return profile.yearly.change.clear


@once
def records_by_year(result: Result) -> list[Yearly]:
    """List the series, the most changed first. Of several that are the same, as a date and its day are, one is kept."""
    spec = result.spec
    named = [part.name for one in findings(result) for part in one.words if isinstance(part, Column)]
    used = set(record_columns(spec)) - set(getattr(spec.catch, "join", []))  # whose keys may be days of the month
    columns = set(map(column_key, [*used, *spec.columns.values(), *named]))
    found: dict[bytes, Yearly] = {}
    for series in sorted(
        analysis_of(result).attempt(partial(_all_series, columns))[0], key=lambda series: -series.change.score
    ):
        if np.nansum(series.values):
            found.setdefault(series.values.round(6).tobytes(), series)
    return list(found.values())
