"""ICES's exchange format (DATRAS), whose columns are known and need no guessing."""

from ..errors import InputError
from .animals import draft_target
from .columns import Source, pick
from .effort import draft_effort
from .keys import join_on
from .layout import Layout, by_record, draft_joined
from .text import Draft

HAULS = "HH"
LENGTHS = "HL"
KEY = ["Survey", "Year", "Quarter", "Country", "Ship", "Gear", "StNo", "HaulNo"]
SPECIES = ["ValidAphiaID", "Valid_Aphia", "AphiaID", "ScientificName_WoRMS"]  # SpecCode mixes two systems of codes
NUMBERS = ["HLNoAtLngt", "SubFactor"]
CONDITIONS = [
    "Year",
    "Quarter",
    "Ship",
    "Gear",
    "Month",
    "Day",
    "DayNight",
    "ShootLat",
    "ShootLong",
    "Depth",
    "HaulDur",
]
FILTERS = {"HaulVal": "only: [V]", "StdSpecRecCode": "except: [0]"}  # a valid haul, whose catch was recorded
MOST_MISSING = 0.01  # what one country did not measure is blank on all its ground


def hauls_and_lengths(sources: list[Source]) -> list[Source]:
    """The two tables in that order, if they are ICES's."""
    hauls = [source for source in sources if {"HaulNo", "HaulDur", "HaulVal"} <= set(source.table.header)]
    lengths = [source for source in sources if {"HaulNo", *NUMBERS} <= set(source.table.header)]
    return [*hauls, *lengths] if len(hauls) == len(lengths) == 1 else []


def exchange(draft: Draft, hauls: Source, lengths: Source) -> Layout:
    if draft.answers.catch:
        raise InputError("In an ICES exchange file the catch is the raised number at length. Leave out --catch.")
    join = join_on(hauls.table, lengths.table, [name for name in KEY if name in hauls.table and name in lengths.table])
    species = pick(lengths.columns, SPECIES) or pick(lengths.columns, ["SpecCode"])
    hauls.columns = pick(hauls.columns, CONDITIONS)
    lengths.columns = pick(lengths.columns, NUMBERS)
    timing = draft_joined(draft, hauls, lengths, join)
    holding = [column for column in species if column.holds(draft.answers.target)]
    target = draft_target(draft, (holding or species)[0])
    draft.add("  derive: {raised count: {product: [HLNoAtLngt, SubFactor]}}")
    draft.add("  count: raised count", "numbers at length, raised from the subsample")
    effort = draft_effort(draft, timing, per=60, unit="fish per hour")
    filters = {name: rule for name, rule in FILTERS.items() if name in hauls.table}
    return Layout(
        hauls,
        timing,
        by_record(target, join.record, len(hauls.table)),
        effort,
        most_missing=MOST_MISSING,
        filters=filters,
    )
