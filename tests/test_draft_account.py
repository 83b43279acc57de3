"""A draft accounts for every column and flag, and asks what one record and one species are."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cpuebook import prepare
from cpuebook.cli import main
from cpuebook.draft import Answers, compose
from cpuebook.spec import load_spec, parse_yaml
from support import shared, survey
from test_draft_proofs import OLD, exchange, new, said  # noqa: F401 (a fixture)

# ruff: noqa: F811


def account(spec):
    return dict(re.findall(r"(?m)^#   (\S*) +((?:used in|left out:) .+)", spec.read_text(encoding="utf-8")))


def test_every_column_is_used_or_has_a_reason(new):
    sets = survey().assign(empty=np.nan, gear="net", comment="x", set_no=lambda f: f.index, mass=lambda f: f.catch * 2)
    spec, printed = new(pd.concat([sets, sets.depth], axis=1))
    assert account(spec) == {
        "year": "used in year",
        "area": "used in factors",
        "season": "used in factors",
        "depth": "left out: another column has the same heading",
        "hours": "used in effort and covariates",
        "catch": "used in catch",
        "empty": "left out: it is blank",
        "gear": "left out: it has only one value",
        "comment": "left out: it has only one value",
        "set_no": "left out: it numbers the records",
        "mass": "left out: it looks like another catch, which is an outcome",
    }
    assert 'has 2 columns headed "depth"' in printed
    assert 'has 2 columns headed "depth"' in said(prepare(spec), "warning")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--catch catch --target depth", '--target "depth" has no part'),
        ("--effort none hours", "both none and a column"),
        ("--effort empty", "it is blank"),
        ("--join nothing", 'There is no "nothing"'),
        ("--sheet Sets", "Sets"),
    ],
)
def test_a_flag_that_cannot_be_obeyed_is_refused(tmp_path, capsys, flags, cause):
    survey().assign(empty=np.nan).to_csv(tmp_path / "a.csv", index=False)
    assert main(["new", str(tmp_path / "a.csv"), *flags.split()]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("name", ["catch_entered", "fish_in_the_haul", "bottom", "trip_total"])
def test_any_column_of_numbers_can_be_the_catch(new, name):
    sets = survey().rename(columns={"catch": name})
    assert name in new(sets)[1].split("Drafted")[0]
    assert list(prepare(new(sets, "--catch", name)[0]).catch) == list(sets[name])


def test_an_ices_file_takes_another_effort_and_other_spellings(new):
    hauls, lengths = exchange(OLD)
    hauls = hauls.rename(columns={"BycSpecRecCode": "BySpecRecCode"}).assign(Distance=2000, StdSpecRecCode=1)
    hauls["BySpecRecCode"] = np.where(hauls.index % 5, 1, 0)
    lengths = lengths.rename(columns={"ValidAphiaID": "Valid_Aphia"})
    lengths["SpecCode"] = np.where(lengths.Year > 2001, 127139, 172881)
    spec, _ = new(hauls, lengths, "--target", "127139", "--effort", "Distance")
    records = prepare(spec)
    assert (records.spec.unit, records.cpue.max()) == ("catch per unit effort", 8 / 2000)
    assert "24 hauls (BySpecRecCode 0)" in said(records, "warning")
    assert "write `species: Valid_Aphia`" in said(prepare(spec, catch={"species": "SpecCode"}), "warning")


def trips(seed=0):
    """Each trip has a row for each ground, with the whole trip's days."""
    rng = np.random.default_rng(seed)
    whole = pd.DataFrame({"trip": range(400), "vessel": rng.choice(list("ABCDEFGH"), 400)})
    whole["date"] = pd.Timestamp("2010-01-01") + pd.to_timedelta(whole.trip * 3, "D")
    whole["days"] = rng.integers(2, 12, 400)
    rows = whole.loc[whole.index.repeat(rng.integers(1, 4, 400))].reset_index(drop=True)
    return rows.assign(ground=rng.choice(list("NSEW"), len(rows)), catch=rng.gamma(2, 50, len(rows)).round())


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: rows,
        lambda rows: rows.assign(marea="M" + rows.pop("trip").astype(str)).sample(frac=1, random_state=0),
        lambda rows: rows.drop(columns="trip"),
        lambda rows: rows.assign(trip=rows.trip % 130),
        lambda rows: pd.concat([rows.assign(species="cod"), rows.assign(species="ling")]),
    ],
    ids=["a trip", "another name", "vessel and date", "numbers that restart", "several species"],
)
def test_rows_that_share_one_effort_are_named_with_a_join_that_works(new, change):
    rows = change(trips())
    if "species" in rows:
        rows = rows.assign(trip_id=rows.pop("trip"), area=rows.index).assign(area=lambda f: f.area % 3)
    flags = ["--effort", "days", *(["--target", "cod"] if "species" in rows else [])]
    [remedy] = re.findall(r"have the same effort.* draft again with (--join .*)\.", new(rows, *flags)[1])
    spec, printed = new(rows, *flags, *remedy.replace('"', "").split())
    assert "Warning" not in printed
    records = prepare(spec)
    assert list(records.catch.sort_values()) == list(trips().groupby("trip").catch.sum().sort_values())


