"""The sizes of areas, and the design-based mean that they allow."""

import numpy as np
import pandas as pd

from ...errors import InputError, listing, quoted, suggest
from ...records.cells import label_key
from ...records.settled import Settled
from ...spec.schema import Area
from .rows import AREA, SIZE, Floats, Rows, sums


def area_sizes(records: Settled, area: Area) -> Floats:
    """For each record, the size of its area."""
    areas = records.variables[area.factor]
    if isinstance(area.size, dict):
        given = {label_key(name): size for name, size in area.size.items()}
        sizes = pd.Series({level: given.get(label_key(level), np.nan) for level in areas.cat.categories})
        source = "`area.size`"
    else:
        ranges = pd.Series(records.numbers(str(area.size)), areas.index).groupby(areas).agg(["min", "max"])
        sizes = ranges["max"]
        source = f'Column "{area.size}"'
        if len(mixed := ranges[ranges["max"] - ranges["min"] > 1e-6 * ranges["max"].abs()]):
            raise InputError(
                f"{source} runs from {mixed['min'].iloc[0]:g} to {mixed['max'].iloc[0]:g} within {area.factor} "
                f'"{mixed.index[0]}", but an area has one size. Correct it, or write the sizes in the spec, '
                "as in `size: {North: 120, South: 45}`."
            )
    if len(lacking := sizes.index[~(sizes > 0)]):
        hint = suggest(lacking[0], area.size) if isinstance(area.size, dict) else ""
        raise InputError(
            f"{source} gives no size above zero for {area.factor} {listing(quoted(lacking))}. "
            f"Give every area its size, or exclude it under `keep`. {hint}".strip()
        )
    return sizes.to_numpy(float)[areas.cat.codes]


def stratified_mean(records: Rows) -> tuple[Floats, Floats]:
    """By year, with its standard error, over the areas that have two or more records that year."""
    strata = records.collapse(["year", AREA, SIZE])[0]
    strata = strata.take(strata.n > 1)
    size = strata.values(SIZE)

    def yearly(values: Floats) -> Floats:
        return sums(strata.codes["year"], values, len(records.levels["year"]))

    total = np.where(yearly(size) > 0, yearly(size), np.nan)
    variance = size**2 * strata.squares / (strata.n - 1) / strata.n
    return yearly(size * strata.mean) / total, np.sqrt(yearly(variance)) / total
