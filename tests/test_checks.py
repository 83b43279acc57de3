"""Each check fires on a planted fault, and stays quiet without it."""

import io
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.special import expit

from cpuebook import standardize
from cpuebook.cli import main
from cpuebook.diagnostics import analysis
from cpuebook.diagnostics.value_patterns import codes_in
from cpuebook.report.exports import output_files
from pasting import MOVE, follow_all
from simulation.surveys import CLEAN
from simulation.traps import TRAPS
from support import FIXED, SPEC, check, shared, survey

DATA = survey(n=2400, years=8).sort_values("year", ignore_index=True, kind="stable")
LATE = DATA.year >= 2004
LOGNORMAL = {"method": {"distribution": "lognormal"}}  # as DATA are, which spares a choice among three
DEPTH = {"covariates": ["depth"]}


def warned(result):
    """Each warning or failure, as a line."""
    found = result.checks.query("status in ('fail', 'warning')")
    return "\n".join(found.status + ": " + found.message + " " + found.action)


def rng():
    return np.random.default_rng(1)


def with_catch_table(tmp_path, kept, others=True):
    """The spec for DATA's sets with a file of catches, which has rows for the `kept` sets only."""
    sets = DATA.assign(id=DATA.index)[kept]
    rows = [sets[sets.catch > 0].assign(species="sole"), sets.assign(species="hake", catch=1)][: 1 + others]
    pd.concat(rows)[["id", "species", "catch"]].to_csv(tmp_path / "catch.csv", index=False)
    catch = {"data": tmp_path / "catch.csv", "join": "id", "species": "species", "target": "sole", "count": "catch"}
    return {"catch": catch}


WIDER = np.exp(rng().normal(0, 1.5 * (DATA.year == 2003)))
# The changes to the spec, the columns that hold the fault, and the warning.
PLANTED = {
    "effort in a new unit": ({}, {"hours": DATA.hours.mask(LATE, 60 * DATA.hours)}, 'steps: column "hours".*in 2004'),
    "effort that drifts": ({}, {"hours": DATA.hours * 1.15 ** (DATA.year - 2000)}, 'drifts: column "hours"'),
    "a code in a covariate": (DEPTH, {"depth": DATA.depth.mask(DATA.index < 90, -9)}, r"missing: \{depth: \[-9\]\}"),
    "a code in a binned factor": (
        {"factors": {"zone": {"column": "depth", "breaks": [15]}}},
        {"depth": DATA.depth.mask(DATA.index < 9, 999)},
        'Column "depth" holds 999 in 9 records',
    ),
    "a zero for missing": (DEPTH, {"depth": (DATA.depth + 20).mask(DATA.index < 90, 0)}, r"\{depth: \[0\]\}"),
    "a code in the catch": ({}, {"catch": DATA.catch.mask(DATA.index < 5, 9999)}, 'Column "catch" holds 9999'),
    "a code in effort": ({}, {"hours": DATA.hours.mask(DATA.index < 30, 99)}, 'Column "hours" holds 99 '),
    "an absurd covariate": (DEPTH, {"depth": DATA.depth.mask(DATA.index == 7, 2150)}, '"depth".*2150 at row 8'),
    "an absurd catch": ({}, {"catch": DATA.catch.mask(DATA.index == 7, 52_000)}, '"catch".*52000 at row 8'),
    "an absurd effort": ({}, {"hours": DATA.hours.mask(DATA.index == 7, 0.002)}, '"hours".*0.002 at row 8'),
    "a year unreported": ({}, {"catch": DATA.catch.mask(DATA.year == 2003, 0)}, "at all in 2003.*no reporting"),
    "a fleet that reports late": (
        {},
        {"catch": DATA.catch.mask(~LATE & (DATA.area == "West"), 0)},
        'area "West" in 2000–2003.*no reporting',
    ),
    "a new vessel": ({}, {"season": np.where(LATE, "New", "Old")}, "fail: Year and season cannot be told apart"),
    "a covariate of the year": (DEPTH, {"depth": DATA.year % 3}, "fail: Year and depth cannot be told apart"),
    "a covariate that follows year": (DEPTH, {"depth": DATA.year + DATA.depth / 30}, "depth can hardly be told"),
    "a year of positives": ({}, {"catch": DATA.catch.mask(DATA.year == 2005, DATA.depth)}, "affects the index"),
    "an area with its own trend": (
        {},
        {"catch": DATA.catch * np.where(DATA.area == "East", 0.75 ** (DATA.year - 2000), 1)},
        'area have trends of their own.*"East".*size',
    ),
    "heavy tails in one year": (
        {},
        {"catch": DATA.catch * WIDER},
        "raises 2003's value.*positive part have heavier tails.*distribution: gamma",
    ),
    "sets that share a trip": (
        {},
        {"catch": DATA.catch * rng().lognormal(0, 0.6, 300).repeat(8), "trip": DATA.index // 8},
        r'"trip" are correlated.*`cluster: \[trip\]`',
    ),
}


@pytest.mark.parametrize("approach", ["sedar", "predictive"])
@pytest.mark.parametrize("fault", PLANTED)
def test_a_planted_fault(fault, approach):
    changes, columns, warning = PLANTED[fault]
    spec = SPEC | LOGNORMAL | {"approach": approach} | changes
    assert re.search(warning, warned(standardize(spec, DATA.assign(**columns))))
    assert without_the_fault(yaml.safe_dump(spec)) == ""


@pytest.mark.parametrize("approach", ["sedar", "predictive"])
def test_what_the_lognormal_misses_is_the_planted_mean_over_its_geometric_mean(approach):
    caught = (DATA.year == 2003) & (DATA.catch > 0)
    planted = np.average(WIDER[caught], weights=DATA.catch[caught]) / np.exp(np.log(WIDER[caught]).mean())
    said = warned(standardize(SPEC | LOGNORMAL | {"approach": approach}, DATA.assign(catch=DATA.catch * WIDER)))
    [(_, year, percent, fold)] = MOVE.findall(said)
    assert (year, float(fold or 1 + int(percent) / 100)) == ("2003", pytest.approx(planted, rel=0.1))


@cache
def without_the_fault(spec):
    return warned(standardize(yaml.safe_load(spec), DATA))


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([3, 400, 800, -9], [-9]),
        ([5.5, 12, -999, 999, 999], [-999, 999]),
        ([*range(200), *[99] * 40], [99]),
        ([4, 7, -1], [-1]),
        (range(-20, 200), []),
        ([0, 1, 4, 30, 60, 99], []),
        ([-1, 0, 1], []),
    ],
)
def test_what_looks_like_a_code(values, codes):
    assert codes_in(np.array(values, float)) == codes


