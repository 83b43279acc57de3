"""The mark of the legacy variance formula, and the advice and downloads that follow from the findings."""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import review_legacy_study as study
from cpuebook.audit import audit_index
from cpuebook.audit.legacy import cv_slope, inflation
from cpuebook.cli import main
from sedarbook.papers import findings, series
from sedarbook.review import published_tables
from support import PAPERS, ROOT

TABLES = {
    (paper, key): table
    for paper in PAPERS
    for key, table in published_tables(ROOT / "data" / paper / "published").items()
    if table.kind == "index"
}
EVERGLADES = TABLES["bonnethead-enp", "index"]
MARKED = [("bonnethead-enp", "index"), ("hammerhead-fsu", "index"), ("sandbar-blacknose-gillnet", "index-juvenile")]


def audited(tmp_path, capsys, table):
    table.to_csv(tmp_path / "table.csv", index=False)
    status = main(["audit", str(tmp_path / "table.csv")])
    return status, capsys.readouterr().out


@pytest.mark.parametrize("key", TABLES)
def test_the_audit_finds_the_mark_on_three_printed_series_alone(tmp_path, capsys, key):
    status, said = audited(tmp_path, capsys, TABLES[key].printed[["year", "n", "index", "cv"]])
    assert status == ("legacy" in said) == (key in MARKED)
    assert ("leans on one year, 2000" in said) == (key[1] == "index-juvenile")


@pytest.mark.parametrize("key", TABLES)
def test_the_slope_is_that_of_least_squares(key):
    fit = smf.ols("np.log(cv) ~ np.log(value) + np.log(n)", TABLES[key].values.rename(columns={"index": "value"})).fit()
    slope = cv_slope(TABLES[key].positive_rows("index", "cv"))
    assert (slope.value, slope.error) == pytest.approx((-fit.params.iloc[1], fit.bse.iloc[1]))
    assert slope.too_steep == (fit.conf_int(0.1).iloc[1, 1] < -0.5)


@pytest.mark.parametrize("unit", [0.001, 0.025, 0.058])
def test_a_rescaled_table_keeps_the_mark_and_is_given_no_size(tmp_path, capsys, unit):
    status, said = audited(tmp_path, capsys, study.as_printed(EVERGLADES.values, ["n"], unit))
    assert status == 1
    assert "0.67 ± 0.01" in said
    assert "rescaled" in said
    assert "times too large" not in said


@pytest.mark.parametrize(
    "change", [{"index": "0.02"}, {"cv": "0.9"}, {"cv": "0"}, {"index": "0"}, {"index": ""}, {"index": "1", "n": "50"}]
)
def test_a_column_that_does_not_vary_is_no_mark(change):
    printed = EVERGLADES.printed[["year", "n", "index", "cv"]].assign(**change)
    assert audit_index(printed).empty


@pytest.mark.parametrize("n", ["900", "", "0", ["", *["900"] * 28], ["900", *[""] * 28]])
def test_the_mark_needs_no_sample_sizes(n):
    assert list(audit_index(EVERGLADES.printed[["year", "index", "cv"]].assign(n=n)).rule) == ["legacy-variance"]


def test_four_years_are_too_few():
    assert audit_index(EVERGLADES.printed[["year", "n", "index", "cv"]].head(4)).empty


@pytest.mark.parametrize(("lowest", "highest"), [(0.5, 0.9), (0.02, 0.15)])
def test_a_proportion_has_a_steep_slope_and_no_mark(lowest, highest):
    """Its CV² is (1 − p) / (n p), which falls faster than 1 / p, and much faster as p nears 1."""
    p = np.linspace(lowest, highest, 15)
    table = pd.DataFrame({"year": range(2000, 2015), "n": 60, "index": p, "cv": np.sqrt((1 - p) / (60 * p))})
    assert np.polyfit(np.log(p), np.log(table.cv), 1)[0] < -0.53
    assert audit_index(study.as_printed(table, ["n"])).empty


def test_simulated_tables_are_told_apart():
    found = study.study(range(2000, 2040))
    assert not found.query("cvs in ['independent', 'correlated', 'yearly means', 'presence']")[
        ["n", "n and positives"]
    ].any(axis=None)
    doubled = found.query("cvs == 'legacy' and inflation >= 2")
    assert len(doubled) >= 20
    assert doubled.n.mean() >= 0.8


def test_no_year_is_inflated_by_more_than_the_most_that_we_state():
    surveys = [made for made in map(study.tables, range(8)) if "legacy" in made]
    assert len(surveys) >= 4
    for made in surveys:
        ratio = (made["legacy"].cv / made["independent"].cv).dropna()
        assert (ratio <= inflation(made["legacy"]["index"], correlation=1)).all()


def test_the_answer_covers_every_series():
    answer = series.which_cvs()
    assert answer.source == "Our inference"
    advice = answer.data.set_index("Series")["What we would do"]
    assert len(advice) == len(TABLES)
    assert advice[~advice.str.startswith("Keep")].to_dict() == {
        "Bonnethead, Everglades anglers (Table 2)": "Ask for a rerun. Meanwhile, use our estimates of 0.14 to 0.22.",
        "Sandbar, gillnets (Table 2)": "Use the restored CVs, 0.39 to 1.14.",
        "Adult blacknose, gillnets (Table 6)": "Use the restored CVs, 0.55 to 1.15.",
        "Great hammerhead, all sets (Table 3, since revised)": "Use the authors' revision, Addendum Table 2.",
    }


def test_the_hammerhead_advice_leads_with_the_addendum():
    [block] = findings.advice(ROOT / "data" / "hammerhead-fsu" / "published")
    *addendum, first_index = block.text.splitlines()
    assert "0.29 to 0.73" in addendum[1]
    assert "Use the authors' revision, Addendum Table 2" in first_index


def test_the_downloads_hold_the_printed_numbers_and_label_ours():
    files = series.downloads()
    table = pd.read_csv(io.StringIO(files["series.csv"]))
    for printed in TABLES.values():
        rows = table[table.series.str.startswith(printed.name)][["year", "n", "index", "printed_cv"]]
        assert rows.to_numpy().tolist() == printed.values[["year", "n", "index", "cv"]].dropna().to_numpy().tolist()
    inferred = table.our_inferred_cv.notna()
    assert inferred.sum() == 29 + 24
    everglades = table[table.series.str.startswith(EVERGLADES.name)]
    assert list(everglades.printed_cv / everglades.our_inferred_cv) == pytest.approx(
        list(np.sqrt(1 + 0.25 / everglades["index"])), rel=0.005
    )

    advised = table.assign(cv=table.our_inferred_cv.fillna(table.printed_cv))[~table.series.str.contains("revised")]
    for name, rows in {"printed": table.assign(cv=table.printed_cv), "advised": advised}.items():
        text = files[f"stock_synthesis_{name}.dat"]
        *data, end = np.loadtxt(io.StringIO(text))
        assert text.isascii()
        assert list(end) == [-9999, 0, 0, 0, 0]
        expected = np.column_stack([rows.year, np.full(len(rows), 7), rows.fleet, rows["index"]])
        assert np.array(data)[:, :4].tolist() == expected.tolist()
        assert np.array(data)[:, 4] == pytest.approx(np.sqrt(np.log1p(rows.cv**2)), abs=0.001)
        labelled = [line.endswith("# our inference") for line in text.splitlines() if line[0].isdigit()]
        assert labelled == list(rows.cv != rows.printed_cv)
