"""`cpuebook new --like` and `cpuebook paper`: next year's update of a published paper."""

import re
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import cpuebook
from cpuebook.cli import main
from cpuebook.continued import all_published, published_series
from cpuebook.report.differences import differences
from cpuebook.spec import as_mapping, load_spec, runs_of
from support import ROOT, SPEC, shared

# Each series, and the book's own spec of it.
SERIES = {
    "bonnethead-trammel": "spec",
    "bonnethead-enp": "spec",
    "blacktip-cflp": "spec",
    "hammerhead-fsu/great": "spec",
    "hammerhead-fsu/great-addendum": "addendum-great",
    "hammerhead-fsu/scalloped-addendum": "addendum-scalloped",
    "sandbar-blacknose-gillnet/sandbar": "sandbar",
    "sandbar-blacknose-gillnet/juvenile-blacknose": "spec",
    "sandbar-blacknose-gillnet/adult-blacknose": "adult",
}
INVENTED = ("landed", "habitat")
SHARKS = ["--match", "commonName_pref.Shark", "Bonnethead", "Blacktip Shark", "Bull Shark", "Lemon Shark"]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stand_ins(paper, every=1):
    """The stand-in records as text, or those of one in `every` dates."""
    spec = load_spec(ROOT / "data" / paper / "spec.yml")
    data = pd.read_csv(spec.data, dtype=str, keep_default_na=False)
    return data[pd.factorize(data[spec.date])[0] % every == 0]


def new(data, like, *flags):
    data.to_csv("sets.csv", index=False)
    return main(["new", "sets.csv", "--like", like, *flags])


def same_records(ours, theirs):
    found, expected = (cpuebook.prepare(spec, subset=False) for spec in (ours, theirs))
    assert len(found) > 100
    pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(expected))


@pytest.mark.parametrize("name", SERIES)
def test_renamed_columns_and_later_years_give_the_papers_records(name):
    paper = name.split("/")[0]
    book = load_spec(ROOT / "data" / paper / f"{SERIES[name]}.yml")
    data = stand_ins(paper, every=1 if paper.endswith(("fsu", "gillnet")) else 11)
    last = data[book.date].str.startswith(str(book.years[1]))
    dates = [column for column in (book.date, "received") if column in data]
    data.loc[last, dates] = data.loc[last, dates].map(lambda date: date and f"{int(date[:4]) + 4}{date[4:]}")
    data.to_csv("original.csv", index=False)
    renamed = {column: f"V{i}" for i, column in enumerate(published_series(name).columns) if column in data}
    needed = set(renamed) & set(re.findall(r"\w+", str(published_series(name).spec)))
    flags = [word for column in needed for word in ("--match", column, renamed[column])]
    flags += ["--year", renamed["landed"]] if "landed" in renamed else []
    flags += ["--catch", "none"] if paper.endswith(("trammel", "gillnet")) else []  # a length could now be a count
    assert new(data.rename(columns=renamed), name, *flags, *(SHARKS if paper == "bonnethead-enp" else [])) == 0

    ours = load_spec("sets.yml")
    keep = {column: rule.model_dump(by_alias=True) for column, rule in book.keep.items() if column not in INVENTED}
    same_records(ours, load_spec(book, {"data": "original.csv", "keep": keep, "years": [book.years[0], None]}))
    assert cpuebook.prepare(ours, subset=False).year.max() == book.years[1] + 4
    for section in ("subset", "selection", "method", "binomial", "positive", "per", "unit"):
        assert getattr(ours, section) == getattr(book, section)
    assert not ours.simulated
    assert [path.name for path in ours.files] == ["sets.csv"]
    assert not set(INVENTED) & set(ours.keep)
    assert all(path.is_file() for path in ours.earlier.values())
    assert str(ROOT) not in Path("sets.yml").read_text(encoding="utf-8")
    series = published_series(name)
    topics = {
        found.topic.lower() for found in differences(load_spec(series.spec), ours, series.stated, other_file=True)
    }
    assert topics == {"years", *(series.stated or ())}


