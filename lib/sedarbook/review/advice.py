"""What we would do with each printed series' CVs in an assessment."""

from typing import NamedTuple

import pandas as pd

from cpuebook.audit.legacy import inflation, legacy_mark

from .cv_rules import extent
from .positives import restored
from .tables import PublishedTable


class Advice(NamedTuple):
    action: str
    reason: str
    our_cv: pd.Series | None = None  # by the table's rows, where we would not use the printed one


def advise(table: PublishedTable) -> Advice:
    printed = extent(table.values.cv)
    keep = f"Keep the printed CVs, {printed}."
    if found := restored(table):
        cv = found[0].restored_cv
        reason = f"The printed {printed} appear to leave out the uncertainty in the proportion positive."
        return Advice(f"Use the restored CVs, {extent(cv)}.", reason, cv)
    mark = legacy_mark(table)
    if not mark:
        return Advice(keep, f"We find no fault in them. {table.caveat}".strip())
    if mark.leans_on:
        reason = f"They may be about {mark.inflation:.2g} times too large, but the evidence leans on one year."
        return Advice(keep, reason)
    reason = (
        f"The legacy variance formula seems to make the printed {printed} about {mark.inflation:.2g} times too large."
    )
    if table.revised_in:
        return Advice(f"Use the authors' revision, {table.paper.tables[table.revised_in].label}.", reason)
    cv = table.values.cv / table.values["index"].map(inflation)
    return Advice(f"Ask for a rerun. Meanwhile, use our estimates of {extent(cv)}.", reason, cv)
