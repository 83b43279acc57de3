"""Reads a paper's transcribed tables, their repairs and their manifest.

A paper's `published` folder holds:

- KEY.csv: one table, with the digits as printed. Only damage to our copy is repaired, and only where the paper fixes
  the value. The cell holds the repair, and its row's `extracted` and `reason` keep the rest, as in "nominal=1112;
  ucl=2101".
- stated.csv: numbers from the text, by `table`, `quantity` and `value`. The rules use n, catch, percent_positive and
  percent_positive_before_subset. A chapter may quote others.
- tables.yml: the fields of `Paper`, and under `tables` those of each `PublishedTable`, with the paper's `label` for it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import ClassVar, Literal, TypedDict

import numpy as np
import pandas as pd
import yaml

from cpuebook.audit.printed import PrintedTable, Row
from cpuebook.errors import InputError, counted, suggest
from cpuebook.models import limits
from cpuebook.report.style import term_name

KINDS = ("index", "deviance", "mixed", "type3", "frequencies")
FEW_TERMS = 3  # a model with more is named by its last


def terms_of(row: Row) -> list[str]:
    return row["model"].split(" + ")


class PaperRow(Row):
    """A row of any of a paper's tables."""

    COUNTS: ClassVar = Row.COUNTS | {"step", "df", "den_df"}
    WORDS: ClassVar = {"part", "term", "model", "factor", "level", "selected"}
    SIGNED: ClassVar = {"pct_diff", "delta_pct", "log_likelihood", "neg2_log_likelihood", "aic", "bic"}
    HEADINGS: ClassVar = Row.HEADINGS | {
        "deviance_df": "deviance/df",
        "pct_diff": "%DIFF",
        "delta_pct": "DELTA%",
        "chi_square": "chi-square",
        "p_value": "p",
        "f_p_value": "p for F",
        "neg2_log_likelihood": "−2 log L",
        "lr_chi_square": "likelihood ratio",
        "aic": "AIC",
        "bic": "BIC",
    }

    @property
    def name(self) -> str:
        if self["term"]:
            step = f" at step {self['step']}" if self.value("step") > 0 else ""
            return f"{term_name(self['term'])}{step} of the {self['part']} model"
        if self["model"] == "year":
            return f"the year-only {self['part']} model"
        if self["model"]:
            terms = terms_of(self)
            if len(terms) > FEW_TERMS:
                return f"the {self['part']} model that ends in {term_name(terms[-1])}"
            return f"the {self['part']} model {term_name(self['model'])}"
        return self["year"] or f"{self['factor']} {self['level']}"


def is_selected(row: Row) -> bool:
    return row["selected"] == "true"


class StatedEffort(TypedDict):
    per: int
    unit: str


@dataclass(frozen=True, eq=False)
class PublishedTable(PrintedTable):
    """A table as printed, with damage to our copy repaired. Those fields from `key` on are in tables.yml."""

    paper: "Paper"
    repairs: pd.DataFrame
    key: str
    caption: str
    kind: str  # one of KINDS
    series: str = ""  # the tables of one series are checked against each other
    name: str = ""  # what the book calls an index
    trend: str = ""  # the authors' own reading of it
    claim: str = ""  # that reading as it is tested: "a decline", "no trend" or "an increase"
    claim_years: Sequence[float] = (0, math.inf)
    caveat: str = ""  # a sentence to add to our advice
    restoration: str = ""  # what else in the paper bears on the restored CVs
    part_labels: dict[str, str] = field(default_factory=dict)  # where the paper prints each part as a table
    binomial_unit: str = ""  # "record" if the binomial df count records, or "cell"
    mean_one: Sequence[str] = ()  # the columns that the paper divided by their means
    # By rule, what we think a failure here means. It replaces the rule's own explanation, and turns a disagreement into
    # an open question. tests/test_review_readings.py checks the arithmetic of these, and of the paper's `questions`.
    readings: dict[str, str] = field(default_factory=dict)
    effort: StatedEffort | None = None  # as the paper's caption gives it
    subset_of: str = ""  # the index table whose records this one draws on
    revised_in: str = ""  # the index table with which the authors replaced this one
    override: str = ""  # the paper's reason for leaving out terms that its rule would choose, which is then no finding
    selected_inferred: bool = False  # our copy lost the mark on the final model, so its AIC is not judged
    garbled: bool = False  # our copy is so damaged that a failed sum may not be the paper's

    ROW: ClassVar = PaperRow

    @cached_property
    def values(self) -> pd.DataFrame:
        """The table as numbers: NaN for a blank, and its bound for a p-value such as <.0001."""
        values = self.printed.copy()
        for column, cells in self.printed.items():
            if column == "selected":
                values[column] = cells == "true"
            elif column in PaperRow.COUNTS and all(cells):
                values[column] = cells.astype(int)
            elif column not in PaperRow.WORDS:
                values[column] = [row.value(column) for row in self.rows()]
        return values

    @property
    def title(self) -> str:
        """How a list of the book's series names an index table."""
        return f"{self.name} ({self.label}{', since revised' if self.revised_in else ''})"

    @property
    def url(self) -> str:
        """From any page of the book."""
        return f"../notebooks/{self.paper.name}.html#table-published-{self.key}"

    def sibling(self, kind: str) -> "PublishedTable":
        """The table of this kind that belongs to the same series. It is empty if the paper prints none."""
        for other in self.paper.tables.values():
            if other.kind == kind and other.series == self.series:
                return other
        return PublishedTable("", pd.DataFrame(), self.paper, pd.DataFrame(), key="", caption="", kind=kind)

    def stated(self, quantity: str) -> str:
        """A number that the text gives for this table, if it does."""
        return self.paper.stated.get((self.key, quantity), "")

    def records(self, n: float) -> str:
        """'1,204 sets'."""
        return counted(n, self.paper.record)


