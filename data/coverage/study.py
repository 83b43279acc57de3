"""Run the coverage study, and store its rows in results.csv (the papers' designs) and surveys.csv (the other surveys).

A run replaces the rows that it computes and keeps the others, so a change need only rerun what it affects.
"""

import argparse
from pathlib import Path

import pandas as pd

from simulation import design_study, designs, survey_study
from simulation.designs import DESIGNS
from simulation.survey_study import GROUPS, SURVEYS

ANALYSES = list(dict.fromkeys([*designs.ANALYSES, *survey_study.ANALYSES]))
ORDER = {name: place for names in ([False, True], DESIGNS, SURVEYS, ANALYSES) for place, name in enumerate(names)}


def write(rows: pd.DataFrame, path: Path) -> None:
    rows.to_csv(path, index=False, float_format="%.5g", lineterminator="\n", encoding="utf-8")


def store(rows: pd.DataFrame, path: Path, keys: list[str]) -> None:
    if rows.empty:
        return
    if path.exists():
        stored = pd.read_csv(path, dtype={"terms": str}, encoding="utf-8")
        rows = pd.concat([stored, rows]).drop_duplicates(keys, keep="last")
    write(rows.sort_values(keys, key=lambda column: column.map(lambda value: ORDER.get(value, 0))), path)


def main() -> None:
    names = [*DESIGNS, *GROUPS, *SURVEYS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", nargs="+", default=names, choices=names, help="default: all")
    parser.add_argument("--analyses", nargs="+", default=ANALYSES, choices=ANALYSES, help="default: all")
    parser.add_argument("--replicates", type=int, default=1000)
    parser.add_argument("--resamples", type=int, default=50, help="of the bootstrap in each replicate; 0 skips it")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument(
        "--out", type=Path, default=Path(__file__).with_name("results.csv"), help="surveys.csv is beside it"
    )
    args = parser.parse_args()
    for name in DESIGNS:
        if name in args.designs:
            rows = design_study.design_study(name, args.analyses, args.replicates, args.resamples, args.jobs)
            store(rows, args.out, design_study.KEYS)
    kinds = survey_study.kinds()
    write(kinds, args.out.with_name("kinds.csv"))
    for name in kinds.survey[kinds.survey.isin(args.designs) | kinds.group.isin(args.designs)]:
        rows = survey_study.survey_study(name, args.analyses, args.replicates, args.jobs)
        store(rows, args.out.with_name("surveys.csv"), survey_study.KEYS)


if __name__ == "__main__":
    main()
