"""The notebooks on other records, through their parameters alone."""

import ast
import doctest
import inspect
import io
import os
import re
import shutil
import subprocess
import sys
from importlib import import_module

import nbformat
import pandas as pd
import pytest

import cpuebook
from cpuebook import InputError, prepare, project, standardize
from cpuebook.cli import main
from cpuebook.documents.content import exhibits, pieces
from cpuebook.documents.execute import execute
from cpuebook.report import influence, lengths
from cpuebook.report.differences import differences
from cpuebook.report.page import Parameters
from cpuebook.spec import load_spec
from sedarbook import IN_BOOK
from sedarbook.papers import Chapter
from sedarbook.papers.findings import Review
from sedarbook.papers.older import OlderCalls
from sedarbook.papers.published import Published
from support import PAPERS, ROOT, shared

PANEL = (
    "table-comparison table-checks figure-steps figure-influence figure-quantile-residuals figure-proportion-positive "
    "figure-retrospective figure-sensitivity table-sensitivity figure-bootstrap"
)


def notebook(name):
    return nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)


def chapter(name, *parameters, **named):
    return Chapter(name, Parameters(*parameters, **named))


def of_real_records(executed):
    content = pieces(executed)
    files = {name: text for piece in content for name, text in getattr(piece, "files", {}).items()}
    words = " ".join(
        str(getattr(piece, key, "")) for piece in content for key in ("text", "caption", "alt", "source", "rows")
    )
    assert not re.search("simulated|stand-in", words, re.IGNORECASE)
    assert not re.search(r"\bnan\b", words)
    return content, words, pd.read_csv(io.StringIO(files["index.csv"]))


@pytest.mark.parametrize("name", PAPERS)
def test_another_file_and_other_years(run_cells, tmp_path, name):
    spec = load_spec(ROOT / "data" / name / "spec.yml")
    records = pd.read_csv(spec.data, dtype=str, keep_default_na=False)
    first, last = spec.years[0] + 2, spec.years[0] + (7 if name == "hammerhead-fsu" else 5)  # some have no index
    dates = records[spec.date]
    records[~dates.str.endswith("7") & (dates < str(last + 2))].to_csv(tmp_path / "mine.csv", index=False)
    parameters = {"first_year": first, "last_year": last, "bootstrap": 3, "changes": {"diagnostics": {"peels": 1}}}
    content, words, index = of_real_records(run_cells(notebook(name), data=str(tmp_path / "mine.csv"), **parameters))
    assert (index.year.min(), index.year.max()) == (first, last)
    assert str(tmp_path) not in words
    assert "Computed from mine.csv: this describes our rerun" in words
    labels = [piece.label for piece in exhibits(content)]
    assert len(labels) == len(set(labels))
    for piece in exhibits(content):
        assert re.match("Published|Our inference|Computed from mine.csv", piece.source), piece.id
        assert not piece.tab or piece.source.startswith("Published") or piece.tab.title != "Published"
    ids = [piece.id for piece in exhibits(content)]
    assert len(ids) == len(set(ids))
    assert [place for place in PANEL.split() if not any(found.startswith(place) for found in ids)] == []
    assert "table-first-rows" not in ids, "a reader's own rows may be confidential"
    assert "figure-length-frequency" not in ids, "stand-in lengths must not show"
    keep = {column: rule for column, rule in spec.keep.items() if not rule.outside}
    direct = standardize(spec.model_copy(update={"years": (first, last), "keep": keep}), tmp_path / "mine.csv")
    assert list(index["index"]) == pytest.approx(list(direct.index["index"]), nan_ok=True)
    assert ("table-random-terms" in ids) == ((direct.mixed_models.part == "binomial").sum() > 1)
    with_factors = {part for part in ("binomial", "positive") if len(direct.model[part]["terms"]) > 1}
    assert {plot.key.split("-")[1] for plot in influence.cdi(direct, least=0)} == with_factors != set()


def test_the_trammel_notebook_on_real_red_drum(run_cells):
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
    parameters = {"data": data, "first_year": 1998, "last_year": 2021, "changes": changes, "diagnose": False}
    content, words, index = of_real_records(run_cells(notebook("bonnethead-trammel"), **parameters))
    assert "table-checks" not in [piece.id for piece in exhibits(content)]
    expected = pd.read_csv(shared("cases", "red-drum-stepwise", "expected", "index.csv"))
    pd.testing.assert_frame_equal(index[expected.columns], expected, rtol=1e-6)
    assert next(piece.text for piece in content if piece.kind == "markdown") == "# Red drum in the trammel survey"
    assert "9,318 sets from 1998 to 2021" in words
    assert "The binomial model is tide + month + year + area" in words
    assert [p.title for p in content if "left out" in getattr(p, "title", "")] == [
        "The map is left out",
        "The figure of lengths is left out",
    ]


