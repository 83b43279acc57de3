"""Run the coverage study, and store its rows in results.csv (the papers' designs) and traps.csv.

A run replaces the rows that it computes and keeps the others, so a change need only rerun what it affects.
"""

import argparse
from pathlib import Path

import pandas as pd

from sedarbook.evidence.designs import ANALYSES, DESIGNS
from sedarbook.evidence.study import DESIGN_KEYS, TRAP_ANALYSES, TRAP_KEYS, design_study, trap_study
from sedarbook.evidence.traps import TRAPS

ORDER = {name: place for names in (DESIGNS, TRAPS, ANALYSES) for place, name in enumerate(names)}


def store(rows: pd.DataFrame, path: Path, keys: list[str]) -> None:
    if rows.empty:
        return
    if path.exists():
        stored = pd.read_csv(path, dtype={"terms": str}, encoding="utf-8")
        rows = pd.concat([stored, rows]).drop_duplicates(keys, keep="last")
    rows = rows.sort_values(keys, key=lambda column: column.map(lambda value: ORDER.get(value, value is True)))
    rows.to_csv(path, index=False, float_format="%.5g", lineterminator="\n", encoding="utf-8")


def main() -> None:
    surveys, analyses = [*DESIGNS, *TRAPS], list(dict.fromkeys([*ANALYSES, *TRAP_ANALYSES]))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", nargs="+", default=surveys, choices=[*surveys, "traps"], help="default: all")
    parser.add_argument("--analyses", nargs="+", default=analyses, choices=analyses, help="default: all")
    parser.add_argument("--replicates", type=int, default=1000)
    parser.add_argument("--resamples", type=int, default=50, help="of the bootstrap in each replicate; 0 skips it")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument(
        "--out", type=Path, default=Path(__file__).with_name("results.csv"), help="traps.csv is beside it"
    )
    args = parser.parse_args()
    for name in DESIGNS:
        if name in args.designs:
            store(design_study(name, args.analyses, args.replicates, args.resamples, args.jobs), args.out, DESIGN_KEYS)
    for name in TRAPS:
        if name in args.designs or "traps" in args.designs:
            rows = trap_study(name, args.analyses, args.replicates, args.jobs)
            store(rows, args.out.with_name("traps.csv"), TRAP_KEYS)


if __name__ == "__main__":
    main()