def test_sets_with_efforts_of_their_own_raise_no_question(new):
    rows = trips()
    assert "same effort" not in new(rows.assign(days=rows.days + rows.index % 3), "--effort", "days")[1]
    assert "same effort" not in new(rows.assign(days=5), "--effort", "days")[1]
    assert "same effort" not in new(rows.assign(set=rows.groupby("trip").cumcount()), "--effort", "days")[1]


@pytest.mark.parametrize(("reply", "records"), [("yes", 400), ("no", len(trips()))])
def test_a_terminal_is_asked_about_a_shared_effort(reply, records):
    draft = compose(trips(), Path("spec.yml"), answers=Answers(effort=["days"], ask=lambda question: [reply]))
    assert not draft.warnings
    assert len(prepare(parse_yaml(draft.text, "draft"), trips())) == records


def test_numbers_at_length_of_one_species_are_one_set(new):
    rng = np.random.default_rng(0)
    rows = pd.MultiIndex.from_product([[2010, 2011], range(30), range(20, 45)], names=["year", "haul", "length_cm"])
    rows = pd.DataFrame({"number": rng.poisson(2, len(rows))}, rows).reset_index()
    flags = ["--catch", "number", "--effort", "none"]
    assert '--join "haul" "year"' in new(rows, *flags)[1]
    records = prepare(new(rows, *flags, "--join", "haul", "year")[0])
    assert (len(records), records.spec.lengths.label, records.spec.lengths.bins.edges[::24]) == (
        60,
        "Length (cm)",
        [20, 44],
    )


def two_genera(name):
    rng = np.random.default_rng(0)
    kinds = [("Raja", "clavata"), ("Mullus", "barbatus"), ("Solea", "vulgaris"), ("Loligo", "vulgaris")]
    rows = [(2010 + haul % 4, haul, *kind) for haul in range(80) for kind in kinds if rng.random() < 0.8]
    rows = pd.DataFrame(rows, columns=["year", "haul", name, "species"])
    return rows.assign(number=rng.integers(1, 20, len(rows)), kjonn=rng.choice(["K", "M"], len(rows)))


@pytest.mark.parametrize("name", ["genus", "slekt"])
def test_a_column_that_splits_the_target_is_asked_about(new, name):
    rows = two_genera(name)
    assert "several species" not in new(rows, "--target", "clavata", "--join", "haul")[1]
    spec, printed = new(rows, "--target", "vulgaris", "--join", "haul")
    assert f'rows differ in "{name}", as if they were of several species' in printed
    spec.write_text(spec.read_text(encoding="utf-8").replace("# where", "where"), encoding="utf-8")
    totals = rows.groupby(name).number.sum()
    assert prepare(spec).catch.sum() in (totals.Solea, totals.Loligo)
    answers = Answers(target=["vulgaris"], join=["haul"], ask=lambda question: ["Solea"])
    assert (
        prepare(parse_yaml(compose(rows, Path("spec.yml"), answers=answers).text, ""), rows).catch.sum() == totals.Solea
    )


