"""Reads a paper's transcribed tables, their repairs and their manifest."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd
import yaml

from cpuebook.audit.printed import PrintedTable, Row
from cpuebook.errors import InputError, suggest
from cpuebook.models import limits

KINDS = ("index", "deviance", "mixed", "type3", "frequencies")
REPAIR = ["row", "column", "extracted", "value", "reason"]


def spelled(terms: str) -> str:
    return terms.replace("*", " × ").replace("_", " ")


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
            step = f" at step {self['step']}" if self["step"] not in ("", "0") else ""
            return f"{self['part']} {spelled(self['term'])}{step}"
        if self["model"] == "year":
            return f"the year-only {self['part']} model"
        if self["model"]:
            return f"the {self['part']} model {spelled(self['model'])}"
        return self["year"] or f"{self['factor']} {self['level']}"


def is_selected(row: Row) -> bool:
    return row["selected"] == "true"


@dataclass(frozen=True, eq=False)
class PublishedTable(PrintedTable):
    """A table as printed, with damage to our copy repaired. `options` is its manifest entry."""

    key: str
    caption: str
    kind: str
    repairs: pd.DataFrame
    options: dict[str, Any]

    ROW: ClassVar = PaperRow

    @cached_property
    def values(self) -> pd.DataFrame:
        """The table as numbers: NaN for a blank, and its bound for a p-value such as <.0001."""
        values = self.printed.copy()
        for column, cells in self.printed.items():
            if column == "selected":
                values[column] = cells == "true"
            elif column not in PaperRow.WORDS:
                numbers = cells.map(lambda text: float(text.lstrip("<") or "nan"))
                values[column] = numbers.astype(int) if column in PaperRow.COUNTS and all(cells) else numbers
        return values


def index_with_limits(table: PublishedTable) -> pd.DataFrame:
    """An index table with limits on the index's own scale, computed from the CVs where none are printed."""
    index = table.values.astype({"year": int})
    if "lcl" not in index:
        index["lcl"], index["ucl"] = limits(index["index"].to_numpy(), index.cv.to_numpy())
    elif "relative_index" in index:  # the limits are those of the relative index
        index[["lcl", "ucl"]] = index[["lcl", "ucl"]].mul(index["index"] / index.relative_index, axis=0)
    return index


@dataclass(frozen=True)
class Paper:
    """The tables, the rest of the manifest, and the numbers in the text by (table, quantity)."""

    tables: dict[str, PublishedTable]
    options: dict[str, Any]
    stated: dict[tuple[str, str], str]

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
        if levels == "continuous":
            return 2
        return len(levels) if isinstance(levels, list) else levels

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
        if len(reasons) == 1:
            reasons *= len(pairs)
        if len(reasons) != len(pairs) or not all(reasons) or any(p[0] not in printed for p in pairs):
            raise InputError(
                f'{path.name} has a repair that cannot be read: "{row["extracted"]}". Write column=text '
                'under `extracted`, with "; " between repairs, and one reason for all or one for each.'
            )
        repairs += [(number, c, text, row[c], why) for (c, _, text), why in zip(pairs, reasons, strict=True)]
    repaired = pd.DataFrame(repairs, columns=REPAIR)
    return PublishedTable(entry["label"], printed, entry["key"], entry["caption"], entry["kind"], repaired, entry)


def _read_csv(path: Path) -> pd.DataFrame:
    return pd.read_csv(_existing(path), dtype=str, keep_default_na=False, encoding="utf-8")


def _existing(path: Path) -> Path:
    if not path.is_file():
        raise InputError(f"{path} does not exist. A `published` folder holds tables.yml and each CSV it lists.")
    return path
