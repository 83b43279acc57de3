"""`cpuebook new`: what it guesses, what it leaves out and why, and that its drafts run."""

import io
import re
import shlex
import shutil
import sys

import numpy as np
import pandas as pd
import pytest

from cpuebook import InputError, __version__, fit, prepare, standardize
from cpuebook.cli import main
from cpuebook.draft import draft_spec
from cpuebook.spec import load_spec, parse_yaml
from simulation.traps import TRAPS
from support import ROOT, check, shared, survey

ONE_DISTRIBUTION = ("distribution: average", "distribution: lognormal")  # a draft's own choice fits two


def drafted(tmp_path, *arguments):
    assert main(["new", *map(str, arguments), "--out", str(tmp_path / "draft.yml")]) == 0
    return tmp_path / "draft.yml"


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert text.count(old) == 1
    path.write_text(text.replace(old, new), encoding="utf-8")
    return path


def spec_of(frame, **options):
    return load_spec(parse_yaml(draft_spec(frame, **options).replace(*ONE_DISTRIBUTION), "draft"))


def by_year(path):
    """The catch rates of a spec's records, with no model fitted."""
    return prepare(path).groupby("year").cpue


def trend(index):
    index = np.asarray(index)
    return index[-3:].mean() / index[:3].mean()


# The command


def test_the_tutorials_draft_runs_unedited(tmp_path):
    shutil.copy(ROOT / "data" / "example" / "sets.csv", tmp_path)
    assert main(["new", str(tmp_path / "sets.csv"), "--catch", "Sharks"]) == 0
    assert "3 levels: Inshore, Midshelf and Offshore" in (tmp_path / "sets.yml").read_text(encoding="utf-8")
    found, expected = standardize(tmp_path / "sets.yml"), standardize(ROOT / "data" / "example" / "survey.yml")
    assert found.spec.predictive
    assert list(found.index.relative_index) == pytest.approx(list(expected.index.relative_index))


def test_nothing_is_overwritten(tmp_path, capsys):
    survey().to_csv(tmp_path / "sets.csv")
    (tmp_path / "sets.yml").write_text("mine", encoding="utf-8")
    assert main(["new", str(tmp_path / "sets.csv")]) == 2
    assert "already exists" in capsys.readouterr().err
    assert (tmp_path / "sets.yml").read_text(encoding="utf-8") == "mine"


def test_awkward_names_are_quoted(tmp_path):
    names = {"catch": "Catch: #sharks", "hours": "Soak [h], *", "area": "null", "season": "Season {a}\nb"}
    survey().rename(columns=names).to_csv(tmp_path / "a #1.csv", index=False)
    records = prepare(drafted(tmp_path, tmp_path / "a #1.csv", "--catch", "Catch: #sharks"))
    assert (records.spec.catch, records.spec.effort) == (["Catch: #sharks"], ["Soak [h], *"])


def test_what_cannot_be_guessed_must_be_filled_in(tmp_path, capsys):
    survey().rename(columns={"catch": "Sph_tiburo"}).to_csv(tmp_path / "sets.csv", index=False)
    path = drafted(tmp_path, tmp_path / "sets.csv")
    assert "1. Sph_tiburo  0 to 77.916; 49% zeros" in path.read_text(encoding="utf-8")
    assert re.search(r"Fill in line \d+: catch: CHANGE ME", capsys.readouterr().out)
    with pytest.raises(InputError, match="`catch` still says CHANGE ME"):
        load_spec(path)


def test_the_version(capsys):
    with pytest.raises(SystemExit) as exit:
        main(["--version"])
    assert (exit.value.code, capsys.readouterr().out) == (0, f"cpuebook {__version__}\n")


def spanish(tmp_path):
    names = {"year": "Temporada", "catch": "Merluza", "hours": "Calado", "depth": "Fondo"}
    survey().rename(columns=names).assign(Construido=lambda f: 1980 + f.index % 9).to_csv(
        tmp_path / "a.csv", index=False
    )
    return tmp_path / "a.csv"


def test_flags_answer_every_question(tmp_path, capsys):
    path = drafted(tmp_path, spanish(tmp_path), "--catch", "merluza", "--effort", "Calado", "--year", "Temporada")
    assert "CHANGE ME" not in capsys.readouterr().out
    nominal = (survey().catch / survey().hours).groupby(survey().year).mean()
    assert list(by_year(path).mean()) == pytest.approx(list(nominal))


