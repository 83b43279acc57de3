"""`cpuebook new --like`: a published analysis, drafted for another file.

The date and the catch are drafted as for any file. The rest of the spec is the paper's, in the paper's names for its
columns, and `derive` says which of the file's columns each one is. A paper's several series are each drafted as if
alone, and then written as their differences from the first.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..continued import Series, all_published, mentions, published_series, targets
from ..errors import InputError, listing, quoted, suggest
from ..project import ROOT
from ..records.cells import skeleton
from ..records.files import column_key
from ..records.levels import absent, among
from ..records.vocabulary import named
from ..spec import UNSET, Spec, parse_yaml, quote
from ..spec.changes import Keys
from ..spec.section import as_list
from ..spec.syntax import flow
from .account import list_columns
from .compose import draft_records
from .file_columns import DataColumn, Source, pick
from .text import NONE, Answers, Draft, Question
from .timing import CLOCK_COLUMN

OF_A_SERIES = ("species", "catch", "covariates", "binomial", "positive", "earlier", "paper")  # the rest is shared
UNITS = ROOT / "data" / "units.yml"
COMMENTS = {
    "ignore": "the file's own columns with names that `derive` uses; if one is the right column, delete it in both",
    "years": "null leaves an end open",
    "effort": "columns to multiply; if you change them, change `per` and `unit` too",
    "derive": "the paper's names for its columns, and what they are in this file",
    "keep": "filters; min and max are inclusive",
    "earlier": "the published index, which comes with cpuebook",
    "paper": "add authors, introduction and discussion here",
    "series": "each takes the keys above, except those that it changes; delete any that you do not want",
}


class Open(str):
    """CHANGE ME, in the place of a question's answer."""

    question: Question


def draft_like(name: str, sources: list[Source], folder: Path, answers: Answers, given: Keys) -> Draft:
    """Draft PAPER or PAPER/SERIES, to be saved in `folder`. `given` holds answers, by the keys of their questions."""
    chosen = {"": published_series(name)} if "/" in name else all_published(name)
    replies: dict[str, list[str]] = {}

    def ask_once(question: Question) -> list[str]:
        if question.text not in replies:
            replies[question.text] = answers.ask(question)
        return replies[question.text]

    draft = Draft(replace(answers, ask=ask_once))
    draft.add(f"# Drafted from {sources[0].name}, like {name}.")
    specs = [_one_series(draft, key, series, sources, folder, given) for key, series in chosen.items()]
    for key in given.keys() - draft.settled.keys():
        known = [*draft.settled, *(series.target for series in chosen.values())]
        raise InputError(f'--match names "{key}", which this draft does not need. {suggest(key, known)}')
    keys = {key: specs[0].get(key) for key in Spec.model_fields} | {"export": None}
    if len(specs) > 1:
        keys |= _as_series(list(chosen.values()), specs, keys)
        keys["title"] = f"Standardized catch rates from {draft.source.name}"
    _write(draft, keys)
    draft.reasons = dict.fromkeys(draft.source.header, "the paper does not use it")
    list_columns(draft, sources)
    return draft


def _as_series(papers: list[Series], specs: list[Keys], first: Keys) -> Keys:
    """Give the keys that turn the `first` of several specs into one that holds them all."""
    catches = {paper.target: flow(targets(own["catch"])) for paper, own in zip(papers, specs, strict=True)}
    known = [catch for catch in catches.values() if UNSET not in catch]
    if len(set(known)) < len(known) or not all(own["species"] for own in specs):
        raise InputError(
            f"These records cannot tell the paper's series apart. Say which of the file's species is each of "
            f'{listing(quoted(catches))}, as in --match "{papers[0].target}" NAME, or draft one series with --series.'
        )
    entries = first["catch"].items() if isinstance(first["catch"], dict) else []
    common = {key: item for key, item in entries if all(own["catch"].get(key) == item for own in specs)}
    shared: Keys = {"species": None, "earlier": None, "catch": common, "names": {}, "series": {}}
    shared["paper"] = {"scale": first["paper"].get("scale", "mean")}
    for paper, own in zip(papers, specs, strict=True):
        changes = {key: own.get(key) for key in OF_A_SERIES if own.get(key) != (first | shared)[key]}
        if common:
            changes["catch"] = {key: item for key, item in own["catch"].items() if item and key not in common}
        shared["series"][paper.title or own["species"]] = changes
        shared["names"] |= own["names"]
    return shared