def test_parameters_reach_the_spec():
    page = chapter(
        "bonnethead-enp", None, 1990, None, {"numPeople": None, "hoursFished": {"max": 9}}, {"variance": "legacy"}
    )
    page.regroup(area={"All": ["1"]}, fisher=None)
    spec = page.spec()
    assert (spec.years, spec.method.variance, spec.method.binomial_unit) == ((1990, 2011), "legacy", "cells")
    assert ("numPeople" in spec.keep, spec.keep["hoursFished"].max) == (False, 9)
    assert (list(spec.factors["area"].groups), list(spec.factors["fisher"].groups)) == (["All"], ["Skilled"])


def test_invented_closed_seasons_never_reach_a_readers_file():
    for seasons in (None, [["2004-03-01", "2004-06-30"]]):
        page = chapter("blacktip-cflp", "mine.csv")
        page.close_seasons("landed", seasons)
        rule = page.spec("continuity").keep.get("landed")
        assert len(rule.outside if rule else []) == len(seasons or [])


def test_the_interviewer_column_is_never_read():
    table = prepare(ROOT / "data" / "bonnethead-enp" / "spec.yml", subset=False).prepared.table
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
    cell = nbformat.v4.new_code_cell("import sys; print(sys.executable, end='')")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "which.ipynb")
    (kernel := tmp_path / "kernels" / "python3").mkdir(parents=True)
    (kernel / "kernel.json").write_text('{"argv": ["no-such-python"], "language": "python"}', encoding="utf-8")
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    assert execute(tmp_path / "which.ipynb", {}).cells[0].outputs[0].text == sys.executable


def test_nbval_notices_a_changed_number(tmp_path):
    """The limits' multiplier becomes 1.96 in a copy of the library. The notebook stops at its table of the index."""
    shutil.copytree(ROOT / "lib", tmp_path / "lib")
    for name in ("example", "coastline"):
        shutil.copytree(ROOT / "data" / name, tmp_path / "data" / name)
    stored = notebook("new-survey")
    cells = [cell for cell in stored.cells if cell.cell_type == "code"]
    before = next(i for i, cell in enumerate(cells) if "sections.indices(" in cell.source)
    stored.cells = cells[: before + 1]
    nbformat.write(stored, tmp_path / "new-survey.ipynb")
    limits = "np.exp(REACH * log_se(cv))"
    [path] = [path for path in (tmp_path / "lib").rglob("*.py") if limits in path.read_text(encoding="utf-8")]
    changed = path.read_text(encoding="utf-8").replace(limits, limits.replace("REACH", "1.96"))
    path.write_text(changed, encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "-x", "--nbval", "--nbval-current-env", "new-survey.ipynb"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path / "lib")}, capture_output=True, check=False
    )
    assert b"Cell outputs differ" in done.stdout
    assert f"1 failed, {before} passed".encode() in done.stdout, "the cells before the index are unchanged"


def test_regenerating_a_paper_from_the_command_line(tmp_path, capsys):
    options = ["-p", "first_year", "2015", "-p", "last_year", "2018", "-p", "method.variance", "correlated"]
    options += ["-p", "great_habitat", "{depth_m: {min: 3}}", "--format", "html", "--out", str(tmp_path)]
    assert main(["paper", "hammerhead-fsu", "-p", "bootstrap", "0", *options]) == 0
    assert list(pd.read_csv(tmp_path / "index.csv").year) == [2015, 2016, 2017, 2018]
    assert "depth_m: at least 3" in list(pd.read_csv(tmp_path / "addendum-great" / "steps.csv").step)
    html = " ".join((tmp_path / "paper.html").read_text(encoding="utf-8").split())
    assert "correlation of the two parts" in html
    top = html[: html.index("Can a longline survey")]
    assert "from 2015 to 2018, instead of from 2011 to 2019" in top and "In “addendum-great”" in top
    warning = "records.csv goes on to 2019, but the analysis stops at 2018. That leaves out 65 sets."
    assert warning in top and f"Warning. {warning}" in capsys.readouterr().err
    assert not (tmp_path / "paper.pdf").exists()


def test_a_filter_is_found_in_any_case_and_must_exist_to_be_removed():
    assert chapter("bonnethead-trammel", keep={"Month": {"min": 1}}).spec().keep["month"].max is None
    with pytest.raises(InputError, match='Did you mean "temperature_c"'):
        chapter("bonnethead-trammel", keep={"temperature": None}).spec()