@pytest.mark.parametrize("flag", ["--catch", "--effort", "--year", "--target"])
def test_a_misspelled_flag_writes_nothing(tmp_path, capsys, flag):
    assert main(["new", str(spanish(tmp_path)), flag, "Merlusa"]) == 2
    assert 'Did you mean "Merluza"' in capsys.readouterr().err
    assert not (tmp_path / "a.yml").exists()


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("typed", "effort"), [("1\n99\nmerluza\n2\n", ["Calado"]), ("1\n1\n1 2\n", ["Fondo", "Calado"]), ("1\n1\n0\n", [])]
)
def test_a_terminal_is_asked(tmp_path, monkeypatch, typed, effort):
    monkeypatch.setattr(sys, "stdin", Terminal(typed))
    monkeypatch.setattr(sys, "stdout", Terminal())
    spec = load_spec(drafted(tmp_path, spanish(tmp_path)))
    assert (spec.year, spec.catch, spec.effort) == ("Temporada", ["Merluza"], effort)
    assert re.search(r"1. Merluza +0 to 77.916; 49% zeros", sys.stdout.getvalue())


def test_a_question_put_off_stays_in_the_draft(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", Terminal("1\n\n"))
    monkeypatch.setattr(sys, "stdout", Terminal())
    assert drafted(tmp_path, spanish(tmp_path)).read_text(encoding="utf-8").count("CHANGE ME") == 2


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (lambda f: pd.concat([f, pd.DataFrame({"year": ["Total"], "catch": [f.catch.sum()]})]), "holds totals"),
        (lambda f: f.assign(Date=36600 + 365 * (f.pop("year") - 2000)), "Excel"),
    ],
)
def test_why_there_is_no_year(tmp_path, capsys, frame, cause):
    frame(survey()).to_csv(tmp_path / "a.csv", index=False)
    drafted(tmp_path, tmp_path / "a.csv")
    assert re.search(f"year: CHANGE ME.*\n.*{cause}", capsys.readouterr().out)


@pytest.mark.parametrize("letter", ["\x01", "\x1b", "\x7f", "\x85", "\x9f", "\u2028", "\ufffe"])
def test_a_control_character_leaves_the_draft_valid(letter):
    frame = survey(n=200).replace({"North": f"No{letter}rth"}).rename(columns={"season": f"sea{letter}son"})
    assert prepare(spec_of(frame), frame).area.nunique() == 4


