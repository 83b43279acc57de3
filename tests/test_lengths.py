"""Lengths: which animals count, what each stands for, and the files for an assessment."""

import gzip
import io
import re

import numpy as np
import pandas as pd
import pytest
import yaml

from command import run, run_spec
from cpuebook import InputError, fit, prepare, standardize
from cpuebook.cli import main
from cpuebook.records.files import read_sheet
from cpuebook.report import lengths
from cpuebook.spec import load_spec
from support import ROOT, shared

BINS = {"first": 20, "last": 60, "width": 10}
SPEC = {"catch": "catch", "effort": "hours"}
OWN_FILE = {"data": "fish.csv", "join": "set", "column": "length", "bins": BINS}


def hauls_and_fish(seed=0, n=160):
    """Every fish has a row, and at most five of a haul were measured. Big hauls are of small fish."""
    rng = np.random.default_rng(seed)
    sets = pd.DataFrame({"set": range(n), "year": 2001 + np.arange(n) % 4, "area": rng.choice(["A", "B"], n)})
    sets = sets.assign(hours=rng.integers(1, 4, n), catch=rng.negative_binomial(1, 0.1, n))
    fish = sets.loc[sets.index.repeat(sets.catch)].reset_index(drop=True)
    fish["length"] = (rng.uniform(25, 65, len(fish)) - fish.catch.clip(upper=30) / 3).round()
    fish["sex"] = rng.choice(["F", "M", "U"], len(fish))
    return sets, fish, fish.groupby("set").head(5)