def test_lengths_from_a_file_of_all_species():
    folder = ROOT / "data" / "sandbar-blacknose-gillnet"
    spec = {"extends": folder / "sandbar.yml", "lengths": {"column": "fork_length_cm", "data": folder / "records.csv"}}
    [table] = lengths.means(standardize(spec), every_stage=True)
    sandbars = pd.read_csv(folder / "records.csv").query("species == 'Sandbar shark' and '1996' < date < '2010'")
    assert table.data.n.sum() == sandbars.fork_length_cm.count()


def test_further_analyses_keep_what_sets_them_apart():
    changes = {"catch": {"species": "Name"}, "binomial": {"terms": ["area"]}, "keep": {"depth_m": {"max": 9}}}
    adult = chapter("sandbar-blacknose-gillnet", changes=changes).spec("adult")
    assert (adult.catch.species, adult.catch.where[0]["stage"].only, adult.binomial.terms) == (
        "Name",
        ["adult"],
        ["year"],
    )
    page = chapter("hammerhead-fsu", changes={"keep": changes["keep"]})
    assert list(page.spec("addendum-great").keep) == ["depth_m", "habitat"]
    assert list(page.spec("addendum-great", {"region": {"except": "x"}}).keep) == ["depth_m", "region"]
    for path in project.ROOT.glob("data/*/*.yml"):  # an installed library has its own copy
        if path.parent.name in PAPERS and path.stem not in ("map", "update", "paper"):
            assert chapter(path.parent.name).spec(path.stem).model_dump() == load_spec(path).model_dump(), path


@pytest.mark.parametrize(
    ("parameters", "diagnose", "expected"),
    [
        ({}, None, False),
        ({"bootstrap": "0"}, None, False),
        ({"bootstrap": 50}, None, True),
        ({"changes": {"diagnostics": {"peels": 2}}}, None, True),
        ({}, "true", True),
        ({"bootstrap": 50}, "False", False),
    ],
)
def test_the_panel_on_stand_ins_runs_only_when_asked(parameters, diagnose, expected):
    assert chapter("hammerhead-fsu", **parameters).diagnosing(diagnose) is expected


def test_only_the_book_is_spared_the_checks_of_stand_ins(shown, monkeypatch):
    def files():
        chapter("hammerhead-fsu").side_analysis("all-sets")
        return shown.pop().metadata["cpuebook"]["files"]

    everything = files()
    assert "all-sets/checks.csv" in everything
    monkeypatch.setenv(IN_BOOK, "1")
    assert files() == {"all-sets/index.csv": everything["all-sets/index.csv"]}


def test_diagnose_is_true_or_false():
    with pytest.raises(InputError, match="true or false"):
        chapter("hammerhead-fsu").diagnosing("maybe")


def test_the_blacktip_papers_figure_3_is_drawn_from_its_table_2():
    printed = pd.read_csv(ROOT / "data" / "blacktip-cflp" / "published" / "index.csv")
    figure = chapter("blacktip-cflp").published.nominal_figure()
    drawn = [list(axes.lines[0].get_ydata()) for axes in figure.figure.axes]
    assert drawn == [list(printed.proportion_positive), list(printed.nominal)]
    assert "highest in 2010" in figure.reading


def figure_lines(figure):
    return [[pd.Series(line.get_ydata(), line.get_xdata()) for line in axes.lines] for axes in figure.figure.axes]


def test_the_rerun_is_drawn_on_the_published_scale():
    """Twice the catch per hour must lie twice as high, which it would not if each series were over its own mean."""
    page = chapter("bonnethead-trammel")
    printed = pd.read_csv(page.folder / "published" / "index.csv", index_col="year")
    result = standardize(load_spec(page.spec(), {"per": 120}))
    panels = figure_lines(page.published.index_figure(rerun=result))
    for (published, rerun), column in zip(panels, ["index", "nominal"], strict=True):
        assert list(published) == pytest.approx(list(printed[column] / printed[column].mean()))
        assert list(rerun) == pytest.approx(list(result.index[column] / printed[column].mean()))
        assert rerun.mean() == pytest.approx(2, rel=0.1)


def test_a_rerun_of_some_years_lines_up_with_a_table_printed_over_its_means():
    page = chapter("blacktip-cflp", None, 2001, 2004)
    result = standardize(page.spec())
    table = page.published.index_table(rerun=result)
    ours = table.data.set_index("year").simulated_index.dropna()
    assert list(ours.index) == ["2001", "2002", "2003", "2004"]
    assert list(ours) == pytest.approx(list(result.index.relative_index))
    assert {"Published index", "Simulated index", "Published CV", "Simulated CV"} < set(table.shown)


