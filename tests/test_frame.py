"""`fit` takes the frame as it stands: pandas' ordinary operations, each against a fresh run on the same rows."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import cpuebook
from cpuebook import InputError
from cpuebook.cli import main
from cpuebook.report import methods
from support import survey

KEYS = {"effort": "hours", "per": 100, "approach": "sedar"}
FORMULA = "catch ~ year + area + month + depth"
MERGED = {"North": "North", "East": "North", "South": "South", "West": "South"}


@pytest.fixture(scope="module")
def sets():
    sets = survey(n=500, years=4)
    return sets.assign(month=np.random.default_rng(0).integers(8, 13, 500)).set_axis(range(1000, 500, -1))


@pytest.fixture
def records(sets):
    return cpuebook.prepare(FORMULA, sets, **KEYS)


def tripled_in_place(frame):
    frame = frame.copy()
    frame.loc[frame.year == 2001, "catch"] *= 3
    return frame


NO_EDITS = {
    "join": lambda frame, sets: frame.join(sets[["season"]]),
    "inner join": lambda frame, sets: frame.join(sets[["season"]][::-1], how="inner"),
    "side by side": lambda frame, sets: pd.concat([frame, sets[["season"]]], axis=1),
    "two slices": lambda frame, sets: pd.concat([frame[200:], frame[:200]]),
    "two queries": lambda frame, sets: pd.concat([frame.query("year < 2002"), frame.query("year >= 2002")]),
    "merge": lambda frame, sets: frame.reset_index().merge(
        pd.Series(MERGED, name="coast"), left_on="area", right_index=True
    ),
    "convert_dtypes": lambda frame, sets: frame.convert_dtypes(),
    "text": lambda frame, sets: frame.astype({"area": str, "year": "category", "month": int}),
    "sorted": lambda frame, sets: frame.sort_values("cpue", kind="stable")[frame.columns[::-1]],
    "no cpue": lambda frame, sets: frame.drop(columns="cpue"),
    "pickled": lambda frame, sets: pickle.loads(pickle.dumps(frame.assign(note="checked"))),
}
EDITS = {
    "catch": lambda frame: frame.assign(catch=3 * frame.catch),
    "loc": tripled_in_place,
    "assign, then loc": lambda frame: tripled_in_place(frame.assign(catch=2 * frame.catch)),
    "blank, then filled": lambda frame: frame.assign(catch=frame.catch.where(frame.catch < 9)).fillna({"catch": 9}),
    "category": lambda frame: frame.astype({"month": "category"}),
    "text": lambda frame: frame.assign(month=frame.month.astype(int).astype(str)),
    "cut": lambda frame: frame.assign(depth=pd.cut(frame.depth, [0, 10, 20, 30], labels=["a", "b", "c"])),
    "merged": lambda frame: frame.assign(area=frame.area.map(MERGED)),
    "filter": lambda frame: frame.groupby("area").filter(lambda own: own.catch.mean() > 2),
    "head": lambda frame: frame.groupby("year").head(100),
    "nlargest": lambda frame: frame.nlargest(400, "depth", keep="all"),
    "dropna": lambda frame: frame.assign(depth=frame.depth.where(frame.depth < 25)).dropna(),
    "queries": lambda frame: pd.concat([frame.query("year == 2000"), frame.query("year > 2001")]),
}


@pytest.mark.parametrize("name", NO_EDITS)
def test_an_operation_that_changes_no_record_is_no_edit(records, sets, name):
    result = cpuebook.fit(NO_EDITS[name](records, sets))
    assert (result.edits, result.spec) == ([], records.spec)
    assert_frame_equal(result.records, cpuebook.fit(records).records)


@pytest.mark.parametrize("name", EDITS)
def test_an_edit_gives_what_a_fresh_run_gives(records, sets, name):
    result = cpuebook.fit(EDITS[name](records))
    fresh = cpuebook.standardize(FORMULA, EDITS[name](sets).sort_index(ascending=False), **KEYS)
    assert_frame_equal(result.index, fresh.index)
    assert result.spec.factors == fresh.spec.factors
    assert result.edits
    assert all(edit in methods.data(result) for edit in result.edits)


def test_a_query_sees_the_cpue_of_an_edited_catch(records, sets):
    result = cpuebook.fit(records.assign(catch=3 * records.catch).query("cpue <= 900"))
    fresh = sets.assign(catch=3 * sets.catch).query("100 * catch / hours <= 900")
    assert_frame_equal(result.index, cpuebook.standardize(FORMULA, fresh, **KEYS).index)
    result = cpuebook.fit(tripled_in_place(records).query("cpue <= 900"))
    fresh = tripled_in_place(sets).query("100 * catch / hours <= 900")
    assert_frame_equal(result.index, cpuebook.standardize(FORMULA, fresh, **KEYS).index)
    edited = tripled_in_place(records)
    assert_frame_equal(cpuebook.fit(edited[edited.cpue <= 900]).index, result.index)


def test_levels_may_be_put_in_another_order(records):
    result = cpuebook.fit(records.assign(area=records.area.cat.reorder_categories(["West", "East", "North", "South"])))
    assert result.coefficients.query("term == 'area' and estimate == 0").level.tolist() == ["West", "West"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda frame: frame.assign(effort=frame.effort.mask(frame.index == 1000, 0)), "an effort zero or less"),
        (
            lambda frame: frame.merge(pd.DataFrame({"year": range(2000, 2004)})),
            "index was reset or replaced, as by `merge`",
        ),
        (lambda frame: frame.groupby("year").mean(numeric_only=True), "they are a summary"),
        (lambda frame: frame.assign(cpue=frame.cpue.clip(upper=500), catch=2 * frame.catch), '"cpue" was changed'),
        (lambda frame: pd.concat([frame, frame[:7]]), "7 rows of these records had been added or repeated"),
        (lambda frame: pd.concat([frame, frame[["depth"]]], axis=1), '"depth", or have it twice'),
    ],
)
def test_a_refusal_gives_the_true_cause(records, change, message):
    with pytest.raises(InputError, match=message):
        cpuebook.fit(change(records))


def test_a_factor_cannot_be_made_a_slope_or_be_merged_under_its_clusters(sets):
    records = cpuebook.prepare("catch ~ area + C(month)", sets, cluster="Area")
    with pytest.raises(InputError, match='"month" was made a number'):
        cpuebook.fit(records.astype({"month": int}))
    with pytest.raises(InputError, match='`cluster` reads its column "area"'):
        cpuebook.fit(records.assign(area=records.area.map(MERGED)))


def test_a_summary_is_pickled_without_the_records(records):
    for summary in (records.groupby("year")[["cpue"]].mean(), records.describe(), records[["cpue"]].head()):
        stored = pickle.dumps(summary)
        assert len(stored) < 2500
        assert b"North" not in stored
        assert_frame_equal(pickle.loads(stored), pd.DataFrame(summary))


CONDITIONS = [
    "area != 'West'",
    "year != 2001",
    "depth > {low}",
    "depth <= 20 + {low}",
    "effort < 2.8",
    "catch < 5 * {low}",
]


@pytest.mark.parametrize("seed", range(4))
def test_a_saved_spec_repeats_the_removal_of_rows(sets, tmp_path, seed):
    rng = np.random.default_rng(seed)
    sets.to_csv(tmp_path / "sets.csv", index=False)
    keep = {"Area": {"except": "East"}, "depth": {"min": 3}}
    records = cpuebook.prepare(FORMULA, tmp_path / "sets.csv", keep=keep, **KEYS).astype({"month": "category"})
    for _ in range(2):
        records = records.query(" and ".join(rng.choice(CONDITIONS, 2)).format(low=rng.uniform(4, 8)))
    result = cpuebook.fit(records, positive="year + area")
    result.spec.save(tmp_path / "spec.yml")
    again = cpuebook.standardize(tmp_path / "spec.yml")
    assert_frame_equal(again.index, result.index)
    assert again.records.index.equals(result.records.index)
    if not seed:
        assert main(["index", str(tmp_path / "spec.yml"), "--out", str(tmp_path / "out")]) == 0


def test_a_spec_that_cannot_repeat_an_edit_says_so_when_it_is_saved(records, tmp_path):
    result = cpuebook.fit(records.query("year > 2000").drop(records.query("year > 2000").index[:5]), positive="year")
    assert result.spec.keep["year"].other_than == ["2000"]
    assert result.spec.unsaved == (result.edits[1],)
    with pytest.warns(UserWarning, match="does not repeat every change"):
        result.spec.save(tmp_path / "spec.yml")
    assert result.edits[1] in (tmp_path / "spec.yml").read_text(encoding="utf-8").splitlines()[0]


def test_a_removal_after_the_subset_is_no_filter(sets):
    records = cpuebook.prepare(
        FORMULA, sets, subset={"method": "top_vessels", "vessel": "area", "percentile": 20}, **KEYS
    )
    spec = records.query("year > 2000").spec
    assert (spec.keep, len(spec.unsaved)) == ({}, 1)


def test_a_choice_made_under_another_spec_is_fitted_again(sets):
    keys = {"catch": "catch", "effort": "hours", "factors": "area"}
    choice = cpuebook.select(cpuebook.prepare(keys, sets), "positive")
    gamma = cpuebook.prepare(keys, sets, method={"distribution": "gamma"})
    assert_frame_equal(cpuebook.fit(gamma, positive=choice).index, cpuebook.fit(gamma, positive=choice.formula).index)


@pytest.mark.parametrize("source", ["file", "frame"])
@pytest.mark.parametrize("name", ["fittedvalues", "resid"])
def test_the_helps_examples_put_each_value_on_its_own_row(tmp_path, name, source):
    """With a factor of years alone, the negative binomial expects each year's mean of every record."""
    sets = pd.DataFrame({"Date": np.repeat(["2001-05-01", "2002-05-01", "2003-05-01"], 4), "Ground": "A", "Hooks": 1})
    sets["Sharks"] = [0, 1, 2, 5, 10, 30, 20, 20, 60, 50, 90, 120]
    sets.to_csv(tmp_path / "sets.csv", index=False)
    names = {"cpuebook": cpuebook, "sets": sets if source == "frame" else tmp_path / "sets.csv"}
    *steps, last = [
        line.split(">>> ")[1] for line in getattr(cpuebook.Result, name).__doc__.splitlines() if ">>> " in line
    ]
    exec("\n".join(steps), names)
    found = eval(last, names)
    if name == "resid":
        assert found.tolist() == pytest.approx([0, 0, 0], abs=0.3)
    else:
        assert found.expected.tolist() == pytest.approx([8, 80, 320], rel=0.02)