@pytest.mark.parametrize("name", ["log_effort", "lnHooks", "Log10 area swept"])
def test_a_logarithm_is_not_offered_as_the_effort(new, name):
    sets = survey().assign(**{name: lambda f: np.log(f.pop("hours") * 100)})
    spec, printed = new(sets)
    assert "looks like a logarithm" in printed
    assert (load_spec(spec).effort, name in load_spec(spec).columns.values()) == ([], True)
    assert "looks like a logarithm" in new(sets, "--effort", name)[1]


def test_an_unknown_number_that_trends_is_pointed_out(new):
    noise = np.random.default_rng(1).normal(size=900)
    assert "Warning" not in new(survey().assign(H=noise))[1]
    assert '"H" changes over the years' in new(survey().assign(H=lambda f: noise + f.year / 5))[1]


def test_a_covariate_that_does_not_suit_its_cycle():
    minutes = np.random.default_rng(0).integers(24 * 60, size=900)
    sets = survey().assign(start=minutes // 60 * 100 + minutes % 60, part=minutes / 1440)
    spec = {"catch": "catch", "approach": "predictive", "derive": {"clock": {"hour": "start"}}}
    for column, odd in [("start", True), ("part", True), ("clock", False)]:
        warned = said(prepare(spec | {"covariates": {"time": {"column": column, "cycle": 24}}}, sets), "warning")
        assert (f"to {sets.get(column, sets.part).max():g}, which does not suit its cycle of 24" in warned) == odd
        assert ("cycle" in warned) == odd


def test_a_second_file_of_lengths_alone(new):
    sets = survey().assign(set_id=lambda f: f.index, catch=lambda f: np.ceil(f.catch))
    fish = sets.query("catch > 0")[["set_id"]].assign(FL=lambda f: 300 + f.set_id % 200)
    spec = load_spec(new(sets, fish)[0])
    assert (spec.catch, spec.lengths.join, spec.lengths.bins.edges) == (
        ["catch"],
        ["set_id"],
        list(range(300, 500, 10)),
    )


def test_the_shared_faults(new):
    def folder(name, *flags):
        return new(*sorted(shared("faults", name).glob("*.csv"), reverse=True), *flags)

    assert '--join "trip_id"' in folder("trip-effort-repeated", "--effort", "days_at_sea")[1]
    assert len(prepare(folder("trip-effort-repeated", "--effort", "days_at_sea", "--join", "trip_id")[0])) == 900
    assert "GALU and NETT" in folder("genus-and-species", "--target", "MEL", "--join", "YEAR", "HAUL_NUMBER")[1]
    assert 'headed "Depth"' in folder("twin-headers")[1]
    assert ". TOTAL_NUMBER_IN_THE_HAUL" in folder("total-not-offered", "--target", "AAA")[1]
    assert "shannon" in folder("diversity-as-covariate", "--effort", "none")[1]
    assert "logarithm" in folder("logged-effort")[1]
    assert "cycle of 24" in said(prepare(shared("faults", "clock-as-hhmm", "spec.yml")), "warning")


@pytest.mark.parametrize("key", [["LogbookNo"], ["Boat", "Date"]])
def test_a_repeated_effort_is_seen_by_any_identifier_and_though_two_trips_share_a_day(new, key):
    rng = np.random.default_rng(4)
    n = 500
    dates = pd.to_datetime(rng.integers(2001, 2007, n).astype(str)) + pd.to_timedelta(rng.integers(90, 250, n), "D")
    trips = pd.DataFrame({"Date": dates, "Days": rng.integers(2, 12, n), "LogbookNo": 5000 + np.arange(n)})
    rows = trips.assign(Boat=rng.choice(list("PQRSTU"), n)).loc[np.repeat(range(n), rng.integers(1, 4, n))]
    rows = rows[list(dict.fromkeys([*key, "Date", "Days"]))].assign(Catch=rng.poisson(5, len(rows)))
    assert "draft again with --join " + " ".join(f'"{name}"' for name in key) in new(rows, "--effort", "Days")[1]
