"""Outputs are written whole or not at all, and nothing of the user's is lost."""

import hashlib
import json
from pathlib import Path

import pandas as pd
import pytest
import yaml

from cpuebook import InputError, __version__, standardize
from cpuebook.cli import main
from cpuebook.documents.staging import staged
from cpuebook.report.exports import csv_text
from support import FIXED, survey


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def write(out, files, inputs=()):
    with staged(out, inputs) as folder:
        for name, text in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")


def test_an_interrupted_run_changes_nothing(tmp_path):
    write(tmp_path, {"a": "old"})
    before = contents(tmp_path)
    with pytest.raises(KeyboardInterrupt), staged(tmp_path) as folder:
        (folder / "a").write_text("new", encoding="utf-8")
        raise KeyboardInterrupt
    assert contents(tmp_path) == before


def test_a_file_held_open_by_excel_undoes_the_whole_update(tmp_path, monkeypatch):
    write(tmp_path, {"a": "old", "b": "old"})
    before, replace = contents(tmp_path), Path.replace

    def locked(path, target):
        if path == tmp_path / "b":
            raise PermissionError(13, "Permission denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="Close it in Word, Excel"):
        write(tmp_path, {"a": "new", "b": "new"})
    assert contents(tmp_path) == before


def test_stale_outputs_go_but_the_users_files_stay(tmp_path):
    write(tmp_path, {"paper.docx": "old", "tables/1": "old", "tables/2": "old"})
    (tmp_path / "paper.docx").write_text("edited", encoding="utf-8")
    (tmp_path / "tables" / "mine").write_text("mine", encoding="utf-8")
    write(tmp_path, {"paper.docx": "new", "tables/1": "new"})
    found = {name: data for name, data in contents(tmp_path).items() if not name.startswith(".")}
    assert found == {"paper.docx": b"new", "paper-kept-1.docx": b"edited", "tables/1": b"new", "tables/mine": b"mine"}


def test_an_input_is_never_replaced(tmp_path):
    (tmp_path / "index.csv").write_text("records", encoding="utf-8")
    with pytest.raises(InputError, match="is an input"):
        write(tmp_path, {"checks.csv": "x", "index.csv": "x"}, [tmp_path / "index.csv"])
    assert contents(tmp_path) == {"index.csv": b"records"}


def test_the_same_input_gives_the_same_files_and_a_record_of_itself(tmp_path):
    survey().to_csv(tmp_path / "sets.csv", index=False)
    (tmp_path / "spec.yml").write_text(yaml.safe_dump(FIXED | {"data": "sets.csv"}), encoding="utf-8")
    for out in "ab":
        assert main(["index", str(tmp_path / "spec.yml"), "--out", str(tmp_path / out)]) == 0
    files = contents(tmp_path / "a")
    assert files == contents(tmp_path / "b")
    record = json.loads(files["provenance.json"])
    assert record["sha256"] == {"sets.csv": hashlib.sha256((tmp_path / "sets.csv").read_bytes()).hexdigest()}
    assert record["versions"]["pandas"] == pd.__version__
    again = standardize(record["spec"], tmp_path / "sets.csv").index["index"]
    assert list(pd.read_csv(tmp_path / "a" / "index.csv", dtype=str)["index"].map(float)) == list(again)


def test_stand_ins_are_labelled_in_the_exports(tmp_path):
    survey(n=200).to_csv(tmp_path / "sets.csv", index=False)
    (tmp_path / "spec.yml").write_text("{data: sets.csv, simulated: true, catch: catch}", encoding="utf-8")
    assert main(["index", str(tmp_path / "spec.yml"), "--out", str(tmp_path)]) == 0
    assert b"SIMULATED" in contents(tmp_path)["stock_synthesis.dat"]
    assert json.loads(contents(tmp_path)["model.json"])["simulated"] is True


def test_no_text_becomes_a_formula():
    frame = pd.DataFrame({"=a": ["=1+1", "@x", "-A1", "-0.5", "é"], "n": [-1.5] * 5})
    assert csv_text(frame).split() == ["\ufeff'=a,n", "'=1+1,-1.5", "'@x,-1.5", "'-A1,-1.5", "-0.5,-1.5", "é,-1.5"]


@pytest.mark.parametrize(("cv", "status"), [("0.293", 0), ("0.203", 1)])
@pytest.mark.parametrize("marks", [",.", ";,"])
def test_audit(tmp_path, capsys, cv, status, marks):
    text = f"Year,Index,CV,LCL,UCL\n2007,1.280,0.266,0.758,2.160\n2008,0.593,{cv},0.334,1.052\n2009,,,,\n"
    (tmp_path / "table.csv").write_text(text.translate(str.maketrans(",.", marks)), encoding="utf-8-sig")
    assert main(["audit", str(tmp_path / "table.csv")]) == status
    printed = capsys.readouterr().out
    assert ("2008" in printed) == bool(status)
    assert "2007" not in printed


def test_outputs_of_another_analysis_are_named(tmp_path, capsys):
    write(tmp_path, {"provenance.json": "1", "paper.pdf": "x", "tables/1": "x"})
    write(tmp_path, {"provenance.json": "1"})
    assert capsys.readouterr().err == ""
    write(tmp_path, {"provenance.json": "2"})
    assert "another spec or other data: paper.pdf and tables." in capsys.readouterr().err


def test_files_with_one_name_each_have_a_checksum(tmp_path):
    files = {"sets.csv": survey().assign(trip=1), "trips.csv": pd.DataFrame({"trip": [1], "boat": "A"})}
    files |= {f"{year}/index.csv": pd.DataFrame({"year": [2000, 2001], "index": [1, year]}) for year in (2018, 2022)}
    for name, table in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        table.to_csv(tmp_path / name, index=False)
    earlier = {"Old": "2018/index.csv", "Recent": "2022/index.csv"}
    spec = {"catch": "catch", "approach": "predictive", "factors": ["area"], "area": "area", "earlier": earlier}
    spec |= {"data": "sets.csv", "lookup": {"data": "trips.csv", "join": "trip"}}
    (tmp_path / "spec.yml").write_text(yaml.safe_dump(spec), encoding="utf-8")
    assert main(["index", str(tmp_path / "spec.yml"), "--out", str(tmp_path / "out")]) == 0
    text = (tmp_path / "out" / "provenance.json").read_text(encoding="utf-8")
    record = json.loads(text)
    assert record["sha256"] == {name: hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() for name in files}
    assert record["spec"]["earlier"] == earlier
    assert record["versions"]["cpuebook"] == __version__
    assert tmp_path.name not in text

    areas = pd.read_csv(tmp_path / "out" / "area_index.csv")
    whole = pd.read_csv(tmp_path / "out" / "index.csv")
    shares = areas.groupby("area").n.transform("sum") / areas.n.sum()
    assert list((areas["index"] * shares).groupby(areas.year).sum()) == pytest.approx(list(whole["index"]))
