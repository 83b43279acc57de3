"""What holds of the checks on any survey, tried on seeded ones with faults drawn at random."""

import io
import re
import warnings

import numpy as np
import pandas as pd
import pytest

from command import saved_spec
from cpuebook import checks, standardize
from cpuebook.checks import findings
from cpuebook.checks.passed import PASSED
from cpuebook.cli import main
from cpuebook.diagnostics import alternatives, sensitivity
from cpuebook.report.changes import records_by_year
from cpuebook.report.exports import output_files

ASSESSMENT = {"stock_synthesis.dat", "jabba_cpue.csv", "jabba_se.csv"}
SPEC = {
    "approach": "predictive",
    "catch": ["kept", "released"],
    "effort": "hours",
    "factors": {"f": "area", "g": "bait"},
    "covariates": {"c": "depth", "d": "temp"},
}


def steady(rng, n=120):
    """Counts from a steady stock over ten years. The mean is kept beside them, for a fault to change."""
    sets = pd.DataFrame({"year": np.arange(2001, 2011).repeat(n)})
    sets["trip"] = sets.index // 6
    sets["area"] = rng.choice(list("ABCDE"), len(sets))
    sets["depth"] = rng.uniform(20, 90, len(sets)).round(1)
    sets["bait"] = rng.choice(["squid", "eel"], len(sets))
    sets["temp"] = rng.normal(12, 1.5, len(sets)).round(1)
    sets["hours"] = rng.lognormal(1, 0.1, len(sets)).round(2)
    return sets.assign(mean=2.0 * sets.hours)


def fished(rng, sets):
    catch = rng.poisson(sets["mean"] * rng.gamma(2, 0.5, len(sets)))
    released = rng.binomial(catch, 0.45)
    return sets.drop(columns="mean").assign(kept=catch - released, released=released)


def spreading_gear(rng, sets):
    new = rng.random(len(sets)) < (sets.year - 2000) / 11
    return sets.assign(gear=np.where(new, "circle", "J"), mean=sets["mean"] * 2.2**new)


def shared_trips(rng, sets):
    return sets.assign(mean=sets["mean"] * rng.lognormal(0, 0.7, len(sets))[sets.trip])


def warming(rng, sets):
    temp = (sets.temp + 0.4 * (sets.year - 2005)).round(1)
    return sets.assign(temp=temp, mean=sets["mean"] * np.exp(-0.22 * (temp - 12)))


def closed_ground(rng, sets):
    sets = sets.assign(mean=sets["mean"] * np.where(sets.area == "A", 5, 0.8))
    return sets[(sets.area != "A") | (sets.year < 2007)]


def moving_fleet(rng, sets):
    north, east = rng.uniform(-1, 1, (2, len(sets))) * (1 - 0.08 * (sets.year.to_numpy() - 2001))
    mean = sets["mean"] * 2 * np.exp(-3 * (north**2 + east**2))
    return sets.assign(lat=(41 + north).round(3), lon=(east - 69).round(3), mean=mean)


def missing_code(rng, sets):
    return sets.assign(depth=sets.depth.mask(rng.random(len(sets)) < 0.01, -999))


def late_releases(rng, sets):
    return sets.assign(released=sets.released * (sets.year > 2005))


def new_unit(rng, sets):
    return sets.assign(hours=sets.hours * np.where(sets.year > 2006, 60, 1))


def empty_year(rng, sets):
    return pd.concat([sets, sets[:4].assign(year=2011, trip=-5, kept=0, released=0)])


def copied_year(rng, sets):
    return pd.concat([sets[sets.year != 2009], sets[sets.year == 2003].assign(year=2009)])


# What a fault's warning must say. The first act on the fish, and the second on the file.
IN_THE_SEA = {
    spreading_gear: 'Adding column "gear" to the model lowers',
    shared_trips: '"trip" are correlated',
    warming: "Leaving d out of the model lowers",
    closed_ground: "not sampled in 2007–.*2010",
    moving_fleet: "spatial field.* lowers",
}
IN_THE_FILE = {
    missing_code: '"depth" holds -999',
    late_releases: '"released" steps from 0%.* in 2006.* lowers',
    new_unit: 'Effort steps: column "hours".* 2007–2010',
    empty_year: r"No catch.* 2011 \(4\)",
    copied_year: "2009 repeat those of 2003",
}


