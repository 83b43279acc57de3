"""Runs every rule on a paper, and ranks what fails."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from . import deviance_rules, index_rules, mixed_rules, sample_rules
from .rule import DAMAGED, DISAGREE, Check, Checks, Rule, named, rule, rules_in
from .tables import WORDS, Paper, PublishedTable, read_paper

RULES = rules_in(index_rules, deviance_rules, mixed_rules, sample_rules)
MINOR = 2  # the highest severity of a small gap, an explained choice or a possible misreading


@rule("any", 1, "We repaired damage in our copy of the text: {}.", DAMAGED)
def repairs(table: PublishedTable, paper: Paper) -> Checks:
    rows = {row.number: row for row in table.rows()}
    for number, column, extracted, value, reason in table.repairs.to_numpy():
        name = f"model {number + 1}" if table.kind == "mixed" else rows[number].name
        yield Check(False, reason if column in WORDS else f"{name}, {named(column)} {extracted} read as {value}")


def review_paper(folder: Path) -> pd.DataFrame:
    """The findings for a `published` folder, most consequential first: one for each table and rule."""
    failures: dict[tuple[str, Rule], list[tuple[PublishedTable, Check]]] = {}
    for broken, table, check in _checks(read_paper(folder), [*RULES, repairs]):
        if not check.holds:
            failures.setdefault((table.label, broken), []).append((table, check))
    findings = []
    for (label, broken), failed in failures.items():
        table, checks = failed[0][0], [check for _, check in failed]
        kind, minor, text = broken.kind, all(check.minor for check in checks), broken.finding(checks)
        if kind == DISAGREE and broken.misreadable and table.options.get("garbled"):
            kind, minor = DAMAGED, True
            text += " Our copy of this table is garbled, so the original may well be right."
        if broken is deviance_rules.selection and "override" in table.options:
            text += f" This is deliberate: {table.options['override']}."
        findings.append((label, broken.name, kind, min(broken.severity, MINOR) if minor else broken.severity, text))
    frame = pd.DataFrame(findings, columns=["table", "rule", "kind", "severity", "finding"])
    return frame.astype({"severity": int}).sort_values("severity", ascending=False, kind="stable", ignore_index=True)


def comparisons(folder: Path) -> pd.DataFrame:
    """How many comparisons each rule made, and how many failed. Repairs are not comparisons."""
    made = [(applied.name, not check.holds) for applied, _, check in _checks(read_paper(folder), RULES)]
    by_rule = pd.DataFrame(made, columns=["rule", "failed"]).groupby("rule", sort=False)["failed"]
    return by_rule.agg(checked="size", failed="sum").reset_index()


def _checks(paper: Paper, rules: list[Rule]) -> Iterator[tuple[Rule, PublishedTable, Check]]:
    for table in paper.tables.values():
        for applied in rules:
            if table.kind in applied.tables:
                yield from ((applied, table, check) for check in applied.checks(table, paper))
