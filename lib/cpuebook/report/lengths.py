"""The lengths of the animals caught."""

from collections.abc import Iterator

import pandas as pd

from ..errors import InputError, counted
from ..records.levels import among
from ..records.table import DataTable
from ..result import Result
from ..spec import CatchTable
from ..spec.schema import Lengths
from .drawing import SKY, boxes, panels
from .exhibit import figure_of, table_of
from .page.blocks import Figure, Table, several
from .style import formatted, number


def _measured(result: Result, lengths: Lengths, every_stage: bool) -> pd.DataFrame:
    """Year and length of the target's animals: from a file of lengths, the table of catches, or the records."""
    spec = result.spec
    records = result.prepared
    years = records.variables.year.to_numpy()
    if lengths.data:
        species = spec.catch.species if isinstance(spec.catch, CatchTable) else ""
        table = DataTable.read(lengths.data, spec, [lengths.column, spec.year, spec.date or spec.year, species])
        when = spec.date if spec.date and spec.year not in table else spec.year
        found = pd.DataFrame({"year": table.years(when), "length": table.numbers(lengths.column)})
        if isinstance(spec.catch, CatchTable) and species in table:
            found = found[among(table.labels(species), spec.catch.target)]
    elif caught := records.catches:
        sizes = caught.table.numbers(lengths.column)[caught.rows]
        chosen = caught.target if every_stage else caught.counted
        found = pd.DataFrame({"year": years[caught.record], "length": sizes})[chosen]
    else:
        found = pd.DataFrame({"year": years, "length": records.numbers(lengths.column)})[records.catch.to_numpy() > 0]
    found = found[found.year.isin(result.index.year) & (found.length > 0)]
    if not len(found):
        raise InputError(
            f'Column "{lengths.column}" has no lengths of the target in the years analysed. Check `lengths`.'
        )
    return found.astype({"year": int})


def _reading(found: pd.DataFrame) -> str:
    low, middle, high = map(number, found.length.quantile([0, 0.5, 1]))
    return f"The {counted(len(found), 'length')} run from {low} to {high}, with a median of {middle}."


@several
def by_year(result: Result, every_stage: bool = False) -> Iterator[Figure]:
    """Draw the animals' lengths by year.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.
    every_stage : bool
        Whether to include animals of the target that `catch.where` leaves out.

    Returns
    -------
    list of Figure
        It is empty unless the spec has `lengths`.

    Examples
    --------
    >>> lengths.by_year(result)
    """
    if lengths := result.spec.lengths:
        found = _measured(result, lengths, every_stage)
        figure, [axes] = panels(height=2.6)
        boxes(axes, found.length, found.year)
        axes.set(xlabel="Year", ylabel=lengths.label)
        caption = f"{lengths.label} by year. A box holds the middle half, with a line at the median."
        yield figure_of(result, "lengths", figure, caption, "Box plots of length by year.", _reading(found))


@several
def frequency(result: Result) -> Iterator[Figure]:
    """Draw the length frequency of all years together.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    list of Figure
        It is empty unless the spec has `lengths`.

    Examples
    --------
    >>> lengths.frequency(result)
    """
    if lengths := result.spec.lengths:
        found = _measured(result, lengths, every_stage=False)
        figure, [axes] = panels(height=2.6)
        axes.hist(found.length, 25, color=SKY, edgecolor="white")
        axes.set(xlabel=lengths.label, ylabel="Animals")
        caption = "Length frequency, all years together."
        yield figure_of(result, "length-frequency", figure, caption, "Histogram of lengths.", _reading(found))


@several
def means(result: Result) -> Iterator[Table]:
    """Tabulate the mean length by year.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    list of Table
        It is empty unless the spec has `lengths`.

    Examples
    --------
    >>> lengths.means(result)
    """
    if lengths := result.spec.lengths:
        yearly = _measured(result, lengths, every_stage=True).groupby("year").length
        data = yearly.agg(n="size", mean="mean", sd="std").reset_index()
        text = formatted(
            data, {"year": ("Year", str), "n": ("Measured", ",.0f"), "mean": ("Mean", ".1f"), "sd": ("SD", ".1f")}
        )
        yield table_of(result, "mean-length", data, text, f"{lengths.label}: the mean by year.")