@pytest.mark.parametrize("paper", ["sandbar-blacknose-gillnet", "hammerhead-fsu"])
def test_all_of_a_papers_series_are_drafted_as_each_is_alone(paper):
    """The file has its own names for a column, for each species, and for the stage that one series counts."""
    data = stand_ins(paper).rename(columns={"depth_m": "Deep", "scalloped_hammerhead": "SLEW"})
    data = data.replace({"Sandbar shark": "CPLU", "adult": "mature"})
    theirs = {"scalloped-addendum": ["scalloped_hammerhead", "SLEW"], "sandbar": ["Sandbar shark", "CPLU"]}
    theirs["adult-blacknose"] = ["stage.only", "mature"]
    names = list(all_published(paper))
    flags = ["--match", "depth_m", "Deep", *(["--catch", "none"] if "gillnet" in paper else [])]
    matches = [word for name in names if name in theirs for word in ["--match", *theirs[name]]]
    assert new(data, paper, *flags, *(word.replace("stage", "adult-blacknose.stage") for word in matches)) == 0
    runs = runs_of(load_spec("sets.yml")).values()
    assert len(runs) == 3
    for name, run in zip(names, runs, strict=True):
        match = ["--match", *theirs[name]] if name in theirs else []
        assert new(data, paper, "--series", name, "--out", f"{name}.yml", *flags, *match) == 0
        alone = load_spec(f"{name}.yml")
        same_records(run.spec, alone)
        assert differences(alone, run.spec, other_file=True) == []
        assert (run.spec.earlier, run.spec.paper.continues) == (alone.earlier, f"{paper}/{name}")
        series = published_series(run.spec.paper.continues)
        assert series.same_species(run.spec) and series.same_species(alone) and alone.species == run.spec.species
    other = {"target": "Bull shark"} if "gillnet" in paper else "hooks"
    assert not series.same_species(load_spec(alone, {"catch": other}))


def test_a_scientific_name_is_the_papers_species():
    data = stand_ins("sandbar-blacknose-gillnet").replace({"Sandbar shark": "Carcharhinus_plumbeus"})
    assert new(data, "sandbar-blacknose-gillnet/sandbar", "--catch", "none") == 0
    spec = load_spec("sets.yml")
    assert (spec.catch.target, spec.species) == (["Carcharhinus_plumbeus"], "sandbar shark")
    assert published_series(spec.paper.continues).same_species(spec)


def test_a_question_that_several_series_share_is_asked_once(monkeypatch, capsys):
    data = stand_ins("hammerhead-fsu").rename(columns={"depth_m": "Deep", "great_hammerhead": "SMOK"})
    replies = iter(["SMOK", "Deep"])
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setattr("builtins.input", lambda prompt: next(replies))
    assert new(data, "hammerhead-fsu") == 0
    assert 'Which is the paper\'s "great_hammerhead"?' in capsys.readouterr().out
    catches = [run.spec.catch for run in runs_of(load_spec("sets.yml")).values()]
    assert catches == [["SMOK"], ["SMOK"], ["scalloped_hammerhead"]]


@pytest.mark.parametrize(
    ("theirs", "ours", "convert", "unit"),
    [
        ("depth_m", "Depth_ft", lambda metres: metres / 0.3048, "feet"),
        ("depth_m", "Depth (fathoms)", lambda metres: metres / 1.8288, "fathoms"),
        ("fork_length_cm", "FL_inches", lambda cm: cm / 2.54, "inches"),
        ("fork_length_cm", "FL in mm", lambda cm: cm * 10, "millimetres"),
        ("soak_minutes", "Soak", lambda minutes: minutes / 60, "hours"),
        ("temperature_c", "Water", lambda celsius: celsius * 1.8 + 32, "degrees Fahrenheit"),
    ],
)
def test_another_unit_draws_a_warning_whose_line_converts_it(capsys, theirs, ours, convert, unit):
    data = stand_ins("bonnethead-trammel", every=9)
    true = pd.to_numeric(data.pop(theirs)) + 0.01  # clear of the limits of classes, which rounding could cross
    data.assign(**{theirs: true}).to_csv("original.csv", index=False)
    flags = ["--catch", "none", "--match", theirs, ours, "--match", "area.except", "none"]
    assert new(data.assign(**{ours: convert(true)}), "bonnethead-trammel", *flags) == 0
    [(said, line)] = re.findall(r"If it is in ([\w ]+), .*? read (.*?\})", capsys.readouterr().out)
    assert said == unit
    text = Path("sets.yml").read_text(encoding="utf-8")
    Path("sets.yml").write_text(re.sub(rf"(?m)\b{theirs}: (?!\{{)[^#{{}}\n]*(?=\}}?$)", line, text), encoding="utf-8")
    book = load_spec(ROOT / "data/bonnethead-trammel/spec.yml", {"data": "original.csv", "years": [1994, None]})
    same_records("sets.yml", load_spec(book, {"keep": as_mapping(load_spec("sets.yml"))["keep"]}))


