"""ICES's exchange format (DATRAS), whose columns need no guessing, under their old names or their new."""

from ..errors import InputError
from ..records.exchange import found_in
from .catch import draft_effort, draft_target
from .file_columns import Columns, Source, pick
from .layout import draft_joined
from .text import Draft

HAULS = "HH"
LENGTHS = "HL"
KEY = "Survey Year Quarter Country Ship Gear StNo HaulNo"
SPECIES = "ValidAphiaID ScientificName_WoRMS"  # SpecCode mixes two systems of codes
NUMBERS = "HLNoAtLngt SubFactor"
CONDITIONS = "Year Quarter Ship Gear Month Day DayNight ShootLat ShootLong Depth HaulDur"
IMPLIED = "DataType SpecVal TotalNo LngtCode"  # which a run reads although no spec names them
FILTERS = {"HaulVal": ("V", "valid hauls"), "StdSpecRecCode": ("1", "hauls that recorded every standard species")}
MOST_MISSING = 0.01  # what one country did not measure is blank on all its ground


def _columns(source: Source, old_names: str) -> Columns:
    return pick(source.profiles, found_in(source, old_names))


def hauls_and_lengths(sources: list[Source]) -> list[Source]:
    """Return the two tables in that order, if they are ICES's."""
    hauls = [source for source in sources if len(_columns(source, "HaulNo HaulDur HaulVal")) == 3]
    lengths = [source for source in sources if len(_columns(source, f"HaulNo {NUMBERS}")) == 3]
    return [*hauls, *lengths] if len(hauls) == len(lengths) == 1 else []


def exchange(draft: Draft, hauls: Source, lengths: Source) -> None:
    """Draft the raised numbers at length, per hour, in the hauls whose zeros can be believed."""
    if draft.answers.catch:
        raise InputError("In an ICES exchange file the catch is the raised number at length. Leave out --catch.")
    for name, (code, meaning) in FILTERS.items():
        for column in _columns(hauls, name):
            if column.holds([code]):
                draft.filters[f"  {column.name}: {{only: [{code}]}}"] = meaning
                others = (column.labels != code).sum()
                draft.settled[f"keep {column.name} {code}"] = [f"{meaning}, leaving out {others:,}"]
    species = _columns(lengths, SPECIES) or _columns(lengths, "SpecCode")
    numbers = found_in(lengths, NUMBERS)
    draft.of_animals = _columns(lengths, "LngtClass Sex")
    given = [*draft.answers.effort, *draft.answers.year, *draft.answers.join]
    for source, usual in [(hauls, CONDITIONS), (lengths, NUMBERS)]:
        source.profiles = pick(source.profiles, [*found_in(source, usual), *given])
        source.implied = found_in(source, IMPLIED)
    key = [name for name in found_in(hauls, KEY) if name in lengths]
    join = draft_joined(draft, hauls, lengths, key)
    holding = [column for column in species if column.holds(draft.answers.target)]
    draft.add_up(draft_target(draft, (holding or species)[0]), join.record)
    draft.put("  derive", {"raised count": {"product": numbers}})
    draft.add(
        "  count: raised count", "numbers at length, raised from the subsample, or the total if none was measured"
    )
    draft_effort(draft, minutes=found_in(hauls, "HaulDur"))
    draft.most_missing = MOST_MISSING
