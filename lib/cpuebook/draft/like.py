"""`cpuebook new --like`: a published analysis, drafted for another file.

The date and the catch are drafted as for any file. The rest of the spec is the paper's, in the paper's names for its
columns, and `derive` says which of the file's columns each one is. A question that nobody has answered stands in the
place of its answer until it is written out.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..errors import InputError, listing, quoted, suggest
from ..records.cells import skeleton
from ..records.files import column_key
from ..records.levels import absent, among
from ..report.continued import Column, Series, mentions
from ..spec import UNSET, Spec, parse_yaml, quote
from ..spec.section import as_list
from .columns import DataColumn, Source, names, pick
from .compose import draft_records
from .text import NONE, Answers, Draft, Question

Keys = dict[str, Any]
COMMENTS = {
    "ignore": "the file's own columns with names that `derive` uses; if one is the right column, delete it in both",
    "years": "null leaves an end open",
    "effort": "columns to multiply; if you change them, change `per` and `unit` too",
    "derive": "the paper's names for its columns, and what they are in this file",
    "keep": "filters; min and max are inclusive",
    "earlier": "the published index, which comes with cpuebook",
    "paper": "add authors, introduction and discussion here",
}


@dataclass
class _Matcher:
    """Finds the file's counterparts of the paper's columns and labels, and asks wherever it is not sure."""

    draft: Draft
    given: dict[str, Sequence[str]]  # answers that have not been used yet, by the keys of their questions

    def settle(self, question: Question, plain: list[str]) -> Any:
        question.flag = f"--match {quote(question.key)}"
        answer = self.draft.settle(question, self.given.pop(question.key, ()), plain)
        return [item for item in answer if item != NONE] if answer else question

    def column(self, name: str, wanted: Column, source: Source, sections: list[Keys]) -> Any:
        """A name is trusted if the values suit it, and no column holds more of the labels that `sections` list."""
        spellings = [skeleton(column_key(other)) for other in [name, *wanted.also]]
        labels = [label for label in mentions(sections) if not label.isdigit()]
        held = {column.name: sum(column.holds([label]) for label in labels) for column in source.columns}
        taken = list(mentions(list(self.draft.settled.values())))
        suited = [column for column in source.columns if wanted.suits(column.numbers)]
        suited.sort(key=lambda column: (-held[column.name], column.name in taken, column.numeric))
        plain = [other for other in names(suited) if skeleton(column_key(other)) in spellings]
        plain = [other for other in plain if held[other] == max(held.values())]
        if len(plain) != 1:
            plain = [NONE] if wanted.optional else []
        text = f"Which column of {source.table.name} is {wanted.about}?"
        likely = {column.name: column.about() for column in suited}
        none = f"do without it (by hand, delete {name} wherever the spec names it)"
        answer = self.settle(Question(name, text, likely, held, none=none), plain)
        if isinstance(answer, Question) or not answer:
            return answer
        column, *others = pick(source.columns, answer)
        if others:
            raise InputError(f"Name one column as {wanted.about}, not {listing(quoted(answer))}.")
        if not wanted.suits(column.numbers):
            self.draft.warn(
                f'"{column.name}" ({column.about()}) does not look like {wanted.about}. If its unit is another, '
                f"convert it under `derive`, as in {name}: {{sum: {quote(column.name)}, times: 0.1, plus: 0}}"
            )
        for section in sections:
            self.labels(name, column, section)
        return column.name

    def labels(self, name: str, column: DataColumn, section: Keys) -> None:
        """Ask about each list with a label that the column lacks, unless all that it holds are listed."""
        levels = column.labels.dropna()
        all_listed = among(levels.array, mentions(section)).all()
        for key, labels in section.items():
            lacking = isinstance(labels, list) and absent(levels.array, filter(None, labels))
            if f"{name}.{key}" in self.given or (lacking and not all_listed):
                text = f'Which values of "{column.name}" stand for {listing(quoted(labels))}?'
                likely = {str(level): f"{rows:,} rows" for level, rows in levels.value_counts().items()}
                none = "" if key == "only" else "the file has no such records"
                section[key] = self.settle(Question(f"{name}.{key}", text, likely, none=none), [])


def draft_like(
    series: Series, sources: list[Source], folder: Path, answers: Answers, given: dict[str, Sequence[str]]
) -> Draft:
    """Draft a spec to be saved in `folder`. `given` holds answers about the paper's columns and labels."""
    paper = series.spec
    theirs = paper["catch"] if isinstance(paper["catch"], dict) else {"count": paper["catch"]}
    asked = Draft(_with_defaults(answers, theirs | {"date": paper["date"]}, sources))
    sets = draft_records(asked, sources).source
    animals = next((source for source in sources if source is not sets), sets)
    own = parse_yaml(asked.text, "The draft")
    keys = paper | {"date": None, "effort": None, "names": None} | own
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

    aliases = parse_yaml("\n".join(text for text, _ in asked.derived), "The draft") or {}
    aliases.pop("hour of day", None)
    match = _Matcher(asked, dict(given))
    for name, wanted in series.columns.items():
        if name not in mentions(keys) or (name == "month" and keys["date"]):
            continue
        of_animal = name in mentions([catch["where"], keys.get("lengths")])
        sections = [rules[name] for rules in [keys["keep"], *catch["where"]] if name in rules]
        grouped = [recipe for recipe in keys["factors"].values() if isinstance(recipe, dict) and "groups" in recipe]
        sections += [recipe["groups"] for recipe in grouped if recipe["column"] == name]
        answer = match.column(name, wanted, animals if of_animal else sets, sections)
        if not answer:
            _drop(name, keys, catch)
        elif column_key(answer) != column_key(name):
            (catch.setdefault("derive", {}) if of_animal else aliases)[name] = answer
    for name in match.given:
        raise InputError(f'--match names "{name}", which this draft does not need. {suggest(name, asked.settled)}')
    keys["derive"] = aliases | keys.get("derive", {})
    keys["ignore"] = [name for name in keys["derive"] if name in sets.table]
    keys["names"] = {name: words for name, words in paper.get("names", {}).items() if name in mentions(keys)}

    if keys["effort"] == as_list(paper["effort"]):
        keys |= {"per": paper.get("per"), "unit": paper["unit"]}
    if _counted(keys["catch"]) != _counted(paper["catch"]):
        keys |= {"title": f"Standardized catch rates from {sets.table.name}", "species": None, "unit": own["unit"]}
    draft = Draft(answers, settled=asked.settled)
    draft.add(f"# The analysis of {series.cited}, drafted for {sets.table.name}.")
    for warning in [*asked.warnings, *series.advice]:
        draft.warn(warning)
    draft.add("species: red drum", "as a sentence would name it", active=False)
    _write(draft, {key: keys.get(key) for key in Spec.model_fields})
    return draft


