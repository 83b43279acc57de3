"""Input that cannot be used exits 2, with a message that says where and what to do."""

import numpy as np
import pytest
import yaml

from cpuebook.cli import main
from support import FIXED, survey

DATA = survey(n=200, years=3)


def at_row_9(column, value):
    return DATA.assign(**{column: DATA[column].astype(object).mask(DATA.index == 7, value)})


CASES = {
    "negative catch": (at_row_9("catch", -1), {}, ['sets.csv, column "catch", row 9', "negative"]),
    "negative effort": (at_row_9("hours", -2), {}, ['sets.csv, column "hours", row 9', "negative"]),
    "text for a number": (at_row_9("hours", "two"), {}, ['sets.csv, column "hours", row 9: "two" is not a number']),
    "infinite catch": (at_row_9("catch", "1e999"), {}, ['column "catch", row 9', "not a finite number"]),
    "fractional year": (at_row_9("year", 2001.5), {}, ['column "year", row 9', "not a year"]),
    "mistyped year": (at_row_9("year", 201), {}, ["runs from 201 (row 9)"]),
    "no catch": (DATA.assign(catch=0), {}, ['sets.csv has no catch of "catch"']),
    "one year": (DATA.assign(year=2004), {}, ['sets.csv, column "year"', "only one year (2004)"]),
    "header only": (DATA[:0], {}, ["sets.csv has no records"]),
    "empty file": (None, {}, ["sets.csv is empty"]),
    "missing column": (DATA.rename(columns={"hours": "hour"}), {}, ['sets.csv has no column "hours"', '"hour"?']),
    "missing file": (DATA, {"data": "set.csv"}, ["no file", 'Did you mean "sets.csv"']),
    "filtered to nothing": (DATA, {"keep": {"depth": {"min": 99}}}, ['"depth: at least 99" removed the last 200']),
    "identifier": (DATA.assign(area=np.arange(200)), {}, ['Factor "area"', "200 levels", "identifier"]),
    "one positive a year": (DATA.assign(catch=1.0 * ~DATA.year.duplicated()), {}, ["positive model", "parameters"]),
    "separation": (
        DATA.assign(depth=DATA.depth + 99 * (DATA.catch > 0)),
        {"covariates": ["depth"], "binomial": {"terms": ["depth"]}},
        ["binomial model (year + depth)", "separate the zeros from the positives"],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_unusable_input(tmp_path, capsys, name):
    data, change, phrases = CASES[name]
    (tmp_path / "sets.csv").write_text("" if data is None else data.to_csv(index=False), encoding="utf-8")
    (tmp_path / "spec.yml").write_text(yaml.safe_dump(FIXED | {"data": "sets.csv"} | change), encoding="utf-8")
    assert main(["index", str(tmp_path / "spec.yml"), "--out", str(tmp_path / "out")]) == 2
    error = capsys.readouterr().err
    assert [phrase for phrase in phrases if phrase not in error] == [], error
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        (["paper", "bonethead-enp"], 'Did you mean "bonnethead-enp"'),
        (["paper", "hammerhead-fsu", "--format", "doc"], 'Did you mean "docx"'),
        (["paper", "hammerhead-fsu", "-p", "frist_year", "2012"], 'Did you mean "first_year"'),
        (["paper", "hammerhead-fsu", "-p", "method.varience", "legacy"], 'Did you mean "variance"'),
        (["audit", "nothing.csv"], "no file"),
        (["new", "nothing.csv"], "no file"),
    ],
)
def test_unusable_arguments(tmp_path, monkeypatch, capsys, arguments, phrase):
    monkeypatch.chdir(tmp_path)
    assert main(arguments) == 2
    assert phrase in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []
