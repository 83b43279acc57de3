"""A change in the records draws a warning that names it, and the lines that the warning suggests clear it."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml

from cpuebook import standardize
from cpuebook.checks import findings
from cpuebook.cli import main
from cpuebook.diagnostics.words import worded
from cpuebook.report.changes import records_by_year
from pasting import follow
from simulation.drifts import DRIFTS
from simulation.traps import TRAPS
from simulation.unsettled import UNSETTLED
from support import FIXED, SPEC, shared, survey
from test_checks import DATA, LOGNORMAL, PLANTED

BARE = {"approach": "predictive", "catch": "catch"}
PAPERS = {"catch": "catch", "selection": {"random": "none"}, "method": {"back_transform": "half_variance"}}


def warnings_of(result):
    return [finding for finding in findings(result) if finding.serious]


def serious(spec, data):
    return warnings_of(standardize(spec, data))


def sets(seed=0, **effects):
    """Counts from a steady stock. Each of `effects` makes a column from the time, and the catch's ratio from it."""
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"year": np.arange(2001, 2011).repeat(150), "depth": rng.uniform(10, 90, 1500).round(1)})
    rate = 2.5
    for name, make in effects.items():
        data[name], ratio = make(rng, (data.year - 2001) / 9)
        rate = rate * ratio
    return data.assign(catch=rng.poisson(rate * rng.gamma(1.5, 1 / 1.5, len(data))))


def sonar(rng, time):
    fitted = rng.random(len(time)) < 0.1 + 0.8 * time
    return np.where(fitted, "k2", "k1"), 2.0**fitted


def power(rng, time):
    horses = (200 * 2**time * rng.lognormal(0, 0.3, len(time))).round()
    return horses, horses / 300


def later_dates(rng, time):
    day = (130 + 60 * time + rng.uniform(-40, 40, len(time))).round()
    dates = pd.to_datetime((2001 + 9 * time).round().astype(int).astype(str)) + pd.to_timedelta(day, "D")
    return dates.dt.strftime("%Y-%m-%d"), np.exp((day - 160) / 70)


def in_turns(rng, time):
    north = (9 * time).round() % 2
    return (40 + 3 * north + rng.uniform(0, 3, len(time))).round(3), 1 + north


def new_net(rng, time):
    return np.where(time > 0.5, "B", "A"), np.where(time > 0.5, 2, 1)


def of(simulators, name, approach="predictive"):
    drawn = simulators[name](np.random.default_rng(0))
    return getattr(drawn, approach), drawn.records


def bare(name):
    return BARE, DRIFTS[name](np.random.default_rng(0)).records


PLAIN = sets()
EARLY = PLAIN.year <= 2003
SEASONS = PLAIN.year.astype(str) + "-" + (PLAIN.year + 1).astype(str).str[2:]
RENAMED = (PLAIN.year >= 2006) & (PLAIN.index % 3 > 0)
# The spec and records, and what a warning must say.
MENDED = {
    "a gear that spreads": (lambda: (BARE, sets(q7=sonar)), 'column "q7".*lowers the last years'),
    "the same, by the papers' method": (lambda: (PAPERS, sets(q7=sonar)), 'column "q7".*lowers the last years'),
    "engines that grow": (lambda: (BARE, sets(**{"x: 1": power})), 'Column "x: 1" drifts'),
    "a season that slips": (lambda: (BARE, sets(when=later_dates)), "day of the year drifts"),
    "ground fished in turns": (lambda: (BARE | {"covariates": ["v"]}, sets(v=in_turns)), "ground was not sampled"),
    "lost zeros": (lambda: (BARE, PLAIN[~EARLY | (PLAIN.catch > 0)]), "2001–2003 are out of step.*zero catches is 0%"),
    "lost zeros, in years written as seasons": (
        lambda: (BARE, PLAIN.assign(year=SEASONS)[~PLAIN.year.isin([2003, 2007]) | (PLAIN.catch > 0)]),
        "2003 and 2007",
    ),
    "a year in grams": (
        lambda: (BARE, PLAIN.assign(catch=PLAIN.catch * np.where(PLAIN.year == 2004, 700, 0.7))),
        "2004 are out of step",
    ),
    "a year pasted twice": (lambda: (BARE, pd.concat([PLAIN, PLAIN[PLAIN.year == 2008]])), "of 2008 repeat"),
    "a second column for the species": (
        lambda: (BARE, PLAIN.assign(catch=PLAIN.catch * ~RENAMED, sp9=PLAIN.catch * RENAMED)),
        'column "sp9" steps.*2006.*another name',
    ),
    "a code": (
        lambda: (BARE | {"covariates": ["depth"]}, PLAIN.assign(depth=PLAIN.depth.mask(PLAIN.index < 40, -99))),
        "holds -99",
    ),
    "stations that turn over": (lambda: of(UNSETTLED, "station-turnover"), "fixed term lowers"),
    "a switch of target": (lambda: of(UNSETTLED, "target-switch"), '"swordfish"'),
    "competition for hooks": (lambda: of(UNSETTLED, "hook-competition"), '"dogfish".*raises'),
    "depths with blanks": (lambda: of(UNSETTLED, "blank-depths"), '"depth_m" drifts'),
    "lost strata": (lambda: of(UNSETTLED, "lost-strata"), "not sampled in 2010–2012"),
    "a fleet that contracts": (lambda: bare("contracting-fleet"), "spatial field"),
    "days that differ": (lambda: bare("day-effects"), '"date" are correlated'),
    "schools": (lambda: bare("schooling"), "vary more than the model allows"),
    "longer trips": (lambda: of(TRAPS, "longer-trips", "sedar"), "not in proportion"),
    "a gear that selection drops": (lambda: of(TRAPS, "spreading-gear", "sedar"), '"gear" is left out'),
    "a line for a curve": (lambda: of(TRAPS, "drifting-season", "sedar"), '"day" is a curve'),
    "small counts": (lambda: of(TRAPS, "falling-counts", "sedar"), "suit the negative binomial"),
    "good and poor areas": (lambda: of(TRAPS, "good-and-poor-areas", "sedar"), "mean logit"),
    "trips": (lambda: of(TRAPS, "sets-within-trips", "sedar"), '"trip_id" are correlated'),
}


