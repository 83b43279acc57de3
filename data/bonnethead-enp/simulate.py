"""Simulate stand-in Everglades angler interviews and lengths: python simulate.py [OUT_DIR]

stand-ins.md says what is matched to the paper, what is not, and what is invented.
Table 1 gives the residual variance; the split of the trend between the two parts is ours. The columns and codes
are the Park Service's, but we have not seen the codes of ramp, party, origin, residence, day and flags.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
import standin

HERE = Path(__file__).resolve().parent
COLUMNS = [
    *("interviewLocation", "eventDate", "interviewNumber", "numPeople", "hoursFished", "areaFished"),
    *("scientificName_catch", "commonName_catch", "disposition", "individualCount", "interviewTime"),
    *("hoursTrip", "fishingPartyComposition", "scientificName_pref", "commonName_pref", "originTrip"),
    *("anglerResidence", "interviewer", "dayOfWeek", "flags"),
]
# The chance of each species on a trip with a bonnethead, on one with only associates and on any other;
# then the chance that a party keeps some.
SPECIES = pd.DataFrame(
    [
        ("Bonnethead", "Sphyrna tiburo", 1, 0, 0, 0.04),
        ("Spotted Seatrout", "Cynoscion nebulosus", 0.60, 0.42, 0, 0.45),
        ("Crevalle Jack", "Caranx hippos", 0.48, 0.36, 0, 0.03),
        ("Ladyfish", "Elops saurus", 0.36, 0.22, 0, 0.02),
        ("Gray Snapper", "Lutjanus griseus", 0.20, 0.18, 0.28, 0.5),
        ("Red Drum", "Sciaenops ocellatus", 0.13, 0.15, 0.26, 0.35),
        ("Common Snook", "Centropomus undecimalis", 0.07, 0.11, 0.27, 0.12),
        ("Gafftopsail Catfish", "Bagre marinus", 0.09, 0.08, 0.08, 0.05),
        ("Sheepshead", "Archosargus probatocephalus", 0.04, 0.04, 0.09, 0.6),
        ("Tarpon", "Megalops atlanticus", 0.01, 0.015, 0.04, 0),
        ("Blacktip Shark", "Carcharhinus limbatus", 0.02, 0.02, 0.02, 0.05),
        ("Bull Shark", "Carcharhinus leucas", 0.005, 0.004, 0.005, 0),
        ("Lemon Shark", "Negaprion brevirostris", 0.005, 0.004, 0.004, 0),
    ],
    columns=["name", "scientific", "positive", "associated", "other", "harvested"],
).set_index("name")
ASSOCIATES = ["Spotted Seatrout", "Crevalle Jack", "Ladyfish"]
AREA_CODES = {
    "IF": {"1": 6, "1E": 1, "1W": 3},
    "OF": {"2": 6, "2E": 1, "2W": 3},
    "CS": {"3": 6, "3E": 2, "3W": 2},
    "WB": {"4": 1},
    "NA": {"5": 1},
    "TI": {"6": 5, "6C": 1, "6N": 2, "6S": 2},
}
PREFERENCES = {
    "Other": {"": 86, "Red Drum": 13, "Sheepshead": 1},
    "Shark": {"Blacktip Shark": 5, "Bonnethead": 2, "Bull Shark": 2, "Lemon Shark": 1},
    "Snapper": {"Gray Snapper": 1},
    "Snook": {"Common Snook": 1},
    "Tarpon": {"Tarpon": 1},
    "Trout": {"Spotted Seatrout": 1},
}
PARTIES = {"Skilled": {"Skilled": 1}, "Other": {"Family": 75, "Novice": 20, "Sustenance": 5}}
MONTHS = {"Dry": dict.fromkeys([12, 1, 2, 3, 4, 5], 1), "Wet": dict.fromkeys(range(6, 12), 1)}
PRESENCE = {
    "area": {"IF": 0.4, "OF": 0.8, "CS": 0.55, "WB": -0.95, "NA": 0.0, "TI": -0.4},
    "target": {"Other": 0.1, "Shark": 0.9, "Snapper": -0.2, "Snook": -0.65, "Tarpon": -0.4, "Trout": 0.1},
    "season": {"Dry": -0.2, "Wet": 0.2},
    "fisher": {"Skilled": -0.115, "Other": 0.115},
}
RATE = {
    "area": {"IF": 0.2, "OF": 0.24, "CS": 0.12, "WB": -0.18, "NA": 0.02, "TI": -0.13},
    "target": {"Other": 0, "Shark": 0.3, "Snapper": 0, "Snook": -0.1, "Tarpon": 0, "Trout": 0.08},
    "season": {"Dry": -0.055, "Wet": 0.055},
}
VARIANCE = 0.566
USUAL_LOGIT = -1.8


def parties(rng: Generator, *shape: int) -> tuple[standin.Floats, standin.Floats]:
    """Anglers, and hours fished."""
    anglers = rng.choice(np.arange(1.0, 7), shape, p=[0.1, 0.46, 0.26, 0.13, 0.04, 0.01])
    return anglers, (2 * rng.gamma(6, 0.85, shape)).round().clip(1, 24) / 2


def interviews(rng: Generator, yearly: pd.Series, table: pd.DataFrame | None = None) -> pd.DataFrame:
    """Trips with the published factor frequencies, and the raw codes behind them.

    Given the index `table`, the better trips go to the years whose nominal CPUE is above their index.
    """
    trips = pd.DataFrame({"year": yearly.index.repeat(yearly)})
    n = len(trips)
    for factor in PRESENCE:
        trips[factor] = standin.deal(rng, standin.frequencies(HERE, factor), n)
    if table is not None:
        yields = expit(USUAL_LOGIT + standin.effects(trips, PRESENCE)) * np.exp(standin.effects(trips, RATE))
        trips["year"] = standin.deal_years(rng, yields, table)
    trips["areaFished"] = standin.deal_within(rng, trips.area, AREA_CODES)
    trips["commonName_pref"] = standin.deal_within(rng, trips.target, PREFERENCES)
    trips["fishingPartyComposition"] = standin.deal_within(rng, trips.fisher, PARTIES)
    trips["eventDate"] = standin.dates(rng, trips.year, standin.deal_within(rng, trips.season, MONTHS))
    trips["numPeople"], trips["hoursFished"] = parties(rng, n)
    return trips


def add_catch(rng: Generator, trips: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """The analysed trips, with their bonnetheads."""
    share = table.n * table["index"] ** 0.62  # which gives year about its published strength in each part
    share *= (table.nominal / table["index"]) ** 0.75  # and so much of the trips' yield is in the chance of a catch
    positives = pd.Series(standin.apportion(share, round(0.145 * len(trips))), table.index)
    logit = standin.effects(trips, PRESENCE) + standin.interaction(rng, trips.year, trips.area, 0.24)
    logit += standin.interaction(rng, trips.year, trips.season, 0.15)
    hit = trips[standin.draw_yearly(rng, logit, trips.year, positives)]
    mean = table["index"] / standin.probability(logit, trips.year, positives)
    effect = standin.effects(hit, RATE) + standin.interaction(rng, hit.year, hit.area, 0.13)
    residual = standin.residuals(rng.normal(size=len(hit)), hit[["year", *RATE]], VARIANCE)
    rate = standin.rates(hit.year.map(mean), effect, residual, VARIANCE)
    anglers, hours = parties(rng, len(hit), 60)
    best, counts = standin.whole_animals(rate, anglers * hours, many=3)
    trips = trips.assign(kind="associated", bonnetheads=0)
    for column, values in [("numPeople", anglers), ("hoursFished", hours)]:
        trips.loc[hit.index, column] = values[np.arange(len(hit)), best]
    trips.loc[hit.index, "bonnetheads"] = counts[:, 0]
    trips.loc[hit.index, "kind"] = "positive"
    return trips


def excluded(rng: Generator, used: pd.DataFrame, table: pd.DataFrame) -> list[pd.DataFrame]:
    """Trips that the preparation removes. Those with a `slip` get rows that disagree in that column."""
    outside = interviews(rng, pd.Series({1980: 350, 1981: 420, 1982: 510, 2012: 640}))
    faults = [(430, "areaFished", "Unknown"), (55, "hoursFished", np.nan), (25, "numPeople", np.nan)]
    faults += [(70, "fishingPartyComposition", ""), (12, "bonnetheads", np.nan)]
    slips = {"numPeople": 14, "hoursFished": 19, "fishingPartyComposition": 8, "commonName_pref": 11}
    return [
        interviews(rng, table.n * 2 // 5).assign(kind="other", bonnetheads=0),
        outside.assign(kind="associated", bonnetheads=rng.poisson(0.05, len(outside))),
        standin.altered(rng, used, 260, kind="idle", bonnetheads=0, hoursFished=0, commonName_pref=""),
        *(standin.altered(rng, used, n, **{column: value}) for n, column, value in faults),
        *(standin.altered(rng, used, n, slip=column) for column, n in slips.items()),
    ]


def describe(rng: Generator, trips: pd.DataFrame) -> pd.DataFrame:
    """Add the columns that identify a trip, and those that the analysis never reads."""
    n = len(trips)
    north = rng.random(n) < trips.area.map({"TI": 0.98, "NA": 0.6}).fillna(0.01)
    trips["interviewLocation"] = trips["originTrip"] = np.where(north, "Everglades City", "Flamingo")
    trips["hoursTrip"] = trips.hoursFished + rng.integers(1, 3, n)
    trips["interviewTime"] = standin.clock(60 * (7 + trips.hoursTrip.fillna(6)) + 30 * rng.integers(3, size=n))
    trips["anglerResidence"] = standin.deal(rng, {"South Florida": 78, "Florida": 14, "Out of state": 8}, n)
    trips["dayOfWeek"] = trips.eventDate.dt.day_name()
    trips["scientificName_pref"] = trips.commonName_pref.map(SPECIES.scientific)
    trips = standin.numbered(rng, trips, ["eventDate", "interviewLocation", "interviewTime"], "trip")
    trips["interviewNumber"] = trips.groupby(["eventDate", "interviewLocation"]).cumcount() + 1
    return trips.assign(interviewer="", flags="")


def catches(rng: Generator, trips: pd.DataFrame) -> pd.DataFrame:
    """One row for each trip, species and disposition."""
    chance = SPECIES.assign(idle=0)[trips.kind.unique()].T.loc[trips.kind].to_numpy(float)
    caught = rng.random(chance.shape) < chance
    associate = SPECIES.index.isin(ASSOCIATES)
    while (again := (trips.kind == "associated").to_numpy() & ~caught[:, associate].any(axis=1)).any():
        caught[again] = rng.random(chance[again].shape) < chance[again]
    counts = caught * rng.geometric(np.where(SPECIES.other + SPECIES.associated > 0.2, 0.3, 0.7), caught.shape)
    counts[:, 0] = trips.bonnetheads.fillna(1)
    trip, species = np.nonzero(counts)
    total = counts[trip, species]
    keeps = rng.random(len(trip)) < SPECIES.harvested.to_numpy()[species]
    harvested = np.where(keeps, 1 + rng.binomial(total - 1, 0.7), 0)
    rows = pd.DataFrame({"trip": trips.trip.to_numpy()[trip], "commonName_catch": SPECIES.index[species]})
    rows = pd.concat(
        rows.assign(disposition=name, individualCount=count)[count > 0]
        for name, count in [("harvested", harvested), ("released", total - harvested)]
    )
    rows = trips.merge(rows.sort_index(kind="stable"), how="left", on="trip")
    rows["scientificName_catch"] = rows.commonName_catch.map(SPECIES.scientific)
    nothing = rows.kind.map({"idle": "Did not fish"}).fillna("No fish caught")
    rows = rows.fillna({"commonName_catch": nothing, "individualCount": 0})
    rows.loc[rows.bonnetheads.isna() & (rows.commonName_catch == "Bonnethead"), "individualCount"] = np.nan
    return rows


def add_slips(rows: pd.DataFrame) -> pd.DataFrame:
    """Enter the first row of some trips a second time, with one field different."""
    again = rows[rows.slip.notna()].drop_duplicates("trip")
    for column in ("numPeople", "hoursFished"):
        again.loc[again.slip == column, column] += 1
    for column, (a, b) in {"fishingPartyComposition": ("Skilled", "Family"), "commonName_pref": ASSOCIATES[:2]}.items():
        again[column] = again[column].mask(again.slip == column, np.where(again[column] == a, b, a))
    again["scientificName_pref"] = again.commonName_pref.map(SPECIES.scientific)
    return pd.concat([rows, again]).sort_index(kind="stable")


def simulate() -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(1983)
    table = standin.published(HERE)
    used = add_catch(rng, interviews(rng, table.n, table), table)
    trips = describe(rng, pd.concat([used, *excluded(rng, used, table)], ignore_index=True))
    rows = add_slips(catches(rng, trips))
    landed = rows[(rows.commonName_catch == "Bonnethead") & (rows.disposition == "harvested")]
    landed = landed[landed.year.isin(table.index)]
    year = landed.year.repeat(landed.individualCount.fillna(0).astype(int))
    length = rng.normal(760, 125, len(year)).clip(380, 1150).round()
    return {"records.csv.gz": rows[COLUMNS], "lengths.csv": pd.DataFrame({"year": year, "total_length_mm": length})}


if __name__ == "__main__":
    standin.write(HERE, simulate())
