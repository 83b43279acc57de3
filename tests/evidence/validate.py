"""Run every comparison and rewrite data/validation/agreement.csv. Needs ../shared, but not R."""

import sys
import tempfile
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from evidence import cases, r_reference, sas_listings
from support import ROOT

TABLE = ROOT / "data" / "validation" / "agreement.csv"


def comparisons(folder):
    for case in sas_listings.LISTINGS:
        yield from sas_listings.comparisons(case)
    for case in cases.CASES:
        yield from cases.comparisons(case, cases.run(case, folder / case))
    for case in r_reference.CASES:
        yield from r_reference.comparisons(case)
    yield from cases.noaa(folder / "pacific-cod")


def main():
    if not (ROOT.parent / "shared").is_dir():
        sys.exit("The agreement table needs the reference material in ../shared.")
    with tempfile.TemporaryDirectory() as folder:
        found = list(comparisons(Path(folder)))
    table = pd.DataFrame([comparison.row() for comparison in found])
    TABLE.parent.mkdir(exist_ok=True)
    table.to_csv(TABLE, index=False, encoding="utf-8", lineterminator="\n")
    print(table.drop(columns=["what", "provenance"]).to_string(index=False))
    failures = [failure for comparison in found for failure in comparison.failures()]
    print(*failures, f"{table['values'].sum():,} numbers compared, {len(failures)} differences", sep="\n")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