def by_hand(fish, weights):
    bins = (fish.length // 10 * 10).clip(20, 60)
    return pd.crosstab(fish.year, bins, weights, aggfunc="sum", normalize="index").fillna(0).to_numpy()


def written(folder):
    table = pd.read_csv(folder / "out" / "length_compositions.csv")
    return table.pivot_table("proportion", "year", "bin", aggfunc="sum").to_numpy()


def block(path):
    rows = [line.split("#")[0].split() for line in path.read_text(encoding="ascii").splitlines()]
    return [list(map(float, row)) for row in rows if row]


def test_lengths_are_raised_by_catch_effort_and_area_in_the_records_kept(tmp_path):
    sets, _, fish = hauls_and_fish(1)
    keys = {"approach": "predictive", "factors": ["area"], "area": {"factor": "area", "size": {"A": 1, "B": 7}}}
    keys |= {"keep": {"hours": {"max": 2}}, "method": {"distribution": "tweedie"}, "lengths": OWN_FILE}
    run(tmp_path, SPEC | keys, sets=sets, fish=fish[["set", "length"]])
    fish = fish.query("hours <= 2")
    hauls = fish.join(sets.query("hours <= 2").groupby(["year", "area"]).size().rename("n"), ["year", "area"]).n
    weights = fish.catch / fish.groupby("set").set.transform("size") / fish.hours * fish.area.map({"A": 1, "B": 7})
    assert written(tmp_path) == pytest.approx(by_hand(fish, weights / hauls))
    sample = pd.read_csv(tmp_path / "out" / "length_compositions.csv").groupby("year").first()
    assert list(sample.n_records) == list(fish.groupby("year").set.nunique())
    assert list(sample.n_animals) == list(fish.groupby("year").size())


def test_a_row_with_a_number_is_the_same_as_a_row_for_each_fish():
    _, fish, _ = hauls_and_fish()
    fish = fish.assign(species="cod", stage=np.where(fish.length < 45, "young", "old"))
    grouped = fish.groupby(["set", "year", "hours", "species", "stage", "length"]).size().reset_index(name="number")
    catch = {"join": "set", "species": "species", "target": "cod", "where": {"stage": {"only": "young"}}}
    young = fish.query("stage == 'young'")
    for rows, count in [(fish, None), (grouped, "number")]:
        keys = {"catch": catch | {"count": count}, "effort": "hours", "lengths": {"column": "length", "bins": BINS}}
        result = standardize(keys, rows)
        shares = result.length_compositions.pivot(index="year", columns="bin", values="proportion")
        assert shares.to_numpy()[:, :3] == pytest.approx(by_hand(young, 1 / young.hours))
        for every_stage, animals in [(False, young), (True, fish)]:
            [table] = lengths.means(result, every_stage)
            expected = animals.groupby("year").length.agg(["size", "mean", "std"])
            assert table.data[["n", "mean", "sd"]].to_numpy() == pytest.approx(expected.to_numpy())
            assert ("Every size and stage" in table.caption) == every_stage
        [figure] = lengths.by_year(result)
        assert f"The {len(young):,} lengths" in figure.reading
        assert f"median of {young.length.median():.1f}" in figure.reading


def test_records_removed_by_hand_lose_their_lengths(tmp_path):
    sets, _, fish = hauls_and_fish()
    fish.to_csv(tmp_path / "fish.csv")
    records = prepare(SPEC | {"lengths": OWN_FILE | {"data": tmp_path / "fish.csv"}}, sets)
    found = fit(records.query("catch < 9")).length_compositions
    assert found.groupby("year").n_animals.first().sum() == (fish.catch < 9).sum()


def test_a_file_with_no_key_follows_the_filters_and_the_seasons(tmp_path):
    sets, _, fish = hauls_and_fish()
    for rows in (sets, fish):
        rows["date"] = np.where(rows.set % 3, rows.year.astype(str) + "-12-20", (rows.year + 1).astype(str) + "-01-20")
    fish[["date", "area", "length"]].to_csv(tmp_path / "fish.csv")
    keys = {"date": "date", "year_starts": 10, "keep": {"area": {"only": "A"}}}
    keys["lengths"] = {"data": tmp_path / "fish.csv", "column": "length"}
    [table] = lengths.means(standardize(SPEC | keys, sets.drop(columns="year")))
    assert list(table.data["mean"]) == pytest.approx(list(fish.query("area == 'A'").groupby("year").length.mean()))


def test_a_weight_raises_nothing_unless_the_numbers_are_named(tmp_path):
    sets, _, fish = hauls_and_fish()
    sets["catch_kg"] = sets.catch**2
    spec = {"catch": "catch_kg", "lengths": OWN_FILE}
    assert "Nothing was raised" in run(tmp_path, spec, sets=sets, fish=fish).said
    assert written(tmp_path) == pytest.approx(by_hand(fish, fish.set * 0 + 1))
    run(tmp_path, spec | {"lengths": OWN_FILE | {"caught": "catch"}})
    assert written(tmp_path) == pytest.approx(by_hand(fish, fish.catch / fish.catch.clip(upper=5)))


def test_what_is_missing_or_odd_is_said(tmp_path):
    sets, _, fish = hauls_and_fish()
    spec = SPEC | {"lengths": OWN_FILE}
    assert "length" not in run(tmp_path, spec, sets=sets, fish=fish).warned
    strays = fish[:7].assign(set=999)
    fish = fish[(fish.year != 2002) | (fish.set < 20)]
    share = sets.catch[~sets.set.isin(fish.set)].sum() / sets.catch.sum()
    inches = fish.length.where(fish.year != 2004, fish.length / 2.54)
    warned = run(tmp_path, spec, fish=pd.concat([fish.assign(length=inches), strays])).warned
    assert f"No record matches 7 of the {len(fish) + 7} rows" in warned
    assert f"{share:.1%} were in records with no lengths. So were over half of those in 2002." in warned
    medians = inches.groupby(fish.year).median()
    assert (
        f"is {medians.pop(2004):.4g} in 2004, and {medians.median():.4g} in the other years, as if the unit" in warned
    )


def test_a_file_of_numbers_at_length_needs_its_count(tmp_path):
    sets, _, fish = hauls_and_fish()
    rows = fish.assign(length=fish.length // 10 * 10).groupby(["set", "length"]).size().reset_index(name="Frequency")
    assert "write `count: Frequency`" in run(tmp_path, SPEC | {"lengths": OWN_FILE}, sets=sets, fish=rows).warned
    assert "length" not in run(tmp_path, SPEC | {"lengths": OWN_FILE | {"count": "Frequency"}}).warned
    assert written(tmp_path) == pytest.approx(by_hand(fish, fish.catch / fish.catch.clip(upper=5) / fish.hours))


def test_a_count_is_known_by_its_values_under_any_name():
    rows = hauls_and_fish()[1].groupby(["set", "year", "length"]).size().reset_index(name="antal").assign(f=1.5)
    catch = {"join": "set", "count": "r", "derive": {"r": {"product": ["antal", "f"]}}}
    keys = {"catch": catch, "lengths": {"column": "length", "bins": BINS}}
    found = standardize(keys, rows).length_compositions
    assert found.proportion.to_numpy() == pytest.approx(by_hand(rows, rows.antal).ravel())
    assert found.n_animals[::5].sum() == rows.antal.sum()
    [doubt, *_] = standardize(keys, rows.assign(antal=rows.antal / 3)).measured.checks
    assert (doubt.status, doubt.message[:18]) == ("warning", "Nothing was raised")


def test_a_strong_year_class_is_no_change_of_unit(tmp_path):
    sets, _, fish = hauls_and_fish()
    recruits = fish.length.mask((fish.year == 2003) & (fish.set % 5 > 0), 12)
    assert (
        "unit" not in run(tmp_path, SPEC | {"lengths": OWN_FILE}, sets=sets, fish=fish.assign(length=recruits)).warned
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"column": "lenght"}, 'Did you mean "length"'),
        ({"join": "area"}, "Add a column to `lengths.join`"),
        ({"join": []}, "name the columns of fish.csv that match the records"),
        ({"sex": "hours"}, "No measured animal's sex is F or M"),
    ],
)
def test_lengths_that_cannot_be_used_cost_only_their_own_files(tmp_path, change, cause):
    sets, _, fish = hauls_and_fish()
    assert cause in run(tmp_path, SPEC | {"lengths": OWN_FILE | change}, sets=sets, fish=fish).warned
    assert not list(tmp_path.glob("out/*length*"))


