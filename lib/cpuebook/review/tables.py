"""Reads a paper's transcribed tables, their repairs and their manifest."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from ..errors import InputError, suggest
from .rounding import NUMBER, Span, exact, unrounded

KINDS = ("index", "deviance", "mixed", "type3", "frequencies")
WORDS = {"part", "term", "model", "factor", "level", "selected"}
COUNTS = {"year", "step", "n", "n_positive", "df", "den_df"}
SIGNED = {"pct_diff", "delta_pct", "log_likelihood", "neg2_log_likelihood", "aic", "bic"}
REPAIR = ["row", "column", "extracted", "value", "reason"]


@dataclass(frozen=True)
class Row:
    """One printed row. `row[column]` is its text, empty where there is none."""

    number: Hashable
    cells: dict[Any, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def span(self, column: str) -> Span:
        return exact(float(self[column])) if column in COUNTS else unrounded(self[column], column in SIGNED)

    def value(self, column: str) -> float:
        return self.span(column).value

    def count(self, column: str) -> int:
        return int(self.value(column))

    @property
    def selected(self) -> bool:
        return self["selected"] == "true"

    @property
    def name(self) -> str:
        """How a finding refers to the row."""
        if self["term"]:
            step = f" at step {self['step']}" if self["step"] not in ("", "0") else ""
            return f"{self['part']} {self['term']}{step}".replace("*", " × ")
        if self["model"]:
            return f"the {self['part']} model {self['model']}".replace("*", " × ").replace("_", " ")
        return self["year"] or f"{self['factor']} {self['level']}"


@dataclass(frozen=True, eq=False)
class PublishedTable:
    """A table as printed, with damage to our copy repaired. `options` is its manifest entry."""

    key: str
    label: str
    caption: str
    kind: str
    printed: pd.DataFrame
    repairs: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=REPAIR))
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for row in self.rows():
            for column, text in row.cells.items():
                if not text or column in WORDS:
                    continue
                where = f'{self.label}, row {row.number}, column "{column}": "{text}"'
                if not NUMBER.fullmatch(text) or (text[0] == "<" and not column.endswith("p_value")):
                    raise InputError(f"{where} is not a number. Write plain digits, or leave the cell blank.")
                if column in COUNTS and not float(text).is_integer():
                    raise InputError(f"{where} is not a whole number. Correct it, or check the column names.")

    @cached_property
    def values(self) -> pd.DataFrame:
        """The table as numbers: NaN for a blank, and its bound for a p-value such as <.0001."""
        values = self.printed.copy()
        for column, cells in self.printed.items():
            if column == "selected":
                values[column] = cells == "true"
            elif column not in WORDS:
                numbers = cells.map(lambda text: float(text.lstrip("<") or "nan"))
                values[column] = numbers.astype(int) if column in COUNTS and all(cells) else numbers
        return values

    def rows(self, *columns: str, **match: str) -> list[Row]:
        """The rows that print all of `columns` and equal `match`."""
        return [
            row
            for row in self._rows
            if all(row[column] for column in columns) and all(row[k] == v for k, v in match.items())
        ]

    @cached_property
    def _rows(self) -> list[Row]:
        return list(map(Row, self.printed.index, self.printed.to_dict("records")))

    def count(self, column: str) -> int:
        return sum(row.count(column) for row in self.rows(column))


@dataclass(frozen=True)
class Paper:
    """The tables, the rest of the manifest, and the numbers in the text by (table, quantity)."""

    tables: dict[str, PublishedTable] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    stated: dict[tuple[str, str], str] = field(default_factory=dict)

    @property
    def record(self) -> str:
        return self.options.get("record", "record")

    def sibling(self, table: PublishedTable, kind: str) -> PublishedTable | None:
        """The table of another kind that belongs to the same series."""
        series = [t for t in self.tables.values() if t.options.get("series") == table.options.get("series")]
        return next((other for other in series if other.kind == kind), None)

    def levels(self, factor: str) -> int:
        """The levels that the methods give a factor. A covariate counts as two, for its one df."""
        known = self.options.get("levels", {})
        if factor not in known:
            raise InputError(f'"{factor}" is not under `levels` in tables.yml. {suggest(factor, known)}')
        levels = known[factor]
        return len(levels) if isinstance(levels, list) else 2 if levels == "continuous" else levels

    def most_df(self, term: str) -> int:
        return math.prod(self.levels(factor) - 1 for factor in term.split("*"))


def published_tables(folder: Path) -> dict[str, PublishedTable]:
    """The tables in a `published` folder by key, in the order of its manifest."""
    return read_paper(folder).tables


def read_paper(folder: Path) -> Paper:
    folder = Path(folder)
    manifest = yaml.safe_load(_existing(folder / "tables.yml").read_text(encoding="utf-8"))
    tables = {entry["key"]: _read_table(folder, entry) for entry in manifest.pop("tables")}
    stated = _read_csv(folder / "stated.csv").to_numpy() if (folder / "stated.csv").exists() else []
    return Paper(tables, manifest, {(table, quantity): value for table, quantity, value in stated})


def _read_table(folder: Path, entry: dict[str, Any]) -> PublishedTable:
    path = folder / f"{entry['key']}.csv"
    if entry["kind"] not in KINDS:
        raise InputError(f'{path.name} has the unknown kind "{entry["kind"]}". {suggest(entry["kind"], KINDS)}')
    cells = _read_csv(path)
    printed = cells.drop(columns=["extracted", "reason"], errors="ignore")
    repairs = []
    for number, row in cells.iterrows():
        if not row.get("extracted"):
            continue
        pairs = [pair.partition("=") for pair in row["extracted"].split("; ")]
        reasons = row.get("reason", "").split("; ")
        reasons *= len(pairs) if len(reasons) == 1 else 1
        if len(reasons) != len(pairs) or not all(reasons) or any(p[0] not in printed for p in pairs):
            raise InputError(
                f'{path.name} has a repair that cannot be read: "{row["extracted"]}". Write column=text '
                'under `extracted`, with "; " between repairs, and one reason for all or one for each.'
            )
        repairs += [(number, c, text, row[c], why) for (c, _, text), why in zip(pairs, reasons, strict=True)]
    repaired = pd.DataFrame(repairs, columns=REPAIR)
    return PublishedTable(entry["key"], entry["label"], entry["caption"], entry["kind"], printed, repaired, entry)


def _read_csv(path: Path) -> pd.DataFrame:
    return pd.read_csv(_existing(path), dtype=str, keep_default_na=False, encoding="utf-8")


def _existing(path: Path) -> Path:
    if not path.is_file():
        raise InputError(f"{path} does not exist. A `published` folder holds tables.yml and each CSV it lists.")
    return path
