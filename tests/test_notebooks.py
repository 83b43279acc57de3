"""The notebooks on other records, through their parameters alone."""

import io
import os
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from cpuebook import InputError, standardize
from cpuebook.cli import main
from cpuebook.publish.content import pieces
from cpuebook.publish.execute import execute
from cpuebook.report import lengths
from cpuebook.report.chapter import Chapter
from cpuebook.spec import load_spec
from support import PAPERS, ROOT, shared


def run(name, **parameters):
    notebook = execute(ROOT / "notebooks" / f"{name}.ipynb", {"bootstrap": 10, **parameters})
    assert not [out.text for cell in notebook.cells for out in cell.get("outputs", []) if out.output_type == "stream"]
    content = pieces(notebook)
    files = {name: text for piece in content for name, text in piece.get("files", {}).items()}
    words = " ".join(
        str(piece.get(key, "")) for piece in content for key in ("text", "caption", "alt", "source", "rows")
    )
    assert not re.search("simulated|stand-in", words, re.IGNORECASE)
    assert not re.search(r"\bnan\b", words)
    return content, words, pd.read_csv(io.StringIO(files["index.csv"]))


@pytest.mark.parametrize("name", PAPERS)
def test_another_file_and_other_years(tmp_path, name):
    spec = load_spec(ROOT / "data" / name / "spec.yml")
    records = pd.read_csv(spec.data, dtype=str, keep_default_na=False)
    records[~records[spec.date].str.endswith("7")].to_csv(tmp_path / "mine.csv", index=False)
    first, last = spec.years[0] + 2, spec.years[0] + 7
    content, words, index = run(name, data=str(tmp_path / "mine.csv"), first_year=first, last_year=last)
    assert (index.year.min(), index.year.max()) == (first, last)
    assert "Computed from mine.csv" in words
    assert "figure-length-frequency" not in [piece.get("id") for piece in content], "stand-in lengths must not show"
    keep = {column: rule for column, rule in spec.keep.items() if not rule.outside}
    direct = standardize(spec.model_copy(update={"years": (first, last), "keep": keep}), tmp_path / "mine.csv")
    assert list(index["index"]) == pytest.approx(list(direct.index["index"]), nan_ok=True)


def test_the_trammel_notebook_on_real_red_drum():
    bins = {"breaks": [20, 25, 30]}
    changes = {
        "title": "Red drum in the trammel survey",
        "date": None,
        "year": "Year",
        "catch": "Catch",
        "effort": None,
        "per": 1,
        "unit": "fish per set",
        "keep": {
            "Temp_Water": {"min": 17},
            "Salinity": {"min": 15},
            "Month": {"min": 4, "max": 11},
            "Stratum": {"except": ["Port Royal Sound", "Ashley River"]},
        },
        "factors": {
            "area": "Stratum",
            "month": "Month",
            "temp": {"column": "Temp_Water", **bins},
            "sal": {"column": "Salinity", **bins},
            "tide": "Tide",
        },
    }
    data = str(shared("data", "scdnr-trammel", "Red Drum Data.xlsx"))
    content, words, index = run("bonnethead-trammel", data=data, first_year=1998, last_year=2021, changes=changes)
    expected = pd.read_csv(shared("cases", "red-drum-stepwise", "expected", "index.csv"))
    pd.testing.assert_frame_equal(index[expected.columns], expected, rtol=1e-6)
    assert next(piece["text"] for piece in content if "text" in piece) == "# Red drum in the trammel survey"
    assert "9,318 sets from 1998 to 2021" in words
    assert "The binomial model is tide + month + year + area" in words
    assert [p["title"] for p in content if "left out" in p.get("title", "")] == [
        "The map is left out",
        "The figure of lengths is left out",
    ]


def test_parameters_reach_the_spec():
    page = Chapter(
        "bonnethead-enp", None, 1990, None, {"numPeople": None, "hoursFished": {"max": 9}}, {"variance": "legacy"}
    )
    page.regroup(area={"All": ["1"]}, fisher=None)
    spec = page.spec()
    assert (spec.years, spec.method.variance, spec.method.binomial_unit) == ((1990, 2011), "legacy", "cells")
    assert ("numPeople" in spec.keep, spec.keep["hoursFished"].max) == (False, 9)
    assert (list(spec.factors["area"].groups), list(spec.factors["fisher"].groups)) == (["All"], ["Skilled"])


def test_invented_closed_seasons_never_reach_a_readers_file():
    for seasons in (None, [["2004-03-01", "2004-06-30"]]):
        page = Chapter("blacktip-cflp", "mine.csv")
        page.close_seasons("landed", seasons)
        rule = page.spec("continuity").keep.get("landed")
        assert len(rule.outside if rule else []) == len(seasons or [])


