"""What `cpuebook new` must prove, ask or announce: its key, its years and date, its positions, and ICES's codes."""

import io
import re
import sys

import numpy as np
import pandas as pd
import pytest

from cpuebook import prepare
from cpuebook.cli import main
from cpuebook.draft import Answers, compose
from cpuebook.draft.terminal import ask
from cpuebook.records.vocabulary import Role, role_of
from cpuebook.spec import load_spec
from support import shared, survey


@pytest.fixture
def new(tmp_path, capsys):
    """Run the command on tables or files. Gives the spec's path, and what was printed."""

    def run(*arguments):
        words = []
        for argument in arguments:
            if isinstance(argument, pd.DataFrame):
                argument.to_csv(path := tmp_path / f"{len(words)}.csv", index=False)
                argument = path
            words.append(str(argument))
        (spec := tmp_path / "draft.yml").unlink(missing_ok=True)
        assert main(["new", *words, "--out", str(spec)]) == 0
        return spec, capsys.readouterr().out

    return run


def yearly(records, column="catch"):
    return records.groupby("year")[column].mean().to_dict()


def said(records, status):
    return " ".join(f"{check.message} {check.action}" for check in records.prepared.checks if check.status == status)


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("substrate", Role.CATEGORY),
        ("attempts", Role.UNKNOWN),
        ("discount", Role.UNKNOWN),
        ("temporada", Role.UNKNOWN),
        ("template", Role.UNKNOWN),
        ("BotTemp", Role.MEASURE),
        ("watertemp", Role.MEASURE),
        ("Stratum_no", Role.PLACE),
    ],
)
def test_names_are_matched_by_whole_words(name, role):
    assert role_of(name) is role


# Keys


def hauls_at_reefs(seed=0, reefs=8):
    """Hauls are numbered within reefs, and each lists the species that it caught."""
    rng = np.random.default_rng(seed)
    levels = [range(2010, 2014), range(101, 101 + reefs), [1, 2, 3], ["cod", "ling", "saithe", "wrasse"]]
    rows = pd.MultiIndex.from_product(levels, names=["year", "rev", "haul", "species"]).to_frame(index=False)
    rows["count"] = rng.poisson(3, len(rows)) + 1
    return rows[(rng.random(len(rows)) < 0.7) | (rows.species == "wrasse")]


def mean_cod(rows):
    return (rows.query("species == 'cod'").groupby("year")["count"].sum() / 24).to_dict()


def with_lengths(rows, name="length"):
    rows = pd.concat([rows, rows[::2]]).sort_index(kind="stable")
    return rows.assign(**{name: np.random.default_rng(1).integers(20, 90, len(rows))})


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "change",
    [
        lambda rows: rows,
        lambda rows: rows.assign(rev="R" + rows.rev.astype(str)),
        with_lengths,
        lambda rows: with_lengths(rows, "pituus"),
        lambda rows: rows.assign(id=range(len(rows))),
    ],
    ids=["numbers", "labels", "lengths", "lengths by another name", "row numbers"],
)
def test_a_key_that_pools_sets_is_asked_about(new, change, seed):
    rows = change(hauls_at_reefs(seed))
    if seed:
        rows = rows.sample(frac=1, random_state=seed) if "id" not in rows else rows
    flags = ["--target", "cod", "--catch", "count", "--effort", "none"]
    spec, printed = new(rows, *flags)
    assert "join: CHANGE ME" in spec.read_text(encoding="utf-8")
    assert 'With "haul" and "year", a species repeats within a record, in rows that differ in "rev"' in printed
    spec, _ = new(rows, *flags, "--join", "year", "rev", "haul")
    assert yearly(prepare(spec)) == pytest.approx(mean_cod(rows))


@pytest.mark.parametrize("name", ["length", "pituus", "sex", "fate"])
def test_rows_that_differ_in_their_animals_raise_no_question(new, name):
    rows = with_lengths(hauls_at_reefs(), name).rename(columns={"rev": "site"})
    if name in ("sex", "fate"):
        rows[name] = np.where(rows.index.duplicated(), "A", "B")
    spec, _ = new(rows, "--target", "cod", "--catch", "count", "--effort", "none")
    assert yearly(prepare(spec)) == pytest.approx(mean_cod(rows))