def test_a_column_with_the_papers_name_and_another_unit_must_be_renamed(capsys):
    data = stand_ins("hammerhead-fsu")
    data["soak_hours"] = pd.to_numeric(data.soak_hours) * 60
    assert new(data, "hammerhead-fsu/great", "--match", "soak_hours", "soak_hours") == 0
    assert "the soak time, in hours. If its unit is another, rename it" in capsys.readouterr().out


def test_series_that_the_records_cannot_tell_apart_are_refused(capsys):
    data = stand_ins("sandbar-blacknose-gillnet")
    for flags in [["--target", "Blacknose shark"], ["--match", "stage", "none"]]:
        assert new(data, "sandbar-blacknose-gillnet", "--catch", "none", *flags) == 2
        assert "cannot tell the paper's series apart" in capsys.readouterr().err


def test_a_draft_runs_in_another_folder_and_installation(tmp_path, monkeypatch):
    assert new(stand_ins("hammerhead-fsu"), "hammerhead-fsu", "--series", "great") == 0
    shutil.copytree(tmp_path, tmp_path / "moved")
    monkeypatch.setattr("cpuebook.spec.load.ROOT", tmp_path / "installed")
    spec = load_spec("moved/sets.yml")
    assert spec.data == tmp_path / "moved" / "sets.csv"
    assert list(spec.earlier.values()) == [tmp_path / "installed/data/hammerhead-fsu/published/index.csv"]


def test_what_is_not_certain_is_asked_and_stops_a_run(capsys):
    data = stand_ins("bonnethead-trammel", every=9).rename(columns={"depth_m": "Depth"})
    data["temperature_c"] = (pd.to_numeric(data.temperature_c) * 1.8 + 32).round(1)
    data["sex"] = data.sex.replace({"F": "Hembra", "M": "Macho"})
    assert new(data, "bonnethead-trammel") == 0
    told = capsys.readouterr().out
    lines = Path("sets.yml").read_text(encoding="utf-8").splitlines()
    asked = {key: lines[int(line) - 1] for line, key in re.findall(r"Fill in line (\d+): ([\w.]+)", told)}
    assert set(asked) == {"depth_m", "temperature_c", "sex.only"}
    assert all("CHANGE ME" in line for line in asked.values())
    assert main(["index", "sets.yml"]) == 2
    assert "still says CHANGE ME" in capsys.readouterr().err


def test_a_column_left_as_change_me_is_named(capsys):
    assert new(stand_ins("hammerhead-fsu").drop(columns="bait"), "hammerhead-fsu/great") == 0
    assert main(["index", "sets.yml"]) == 2
    assert "under `derive.bait.column`: It still says CHANGE ME" in capsys.readouterr().err


def test_answers_at_a_terminal_match_labels_and_warn_of_units(monkeypatch, capsys):
    original = stand_ins("bonnethead-trammel", every=9)
    original.to_csv("original.csv", index=False)
    data = original.assign(
        sex=original.sex.replace({"F": "Hembra"}),
        area=original.area.replace({"Port Royal Sound": "PRS", "Ashley River": "AR"}),
        FL=(pd.to_numeric(original.fork_length_cm) * 10).round(),
    ).drop(columns="fork_length_cm")
    replies = iter(["AR, PRS", "FL", "hembra"])
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setattr("builtins.input", lambda prompt: next(replies))
    assert new(data, "bonnethead-trammel", "--catch", "none") == 0
    assert re.search(r'Warning: "FL" .* does not look like the fork length, in cm', capsys.readouterr().out)
    ours = load_spec("sets.yml", {"catch": {"derive": {"fork_length_cm": {"sum": "FL", "times": 0.1}}}})
    book = ROOT / "data/bonnethead-trammel/spec.yml"
    same_records(ours, load_spec(book, {"data": "original.csv", "years": [1994, None]}))


