"""What the name of a column says. The draft takes its suggestions from here, and a run its hints.

Every pattern matches whole words of the name, in lower case, so `substrate` is no stratum. A keyword suggests a role.
A *plain* name can mean nothing else, because its other words are only units and the like.
"""

import re
from collections.abc import Container
from enum import IntEnum, auto


class Role(IntEnum):
    """What a column is for. The roles that can be terms come first, in the order in which they enter a model."""

    AREA = auto()  # the one division of the ground that has trends of its own
    VESSEL = auto()
    GEAR = auto()
    LOG_EFFORT = auto()
    TRIP = auto()
    STATION = auto()
    DAY = auto()
    SEASON = auto()
    CLOCK = auto()  # the hour at which fishing began
    DEPTH = auto()
    MEASURE = auto()
    PLACE = auto()
    POSITION = auto()
    CATEGORY = auto()
    UNKNOWN = auto()

    CATCH = auto()
    ANIMAL = auto()  # describes what was caught
    EFFORT = auto()
    SIZE = auto()  # of an area
    USABLE = auto()
    YEAR = auto()
    DATE = auto()
    SET = auto()
    CLERICAL = auto()


def words(name: str) -> str:
    """Split a name into words in lower case: 'haul dur' for HaulDur, and 'depth 2' for depth2."""
    boundary = r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[^\W\d])(?=\d)|[\W_]+"
    return " ".join(re.sub(boundary, " ", name).lower().split())


def named(name: str, *patterns: str) -> bool:
    """Say whether a column's name matches any of this module's patterns."""
    return bool(re.search("|".join(patterns), words(name)))


def role_of(name: str, ruled_out: Container[Role] = ()) -> Role:
    """Give the first role that a column's name suggests, passing over any that its values have ruled out."""
    for role, pattern in ROLES:
        if role not in ruled_out and named(name, pattern):
            return role
    return Role.UNKNOWN


def _any(choices: str) -> str:
    """Match any of these as a whole word. A dot inside one stands for the space between two words."""
    return rf"\b({'|'.join(choices.split())})\b"


def _plain(keywords: str, qualifiers: str) -> str:
    """Match a name that is made of one keyword and any number of qualifiers."""
    return rf"^({_any(qualifiers)} )*{_any(keywords)}( {_any(qualifiers)})*$"


_COUNT = "counts? n no num numbers? individuals?"
_WEIGHT = "weights? wt kgs? g pounds lbs? t mt tons tonnes"
_CATCH = "catch catches caught landings capturas? cattura fang fangst vangst"
_EFFORT = "effort esfuerzo esforço sforzo aufwand innsats area.swept swept.area"
_GEAR = "hooks traps pots nets anglers (hook|trap|pot|net|angler).count"
_TIME = "hours hrs soak duration dur days.at.sea days.fished fishing.days"
_OF_EFFORT = "total n num number no.of of in fished fishing"
_OF_TIME = "set tow haul trip soak time h hrs? hours mins? minutes days"

PLAIN_CATCH = _plain(_CATCH, f"{_COUNT} {_WEIGHT} total fish of in")
PLAIN_COUNT = _plain(_COUNT, f"{_COUNT} total fish observed of at.length")  # in a row for one species
AT_LENGTH = f"{PLAIN_COUNT}|{_any('freq(uency)? at.?le?ngth?$')}"
PLAIN_RATE = _plain("cpue", f"{_COUNT} {_WEIGHT}")
PLAIN_EFFORT = _plain(
    f"{_EFFORT} (hook|trap|pot|net|angler).(hours|hrs|days|nights)", f"{_OF_EFFORT} {_OF_TIME} {_GEAR} k?m 2 ha"
)
PLAIN_GEAR = _plain(_GEAR, f"{_OF_EFFORT} set")
PLAIN_TIME = _plain(_TIME, f"{_OF_EFFORT} {_OF_TIME}")
PLAIN_YEAR = _plain(
    "year yr yyyy yy año ano anio année annee anno jahr jaar år årtal", "survey sample fishing calendar"
)
PLAIN_MONTH = _plain(
    "month mon mo mm mth mnth mes mês mese mois monat maand måned mnd månad", "start set haul tow landing no num name"
)
DAY_OF_YEAR = _any("doy yday jday julian day.?of.?(the.)?year year.day")
WEEK = _any("^week")

AMOUNT_OF_GEAR = _any(rf"{_GEAR} \w+hooks rods lines skates? people fishers divers sets tows hauls net.length")
TIME_FISHED = _any(rf"{_TIME} soak\w* minutes mins days nights (tow|trawl|fishing).time time.fished")
DURATION = _any(f"{_TIME} effort")  # only its name tells 2:30 from a time of day
NOT_EFFORT = _any("to from after before since between size type units? start end")
END = _any(r"end\w* stop finish\w* haul\w* retriev\w* out up")
RATE = _any("cpue npue wpue density (catch|kg|lbs|n|number|fish).per")
RAISING = _any("sub.?factor raising expansion")
RAISED = _any("total raised expanded")

