"""Whatever moves an index is listed among the differences between two analyses."""

import shutil

import numpy as np
import pandas as pd
import pytest

import cpuebook
from cpuebook.cli import main
from cpuebook.report import earlier
from cpuebook.report.differences import NO_BEARING, differences
from cpuebook.report.page import Parameters
from cpuebook.spec import Spec, as_mapping, load_spec
from sedarbook.papers import Chapter
from support import ROOT, SPEC, survey

PREDICTIVE = {
    **SPEC,
    "approach": "predictive",
    "covariates": {"depth": "depth"},
    "area": {"factor": "area"},
    "derive": {"fathoms": {"sum": "depth", "times": 0.55}},
    "keep": {"fathoms": {"max": 15}},
    "method": {"distribution": "gamma", "variance": "robust"},
}


@pytest.fixture(scope="module")
def sets():
    rng = np.random.default_rng(1)
    sets = survey(n=400, years=4, interaction=0.3)
    dates = pd.to_datetime(sets.year.astype(str)) + pd.to_timedelta(rng.integers(365, size=400), "D")
    return sets.assign(
        other=sets.catch.sample(frac=1, random_state=0).to_numpy(),
        trip=rng.integers(40, size=400),
        later=sets.year.clip(2001),
        date=dates.dt.strftime("%Y-%m-%d"),
        lat=rng.uniform(27, 28, 400),
        lon=rng.uniform(-83, -82, 400),
    )


def leaves(model, path=()):
    """The path of every key of a spec, at any depth, with its value."""
    for key, value in model.items():
        if isinstance(value, dict) and value:
            yield from leaves(value, (*path, key))
        else:
            yield (*path, key), value


def others(value, rng):
    """Values that a key might take instead. The spec refuses those of the wrong kind."""
    if isinstance(value, bool):
        return [not value]
    words = "observed equal cells half_variance legacy model walk fixed tweedie lognormal forward bic zero comma sedar"
    columns = ["other", "trip", "later", "date"]
    sections = [
        {"area": ["West"]},
        {"North": 9, "East": 1, "South": 1, "West": 1},
        {"latitude": "lat", "longitude": "lon"},
    ]
    lists = [["area*season"], ["season"], [2001, None], [float(rng.integers(8, 20))]]
    return [*sections, *lists, int(rng.integers(2, 5)), 0.3, *words.split(), *columns]


def with_value(keys, path, value):
    key, *rest = path
    section = keys.get(key) or {}
    if isinstance(section, str):
        section = {"column": section}
    return keys | {key: with_value(section, rest, value) if rest else value}


def changed_specs(spec, rng):
    """For each key in turn, the specs that differ from this one in that key alone."""
    for path, value in leaves(spec.model_dump(mode="json", by_alias=True)):
        for other in others(value, rng):
            try:
                changed = load_spec(with_value(as_mapping(spec), path, other))
            except cpuebook.InputError:
                continue
            yield path, changed


@pytest.mark.parametrize("keys", [SPEC, PREDICTIVE], ids=["sedar", "predictive"])
def test_a_change_of_any_key_is_listed_unless_the_index_stays(sets, keys):
    spec = load_spec(keys)
    index = cpuebook.standardize(spec, sets).index
    listed = set()
    unlisted = {}
    for path, changed in changed_specs(spec, np.random.default_rng(0)):
        found = differences(spec, changed)
        assert all(one.before != one.after for one in found), path
        if found:
            listed.add(path[0])
        elif changed != spec:
            unlisted.setdefault(path, []).append(changed)
    assert {"catch", "missing", "cluster", "method", "factors", "year", "per"} <= listed
    assert not listed & {"title", "paper", "diagnostics"}
    tried = 0
    for path, specs in unlisted.items():
        for changed in specs[-1:]:
            try:
                moved = cpuebook.standardize(changed, sets).index
            except cpuebook.InputError:
                continue
            tried += 1
            pd.testing.assert_frame_equal(moved, index, obj=".".join(path))
    assert tried > 10