def test_repeats_that_nothing_parts_are_asked_about_unless_each_is_one_animal(new):
    rows = hauls_at_reefs().drop(columns="rev")
    repeats = rows.duplicated(["year", "haul", "species"]).sum()
    assert f"repeats within a record in {repeats} rows, with no length or sex" in new(rows, "--target", "cod")[1]
    assert "CHANGE ME" not in new(rows.drop(columns="count"), "--target", "cod")[1]


def test_each_animals_own_time_does_not_split_its_set(new):
    rows = with_lengths(hauls_at_reefs()).rename(columns={"rev": "site"})
    rows["time"] = [f"{8 + row % 9}:{row % 60:02}" for row in range(len(rows))]
    assert 'rows that differ in "time"' in new(rows, "--target", "cod")[1]


def sets_and_catches():
    rows = hauls_at_reefs().rename(columns={"rev": "site"})
    rows["set"] = rows.groupby(["year", "site", "haul"]).ngroup() + 1
    rows["date"] = pd.to_datetime({"year": rows.year, "month": rows.site - 100, "day": rows.haul + 3})
    sets = rows.drop_duplicates("set").drop(columns=["species", "count"])
    return sets, rows


def test_two_tables_that_match_by_chance_are_asked_about(new):
    sets, rows = sets_and_catches()
    numbered = sets[["year", "set"]].rename(columns={"set": "id"})
    catches = rows.query("species == 'cod'")[["species", "count"]].assign(id=lambda f: range(1, len(f) + 1))
    assert "may match only by the numbers of their rows" in new(numbered, catches)[1]

    another_survey = rows[["set", "species", "count"]].assign(year=2023 - rows.year % 10)
    assert 'the two tables disagree on "year"' in new(sets[["set", "year"]], another_survey, "--target", "cod")[1]

    within_site = rows[["haul", "species", "count"]]
    assert "a species repeats within a record" in new(sets[["set", "year"]], within_site, "--target", "cod")[1]


@pytest.mark.parametrize(
    ("change", "answer", "ground"),
    [
        (lambda rows: with_lengths(rows).drop(columns="count"), "--target", "site"),
        (lambda rows: rows.rename(columns={"site": "area"}), "--target", "area"),
        (lambda rows: rows.pivot_table("count", ["year", "site", "haul"], "species").reset_index(), "--catch", "site"),
    ],
    ids=["a row for each animal", "areas", "a column for each species"],
)
def test_catches_from_more_ground_than_the_sets_cover_are_asked_about(new, change, answer, ground):
    rows = hauls_at_reefs().rename(columns={"rev": "site"})
    sets = rows[["year", "haul"]].drop_duplicates().assign(depth=20)
    printed = new(sets, change(rows), answer, "cod")[1]
    assert "join: CHANGE ME" in printed
    assert f'in rows that differ in "{ground}"' in printed
    assert "join: CHANGE ME" not in new(sets, change(rows.query("site == 101")), answer, "cod")[1]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("%Y-%m-%d", "%d/%m/%Y"),
        ("%Y-%m-%d", "%m/%d/%y"),
        ("%d%b%Y", "%Y%m%d"),
        ("%Y-%m-%d 06:30", "%d.%m.%Y"),
        ("%Y-%m-%d 06:30", "%B %d, %Y 6:30 AM"),
    ],
)
def test_dates_join_however_each_file_spells_them(new, first, second):
    """No day is above 12, so only the other file can show which number is the month."""
    sets, rows = sets_and_catches()
    sets = sets[["year"]].assign(date=sets.date.dt.strftime(first))
    catches = rows[["species", "count"]].assign(date=rows.date.dt.strftime(second))
    assert yearly(prepare(new(sets, catches, "--target", "cod")[0])) == pytest.approx(mean_cod(rows))