@pytest.mark.parametrize("fault", MENDED)
def test_a_warning_whose_lines_clear_every_warning(fault):
    make, says = MENDED[fault]
    spec, data = make()
    result = standardize(spec, data)
    [warning] = [finding for finding in warnings_of(result) if re.search(says, finding.message)]
    assert warning.remedy
    assert [finding.message for finding in warnings_of(follow(result, warning, data))] == []


@pytest.mark.parametrize(
    ("fault", "says"),
    [
        ("duplicate-catch-rows", "In 2019–2021, 100% of the target's catch rows appear twice"),
        ("species-two-names", "Counting both raises the last years 2.2-fold"),
        ("unidentified-share", "Counting both lowers the last years by 67%"),
        ("slope-origin", "Centring it raises the last years 2.8-fold"),
        ("../traps/large-area-falls/predictive.yml", "Letting each area drift lowers the last years by 9%"),
    ],
)
def test_the_lines_clear_a_shared_fault(fault, says):
    result = standardize(shared("faults", fault if fault.endswith(".yml") else f"{fault}/spec.yml"))
    [warning] = [finding for finding in warnings_of(result) if says in finding.message]
    assert warnings_of(follow(result, warning)) == []


def planted(fault, **keys):
    changes, columns, _ = PLANTED[fault]
    return SPEC | changes | keys, DATA.assign(**columns)


WIDER_IN_2003 = np.where(DATA.year == 2003, 5.0 ** (DATA.index % 2 * 2 - 1), 1)
NEW = SPEC | LOGNORMAL | {"approach": "predictive"}
OTHER_LINES = {
    "an absurd effort": planted("an absurd effort"),
    "an absurd catch": planted("an absurd catch"),
    "effort that drifts": planted("effort that drifts"),
    "a year unreported": planted("a year unreported"),
    "a year of positives": planted("a year of positives"),
    "heavy tails": (NEW, DATA.assign(catch=DATA.catch * WIDER_IN_2003)),
    "legacy variance": (FIXED | {"method": {"variance": "legacy"}}, DATA),
    "a missing interaction": (FIXED, survey(n=6000, years=8, interaction=0.8)),
    "fixed trips": (NEW, DATA.assign(season=DATA.year * 100 + DATA.index % 20)),
    "regions in turns": (NEW, DATA.assign(season=np.where(DATA.year % 2, "Odd", "Even"))),
    "a Tweedie at its limit": (
        NEW | {"effort": None, "method": {"distribution": "tweedie"}},
        DATA.assign(catch=DATA.index % 3),
    ),
}


@pytest.mark.parametrize("fault", OTHER_LINES)
def test_the_other_lines_clear_their_warning_and_draw_no_new_one(fault):
    spec, data = OTHER_LINES[fault]
    result = standardize(spec, data)
    before = warnings_of(result)
    warning = next(finding for finding in before if finding.remedy)
    others = {finding.check for finding in before if finding is not warning}
    assert [one.message for one in warnings_of(follow(result, warning, data)) if one.check not in others] == []


