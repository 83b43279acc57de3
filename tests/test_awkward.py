"""Awkward records follow the method's rules, are named in the checks, and never distort the index."""

import io

import numpy as np
import pandas as pd
import pytest

from cpuebook import standardize
from cpuebook.report import figures
from cpuebook.report.exports import output_files
from support import FIXED, SPEC, check, survey

DATA = survey()


def run(data, spec=FIXED, **changes):
    return standardize(spec | changes, data)


def estimates(result):
    return result.index.dropna(subset="index")[["year", "index", "cv"]].to_numpy()


def test_clean_records_raise_nothing():
    assert set(run(DATA).checks.status) == {"ok"}


def test_a_year_without_catch_or_without_sets():
    data = DATA.assign(catch=DATA.catch.mask(DATA.year == 2001, 0)).query("year != 2003")
    result = run(data)
    assert estimates(result) == pytest.approx(estimates(run(data[data.year != 2001])))
    assert "No catch, so no index" in check(result, "years")
    assert "so no row: 2003" in check(result, "years")

    files, estimated = output_files(result), [2000, 2002, 2004, 2005]
    table, jabba, se = (pd.read_csv(io.StringIO(files[f"{name}.csv"])) for name in ("index", "jabba_cpue", "jabba_se"))
    synthesis = np.loadtxt(io.StringIO(files["stock_synthesis.dat"]))
    drawn = next(line for line in figures.index(result).figure.axes[0].lines if line.get_label() == "Standardized")
    assert list(table.year) == [2000, 2001, 2002, 2004, 2005]
    assert list(jabba.year) == list(se.year) == list(drawn.get_xdata()) == list(range(2000, 2006))
    assert list(jabba.dropna().year) == list(se.dropna().year) == list(synthesis[:-1, 0]) == estimated
    assert list(synthesis[-1]) == [-9999, 0, 0, 0, 0]
    table = table.dropna(subset="index")
    assert synthesis[:-1, 3] == pytest.approx(table["index"]) == jabba["index"].dropna().to_numpy()
    assert synthesis[:-1, 4] == pytest.approx(np.sqrt(np.log(1 + table.cv**2))) == se["index"].dropna().to_numpy()
    assert drawn.get_ydata() == pytest.approx(jabba["index"] / jabba["index"].mean(), nan_ok=True)


def test_a_year_with_one_positive():
    result = run(
        DATA.assign(catch=DATA.catch.mask((DATA.year == 2002) & (DATA.catch != DATA.catch[DATA.year == 2002].max()), 0))
    )
    assert result.index.cv.notna().all()
    assert result.index.cv.idxmax() == 2
    assert "2002 (1)" in check(result, "positives")


def test_a_year_with_only_positives():
    data = DATA[(DATA.year != 2002) | (DATA.catch > 0)]
    result = run(data)
    assert result.index.probability[2] == 1
    assert result.index.probability.drop(2).to_numpy() == pytest.approx(run(DATA[DATA.year != 2002]).index.probability)
    assert "Only positives" in check(result, "years")


@pytest.mark.parametrize("spec", [FIXED, SPEC])
def test_every_record_positive(spec):
    result = run(DATA[DATA.catch > 0], spec)
    assert result.index["index"].to_numpy() == pytest.approx(run(DATA, spec).index.positive_rate)
    assert "Every record is positive" in check(result, "years")
    assert len(output_files(result)["stock_synthesis.dat"].splitlines()) == 8


@pytest.mark.parametrize("spec", [FIXED, SPEC | {"selection": {"random": "none"}}])
def test_a_level_without_catch(spec):
    barren = pd.concat([DATA, DATA[:39].assign(area="Apalachicola", catch=0)])
    result = run(barren, spec)
    assert estimates(result) == pytest.approx(estimates(run(DATA, spec)))
    assert 'Area "Apalachicola" has no catch in 39 records' in check(result, "levels")
    assert 'The positive model has no record for area "Apalachicola"' in check(result, "levels")


