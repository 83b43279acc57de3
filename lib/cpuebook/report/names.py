"""How a paper speaks of the species, the variables and the columns."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ..diagnostics.words import Column, Level, Mention, Term, Words, worded
from ..errors import listing, plural, sentence_case, suggest
from ..models import SPACE
from ..models.predictive import drift_term
from ..records.files import column_key
from ..result import Result
from ..spec import CatchTable, Name, Spec

DAY_OF_YEAR = "day of the year"
# Only what can mean one thing in a file of fishing records. Whole names first, then single words.
PHRASES = {
    "temp water": "water temperature",
    "temp air": "air temperature",
    "day of year": DAY_OF_YEAR,
    "julian day": DAY_OF_YEAR,
    "julian": DAY_OF_YEAR,
    "doy": DAY_OF_YEAR,
    "long": "longitude",
    "fl": "fork length",
}
WORDS = {
    "do": "dissolved oxygen",
    "dur": "duration",
    "lat": "latitude",
    "lon": "longitude",
    "sal": "salinity",
    "sst": "sea surface temperature",
    "temp": "temperature",
    "yr": "year",
}
UNITS = {
    "cm": "cm",
    "dd": "°",
    "fm": "fathoms",
    "ft": "ft",
    "ha": "ha",
    "kg": "kg",
    "km": "km",
    "km2": "km²",
    "m": "m",
    "mm": "mm",
    "ppt": "ppt",
}
# Endings that are units only after certain words.
MEASURES = {"c": ("temp|sst", "°C"), "min": ("soak|dur", "minutes"), "hr": ("soak|dur", "hours")}
MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
LONGEST_ACRONYM = 4
MOST_NAMED = 60  # a paper names every term
DISTRIBUTIONS = {
    "negative_binomial": "negative binomial",
    "average": "averaged Tweedie and delta-gamma",
    "tweedie": "Tweedie",
    "gamma": "delta-gamma",
    "lognormal": "delta-lognormal",
}


class PartWords(NamedTuple):
    title: str
    within: str  # to follow a term
    model: str
    ratio: str  # what its effects are
    response: str


# A model with one part has no need to name it.
PARTS = {
    "binomial": PartWords(
        "Binomial part", " in the binomial part", "the binomial model", "Odds ratio", "the chance of a catch"
    ),
    "positive": PartWords(
        "Positive part", " in the positive part", "the positive model", "CPUE ratio", "the CPUE of positive catches"
    ),
    "catch": PartWords("", "", "the model", "CPUE ratio", "CPUE"),
}


def plain(key: str) -> Name:
    """The words and unit that a name such as `Temp_Water` or `forkLength_cm` spells out."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|[_.]", " ", key)
    spaced = re.sub(r"(?i) mg ?l$", " (mg/L)", spaced)
    unit = ""
    if match := re.fullmatch(r"(.+?) *[(\[](.+)[)\]]", spaced):
        spaced, unit = match.groups()
    words = spaced.split() or [key]
    if len(words) > 1 and (suffix := _unit(words[-1].lower(), key)):
        unit = suffix
        words.pop()
    if len(words) > 1 and words[-1].lower() == "id":
        words.pop()
    if phrase := PHRASES.get(" ".join(words).lower()):
        return Name(name=phrase, unit=unit)
    return Name(name=" ".join(map(_word, words)), unit=unit)


def _unit(ending: str, key: str) -> str:
    """The unit that the last word of a name stands for, if any."""
    if ending in MEASURES:
        quantities, unit = MEASURES[ending]
        if re.search(quantities, key.lower()):
            return unit
    return UNITS.get(ending, "")


def _word(word: str) -> str:
    if word.istitle() or (word.isupper() and len(word) > LONGEST_ACRONYM):
        word = word.lower()  # but pH and ICES stay
    return WORDS.get(word.lower(), word)


def with_unit(value: str, unit: str) -> str:
    if unit in ("", "°", "%"):
        return value + unit
    return f"{value} {unit}"