def _one_series(draft: Draft, key: str, series: Series, sources: list[Source], folder: Path, given: Keys) -> Keys:
    """Give one series' keys, and tell the `draft` its choices and warnings. Its `key` is blank if it stands alone."""
    paper = series.spec
    theirs = paper["catch"] if isinstance(paper["catch"], dict) else {"catch": paper["catch"]}
    answers = draft.answers
    usual = theirs | {"year": paper["date"]}

    def ask(question: Question) -> list[str]:
        """The paper's own species or column needs no question, if the file offers it."""
        wanted = set(map(column_key, as_list(usual.get(question.key, UNSET))))
        same = [name for name in question.likely if column_key(name) in wanted]
        if question.key in ("target", "catch"):
            same = list(filter(series.is_target, question.likely))
            if key:
                question.text = f'Which is the paper\'s "{series.target}"?'
                question.flag = f'--match "{series.target}"'
        return same if len(same) == len(wanted) else answers.ask(question)

    count = [name for name in as_list(theirs.get("count", [])) if name in sources[-1]]
    target = given.get(series.target, answers.target)
    effort = answers.effort or [NONE]  # the paper's is matched below
    asked = Draft(replace(answers, catch=answers.catch or count, effort=effort, target=target, ask=ask))
    draft_records(asked, sources)
    sets = draft.source = asked.source
    draft.of_animals = asked.of_animals
    animals = sources[-1] if sets is sources[0] else sources[0]
    own = parse_yaml(asked.text, "The draft")
    keys = paper | {"date": None, "effort": [], "names": None} | own
    keys["keep"] = paper.get("keep", {}) | (own["keep"] or {})
    keys["years"][1] = None
    keys["simulated"] = (folder / sets.path).resolve() == paper["data"].resolve()
    if not answers.effort:
        keys["effort"] = as_list(paper["effort"])
        del asked.settled["effort"]
    catch = own["catch"] if isinstance(own["catch"], dict) else {}
    kinds = as_list(catch.get("where") or {})
    catch["where"] = [rules | kind for rules in as_list(theirs.get("where") or {}) for kind in kinds if rules or kind]
    for question in asked.unanswered.values():
        (catch if question.key in catch else keys)[question.key] = _left_open(question)
    if catch is not keys["catch"] and (catch["where"] or "subset" in paper):
        asked.warn("The catch is one column, so the paper's choice by size, stage or other species is not made.")
        keys |= {"subset": None, "lengths": None}
        catch["where"] = []

    aliases = parse_yaml("\n".join(text for text in asked.derived if CLOCK_COLUMN not in text), "The draft") or {}
    for name, wanted in series.columns.items():
        if name not in mentions(keys) or (name == "month" and keys["date"]):
            continue
        of_animal = name in mentions([catch["where"], keys.get("lengths")])
        lists = [rules[name] for rules in [keys["keep"], *catch["where"]] if name in rules]
        grouped = [recipe for recipe in keys["factors"].values() if "groups" in mentions(recipe)]
        lists += [recipe["groups"] for recipe in grouped if recipe["column"] == name]
        source = animals if of_animal else sets
        answer = _column(asked, given, name, wanted, source, lists)
        if not answer:
            _drop(name, keys, catch)
        elif column_key(answer) != column_key(name):
            (catch.setdefault("derive", {}) if of_animal else aliases)[name] = answer
        for column in pick(source.profiles, [answer]):
            _warn_of_unit(asked, name, wanted, column)
            for section in lists:
                _labels(asked, given, f"{key}.{name}" if key and of_animal else name, column, section)
    keys["derive"] = aliases | keys.get("derive", {})
    keys["ignore"] = [name for name in keys["derive"] if name in sets]
    keys["names"] = {name: words for name, words in paper.get("names", {}).items() if name in mentions(keys)}

    others = [name for name in targets(keys["catch"]) if not series.is_target(name)]
    if key or series.target in given:  # they were asked for by the paper's name for its species
        keys["names"] |= {name: series.target for name in others if name != UNSET}
        asked.settled[series.target] = asked.settled.pop("target", []) or asked.settled.pop("catch", [UNSET])
        others = []
    elif others:
        asked.warn(
            f'The paper\'s catch is "{series.target}". Any other is taken for another species: your paper borrows the '
            f'method and compares no index. If it is the same, draft again with --match "{series.target}" NAME.'
        )
    if others or (theirs.get("where") and not catch["where"]):
        keys |= {"title": f"Standardized catch rates from {sets.name}", "species": None}
        draft.add(f"# species: {paper['species']}", "write yours, as a sentence would name it")
    if keys["effort"] == as_list(paper["effort"]):
        keys["per"] = paper.get("per")
        if not others and column_key(catch.get("count")) == column_key(theirs.get("count")):
            keys["unit"] = paper["unit"]
    draft.settled |= asked.settled
    for warning in [*asked.warnings, *series.advice]:
        if warning not in draft.warnings:
            draft.warn(warning)
    return keys


def _left_open(question: Question) -> Open:
    place = Open(UNSET)
    place.question = question
    return place


def _settle(draft: Draft, given: Keys, question: Question, plain: list[str]) -> Any:
    """Give the answers, of which there are none for NONE, or else leave the question open."""
    question.flag = f'--match "{question.key}"'
    answer = draft.settle(question, given.get(question.key, ()), plain)
    return [item for item in answer if item != NONE] if answer else _left_open(question)


