"""Applies the index-table rules to anyone's table."""

from pathlib import Path

import pandas as pd

from ..errors import InputError, listing, suggest
from ..records.cells import NOT_A_NUMBER, STYLES, tidy
from ..records.files import column_key, read_sheet
from . import index_rules, legacy, nominal
from .printed import PrintedTable
from .rule import Comparison, evidence, rules_in

RULES = rules_in(legacy, index_rules, nominal)
REQUIRED = ("year", "index", "cv")
KNOWN = (*REQUIRED, "lcl", "ucl", "n", "n_positive", "proportion_positive", "nominal", "nominal_cv", "relative_index")
BLANKS = {*NOT_A_NUMBER, "-", "–"}
LARGEST = 1e18


def audit_file(path: Path) -> tuple[list[str], int]:
    """A line for each finding in a saved table, and the number of its rows."""
    sheet = read_sheet(path)

    def as_printed(cell: object) -> str:
        if pd.isna(cell) or tidy(cell).casefold() in BLANKS:
            return ""
        text = tidy(cell)
        if sheet.decimals == {"comma"} and isinstance(cell, str) and STYLES["comma"].fullmatch(text):
            return text.replace(".", "").replace(",", ".")
        return text

    printed = sheet.frame.astype(object).map(as_printed).rename(columns=lambda name: column_key(name).replace(" ", "_"))
    try:
        findings = audit_index(printed)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    places = findings.year.astype("string").fillna("Table")
    return [f"{place}: {finding}" for place, finding in zip(places, findings.finding, strict=True)], len(printed)


def audit_index(printed: pd.DataFrame) -> pd.DataFrame:
    """The findings (year, rule, finding) for an index table given as text, with the digits as printed.

    Errors name a row by its label in `printed`. A finding about the whole table has no year.
    """
    table = _as_table(printed)
    findings = []
    for applied in RULES:
        by_year: dict[str, list[Comparison]] = {}
        for comparison in applied.compare(table):
            if not comparison.holds:
                by_year.setdefault(comparison.row["year"], []).append(comparison)
        for year, failed in by_year.items():
            findings.append((year, applied.name, f"{applied.claim} {evidence(failed)} {applied.caveat}".strip()))
    frame = pd.DataFrame(findings, columns=["year", "rule", "finding"])
    frame["year"] = pd.to_numeric(frame.year).astype("Int64")
    return frame.sort_values("year", kind="stable", ignore_index=True)


def _as_table(printed: pd.DataFrame) -> PrintedTable:
    names = list(printed.columns)
    for column in KNOWN:
        if names.count(column) > 1:
            raise InputError(f'The table has more than one column "{column}". Rename or remove all but one.')
        if column in REQUIRED and column not in names:
            hint = suggest(column, [name for name in names if name not in KNOWN])
            raise InputError(
                f'The table has no column "{column}". Rename a column or add it, blank if need be: '
                f"the audit needs {listing(REQUIRED)}. {hint}".strip()
            )
    known = printed[[name for name in names if name in KNOWN]].astype("string").fillna("")
    text = known.map(lambda cell: cell.strip().replace("−", "-"))
    table = PrintedTable("The table", text[(text != "").any(axis=1)])
    if not table.rows():
        raise InputError("The table has no rows. Give one row for each year.")
    for row in table.rows():
        if not row["year"]:
            raise InputError(f'The table, row {row.number}, column "year" is blank. Fill it in, or remove the row.')
        for column, cell in row.cells.items():
            if cell and not all(abs(bound) < LARGEST for bound in row.span(column)):
                where = f'The table, row {row.number}, column "{column}"'
                raise InputError(f'{where}: "{cell}" is too large to check. Leave a failed estimate blank.')
    return table