def test_dates_that_are_the_same_text_in_opposite_orders_are_not_confused(new):
    sets, rows = sets_and_catches()
    late = {pd.Timestamp(2010, 1, 4): pd.Timestamp(2010, 1, 24)}
    sets = sets[["year"]].assign(date=sets.date.replace(late).dt.strftime("%d/%m/%Y"), set=sets.set)
    catches = rows[["species", "count"]].assign(date=rows.date.replace(late).dt.strftime("%m/%d/%Y"))
    records = prepare(new(sets, catches, "--target", "cod")[0])
    cod = rows.query("species == 'cod'").set_index("set")["count"]
    assert list(records.catch) == list(cod.reindex(sets.set, fill_value=0))


def test_sets_of_one_day_are_joined_by_their_times(new):
    sets, rows = sets_and_catches()
    starts = rows.date - pd.to_timedelta(rows.haul, "D") + pd.to_timedelta(4 * rows.haul, "h")
    sets = sets[["year"]].assign(date=starts.dt.strftime("%Y-%m-%dT%H:%M:00"))
    catches = rows[["species", "count"]].assign(date=starts.dt.strftime("%m/%d/%Y %I:%M %p"))
    assert yearly(prepare(new(sets, catches, "--target", "cod")[0])) == pytest.approx(mean_cod(rows))


def test_several_columns_of_a_wide_catch_table_are_added(new):
    sets, rows = sets_and_catches()
    wide = rows.pivot_table("count", "set", "species", fill_value=0).reset_index()
    spec, _ = new(sets[["year", "set"]], wide, "--catch", "cod", "ling")
    assert list(prepare(spec).catch) == list(wide.cod + wide.ling)


# Years, dates and times

SETS = survey(n=240)[["year", "catch"]]
DAYS = pd.to_datetime({"year": SETS.year, "month": 1 + SETS.index % 12, "day": 1 + SETS.index % 28})


@pytest.mark.parametrize("spelling", ["%y-%m-%d", "%d/%m/%y", "%m/%d/%y"])
@pytest.mark.parametrize("shift", [-4, 15])
def test_years_of_two_digits_get_their_century_and_settle_the_dates(new, shift, spelling):
    days = DAYS + pd.DateOffset(years=shift)
    spec, printed = new(SETS.assign(year=days.dt.year % 100, Date=days.dt.strftime(spelling)))
    assert f"years: {2000 + shift} to {2005 + shift}" in printed
    records = prepare(spec)
    assert list(records.year) == list(days.dt.year)
    assert list(records.prepared.table.numbers("day_of_year")) == list(days.dt.day_of_year)


def test_a_date_that_reads_two_ways_shows_what_each_would_mean(new):
    days = DAYS + pd.DateOffset(years=15)
    printed = new(SETS[["catch"]].assign(Date=days.dt.strftime("%y-%m-%d")))[1]
    assert f"ymd  {days.min():%d %b %Y} to {days.max():%d %b %Y}" in printed
    assert "date_order: CHANGE ME" in printed


@pytest.mark.parametrize(
    "column",
    [
        {"Öst": lambda f: [f"17 {row % 12 + 1:02},{row % 90 + 10}" for row in f.index]},
        {"Longitude": lambda f: [f"17 {row % 12 + 1} {row % 50 + 10}" for row in f.index]},
    ],
)
def test_a_position_is_no_date(new, column):
    spec, printed = new(SETS.rename(columns={"year": "Vuosi"}).assign(**column))
    assert (load_spec(spec).year, load_spec(spec).date) == ("Vuosi", None)
    assert "years: 2000 to 2005" in printed


def test_columns_that_give_different_years_are_asked_about(new):
    frame = SETS[["catch"]].assign(fished=DAYS, keyed=DAYS + pd.Timedelta(days=200))
    assert re.search(r"year: CHANGE ME.*\n.*\n.*fished +2000 to 2005\n.*keyed +2000 to 2006", new(frame)[1])
    spec, printed = new(frame, "--year", "keyed")
    assert "date: keyed\n  years: 2000 to 2006" in printed
    assert list(prepare(spec).year) == list(frame.keyed.dt.year)
    assert "date: fished" in new(frame.assign(keyed=DAYS))[1]