def _suits(median: float, wanted: Keys) -> bool:
    return "median" not in wanted or float(wanted["median"][0]) <= median <= float(wanted["median"][1])


def _column(draft: Draft, given: Keys, name: str, wanted: Keys, source: Source, lists: list[Keys]) -> str:
    """Find one of the paper's columns. Its name is trusted if the values suit it, and none has more of its labels."""
    spellings = [skeleton(column_key(other)) for other in [name, *wanted.get("also", [])]]
    labels = [label for label in mentions(lists) if not label.isdigit()]
    held = {column.name: sum(column.holds([label]) for label in labels) for column in source.profiles}
    columns = sorted(source.profiles, key=lambda column: (-held[column.name], column.is_number))
    likely = {column.name: column.about() for column in columns if _suits(column.numbers.median(), wanted)}
    plain = [
        other for other in likely if skeleton(column_key(other)) in spellings and held[other] == max(held.values())
    ]
    if len(plain) != 1:
        plain = [NONE] if "optional" in wanted else []
    text = f"Which column of {source.name} is {wanted['about']}?"
    none = f"do without it (by hand, delete {name} wherever the spec names it)"
    answer = as_list(_settle(draft, given, Question(name, text, likely, held, none=none), plain))
    if len(answer) > 1:
        raise InputError(f"Name one column as {wanted['about']}.")
    return answer[0] if answer else ""


def _warn_of_unit(draft: Draft, name: str, wanted: Keys, column: DataColumn) -> None:
    """Go by the unit in a column's name. Failing that, if its median does not suit, offer each unit that would."""
    median = column.numbers.median()
    by_name = {}
    by_values = {}
    for unit, recipe in parse_yaml(UNITS.read_text(encoding="utf-8"), UNITS.name).get(wanted.get("unit"), {}).items():
        if named(column.name, rf"\b({recipe.pop('words')})\b"):
            by_name[unit] = recipe
        if _suits(median * float(recipe["times"]) + float(recipe.get("plus", 0)), wanted):
            by_values[unit] = recipe
    if by_name or not _suits(median, wanted):
        remedies = [
            f" If it is in {unit}, make its line under `derive` read {name}: {flow({'sum': column.name} | recipe)}"
            for unit, recipe in (by_name or by_values).items()
        ]
        if column_key(name) == column_key(column.name):  # `derive` cannot make a column from its namesake
            remedies = [" If its unit is another, rename it in the file and draft again."]
        draft.warn(f'"{column.name}" ({column.about()}) does not look like {wanted["about"]}.{";".join(remedies)}')


def _labels(draft: Draft, given: Keys, name: str, column: DataColumn, section: Keys) -> None:
    """Ask about each list with a label that the column lacks, if it has others. Tell which it has in no list."""
    levels = column.labels.dropna()
    unlisted = listing(levels[~among(levels.array, mentions(section))].unique())
    for key, labels in list(section.items()):
        if not isinstance(labels, list):
            continue
        if f"{name}.{key}" in given or (unlisted and absent(levels.array, filter(None, labels))):
            text = f'Which values of "{column.name}" stand for {listing(quoted(labels))}?'
            none = "" if key == "only" else "the file has no such records"
            likely = levels.value_counts().map("{:,} rows".format).to_dict()
            section[key] = _settle(draft, given, Question(f"{name}.{key}", text, likely, none=none), [])
            if not section[key]:
                del section[key]
        elif unlisted:
            draft.settled[f"values of {name} that the spec does not name"] = [unlisted]


def _drop(name: str, keys: Keys, catch: Keys) -> None:
    """Take a column out of a spec, with everything that rests on it."""
    keys["effort"] = [column for column in keys["effort"] if column != name]
    catch["where"] = [rules for rules in catch["where"] if name not in rules]
    for key in ("map", "lengths", "diagnostics"):
        if name in mentions(keys.get(key)):
            keys[key] = None
    for key in ("derive", "keep", "factors", "covariates"):
        for entry, recipe in list((keys.get(key) or {}).items()):
            if name in mentions([entry, recipe]) and keys[key].pop(entry, None) and key == "derive":
                _drop(entry, keys, catch)
    if candidates := keys.get("positive", {}).get("candidates"):
        keys["positive"]["candidates"] = [factor for factor in candidates if factor in keys["factors"]]


def _write(draft: Draft, section: Keys, indent: str = "", levels: int = 1) -> None:
    """Give a line to each key, down to so many `levels` of sections. A question follows the line that awaits it."""
    for key, value in section.items():
        comment = "" if indent else COMMENTS.get(key, "")
        if isinstance(value, dict) and value and levels:
            draft.add(f"{indent}{quote(key)}:", comment)
            _write(draft, value, f"{indent}  ", int(key == "series"))
        elif value or len(indent) > 2:  # in a series, null removes a key
            draft.add(f"{indent}{quote(key)}: {flow(value)}", comment)
            for place in mentions(value):
                if isinstance(place, Open):
                    draft.leave(place.question, indent)