def bracketed(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def is_month(key: str) -> bool:
    return plain(key).name == "month"


class Names:
    """A key is a variable's name or a column's. What the spec's `names` leaves out comes from `plain`."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.records = plural(spec.record)
        self._given = {column_key(key): name for key, name in spec.names.items()}
        self._drifts = {drift_term(name): name for name in [*spec.variables, SPACE]}

    def _stands_for_column(self, variable: str) -> bool:
        """Bins of depth called depth do. Bins of latitude called region, or seasons made of months, do not."""
        recipe = self.spec.factors.get(variable)
        if recipe is None or not (recipe.breaks or recipe.groups):
            return True
        given = self._given.get(column_key(variable), Name())
        return bool(given.unit) or plain(variable).name in plain(recipe.column).name

    def _first(self, keys: list[str]) -> Name:
        options = [self._given[column_key(key)] for key in keys if column_key(key) in self._given]
        spelled = [plain(key) for key in keys]
        short = set(spelled[0].name.split())
        long = set(spelled[-1].name.split())
        if short < long and (len(long - short) == 1 or spelled[-1].name in PHRASES.values()):
            spelled.reverse()  # "temp" is better told by its column, Temp_Water
        options += spelled
        name = next(option.name for option in options if option.name)
        return Name(name=name, unit=next((option.unit for option in options if option.unit), ""))

    def _own_term(self, name: str) -> Name:
        """One that the model has, but no column stands for."""
        if name == SPACE:
            return Name(name="position")
        if name == drift_term("year"):
            return Name(name="the walk over the years")
        if name in self._drifts:
            return Name(name=f"drift in the effect of {self.term(self._drifts[name])}")
        return self._first([name])

    def variable(self, name: str) -> Name:
        column = self.spec.columns.get(name)
        if column is None:
            return self._own_term(name)
        if self._stands_for_column(name):
            return self._first([name, column])
        recipe = self.spec.factors[name]
        own = self._first([name])
        if recipe.breaks and not recipe.labels:  # its levels are in the column's unit
            measured = self._first([column])
            return Name(name=own.name, unit=", ".join(filter(None, [measured.name, measured.unit])))
        return own

    def column(self, column: str) -> Name:
        same = [name for name, own in self.spec.columns.items() if column_key(own) == column_key(column)]
        variables = list(filter(self._stands_for_column, same))
        if variables and column_key(column) not in self._given:
            return self.variable(variables[0])
        return self._first([column, *variables])

    def columns(self, columns: Iterable[str]) -> str:
        return listing(self.column(column).name for column in columns)

    def measure(self, column: str) -> str:
        """A column's name, with any unit in brackets."""
        name = self.column(column)
        return bracketed(name.name, name.unit)

    def term(self, term: str) -> str:
        """Words for a term such as `year*temp`."""
        return " × ".join(self.variable(name).name for name in term.split("*"))

    def terms(self, terms: Iterable[str]) -> str:
        return listing(map(self.term, terms), MOST_NAMED)

    def terms_added(self, terms: str) -> str:
        """Words for several terms, as the tables of a result join them."""
        return " + ".join(map(self.term, terms.split(" + ")))

    def label(self, term: str) -> str:
        """For an axis or a table: with a capital, and the unit."""
        unit = "" if "*" in term else self.variable(term).unit
        return sentence_case(bracketed(self.term(term), unit))

    def level(self, key: str, value: object, short: bool = False) -> str:
        """A level of a variable or a value of a column. Months get their names."""
        if is_month(key) and re.fullmatch(r"0?[1-9]|1[012]", str(value)):
            month = MONTHS[int(str(value)) - 1]
            return month[:3] if short else month
        return re.sub(r"(?<=[a-z])_(?=[A-Za-z])", " ", str(value))

    def per_record(self) -> str:
        """As in "per set" or "per 100 sets"."""
        if self.spec.per == 1:
            return f"per {self.spec.record}"
        return f"per {self.spec.per:,g} {self.records}"

    @property
    def species(self) -> str:
        """Empty if the spec does not tell."""
        if self.spec.species:
            return self.spec.species
        if not isinstance(self.spec.catch, CatchTable):
            return ""
        targets = self.spec.catch.target
        if any(character.isdigit() for target in targets for character in target):
            return ""  # codes
        return listing(target.replace("_", " ") for target in targets)

    @property
    def unit(self) -> str:
        """Of CPUE. Empty if the spec does not tell."""
        if self.spec.unit != Spec.model_fields["unit"].default:
            return self.spec.unit
        if self.spec.effort:
            return ""
        return f"catch {self.per_record()}"

    def in_unit(self, quantity: str) -> str:
        """As in "Nominal CPUE (sharks per set)"."""
        return bracketed(quantity, self.unit)

    def worded(self, words: Words) -> str:
        """A statement of the checks or the diagnostics, with the paper's words for whatever it names."""
        return worded(words, self._mention)

    def _mention(self, mention: Mention) -> str:
        match mention:
            case Column(name):
                return self.column(name).name
            case Term(name):
                return self.term(name)
            case Level(key, value):
                return f"“{self.level(key, value)}”"
        return ""  # an aside, for whoever has the files at hand


def unmatched(result: Result) -> list[str]:
    """A sentence for each key of `names` that is neither a variable nor a column."""
    spec = result.spec
    tables = result.prepared.tables
    known = ["year", *spec.variables, *spec.derive, *(column for table in tables for column in table.header)]
    if spec.lengths:
        known.append(spec.lengths.column)
    return [
        f'`names` lists "{key}", which is neither a variable nor a column. {suggest(key, known)}'
        for key in spec.names
        if column_key(key) not in map(column_key, known) and not any(key in table for table in tables)
    ]