def test_a_date_named_as_the_year_wins_over_a_column_of_years(new):
    spec, _ = new(SETS.assign(year=1990 + SETS.index % 3, landed=DAYS), "--year", "landed")
    assert list(prepare(spec).year) == list(SETS.year)


def test_dates_that_cannot_be_used_are_named(new):
    frame = SETS.assign(Date=DAYS.astype(str).mask(SETS.index == 5, "2003-02-31"))
    assert 'The dates in "Date" are not used' in new(frame)[1]


@pytest.mark.parametrize("spelling", ["%H:%M", "%H%M", "%Y-%m-%d %H:%M"])
def test_the_hour_at_which_fishing_began(new, spelling):
    starts = DAYS + pd.to_timedelta(5 + SETS.index % 60 / 4, "h")
    ends = starts + pd.Timedelta(hours=1)
    frame = SETS.assign(end_time=ends.dt.strftime(spelling), set_time=starts.dt.strftime(spelling))
    spec, _ = new(frame, "--effort", "none")
    assert list(prepare(spec).prepared.table.numbers("hour of day")) == list(5 + SETS.index % 60 / 4)


# Positions and names

PLACED = survey(n=500).assign(lat=lambda f: 40 + f.index % 37 / 20, lon=lambda f: -70 + f.index % 41 / 20)


@pytest.mark.parametrize(
    ("frame", "warning"),
    [
        (PLACED.assign(lon=PLACED.lon.astype(str).mask(PLACED.index == 7, "GPS off")), 'row 9: "GPS off" is not a'),
        (PLACED.assign(lat=PLACED.lat.mask(PLACED.index % 10 == 0)), "missing in 10% of rows"),
        (PLACED.rename(columns={"lon": "Länge"}), 'positions in "lat" are not used'),
        (PLACED.rename(columns={"lat": "northing", "lon": "easting"}), '"northing" and "easting" are not used'),
    ],
    ids=["a bad cell", "blanks", "half a pair", "projected"],
)
def test_positions_are_never_dropped_unannounced(new, frame, warning):
    spec, printed = new(frame)
    assert load_spec(spec).space is None
    assert warning in printed


def test_a_level_that_changes_its_name_is_asked_about(new, monkeypatch, tmp_path):
    frame = SETS.assign(boat=np.where(SETS.index % 3, np.where(SETS.year < 2004, "F/V Ann Marie", "ann marie"), "Tern"))
    printed = new(frame)[1]
    assert '"ann marie" takes over from "F/V Ann Marie" in 2004. Are they the same?' in printed
    [recipe] = re.findall(r"give their factor as (.*)\.", printed)
    spec = tmp_path / "draft.yml"
    spec.write_text(spec.read_text(encoding="utf-8").replace("boat: boat ", f"boat: {recipe} "), encoding="utf-8")
    assert prepare(spec).boat.value_counts().to_dict() == {"F/V Ann Marie": 160, "Tern": 80}
    assert "takes over" not in new(frame.assign(boat=np.where(SETS.year < 2004, "Ann Marie", "Ann Marie II")))[1]
    assert "takes over" not in new(frame.assign(boat=np.where(SETS.index % 2, "Ann", "Ann Marie")))[1]

    for typed, levels in [("1\n", 2), ("2\n", 3)]:
        for name, stream in [("stdin", io.StringIO(typed)), ("stdout", io.StringIO())]:
            stream.isatty = lambda: True
            monkeypatch.setattr(sys, name, stream)
        draft = compose(frame, spec, answers=Answers(ask=ask))
        spec.write_text(draft.text, encoding="utf-8")
        assert prepare(spec, frame).iloc[:, 1].nunique() == levels
        assert not draft.warnings


# ICES

OLD = "HaulNo HaulDur HaulVal StdSpecRecCode BycSpecRecCode SpecVal TotalNo SubFactor HLNoAtLngt"
NEW = (
    "HaulNumber HaulDuration HaulValidity StandardSpeciesCode BycatchSpeciesCode "
    "SpeciesValidity TotalNumber SubsamplingFactor NumberAtLength"
)


