"""What the columns of ICES's exchange format mean, where taking them at face value gives a wrong index."""

from dataclasses import replace

import numpy as np

from ..errors import Check, counted
from ..spec import CatchTable, Spec
from ..spec.lengths import Lengths
from .catches import Catches
from .cells import Floats, Mask, Positions
from .derived import origins
from .files import column_key
from .levels import among
from .table import DataTable

# Each column's old name, and then the others under which ICES and its packages have given it.
SPELLINGS = """
    Ship Platform
    StNo StationName
    HaulNo HaulNumber
    HaulDur HaulDuration
    HaulVal HaulValidity
    ShootLat ShootLatitude
    ShootLong ShootLongitude
    Depth BottomDepth
    StdSpecRecCode StandardSpeciesCode
    BycSpecRecCode BySpecRecCode BycatchSpeciesCode
    SpecCode SpeciesCode
    ValidAphiaID Valid_Aphia ValidAphia AphiaID
    SpecVal SpeciesValidity
    Sex SpeciesSex
    TotalNo TotalNumber
    SubFactor SubsamplingFactor
    CatCatchWgt SpeciesCategoryWeight
    LngtCode LengthCode
    LngtClass LngtClas LengthClass
    HLNoAtLngt NumberAtLength
"""
NAMES = {line.split()[0]: line.split() for line in SPELLINGS.strip().splitlines()}
IN_CENTIMETRES = ["1", "2", "5"]  # the values of LngtCode that say so; under the others, a length is in millimetres
UNMEASURED = ["4", "7"]  # the values of SpecVal for fish that were counted but not measured
UNLIKELY_ABSENCE = 10  # hauls expected to hold the target, where none does


def found_in(table: DataTable, old_names: str) -> list[str]:
    """List those of these columns that the table has, as it spells them."""
    own = {column_key(name): name for name in table.columns}
    keys = [column_key(name) for old in old_names.split() for name in NAMES.get(old, [old])]
    return [own[key] for key in keys if key in own]


def in_one_unit(table: DataTable, recipe: Lengths, rows: Positions) -> Floats:
    """Read these rows' lengths. ICES's are in centimetres or millimetres, row by row, and take the label's unit.

    If the label names neither, they are left as they are unless they are mixed, and are then given in centimetres.
    """
    lengths = table.numbers(recipe.column)[rows]
    codes = found_in(table, "LngtCode")
    if not codes or column_key(recipe.column) not in _keys(table, "LngtClass"):
        return lengths
    in_cm = among(table.labels(codes[0], quiet=True), IN_CENTIMETRES)[rows]
    if "mm" in recipe.label:
        return np.where(in_cm, lengths * 10, lengths)
    if "cm" in recipe.label or in_cm.any():
        return np.where(in_cm, lengths, lengths / 10)
    return lengths


def _keys(table: DataTable, old_names: str) -> set[str]:
    return set(map(column_key, found_in(table, old_names)))


def as_caught(
    catches: Catches, hauls: DataTable, first: Positions, kept: Mask, spec: Spec, recipe: CatchTable
) -> Catches:
    """Give each haul the catch that it made, and warn of any that the spec would miss."""
    _note_other_codes(catches, recipe)
    _note_unrecorded(catches, hauls, first, kept)
    amount = origins(catches.table, [recipe.count or ""])
    if amount - catches.table.recipes.keys() == _keys(catches.table, "HLNoAtLngt SubFactor"):
        catches = _with_unmeasured(catches, kept)

    # DataType C gives the catch per hour, which the effort would divide again, unless the spec undoes that itself.
    effort = origins(hauls, spec.effort)
    duration = found_in(hauls, "HaulDur")
    amounts = _keys(catches.table, "HLNoAtLngt TotalNo CatCatchWgt")
    divided = amount & amounts and effort & _keys(hauls, "HaulDur Distance")
    undone = "datatype" in amount | effort or amount & _keys(hauls, "HaulDur")
    if "DataType" not in hauls or not duration or not divided or undone:
        return catches
    per_hour = kept & among(hauls.labels("DataType", quiet=True), ["C"])[first]
    if not per_hour.any():
        return catches
    minutes = hauls.measures(duration[0])[first]
    hours = np.where(minutes < 0, np.nan, minutes / 60)
    message = (
        f"DataType is C in {counted(per_hour.sum(), 'haul')}, whose catches are given per hour. "
        f"They were multiplied by {duration[0]} / 60."
    )
    hauls.note(Check("catch", "note", message, paper="Catches reported per hour were converted to catches per haul."))
    scale = np.where(per_hour, hours, 1)[catches.record]
    return replace(catches, count=catches.count * scale, per_hour=int(per_hour.sum()))


def _with_unmeasured(catches: Catches, kept: Mask) -> Catches:
    """Fish that were counted but not measured have a total, which is raised already, and no number at length."""
    table = catches.table
    columns = found_in(table, "SpecVal TotalNo")
    if len(columns) < 2:
        return catches
    total = table.numbers(columns[1])[catches.rows]
    unmeasured = among(table.labels(columns[0], quiet=True), UNMEASURED)[catches.rows] & (total > 0)
    unmeasured &= ~(catches.count > 0)
    if used := (unmeasured & catches.counted & kept[catches.record]).sum():
        message = f"{columns[1]} gives the catch in {counted(used, 'row')} of fish that were counted but not measured."
        table.note(Check("catch", "note", message, paper="Fish that were counted but not measured are included."))
    return replace(catches, count=np.where(unmeasured, total, catches.count))


def _note_unrecorded(catches: Catches, hauls: DataTable, first: Positions, kept: Mask) -> None:
    """Under any recording code but 1 some species went unrecorded, so a zero need not mean that none was caught."""
    listed = np.isin(np.arange(len(kept)), catches.record[catches.target])
    for name in found_in(hauls, "StdSpecRecCode BycSpecRecCode"):
        codes = hauls.labels(name, quiet=True)[first]
        for code in codes.categories.drop("1", errors="ignore"):
            partial = kept & (codes == code)
            if partial.sum() * listed[kept].mean() > UNLIKELY_ABSENCE and not listed[partial].any():
                these = counted(partial.sum(), "haul")
                message = f"Not every species was recorded in {these} ({name} {code}), and none lists the target."
                action = f"They count as zeros. To leave them out, write `{name}: {{only: [1]}}` under `keep`."
                paper = f"The species may have gone unrecorded in {these}, which count as zeros."
                hauls.note(Check("catch", "warning", message, action, paper=paper))


def _note_other_codes(catches: Catches, recipe: CatchTable) -> None:
    """SpecCode mixes two systems of codes, so one species can have several."""
    table = catches.table
    names = found_in(table, "ValidAphiaID")
    if column_key(recipe.species) not in _keys(table, "SpecCode") or not names:
        return
    valid = table.labels(names[0], quiet=True)[catches.rows]
    targets = list(valid[catches.target].dropna().unique())
    if missed := (among(valid, targets) & ~catches.target).sum():
        rows = counted(missed, "row")
        message = f"{table.name} has {rows} of the target under another {recipe.species}. They do not count."
        action = f"Under `catch`, write `species: {names[0]}` and `target: [{', '.join(targets)}]`."
        paper = "Catches of the species that were reported under another code are not counted."
        table.note(Check("catch", "warning", message, action, paper=paper))
