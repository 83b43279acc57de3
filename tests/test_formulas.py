"""A formula and a DataFrame, and what a statsmodels user asks of the result."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pandas.testing import assert_index_equal
from statsmodels.api import families

import cpuebook
from cpuebook import InputError
from cpuebook.cli import main
from cpuebook.spec import as_mapping, load_spec
from support import ROOT, survey

BOTH = pytest.mark.parametrize("approach", ["sedar", "predictive"])


@pytest.fixture(scope="module")
def sets():
    sets = survey(n=1500)
    rng = np.random.default_rng(1)
    extras = {"month": rng.integers(4, 8, 1500), "vessel": rng.integers(12, size=1500), "released": sets.catch / 2}
    return sets.assign(**extras, **{"set hour": rng.uniform(0, 24, 1500), "Start.Depth": sets.depth})


def curve(column, **options):
    return {"covariates": {column: {"column": column, **options}}}


@pytest.mark.parametrize(
    ("formula", "keys"),
    [
        ("catch ~ year + area + depth", {"factors": ["area"], "covariates": ["depth"]}),
        ("catch ~ 0 + as.factor(Year) + C(month)", {"factors": ["month"]}),
        ("catch + released ~ 1", {"catch": ["catch", "released"]}),
        ("catch ~ year + ns(depth, 3)", curve("depth", spline=3)),
        ("catch ~ ns(log(Start.Depth), df=2, drift=True)", curve("Start.Depth", log=True, spline=2, drift=True)),
        ("catch ~ s(depth) + offset(log(hours))", curve("depth", smooth=True) | {"effort": "hours"}),
        ("catch ~ s(`set hour`, cycle=24)", curve("set hour", smooth=True, cycle=24)),
        ("catch ~ area*season", {"factors": ["area", "season"], "interactions": "area*season"}),
        ("catch ~ s(depth, k=5, drift=TRUE)", curve("depth", smooth=True, spline=4, drift=True)),
        ("catch ~ offset(log(hours * depth / 100))", {"effort": ["hours", "depth"], "per": 100}),
        ("catch ~ offset(log(hours) + log(depth)) - 1", {"effort": ["hours", "depth"]}),
        (
            "catch ~ (area + season + C(month))^2 - season:area - area:C(month)",
            {"factors": ["area", "season", "month"], "interactions": "season*month"},
        ),
        (
            "catch ~ (1 | vessel/month)",
            {"factors": ["vessel", "month"], "random": ["vessel", "vessel*month"], "grouping": "month"},
        ),
        (
            "catch ~ depth + (depth || vessel)",
            curve("depth", pivot=0) | {"factors": ["vessel"], "random": ["vessel", "vessel*depth"]},
        ),
        (
            "catch ~ depth + (0 + scale(depth) | vessel)",
            {"covariates": "depth", "factors": "vessel", "random": "vessel*depth", "grouping": "vessel"},
        ),
        ("catch ~ (1|vessel) + year", {"factors": ["vessel"], "random": "vessel"}),
        (
            "catch ~ area + (1 | vessel) + (1 | area:C(year))",
            {"factors": ["area", "vessel"], "random": ["vessel", "year*area"]},
        ),
    ],
)
def test_a_formula_is_another_way_to_write_a_spec(sets, formula, keys):
    spec = cpuebook.prepare({"approach": "predictive", "catch": "catch"} | keys, sets).spec
    assert cpuebook.prepare(formula, sets).spec.settings() == spec.settings()


def test_keywords_are_the_specs_other_keys(sets):
    bins = {"deep": {"column": "depth", "breaks": [15]}}
    sets = sets.rename(columns={"year": "Yr"})
    spec = cpuebook.prepare("catch ~ Yr + deep + (1 | Yr:deep)", sets, year="Yr", approach="sedar", factors=bins).spec
    part = {"terms": ["year", "deep"], "random": ["year*deep"]}
    assert [as_mapping(spec)[key] for key in ("binomial", "positive", "factors")] == [part, part, bins]


def test_text_is_a_factor_and_numbers_are_not_in_a_file_or_a_frame(sets, tmp_path):
    sets = sets.assign(month=sets.month.astype("category"), deep=sets.depth > 15)
    assert list(cpuebook.prepare("catch ~ area + month + deep + depth", sets).spec.factors) == ["area", "month", "deep"]
    sets.to_csv(path := tmp_path / "sets~1.csv", sep=";", decimal=",", index=False)
    assert list(cpuebook.prepare("catch ~ area + deep + depth", path).spec.factors) == ["area", "deep"]
    path.write_text(path.read_text(encoding="utf-8").replace(";15,1;", ";15,l;"), encoding="utf-8")
    with pytest.raises(InputError, match=r'column "depth", row \d+: "15,l"'):
        cpuebook.prepare("catch ~ depth", path)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("~ year + area", "must begin with the column of catch"),
        ("log(catch) ~ year", "must begin with the column of catch"),
        ("catch / hours ~ year", "must begin with the column of catch"),
        ("catch - released ~ year", "must begin with the column of catch"),
        ("catch ~ year + aera", 'no column "aera". Did you mean "area"'),
        ("catch ~ year area", "cannot be read"),
        ("catch ~ year + (depth | vessel)", "cannot be read"),
        ("catch ~ year ~ area", "cannot be read"),
        ("catch ~ .", "cannot be read"),
        ("catch ~ I(depth**2)", "not understood"),
        ("catch ~ log(depth + 1)", "not understood"),
        ("catch ~ log(ns(depth, 3))", "not understood"),
        ("catch ~ ns(depth)", "not understood"),
        ("catch ~ s(depth, hours)", "not understood"),
        ("catch ~ s(depth, bs='cc')", "not understood"),
        ("catch ~ 2:depth", "not understood"),
        ("catch ~ offset(hours)", r"offset\(log\(hours\)\)"),
        ("catch ~ depth + log(depth)", "two forms"),
        ("catch ~ ns(year, 3)", "as a fixed factor"),
        ("catch ~ (1 | year)", "as a fixed factor"),
        ("catch ~ year*area", "without year"),
        ("catch ~ area/month", '"month" is in an interaction'),
        ("catch + 1 ~ year", "must begin with the column of catch"),
        ("catch ~ s(depth, 1)", r'"s\(depth, 1\)", which is not understood'),
        ("catch ~ s(depth, k=2)", "not understood"),
        ("catch ~ s(depth, 4, k=5)", "not understood"),
        ("catch ~ ns(depth, drift=True)", "not understood"),
        ("catch ~ ns(depth, 3, cycle=24)", "not understood"),
        ("catch ~ area # + depth", "cannot be read"),
        ("catch ~ area^depth", "cannot be read"),
        ("catch ~ month + (1 | year:month)", r"write C\(month\).*\(0 \+ month \| group\)"),
        ("catch ~ month + (1 | area:C(month))", r"write C\(month\)"),
        ("catch ~ season + (0 + season | vessel)", '"season" is a factor, so it has no slope'),
        ("catch ~ s(depth) + (0 + depth | vessel)", "two forms"),
        ("catch ~ area:(1 | vessel)", "cannot be part of another term"),
        ("catch ~ area:offset(log(hours))", "cannot be part of another term"),
        ("catch ~ offset(log(hours + depth))", "not understood"),
        ("catch ~ offset(log(hours * hours))", "lists a column twice"),
        ("catch ~ (" + " + ".join(f"x{i}" for i in range(20)) + ")^5", "more than 500 terms"),
        ("catch ~ " + "(" * 300 + "area" + ")" * 300, "cannot be read"),
        ("catch ~ area + (1 | area)", "both a fixed and a random"),
    ],
)
def test_a_formula_that_would_mean_something_else_is_refused(sets, formula, message):
    with pytest.raises(InputError, match=message):
        cpuebook.prepare(formula, sets)


@pytest.mark.parametrize("keys", [{"catch": "released"}, {"effort": "depth"}, {"factors": {"season": "season"}}])
def test_a_keyword_cannot_contradict_the_formula(sets, keys):
    with pytest.raises(InputError, match=r"already gives|only give recipes"):
        cpuebook.prepare("catch ~ area + offset(log(hours))", sets, **keys)


@pytest.mark.parametrize("term", ["open('{}', 'w')", "ns(depth, open('{}', 'w'))", "{{open('{}', 'w')}}"])
def test_a_formula_is_never_evaluated(sets, tmp_path, term):
    with pytest.raises(InputError):
        cpuebook.prepare(f"catch ~ {term.format((tmp_path / 'made').as_posix())}", sets)
    assert not list(tmp_path.iterdir())


def test_the_spec_of_a_formula_can_be_saved_and_run(sets, tmp_path):
    sets.to_csv(tmp_path / "sets.csv", index=False)
    formula = "catch ~ area + ns(depth, 3) + (1 | vessel)"
    result = cpuebook.standardize(formula, tmp_path / "sets.csv", effort="hours", per=100)
    result.spec.save(path := tmp_path / "spec.yml")
    assert "data: sets.csv" in path.read_text(encoding="utf-8")
    assert main(["index", str(path), "--out", str(tmp_path / "out")]) == 0
    assert pd.read_csv(tmp_path / "out" / "index.csv")["index"].tolist() == pytest.approx(
        result.index["index"].tolist()
    )
    with pytest.raises(InputError, match="already exists"):
        result.spec.save(path)


def peers(sets, terms):
    """statsmodels' own fit of each part. Its levels are in alphabetical order, as ours are."""
    sets = sets.assign(present=(sets.catch > 0).astype(int))
    binomial = smf.glm(f"present ~ C(year) + {terms}", sets, family=families.Binomial()).fit(tol=1e-12)
    return {
        "binomial": binomial,
        "positive": smf.ols(f"np.log(catch / hours) ~ C(year) + {terms}", sets.query("catch > 0")).fit(),
    }


