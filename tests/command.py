"""`cpuebook index`, as a user would run it."""

from typing import NamedTuple

import pandas as pd
import yaml

from cpuebook.cli import main


class Outputs(NamedTuple):
    index: pd.DataFrame
    steps: dict  # the number that each removed
    said: str  # every check that did not pass
    warned: str  # those that warn or fail


def run_spec(path, out):
    assert main(["index", str(path), "--out", str(out)]) in (0, 1)
    steps = pd.read_csv(out / "steps.csv")
    checks = pd.read_csv(out / "checks.csv", keep_default_na=False)
    text = checks.message + " " + checks.action
    return Outputs(
        pd.read_csv(out / "index.csv"),
        dict(zip(steps.step, steps.removed, strict=True)),
        " ".join(text[checks.status != "ok"]),
        " ".join(text[checks.status.isin(["warning", "fail"])]),
    )


def saved_spec(folder, spec, tables):
    for name, frame in tables.items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    path = folder / "spec.yml"
    path.write_text(yaml.safe_dump({"data": "sets.csv"} | spec, sort_keys=False), encoding="utf-8")
    return path


def run(folder, spec, **tables):
    """Each table is saved as NAME.csv. Unless the spec says otherwise, the records are `sets`."""
    return run_spec(saved_spec(folder, spec, tables), folder / "out")


def refusal(folder, capsys, spec, **tables):
    assert main(["index", str(saved_spec(folder, spec, tables)), "--out", str(folder / "out")]) == 2
    return capsys.readouterr().err
