"""The arithmetic behind the prose in each paper's tables.yml, and whether the authors' trends survive."""

import numpy as np
import pytest
from scipy import stats

from sedarbook.papers import findings, series
from sedarbook.review import read_paper
from sedarbook.review.findings import outcomes
from support import PAPERS, ROOT
from test_review import BLACKTIP, ENP, FSU, GILLNET, TRAMMEL, edited

READ = {name: read_paper(ROOT / "data" / name / "published") for name in PAPERS}


def years(paper, key="index"):
    return READ[paper].tables[key].values.set_index("year")


@pytest.mark.parametrize("paper", READ.values(), ids=READ)
def test_every_reading_answers_a_comparison_that_fails(paper):
    failed = {(table.key, rule.name) for rule, table, comparison in outcomes(paper) if not comparison.holds}
    assert {(key, rule) for key, table in paper.tables.items() for rule in table.readings} <= failed


def test_gillnet_table_1_lacks_an_area_and_its_final_model_has_36_positives():
    tables = READ[GILLNET].tables
    area_df = [
        -tables[key].values.query("part == 'binomial' and term in ['year', 'area']").df.diff().iloc[1]
        for key in ("deviance-sandbar", "deviance-juvenile")
    ]
    assert "area takes {:.0f} df there and {:.0f}".format(*area_df) in str(tables["deviance-sandbar"].readings)

    percent = tables["frequencies"].values.set_index("level").percent["APL"]
    assert f"APL, whose {percent}%" in tables["index-sandbar"].readings["total-records"]
    assert (percent - 0.05) * 13.60 <= 1360 - 1320 <= (percent + 0.05) * 13.60

    final = tables["mixed-sandbar"].values.iloc[1]
    least, most = np.exp(final.bic - final.neg2_log_likelihood + np.array([-0.1, 0.1]))  # the penalty is ln df
    assert f"{least:.0f} to {most:.0f} df" in tables["deviance-sandbar"].readings["model-years"]
    assert least < 36 - 12 < most < 42 - 13


def test_the_hammerhead_readings():
    tables = READ[FSU].tables
    assert f"{0.019 * 417:.0f} of the 417" in tables["addendum-scalloped"].readings["subset-counts"]
    assert 37 <= 8 + 592 - 417

    # The chi-square for year fixes the number of positives, which are in eight years. That gives the one for salinity.
    null, year, salinity = tables["deviance"].values.query("part == 'positive'").deviance_df[:3]
    n = np.arange(20, 100)
    n = n[np.abs(n * np.log(null * (n - 1) / (year * (n - 8))) - 43.72).argmin()]
    chi_square = n * np.log(year * (n - 8) / (salinity * (n - 9)))
    assert f"near {chi_square:.1f}," in tables["deviance"].readings["thresholds"]
    assert stats.chi2.sf(chi_square, 1) < 0.05


def test_the_questions_quote_the_tables():
    asked = {name: " ".join(paper.questions) for name, paper in READ.items()}
    blacktip = years(BLACKTIP)
    last = blacktip.loc[2010]
    for words in [f"{last.nominal:.2f} times", f"is {last['index']:.2f}", f"{last.n:.0f} trips"]:
        assert words in asked[BLACKTIP]
    assert f"{blacktip.n[2006]} in 2006 to {blacktip.n[2007]} in 2007" in asked[BLACKTIP]
    assert blacktip.nominal.idxmax() == 2010

    sandbar, adult = (years(GILLNET, key)["index"] for key in ("index-sandbar", "index-adult"))
    assert f"{sandbar.idxmax()}, is its highest" in asked[GILLNET]
    assert (
        "index in {}, nor adult blacknose in {}, {} and {}".format(
            *sandbar.index[sandbar.isna()], *adult.index[adult.isna()]
        )
        in asked[GILLNET]
    )

    [no_catch] = years(FSU).query("nominal == 0").itertuples()
    assert f"{no_catch.n} sets of {no_catch.Index}" in asked[FSU]
    [df] = [df for df in range(1, 10) if round(stats.chi2.sf(26.11, df), 3) == 0.001]
    assert f"fits {df} df" in asked[FSU]
    positive = years(TRAMMEL).proportion_positive
    assert f"from {positive[2000]:.1%} to {positive[2001]:.1%}" in asked[TRAMMEL]
    assert "selects on the outcome" in asked[ENP]


@pytest.mark.parametrize("paper", READ.values(), ids=READ)
def test_a_chapter_has_a_few_questions(paper):
    [block] = findings.Review(paper.folder).questions()
    assert 1 <= len(block.text.splitlines()) <= 3
    assert all("?" in line for line in block.text.splitlines())


@pytest.mark.parametrize(
    ("paper", "words"),
    [
        (TRAMMEL, "an increase survives the printed limits."),
        (ENP, "from 1985 to 2011 the index changes by −4.2% a year|a decline survives both"),
        (GILLNET, "−4% a year (95% limits −13% to +5%), so the authors' reading of a decline is not established"),
        (BLACKTIP, "from 1999 to 2007|no trend survives the printed limits ("),
        (FSU, "the authors give no reading of its trend"),
    ],
)
def test_each_series_gets_a_panel_and_a_sentence(paper, words):
    figure = series.limits_to_use(READ[paper])
    assert [phrase for phrase in words.split("|") if phrase not in figure.reading] == []
    assert len(figure.figure.axes) == figure.reading.count(" a year ") == len(READ[paper].indices)


def test_the_sandbar_trend_and_bars_are_those_of_the_printed_table():
    sandbar = years(GILLNET, "index-sandbar").dropna()
    line = stats.linregress(sandbar.index, np.log(sandbar["index"]))
    interval = stats.t.interval(0.95, len(sandbar) - 2, line.slope, line.stderr)
    assert list(np.round(100 * np.expm1([line.slope, *interval]))) == [-4, -13, 5]

    printed, restored = series.limits_to_use(READ[GILLNET]).figure.axes[0].collections
    for bars, cv in [(printed, 0.22), (restored, np.sqrt(0.22**2 + 1 / 7 - 1 / 26).round(3))]:
        spread = np.exp(2 * np.sqrt(np.log(1 + cv**2)))
        assert list(bars.get_segments()[0][:, 1] * sandbar["index"].mean()) == pytest.approx(
            [0.039 / spread, 0.039 * spread]
        )


@pytest.mark.parametrize(
    ("edit", "verdict"),
    [
        (("tables.yml", "claim: a decline", "claim: an increase"), "an increase is not established"),
        (("tables.yml", "1985, 2011", "1990, 2006"), "a decline survives our limits but not the printed ones"),
        (("tables.yml", r"a decline\n.*1985, 2011", "no trend\n    claim_years: [1990, 2006"), "but not ours"),
    ],
)
def test_the_verdict_on_a_trend_follows_the_numbers(tmp_path, edit, verdict):
    assert verdict in series.limits_to_use(read_paper(edited(tmp_path, ENP, edit))).reading