def as_statsmodels_names(row):
    names = row.term.split("*")
    levels = iter(row.level.split(":"))
    parts = [name if name == "depth" else f"{name}[T.{next(levels)}]" for name in names if name != "intercept"]
    return ":".join(parts).replace("year", "C(year)") or "Intercept"


@pytest.mark.parametrize("terms", ["area + depth", "area*season", "area*depth"])
@pytest.mark.parametrize(("approach", "tolerance"), [("sedar", 1e-6), ("predictive", 0.02)])
def test_coefficients_and_fitted_values_are_statsmodels(sets, terms, approach, tolerance):
    """The predictive approach's weak prior draws each coefficient in by a small share of its SE."""
    method = {"dispersion": "fixed"} if approach == "sedar" else {"distribution": "lognormal"}
    result = cpuebook.standardize(f"catch ~ {terms}", sets, effort="hours", per=100, approach=approach, method=method)
    fits = peers(sets.assign(hours=sets.hours / 100), terms)
    for part, table in result.coefficients.dropna().groupby("part"):
        table.index = [as_statsmodels_names(row) for row in table.itertuples()]
        assert set(table.index) == set(fits[part].params.index)
        assert ((table.estimate - fits[part].params) / table.se).abs().max() < tolerance
        assert (table.se / fits[part].bse - 1).abs().max() < tolerance
    rate = np.exp(fits["positive"].predict(sets) + fits["positive"].scale / 2)
    expected = fits["binomial"].predict(sets) * rate * sets.hours / 100
    assert result.fittedvalues.tolist() == pytest.approx(expected.tolist(), rel=tolerance)
    assert (result.fittedvalues + result.resid).tolist() == pytest.approx(sets.catch.tolist())


