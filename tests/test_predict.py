"""`predict`, `aic` and `conf_int`, against glmmTMB and emmeans, and against the fit itself."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from statsmodels.formula.api import ols

import cpuebook
from cpuebook import InputError
from cpuebook.project import EXAMPLE
from evidence import new_rows
from evidence.new_rows import NEW

R = json.loads(new_rows.ANSWERS.read_text(encoding="utf-8"))
OFFSET = "offset(log(hooks * hours / 100))"
FORMULA = f"count ~ year + area + temp + ns(depth, 3) + (1 | vessel/month) + (0 + temp | vessel) + {OFFSET}"
PLAIN = "year + area + temp + depth"
YEARS = {"year": range(2000, 2004)}


@pytest.fixture(scope="module")
def sets():
    return new_rows.sets()


@pytest.fixture(scope="module")
def counts(sets):
    return cpuebook.standardize(FORMULA, sets, family="nbinom2")


@pytest.fixture(scope="module")
def papers(sets):
    records = cpuebook.prepare(
        f"count ~ {PLAIN} + vessel + {OFFSET}", sets, approach="sedar", method={"dispersion": "fixed"}
    )
    return cpuebook.fit(records, PLAIN, f"{PLAIN} + (1 | vessel)")


def in_r(kind, *parts):
    """CPUE and the SE of its logarithm, from R's η and SE in each part."""
    *presence, amount = [{key: np.array(values) for key, values in R[part][kind].items()} for part in parts]
    chance = expit(presence[0]["eta"]) if presence else 1
    cpue = chance * np.exp(amount["eta"] + (R["normal"]["sigma"] ** 2 / 2 if "normal" in parts else 0))
    if "se" not in amount:
        return cpue, None
    return cpue, np.hypot(amount["se"], (1 - chance) * presence[0]["se"] if presence else 0)


def assert_agrees(result, parts, rel, rel_se):
    """glmmTMB's errors also allow for those of the variances, so they are a little larger."""
    tables = {
        "rows": result.predict(NEW),
        "typical": result.predict(NEW, random=False),
        "means": result.predict(grid=YEARS),
    }
    for kind, table in tables.items():
        cpue, se = in_r(kind, *parts)
        assert table.cpue.tolist() == pytest.approx(cpue, rel=rel), kind
        if se is not None:
            assert (np.log(table.ucl / table.cpue) / 2).tolist() == pytest.approx(se, rel=rel_se), kind
            assert (table.lcl * table.ucl).tolist() == pytest.approx((table.cpue**2).tolist())


def test_the_negative_binomial_predicts_as_glmmtmb_and_emmeans_do(counts):
    assert_agrees(counts, ["nbinom2"], 0.001, 0.04)
    limits = counts.conf_int().query("level == '2001' or term == 'temp'")[["lcl", "ucl"]]
    np.testing.assert_allclose(limits, R["nbinom2"]["limits"], atol=0.003)


@pytest.mark.parametrize(("family", "parts"), [("tweedie", ["tweedie"]), ("delta_gamma()", ["binomial", "gamma"])])
def test_so_do_the_other_distributions(sets, family, parts):
    assert_agrees(cpuebook.standardize(FORMULA, sets, family=family), parts, 0.001, 0.04)


def test_so_does_the_papers_method(papers):
    assert_agrees(papers, ["presence", "normal"], 1e-4, 0.02)


def test_the_aic_is_glmmtmbs(sets):
    assert cpuebook.standardize(f"count ~ area + temp + {OFFSET}", sets).aic == pytest.approx(R["aic"], abs=0.05)


def test_the_papers_limits_are_students(sets):
    few = sets[:40].assign(count=sets["count"] + 1)
    result = cpuebook.standardize("count ~ depth", few, approach="sedar")
    peer = ols("np.log(count) ~ C(year) + depth", few).fit()
    np.testing.assert_allclose(result.conf_int(0.2).dropna()[["lcl", "ucl"]], peer.conf_int(0.2))
    with pytest.raises(InputError, match="but 95 was given"):
        result.conf_int(95)


@pytest.fixture(scope="module")
def tutorial():
    sets = pd.read_csv(EXAMPLE.with_name("sets.csv"))[::2]
    return sets, cpuebook.standardize(EXAMPLE, sets, method={"distribution": "average"})


def test_the_files_own_rows_get_their_fitted_values(tutorial):
    """This model has smooths, drifts, a field, a date and two members."""
    sets, result = tutorial
    effort = sets.Hooks * sets["Soak hours"] / 100
    found = result.predict(sets.drop(columns="Sharks"))
    pd.testing.assert_series_equal(found.cpue * effort, result.fittedvalues, check_names=False)
    assert found.cpue.isna().sum() == sets.Temperature.isna().sum() > 0
    np.testing.assert_allclose(result.predict(), found.dropna())
    assert result.predict(sets[:2].assign(Latitude=60.0)).isna().all(axis=None)


