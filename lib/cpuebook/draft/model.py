"""The lines of a draft that describe the model, under either approach."""

import re

import numpy as np

from ..errors import counted
from ..records.cells import tidy
from ..spec import quote
from .areas import is_size, size_columns
from .columns import Column
from .lines import bracketed, line, warning
from .roles import Role, Variable
from .variables import SPLINE

MAX_LISTED = 25  # of the factors, and of the covariates


def model_lines(variables: list[Variable], columns: list[Column], predictive: bool) -> list[str]:
    names = _names(variables)
    entries: dict[str, list[str]] = {"factors": [], "covariates": []}
    for variable in sorted(variables, key=lambda variable: bool(variable.objection)):
        key, recipe = _recipe(variable, predictive)
        entries[key].append(line(f"  {names[variable]}: {recipe}", _comment(variable), active=not variable.objection))

    lines = [
        "# Remove a # to try a variable. A record that lacks any variable in use is left out.",
        "factors:",
        *_cut_short(entries["factors"]),
        line("covariates:", "spline: 3 is a curve with 3 degrees of freedom" if predictive else "straight lines"),
        *_cut_short(entries["covariates"]),
    ]
    chosen = {names[variable]: variable for variable in variables if not variable.objection}
    if predictive:
        lines += [_random(chosen), *_area(chosen, columns)]
    else:
        lines.append(line("selection: {year_first: true, random: single}", "random: single, forward or none"))
    return [*lines, *(_confounding(variable) for variable in variables if variable.confounded)]


def _names(variables: list[Variable]) -> dict[Variable, str]:
    names: dict[Variable, str] = {}
    for variable in variables:
        name = re.sub(r"\W+", "_", variable.column.name.lower()).strip("_") or "variable"
        while name in ("year", "null") or quote(name) in names.values():
            name += "_2"
        names[variable] = quote(name)
    return names


def _recipe(variable: Variable, predictive: bool) -> tuple[str, str]:
    """The key that it goes under, and what is written after its name."""
    column = quote(variable.column.name)
    if not variable.curve:
        return "factors", column
    if variable.role is Role.EFFORT:
        return "covariates", f"{{column: {column}, log: true}}"
    if predictive and variable.log:
        return "covariates", f"{{column: {column}, log: true, spline: {SPLINE}}}"
    if predictive and variable.column.commonest < 0.3:  # or else the knots would coincide
        whole_year = variable.role is Role.DAY and np.ptp(variable.column.numbers.dropna()) > 300
        return "covariates", f"{{column: {column}, spline: {SPLINE + 2 if whole_year else SPLINE}}}"
    if predictive or variable.role is Role.UNKNOWN:
        return "covariates", column
    thirds = variable.column.numbers.quantile([1 / 3, 2 / 3])
    digits = 2 if thirds.iloc[1] - thirds.iloc[0] > 0.05 * thirds.abs().max() else 4
    breaks = dict.fromkeys(tidy(float(f"{value:.{digits}g}")) for value in thirds)
    return "factors", f"{{column: {column}, breaks: {bracketed(breaks)}}}"


def _comment(variable: Variable) -> str:
    about = variable.column.about(variable.curve)
    if variable.objection and variable.random:
        return f"{variable.objection}; to try it, list it under `random` too ({about})"
    if variable.objection:
        return f"{variable.objection} ({about})"
    if variable.role is Role.EFFORT:
        return f"in case catch is not in proportion to effort ({about})"
    return about


def _cut_short(entries: list[str]) -> list[str]:
    if len(entries) <= MAX_LISTED:
        return entries
    return [*entries[:MAX_LISTED], f"  # Left out and not listed: {counted(len(entries) - MAX_LISTED, 'column')}."]


def _random(chosen: dict[str, Variable]) -> str:
    names = [name for name, variable in chosen.items() if variable.random]
    comment = "factors with many levels, such as trip or station, whose records share their luck"
    return line(f"random: [{', '.join(names or ['trip'])}]", comment, active=bool(names))


def _area(chosen: dict[str, Variable], columns: list[Column]) -> list[str]:
    comment = "each area may have a trend of its own"
    for name, variable in chosen.items():
        if variable.role is Role.AREA:
            return [line("area:", comment), f"  factor: {name}", _size(variable.column, columns)]
    return [line("area: {factor: region}", comment, active=False)]


def _size(area: Column, columns: list[Column]) -> str:
    if sizes := size_columns(area, columns):
        comment = "weights each area by its size, not by its number of records"
        return line(f"  size: {quote(sizes[0].name)}", comment, active=is_size(sizes[0]))
    equal = ", ".join(f"{quote(level)}: 1" for level in area.labels.cat.categories)
    size = f"{{{equal}}}" if area.levels <= 8 else "Km2"
    return line(f"  size: {size}", "each area's size, or a column of them; without it, records weigh equally", False)


def _confounding(variable: Variable) -> str:
    outcome = "so it is left out" if variable.objection else "so the run will fail a check"
    return warning(
        f'"{variable.column.name}" cannot be told from year ({variable.confounded}), {outcome}. '
        "If it affects the catch, the index will show its changes as changes in the stock."
    )


def name_lines(variables: list[Variable]) -> list[str]:
    """A line under `names` for each variable, ready to be reworded."""
    lines = [line("names:", "how the paper speaks of each variable")]
    for variable, name in _names(variables).items():
        if variable.objection:
            continue
        spoken = quote(re.sub(r" (id|key|no|code)$", "", variable.column.words) or name)
        entry = f'{{name: {spoken}, unit: ""}}' if variable.curve else spoken
        lines.append(line(f"  {name}: {entry}", active=False))
    return lines