def test_the_interviewer_column_is_never_read():
    table = standardize(ROOT / "data" / "bonnethead-enp" / "spec.yml").prepared.table
    assert "interviewer" in table.header
    assert "interviewer" not in table._sheet.frame


def test_a_misspelled_parameter_stops_papermill_itself(tmp_path):
    command = [sys.executable, "-m", "papermill", ROOT / "notebooks" / "hammerhead-fsu.ipynb", tmp_path / "out.ipynb"]
    done = subprocess.run([*command, "-p", "frist_year", "2013"], capture_output=True, check=False)
    assert done.returncode != 0
    assert b'Did you mean "first_year"' in done.stderr
    with pytest.raises(InputError, match="first_year"):
        execute(ROOT / "notebooks" / "hammerhead-fsu.ipynb", {"frist_year": 2013})


def test_other_registered_kernels_are_ignored(tmp_path, monkeypatch):
    (kernel := tmp_path / "kernels" / "python3").mkdir(parents=True)
    (kernel / "kernel.json").write_text('{"argv": ["no-such-python"], "language": "python"}', encoding="utf-8")
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    assert pieces(execute(ROOT / "book" / "validation.ipynb", {}))


def test_nbval_notices_a_changed_number(tmp_path):
    """The limits' multiplier becomes 1.96 in a copy of the library."""
    shutil.copytree(ROOT / "lib", tmp_path / "lib")
    shutil.copytree(ROOT / "data", tmp_path / "data")
    shutil.copy(ROOT / "notebooks" / "new-survey.ipynb", tmp_path)
    path = tmp_path / "lib" / "cpuebook" / "analysis" / "index.py"
    path.write_text(path.read_text(encoding="utf-8").replace("2 * log_se", "1.96 * log_se"), encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "-x", "--nbval", "--nbval-current-env", "new-survey.ipynb"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path / "lib")}, capture_output=True, check=False
    )
    assert b"Cell outputs differ" in done.stdout
    assert re.search(rb"1 failed, [5-9] passed", done.stdout), "the cells before the index are unchanged"


def test_regenerating_a_paper_from_the_command_line(tmp_path):
    options = ["-p", "first_year", "2016", "-p", "bootstrap", "0", "-p", "method.variance", "correlated"]
    options += ["-p", "great_habitat", "{depth_m: {min: 3}}", "--format", "html", "--out", str(tmp_path)]
    assert main(["paper", "hammerhead-fsu", *options]) == 0
    assert list(pd.read_csv(tmp_path / "index.csv").year) == [2016, 2017, 2018, 2019]
    assert "depth_m: at least 3" in list(pd.read_csv(tmp_path / "addendum-great" / "steps.csv").step)
    assert "correlation of the two parts" in (tmp_path / "paper.html").read_text(encoding="utf-8")
    assert not (tmp_path / "paper.pdf").exists()


def test_a_filter_is_found_in_any_case_and_must_exist_to_be_removed():
    assert Chapter("bonnethead-trammel", keep={"Month": {"min": 1}}).spec().keep["month"].max is None
    with pytest.raises(InputError, match='Did you mean "temperature_c"'):
        Chapter("bonnethead-trammel", keep={"temperature": None}).spec()


def test_lengths_from_a_file_of_all_species():
    folder = ROOT / "data" / "sandbar-blacknose-gillnet"
    spec = {"extends": folder / "sandbar.yml", "lengths": {"column": "fork_length_cm", "data": folder / "records.csv"}}
    [table] = lengths.means(standardize(spec))
    sandbars = pd.read_csv(folder / "records.csv").query("species == 'Sandbar shark' and '1996' < date < '2010'")
    assert table.data.n.sum() == sandbars.fork_length_cm.count()


def test_further_analyses_keep_what_sets_them_apart():
    changes = {"catch": {"species": "Name"}, "binomial": {"terms": ["area"]}, "keep": {"depth_m": {"max": 9}}}
    adult = Chapter("sandbar-blacknose-gillnet", changes=changes).spec("adult")
    assert (adult.catch.species, adult.catch.where[0]["stage"].only, adult.binomial.terms) == (
        "Name",
        ["adult"],
        ["year"],
    )
    page = Chapter("hammerhead-fsu", changes={"keep": changes["keep"]})
    assert list(page.spec("addendum-great").keep) == ["depth_m", "habitat"]
    assert list(page.spec("addendum-great", {"region": {"except": "x"}}).keep) == ["depth_m", "region"]
    for path in ROOT.glob("data/*/*.yml"):
        if path.parent.name in PAPERS and path.stem != "map":
            assert Chapter(path.parent.name).spec(path.stem).model_dump() == load_spec(path).model_dump(), path