def test_a_stored_spec_with_compositions_opens_whole():
    spec = load_spec(ROOT / "tests" / "fixtures" / "spec-format-1-lengths.yml")
    assert (spec.lengths.bins.edges[-2:], spec.lengths.sex.groups["F"], spec.catch.count) == ([96, 100], ["2"], "kg")
    assert load_spec(spec.settings()).settings() == spec.settings()


def test_uneven_bins_are_refused():
    with pytest.raises(InputError, match="whole number of `width`"):
        prepare(SPEC | {"lengths": OWN_FILE | {"bins": BINS | {"last": 65}}})


def test_series_share_one_block_for_stock_synthesis(tmp_path, monkeypatch):
    read = []
    monkeypatch.setattr(
        "cpuebook.records.table.read_sheet", lambda path, *rest: read.append(path.name) or read_sheet(path, *rest)
    )
    sets, _, fish = hauls_and_fish()
    fish["code"] = fish.sex.map({"M": 1, "F": 2, "U": 3})
    sex = {"column": "code", "groups": {"F": [2], "M": [1]}}
    series = {"all": {}, "sexed": {"lengths": {"sex": sex}, "export": {"years": [2002, 2009]}}}
    sets.to_csv(tmp_path / "sets.csv")
    fish.to_csv(tmp_path / "fish.csv")
    spec = SPEC | {"data": "sets.csv", "lengths": OWN_FILE, "series": series}
    (tmp_path / "spec.yml").write_text(yaml.safe_dump(spec), encoding="utf-8")
    assert main(["index", str(tmp_path / "spec.yml"), "--out", str(tmp_path / "out")]) == 0
    assert read == ["sets.csv", "fish.csv"]
    count, edges, *rows, end = block(tmp_path / "out" / "stock_synthesis_lengths.dat")
    assert (count, edges, end) == ([5], [20, 30, 40, 50, 60], [-9999] + [0] * 15)
    rows = np.array(rows)
    assert rows[:, [0, 2, 3]].tolist() == [[y, 1, 0] for y in range(2001, 2005)] + [
        [y, 2, 3] for y in range(2002, 2005)
    ]
    assert rows[:, 6:].sum(axis=1) == pytest.approx(1)
    sexed = fish.query("sex != 'U' and year > 2001")
    weights = sexed.catch / sexed.catch.clip(upper=5) / sexed.hours
    assert rows[4:, 6:11] + rows[4:, 11:] == pytest.approx(by_hand(sexed, weights))
    females = weights[sexed.sex == "F"].groupby(sexed.year).sum() / weights.groupby(sexed.year).sum()
    assert list(rows[4:, 6:11].sum(axis=1)) == pytest.approx(list(females))
    series["sexed"]["lengths"]["bins"] = {"first": 20, "last": 40, "width": 20}
    (tmp_path / "spec.yml").write_text(yaml.safe_dump(spec), encoding="utf-8")
    assert main(["index", str(tmp_path / "spec.yml"), "--out", str(tmp_path / "out")]) == 0
    text = (tmp_path / "out" / "stock_synthesis_lengths.dat").read_text(encoding="ascii")
    assert text.startswith("# A data file takes only one of these blocks")
    assert re.findall(r"(\d) #_N_LengthBins", text) == ["5", "2"]


