"""Runs every rule on a paper, and sorts what fails into findings and damage to our copy.

A paper has one finding for each rule and kind, however many rows and tables are behind it. A rule that `supports`
another joins that one's finding. Numbers "disagree" only if we know of no reading under which both hold, and we never
say which is right. If the finding can say how both could be right, it is an open question.
"""

from collections.abc import Container
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from cpuebook.audit.rule import Comparison, Rule, evidence, rules_in
from cpuebook.audit.table import RULES as AUDIT_RULES
from cpuebook.errors import listing

from . import cv_rules, deviance_rules, mixed_rules, sample_rules
from .tables import Paper, PublishedTable, read_paper

RULES = {  # by the kind of table that they apply to
    "index": AUDIT_RULES + rules_in(sample_rules, cv_rules),
    "deviance": rules_in(deviance_rules),
    "type3": [deviance_rules.p_value, deviance_rules.f_ratio, deviance_rules.term_df],
    "mixed": rules_in(mixed_rules),
    "frequencies": [sample_rules.frequencies],
}
DISAGREE = "numbers disagree"
OPEN = "open question"
INFERENCE = "our inference"
READ = "read in the text"
DAMAGED = "our copy is damaged"
REVISED = 4  # the highest severity of a finding on an index that its authors have revised
SLIP = 1


class Outcome(NamedTuple):
    rule: Rule
    table: PublishedTable
    comparison: Comparison

    @property
    def kind(self) -> str:
        """What a failure means. Only one with no innocent reading is a disagreement."""
        if self.rule.inference:
            return INFERENCE
        if self.rule.misreadable and self.table.garbled:
            return DAMAGED
        return OPEN if self.comparison.reading else DISAGREE


class Mark(NamedTuple):
    row: Any  # None for the whole column
    column: str
    sign: str
    words: str


@dataclass
class PaperFinding:
    """All that one rule found of one kind in a paper, with what other rules found in support. Or a slip in its text."""

    where: str  # as in "Tables 2 and 6"
    rule: str  # with any that support it
    kind: str
    severity: int
    claim: str
    evidence: str
    failed: list[Outcome] = field(default_factory=list)


@lru_cache  # a chapter asks again for each table that it marks
def outcomes(paper: Paper) -> list[Outcome]:
    made = []
    for table in paper.tables.values():
        for rule in RULES[table.kind]:
            for comparison in rule.compare(table):
                comparison.reading = table.readings.get(rule.name, comparison.reading)
                made.append(Outcome(rule, table, comparison))
    return made


def marks(table: PublishedTable) -> list[Mark]:
    """The numbers in a table that we repaired, and then those that we question."""
    found = [
        Mark(row, column, "*", f"{column} repaired (our copy has {extracted})")
        for row, column, extracted, _, _ in table.repairs.to_numpy()
        if column not in table.ROW.WORDS
    ]
    for _, source, made in outcomes(table.paper):
        if source is table and made.column in table.printed and not made.holds:
            found.append(Mark(made.row.number, made.column, "†", f"{made.column} questioned in our findings"))
    return list(dict.fromkeys(found))


def remarks(table: PublishedTable, columns: Container[str]) -> pd.Series:
    """For a download, each row's marks on these columns, in words."""
    found = [mark for mark in marks(table) if mark.column in columns]
    rows = table.printed.index.to_series()
    return rows.map(lambda row: "; ".join(mark.words for mark in found if mark.row in (row, None)))


def findings_of(paper: Paper) -> list[PaperFinding]:
    """The most consequential first. Those of the kind DAMAGED are no fault of the paper."""
    failures: dict[tuple[Rule, str], list[Outcome]] = {}
    for outcome in outcomes(paper):
        if not outcome.comparison.holds:
            failures.setdefault((outcome.rule, outcome.kind), []).append(outcome)
    found: list[PaperFinding] = []
    for rule, kind in sorted(failures, key=lambda key: (bool(key[0].supports), -key[0].severity)):
        failed = failures[rule, kind]
        main = next((finding for finding in found if rule.supports in finding.rule.split()), None)
        if main:
            main.rule += f" {rule.name}"
            main.evidence += f" {_evidence(failed, main.where)}"
            main.failed += failed
        else:
            where = _where(failed)
            severity = min(rule.severity, max(outcome.comparison.severity for outcome in failed))
            found.append(PaperFinding(where, rule.name, kind, severity, rule.claim, _evidence(failed, where), failed))
    for finding in found:
        _allow_for_revision(finding)
    found += [PaperFinding(slip["where"], "read", READ, SLIP, "", slip["finding"]) for slip in paper.slips]
    return sorted(found, key=lambda finding: -finding.severity)


def _allow_for_revision(finding: PaperFinding) -> None:
    index = finding.failed[0].table.sibling("index")
    if index.revised_in and finding.severity > REVISED:
        revision = index.paper.tables[index.revised_in]
        finding.severity = REVISED
        finding.evidence += (
            f" The authors have since revised this index, to CVs of {cv_rules.extent(revision.values.cv)} "
            f"in {revision.label}."
        )


def _where(failed: list[Outcome]) -> str:
    """'Table 2', or 'Tables 2 and 6'."""
    labels = list(dict.fromkeys(outcome.table.label for outcome in failed))
    if len(labels) > 1 and all(label.startswith("Table ") for label in labels):
        return f"Tables {listing(label.removeprefix('Table ') for label in labels)}"
    return listing(labels)


def _evidence(failed: list[Outcome], where: str) -> str:
    """A sentence names its table unless `where` already does."""
    named = []
    for _, table, comparison in failed:
        if table.label != where:
            comparison = replace(comparison, detail=f"in {table.label}, {comparison.detail}")
        named.append(comparison)
    return evidence(named)


def review_paper(folder: Path) -> pd.DataFrame:
    """The findings for a `published` folder, each once, and the most consequential first."""
    rows = [
        (finding.where, finding.rule, finding.kind, finding.severity, f"{finding.claim} {finding.evidence}".strip())
        for finding in findings_of(read_paper(folder))
        if finding.kind != DAMAGED
    ]
    return pd.DataFrame(rows, columns=["table", "rule", "kind", "severity", "finding"]).astype({"severity": int})


def copy_damage(folder: Path) -> pd.DataFrame:
    """What we repaired in our copy of the text, and the sums that still fail where it is garbled."""
    paper = read_paper(folder)
    repaired: dict[str, list[str]] = {}
    for table in paper.tables.values():
        for number, column, extracted, value, reason in table.repairs.to_numpy():
            row = table.rows()[number]
            change = f"{row.heading(column)} {extracted} changed to {value} for {row.name}"
            repaired.setdefault(table.label, []).append(reason if column in row.WORDS else change)
    notes = [(label, "repairs", f"Repaired: {'; '.join(dict.fromkeys(made))}.") for label, made in repaired.items()]
    doubt = "Our copy of this table is garbled, so the original may well be right."
    for finding in findings_of(paper):
        if finding.kind == DAMAGED:
            notes.append((finding.where, finding.rule, f"{finding.evidence} {doubt}"))
    return pd.DataFrame(notes, columns=["table", "rule", "note"])


def comparisons(folder: Path) -> pd.DataFrame:
    """How many comparisons each rule made, and how many failed."""
    made = [(rule.name, not comparison.holds) for rule, _, comparison in outcomes(read_paper(folder))]
    by_rule = pd.DataFrame(made, columns=["rule", "failed"]).groupby("rule", sort=False)["failed"]
    return by_rule.agg(checked="size", failed="sum").reset_index()