def test_a_dropped_column_takes_with_it_all_that_rests_on_it():
    data = stand_ins("blacktip-cflp", every=20).drop(columns=["line_miles", "days_at_sea"])
    assert new(data, "blacktip-cflp", "--match", "line_miles", "none", "--match", "days_at_sea", "none") == 0
    spec = load_spec("sets.yml")
    assert list(spec.derive) == ["subregion", "days_to_report", "hooks_fished"]
    assert list(spec.keep) == ["gear", "subregion", "days_to_report", "hooks_per_set", "crew"]
    assert list(spec.factors) == ["subregion", "crew", "hooks"]
    assert spec.positive.candidates == ["subregion", "crew"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--like", "hammerhead"], 'Did you mean "hammerhead-fsu"'),
        (["--like", "hammerhead-fsu", "--series", "big"], '"great", "great-addendum" and "scalloped-addendum"'),
        (["--like", "hammerhead-fsu", "--catch", "great_hammerhead"], "cannot tell the paper's series apart"),
        (["--like", "hammerhead-fsu/great", "--match", "dept", "none"], 'Did you mean "depth_m"'),
        (["--like", "hammerhead-fsu/great", "--match", "bait", "worm"], 'There is no "worm"'),
        (["--like", "hammerhead-fsu/great", "--match", "bait", "bait", "survey"], "Name one column as the bait"),
        (["--like", "hammerhead-fsu/great", "--approach", "predictive"], "the paper's own method"),
        (["--like", "blacktip-cflp", "--series", "great"], "only one"),
        (["--series", "great"], "go with --like"),
    ],
)
def test_a_wrong_request_writes_nothing(tmp_path, capsys, flags, message):
    stand_ins("hammerhead-fsu").to_csv("sets.csv", index=False)
    assert main(["new", "sets.csv", *flags]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "sets.yml").exists()


def test_red_drum_gets_the_papers_filters_on_the_right_columns():
    """The file's column Area merges strata, so it is Stratum that the paper calls area."""
    case = shared("cases", "red-drum-stepwise", "spec.yml")
    lacking = ["--match", "soak_minutes", "none", "--match", "depth_m", "none"]
    assert main(["new", str(load_spec(case).data), "--like", "bonnethead-trammel", "--out", "drum.yml", *lacking]) == 0
    ours, expected = cpuebook.prepare("drum.yml"), cpuebook.prepare(case)
    assert ours[["year", "area", "month", "temperature", "salinity", "cpue"]].to_numpy().tolist() == (
        expected[["year", "area", "month", "temp", "sal", "cpue"]].to_numpy().tolist()
    )
    assert "onnethead" not in ours.spec.title
    assert "shark" not in ours.spec.unit