def exchange(names):
    """Each haul that recorded dab caught 16 an hour: raised from a subsample, given per hour, or never measured."""
    number = np.arange(120)
    hauls = pd.DataFrame({"Year": 2001 + number // 60, "HaulNo": number % 60, "HaulDur": 30, "HaulVal": "V"})
    hauls = hauls.assign(DataType=np.where(number % 2, "C", "R"), StdSpecRecCode=np.where(number % 5, 1, 3))
    hauls["BycSpecRecCode"] = 1
    rows = hauls.query("StdSpecRecCode == 1")
    total = np.where(rows.DataType == "C", 16, 8)
    measured = rows.index % 3 > 0
    lengths = rows[["Year", "HaulNo"]].assign(ValidAphiaID=127139, SpecVal=np.where(measured, 1, 4), TotalNo=total)
    lengths = lengths.assign(SubFactor=4, HLNoAtLngt=np.where(measured, total / 8, -9))
    renamed = dict(zip(OLD.split(), names.split(), strict=True))
    return hauls.rename(columns=renamed), pd.concat([lengths, lengths[measured]]).rename(columns=renamed)


@pytest.mark.parametrize("names", [OLD, NEW], ids=["old names", "new names"])
def test_an_exchange_files_codes(new, names):
    spec, printed = new(*exchange(names), "--target", "127139")
    records = prepare(spec)
    assert list(records.cpue) == pytest.approx([16] * 96)
    assert "recorded every standard species, leaving out 24" in printed
    assert "in 32 rows of fish that were counted but not measured" in said(records, "note")
    assert not said(records, "warning")

    spec.write_text(re.sub(r".*only: \[1\].*", "", spec.read_text(encoding="utf-8")), encoding="utf-8")
    assert f"recorded in 24 hauls ({names.split()[3]} 3), and none lists the target" in said(prepare(spec), "warning")


def test_fish_that_were_only_weighed_are_not_called_zeros(new):
    hauls, lengths = exchange(OLD)
    lengths.loc[3, ["SpecVal", "TotalNo"]] = [6, -9]
    records = prepare(new(hauls, lengths, "--target", "127139")[0])
    assert len(records) == 95
    assert "Their catch is unknown, not zero" in said(records, "note")


@pytest.mark.parametrize(
    ("files", "target", "nominal"),
    [
        (["HH.csv.gz", "HL.csv.gz"], 127141, [131.48, 265.42]),
        (["herring.csv.gz"], 126417, [6937.54, 6940.69]),
        (["turbot.csv.gz"], 127149, [2.61, 3.88]),
    ],
)
def test_the_baltic_survey(new, files, target, nominal):
    """The expected rates were calculated from the files with pandas alone."""
    spec, _ = new(*(shared("data", "bits", name) for name in files), "--target", target)
    without_depth = re.sub(r"(?m)^  \w*depth: .*", "", spec.read_text(encoding="utf-8"))  # which two hauls lack
    spec.write_text(without_depth, encoding="utf-8")
    records = prepare(spec)
    assert list(yearly(records, "cpue").values()) == pytest.approx(nominal, abs=0.005)
    assert "never holds" not in said(records, "warning")


def test_the_shared_faults(new):
    flags = ["--target", "snapper", "--effort", "none"]
    dives = pd.read_csv(shared("faults", "dives-pooled", "data.csv"))
    expected = len(dives.drop_duplicates(["YEAR", "PRIMARY_SAMPLE_UNIT", "STATION_NR"]))
    assert len(prepare(new(shared("faults", "dives-pooled", "data.csv"), *flags)[0])) == expected
    assert "year: Årtal" in new(shared("faults", "position-read-as-date", "data.csv"), *flags[2:])[1]
    assert set(prepare(new(shared("faults", "two-digit-year", "data.csv"))[0]).year) == {2016, 2017, 2018}
    assert 'row 2: "#DIV/0!"' in new(shared("faults", "position-bad-cell", "data.csv"))[1]
    printed = new(shared("data", "adfg-trawl", "1988to2021pcodcatch.csv"), "--catch", "total_weight_kg")[1]
    assert '"R/V Resolution" takes over from "Resolution" in 2018' in printed
