"""What else the records caught, from a catch table or from a column for each species."""

import numpy as np
import pandas as pd

from ..errors import Check, InputError, listing, quoted, suggest
from ..spec import Spec
from .catches import Catches
from .cells import Floats, Mask
from .counts import refuse_negative
from .files import column_key
from .levels import absent, among
from .settled import Settled


def total(records: Settled, names: list[str]) -> Floats:
    """Each record's catch of these species. An unknown count is an absence."""
    if found := records.catches:
        return found.total(_rows_of(found, names), len(records.catch))
    return np.nansum([_counts(records, name) for name in names], axis=0)


def others(records: Settled, spec: Spec, names: list[str]) -> pd.DataFrame:
    """Whether each record caught each species but the target."""
    if found := records.catches:
        chosen = _rows_of(found, names) & ~found.target
        seen = np.zeros((len(records.catch), len(found.species.categories)), bool)
        seen[found.record[chosen], found.species.codes[chosen]] = True
        return pd.DataFrame(seen, columns=found.species.categories)
    if not names:
        raise InputError(
            "This subset needs the other species. List their columns under `subset.species`, "
            "or give `catch` as a table."
        )
    target = set(map(column_key, spec.catch))
    return pd.DataFrame({name: _counts(records, name) > 0 for name in names if column_key(name) not in target})


def _counts(records: Settled, column: str) -> Floats:
    counts = records.table.numbers(column)[records.positions]
    refuse_negative(records.table, column, records.positions[counts < 0])
    return counts


def _rows_of(found: Catches, names: list[str]) -> Mask:
    """The rows with some catch of these species, or of any if none is named."""
    if unseen := absent(found.species, names):
        message = f"`subset.species` lists {listing(quoted(unseen))}, which {found.table.name} never holds."
        action = suggest(unseen[0], found.species.categories)
        if len(unseen) == len(names):
            raise InputError(f"{message} {action}")
        paper = f"The subset names species that were never recorded: {listing(unseen)}."
        found.table.note(Check("subset", "warning", message, action, paper=paper))
    return (found.count > 0) & (among(found.species, names) if names else ~found.species.isna())
