"""The mark of the legacy variance formula, and the advice and downloads that follow from the findings."""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.optimize import least_squares

import review_legacy_study as study
from cpuebook.audit import audit_index
from cpuebook.audit.legacy import LOW_CORRELATION, cv_slope, inflation
from cpuebook.audit.nominal import over_design
from cpuebook.audit.printed import PrintedTable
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
TRY = "and try our smaller ones in sensitivity runs."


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


def test_the_audit_gives_a_range_and_what_it_supposes(tmp_path, capsys):
    _, said = audited(tmp_path, capsys, EVERGLADES.printed[["year", "n", "index", "cv"]])
    for words in ["may be too large", "2.3 to 4.8 times too large in a typical year", "0.2 to 1", "can confirm"]:
        assert words in said
    assert "at most" not in said


@pytest.mark.parametrize(("scale", "weak"), [(1, False), (0.7, True)])
def test_the_raw_catch_rates_back_a_slope_that_leans_on_one_year(tmp_path, capsys, scale, weak):
    printed = TABLES["sandbar-blacknose-gillnet", "index-juvenile"].values
    others = printed.query("year != 2000")
    ratio = np.median(scale * others.cv / (10 * others.nominal_cv / np.sqrt(others.n)))
    _, said = audited(tmp_path, capsys, printed.assign(cv=(scale * printed.cv).round(3)))
    assert ("the evidence is weak" in said) == weak == (ratio < 1.4)
    assert (f"a median {ratio:.1f} times" in said) != weak


@pytest.mark.parametrize("seed", range(5))
def test_design_based_cvs_come_back_from_nominal_cvs_divided_by_ten(seed):
    rng = np.random.default_rng(seed)
    years = [np.append(rng.lognormal(size=k), np.zeros(rng.integers(40, 150))) for k in (1, *rng.integers(2, 9, 7))]
    n = np.array([len(catch) for catch in years])
    spread = np.array([catch.std(ddof=1) / catch.mean() for catch in years])
    table = pd.DataFrame({"year": range(8), "n": n, "cv": 2 * spread / np.sqrt(n)}).round(3)

    def ratios(nominal_cv):
        return list(over_design(PrintedTable("", table.assign(nominal_cv=nominal_cv.round(3)).astype(str))))

    assert ratios(spread / 10) == pytest.approx([2] * 8, abs=0.01)
    assert ratios(spread) == []


def test_the_everglades_cvs_do_not_fix_the_correlation():
    """The figures beside LOW_CORRELATION: the typical miss of CV² = (a / (n × index) + b) × the legacy factor²."""
    years = EVERGLADES.values

    def miss(correlation):
        def gaps(logs):
            sound = np.sqrt(np.exp(logs[0]) / (years.n * years["index"]) + np.exp(logs[1]))
            return np.log(years.cv / sound / inflation(years["index"], correlation))

        return round(100 * np.sqrt(np.mean(least_squares(gaps, [-1, -4]).fun ** 2)))

    assert [miss(correlation) for correlation in (0, 0.05, LOW_CORRELATION, 0.5, 1)] == [14, 9, 6, 5, 5]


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
    surveys = [made for made in map(study.tables, range(2000, 2008)) if "legacy" in made]
    assert len(surveys) >= 4
    for made in surveys:
        ratio = (made["legacy"].cv / made["independent"].cv).dropna()
        assert (ratio <= inflation(made["legacy"]["index"], correlation=1)).all()


def test_the_answer_covers_every_series():
    answer = series.which_cvs()
    assert answer.source == "Our inference"
    advice = answer.data.set_index("Series")["What we would do"]
    assert len(advice) == len(TABLES)
    assert advice[~advice.str.fullmatch(r"Keep the printed CVs, [\d.]+ to [\d.]+")].to_dict() == {
        "Bonnethead, Everglades anglers (Table 2)": f"Keep the printed CVs, 0.33 to 1.06, {TRY}",
        "Sandbar, gillnets (Table 2)": "Use our restored CVs, 0.39 to 1.14.",
        "Adult blacknose, gillnets (Table 6)": "Use our restored CVs, 0.55 to 1.15.",
        "Juvenile blacknose, gillnets (Table 7)": f"Keep the printed CVs, 0.32 to 4.14, {TRY}",
        "Great hammerhead, all sets (Table 3, since revised)": (
            "Use the authors' revision, Addendum Table 2, in place of this series."
        ),
    }
    assert "a median 1.7 times" in answer.data.Why[4]


def test_the_hammerhead_advice_leads_with_the_addendum():
    [block] = findings.Review(ROOT / "data" / "hammerhead-fsu" / "published").advice()
    *addendum, first_index = block.text.splitlines()
    assert "0.29 to 0.73" in addendum[1]
    assert "Use the authors' revision, Addendum Table 2" in first_index


def test_the_downloads_hold_the_printed_numbers_and_label_ours():
    files = series.downloads()
    table = pd.read_csv(io.StringIO(files["series.csv"]))
    for printed in TABLES.values():
        rows = table[table.series.str.startswith(printed.name)][["year", "n", "index", "printed_cv"]]
        assert rows.to_numpy().tolist() == printed.values[["year", "n", "index", "cv"]].dropna().to_numpy().tolist()
    assert table.our_inferred_cv.count() == 24
    marked = table.dropna(subset="sensitivity_mild_cv")
    assert len(marked) == 29 + 14 + 7
    for column, correlation in {"sensitivity_mild_cv": 0.2, "sensitivity_strong_cv": 1}.items():
        # Two parts with equal CVs, which give our CV by the sound formula, give the printed one by the legacy formula.
        part = marked[column] / np.sqrt(2)
        legacy = np.sqrt(2 * part**2 + correlation * part**2 / marked["index"])
        assert list(legacy) == pytest.approx(list(marked.printed_cv), rel=0.005)

    advised = table.assign(cv=table.our_inferred_cv.fillna(table.printed_cv))[~table.series.str.contains("revised")]
    runs = {"printed": table.assign(cv=table.printed_cv), "advised": advised}
    for run in ("sensitivity_mild", "sensitivity_strong"):
        runs[run] = advised.assign(cv=advised[f"{run}_cv"].fillna(advised.cv))
    assert len(files) == len(runs) + 1
    for name, rows in runs.items():
        text = files[f"stock_synthesis_{name}.dat"]
        *data, end = np.loadtxt(io.StringIO(text))
        assert text.isascii()
        assert list(end) == [-9999, 0, 0, 0, 0]
        expected = np.column_stack([rows.year, np.full(len(rows), 7), rows.fleet, rows["index"]])
        assert np.array(data)[:, :4].tolist() == expected.tolist()
        assert np.array(data)[:, 4] == pytest.approx(np.sqrt(np.log1p(rows.cv**2)), abs=0.001)
        labelled = ["our inference" in line.split(" # ") for line in text.splitlines() if line[0].isdigit()]
        assert labelled == list(rows.cv != rows.printed_cv)
