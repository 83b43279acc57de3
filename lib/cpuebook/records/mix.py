"""What else the records caught, from a catch table or from a column for each species."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import Check, InputError, listing, quoted, suggest
from ..spec import Spec
from .catches import Catches
from .cells import Mask
from .files import column_key
from .levels import absent, among


@dataclass(frozen=True)
class SpeciesMix:
    """Answers are for the `kept` records. An unknown count is an absence."""

    spec: Spec
    catches: Catches | None
    kept: Mask
    column: Callable[[str], NDArray[np.float64]]

    def total(self, names: list[str]) -> NDArray[np.float64]:
        if found := self.catches:
            return found.total(_rows_of(found, names), len(self.kept))[self.kept]
        return np.nansum([self.column(name) for name in names], axis=0)[self.kept]

    def others(self, names: list[str]) -> pd.DataFrame:
        """Whether each record caught each species but the target."""
        if found := self.catches:
            chosen = _rows_of(found, names) & ~found.target
            seen = np.zeros((len(self.kept), len(found.species.categories)), bool)
            seen[found.record[chosen], found.species.codes[chosen]] = True
            return pd.DataFrame(seen[self.kept], columns=found.species.categories)
        if not names:
            raise InputError(
                "This subset needs the other species. List their columns under `subset.species`, "
                "or give `catch` as a table."
            )
        target = set(map(column_key, self.spec.catch))
        others = [name for name in names if column_key(name) not in target]
        return pd.DataFrame({name: self.column(name)[self.kept] > 0 for name in others})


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