def test_hammerhead_nominal_cpue_counts_all_sets_and_cvs_come_by_both_formulas():
    page = chapter("hammerhead-fsu")
    result, all_sets = standardize(page.spec()), standardize(page.spec("all-sets"))
    figure = page.published.index_figure(rerun=result, nominal=all_sets)
    _, (published, rerun) = figure_lines(figure)
    assert list(rerun) == pytest.approx(list(published), rel=0.15)
    assert "417 sets, and its nominal CPUE on 592" in figure.caption
    data = page.published.index_table(rerun=result, legacy=True).data
    legacy = standardize(load_spec(page.spec(), {"method": {"variance": "legacy"}}))
    assert list(data.simulated_cv_legacy) == pytest.approx(list(legacy.index.cv), nan_ok=True)
    assert list(data.simulated_cv_independent) == pytest.approx(list(result.index.cv), nan_ok=True)


def test_the_hammerhead_test_of_survey_against_region_fits_each():
    region, survey = (chapter("hammerhead-fsu").spec(name).positive for name in ("authors", "survey"))
    assert set(region.terms) ^ set(survey.terms) == {"region", "survey"}
    assert region.random == survey.random


def test_a_published_index_is_read_as_its_authors_read_it():
    figure = chapter("blacktip-cflp").published.index_figure()
    assert "without trend" in figure.reading
    assert "%" not in figure.reading + figure.alt


@pytest.mark.parametrize("name", PAPERS)
def test_a_chapter_shows_things_in_one_way_and_calls_only_what_has_help(name):
    code = ast.parse("\n".join(cell.source for cell in notebook(name).cells if cell.cell_type == "code"))
    calls = [node for node in ast.walk(code) if isinstance(node, ast.Attribute)]
    for owner, kind in {"chapter": Chapter, "published": Published}.items():
        used = {node.attr for node in calls if ast.unparse(node.value) == owner} - {"simulated"}
        assert len(used) > 5 and used.isdisjoint([*vars(OlderCalls), "tabs", "side_analysis"])
        assert [call for call in used if "Examples" not in inspect.getdoc(getattr(kind, call))] == []
    shown = [node for node in ast.walk(code) if isinstance(node, ast.Call) and ast.unparse(node.func) == "chapter.show"]
    assert not any(isinstance(part, ast.BoolOp) for node in shown for part in ast.walk(node))


def test_the_examples_in_a_chapters_help_run(shown, no_checks):
    page = chapter("hammerhead-fsu", first_year=2016)
    names = {"chapter": page, "published": page.published, "rerun": standardize(page.spec()), "cpuebook": cpuebook}
    names |= {name: import_module(f"cpuebook.report.{name}") for name in ("fits", "methods", "residuals", "tables")}
    names |= {"Chapter": Chapter, "Parameters": Parameters}
    members = [member for kind in (Chapter, OlderCalls, Published, Review) for member in vars(kind).values()]
    examples = [found for member in members for found in doctest.DocTestParser().get_examples(member.__doc__ or "")]
    assert len(examples) > 35
    for example in examples:
        exec(example.source, names)


def test_a_series_that_cannot_be_fitted_costs_only_its_own_exhibits(run_cells, no_checks, tmp_path):
    rows = pd.read_csv(ROOT / "data" / "sandbar-blacknose-gillnet" / "records.csv").query("date > '2005'")
    rows.replace("Sandbar shark", "Bull shark").to_csv(tmp_path / "mine.csv", index=False)
    executed = run_cells(notebook("sandbar-blacknose-gillnet"), data=str(tmp_path / "mine.csv"), diagnose=False)
    content = pieces(executed)
    ids = {piece.id for piece in exhibits(content)}
    assert {"table-published-index-sandbar", "table-published-mixed-sandbar", "table-index-adult-blacknose"} <= ids
    assert "figure-positive-fit-adult-blacknose" in ids and "figure-positive-fit-sandbar" not in ids
    assert "The analysis “sandbar” is left out" in [piece.title for piece in content if piece.kind == "note"]


def test_the_small_released_specs_are_the_papers_series_and_alternatives():
    """They keep the fleet and the wording that they were released with."""
    files = [path for path in ROOT.glob("data/*/*.yml") if "paper.yml#" in path.read_text(encoding="utf-8")]
    files = [path for path in files if path.stem != "update"]
    assert len(files) == 11
    for path in files:
        spec = load_spec(path)
        assert (spec.export.fleet, spec.species, spec.paper.continues) == (1, None, None)
        assert differences(load_spec(f"{path.with_stem('paper')}#{path.stem}", {"species": None}), spec) == []
