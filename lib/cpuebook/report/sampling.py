"""Words for which records were kept, and for what CPUE is."""

import datetime
import re
from collections.abc import Iterator

import numpy as np

from ..errors import counted, listing, sentence_case
from ..records.cells import tidy
from ..records.derived import describe
from ..records.settled import Step
from ..result import Result
from ..spec import CatchTable, Derived, Filter, Spec
from .names import MONTHS, Names, plain, with_unit
from .style import either, series

MOST_LISTED = 12
BOUNDS = {"min": "at least {}", "max": "at most {}", "span": "range"}
BOUNDS_IN_TIME = {"min": "{} or later", "max": "{} or earlier", "span": "period"}
YES = ("y", "yes", "true")
SEXES = {"f": "females", "female": "females", "m": "males", "male": "males"}
WEIGHT = re.compile(r"weigh|biomass|pound|tonne|kilo|gram|cpue|(?<![a-z])(kg|g|lbs?|wt|tons?)(?![a-z])", re.IGNORECASE)


def _listed(names: Names, column: str, values: list[str]) -> str:
    if len(values) > MOST_LISTED:
        return f"one of {len(values)} listed values"
    return either([names.level(column, item) or "blank" for item in values])


def condition(names: Names, column: str, rule: Filter) -> str:
    """What a filter asks of its column, as in "at least 17 °C" or "from April to November"."""

    def value(limit: float | datetime.date) -> str:
        if isinstance(limit, datetime.date):
            return f"{limit.day} {MONTHS[limit.month - 1]} {limit.year}"
        return names.level(column, tidy(limit)).replace("-", "−")

    def measure(limit: float | datetime.date) -> str:
        return with_unit(value(limit), names.column(column).unit)

    dated = any(isinstance(limit, datetime.date) for limit in rule.limits)
    bounds = BOUNDS_IN_TIME if dated or plain(column).name in ("year", "month") else BOUNDS
    parts = [f"the same throughout the {names.spec.record}"] if rule.single else []
    if rule.min is not None and rule.max is not None:
        parts.append(f"from {value(rule.min)} to {measure(rule.max)}")
    elif rule.min is not None:
        parts.append(bounds["min"].format(measure(rule.min)))
    elif rule.max is not None:
        parts.append(bounds["max"].format(measure(rule.max)))
    if rule.only is not None:
        parts.append(_listed(names, column, rule.only))
    if rule.other_than is not None:
        parts.append(f"not {_listed(names, column, rule.other_than)}")
    if len(rule.outside) > 2:
        parts.append(f"outside {counted(len(rule.outside), bounds['span'])}")
    elif rule.outside:
        parts.append(f"outside {listing(f'{value(low)} to {measure(high)}' for low, high in rule.outside)}")
    return " and ".join(parts) or "of any value"


def _only(rule: Filter) -> str:
    """The one label that a filter asks for, in lower case, or nothing if it asks for anything else."""
    if rule.only and rule == Filter(only=rule.only[:1]):
        return rule.only[0].lower()
    return ""


def step(names: Names, step: Step) -> str:
    """A step of the preparation, as what the records that pass it have in common."""
    columns = names.columns(step.columns)
    if step.kind == "filter":
        [column] = step.columns
        rule = names.spec.keep[column]
        if step.text != describe(column, rule):  # it has been narrowed by hand since
            return sentence_case(step.text)
        if _only(rule) in YES:
            return f"Marked as {columns}"
        return sentence_case(f"{columns} is {condition(names, column, rule)}")
    if step.kind == "years":
        first, last = names.spec.years
        return f"Year is {condition(names, 'year', Filter(min=first, max=last))}"
    words = {
        "read": f"All {names.records}",
        "repeats": "Not a repeat of another row",
        "lookup": f"Found in the further table, by {columns}",
        "missing": f"{columns} was recorded",
        "missing catch": "Catch was recorded",
        "missing effort": "Effort was recorded",
        "zero effort": "Effort is above zero",
    }
    return sentence_case(words.get(step.kind, step.text))