@pytest.mark.parametrize(
    ("like", "flags", "phrases"),
    [
        (
            "hammerhead-fsu/great",
            "soak_hours Soak_Time, region Site, survey none, bait none, depth_m Depth",
            ["borrows the method of SEDAR77-DW14", "Effect of bait", "Carcharhinus brevipinna"],
        ),
        (
            "hammerhead-fsu/great",
            "soak_hours Soak_Time, region Site, survey none, bait none, depth_m Depth, great_hammerhead SPINNER",
            [
                "continues the analysis of SEDAR77-DW14, whose index runs from 2011 to 2019.",
                "the 3 years that they share",
            ],
        ),
        (
            "sandbar-blacknose-gillnet/sandbar",
            "soak_hours Soak_Time, area Site, start_time none, net none, depth_m Depth, Sandbar~shark SPINNER",
            ["from 1996 to 2009, and adds 4 later years.", "Carlson, J. and Bethea, D.", "on its own scale"],
        ),
    ],
)
def test_texas_sets_become_the_authors_own_paper(tmp_path, run_cells, monkeypatch, capsys, like, flags, phrases):
    files = [str(shared("data", "texas-longline", name)) for name in ("Set_Metadata.csv", "Elasmobranches.csv")]
    matches = [word for pair in flags.split(", ") for word in ["--match", *pair.split()]]
    same = "SPINNER" in matches  # it then passes for the paper's species under another name
    matches = [word.replace("SPINNER", "Carcharhinus_brevipinna").replace("~", " ") for word in matches]
    target = [] if same else ["--target", "Carcharhinus_brevipinna"]
    assert main(["new", *files, "--like", like, *target, "--out", "texas.yml", *matches]) == 0
    capsys.readouterr()

    def execute(source, parameters, **options):
        notebook = nbformat.read(source, 4)
        del notebook.cells[next(i for i, cell in enumerate(notebook.cells) if "## Appendix" in cell.source) :]
        return run_cells(notebook, **parameters)

    monkeypatch.setattr("cpuebook.documents.paper.execute", execute)
    assert main(["paper", "texas.yml", "--format", "html"]) == 0
    page = BeautifulSoup((tmp_path / "results" / "paper.html").read_text(encoding="utf-8"), "html.parser")
    text = " ".join(page.get_text(" ").split())
    for phrase in [*phrases, "2015 to 2018"]:
        assert phrase in text
    assert bool(page.select("#figure-earlier")) == ("continues the analysis" in text) == same
    assert not re.search("imulated|stand-in|errata|printed", text)


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({"years": [2014, None]}, "Years: 2014 or later, instead of all."),
        ({"keep": {"depth_m": {"max": 5}}}, "Restriction on depth: at most 5 m, instead of none."),
        ({"factors": {"area": "area"}}, "Effect of season: none, instead of a level for each season."),
        ({"effort": None}, "Effort: one record, instead of hours."),
        ({"selection": {"alpha": 0.1}}, "Significance level for a term to enter: 0.1, instead of 0.05."),
        ({"method": {"distribution": "gamma"}}, "Distribution: delta-gamma, instead of delta-lognormal."),
    ],
)
def test_one_change_is_one_sentence(changes, sentence):
    assert list(map(str, differences(load_spec(SPEC), load_spec(SPEC, changes)))) == [sentence]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"only": list(range(20))}, {"only": list(range(1, 21))}),
        ({"outside": [[1, 2], [4, 5], [7, 8]]}, {"outside": [[1, 2], [4, 5], [7, 9]]}),
    ],
)
def test_a_change_within_a_long_list_is_told(first, second):
    before, after = (load_spec(SPEC | {"keep": {"station": rule}}) for rule in (first, second))
    [found] = differences(before, after)
    assert str(found) == "Restriction on station: a different list of the same length, instead of the original list."
    assert differences(before, before) == []


def test_every_option_of_the_method_is_told_and_no_wording_is():
    spec = load_spec(SPEC)
    assert differences(spec, load_spec(spec, {"title": "Other", "data": "b.csv", "diagnostics": {"peels": 1}})) == []
    for section in ("selection", "method"):
        for key, field in type(getattr(spec, section)).model_fields.items():
            words = re.findall(r"'(\w+)'", str(field.annotation))
            others = words or [not field.default if field.annotation is bool else 0.5]
            for value in set(others) - {field.default}:
                try:
                    changed = load_spec(spec, {section: {key: value}})
                except cpuebook.InputError:  # it belongs to the other approach
                    continue
                [found] = differences(spec, changed)
                assert "_" not in str(found)


def test_a_stored_update_opens_whole():
    spec = load_spec(ROOT / "tests" / "fixtures" / "spec-format-1-update.yml")
    assert published_series(spec.paper.continues).cited == "Carlson and Bethea (SEDAR21-DW-01)"
    assert pd.read_csv(*spec.earlier.values())["index"][0] == 0.039
    assert spec.derive["depth_m"].column == "Depth"