def test_the_comment_leads_to_the_papers_method(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    survey().assign(trip=lambda f: f.year * 100 + f.index % 30).to_csv("my sets.csv", index=False)
    [command] = re.findall(r"^# +cpuebook (.*)", drafted(tmp_path, "my sets.csv").read_text(encoding="utf-8"), re.M)
    assert main(shlex.split(command)) == 0
    result = standardize("draft-sedar.yml")
    assert (result.spec.approach, set(result.spec.variables)) == ("sedar", {"area", "season", "depth"})
    assert len(result.spec.factors["depth"].breaks) == 2
    assert "area" in result.model["positive"]["terms"]


def test_what_is_offered_in_comments_can_be_switched_on():
    frame = survey().assign(second_depth=lambda f: f.depth + 1, bycatch=lambda f: f.index % 7)
    text, offers = re.subn(
        r"(?m)^( *)# ((species|size|area|hours|depth|second_depth|bycatch):)", r"\1\2", draft_spec(frame)
    )
    spec = standardize(parse_yaml(text.replace(*ONE_DISTRIBUTION), "draft"), frame).spec
    assert offers == 7
    assert (spec.species, set(spec.names)) == ("red drum", {"area", "hours", "depth"})
    assert set(spec.area.size) == set(frame.area)


# The model

OTHER_NAMES = {
    "year": "YR",
    "catch": "TotalCatch",
    "area": "Fishing region",
    "km2": "StratumArea",
    "hours": "TripDuration",
    "hooks": "NHooks",
    "gear": "rig",
    "day_of_year": "jday",
    "vessel_id": "Nombre",
    "trip_id": "outing",
}


def intercepts(spec):
    """The random terms that are no interactions."""
    return [term for term in spec.random if "*" not in term]


def model(spec):
    """What is fitted, by the names of columns."""
    columns = spec.columns
    return {
        "effort": spec.effort,
        "factors": {factor.column for factor in spec.factors.values()},
        "curves": {(curve.column, curve.log, curve.smooth or curve.spline > 1) for curve in spec.curves.values()},
        "random": {columns[name] for name in intercepts(spec)},
        "area": spec.area and (columns[spec.area.factor], spec.area.size),
    }


@pytest.mark.parametrize("kind", TRAPS)
def test_an_unedited_draft_is_the_sound_model_of_a_misleading_survey(kind):
    trap = TRAPS[kind](np.random.default_rng(0))
    assert model(spec_of(trap.records)) == model(load_spec(trap.predictive))
    frame = trap.records.rename(columns=OTHER_NAMES)
    found = standardize(spec_of(frame), frame).index
    sound = standardize(spec_of(trap.records), trap.records).index
    assert trend(found["index"].dropna()) == pytest.approx(trend(sound["index"].dropna()), rel=0.02)
    assert found.cv.median() == pytest.approx(sound.cv.median(), rel=0.1)


def test_the_shared_traps():
    specs = [load_spec(path) for path in shared("traps").glob("*/predictive.yml")]
    assert specs
    for sound in specs:
        assert model(spec_of(pd.read_csv(sound.data))) == model(sound), sound.data


def test_each_kind_of_variable():
    frame, rng = survey(n=3000), np.random.default_rng(1)
    frame["vessel_id"] = rng.integers(30, size=3000)
    frame["Station"] = rng.integers(80, size=3000)
    frame["Trip"] = frame.year * 100 + rng.integers(40, size=3000)
    frame["DOY"] = rng.integers(100, 250, 3000)
    frame["hooks"] = rng.choice([50, 100], 3000)
    frame["area_km2"] = frame.area.map({"North": 10, "East": 20, "South": 30, "West": 45})
    spec = spec_of(frame)
    assert set(spec.factors) == {"area", "vessel_id", "station", "trip"}
    assert set(spec.random) == {"station", "trip", "area*doy"}
    assert (spec.area.factor, spec.area.size) == ("area", "area_km2")
    curves = {name: (curve.smooth, curve.log) for name, curve in spec.curves.items()}
    assert curves == {"hooks": (False, True), "hours": (False, True), "doy": (True, False), "depth": (True, False)}
    assert spec_of(frame.assign(vessel_id=rng.integers(300, size=3000))).random[0] == "vessel_id"


def placed(n):
    rng = np.random.default_rng(4)
    frame = survey(n=n).drop(columns="season")
    dates = pd.to_datetime((frame.pop("year") * 1000 + rng.integers(100, 160, n)).astype(str), format="%Y%j")
    return frame.assign(date=dates, lat=rng.uniform(40, 42, n), lon=rng.uniform(-70, -68, n))


def test_ample_records_get_a_field_drift_and_robust_limits():
    spec = spec_of(placed(900))
    assert (spec.space.latitude, spec.space.longitude, spec.map) == ("lat", "lon", None)
    assert {name: curve.drift for name, curve in spec.curves.items()} == {
        "hours": False,
        "day_of_year": True,
        "depth": True,
    }
    assert (spec.area.drift, spec.method.variance, spec.cluster) == (True, "robust", ["year", "day_of_year"])
    assert spec_of(placed(900).assign(trip=lambda f: f.date.dt.year * 100 + f.index % 20)).cluster == ["year", "trip"]


@pytest.mark.parametrize("frame", [placed(150), placed(1500).assign(catch=lambda f: f.catch.where(f.index < 120, 0))])
def test_few_catches_get_a_model_that_they_can_bear(frame):
    result = standardize(spec_of(frame), frame)
    assert (result.spec.space, result.spec.map.latitude, result.spec.area.drift) == (None, "lat", False)
    assert not result.spec.random and not any(curve.drift for curve in result.spec.curves.values())
    assert result.index.cv.max() < 1


def test_a_curve_drifts_only_if_each_year_samples_its_range():
    assert not spec_of(survey().assign(depth=lambda f: f.depth + 4 * (f.year - 2000))).curves["depth"].drift


def test_bad_positions_are_named_and_not_used():
    frame = placed(900).assign(lon=lambda f: f.lon.where(f.index > 20, -f.lon))
    assert re.search("WARNING: The positions are not used.*wrong sign", draft_spec(frame))
    assert spec_of(frame).position is None


def test_a_column_with_blanks_that_drifts_does_not_vanish_silently():
    frame = survey().assign(depth=lambda f: f.depth.where(f.index % 9 > 0))
    assert "WARNING" not in draft_spec(frame)
    frame["depth"] += 6 * (frame.year - 2000)
    assert re.search('WARNING: "depth" drifts from .* missing in 11%', draft_spec(frame))


@pytest.mark.parametrize("spread", [0.2, 0.36, 0.4, 0.45, 1])
def test_no_check_says_to_remove_what_was_drafted(spread):
    frame = survey().assign(temp=lambda f: f.year - 1990 + spread * noise(f))
    checks = standardize(spec_of(frame), frame).checks
    assert not checks.action.str.contains('Remove "temp"').any()
    assert ("temp" in spec_of(frame).covariates) != ("WARNING" in draft_spec(frame))


@pytest.mark.parametrize("name", ["fe_level_id", "lance", "set_in_trip", "Haul no"])
def test_a_sets_number_within_its_trip_is_no_term(name):
    frame = survey(n=1800).sort_values("year", ignore_index=True, kind="stable").assign(trip=lambda f: f.index // 30)
    spec = spec_of(frame.assign(**{name: frame.index % 30 + 1}))
    assert (set(spec.variables), intercepts(spec)) == ({"area", "season", "depth", "hours", "trip"}, ["trip"])


def test_two_cruises_a_year_are_a_random_term_that_fails_no_check():
    frame = survey().assign(cruise=lambda f: f.year.astype(str) + np.where(f.index % 2, "a", "b"))
    result = standardize(spec_of(frame), frame)
    assert intercepts(result.spec) == ["cruise"]
    assert "fail" not in set(result.checks.status)


def noise(frame):
    return pd.Series(np.random.default_rng(2).normal(size=len(frame)))


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("depth_fathoms", lambda f: (f.depth / 1.83).round(1), "near copy of depth"),
        ("shelf", lambda f: np.where(f.depth > 15, "Outer", "Inner"), "depth"),
        ("coast", lambda f: f.area.isin(["North", "East"]).map({True: "Ocean", False: "Gulf"}), "follows from area"),
        ("fishing_year", lambda f: f.year - (noise(f) > 0), "near copy of year"),
        ("annual_temp", lambda f: f.year / 100 + noise(f) / 1e4, "hardly varies within a year"),
        ("protocol", lambda f: np.where(f.year < 2004, "Old", "New"), "no level links 2004–2005"),
        ("pinfish", lambda f: np.exp(noise(f) + 1).astype(int), "another catch"),
        ("bay_anchovy", lambda f: np.exp(2 * noise(f)).astype(int), "another catch"),
        ("reef_fish_count", lambda f: (20 + 5 * noise(f)).round(), "outcome"),
        ("mass", lambda f: f.catch * 3, "outcome"),
        ("size", lambda f: (50 + noise(f)).where(f.catch > 0), "outcome"),
        ("condition", lambda f: np.where(f.catch > 0, np.where(noise(f) > 0, "Good", "Poor"), "none"), "outcome"),
        ("salinity", lambda f: (30 + noise(f)).where(f.index % 5 > 0), "missing in 20%"),
        ("oxygen", lambda f: (6 + noise(f)).where(f.year != 2002), "missing for most or all of 2002"),
    ],
)
def test_what_would_sink_the_run_is_left_out_with_its_reason(name, values, reason):
    frame = survey().assign(**{name: values})
    assert re.search(rf"(?m)^  # {name}: .* # .*{reason}", draft_spec(frame))
    assert set(spec_of(frame).variables) == {"area", "season", "depth", "hours"}