def _with_defaults(answers: Answers, catch: Keys, sources: list[Source]) -> Answers:
    """Answer with the paper's species and columns wherever the file has them. The effort is matched later."""

    def present(key: str, source: Source) -> list[str]:
        wanted = as_list(catch.get(key, []))
        found = all(name in source.table for name in wanted)
        if key == "target":
            found = any(column.holds(wanted) for column in source.columns)
        return wanted if found else []

    if not answers.target or "target" in catch:  # or else --target names a column of catches
        answers = replace(answers, catch=answers.catch or present("count", sources[-1]))
    if "year" not in sources[0].table:
        answers = replace(answers, year=answers.year or present("date", sources[0]))
    return replace(
        answers,
        join=answers.join or present("join", sources[-1]),
        target=answers.target or present("target", sources[-1]),
        effort=answers.effort or [NONE],
    )


def _counted(catch: Any) -> str:
    """Two catches for which this is the same are of the same animals, in the same unit."""
    if isinstance(catch, dict):
        return column_key([catch["target"], catch.get("count"), bool(catch.get("where"))])
    return column_key(catch)


def _drop(name: str, keys: Keys, catch: Keys) -> None:
    """Take a column out of a spec, with everything that rests on it."""
    keys["effort"] = [column for column in keys["effort"] or [] if column != name]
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
            draft.add(f"{indent}{quote(key)}: {_flow(value)}", COMMENTS.get(key, ""))
            for question in mentions(value):
                if isinstance(question, Question):
                    draft.unanswered[len(draft.lines)] = question
                    for line in question.lines():
                        draft.add(f"{indent}#   {line}")


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{quote(key)}: {_flow(item)}' for key, item in value.items() if item)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    if isinstance(value, str):
        return value if re.fullmatch(r"-?[0-9.]+", value) else quote(value)
    return UNSET if isinstance(value, Question) else json.dumps(value)