@pytest.mark.parametrize(
    ("approach", "lost", "others", "warning"),
    [
        ("sedar", (DATA.year == 2003) & (DATA.index % 3 > 0), True, "no catch row of any species in 2003"),
        ("predictive", DATA.index >= 2250, True, "no catch row of any species in 2007"),
        ("sedar", DATA.index >= 2250, False, r"The last 15\d records, in 2007"),
    ],
)
def test_sets_missing_from_the_catch_file(tmp_path, approach, lost, others, warning):
    def run(kept):
        spec = SPEC | LOGNORMAL | {"approach": approach} | with_catch_table(tmp_path, kept, others)
        return warned(
            standardize(spec, DATA.drop(columns="catch").assign(id=DATA.index).sample(frac=1, random_state=0))
        )

    assert re.search(warning, run(~lost))
    assert run(DATA.index >= 0) == ""


def test_a_subset_that_keeps_records_for_the_target_alone():
    spec = SPEC | {"subset": {"method": "association", "species": ["jack"]}}
    scarce, common = (DATA.assign(jack=1 * (rng().random(len(DATA)) < share)) for share in (0.2, 0.97))
    assert "only because they hold the target" in warned(standardize(spec, scarce))
    assert warned(standardize(spec, common)) == ""


def test_the_level_that_disconnects_the_positives_is_named():
    data = DATA.assign(area=DATA.area.mask((DATA.year == 2000) & (DATA.catch > 0), "Mexico"))
    data = pd.concat([data, DATA[DATA.catch == 0][::10].assign(area="Mexico")])
    for spec in (FIXED, SPEC | {"approach": "predictive"}):
        assert 'positive records of area "Mexico" (2000) share no year' in warned(standardize(spec, data))