def test_levels_are_left_out_until_none_is_pure():
    extra = pd.concat([DATA[:20].assign(area="Void", catch=0, year=2006), DATA[DATA.catch > 0][:9].assign(year=2006)])
    result = run(pd.concat([DATA, extra]))
    assert result.index.probability.tolist() == pytest.approx([*run(DATA).index.probability, 1])
    assert "once other such levels are set aside" in check(result, "levels")


@pytest.mark.parametrize("fixed", [True, False])
@pytest.mark.parametrize(("column", "phrase"), [("constant", "one value only"), ("twin", "in the same way")])
def test_a_factor_that_adds_nothing(column, phrase, fixed):
    data = DATA.assign(constant="x", twin=DATA.area.str[::-1])
    terms = {"terms": ["year", "area", "extra"]} if fixed else None
    result = run(data, SPEC, factors={"area": "area", "extra": column}, binomial=terms, positive=terms)
    assert estimates(result) == pytest.approx(estimates(run(DATA, FIXED if fixed else SPEC, factors=["area"])))
    assert phrase in check(result, "factors")


def test_an_empty_cell_under_a_fixed_interaction():
    data = DATA.query("not (year == 2003 and area == 'West')")
    result = run(data, positive={"terms": ["year", "area", "year*area"]})
    assert list(result.index.note) == ["", "", "", "not estimable", "", ""]
    assert result.index["index"].isna().sum() == 1
    assert 'not estimable for 2003: that part has no record in year "2003" with area "West"' in check(
        result, "estimable"
    )


def test_a_factor_confounded_with_year():
    result = run(DATA.assign(area=np.where(DATA.year < 2003, "Old net", "New net")))
    assert result.index["index"].isna().all()
    assert "year and area cannot be told apart" in check(result, "estimable")


def test_very_few_positives():
    assert f"Only {(DATA[:50].catch > 0).sum()} of 50 records" in check(run(DATA[:50], SPEC), "positives")


def test_a_covariate_with_gaps_costs_every_candidate_the_same_rows():
    result = run(DATA.assign(depth=DATA.depth.mask(DATA.index < 300)), SPEC, covariates=["depth"])
    pd.testing.assert_frame_equal(result.selection, run(DATA[300:], SPEC, covariates=["depth"]).selection)
    [warning] = result.checks.query("status == 'warning'").message
    assert '"depth" is missing in 300 of 900' in warning


def test_a_year_lost_to_gaps_is_named():
    result = run(DATA.assign(depth=DATA.depth.mask(DATA.year == 2005)), SPEC, covariates=["depth"])
    assert "removed every record of 2005" in check(result, "lost years")


def test_a_saturated_model_has_binomial_variance():
    result = run(DATA, binomial={"terms": ["year"]}, method={"binomial_unit": "cells"})
    p, n = result.index.proportion_positive, result.index.n
    assert result.estimate.probability_variance == pytest.approx(p * (1 - p) / n)
    assert "saturated" in check(result, "saturated")


def test_a_failed_candidate_stays_in_its_table_and_is_not_selected():
    result = run(DATA.assign(depth=DATA.depth + 99 * (DATA.catch > 0)), SPEC, covariates=["depth"])
    tried = result.selection.query("part == 'binomial' and term == 'depth'")
    assert len(tried) > 0
    assert tried.note.str.startswith("failed").all()
    assert "depth" not in result.model["binomial"]["terms"]
    assert "could not be selected" in check(result, "fits")


def test_presence_alone_gives_the_probability():
    result = run(DATA.assign(catch=np.sign(DATA.catch)), SPEC, effort=None)
    assert result.index["index"].to_numpy() == pytest.approx(result.index.probability)
    assert "fits its records exactly" in check(result, "variances")


def test_a_random_slope_far_from_zero_is_pointed_out():
    data = DATA.assign(catch=DATA.catch * np.exp((DATA.year % 2 - 0.5) * (DATA.depth - 16) / 20), salt=DATA.depth + 30)
    spec = FIXED | {"positive": {"terms": ["year", "x"], "random": ["year*x"]}}
    assert "pivots at x = 0" in check(run(data, spec, covariates={"x": "salt"}), "variances")
    centred = run(data, spec, derive={"c": {"sum": "salt", "plus": -46}}, covariates={"x": "c"})
    assert check(centred, "variances") == ""