def sources(result: Result) -> Iterator[str]:
    """What was done to the files before any record was judged, and to the records by hand."""
    spec = result.spec
    names = Names(spec)
    if spec.year_starts > 1:
        first, last = (MONTHS[spec.year_starts - back] for back in (1, 2))
        yield f"A year runs from {first} to {last}, and is named by the calendar year in which it starts."
    for lookup in spec.lookup:
        keys = names.columns(lookup.join)
        yield f"Further details of each {spec.record} came from a separate table, matched by {keys}."
    if repeats := sum(table.repeats_dropped for table in result.prepared.tables):
        yield f"We removed {counted(repeats, 'row')} that repeated another in every respect."
    catches = result.prepared.catches
    if catches and catches.per_hour:
        hauls = counted(catches.per_hour, "haul")
        yield f"Catches that were reported per hour ({hauls}) were converted to the haul's own duration."
    for table in [spec, *spec.lookup, spec.catch]:
        if not isinstance(table, list):
            yield from _powers(names, table.derive)
    yield from result.prepared.edits


def _powers(names: Names, derived: dict[str, Derived]) -> Iterator[str]:
    """Word each power, as of weight from length. Other arithmetic is too plain to need a sentence."""
    for name, recipe in derived.items():
        if recipe.power:
            column, exponent = recipe.power
            formula = f"{names.measure(column)} to the power {exponent:g}"
            if recipe.times != 1:
                formula = f"{np.format_float_positional(recipe.times, trim='-')} × {formula}"
            if recipe.plus:
                formula += f", plus {recipe.plus:g}"
            yield f"{sentence_case(names.measure(name))} was calculated as {formula}."


def filters(names: Names) -> str:
    tests = []
    for column, rule in names.spec.keep.items():
        name = names.column(column).name
        if _only(rule) in YES:
            tests.append(f"they were marked as {name}")
        else:
            tests.append(f"{name} was {condition(names, column, rule)}")
    if not tests:
        return ""
    return f"{sentence_case(names.records)} were kept if {series(tests)}."


def animals_wanted(names: Names, where: list[dict[str, Filter]]) -> str:
    """Word the tests that an animal must pass, as in "fork length was at least 37 cm, or 36 cm for females"."""
    options = []
    subject = ""
    for rules in where:
        tests: list[str] = []
        whom = ""
        for column, rule in rules.items():
            name = names.column(column).name
            wanted = condition(names, column, rule)
            if name == "sex" and _only(rule) in SEXES and len(rules) > 1:
                whom = f" for {SEXES[_only(rule)]}"
            elif name == subject and not tests:
                tests.append(wanted)
            else:
                tests.append(f"{name} was {wanted}")
                subject = name
        options.append(" and ".join(tests) + whom)
    return ", or ".join(options)


def is_weighed(result: Result) -> bool:
    """Whether the catch is anything but a count of animals."""
    spec = result.spec
    columns = [spec.catch.count or ""] if isinstance(spec.catch, CatchTable) else spec.catch
    return bool(WEIGHT.search(" ".join([*columns, spec.unit])) or (result.prepared.catch % 1).any())


def response(result: Result, species: bool = True) -> str:
    spec = result.spec
    names = Names(spec)
    weighed = is_weighed(result)
    unit_given = spec.unit != Spec.model_fields["unit"].default
    text = "CPUE is the catch" if weighed else "CPUE is the number"
    if species and names.species:
        text += f" of {names.species}"
    elif not weighed:
        text += " caught"
    if spec.effort:
        text += f" divided by {' × '.join(names.column(column).name for column in spec.effort)}"
        if spec.per != 1 and not unit_given:
            text += f", times {spec.per:,g}"
    else:
        text += f" {names.per_record()}"
    if unit_given and (spec.effort or weighed):
        text += f", in {spec.unit}"
    if isinstance(spec.catch, CatchTable) and any(spec.catch.where):
        return f"{text}. Animals were counted if {animals_wanted(names, spec.catch.where)}."
    return f"{text}."


def subset(result: Result) -> str:
    if not result.spec.subset or not result.prepared.subset:
        return ""
    names = Names(result.spec)
    facts = result.prepared.subset.summary
    target = names.species or "the target"
    if result.spec.subset.method == "stephens_maccall":
        return (
            f"Following Stephens and MacCall (2004), the presence of {target} was regressed on that of "
            f"{facts['species']} other species, and {names.records} with a fitted probability of at least "
            f"{facts['lowest_probability_kept']:.3f} were kept."
        )
    if result.spec.subset.method == "association":
        associates = listing((name.replace("_", " ") for name in facts["associates"]), 50)
        return f"Only {names.records} that caught {target} or one of its closest associates ({associates}) were kept."
    return f"Only the {facts['vessels_kept']} of {facts['vessels']} vessels with the highest mean CPUE were kept."