def test_the_keys_that_are_passed_over_are_keys():
    assert {key.split(".")[0] for key in NO_BEARING.split()} <= set(Spec.model_fields)


TABLE = {"join": "set", "species": "name", "target": "cod", "count": "number"}


@pytest.mark.parametrize(
    ("first", "second", "sentence"),
    [
        ({}, {"missing": {"area": ["West"]}}, "Values of area taken as missing: West, instead of none."),
        ({"species": "cod"}, {"catch": "ling"}, "Species: recorded as ling, instead of recorded as catch."),
        ({"catch": TABLE}, {"catch": {"count": "weight"}}, "Measure of the catch: weight, instead of number."),
        ({}, {"cluster": ["year", "trip"]}, "Records taken as correlated within: year and trip, instead of none."),
        ({}, {"method": {"years": "walk"}}, "Effects of year: a random walk, instead of each estimated alone."),
        ({}, {"area": {"factor": "area", "size": {"A": 2, "B": 1}}}, "Sizes of the areas: A 2; B 1, instead of none."),
        ({}, {"derive": {"fathoms": {"sum": "depth", "times": 2}}}, "Fathoms: times 2, instead of times 0.55."),
        (
            {},
            {"covariates": {"depth": {"column": "floor", "spline": 3}}},
            "Effect of depth: a curve with 3 degrees of freedom in depth, instead of a straight line in depth.",
        ),
    ],
)
def test_the_words_for_a_change(first, second, sentence):
    before = load_spec(PREDICTIVE | first)
    assert list(map(str, differences(before, load_spec(before, second)))) == [sentence]


def test_another_files_layout_is_no_difference_but_its_arithmetic_is():
    before = load_spec(SPEC)
    after = load_spec(before, {"sheet": "Sets", "date": "Day", "derive": {"area": {"column": "Bay"}}})
    assert differences(before, after, other_file=True) == []
    assert len(differences(before, after)) == 3
    after = load_spec(after, {"derive": {"hours": {"sum": "Minutes", "times": 0.0167}}})
    assert list(map(str, differences(before, after, other_file=True))) == ["Hours: calculated, instead of as recorded."]


def test_each_change_by_hand_is_listed_once(sets):
    records = cpuebook.prepare(SPEC, sets).query("area != 'West'")
    result = cpuebook.fit(records.assign(catch=3 * records.catch), positive="year + area")
    assert list(map(str, differences(load_spec(SPEC), result))) == [
        "Terms of the positive model: set in advance: year and area; random terms: none, "
        "instead of selected from all the variables.",
        f"By hand, {(sets.area != 'West').sum()} of 400 records were kept (area != 'West').",
        "By hand, the values of catch were changed.",
    ]


def test_an_update_lists_another_catch_and_sets_dropped_by_hand(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "data" / "hammerhead-fsu" / "records.csv", "sets.csv")
    assert main(["new", "sets.csv", "--like", "hammerhead-fsu", "--series", "great"]) == 0

    def listed(records):
        *_, last = earlier.departures(cpuebook.fit(records, "year", "year"))
        return dict(zip(last.data.Topic, last.data["This analysis"], strict=True))

    records = cpuebook.prepare("sets.yml")
    usual = listed(records)
    other = listed(cpuebook.prepare("sets.yml", catch="scalloped_hammerhead"))
    assert other == usual | {"Species": "Recorded as scalloped hammerhead"}
    edit = f"By hand, {len(records) - 53} of {len(records)} sets were kept (a selection of rows)."
    assert listed(records.sample(len(records) - 53, random_state=0)) == usual | {"Change by hand": edit}


def test_a_chapter_knows_that_a_code_for_missing_values_changes_it(shown):
    chapter = Chapter("bonnethead-trammel", Parameters(changes={"missing": {"area": ["Winyah Bay"]}}))
    chapter.begin()
    assert chapter.changed
    assert "Values of area taken as missing: Winyah Bay, instead of none." in str(shown)
