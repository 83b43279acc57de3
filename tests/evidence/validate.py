"""Rewrite the tables in data/validation: in tests/, `python -m evidence.validate`. Needs ../shared, but not R."""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from evidence import analysts, approaches, cases, glmmtmb, mgcv, r_reference, sas_listings
from support import ROOT


def comparisons(folder):
    for case in sas_listings.LISTINGS:
        yield from sas_listings.comparisons(case)
    for group, (members, *_) in cases.SETS.items():
        for case in members:
            yield from cases.comparisons(case, cases.run(case, folder / group / case, group), group)
    for reference in (r_reference, glmmtmb, mgcv):
        for case in reference.CASES:
            yield from reference.comparisons(case)
    yield from cases.noaa(folder / "cases" / "pacific-cod")
    yield from cases.stratified_mean(folder / "predictive-cases" / "ocean-perch")


def store(name, rows):
    table = pd.DataFrame(rows)
    path = ROOT / "data" / "validation" / name
    table.to_csv(path, index=False, encoding="utf-8", lineterminator="\n", float_format="%.4g")
    return table


def main():
    if not (ROOT.parent / "shared").is_dir():
        sys.exit("The validation tables need the reference material in ../shared.")
    indices = [analysts.compared(case) for case in analysts.SURVEYS]
    store("analyst-indices.csv", pd.concat(indices).drop(columns=["our_cv", "their_cv", "collector"]))
    store("analysts.csv", map(analysts.difference, indices))
    store("approaches.csv", map(approaches.difference, approaches.SURVEYS))
    with tempfile.TemporaryDirectory() as folder:
        found = list(comparisons(Path(folder)))
    table = store("agreement.csv", [comparison.row() for comparison in found])
    print(table.drop(columns=["what", "provenance"]).to_string(index=False))
    failures = [failure for comparison in found for failure in comparison.failures()]
    print(*failures, f"{table['values'].sum():,} numbers compared, {len(failures)} differences", sep="\n")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