def faulty(seed):
    """A survey with one fault of each list, and what their warnings say."""
    rng = np.random.default_rng(seed)
    first = list(IN_THE_SEA)[seed % 5]
    second = list(IN_THE_FILE)[(seed + seed // 5) % 5]
    sets = second(rng, fished(rng, first(rng, steady(rng)))).reset_index(drop=True)
    return sets, [IN_THE_SEA[first], IN_THE_FILE[second]]


def verdict(spec, sets, names=None):
    """The warnings and failures, by check and column."""
    original = {new: old for old, new in (names or {}).items()}
    found = findings(standardize(spec, sets))
    return sorted((one.status, one.check, original.get(one.column, one.column)) for one in found if one.serious)


def renamed(spec, names):
    variables = {key: {name: names[column] for name, column in spec[key].items()} for key in ("factors", "covariates")}
    return spec | variables | {"catch": [names[column] for column in spec["catch"]], "effort": names[spec["effort"]]}


@pytest.mark.parametrize("seed", range(5))
def test_the_verdict_does_not_depend_on_how_the_records_are_written(seed):
    sets, _ = faulty(seed)
    rng = np.random.default_rng(seed)
    spec = SPEC | {"approach": "sedar" if seed == 1 else "predictive"}
    expected = verdict(spec, sets)
    assert len(expected) >= 2

    misleading = ["gear_score", "substrate", "attempts", "richness", "sst", "zone", "depth2", "cpue", "x", "y", "z"]
    names = dict(zip(sets.columns[1:], rng.permutation(misleading).tolist(), strict=False))
    blanked = sets.astype({"trip": "Int64"})
    for column in sets.columns[1:]:
        blanked.loc[rng.integers(len(sets)), column] = None
    reordered = spec | {key: dict(reversed(spec[key].items())) for key in ("factors", "covariates")}
    unrelated = sets.assign(wind=rng.gamma(4, 3, len(sets)).round(1), recorder=rng.choice(list("PQR"), len(sets)))
    assert verdict(reordered, sets.sample(frac=1, random_state=seed)) == expected
    assert verdict(spec, unrelated) == expected
    assert verdict(spec, blanked) == expected
    assert verdict(renamed(spec, names), sets.rename(columns=names), names) == expected


@pytest.mark.parametrize("seed", range(5, 15))
def test_no_warning_hides_another_and_the_larger_shift_comes_first(seed):
    sets, says = faulty(seed)
    found = [one for one in findings(standardize(SPEC, sets)) if one.status == "warning"]
    for pattern in says:
        assert any(re.search(pattern, one.message) for one in found), pattern
    distances = [one.shift.distance for one in found]
    assert distances == sorted(distances, reverse=True)


def test_the_order_of_the_warnings_is_that_of_their_faults_sizes():
    rng = np.random.default_rng(0)
    sets = fished(rng, spreading_gear(rng, steady(rng)))
    for ratio, first in [(60, "hours"), (1.4, "gear")]:
        changed = sets.assign(hours=sets.hours * np.where(sets.year > 2006, ratio, 1))
        columns = [one.column for one in findings(standardize(SPEC, changed)) if one.column in ("hours", "gear")]
        assert columns[0] == first


@pytest.mark.parametrize("seed", range(4))
def test_an_absurd_index_fails_and_reaches_no_assessment(seed, tmp_path):
    """One record with no catch lies far along a line that only the positives set."""
    rng = np.random.default_rng(seed)
    sets = pd.DataFrame({"year": np.arange(2001, 2005).repeat(60), "x": rng.uniform(0, 1, 240)})
    sets["catch"] = (rng.random(240) < 0.7) * rng.gamma(3, np.exp(3 * sets.x))
    sets.loc[0, ["x", "catch"]] = [[12, 40, 150, 3000][seed], 0]
    spec = {"approach": "predictive", "catch": "catch", "covariates": ["x"], "method": {"distribution": "gamma"}}
    command = ["index", str(saved_spec(tmp_path, spec, {"sets": sets})), "--out", str(tmp_path / "out"), "--strict"]
    with warnings.catch_warnings(action="error"):
        assert main(command) == 1
    index = pd.read_csv(tmp_path / "out" / "index.csv")
    assert not (index["index"] < 100 * index.nominal).any() or not (index.cv < 100).any()
    assert "cannot be used in 2001–2004" in (tmp_path / "out" / "checks.csv").read_text(encoding="utf-8")
    assert ASSESSMENT.isdisjoint(path.name for path in (tmp_path / "out").iterdir())


@pytest.fixture(scope="module")
def clean():
    rng = np.random.default_rng(0)
    return fished(rng, steady(rng, 40))


def broken(analysis):
    raise ZeroDivisionError("planted")


@pytest.mark.parametrize("seed", range(3))
def test_a_check_that_raises_is_reported_and_costs_nothing_else(seed, monkeypatch):
    sets, _ = faulty(seed)
    whole = standardize(SPEC, sets)
    files = output_files(whole)
    order = list(checks.CHECKS)
    order.insert(np.random.default_rng(seed).integers(len(order)), broken)
    monkeypatch.setattr(checks, "CHECKS", order)
    with pytest.raises(ZeroDivisionError):  # as in every other test
        standardize(SPEC, sets).checks  # noqa: B018
    monkeypatch.delenv("CPUEBOOK_RAISE")
    after = output_files(standardize(SPEC, sets))
    assert all(after[name] == files[name] for name in ["index.csv", *ASSESSMENT])
    table = pd.read_csv(io.StringIO(after["checks.csv"])).set_index("check")
    assert (table.status["not run"], "ZeroDivisionError: planted" in table.action["not run"]) == ("warning", True)
    assert list(table.message.drop("not run")) == list(whole.checks.query("status != 'ok'").message)


def test_a_paper_survives_a_check_that_raises(clean, monkeypatch):
    monkeypatch.delenv("CPUEBOOK_RAISE")
    monkeypatch.setattr(alternatives, "_curves", broken)
    monkeypatch.setattr("cpuebook.report.changes.zeros", broken)
    result = standardize(SPEC, clean)
    assert "As reported" in set(sensitivity(result).run)
    assert records_by_year(result)


def test_an_ok_row_gives_its_threshold_and_is_only_for_what_was_tested(clean):
    rows = standardize(SPEC, clean).checks.query("status == 'ok'").set_index("check").message
    assert set(rows.index) == set(PASSED)
    assert rows.drop("fits").str.contains(r"\d|at least one").all()
    assert "effort" not in set(standardize(SPEC | {"effort": None}, clean).checks.check)


@pytest.mark.parametrize("seed", range(3))
def test_the_threshold_in_the_ok_row_of_effort_is_the_one_that_is_used(clean, seed):
    year = np.random.default_rng(seed).integers(2003, 2009)
    for ratio, passes in [(1.15, True), (1.25, False)]:
        sets = clean.assign(hours=clean.hours * np.where(clean.year > year, ratio, 1))
        [row] = standardize(SPEC, sets).checks.query("check == 'effort'").itertuples()
        assert ("no step of 20%" in row.message) == (row.status == "ok") == passes


def number(pattern, spec, sets):
    [found] = filter(None, (re.search(pattern, one.message) for one in findings(standardize(spec, sets))))
    return float(found[1])


@pytest.mark.parametrize("copies", [3, 9])
def test_the_factor_on_the_cvs_is_the_root_of_the_design_effect(copies):
    """Records that all but repeat one another have a design effect of their number, which 240 trips estimate to 10%."""
    rng = np.random.default_rng(copies)
    sets = pd.DataFrame({"year": np.arange(2001, 2007).repeat(40), "catch": rng.gamma(2, 1, 240), "trip": range(240)})
    sets = sets.loc[sets.index.repeat(copies)]
    sets["catch"] *= rng.lognormal(0, 0.01, len(sets))
    spec = {"catch": "catch", "approach": "predictive", "method": {"distribution": "gamma"}}
    assert number(r"factor of (\d\.\d)", spec, sets) == pytest.approx(copies**0.5, rel=0.1)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("column", ["depth", "hours"])
def test_the_shift_of_dropped_records_is_that_of_the_plain_mean(seed, column):
    rng = np.random.default_rng(seed)
    sets = fished(rng, steady(rng)).assign(hours=1.0)
    catch = sets.kept + sets.released
    lost = (sets.year > 2007) & ((catch > 8) if seed else (catch < 3))
    means = [catch[kept].groupby(sets.year).mean()[-3:].mean() for kept in (sets.year > 0, ~lost)]
    spec = SPEC | {"factors": {}, "covariates": {"c": "depth"}}
    pattern = rf"dropped.*{'raises' if seed else 'lowers'} the last years by (\d+)%"
    said = number(pattern, spec, sets.assign(**{column: sets[column].mask(lost)}))
    assert said == pytest.approx(100 * abs(means[0] / means[1] - 1), abs=1.5)


def test_a_filter_that_moves_the_index_is_a_note():
    rng = np.random.default_rng(0)
    sets = fished(rng, steady(rng))
    sets["valid"] = np.where((sets.year > 2007) & (sets.kept + sets.released < 3), "N", "Y")
    spec = SPEC | {"keep": {"valid": {"only": ["Y"]}}}
    for label, status in [("N", "note"), (None, "warning")]:
        checked = standardize(spec, sets.replace({"N": label})).checks
        assert list(checked.status[checked.check == "dropped"]) == [status]


@pytest.mark.parametrize("seed", range(3))
def test_a_crew_that_sets_again_at_one_place_makes_no_copies(seed):
    rng = np.random.default_rng(seed)
    places = pd.DataFrame({"year": np.arange(2001, 2009).repeat(20), "depth": rng.uniform(2, 9, 160).round(1)})
    sets = places.assign(mean=rng.lognormal(-1, 1.2, 160)).loc[places.index.repeat(3)]
    sets = sets.assign(catch=rng.poisson(sets.pop("mean")))
    assert "repeat" not in " ".join(standardize({"catch": "catch", "covariates": ["depth"]}, sets).checks.message)


@pytest.mark.parametrize("seed", range(3))
def test_a_factor_with_nearly_a_level_for_each_day_is_not_advised(seed):
    rng = np.random.default_rng(seed)
    days = pd.DataFrame({"year": np.arange(2001, 2007).repeat(10), "wind": rng.integers(37, size=60) * 10})
    sets = days.assign(mean=rng.lognormal(1.5, 0.9, 60)).loc[days.index.repeat(12)]
    sets = sets.assign(catch=rng.poisson(sets.pop("mean")))
    assert "factors" not in " ".join(standardize({"catch": "catch", "approach": "predictive"}, sets).checks.action)
