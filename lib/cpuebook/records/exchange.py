"""What the columns of ICES's exchange format mean, where taking them at face value gives a wrong index."""

from dataclasses import replace

import numpy as np

from ..errors import Check, counted
from ..spec import CatchTable, Spec
from .catches import Catches
from .cells import Mask, Positions
from .columns import origins
from .files import column_key
from .levels import among
from .table import DataTable

AMOUNTS = {"hlnoatlngt", "totalno", "catcatchwgt"}
HAUL_LENGTHS = {"hauldur", "distance"}


def as_caught(catches: Catches, hauls: DataTable, first: Positions, kept: Mask, spec: Spec, count: str) -> Catches:
    """Hauls of DataType C report their catch per hour, so their effort would divide it a second time.

    Catches are left alone if the spec has no such effort, or does this arithmetic itself.
    """
    if "DataType" not in hauls or "HaulDur" not in hauls:
        return catches
    effort = origins(hauls, spec.effort)
    amount = origins(catches.table, [count])
    if not (amount & AMOUNTS and effort & HAUL_LENGTHS) or "datatype" in amount | effort or "hauldur" in amount:
        return catches
    per_hour = kept & among(hauls.labels("DataType", quiet=True), ["C"])[first]
    if not per_hour.any():
        return catches
    minutes = hauls.measures("HaulDur")[first]
    hours = np.where(minutes < 0, np.nan, minutes / 60)
    message = (
        f"DataType is C in {counted(per_hour.sum(), 'haul')}, whose catches are given per hour. "
        "They were multiplied by HaulDur / 60."
    )
    hauls.note(Check("catch", "note", message, paper="Catches reported per hour were converted to catches per haul."))
    scale = np.where(per_hour, hours, 1)[catches.record]
    return replace(catches, count=catches.count * scale, per_hour=int(per_hour.sum()))


def note_other_codes(catches: Catches, recipe: CatchTable) -> None:
    """SpecCode mixes two systems of codes, so one species can have several."""
    table = catches.table
    if column_key(recipe.species) != "speccode" or "ValidAphiaID" not in table:
        return
    valid = table.labels("ValidAphiaID", quiet=True)[catches.rows]
    targets = list(valid[catches.target].dropna().unique())
    if missed := (among(valid, targets) & ~catches.target).sum():
        message = f"{table.name} has {counted(missed, 'row')} of the target under another SpecCode. They do not count."
        action = f"Under `catch`, write `species: ValidAphiaID` and `target: [{', '.join(targets)}]`."
        paper = "Catches of the species that were reported under another code are not counted."
        table.note(Check("catch", "warning", message, action, paper=paper))