def test_nested_factors():
    data, parts = (
        DATA.assign(season=DATA.area + DATA.season.where(DATA.area != "West", "")),
        {"terms": ["area", "season"]},
    )
    result = standardize(SPEC | {"binomial": parts, "positive": parts}, data)
    assert re.search('fail: .*"season" is nested in "area".*predictive', warned(result))
    result = standardize(SPEC | {"approach": "predictive"}, data)
    assert (warned(result), result.index["index"].count()) == ("", 8)
    assert "nested" in check(result, "factors")


def test_trips_are_tied_to_year_only_as_a_fixed_term():
    data, spec = DATA.assign(season=DATA.year * 100 + DATA.index % 20), SPEC | LOGNORMAL | {"approach": "predictive"}
    assert "write `random: [season]`" in warned(standardize(spec, data))
    assert warned(standardize(spec | {"random": ["season"]}, data)) == ""


def test_one_fish_in_a_barren_level():
    deep = DATA[::2].assign(area="Deep", catch=lambda d: 1.0 * (d.index == 0))
    assert 'Area "Deep" has only 1 positive in 1,200' in warned(standardize(FIXED, pd.concat([DATA, deep])))
    assert "only 1 positive" not in warned(standardize(SPEC | {"approach": "predictive"}, pd.concat([DATA, deep])))


def test_a_line_of_spec_can_be_pasted_whatever_the_column_is_called():
    found, name = TRAPS["longer-trips"](rng()), "Soak, hours: #1"
    spec = found.sedar | {"effort": name, "approach": "predictive"}
    result = standardize(spec, found.records.rename(columns={found.sedar["effort"]: name}))
    lines = [yaml.safe_load(line) for line in re.findall(r"`(covariates: .*?)`", warned(result))]
    assert lines == [{"covariates": {"effort": {"column": name, "log": True}}}]


def test_a_wild_dispersion():
    data = DATA.assign(catch=(rng().random(len(DATA)) < expit(4 - DATA.depth / 4)) * rng().lognormal(size=len(DATA)))
    spec = SPEC | DEPTH | {"effort": None, "selection": {"random": "none"}}
    stray = pd.concat([data, data[:1].assign(depth=60, catch=1)])
    assert re.search(r"dispersion is estimated at \d.*dispersion: fixed", warned(standardize(spec, stray)))
    assert "dispersion" not in warned(standardize(spec | {"method": {"dispersion": "fixed"}}, stray))
    assert warned(standardize(spec, data)) == ""


def test_a_pivot_that_moves_the_index_although_zero_is_near_the_records():
    data = DATA.assign(catch=DATA.catch * np.exp((DATA.year - 2003.5) * (DATA.depth - 16) / 150))
    data["depth"] -= 2
    assert data.depth.mean() < 2 * data.depth.std()
    spec = FIXED | {"positive": {"terms": ["area", "x"], "random": ["year*x"]}}
    assert "Centring it raises the last years" in warned(standardize(spec | {"covariates": {"x": "depth"}}, data))
    centred = {"derive": {"c": {"sum": "depth", "plus": -14}}, "covariates": {"x": "c"}}
    assert warned(standardize(spec | centred, data)) == ""


def test_an_interaction_that_the_binomial_model_lacks():
    assert "binomial part have heavier tails" in warned(standardize(FIXED, survey(n=6000, years=8, interaction=0.8)))


def test_a_retrospective_pattern():
    """Effort moves to the best area, and then a large last year turns the areas' effects round."""
    late = (DATA.year - 2000) / 7
    chance = np.select([DATA.area == "North", DATA.area == "West"], [1 - late, late], 0.1)
    early = DATA[rng().random(len(DATA)) < chance]
    last = survey(seed=1, n=12_000, years=1).assign(year=2008).replace({"North": "West", "West": "North"})
    data = pd.concat([early, last])
    direction, rho = re.search(r"estimate (\w+) \(Mohn's rho is (\S+)\)", warned(standardize(FIXED, data))).groups()
    full = standardize(FIXED, data).index.set_index("year")["index"]
    revisions = []
    for year in range(2003, 2008):
        peel = standardize(FIXED, data[data.year <= year]).index["index"]
        revisions.append(peel.iloc[-1] / peel.mean() / (full[year] / full.loc[:year].mean()) - 1)
    assert float(rho) == pytest.approx(np.mean(revisions), abs=0.006)
    assert (direction, np.mean(revisions) < -0.2) == ("up", True)
    assert "Mohn's rho" not in warned(standardize(FIXED, early))


