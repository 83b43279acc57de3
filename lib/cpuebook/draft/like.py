"""`cpuebook new --like`: a published analysis, drafted for another file.

The date and the catch are drafted as for any file. The rest of the spec is the paper's, in the paper's names for its
columns, and `derive` says which of the file's columns each one is. A question that nobody has answered stands in the
place of its answer until it is written out.
"""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..continued import Keys, Series, mentions
from ..errors import InputError, listing, quoted, suggest
from ..records.cells import skeleton
from ..records.files import column_key
from ..records.levels import absent, among
from ..spec import UNSET, Spec, parse_yaml
from ..spec.section import as_list
from .columns import DataColumn, Source, pick
from .compose import draft_records
from .text import NONE, Answers, Draft, Question
from .timing import CLOCK_COLUMN

NEEDLESS_QUOTES = re.compile(r'(?<!\\)"(?!null")(-?\w[\w./ -]*)(?<! )"', re.IGNORECASE)
COMMENTS = {
    "ignore": "the file's own columns with names that `derive` uses; if one is the right column, delete it in both",
    "years": "null leaves an end open",
    "effort": "columns to multiply; if you change them, change `per` and `unit` too",
    "derive": "the paper's names for its columns, and what they are in this file",
    "keep": "filters; min and max are inclusive",
    "earlier": "the published index, which comes with cpuebook",
    "paper": "add authors, introduction and discussion here",
}


def draft_like(series: Series, sources: list[Source], folder: Path, answers: Answers, given: Keys) -> Draft:
    """Draft a spec to be saved in `folder`. `given` holds answers, by the keys of their questions."""
    paper = series.spec
    theirs = paper["catch"] if isinstance(paper["catch"], dict) else {"catch": paper["catch"]}
    usual = theirs | {"year": paper["date"]}

    def ask(question: Question) -> list[str]:
        """The paper's own species or column needs no question, if the file offers it."""
        wanted = set(map(column_key, as_list(usual.get(question.key, UNSET))))
        same = [name for name in question.likely if column_key(name) in wanted]
        return same if len(same) == len(wanted) else answers.ask(question)

    count = [name for name in as_list(theirs.get("count", [])) if name in sources[-1]]
    asked = Draft(replace(answers, catch=answers.catch or count, effort=answers.effort or [NONE], ask=ask))
    draft_records(asked, sources)
    sets = asked.source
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
    catch["where"] = as_list(theirs.get("where") or [])
    for question in asked.unanswered.values():
        (catch if question.key in catch else keys)[question.key] = question
    if catch is not keys["catch"] and (catch["where"] or "subset" in paper):
        asked.warn("The catch is one column, so the paper's choice by size, stage or other species is not made.")
        keys |= {"subset": None, "lengths": None}

    aliases = parse_yaml("\n".join(text for text in asked.derived if CLOCK_COLUMN not in text), "The draft") or {}
    for name, wanted in series.columns.items():
        if name not in mentions(keys) or (name == "month" and keys["date"]):
            continue
        of_animal = name in mentions([catch["where"], keys.get("lengths")])
        lists = [rules[name] for rules in [keys["keep"], *catch["where"]] if name in rules]
        grouped = [recipe for recipe in keys["factors"].values() if "groups" in mentions(recipe)]
        lists += [recipe["groups"] for recipe in grouped if recipe["column"] == name]
        answer = _column(asked, given, name, wanted, animals if of_animal else sets, lists)
        if not answer:
            _drop(name, keys, catch)
        elif column_key(answer) != column_key(name):
            (catch.setdefault("derive", {}) if of_animal else aliases)[name] = answer
    for name in given:
        raise InputError(f'--match names "{name}", which this draft does not need. {suggest(name, asked.settled)}')
    keys["derive"] = aliases | keys.get("derive", {})
    keys["ignore"] = [name for name in keys["derive"] if name in sets]
    keys["names"] = {name: words for name, words in paper.get("names", {}).items() if name in mentions(keys)}

    if keys["effort"] == as_list(paper["effort"]):
        keys |= {"per": paper.get("per"), "unit": paper["unit"]}
    draft = Draft(answers)
    draft.settled = asked.settled
    for warning in [*asked.warnings, *series.advice]:
        draft.warn(warning)
    if _counted(keys["catch"]) != _counted(paper["catch"]):
        keys |= {"title": f"Standardized catch rates from {sets.name}", "species": None, "unit": own["unit"]}
        draft.add(f"# species: {paper['species']}", "write yours, as a sentence would name it")
    _write(draft, {key: keys.get(key) for key in Spec.model_fields})
    return draft


def _settle(draft: Draft, given: Keys, question: Question, plain: list[str]) -> Any:
    """Give the answers, of which there are none for NONE, or else the question itself."""
    question.flag = f'--match "{question.key}"'
    answer = draft.settle(question, given.pop(question.key, ()), plain)
    return [item for item in answer if item != NONE] if answer else question


def _column(draft: Draft, given: Keys, name: str, wanted: Keys, source: Source, lists: list[Keys]) -> Any:
    """Find one of the paper's columns. Its name is trusted if the values suit it, and none has more of its labels."""
    spellings = [skeleton(column_key(other)) for other in [name, *wanted.get("also", [])]]
    labels = [label for label in mentions(lists) if not label.isdigit()]
    held = {column.name: sum(column.holds([label]) for label in labels) for column in source.profiles}
    columns = sorted(source.profiles, key=lambda column: (-held[column.name], column.is_number))
    if "median" in wanted:
        low, high = map(float, wanted["median"])
        columns = [column for column in columns if low <= column.numbers.median() <= high]
    likely = {column.name: column.about() for column in columns}
    plain = [
        other for other in likely if skeleton(column_key(other)) in spellings and held[other] == max(held.values())
    ]
    if len(plain) != 1:
        plain = [NONE] if "optional" in wanted else []
    text = f"Which column of {source.name} is {wanted['about']}?"
    none = f"do without it (by hand, delete {name} wherever the spec names it)"
    answer = _settle(draft, given, Question(name, text, likely, held, none=none), plain)
    if isinstance(answer, Question) or not answer:
        return answer
    column, *others = pick(source.profiles, answer)
    if others:
        raise InputError(f"Name one column as {wanted['about']}.")
    if column.name not in likely:
        draft.warn(
            f'"{column.name}" ({column.about()}) does not look like {wanted["about"]}. If its unit is another, '
            f'convert it under `derive`, as in {name}: {{sum: "{column.name}", times: 0.1, plus: 0}}'
        )
    for section in lists:
        _labels(draft, given, name, column, section)
    return column.name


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
            draft.settled[f"values of {column.name} that the spec does not name"] = [unlisted]


def _counted(catch: Any) -> str:
    """Two catches for which this is the same are of the same animals, in the same unit."""
    if isinstance(catch, dict):
        return column_key([catch["target"], catch.get("count"), bool(catch.get("where"))])
    return column_key(catch)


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


def _write(draft: Draft, section: Keys, indent: str = "") -> None:
    """Give each key a line, and each entry of a top-level section. A question follows the line that awaits it."""
    for key, value in section.items():
        if isinstance(value, dict) and value and not indent:
            draft.add(f"{key}:", COMMENTS.get(key, ""))
            _write(draft, value, "  ")
        elif value:
            entry = json.dumps({key: value}, ensure_ascii=False, default=lambda question: UNSET)[1:-1]  # JSON is YAML
            draft.add(indent + NEEDLESS_QUOTES.sub(r"\1", entry), COMMENTS.get(key, ""))
            for question in mentions(value):
                if isinstance(question, Question):
                    draft.leave(question, indent)
