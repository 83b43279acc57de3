"""With `space`, bad positions are refused with their cause, and odd but real ones are not."""

import numpy as np
import pytest

from command import refusal, run
from cpuebook.records.positions import require_positions
from cpuebook.records.prepare import prepare
from cpuebook.records.table import DataTable
from cpuebook.spec import Space, load_spec
from support import shared, survey

SPEC = {"approach": "predictive", "catch": "catch", "effort": "hours", "space": {"latitude": "y", "longitude": "x"}}
SETS = survey(n=400, years=5)
SOME = SETS.index % 9 == 0
GROUNDS = {  # south, north, west, east
    "Gulf of Mexico": (25, 30, -89, -82),
    "a bay": (27.5, 28, -82.8, -82.4),
    "Gulf of Alaska": (52, 60, -170, -132),
    "Tasmania": (-44, -40, 144, 149),
    "Irish Sea": (53, 54.5, -6, -3),
    "Peru": (-18, -4, -82, -72),
}
REAL = {
    "date line": (51, 54, 170, 195),
    "Greenwich": (51, 61, -4, 9),
    "equator": (-20, 20, -150, -80),
    "Gulf of Guinea": (-4, 4, -4, 4),
    "Ross Sea": (-78, -70, 165, 200),
    "Svalbard": (74, 82, 5, 35),
    "the globe": (-60, 60, 0, 360),
}


def placed(box):
    south, north, west, east = box
    rng = np.random.default_rng(1)
    return SETS.assign(y=rng.uniform(south, north, len(SETS)), x=rng.uniform(west, east, len(SETS)))


SLIPS = {
    "one longitude": (lambda d: d.assign(x=d.x.mask(d.index == 7, -d.x)), "longitude has the wrong sign"),
    "some longitudes": (lambda d: d.assign(x=d.x.mask(SOME, -d.x)), "longitude has the wrong sign"),
    "a year's latitudes": (lambda d: d.assign(y=d.y.mask(d.year == 2002, -d.y)), "in 2002. The first is row"),
    "some swapped": (lambda d: d.assign(x=d.x.mask(SOME, d.y), y=d.y.mask(SOME, d.x)), "swapped"),
    "0/0": (lambda d: d.assign(x=d.x.mask(SOME, 0), y=d.y.mask(SOME, 0)), "stands for no position"),
    "a code": (lambda d: d.assign(x=d.x.mask(SOME, 999)), "off the globe"),
    "metres": (lambda d: d.assign(x=5e5 + 1e3 * d.x, y=3e6 + 1e3 * d.y), "projected metres"),
    "one place": (lambda d: d.assign(x=d.x[0], y=d.y[0]), "at one place"),
}


@pytest.mark.parametrize("ground", GROUNDS)
@pytest.mark.parametrize("slip", SLIPS)
def test_bad_positions(tmp_path, capsys, ground, slip):
    spoil, message = SLIPS[slip]
    assert message in refusal(tmp_path, capsys, SPEC, sets=spoil(placed(GROUNDS[ground])))


@pytest.mark.parametrize("ground", GROUNDS)
def test_swapped_columns(tmp_path, capsys, ground):
    sets = placed(GROUNDS[ground]).rename(columns={"y": "ShootLat", "x": "ShootLong"})
    spec = SPEC | {"space": {"latitude": "ShootLong", "longitude": "ShootLat"}}
    assert "look swapped" in refusal(tmp_path, capsys, spec, sets=sets)


@pytest.mark.parametrize("ground", ["Gulf of Mexico", "Tasmania"])
def test_swapped_values(tmp_path, capsys, ground):
    sets = placed(GROUNDS[ground]).rename(columns={"y": "x", "x": "y"})
    assert "look swapped" in refusal(tmp_path, capsys, SPEC, sets=sets)


@pytest.mark.parametrize("ground", GROUNDS | REAL)
@pytest.mark.parametrize("west", [-180, 0])
@pytest.mark.parametrize("digits", [1, 4])
def test_real_positions(ground, west, digits):
    sets = placed((GROUNDS | REAL)[ground])
    sets["x"] = (sets.x - west) % 360 + west
    assert prepare(load_spec(SPEC), sets.round(digits)).checks == []


def test_two_grounds_that_mirror_each_other(tmp_path, capsys):
    banks = placed((50, 51, 1, 2))
    every_year = banks.assign(x=banks.x.mask(banks.index % 3 == 0, -banks.x))
    assert "wrong sign" in run(tmp_path, SPEC, sets=every_year).warned
    once = banks.assign(x=banks.x.mask(banks.year == 2001, -banks.x))
    assert "under `considered`" in refusal(tmp_path, capsys, SPEC, sets=once)
    assert len(prepare(load_spec(SPEC | {"considered": {"x": "The western bank."}}), once).catch) == len(once)


def test_blank_positions_are_counted_and_strays_pointed_out(tmp_path):
    sets = placed(GROUNDS["a bay"])
    sets.loc[SOME, "y"] = np.nan
    sets.loc[1, "x"] = -62.5
    found = run(tmp_path, SPEC, sets=sets)
    assert found.steps["Missing y"] == SOME.sum()
    assert "The first is row 3" in found.warned


@pytest.mark.parametrize(
    ("file", "sheet", "latitude", "longitude"),
    [
        ("iattc-longline/PublicLLSharkNum.csv.gz", None, "LatC5", "LonC5"),
        ("ns-ibts/exchange.csv.gz", "HH", "ShootLat", "ShootLong"),
    ],
)
def test_real_surveys(file, sheet, latitude, longitude):
    table = DataTable.read(shared("data", file), load_spec({"catch": "n"}), (), sheet)
    require_positions(table, Space(latitude=latitude, longitude=longitude), years=table.years("Year"))
    assert not [check for check in table.checks if check.check == "positions"]
