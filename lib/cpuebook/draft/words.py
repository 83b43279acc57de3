"""What the name of a column says of its role. A pattern is tried on the name's words, in lower case."""

import re


def words(name: str) -> str:
    """'haul dur' for HaulDur, 'bsh mt' for BSHmt, and 'depth 2' for depth2."""
    name = re.sub(r"(?<=[A-Z]{3})(n|mt|kg|wt)$", r" \1", name)
    boundary = r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[^\W\d])(?=\d)|[\W_]+"
    return " ".join(re.sub(boundary, " ", name).lower().split())


def _any(choices: str) -> str:
    """Any of these as a whole word. A dot inside one stands for the space between two words."""
    return rf"\b({'|'.join(choices.split())})\b"


NUMBERED = "( ?(id|key|no|nr|num|number|code|name|join))?"
IDENTIFIER = _any("id key reference ref collection code serial index row") + r"|(join|(?<!total)(?<!s) (no|nr))$"
CLERICAL = _any("calculat.* calc modified updated? entered entry created loaded edit.* extract.* upload.* version")
REMARK = _any("notes? comments? remarks? reason description record.type")

YEAR = [r"^(year|yr|yyyy|yy|año|ano|anio|année|annee|jahr|år)$", _any("year yr")]
DATE = r"\b(date|fecha|datum)"
PART_OF_DATE = rf"{YEAR[0]}|^(month|mm|day|dd|quarter)$"
CLOCK = _any("time")
LATITUDE = _any("lat latitude latdd")
LONGITUDE = _any("lon long lng longitude londd")

COUNT = _any("counts? n no nos num numbers? individuals")
WEIGHT = _any("weights? wt wgt kgs? g grams pounds lbs? mt t tons tonnes biomass")
RATE = _any("cpue npue wpue density (catch|kg|lbs|n|number|fish|sharks).per")
CATCH = [
    r"^catch$",
    _any("catch catches"),
    _any("counts? caught sharks? fish abundance landings? pounds lbs weight wt kgs? biomass tonnes tons"),
    r"^(n|no|num|numbers?|total|qty|quantity|individuals)$|^(total )?(n|no|num|number) |total no$|no at ",
    RATE,
]
PART_OF_CATCH = _any("bycatch by.catch discards? other sub.?sampled? measured mean avg average score")
RAISING = _any("sub.?factor raising expansion")
OUTCOME = _any(r"""
    catch\w* bycatch caught kept landed landings? released discard\w* retained counts? abundance biomass weights? wt
    kgs? lbs pounds cpue density present presence positive success sub.?sample\w* sex stage maturity age
    (fork|total|fish|mean|avg).length fl tl stl pcl taxa richness diversity shannon score returned price revenue value
""")
SPECIES = _any("species spp? itis tsn nodc spec.code taxon taxa common.name scientific.name sci.name aphia.*")
SOUGHT = _any(r"target\w* sought pref\w* bait directed intended type group count number")

WHOLE_EFFORT = [
    r"^effort$",
    _any("effort"),
    _any("swept (area|volume).(towed|sampled|trawled|filtered) (hook|trap|net|angler).(hours|hrs|days|nights)"),
]
GEAR_EFFORT = [
    r"hooks\b|\bhook count",
    _any("traps pots nets panels rods anglers people fishers skates net.length"),
    r"^((n|no|num|number) (of )?)?(sets|tows|hauls)$",
]
TIME_EFFORT = [
    _any(r"soak\w* (hours|hrs|days|time).(fish\w*|towed) fishing.(hours|hrs|days|time)"),
    _any(r"\w*duration dur (tow|trawl).time"),
    _any("hours hrs minutes mins days.at.sea sea.days (tow|haul|trip).(distance|length)"),
    _any("(tow|haul|trawl|trip|set|fishing|time).(h|hr|min|km|nm) (km|nm|miles|metres|meters).(towed|trawled)"),
    _any("days distance"),
]
DURATION = _any(r"soak\w* \w*duration dur hours hrs effort")
NOT_EFFORT = _any("between basket float size type units? start end shore coast lat lon long since")

MEASURE = r"depth|temp|salin|oxygen|" + _any(r"""
    sst sal do o.2 ph turbidity secchi chl chla chlorophyll wind current speed moon lunar slope cover visibility
    hour horsepower hp tonnage grt (vessel|boat).(length|size|power)
""")
DEPTH = "depth"
DAY_OF_YEAR = _any("doy yday jday julian ordinal day.?of.?(the.)?year year.day week")
QUANTITY = [*CATCH, *WHOLE_EFFORT, *GEAR_EFFORT, *TIME_EFFORT, MEASURE, DAY_OF_YEAR]
SEASON = _any("month ^mm$ season quarter")
GEAR = _any(r"gear\w* bait net mesh hook method target\w* survey")
VESSEL = _any(r"vessel\w* ves vsl fv ship boat skipper captain permit licen[cs]e cfr hull flag fleet country")
AREA = [
    _any("stratum strata"),
    _any("region district area subarea zone division ground bay estuary basin"),
    _any("areas section sector seg segment site location locality"),
]
STATION = _any("station stn st.no stat.?rec site reef location transect grid cell square rectangle")
TRIP = _any(r"trip\w* cruise\w* voyage")
TRIP_NUMBER = rf"\b(trip|cruise|voyage){NUMBERED}$"
SET = rf"^(\w+ )?(set|haul|tow|trawl|sample|event|interview|operation|drop){NUMBERED}$"
CATEGORY = _any("tide habitat substrate bottom shore weather type class pass") + "|veg"
SIZE = _any(r"km.2 sq\w* nm.2 nmi.2 ha hectares acres extent") + r"|^(\w+ )?(area|size)$"
USABLE = _any("usable useable invalid valid validity haul.val performance satisfactory")
NO = {"n", "no", "false", "f"}
YES = {"y", "yes", "true", "t", "v", "valid", "good", "satisfactory", "ok"}