@BOTH
@pytest.mark.parametrize("labels", ["shuffled", "text", "repeated", "levels"])
def test_fitted_values_line_up_with_the_callers_rows(sets, approach, labels):
    sets = sets.assign(depth=sets.depth.mask(sets.index % 7 == 0))
    keys = {"effort": "hours", "approach": approach, "keep": {"month": {"min": 5}}}
    formula = "catch ~ area + depth + (1 | year:area)"
    plain = cpuebook.standardize(formula, sets, **keys)
    order = np.random.default_rng(0).permutation(len(sets))
    index = {
        "shuffled": pd.Index(order),
        "text": pd.Index([f"set {i}" for i in order]),
        "repeated": pd.Index(order % 10),
        "levels": pd.MultiIndex.from_arrays([order % 10, order // 10]),
    }[labels]
    theirs = sets.iloc[order].set_axis(index)
    result = cpuebook.standardize(formula, theirs, **keys)
    assert_index_equal(result.resid.index, index)
    theirs["expected"] = result.fittedvalues
    np.testing.assert_allclose(theirs.expected, plain.fittedvalues.iloc[order], rtol=1e-5)
    assert (theirs.expected.isna() == (theirs.depth.isna() | (theirs.month < 5))).all()
    assert result.records.index.tolist() == (np.flatnonzero(theirs.expected.notna()) + 1).tolist()


def test_fitted_values_line_up_with_the_prepared_records_too(sets, tmp_path):
    sets.to_csv(tmp_path / "sets.csv", index=False)
    for data in (sets, tmp_path / "sets.csv"):
        records = cpuebook.prepare("catch ~ area", data, approach="sedar").query("year > 2000")
        result = cpuebook.fit(records)
        records = records.assign(fitted=result.fittedvalues, resid=result.resid)
        assert (records.fitted + records.resid).tolist() == pytest.approx(records.catch.tolist())
        assert (records.groupby(["year", "area"]).fitted.nunique() == 1).all()


def test_a_fitted_value_that_the_positives_cannot_give_is_blank_and_one_that_must_be_zero_is_zero(sets):
    sets = sets.assign(catch=sets.catch.mask(sets.area == "West", 0))
    both = cpuebook.standardize("catch ~ area", sets, approach="sedar")
    assert ((both.fittedvalues == 0) == (sets.area == "West")).all()
    positive_alone = cpuebook.standardize("catch ~ area", sets, approach="sedar", binomial={"terms": "year"})
    assert (positive_alone.fittedvalues.isna() == (sets.area == "West")).all()


@BOTH
def test_the_summary_has_the_numbers_of_the_model(sets, approach):
    method = {"distribution": "lognormal"}
    result = cpuebook.standardize("catch ~ area + (1 | vessel)", sets, approach=approach, method=method)
    summary = result.summary()
    assert repr(summary) == str(summary) == summary.as_text()
    assert "positive: year + area + (1 | vessel)" in summary
    assert (
        "the model is of CPUE" in cpuebook.standardize("catch ~ offset(log(hours))", sets, approach=approach).summary()
    )
    rows = {line[:18].strip(): line[18:].split() for line in summary.splitlines()}
    parts = [result.model["binomial"], result.model["positive"]]
    assert rows["Observations"] == ["1,500", f"{(sets.catch > 0).sum():,}"]
    assert rows["AIC"] == [f"{part['aic']:.1f}" for part in parts]
    assert rows["Variance of vessel"] == [f"{part['variances']['vessel']:.4g}" for part in parts]


def test_digits_as_text_are_a_factor_and_numbers_among_text_are_not(sets):
    sets = sets.assign(month=sets.month.astype(str).astype(object), depth=sets.depth.astype(object))
    sets.loc[3, "depth"] = "NA"
    spec = cpuebook.prepare("catch ~ month + depth", sets).spec
    assert (list(spec.factors), list(spec.covariates)) == (["month"], ["depth"])


def test_trips_that_are_numbered_through_need_no_interaction(sets):
    """Whether they are numbered so or afresh in each vessel, the model is the same."""
    through = sets.assign(month=100 * sets.vessel + sets.month)
    results = [cpuebook.standardize("catch ~ (1 | vessel/month)", data, family="tw") for data in (through, sets)]
    assert [result.spec.random for result in results] == [["vessel", "month"], ["vessel", "vessel*month"]]
    pd.testing.assert_frame_equal(results[0].index, results[1].index, rtol=1e-4)


def test_the_remedy_for_an_effort_that_is_already_a_logarithm_works(sets):
    data = sets.assign(log_effort=np.log(sets.hours))
    with pytest.raises(InputError) as error:
        cpuebook.prepare("catch ~ area + offset(log_effort)", data)
    step, offset = re.search(r"as in (.*?), and write (\S+)\.", str(error.value)).groups()
    exec(step)
    assert cpuebook.prepare(f"catch ~ area + {offset}", data).effort.tolist() == pytest.approx(sets.hours.tolist())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"family": "poisson"}, 'The family "poisson" cannot be fitted'),
        ({"family": "tweedie", "method": {"distribution": "gamma"}}, "both give the distribution"),
        ({"grouping": "vessel"}, "which is not under `factors`"),
    ],
)
def test_a_keyword_that_cannot_be_followed_is_refused(sets, keys, message):
    with pytest.raises(InputError, match=message):
        cpuebook.prepare("catch ~ area", sets, **keys)


