"""The lines of a draft that describe the model, under either approach."""

import re

import numpy as np
import pandas as pd

from ..errors import InputError, listing, quoted
from ..records.positions import require_positions
from ..records.vocabulary import LATITUDE, LONGITUDE, Role, words
from ..spec import Space, quote
from .choice import choose, size_of
from .file_columns import Columns, DataColumn, having, named, names, pick
from .text import Draft
from .variables import Candidate, Candidates

MAX_LISTED = 25  # of the factors, and of the covariates
CLEAR_TREND = 2  # standard errors
CLUSTERS_A_YEAR = 6  # with fewer, robust limits are too narrow


def draft_model(draft: Draft, predictive: bool) -> None:
    if predictive:
        draft.columns = [_trip_in_year(draft, column) for column in draft.columns]
    position = _find_position(draft)
    variables, space = choose(draft, predictive, position)
    chosen = [variable for variable in variables if not variable.objection]
    _give_keys(variables)
    _warn_of_unknown(draft, chosen)

    draft.add("# Remove a # to try a variable. A record that lacks any variable in use is left out.")
    entries: dict[str, list[tuple[Candidate, object]]] = {"factors": [], "covariates": []}
    for variable in sorted(variables, key=lambda variable: bool(variable.objection)):
        section, recipe = _recipe(variable, predictive)
        entries[section].append((variable, recipe))
    for section, listed in entries.items():
        draft.add(f"{section}:")
        for variable, recipe in listed[:MAX_LISTED]:
            draft.put(f"  {quote(variable.key)}", recipe, _comment(variable), active=not variable.objection)
    draft.reasons |= {variable.column.name: variable.objection for variable in variables}

    if predictive:
        _draft_random_terms(draft, chosen)
        _draft_limits(draft, variables)
    else:
        draft.add("selection: {year_first: true, random: single}", "random: single, forward or none")
    if position:
        draft.settled["space" if space else "map only"] = names(position)
        columns = {"latitude": position[0].name, "longitude": position[1].name}
        if space:
            draft.put("space", columns, "a field that may drift, and equal weight for equal ground")
        else:
            draft.put("map", columns, "for the map alone")
    draft.add("")
    draft.add("names:", "how the paper speaks of each variable")
    for variable in chosen:
        spoken = re.sub(r" (id|key|no|code)$", "", words(variable.column.name)) or "variable"
        draft.put(f"  # {quote(variable.key)}", {"name": spoken, "unit": ""} if variable.curve else spoken)


def _warn_of_unknown(draft: Draft, chosen: Candidates) -> None:
    """No test can tell a cause of the catch from what is computed from it. Either moves the index if it has a trend."""
    for variable in chosen:
        values = variable.column.numbers
        unknown = variable.curve and variable.role is Role.UNKNOWN and draft.years.nunique() > 1
        if unknown and abs(values.rank().corr(draft.years)) * values.count() ** 0.5 > CLEAR_TREND:
            draft.warn(
                f'"{variable.column.name}" changes over the years, and is in the model. If it is computed from the '
                "catch, as a diversity or a species' share is, it hides the trend: put a # before its line."
            )


def _find_position(draft: Draft) -> Columns:
    """Return the latitude and longitude, if a run would accept them. Warn of positions that cannot be used."""
    candidates = having(draft.columns, Role.POSITION)
    candidates.sort(key=lambda column: (round(column.missing, 2), column.is_whole))
    position = [*named(candidates, LATITUDE)[:1], *named(candidates, LONGITUDE)[:1]]
    if len(position) < 2:
        if candidates:
            draft.warn(
                f"The positions in {listing(quoted(names(candidates)))} are not used as a pair. If the file has a "
                "latitude and a longitude in degrees, give those columns such names, and draft again."
            )
        return []
    latitude, longitude = pick(draft.source.profiles, names(position))
    gaps = latitude.gaps | longitude.gaps
    try:
        require_positions(draft.source, Space(latitude=latitude.name, longitude=longitude.name), np.flatnonzero(~gaps))
    except InputError as error:
        draft.warn(f"The positions are not used. {error} Then draft again.")
        return []
    if not all(column.complete for column in position):
        draft.warn(f"The positions are missing in {gaps.mean():.0%} of rows, so they are only mapped.")
    return position