UNMENDED = {
    "a net that the spec omits": (lambda: (BARE, sets(c3=new_net)), "c3", "steps.*in 2006.*The index rises"),
    "warming": (lambda: of(UNSETTLED, "warming-kills"), "bottom_temp", "Leaving .* out of the model lowers"),
    "a bag limit": (lambda: of(UNSETTLED, "bag-limit"), "values", "pile up at the largest, 5"),
    "grounds fished down": (lambda: of(UNSETTLED, "serial-depletion"), "areas", "ground was not sampled"),
}


@pytest.mark.parametrize("fault", UNMENDED)
def test_what_the_records_cannot_settle_can_be_considered(fault):
    make, key, says = UNMENDED[fault]
    spec, data = make()
    [warning] = serious(spec, data)
    assert re.search(says, warning.message)
    checks = standardize(spec | {"considered": {key: "We know."}}, data).checks
    assert set(checks.status) <= {"note", "ok"}
    assert list(checks.message[checks.action == "Considered: We know."]) == [warning.message]


def test_a_reason_is_shown_even_where_nothing_was_found_and_never_excuses_a_failure():
    checks = standardize(BARE | {"considered": {"depth": "Inert.", "dpeth": "A slip."}}, PLAIN).checks
    assert "Considered: Inert." in list(checks.action)
    assert checks.action.str.contains('Did you mean "depth"').sum() == 1
    spec = BARE | {"factors": ["net"], "considered": {"net": "We know."}}
    assert serious(spec, sets(net=new_net))[0].status == "fail"


def test_a_condition_of_the_water_is_known_by_its_values():
    _, data = of(UNSETTLED, "warming-kills")
    [warning] = serious(BARE | {"covariates": ["v12"]}, data.rename(columns={"bottom_temp": "v12"}))
    assert "how many fish there are" in warning.message


def test_a_result_of_the_catch_is_not_offered_as_a_variable():
    falling = sets(inert=lambda rng, time: (0, 0.2**time))
    others = np.random.default_rng(1).poisson(3, len(falling))
    outcomes = {"a": falling.catch * 0.8, "b": falling.catch + others, "c": np.where(falling.catch > 0, "Y", "N")}
    assert serious(BARE, falling.assign(**outcomes)) == []


def test_the_most_changed_column_comes_first():
    first = records_by_year(standardize(BARE, sets(c3=lambda rng, time: (new_net(rng, time)[0], 1))))[0]
    assert re.fullmatch(r'The share of "." in column "c3" steps from \d+% to \d+% in 2006.', worded(first.words))


def test_a_paper_words_a_finding_without_the_names_of_columns():
    [warning] = serious(BARE, sets(DO=sonar))
    assert "DO" in warning.message
    assert "DO" not in worded(warning.words, lambda mention: "sonar")


def test_a_duration_as_effort_gets_through_the_checks(tmp_path):
    minutes = np.random.default_rng(0).integers(60, 120, len(PLAIN))
    PLAIN.assign(soak=[f"1:{m - 60:02}" for m in minutes], catch=PLAIN.catch * minutes / 7).to_csv(
        tmp_path / "sets.csv", index=False
    )
    (tmp_path / "spec.yml").write_text(yaml.safe_dump(BARE | {"data": "sets.csv", "effort": "soak"}), encoding="utf-8")
    assert main(["index", str(tmp_path / "spec.yml"), "--out", str(tmp_path / "out")]) == 0
    assert "effort shows no step of 20%" in (tmp_path / "out" / "checks.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("label", ["S{}".format, int], ids=["like a latitude", "numbered"])
@pytest.mark.parametrize("seed", range(2))
def test_poor_skippers_who_leave_are_found_whatever_their_codes(label, seed):
    def skippers(rng, time):
        skill = np.sort(rng.normal(0, 0.6, 50))
        rank = rng.uniform(38 * time, 50).astype(int)
        return list(map(label, rng.permutation(50)[rank])), np.exp(skill[rank])

    data = sets(seed, who=skippers)
    result = standardize(BARE, data)
    [finding] = warnings_of(result)
    assert (finding.check, finding.column) == ("fragility", "who")
    assert warnings_of(follow(result, finding, data)) == []


def test_a_remark_on_nets_that_were_never_set_is_seen_among_other_remarks():
    rng = np.random.default_rng(8)
    year = np.repeat(range(2001, 2011), 60)
    unset = rng.random(600) < 0.05 * (year - 2001)
    notes = np.where(unset, "not set", rng.choice(["", "windy"], 600, p=[0.9, 0.1]))
    sets = pd.DataFrame({"year": year, "catch": rng.negative_binomial(2, 0.25, 600) * ~unset, "notes": notes})
    result = standardize({"catch": "catch", "approach": "predictive"}, sets)
    [row] = [row for row in findings(result) if row.serious and row.column == "notes"]
    index = follow(result, row, sets).index["index"]
    assert index.tail(3).mean() / index.head(3).mean() == pytest.approx(1, abs=0.2)
