"""`prepare`, `select` and `fit`, and stepping in between them."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pandas.testing import assert_frame_equal

import cpuebook
from cpuebook import InputError, diagnostics
from cpuebook.report.exports import output_files
from support import ROOT, SPEC, survey

TABLES = ["index", "selection", "mixed_models", "type3", "steps", "coefficients"]
PREDICTIVE = {**SPEC, "approach": "predictive"}


def in_steps(records):
    return cpuebook.fit(records, cpuebook.select(records, "binomial"), cpuebook.select(records, "positive"))


def assert_same(one, other, tables=("index", "selection", "type3")):
    for name in tables:
        assert_frame_equal(getattr(one, name), getattr(other, name), rtol=1e-9, obj=name)


@pytest.fixture(scope="module")
def sets():
    return survey(interaction=0.3)


@pytest.fixture
def records(sets):
    return cpuebook.prepare(SPEC, sets)


@pytest.mark.parametrize("name", ["blacktip-cflp", "hammerhead-fsu"])
def test_a_papers_steps_give_what_standardize_does(name):
    spec = ROOT / "data" / name / "spec.yml"
    whole = cpuebook.standardize(spec)
    records = cpuebook.prepare(spec, subset=False)
    assert records.spec.subset is None
    result = in_steps(records.apply_subset())
    assert_same(result, whole, TABLES)
    assert (result.model, result.spec, result.edits) == (whole.model, whole.spec, [])


def test_the_same_cells_serve_the_predictive_approach(sets):
    records = cpuebook.prepare(PREDICTIVE, sets)
    assert cpuebook.select(records, "positive").terms == ["year", "area", "season"]
    assert_same(in_steps(records), cpuebook.standardize(PREDICTIVE, sets), TABLES)


def test_a_predictive_choice_names_the_terms_that_are_fitted(sets):
    records = cpuebook.prepare("catch ~ area*season + (1 | year:area)", sets, method={"distribution": "gamma"})
    choice = cpuebook.select(records, "positive")
    assert choice.terms == cpuebook.fit(records).model["positive"]["terms"] == ["year", "area", "season", "area*season"]


def test_a_choice_has_its_parts_rows_of_the_results_tables(records):
    choice = cpuebook.select(records, "positive")
    result = cpuebook.fit(records, positive=choice)
    for table, own in [(result.selection, choice.table), (result.mixed_models, choice.mixed_models)]:
        assert_frame_equal(table.query("part == 'positive'").reset_index(drop=True), own)
    assert repr(choice) == "positive: year + area + (1 | year:area)"


def test_the_records_are_a_data_frame_that_statsmodels_takes(records, sets):
    assert isinstance(records, pd.DataFrame)
    assert list(records) == ["year", "area", "season", "catch", "effort", "cpue"]
    assert records.groupby("year").cpue.mean().tolist() == pytest.approx(
        (sets.catch / sets.hours).groupby(sets.year).mean().tolist()
    )
    assert smf.ols("cpue ~ C(year) + area", records).fit().nobs == len(sets)


@pytest.mark.parametrize("spec", [SPEC, PREDICTIVE], ids=["sedar", "predictive"])
@pytest.mark.parametrize(
    ("remove", "step"),
    [
        (lambda records: records.query("area != 'West'"), "By hand: area != 'West'"),
        (lambda records, gone="West": records.query("area != @gone"), "By hand: area is not West"),
        (lambda records: records[records.area != "West"].sample(frac=1, random_state=0), "By hand: area is not West"),
        (lambda records: records.drop(records.index[records.area == "West"]), "By hand: area is not West"),
    ],
)
def test_rows_removed_by_hand_are_counted_and_give_what_a_filter_gives(sets, spec, remove, step):
    result = in_steps(remove(cpuebook.prepare(spec, sets)))
    assert_same(result, cpuebook.standardize(spec, sets, keep={"area": {"except": "West"}}))
    west = (sets.area == "West").sum()
    assert result.steps.iloc[-1].tolist() == [step, west, 900 - west]
    assert result.edits == [f"By hand, {900 - west} of 900 records were kept ({step.removeprefix('By hand: ')})."]


@pytest.mark.parametrize("seed", range(5))
def test_every_record_is_accounted_for_after_any_chain_of_selections(sets, seed):
    rng = np.random.default_rng(seed)
    sets = sets.set_axis(rng.permutation(900) + 5000).assign(hours=sets.hours.mask(rng.random(900) < 0.05).to_numpy())
    records = cpuebook.prepare(SPEC, sets)
    for _ in range(4):
        if rng.random() < 0.5:
            records = records.query(f"effort > {rng.uniform(1, 1.5)}")
        else:
            records = records.sample(frac=0.9, random_state=rng)
    result = cpuebook.fit(records)
    assert result.steps.removed.sum() + len(records) == 900 == len(result.prepared.dropped) + len(result.records)
    assert_same(result, cpuebook.standardize(SPEC, sets[sets.index.isin(records.index)]))


def test_rows_removed_before_the_subset_have_no_say_in_it():
    spec = ROOT / "data" / "blacktip-cflp" / "spec.yml"
    records = cpuebook.prepare(spec, subset=False).query("year >= 2000").apply_subset()
    filtered = cpuebook.prepare(spec, years=[2000, 2010])
    assert_frame_equal(records, filtered)
    assert_frame_equal(records.subset, filtered.subset)


def test_changed_values_are_followed(records, sets):
    merged = {"North": "North", "East": "North", "South": "South", "West": "South"}
    result = cpuebook.fit(records.assign(area=records.area.map(merged), effort=records.effort * 2))
    assert_same(result, cpuebook.standardize(SPEC, sets.assign(area=sets.area.map(merged), hours=sets.hours * 2)))
    assert result.edits == ["By hand, the values of area and effort were changed."]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda records: records.query("year > 2001").reset_index(drop=True), "index was reset"),
        (lambda records: pd.concat([records, records]), "added or repeated"),
        (lambda records: records.sample(frac=1, replace=True, random_state=0), "added or repeated"),
        (lambda records: records.query("year > 2001").reindex(records.index), "added or repeated"),
        (lambda records: records.drop(columns="area"), 'lost the column "area"'),
        (lambda records: records.assign(cpue=records.cpue * 2), 'computed from "catch" and "effort"'),
        (lambda records: records.assign(catch=records.catch - 1), "negative"),
        (lambda records: records.assign(year=records.year + 0.5), '"year" was changed'),
        (lambda records: records.assign(area=records.area.where(records.year > 2000)), '"area" was changed'),
        (lambda records: records.query("year == 2003"), r"only one year \(2003\)"),
        (lambda records: records.query("year > 3000"), "no catch .* in the 0 records"),
        (pd.DataFrame, "must come from `cpuebook.prepare`"),
    ],
)
def test_a_change_that_cannot_be_followed_is_refused(records, change, message):
    with pytest.raises(InputError, match=message):
        cpuebook.fit(change(records))


def test_forced_terms_give_what_the_spec_would_and_go_on_record(records, sets):
    result = cpuebook.fit(records, binomial="season", positive="year + area*season + (1 | area:year)")
    terms = {"terms": ["year", "area", "season", "area*season"], "random": ["year*area"]}
    assert_same(result, cpuebook.standardize(SPEC, sets, binomial={"terms": "season"}, positive=terms))
    assert result.edits[0] == "By hand, the binomial model was set to year + season."
    provenance = json.loads(output_files(result)["provenance.json"])
    assert provenance["spec"]["positive"] == terms | {"candidates": None}


def test_a_choice_made_on_other_records_keeps_its_terms_but_not_its_fit(records, sets):
    choice = cpuebook.select(records, "positive")
    result = cpuebook.fit(records.query("area != 'West'"), positive=choice)
    terms = {"terms": choice.terms, "random": choice.random}
    assert_same(result, cpuebook.standardize(SPEC, sets.query("area != 'West'"), positive=terms))
    assert choice.formula in result.edits[-1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda records: cpuebook.select(records, "postive"), 'Did you mean "positive"'),
        (lambda records: cpuebook.fit(records, binomial="year + aera"), 'Did you mean "area"'),
        (lambda records: cpuebook.fit(records, binomial="ns(area, 3)"), "Give just its name"),
        (lambda records: cpuebook.fit(records, binomial=3), "what `select` returns"),
        (lambda records: cpuebook.fit(cpuebook.prepare(PREDICTIVE, survey()), "year"), "every term in every part"),
        (lambda records: cpuebook.standardize(survey(), SPEC), r"records come second"),
        (lambda records: cpuebook.standardize(SPEC, survey().to_numpy()), "DataFrame or a file's path, not a ndarray"),
    ],
)
def test_a_wrong_argument_is_explained(records, call, message):
    with pytest.raises(InputError, match=message):
        call(records)


@pytest.mark.parametrize("spec", [SPEC, PREDICTIVE], ids=["sedar", "predictive"])
def test_a_result_can_be_pickled_even_after_its_checks(sets, spec):
    result = in_steps(pickle.loads(pickle.dumps(cpuebook.prepare(spec, sets).query("year > 2000"))))
    checks = result.checks
    copy = pickle.loads(pickle.dumps(result))
    assert_same(copy, result, TABLES)
    assert_frame_equal(copy.checks, checks)


def test_changing_a_table_changes_nothing_else(sets):
    result = cpuebook.standardize(SPEC, sets)
    for table in (result.index, result.records, result.steps, result.type3):
        table[table.select_dtypes("number").columns] *= 100
    result.model["positive"]["variances"].clear()
    untouched = cpuebook.standardize(SPEC, sets)
    assert_frame_equal(diagnostics.retrospective(result), diagnostics.retrospective(untouched))
    assert output_files(result) == output_files(untouched)


def test_showing_a_result_says_that_it_is_unchecked_until_it_is_checked(sets):
    result = cpuebook.standardize(SPEC, sets)
    assert "checks have not been run" in repr(result)
    assert "checks have not been run" in result._repr_html_()
    assert len(result.checks)
    assert "checks have not been run" not in repr(result)
