"""A draft as it is written: lines of YAML with their comments, its warnings, and the questions that it has to ask."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..errors import InputError, listing, suggest
from ..records.cells import Positions, label_key
from ..records.files import column_key
from ..spec import UNSET
from ..spec.syntax import flow
from .file_columns import MOST_MISSING, Columns, DataColumn, Source

MOST_LISTED = 12
INDENT = "  "  # of the keys under `catch`
NONE = "none"  # an answer, where a question offers it


@dataclass
class Question:
    key: str  # of the spec
    text: str
    likely: dict[str, str]  # the answers to list, each with a description
    allowed: Iterable[str] = ()  # other answers that will do
    flag: str = ""  # of the command, which gives the answer beforehand
    none: str = ""  # what the answer NONE would mean, if it will do
    numbers: Sequence[str] = ()  # the allowed columns of numbers that are not likely

    @property
    def numbered(self) -> dict[str, str]:
        answers = {str(number): answer for number, answer in enumerate(list(self.likely)[:MOST_LISTED], 1)}
        if self.none:
            answers["0"] = NONE
        return answers

    def lines(self) -> list[str]:
        width = max(map(len, self.numbered.values()), default=0)
        lines = [self.text]
        for number, answer in self.numbered.items():
            lines.append(f"{number:>3}. {answer:<{width}}  {self.likely.get(answer, self.none)}")
        if len(self.likely) > MOST_LISTED:
            lines.append(f"     Any of {len(self.likely) - MOST_LISTED:,} more can be named.")
        elif self.numbers:
            lines.append(f"     Any other column of numbers can be named: {listing(self.numbers, MOST_LISTED)}.")
        return list(map(_printable, lines))

    def match(self, answer: str) -> str:
        """Return the answer as the file spells it."""
        known = [*self.numbered.values(), *self.likely, *self.allowed]
        for name in known:
            if label_key(column_key(name)) == label_key(column_key(answer)):
                return name
        raise InputError(f'There is no "{answer}" to take as the {self.key}. {suggest(answer, known)}')


@dataclass(frozen=True)
class Answers:
    """What the user has said already, and a way to ask for the rest."""

    catch: Sequence[str] = ()
    effort: Sequence[str] = ()
    year: Sequence[str] = ()
    target: Sequence[str] = ()
    ask: Callable[[Question], list[str]] = lambda question: []
    join: Sequence[str] = ()


class Draft:
    """The lines of a spec so far, and what has been found out about its records in writing them."""

    source: Source  # the table of records
    # From here on, the series and columns have a row for each record.
    columns: Columns  # those that have no part yet, with any that the draft derives
    effort: Columns
    years: pd.Series  # blank where they cannot be told yet
    year = "year"  # the name of their column
    catch: pd.Series | None = None  # unknown while a question stands
    target: pd.Series | None = None  # which rows of catch are the target's, if a column names species
    rows_are_records = False  # whether the user has said so, of rows that share their effort
    most_missing = MOST_MISSING  # the share of the records that the variables' blanks may cost

    def __init__(self, answers: Answers) -> None:
        self.answers = answers
        self.lines: list[str] = []
        self.warnings: list[str] = []
        self.settled: dict[str, list[str]] = {}  # the answers and other choices, for the summary
        self.unanswered: dict[int, Question] = {}  # by the number of its line
        self.derived: dict[str, str] = {}  # lines to go under `derive`, with their comments
        self.filters: dict[str, str] = {}  # the same for `keep`, where the file's format calls for any
        self.of_animals: Columns = []  # the columns that vary within a record, with a row for each of catch
        self.reasons: dict[str, str] = {}  # why columns of the records are left out

    def add(self, text: str, comment: str = "", active: bool = True) -> None:
        """Write a line. One that is not active is commented out, at its own indentation."""
        if not active:
            text = re.sub(r"^ *", r"\g<0># ", text)
        if comment:
            text = f"{text:<34} # {comment}"
        self.lines.append(_printable(text))

    def put(self, key: str, value: object, comment: str = "", active: bool = True) -> None:
        """Write a key, with any indentation, and its value."""
        self.add(f"{key}: {flow(value)}", comment, active)

    def locate(self, source: Source, indent: str = "") -> None:
        for key, value in {"data": source.path, "sheet": source.sheet}.items():
            if value:
                self.put(indent + key, value)

    def derive(self, name: str, comment: str = "", **recipe: object) -> None:
        self.derived[f"  {flow(name)}: {flow(recipe)}"] = comment

    def new_column(self, name: str, values: pd.Series) -> DataColumn:
        """Make a column of numbers that the file does not hold."""
        return DataColumn(name, values.convert_dtypes().astype("category"), values.astype(float), self.years)

    def add_up(self, catch: pd.Series | int, record: Positions) -> None:
        """Give each record the catch of its rows."""
        self.catch = pd.Series(catch, range(len(record))).groupby(record).sum().reindex(self.years.index, fill_value=0)

    def warn(self, text: str) -> None:
        self.warnings.append(_printable(text))
        self.add(f"# WARNING: {text}")

    def settle(self, question: Question, given: Sequence[str], plain: Sequence[str], indent: str = "") -> list[str]:
        """Return the answer given, or else the plain one, or else the user's. Failing all, write the question in."""
        answers = list(map(question.match, given)) or plain or self.answers.ask(question)
        found = list(dict.fromkeys(answers))
        if NONE in found and found[1:]:
            raise InputError(f"The {question.key} cannot be both none and a column. Give one or the other.")
        if found:
            self.settled[question.key] = found
        else:
            self.add(f"{indent}{question.key}: {UNSET}")
            self.leave(question, indent)
            if question.none:
                self.add(f"{indent}#   For none, delete the line.")
        return found

    def leave(self, question: Question, indent: str) -> None:
        """Write a question below the line that awaits its answer."""
        self.unanswered[len(self.lines)] = question
        for line in question.lines():
            self.add(f"{indent}#   {line}")

    @property
    def text(self) -> str:
        return "\n".join(self.lines) + "\n"

    def save(self, path: Path) -> None:
        try:
            with path.open("x", encoding="utf-8") as file:
                file.write(self.text)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}. Name another file with --out.") from None


def _printable(text: str) -> str:
    """Blank what cannot be printed, since YAML allows no control character, even in a comment."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def one_or_several(values: list[str]) -> str | list[str]:
    return values[0] if len(values) == 1 else values