def test_what_only_the_predictive_approach_can_have():
    spec = SPEC | {"approach": "predictive"}
    sizes = {"factor": "area", "size": {"North": 1, "East": 2, "South": 3, "West": 4}}
    assert set(standardize(spec | {"area": sizes}, DATA).checks.status) <= {"ok", "note"}
    assert '"West", with no records' in warned(standardize(spec | {"area": sizes}, DATA[DATA.area != "West"]))
    gap = DATA[(DATA.area != "West") | (DATA.year != 2001)]
    stock = (gap.catch / gap.hours).groupby(gap.area).mean() * pd.Series(sizes["size"])
    lost = re.search(r"(\d+)% of the stock, in 2001", check(standardize(spec | {"area": sizes}, gap), "areas"))[1]
    assert int(lost) == pytest.approx(100 * stock.West / stock.sum(), abs=2)
    tied = spec | {"covariates": {"depth": {"column": "depth", "spline": 4}}}
    assert "has 2 df, not 4" in check(standardize(tied, DATA.assign(depth=DATA.depth.clip(20))), "factors")
    lumpy = DATA.assign(catch=rng().poisson(1, len(DATA)), hours=1)
    assert "power is at its limit" in warned(standardize(spec | {"method": {"distribution": "tweedie"}}, lumpy))
    single = DATA.assign(season=DATA.index // 2, catch=DATA.index % 2 * DATA.depth)
    assert "gamma distribution could not" in check(standardize(spec | {"random": ["season"]}, single), "fits")


@pytest.mark.parametrize(
    ("trap", "warning"),
    [
        ("spreading-gear", '"gear" is left out.*Putting it in lowers the last years by'),
        ("drifting-season", '"day" is a curve.*spline: 3'),
        ("longer-trips", 'not in proportion to column "hours".*lowers the last years.*breaks'),
        ("good-and-poor-areas", "mean logit is far from the mean probability"),
        ("always-positive-core", "left out of the binomial model. The predictive approach.* raises the last years"),
        ("falling-counts", "counts, which suit the negative binomial.* lowers the last years"),
    ],
)
def test_a_trap_is_named_and_the_sound_spec_is_not_called_fragile(trap, warning):
    found = TRAPS[trap](rng())
    assert re.search(warning, warned(standardize(found.sedar, found.records)))
    assert check(standardize(found.predictive, found.records), "fragility") == ""


def test_the_stratified_mean_is_held_against_the_index():
    scale = np.where(DATA.area == "North", 0.8, 1.1) ** (DATA.year - 2000)
    data = DATA.assign(catch=DATA.catch * scale)[(DATA.area != "North") | (DATA.index % 3 == 0)]
    sizes = {"factor": "area", "size": {"North": 100, "East": 1, "South": 1, "West": 1}}
    said = warned(standardize(SPEC | {"approach": "predictive", "area": sizes}, data))
    assert "The stratified mean lowers" in said
    assert "drift: true" not in said  # which would mend only a quarter of it


def test_the_predictive_approach_is_the_last_resort():
    """Two gears spread, each too little to be noticed alone."""
    data = survey(n=12_000, years=8)
    gears = {f"g{i}": 1 * (np.random.default_rng(i).random(len(data)) < (data.year - 1999.5) / 8) for i in range(1, 5)}
    data = data.assign(**gears, catch=data.catch * 1.13 ** sum(gears.values()))
    spec = FIXED | {"factors": ["area", *gears]}
    assert re.fullmatch("warning: The predictive approach, on the same.* lowers.*", warned(standardize(spec, data)))


def test_many_records_are_judged_on_a_sample(monkeypatch):
    monkeypatch.setattr(analysis, "MOST_RECORDS", 3000)
    found = TRAPS["spreading-gear"](rng())
    assert '"gear" is left out' in warned(standardize(found.sedar, found.records))
    assert warned(standardize(SPEC, survey(n=9000))) == ""


def test_clean_surveys_seldom_draw_a_warning():
    surveys = [simulate(np.random.default_rng(seed)) for simulate in CLEAN.values() for seed in range(2)]
    drawn = [bool(warned(standardize(spec, one.records))) for one in surveys for spec in (one.sedar, one.predictive)]
    assert np.mean(drawn) <= 0.05


@pytest.mark.parametrize(
    ("fault", "warning"),
    [
        ("one-fish", r'Depth "≥480" has only 1 positive in 3,567 records. Removing it .*multiplies the index by \d'),
        ("vessel-change", "fail: Year and vessel cannot be told apart"),
        ("effort-units", 'column "duration".*in 2015'),
        ("minus9-covariate", r"missing: \{temp: \[-9\]\}"),
        ("unsampled-hauls", r"2018 \(100 of 150\)"),
        ("catch-table-short", r"2007 \(100 of 200\)"),
        ("slope-origin", "Centring it raises"),
        ("dispersion-outlier", "719.*dispersion: fixed"),
        ("all-positive-year", "2005.*affects the index.*2.4-fold"),
        ("association-subset", "only because they hold the target"),
        ("disconnected-flag", 'fail: .*flag "MEX"'),
        ("check-crashes", r'"depth" steps from 13.4 to 43.9 in 2006(?s:.*)holds -999 in 3 records'),
        ("two-random-factors", r"skipper .* raises the last years by 17%.*\n.*vessel .* lowers the last years by 15%"),
        ("one-blank-trip", r"too small by a factor of 2\.\d"),
        ("warning-hides-warning", r"factor of 2\.\d(?s:.*)No catch.* 2008 \(6\). Give the assessment a missing value"),
        ("catch-converted-effort-not", "30 in 2008–2013 and 20 in 2014–2019. The index rises by 42%"),
        ("discards-start-late", '"discarded" steps from 0% to 78% in 2014.* lowers the last years by 40%'),
        ("blank-covariate-on-empty-trips", '53 records.*"cars", in 2018–2019.* lowers the last years by 22%'),
        ("year-copied", "2015, 2017 and 2019 repeat those of 2010"),
        ("position-strays", "put 36 rows over"),
        ("nested", '"station" is nested in "region"'),
    ],
)
def test_the_shared_faults(fault, warning):
    result = standardize(shared("faults", fault, "spec.yml"))
    assert re.search(warning, warned(result))
    follow_all(result)


@pytest.mark.parametrize(
    ("drift", "keys", "warning"),
    [
        ("closed-reef", {"factors": ["area"]}, r"not sampled in 2007–2012.* 4\d% of the stock"),
        ("thin-ground-empties", {"factors": ["bottom"]}, r"by its catch raises the last years.*distribution: tweedie"),
    ],
)
def test_the_shared_drifts(drift, keys, warning):
    spec = {"data": shared("drifts", drift, "data.csv"), "catch": "catch", "approach": "predictive"} | keys
    assert re.search(warning, warned(standardize(spec)))


def test_the_red_drums_misfit_is_among_the_checks():
    result = standardize(shared("cases", "red-drum-stepwise", "spec.yml"))
    assert "positive part have the wrong shape" in check(result, "residuals")


@pytest.mark.parametrize("failing", [False, True])
def test_a_failure_reaches_scripts_and_the_stock_synthesis_file(tmp_path, failing):
    DATA.assign(season=np.where(LATE, "Nuevo Añil", "Old") if failing else DATA.season).to_csv(tmp_path / "d.csv")
    (tmp_path / "spec.yml").write_text(yaml.safe_dump(SPEC | {"data": "d.csv"}), encoding="utf-8")
    command = ["index", str(tmp_path / "spec.yml"), "--out", str(tmp_path / "out")]
    assert (main(command), main([*command, "--strict"])) == (0, int(failing))
    text = (tmp_path / "out" / "stock_synthesis.dat").read_text(encoding="ascii")
    assert ("# FAILED CHECK: Year and season" in text) == failing
    assert np.loadtxt(io.StringIO(text)).shape == (9, 5)


def test_the_exports_take_the_assessments_years():
    result = standardize(SPEC | {"export": {"years": [1995, 2006]}}, DATA)
    files = output_files(result)
    for name in ("jabba_cpue.csv", "jabba_se.csv"):
        table = pd.read_csv(io.StringIO(files[name]))
        assert (list(table.year), list(table.dropna().year)) == (list(range(1995, 2007)), list(range(2000, 2007)))
    assert np.loadtxt(io.StringIO(files["stock_synthesis.dat"]))[-2, 0] == 2006
    assert "leave out 2007" in check(result, "exports")
