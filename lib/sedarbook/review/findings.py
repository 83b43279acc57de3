"""Runs every rule on a paper, and sorts what fails into findings and damage to our copy."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from cpuebook.audit import index_rules
from cpuebook.audit.rule import Comparison, Rule, rules_in
from cpuebook.errors import listing

from . import cv_rules, deviance_rules, mixed_rules, sample_rules
from .rule import PaperRule
from .tables import Paper, PublishedTable, read_paper

RULES = rules_in(index_rules, deviance_rules, mixed_rules, sample_rules, cv_rules)
DISAGREE, OPEN, INFERENCE, READ = "numbers disagree", "open question", "our inference", "read in the text"
DAMAGED = "our copy is damaged"
MINOR, SLIP = 2, 1  # the highest severity of a small gap, and that of a slip in the text
COLUMNS = ["table", "rule", "kind", "severity", "finding"]


class Outcome(NamedTuple):
    rule: Rule
    table: PublishedTable
    check: Comparison

    @property
    def kind(self) -> str:
        """What a failure means. Only one with no innocent reading is a disagreement."""
        if self.rule.inference:
            return INFERENCE
        misreadable = not isinstance(self.rule, PaperRule) or self.rule.misreadable
        if misreadable and self.table.options.get("garbled"):
            return DAMAGED
        return OPEN if self.check.excuse else DISAGREE


def review_paper(folder: Path) -> pd.DataFrame:
    """The findings for a `published` folder, each once, and the most consequential first."""
    paper = read_paper(folder)
    failures = {key: failed for key, failed in _failures(paper).items() if key[1] != DAMAGED}
    support: dict[tuple[Rule, str], list[list[Outcome]]] = {}
    for key in list(failures):
        supports = key[0].supports if isinstance(key[0], PaperRule) else ""
        if main := next((other for other in failures if other[0].name == supports), None):
            support.setdefault(main, []).append(failures.pop(key))

    findings = []
    for (broken, kind), failed in failures.items():
        label, parts = _label(failed), [failed, *support.get((broken, kind), [])]
        severity = min(broken.severity, MINOR) if all(outcome.check.minor for outcome in failed) else broken.severity
        names = " ".join(part[0].rule.name for part in parts)
        findings.append((label, names, kind, severity, " ".join(_sentences(part, label) for part in parts)))
    findings += [(slip["where"], "read", READ, SLIP, slip["finding"]) for slip in paper.options.get("slips", [])]
    frame = pd.DataFrame(findings, columns=COLUMNS).astype({"severity": int})
    return frame.sort_values("severity", ascending=False, kind="stable", ignore_index=True)


def copy_damage(folder: Path) -> pd.DataFrame:
    """What we repaired in our copy of the text, and the sums that still fail where it is garbled."""
    paper = read_paper(folder)
    repaired: dict[str, list[str]] = {}
    for table in paper.tables.values():
        repaired.setdefault(table.label, []).extend(_repairs(table))
    notes = [
        (label, "repairs", f"Repaired: {'; '.join(dict.fromkeys(made))}.") for label, made in repaired.items() if made
    ]
    for (broken, kind), failed in _failures(paper).items():
        if kind == DAMAGED:
            label = _label(failed)
            doubt = "Our copy of this table is garbled, so the original may well be right."
            notes.append((label, broken.name, f"{_sentences(failed, label)} {doubt}"))
    return pd.DataFrame(notes, columns=["table", "rule", "note"])


def comparisons(folder: Path) -> pd.DataFrame:
    """How many comparisons each rule made, and how many failed."""
    made = [(outcome.rule.name, not outcome.check.holds) for outcome in _outcomes(read_paper(folder))]
    by_rule = pd.DataFrame(made, columns=["rule", "failed"]).groupby("rule", sort=False)["failed"]
    return by_rule.agg(checked="size", failed="sum").reset_index()


def _outcomes(paper: Paper) -> Iterator[Outcome]:
    for table in paper.tables.values():
        for applied in RULES:
            if isinstance(applied, PaperRule):
                checks = applied.checks(table, paper) if table.kind in applied.tables else ()
            else:
                checks = applied.checks(table) if table.kind == "index" else ()
            for check in checks:
                yield Outcome(applied, table, check)


def _failures(paper: Paper) -> dict[tuple[Rule, str], list[Outcome]]:
    """By rule and kind, across the paper's tables."""
    failures: dict[tuple[Rule, str], list[Outcome]] = {}
    for outcome in _outcomes(paper):
        if not outcome.check.holds:
            failures.setdefault((outcome.rule, outcome.kind), []).append(outcome)
    return failures


def _label(failed: list[Outcome]) -> str:
    """'Table 2', or 'Tables 2 and 6'."""
    labels = list(dict.fromkeys(outcome.table.label for outcome in failed))
    if len(labels) > 1 and all(label.startswith("Table ") for label in labels):
        return f"Tables {listing(label.removeprefix('Table ') for label in labels)}"
    return listing(labels)


def _sentences(failed: list[Outcome], label: str) -> str:
    """A rule's wording for its failures. A clause names its table unless `label` already does."""
    checks = []
    for _, table, check in failed:
        checks.append(check if table.label == label else check._replace(detail=f"in {table.label}, {check.detail}"))
    return re.sub(r"(?<= )-(?=\d)", "−", failed[0].rule.finding(checks))


def _repairs(table: PublishedTable) -> Iterator[str]:
    rows = {row.number: row for row in table.rows()}
    for number, column, extracted, value, reason in table.repairs.to_numpy():
        row = rows[number]
        if column in row.WORDS:
            yield reason
        else:
            name = f"model {number + 1}" if table.kind == "mixed" else row.name
            yield f"{row.heading(column)} {extracted} read as {value} ({name})"