def _trip_in_year(draft: Draft, column: DataColumn) -> DataColumn:
    """Trip numbers that start again each year are joined to their year."""
    numbered = column.role is Role.TRIP and column.numbers.between(0, 1e5).all() and column.is_whole
    if not numbered or column.distinct < 4 or draft.years.isna().all() or column.in_one_year > 0.5:
        return column
    if any(not year.is_number for year in draft.source.profiles if year.name == draft.year):
        return column
    scale = 10 ** len(str(int(column.numbers.max())))
    joined = draft.new_column(f"yearly {column.name}", draft.years * scale + column.numbers)
    shifted = f"year for {column.name}"
    draft.derive(shifted, sum=[draft.year], times=scale)
    draft.derive(joined.name, f"{column.name} restarts each year", sum=[shifted, column.name])
    return joined


def _give_keys(variables: Candidates) -> None:
    """Give each a name of its own in the spec."""
    taken = ["year", "null", "space"]
    for variable in variables:
        variable.key = re.sub(r"\W+", "_", variable.column.name.lower()).strip("_") or "variable"
        while variable.key in taken:
            variable.key += "_2"
        taken.append(variable.key)


def _recipe(variable: Candidate, predictive: bool) -> tuple[str, object]:
    """Give the key that it goes under, and what is written after its name."""
    column = variable.column.name
    if not variable.curve:
        return "factors", column
    if predictive:
        options = {
            "column": column,
            "log": bool(variable.log),
            "smooth": variable.role is not Role.LOG_EFFORT,
            "cycle": variable.cycle,
            "drift": variable.drift,
        }
        return "covariates", {key: value for key, value in options.items() if value}
    if variable.role is Role.UNKNOWN:
        return "covariates", column
    lower, upper = thirds = variable.column.numbers.quantile([1 / 3, 2 / 3])
    digits = 2 if upper - lower > 0.05 * thirds.abs().max() else 4
    breaks = dict.fromkeys(float(f"{value:.{digits}g}") for value in thirds)
    return "factors", {"column": column, "breaks": list(breaks)}


def _comment(variable: Candidate) -> str:
    about = variable.column.about(variable.curve)
    if variable.objection and variable.random:
        return f"{variable.objection}; to try it, list it under `random` too ({about})"
    if variable.objection:
        return f"{variable.objection} ({about})"
    if variable.role is Role.LOG_EFFORT:
        return f"in case catch is not in proportion to effort ({about})"
    return about


def _draft_random_terms(draft: Draft, chosen: Candidates) -> None:
    random = [variable.key for variable in chosen if variable.random]
    for variable in chosen:
        if variable.by_year:
            random.append(f"year*{variable.key}")
        if variable.by_season:
            random.append(f"{variable.key}*{variable.by_season.key}")
    comment = "factors with many levels, such as trip or station, and interactions"
    draft.put("random", random or ["trip"], comment, active=bool(random))
    for area in chosen:
        if area.role is not Role.AREA:
            continue
        draft.add("area:", "each area has good and poor years of its own, and its own index")
        draft.put("  factor", area.key)
        draft.add("  drift: true", "and may have a lasting trend", active=area.drift)
        if size := size_of(area.column, draft.columns):
            draft.put("  size", size.name, "weights each area by its size")
        else:
            equal = dict.fromkeys(area.column.spellings, 1)
            draft.put("  # size", equal, "to weight the areas, give their sizes, or a column of them")


def _draft_limits(draft: Draft, variables: Candidates) -> None:
    draft.add("method:")
    draft.add("  distribution: average", "the mean of a Tweedie and a delta-gamma model, whose errors offset")
    draft.add("  variance: robust", "limits that hold even if the distribution does not fit")
    draft.add("  # years: walk", "only if different ground is fished in different years")
    trips = [[variable.column] for variable in variables if variable.role is Role.TRIP]
    days = [[column] for column in having(draft.columns, Role.DAY)]
    days.append(named(draft.columns, "^(month|mm|day|dd)$"))
    for columns in [*trips, *days]:
        clusters = len(pd.concat([draft.years, *(column.labels for column in columns)], axis=1).drop_duplicates())
        usable = all(column.complete for column in columns) and clusters < len(draft.years)
        if usable and clusters >= CLUSTERS_A_YEAR * draft.years.nunique() > 0 and columns:
            draft.put("cluster", [draft.year, *names(columns)], "records that share these are correlated")
            return
    draft.add("# cluster: [Date]", "the columns that correlated records share")