def test_the_mean_of_a_years_predictions_is_its_index(sets):
    """The index clips a drift to what each year sampled, and `predict` must do the same."""
    sets = sets.query("year > 2000 or depth < 20").assign(
        count=sets["count"] * (1 + (sets.depth > 25) * (sets.year - 2000))
    )
    result = cpuebook.standardize("count ~ area*temp + ns(depth, 2, drift=True)", sets, method={"years": "walk"})
    assert result.model["catch"]["variances"]["depth drift"] > 0
    means = [result.predict(sets.assign(year=year)).cpue.mean() for year in YEARS["year"]]
    assert means == pytest.approx(result.index["index"].tolist(), rel=1e-9)


@pytest.mark.parametrize("approach", ["sedar", "predictive"])
def test_a_factor_is_given_by_its_column_or_by_its_level(sets, approach):
    factors = {
        "zone": {"column": "metres", "breaks": [10]},
        "area": {"column": "area", "groups": {"A": ["East"]}, "other": "B"},
    }
    keys = {"approach": approach, "factors": factors, "derive": {"metres": {"sum": "depth", "times": 2}}}
    records = cpuebook.prepare("count ~ zone + area", sets, **keys)
    result = cpuebook.fit(records)
    by_column = result.predict(grid={"year": 2001, "depth": [4, 6], "AREA": ["east", "West"]})
    by_level = result.predict(grid={"year": "2001", "zone": ["<10", "≥10"], "area": ["A", "B"]})
    assert by_column.cpue.tolist() == by_level.cpue.tolist()
    assert by_column.cpue.nunique() == 4
    assert result.predict(records).cpue.tolist() == pytest.approx(result.fittedvalues.tolist())


def test_a_value_that_is_also_the_name_of_a_group_is_a_value(sets):
    factors = {"month": {"column": "month", "groups": {5: [4], 6: [5], 7: [6, 7]}}}
    records = cpuebook.prepare("count ~ month", sets, factors=factors)
    result = cpuebook.fit(records)
    may = sets.month == 5
    assert result.predict(sets[may]).cpue.tolist() == pytest.approx(result.fittedvalues[may].tolist())
    assert result.predict(records[may]).cpue.tolist() == pytest.approx(result.fittedvalues[may].tolist())


def test_a_date_falls_in_its_season(sets):
    sets = sets.assign(date=[f"{year}-{month:02}-15" for year, month in zip(sets.year, sets.month, strict=True)])
    result = cpuebook.standardize("count ~ area", sets.drop(columns="year"), date="date", year_starts=6)
    by_date = result.predict(grid={"date": ["2001-05-15", "2001-06-15"]})
    assert by_date.cpue.tolist() == result.predict(grid={"year": [2000, 2001]}).cpue.tolist()
    assert result.predict(sets).cpue.tolist() == pytest.approx(result.fittedvalues.tolist())


def test_a_level_with_no_catch_has_none_under_the_papers_method(sets):
    result = cpuebook.standardize(
        "count ~ area", sets.assign(count=sets["count"] * (sets.area != "West")), approach="sedar"
    )
    assert (result.predict(grid={"area": ["West", "East"]}).cpue > 0).tolist() == [False, True]


@pytest.mark.parametrize("fit", ["counts", "papers"])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"newdata": NEW.assign(area="Wets")}, 'no area "Wets", so its effect is not known. Did you mean "West"'),
        ({"newdata": NEW.assign(year=2004)}, 'no year "2004"'),
        ({"newdata": NEW.drop(columns="depth")}, 'no column "depth"'),
        ({"newdata": NEW.assign(temp="warm")}, 'column "temp", row 1: "warm"'),
        ({"grid": {"dept": [5]}}, 'Did you mean "depth"'),
        ({"grid": {"depth": []}}, "a value for each name"),
        ({"newdata": NEW, "grid": YEARS}, "Give either"),
        ({"newdata": [1, 2]}, "as a DataFrame"),
    ],
)
def test_rows_that_cannot_be_predicted_are_refused(request, fit, arguments, message):
    with pytest.raises(InputError, match=message):
        request.getfixturevalue(fit).predict(**arguments)


@pytest.mark.parametrize("fit", ["counts", "papers"])
def test_rows_keep_their_index_and_a_random_factor_may_be_left_out(request, fit):
    result = request.getfixturevalue(fit)
    rows = NEW.set_axis(list("aabbcc")).assign(depth=[np.nan, *NEW.depth[1:]])
    found = result.predict(rows.drop(columns=["vessel", "month"]))
    pd.testing.assert_frame_equal(found, result.predict(rows, random=False))
    assert found.index.equals(rows.index)
    assert found.cpue.isna().tolist() == [True] + [False] * 5