_NUMBERED = "( ?(id|key|no|nr|num|number|code|name))?"
NUMBERING = rf"^\w+{_NUMBERED}$"
IDENTIFIER = _any("id key reference ref code serial index row") + "|(?<!total)(?<!catch)(?<!s) (no|nr)$"
SPECIES = _any("species spp? itis tsn taxon common.name scientific.name aphia especie espécie espèce specie")
OF_ANIMALS = _any("disposition fate condition status alive age size tag specimen fish animal category")
SOUGHT = _any(r"target\w* sought pref\w* bait directed type group count number")
LATITUDE = _any(r"(start|mid)?lat(itud\w*|dd)? pos(ition)?.n")
LONGITUDE = _any(r"(start|mid)?(lon|long|lng)(itud\w*|dd)? pos(ition)?.e")
WATER = _any(
    r"\w*temp[cf]? \w*temperatur\w* sst sal \w*salin\w* conductivity "
    r"oxygen dissolved ^do do$ ph turbidity secchi chl\w*"
)
DATE = _any("dates? date(time|of) fecha datum")
DIVISIONS = [  # of the ground, the best for an area first
    _any("stratum strata"),
    _any("region district area subarea zone division ground bay estuary basin"),
    _any("areas section sector seg segment site location locality"),
]
AREA = "|".join(DIVISIONS[:2])
HABITAT = _any(r"habitat substrat\w* bottom seabed sediment veg\w* reef")
STATION = _any("station stn stat.?rec site location transect grid cell square rectangle psu sampl(e|ing).unit")

ROLES = [  # the first that fits
    (Role.CLERICAL, _any(r"calculat\w* modified updated? entered entry created version notes? comments? remarks?")),
    (Role.CATCH, rf"{RATE}|{_any(_CATCH)}( {_any(f'{_COUNT} {_WEIGHT}')})*$"),
    (Role.DAY, f"{DAY_OF_YEAR}|{WEEK}"),
    (Role.POSITION, rf"{LATITUDE}|{LONGITUDE}|{_any('utm easting northing position')}|^[xy]( k?m)?$"),
    (Role.DEPTH, _any(r"\w*depth\w*")),
    (Role.CLOCK, _any("hour$ (time|hour).of.day")),
    (Role.MEASURE, rf"{WATER}|{_any('wind current speed moon lunar')}"),
    (Role.MEASURE, _any("slope cover visibility hour$ horsepower hp tonnage (vessel|boat).(length|size|power)")),
    (Role.EFFORT, rf"{AMOUNT_OF_GEAR}|{TIME_FISHED}|{_any(f'{_EFFORT} distance towed (tow|haul).length')}"),
    (Role.CATCH, f"{_any('(fish)?counts?$')}|{PLAIN_COUNT}"),
    (Role.DATE, rf"{DATE}|{_any('time')}|^(day|dd)$"),
    (Role.USABLE, _any("usable useable valid validity")),
    (Role.SIZE, _any(r"km.2 sq\w* nmi?.2 hectares acres extent (stratum|strata|zone|region|area).(area|size|ha)")),
    (Role.SET, rf"\b(set|haul|tow|trawl|sample|event|interview|operation|drop){_NUMBERED}($| (in|of|within) )"),
    (Role.TRIP, rf"\b(trip|cruise|voyage){_NUMBERED}$"),
    (Role.VESSEL, _any(r"vessel\w* ship boat skipper captain permit licen[cs]e flag fleet country")),
    (Role.GEAR, _any(r"gear\w* bait net mesh hook method target\w*")),
    (Role.YEAR, rf"{PLAIN_YEAR}|year$"),
    (Role.SEASON, _any("month ^mm$ season quarter")),
    (Role.PLACE, "|".join([*DIVISIONS, STATION])),
    (Role.CATEGORY, _any("tide habitat substrate bottom weather type class")),
    (Role.ANIMAL, rf"{SPECIES}|{_any('sex stage maturity length fl tl stl pcl price revenue')}"),
    (Role.CATCH, _any(f"{_COUNT} {_WEIGHT} catch bycatch kept landed released returned discard\\w* retained")),
    (Role.CATCH, _any("abundance biomass present presence richness diversity score")),
    (Role.CATCH, _any("shannon simpson evenness pielou margalef dominance trophic")),
]
YES = {"y", "yes", "true", "t", "v", "valid", "good", "ok"}
YES_OR_NO = YES | {"n", "no", "false", "f"}