def test_trip_numbers_that_restart_each_year_are_different_trips():
    frame = survey().assign(trip=lambda f: f.index % 12 + 1)
    records = prepare(spec_of(frame), frame)
    [trip] = intercepts(records.spec)
    assert records[trip].nunique() == frame.groupby(["year", "trip"]).ngroups


def test_zeros_and_ones_are_gear_alone_and_species_in_company():
    frame, rng = survey(), np.random.default_rng(3)
    flags = {name: rng.integers(2, size=len(frame)) for name in ("gps", "gag", "scamp", "porgy")}
    assert "gps" in spec_of(frame.assign(gps=flags.pop("gps"))).factors
    assert not set(flags) & set(spec_of(frame.assign(**flags)).factors)


def test_a_change_of_vessel_is_a_warning_unless_they_overlap():
    frame = survey()
    assert 'WARNING: "vessel" cannot be told from year' in draft_spec(frame.assign(vessel=frame.year // 2003))
    changed = frame.assign(vessel=frame.year // 2003)
    assert "Year and vessel cannot be told apart" in check(standardize(spec_of(changed), changed), "design")
    assert "era" not in spec_of(frame.assign(era=changed.vessel)).factors
    overlapping = frame.assign(vessel=(frame.year + frame.index % 2) // 2003)
    assert "WARNING" not in draft_spec(overlapping)
    assert "vessel" in spec_of(overlapping).factors


# The guesses


@pytest.mark.parametrize(
    ("columns", "effort"),
    [
        (["HaulDur", "HaulNo", "Distance"], ["HaulDur"]),
        (["Hook_Size", "hooks_between_floats", "Hooks", "SoakTime"], ["Hooks", "SoakTime"]),
        (["hook_hours", "hooks", "hours"], ["hook_hours"]),
        (["Hour", "catch_per_hour"], []),
    ],
)
def test_effort(columns, effort):
    rng = np.random.default_rng(0)
    frame = survey(n=200).drop(columns="hours").assign(**{name: rng.integers(5, 24, 200) for name in columns})
    spec = spec_of(frame)
    assert (spec.catch, spec.effort) == (["catch"], effort)


@pytest.mark.parametrize(
    "columns",
    [
        ["hhooks"],
        ["sets", "hooks_per_set", "days_at_sea"],
        ["hoursTrip", "hoursFished", "numPeople"],
        ["skates"],
        ["distance_to_port"],
        ["anzuelos"],
    ],
)
def test_an_effort_in_doubt_is_asked_for(columns):
    rng = np.random.default_rng(0)
    text = draft_spec(
        survey(n=200).drop(columns="hours").assign(**{name: rng.integers(5, 24, 200) for name in columns})
    )
    assert "effort: CHANGE ME" in text
    assert all(re.search(rf"\d\. {name} +5 to 23; 0% zeros", text) for name in columns)


def test_a_rate_is_not_divided_by_effort_again():
    assert spec_of(survey().rename(columns={"catch": "CPUE"})).effort == []


def test_the_date_is_that_of_the_fishing():
    frame = survey().assign(DateofCalculation=lambda f: 20190101 + 10000 * (f.index % 3))
    assert (spec_of(frame).year, spec_of(frame).date) == ("year", None)
    frame["Fished"] = [f"{year}-0{1 + row % 9}-15" for row, year in enumerate(frame.pop("year"))]
    frame["year_built"] = 1970 + frame.index % 9
    assert sorted(set(prepare(spec_of(frame), frame).year)) == list(range(2000, 2006))


def test_the_species_sought_is_not_the_species_caught():
    spec = spec_of(survey().assign(**{"TARGET SPECIES": lambda f: np.where(f.index % 3, "Tuna", "Swordfish")}))
    assert spec.catch == ["catch"]
    assert spec.factors["target_species"].column == "TARGET SPECIES"


@pytest.mark.parametrize("code", [-9, -999, "ND"])
@pytest.mark.parametrize("approach", ["predictive", "sedar"])
def test_a_code_for_missing_is_no_measurement(code, approach):
    frame = survey().astype({"depth": object, "hours": object})
    frame.loc[:19, "depth"] = frame.loc[20:24, "hours"] = code
    records = prepare(spec_of(frame, approach=approach), frame)
    assert records.spec.missing == {"depth": [str(code)], "hours": [str(code)]}
    assert records.steps.remaining.iloc[-1] == len(frame) - 25
    frame.loc[:500, "depth"] = code
    assert not re.search(r"breaks: \[-", draft_spec(frame, approach=approach))


def test_a_stray_word_does_not_hide_the_effort():
    frame = survey().astype({"hours": object, "depth": object})
    frame.loc[3, "hours"], frame.loc[5, "depth"] = "lost", "<1"
    assert re.search('WARNING: .*column "hours", row 4: "lost" is not a number', draft_spec(frame))
    assert spec_of(frame).effort == ["hours"]
    assert "depth" not in spec_of(frame).variables


def test_a_duration_is_effort_and_a_time_of_day_is_not():
    frame = survey().drop(columns="hours").assign(Soak="26:30", haul_time=lambda f: [f"{i % 24}:15" for i in f.index])
    assert set(prepare(spec_of(frame), frame).effort) == {26.5}


def test_positions_with_a_hemisphere_are_mapped():
    frame = survey().assign(Lat=lambda f: [f"{30 + row % 4 * 5}S" for row in f.index], Lon="150E")
    records = prepare(spec_of(frame), frame)
    assert set(records.prepared.degrees(records.spec.position.latitude)) == {-30, -35, -40, -45}
    assert spec_of(frame.assign(Lat="north")).position is None


def test_blanks_in_a_catch_with_no_zeros():
    frame = survey()
    blanks = frame.assign(catch=frame.catch.where(frame.catch > 0))
    assert "WARNING: catch is blank" in draft_spec(blanks)
    assert spec_of(blanks).blank_catch == "zero"
    assert spec_of(frame.assign(catch=frame.catch.where(frame.index > 99))).blank_catch == "missing"


@pytest.mark.parametrize(
    ("count", "other"), [("catch_numbers", "catch_weight"), ("BSHn", "BSHmt"), ("Sharks", "mean_length")]
)
def test_false_zeros(tmp_path, capsys, count, other):
    frame = survey()
    frame[other] = frame.pop("catch")
    frame[count] = np.ceil(frame[other])
    assert "WARNING" not in draft_spec(frame)
    frame.loc[(frame.year < 2002) & (frame.index % 2 == 0), count] = 0
    frame.to_csv(tmp_path / "sets.csv", index=False)
    path = drafted(tmp_path, tmp_path / "sets.csv")
    wrong = ((frame[count] == 0) & (frame[other] > 0)).sum()
    message = f'"{count}" is 0 where "{other}" is above 0 in {wrong} rows, in 2000–2001.'
    assert message in capsys.readouterr().out
    assert message in path.read_text(encoding="utf-8")


# Tables of catches


def test_a_row_for_each_animal(tmp_path):
    folder = ROOT / "data" / "sandbar-blacknose-gillnet"
    records = prepare(edit(drafted(tmp_path, folder / "records.csv"), "CHANGE ME", "Sandbar shark"))
    assert records.steps.remaining[0] == pd.read_csv(folder / "records.csv").set_id.nunique()
    assert not {"sex", "stage", "fork_length_cm"} & set(records.spec.variables)


def sets_and_catches():
    """Hauls are numbered within years, and either table has row numbers of its own."""
    sets = survey(n=300)
    sets["haul"] = sets.groupby("year").cumcount() + 1
    sets["id"] = sets.index + 1
    caught = sets.assign(number=np.ceil(sets.pop("catch"))).query("number > 0")
    catches = pd.concat([caught.assign(species="Cod"), caught.iloc[::2].assign(species="Ling", number=1)])
    catches = catches.assign(set_ref=catches.id, id=np.arange(len(catches)) + 1)
    return sets, catches[["id", "set_ref", "year", "haul", "species", "number"]], caught.groupby("year").number.sum()


def yearly_catch(path):
    records = prepare(edit(path, "CHANGE ME", "Cod")).prepared
    assert len(records.catch) == 300
    return list(records.catch.groupby(records.variables.year).sum())


@pytest.mark.parametrize(
    ("dropped", "names", "order"),
    [
        (["set_ref"], {}, 1),
        (["set_ref"], {}, -1),
        (["year", "haul"], {}, 1),
        (["set_ref", "id"], {"haul": "TowNo", "species": "what"}, -1),
    ],
    ids=["year and haul", "catches first", "a key by another name", "other names"],
)
def test_two_files_are_joined(tmp_path, dropped, names, order):
    sets, catches, expected = sets_and_catches()
    sets.to_csv(tmp_path / "a.csv", index=False)
    catches.drop(columns=dropped).rename(columns=names).to_csv(tmp_path / "b.csv", index=False)
    assert yearly_catch(drafted(tmp_path, *[tmp_path / "a.csv", tmp_path / "b.csv"][::order])) == list(expected)


def test_two_sheets_are_joined_and_subsamples_raised(tmp_path):
    sets, catches, expected = sets_and_catches()
    with pd.ExcelWriter(tmp_path / "survey.xlsx") as book:
        sets.to_excel(book, sheet_name="Hauls", index=False)
        catches.assign(SubFactor=2).to_excel(book, sheet_name="Fish", index=False)
    path = drafted(tmp_path, tmp_path / "survey.xlsx", "--sheet", "Hauls", "--catch-sheet", "Fish")
    assert yearly_catch(path) == list(2 * expected)


def test_a_total_repeated_beside_numbers_at_length_is_not_added_up(tmp_path):
    sets, catches, expected = sets_and_catches()
    lengths = pd.concat([catches.assign(NoAtLength=1), catches.assign(NoAtLength=catches.number - 1)])
    lengths = lengths.rename(columns={"number": "total_catch"})
    (tmp_path / "both.csv").write_text(
        pd.concat([pd.Series("HH", sets.index, name="RecordType"), sets], axis=1).to_csv(index=False)
        + lengths.assign(RecordType="HL").iloc[:, ::-1].to_csv(index=False),
        encoding="utf-8",
    )
    path = drafted(tmp_path, tmp_path / "both.csv", "--sheet", "HH", "--catch-sheet", "HL")
    assert yearly_catch(path) == list(expected)


def test_a_file_of_catches_with_a_column_for_each_species(tmp_path):
    sets, catches, expected = sets_and_catches()
    sets.to_csv(tmp_path / "a.csv", index=False)
    wide = catches.pivot_table("number", ["year", "haul"], "species", fill_value=0)
    wide.to_csv(tmp_path / "b.csv")
    assert yearly_catch(drafted(tmp_path, tmp_path / "a.csv", tmp_path / "b.csv")) == list(expected)


def test_catches_that_match_no_set(tmp_path, capsys):
    sets, catches, _ = sets_and_catches()
    sets.query("year < 2005").drop(columns="id").to_csv(tmp_path / "a.csv", index=False)
    catches.to_csv(tmp_path / "b.csv", index=False)
    drafted(tmp_path, tmp_path / "a.csv", tmp_path / "b.csv")
    assert f"No set matches {(catches.year == 2005).sum()} of" in capsys.readouterr().out
    catches[["year", "species", "number"]].to_csv(tmp_path / "b.csv", index=False)
    assert main(["new", str(tmp_path / "a.csv"), str(tmp_path / "b.csv")]) == 2
    assert "identifies the set" in capsys.readouterr().err


def test_sets_whose_keys_repeat_are_not_taken_for_the_catches(tmp_path, capsys):
    sets, catches, expected = sets_and_catches()
    pd.concat([sets] * 3).to_csv(tmp_path / "a.csv", index=False)
    catches.query("species == 'Cod'")[["year", "haul", "number"]].to_csv(tmp_path / "b.csv", index=False)
    path = drafted(tmp_path, tmp_path / "a.csv", tmp_path / "b.csv", "--catch", "number")
    assert "repeats in 600 rows of a.csv" in capsys.readouterr().out
    records = prepare(edit(path, "record: record", "drop_repeats: true\nrecord: record")).prepared
    assert list(records.catch.groupby(records.variables.year).sum()) == list(expected)


def test_a_target_finds_its_column_whatever_that_is_called(tmp_path):
    sets, catches, expected = sets_and_catches()
    rows = sets.merge(catches.drop(columns="id"), how="left").rename(columns={"species": "Laji"})
    rows.drop(columns="set_ref").to_csv(tmp_path / "a.csv", index=False)
    records = prepare(drafted(tmp_path, tmp_path / "a.csv", "--target", "cod")).prepared
    assert list(records.catch.groupby(records.variables.year).sum()) == list(expected)


def test_an_exchange_file_is_known_by_its_header(tmp_path):
    """Every haul catches 12 cod an hour, written at two lengths, in a subsample, and in half of them per hour."""
    hauls = ["RecordType,Country,Ship,StNo,HaulNo,Year,HaulDur,HaulVal,DataType"]
    lengths = ["RecordType,Country,Ship,StNo,HaulNo,Year,SpecCode,SubFactor,CatCatchWgt,HLNoAtLngt,ValidAphiaID"]
    for haul in range(40):
        key = f"X,Y,{haul % 20},{haul % 20},{2001 + haul // 20}"
        per_hour = haul % 2
        hauls.append(f"HH,{key},30,{'I' if haul == 7 else 'V'},{'RC'[per_hour]}")
        for number in (1, 2):
            lengths.append(f"HL,{key},{164712 if haul < 25 else 126436},2,900,{number * (1 + per_hour)},126436")
        lengths.append(f"HL,{key},172902,1,50,9,127143")
    (tmp_path / "a.csv").write_text("\n".join(hauls + lengths), encoding="utf-8")
    rates = by_year(drafted(tmp_path, tmp_path / "a.csv", "--target", "126436"))
    assert (list(rates.size()), list(rates.mean())) == ([19, 20], pytest.approx([12, 12]))


# Real surveys

REAL = {  # the files and flags, then the catch, effort, area and random terms expected
    "adfg-trawl/1988to2021pcodcatch.csv": (
        "--catch total_weight_kg --target 'Pacific cod' 'pacific cod-tagged'",
        "total_weight_kg | area_swept_km2 | district | station",
    ),
    "dfo-hecate/sets.csv.gz": ("--catch catch_weight", "catch_weight | duration_min | major_stat_area_code | "),
    "dfo-longline/sets.csv.gz": ("--catch catch_count --effort hook_count", "catch_count | hook_count | | "),
    "dfo-trawl/dogfish.csv": ("", "catch_weight | area_swept | | "),
    "goa-trawl/tows.csv": ("--catch juvenile_POP_CPUE", "juvenile_POP_CPUE | | stratum | "),
    "iattc-longline/PublicLLSharkNum.csv.gz": ("--catch BSHn", "BSHn | Hooks | | "),
    "iphc-longline/sets.csv+catch.csv.gz": (
        "--target 'yelloweye rockfish' --effort hooks_observed",
        "number_observed | hooks_observed | | station",
    ),
    "kodiak-seine/sets.csv": ("--catch cod.age.0", "cod.age.0 | | bay | site"),
    "nwfsc-trawl/lingcod.csv.gz": ("--catch total_catch_wt_kg", "total_catch_wt_kg | Area_swept_ha | | "),
    "nwfsc-trawl/catch_nwfsc_combo.rda": ("--catch total_catch_wt_kg", "total_catch_wt_kg | Area_swept_ha | | "),
    "scdnr-trammel/Red Drum Data.xlsx": ("", "Catch | | stratum | site"),
    "serfs-trap/traps.csv": ("--catch Seabass", "Seabass | Duration | | "),
    "tampa-seine/tbm_combined_catch_env_factors.csv": ("--target Cyn_nebulosus", "Cyn_nebulosus | | tbep_seg | "),
    "texas-longline/Elasmobranches.csv+Set_Metadata.csv": (
        "--target Carcharhinus_brevipinna",
        " | Hooks Soak_Time | site | ",
    ),
}


@pytest.mark.parametrize("files", REAL)
def test_real_files(tmp_path, files):
    (folder, names), (flags, expected) = files.split("/"), REAL[files]
    path = drafted(tmp_path, *(shared("data", folder, name) for name in names.split("+")), *shlex.split(flags))
    spec = load_spec(path)
    catch = spec.catch if isinstance(spec.catch, list) else [spec.catch.count]
    guesses = [catch, spec.effort, [spec.area and spec.area.factor], intercepts(spec)]
    assert [list(filter(None, guess)) for guess in guesses] == [part.split() for part in expected.split("|")]
    assert spec.year.lower() == "year"
    records = prepare(edit(path, *ONE_DISTRIBUTION))
    assert len(records) > 0.95 * records.steps.remaining[0]
    assert fit(records).index.query("n_positive > 0")["index"].notna().all()


def test_the_real_exchange_file(tmp_path):
    rates = by_year(drafted(tmp_path, shared("data", "ns-ibts", "exchange.csv.gz"), "--target", "126436"))
    assert list(rates.mean()) == pytest.approx([26.76, 17.74], abs=0.005)
    assert (rates.get_group(2005) > 0).sum() == 287


def test_the_shared_faults(tmp_path):
    assert load_spec(drafted(tmp_path, shared("faults", "spanish-names", "lances.csv"), "--effort", "none")).catch == [
        "CAPTURA"
    ]
    (tmp_path / "draft.yml").unlink()
    exchange = shared("faults", "datras-count", "exchange.csv")
    found = by_year(drafted(tmp_path, exchange, "--target", "Scyliorhinus canicula"))
    right = by_year(shared("faults", "datras-count", "right.yml"))
    assert list(found.mean()) == pytest.approx(list(60 * right.mean()))


def test_no_drifting_curve_runs_away_on_the_sea_bass_traps(tmp_path):
    index = standardize(drafted(tmp_path, shared("data", "serfs-trap", "traps.csv"), "--catch", "Seabass")).index
    assert index.cv.max() < 0.5
    assert (index["index"] / index.nominal).between(0.5, 2).all()