def index_with_limits(table: PublishedTable) -> pd.DataFrame:
    """An index table with limits on the index's own scale, computed from the CVs where none are printed."""
    index = table.values.astype({"year": int})
    if "lcl" not in index:
        index["lcl"], index["ucl"] = limits(index["index"].to_numpy(), index.cv.to_numpy())
    elif "relative_index" in index:  # the limits are those of the relative index
        index[["lcl", "ucl"]] = index[["lcl", "ucl"]].mul(index["index"] / index.relative_index, axis=0)
    return index


class Slip(TypedDict):
    """A slip in the prose, found by reading. A test looks for each phrase of `look_for` in the paper's text."""

    where: str
    finding: str
    look_for: list[str]


@dataclass(eq=False)
class Paper:
    """A `published` folder: its tables by key, the numbers in its text by (table, quantity), and its manifest."""

    folder: Path
    tables: dict[str, PublishedTable]
    stated: dict[tuple[str, str], str]
    record: str = "record"
    selection: dict[str, float] = field(default_factory=dict)
    levels: dict[str, int | Literal["continuous"]] = field(default_factory=dict)
    diagnostics: str = ""  # the authors' verdict on theirs
    most_effort: float = math.inf  # in one record
    slips: Sequence[Slip] = ()
    questions: Sequence[str] = ()  # that a review panel might ask
    contents: dict[str, str] = field(default_factory=dict)  # a title for each table and figure, in the paper's order

    @property
    def name(self) -> str:
        return self.folder.parent.name

    @property
    def indices(self) -> list[PublishedTable]:
        return [table for table in self.tables.values() if table.kind == "index"]

    def level_count(self, factor: str) -> int:
        """The levels that the methods give a factor. A covariate counts as two, for its one df."""
        if factor not in self.levels:
            raise InputError(f'"{factor}" is not under `levels` in tables.yml. {suggest(factor, self.levels)}')
        levels = self.levels[factor]
        return 2 if levels == "continuous" else levels

    def most_df(self, term: str) -> int:
        return math.prod(self.level_count(factor) - 1 for factor in term.split("*"))


def published_tables(folder: Path) -> dict[str, PublishedTable]:
    """The tables in a `published` folder by key, in the order of its manifest."""
    return read_paper(folder).tables


def read_paper(folder: Path) -> Paper:
    folder = Path(folder)
    manifest = yaml.safe_load(_existing(folder / "tables.yml").read_text(encoding="utf-8"))
    entries = manifest.pop("tables")
    paper = Paper(folder, {}, {}, **_fields_of(Paper, manifest))
    if (folder / "stated.csv").exists():
        for key, quantity, value in _read_csv(folder / "stated.csv").to_numpy():
            paper.stated[key, quantity] = value
    for entry in entries:
        path = folder / f"{entry['key']}.csv"
        if entry["kind"] not in KINDS:
            raise InputError(f'{path.name} has the unknown kind "{entry["kind"]}". {suggest(entry["kind"], KINDS)}')
        cells = _read_csv(path)
        printed = cells.drop(columns=["extracted", "reason"], errors="ignore")
        paper.tables[entry["key"]] = PublishedTable(
            printed=printed, paper=paper, repairs=_repairs(cells, path), **_fields_of(PublishedTable, entry)
        )
    return paper


def _fields_of(target: type, entries: dict) -> dict:
    return {known.name: entries[known.name] for known in fields(target) if known.name in entries}


def _repairs(cells: pd.DataFrame, path: Path) -> pd.DataFrame:
    repairs = []
    for number in np.flatnonzero(cells.get("extracted", [])):
        row = cells.loc[number]
        reasons = row.get("reason", "").split("; ")
        pairs = row["extracted"].split("; ")
        if len(reasons) == 1:
            reasons *= len(pairs)
        for pair, reason in zip_longest(pairs, reasons, fillvalue=""):
            column, _, extracted = pair.partition("=")
            if column not in cells or not reason:
                raise InputError(
                    f'{path.name} has a repair that cannot be read: "{row["extracted"]}". Write column=text '
                    'under `extracted`, with "; " between repairs, and one reason for all or one for each.'
                )
            repairs.append((number, column, extracted, row[column], reason))
    return pd.DataFrame(repairs, columns=["row", "column", "extracted", "value", "reason"])


def _read_csv(path: Path) -> pd.DataFrame:
    return pd.read_csv(_existing(path), dtype=str, keep_default_na=False, encoding="utf-8")


def _existing(path: Path) -> Path:
    if not path.is_file():
        raise InputError(f"{path} does not exist. A `published` folder holds tables.yml and each CSV it lists.")
    return path