@pytest.mark.parametrize(("name", "sex"), [("combined", None), ("by-sex", "Sex")])
def test_noaas_lingcod(tmp_path, name, sex):
    """NOAA's strata end at 400 m, and so hold a tow at 399.997 m that the shared spec's limit of 399.99 leaves out."""
    spec = {"extends": str(shared("lengths", "spec.yml")), "lengths": {"sex": sex}}
    spec["keep"] = {"Depth_m": {"min": 55, "max": 399.9999}}
    (tmp_path / "spec.yml").write_text(yaml.safe_dump(spec), encoding="utf-8")
    run_spec(tmp_path / "spec.yml", tmp_path / "out")
    expected = pd.read_csv(shared("lengths", f"expected-{name}.csv")).to_numpy()
    shares = pd.read_csv(tmp_path / "out" / "length_compositions.csv").proportion
    assert 100 * shares.to_numpy() == pytest.approx(expected[:, 6:].ravel(), abs=1e-5)
    rows = np.array(block(tmp_path / "out" / "stock_synthesis_lengths.dat")[2:-1])
    assert rows[:, :6].tolist() == expected[:, :6].tolist()
    assert 100 * rows[:, 6:] == pytest.approx(expected[:, 6:], abs=1e-5)


def test_north_sea_cod_from_the_raw_rows(tmp_path):
    path = shared("data", "ns-ibts", "exchange.csv.gz")
    assert main(["new", str(path), "--target", "126436", "--out", str(tmp_path / "cod.yml")]) == 0
    drafted = prepare(tmp_path / "cod.yml").spec
    keys = drafted.model_dump(
        include={"data", "sheet", "year", "catch", "effort", "missing", "lengths"}, exclude_unset=True
    )
    found = standardize(keys | {"keep": {"HaulVal": {"only": "V"}}}).length_compositions

    texts = gzip.decompress(path.read_bytes()).decode().split("RecordType")[1:3]
    hauls, rows = (pd.read_csv(io.StringIO(text), dtype={"StNo": str, "LngtCode": str}) for text in texts)
    key = ["Year", "Country", "Ship", "Gear", "StNo", "HaulNo"]
    cod = rows.query("ValidAphiaID == 126436 and LngtClass > 0").merge(hauls.query("HaulVal == 'V'"), on=key)
    per_hour = cod.HLNoAtLngt * cod.SubFactor * np.where(cod.DataType == "C", 1, 60 / cod.HaulDur)
    cm = cod.LngtClass / np.where(cod.LngtCode == ".", 10, 1)
    bins = drafted.lengths.bins
    assert (bins.width, set(cod.LngtCode)) == (5, {".", "1", "5"})
    places = (cm // 5 * 5).clip(bins.first, bins.last)
    expected = per_hour.groupby([cod.Year, places]).sum().div(per_hour.groupby(cod.Year).sum(), level=0)
    assert list(found.proportion[found.proportion > 0]) == pytest.approx(list(expected), rel=1e-9)


def test_the_shared_fault():
    [table] = lengths.means(standardize(shared("faults", "lengths-with-counts", "spec.yml")))
    assert list(table.data.iloc[0])[:3] == pytest.approx([2010, 1844, 22.8], abs=0.05)


@pytest.mark.parametrize("by", [["set", "length"], ["set", "sex", "length"]])
def test_a_tally_is_known_under_any_name_and_an_age_is_not_taken_for_one(tmp_path, by):
    sets, fish, _ = hauls_and_fish(5)
    spec = SPEC | {"lengths": OWN_FILE}
    tally = fish.groupby(by).size().reset_index(name="Antall")
    assert "write `count: Antall` under `lengths`" in run(tmp_path, spec, sets=sets, fish=tally).warned
    aged = fish[by].assign(age=fish.length // 12 - 1, fish_number=fish.groupby("set").cumcount() + 1)
    assert "`count:" not in run(tmp_path, spec, sets=sets, fish=aged).said


def test_other_species_a_code_for_missing_and_an_unknown_sex_are_named(tmp_path):
    sets, _, fish = hauls_and_fish(6)
    fish = fish[["set", "length", "sex"]].replace({"sex": {"F": "H"}}).assign(Especie="merluza")
    fish.iloc[:30, 1] = 999
    fish.iloc[30:60, 3] = "rape"
    warned = run(tmp_path, SPEC | {"lengths": OWN_FILE | {"sex": "sex"}}, sets=sets, fish=fish).warned
    assert 'several species, by "Especie": merluza and rape' in warned
    assert "write `missing: {length: [999]}`" in warned
    assert "Only one sex is recognized" in warned


def test_the_draft_takes_the_flags_that_speak_of_a_file_of_lengths(tmp_path, capsys):
    sets, _, fish = hauls_and_fish(7)
    animals = fish[["set", "length"]].assign(species="cod", fish_number=fish.groupby("set").cumcount() + 1)
    sets.to_csv(tmp_path / "sets.csv", index=False)
    pd.concat([animals, animals.assign(species="ling", length=150)]).to_csv(tmp_path / "fish.csv", index=False)
    command = ["new", str(tmp_path / "sets.csv"), str(tmp_path / "fish.csv"), "--target", "cod"]
    assert main([*command, "--catch", "none", "--out", str(tmp_path / "rows.yml")]) == 0
    assert 'draft again with --catch "catch"' in capsys.readouterr().out
    assert main([*command, "--catch", "catch", "--join", "set"]) == 0
    result = standardize(tmp_path / "sets.yml")
    assert result.records.catch.sum() == sets.catch.sum()
    table = result.length_compositions
    assert table.groupby("year").n_animals.first().sum() == len(fish) and table.bin.max() < 70


def test_a_total_that_repeats_on_each_row_is_taken_once_and_a_negative_length_is_counted(tmp_path):
    sets, _, fish = hauls_and_fish(8)
    rows = fish[["set", "length", "catch"]].rename(columns={"catch": "total"}).assign(kg=0.37, species="cod")
    catch = {"data": "fish.csv", "join": "set", "species": "species", "target": "cod", "count": "kg"}
    spec = SPEC | {"catch": catch, "lengths": {"column": "length", "caught": "total", "bins": BINS}}
    said = run(tmp_path, spec, sets=sets, fish=pd.concat([rows, rows.head(3).assign(length=-9)])).said
    weights = fish.catch / fish.groupby("set").set.transform("size") / fish.hours
    assert written(tmp_path) == pytest.approx(by_hand(fish, weights))
    assert "the length is zero or less: 3 rows" in said