@pytest.mark.parametrize(
    "terms",
    [
        "month",
        "C(month)",
        "log(month)",
        "s(month)",
        "area + s(`set hour`, k=6, cycle=24) + ns(log(Start.Depth), 2) + area:ns(log(Start.Depth), 2)",
        "depth + (1 | vessel) + (1 | vessel:month) + (0 + depth | vessel) + offset(log(hours * depth / 100))",
        "log(depth) + (0 + scale(log(depth)) | area)",
    ],
)
def test_the_summary_gives_the_formula_that_was_fitted_and_its_coefficients(sets, terms):
    result = cpuebook.standardize(f"catch ~ year + {terms}", sets[:400].round({"catch": 0}))
    lines = result.summary().splitlines()
    assert f"formula: catch ~ year + {terms}" in lines
    assert result.spec.method.distribution == "auto"
    last = result.coefficients.iloc[-1]
    assert lines[-1].split()[-4:-2] == [f"{last.estimate:.4g}", f"{last.se:.4g}"]


def test_a_random_slope_of_the_papers_method_is_written_as_one(sets):
    records = cpuebook.prepare("catch ~ depth", sets, approach="sedar")
    result = cpuebook.fit(records, positive="year + depth + (1 | year:depth)")
    assert result.edits == ["By hand, the positive model was set to year + depth + (0 + depth | year)."]
    assert cpuebook.fit(records, positive="year + depth + (0 + depth | year)").spec == result.spec


def test_the_keys_that_formulas_brought_open_and_survive_saving(tmp_path):
    spec = load_spec(ROOT / "tests" / "fixtures" / "spec-format-1-formulas.yml")
    assert (spec.fixed_terms, spec.curves["depth"].pivot) == (["year", "depth"], 0)
    spec.save(tmp_path / "spec.yml")
    assert load_spec(tmp_path / "spec.yml") == spec


def test_a_factor_that_only_groups_is_checked_and_is_no_term_of_its_own(sets):
    result = cpuebook.standardize("catch ~ depth + (1 | vessel/month)", sets[:400].round({"catch": 0}))
    assert "fail" not in set(result.checks.status)
    assert set(cpuebook.diagnostics.effects(result).term) == {"depth", "vessel"}
    assert set(result.coefficients.term) == {"intercept", "year", "depth"}


def test_the_summary_of_counts_gives_the_theta_that_r_prints():
    result = cpuebook.standardize("catch ~ year", survey(n=300).round({"catch": 0}), family="nbinom2")
    assert re.search(rf"R's theta\) +{1 / result.model['catch']['dispersion']:.4g}\n", result.summary())
    assert "offset" not in result.summary()
