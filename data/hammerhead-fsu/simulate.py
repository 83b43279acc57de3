"""Simulate stand-in records for the Florida State University longline survey: python simulate.py [OUT_DIR]

stand-ins.md says what is matched to the paper, what is not, and what is invented.

Inferred from Table 1: its binomial model holds about 417 of the 592 sets and, by the 8 df of year, all nine years.
Its positive model starts with about 88 sets. Here 417 sets have all three water readings. They hold the text's
13.2% with a great hammerhead and 1.9% with a scalloped one, and give year its printed chi-square. All 592 hold 88
with a great hammerhead. Those of 2015 lack readings, so that year has catch but no index.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
import standin

HERE = Path(__file__).resolve().parent
HABITATS = ["Flat", "Channel", "Reef", "Shelf edge", "Slope"]
GREAT = HABITATS[1:4]  # the addendum's two subsets
SCALLOPED = HABITATS[3:]
# Sets by habitat; positives for great hammerhead outside its subset; then the sets with all readings, and
# the positives among those: great hammerhead inside and outside its subset, and scalloped hammerhead.
PLAN = pd.DataFrame(
    [
        (2011, 2, 32, 15, 36, 6, 0, 64, 4, 0, 1),
        (2012, 21, 0, 0, 0, 0, 0, 21, 0, 0, 0),
        (2013, 60, 9, 3, 0, 0, 2, 65, 2, 2, 0),
        (2014, 24, 4, 2, 5, 6, 2, 33, 2, 2, 1),
        (2015, 16, 4, 3, 10, 4, 0, 10, 0, 0, 1),
        (2016, 41, 30, 22, 7, 2, 4, 74, 10, 3, 1),
        (2017, 28, 20, 14, 19, 6, 3, 56, 11, 3, 2),
        (2018, 28, 17, 12, 14, 5, 6, 47, 7, 4, 1),
        (2019, 38, 10, 5, 8, 4, 12, 47, 2, 3, 1),
    ],
    columns=["year", *HABITATS, "outside", "read", "inside_read", "outside_read", "scalloped_read"],
).set_index("year")
DEPTHS = pd.DataFrame({"low": [0.8, 3, 10.5, 35, 60], "high": [3, 9, 30, 60, 110]}, HABITATS)
KEYS = {"Lower Keys": 5, "Middle Keys": 3, "Upper Keys": 2}
REGIONS = {
    "Flat": {"Florida Bay": 6, "Ponce de Leon Bay": 3, "Lower Keys": 1},
    "Channel": {"Florida Bay": 4, "Ponce de Leon Bay": 1, "Lower Keys": 2, "Middle Keys": 2, "Upper Keys": 1},
} | dict.fromkeys(HABITATS[2:], KEYS)
SHORES = {
    "Florida Bay": [(25.09, -81.08), (25.07, -80.88), (25.04, -80.70)],
    "Ponce de Leon Bay": [(25.24, -81.20), (25.38, -81.17)],
    "Lower Keys": [(24.54, -81.80), (24.59, -81.55), (24.64, -81.30)],
    "Middle Keys": [(24.66, -81.22), (24.71, -81.00), (24.78, -80.86)],
    "Upper Keys": [(24.81, -80.78), (24.90, -80.61)],
}
OFFSHORE = {"Flat": -0.03, "Channel": 0, "Reef": 0.075, "Shelf edge": 0.1, "Slope": 0.125}  # degrees of latitude
SALINITY = {"Florida Bay": (36, 4.5), "Ponce de Leon Bay": (33, 4)} | dict.fromkeys(KEYS, (36.1, 0.7))
RATE = {
    "region": {"Florida Bay": 0.1, "Ponce de Leon Bay": 0.1, "Lower Keys": -0.2, "Middle Keys": 0.3, "Upper Keys": 0.1}
}
VARIANCE = 0.17


def survey(rng: Generator) -> pd.DataFrame:
    counts = PLAN[HABITATS].rename_axis(columns="habitat").stack()
    sets = counts.index.repeat(counts).to_frame(index=False)
    n = len(sets)
    sets["region"] = standin.deal_within(rng, sets.habitat, REGIONS)
    month = rng.integers(1, 13, n)
    sets["date"] = standin.dates(rng, sets.year, month)
    sets["survey"] = standin.deal(rng, {"Fixed": 2, "Random": 3}, n)
    sets["bait"] = standin.deal(rng, {"Ladyfish": 7, "Spanish mackerel": 3}, n)
    sets["depth_m"] = rng.uniform(DEPTHS.low[sets.habitat], DEPTHS.high[sets.habitat]).round(1)
    sets["deep"] = sets.depth_m >= 10
    summer = np.cos((month - 7.7) * np.pi / 6) * np.where(sets.deep, 2.5, 4.5)
    sets["temperature_c"] = rng.normal(26.8 + summer - 0.05 * sets.depth_m, 1.2).round(1)
    sets["salinity_ppt"] = rng.normal(*np.array([SALINITY[name] for name in sets.region]).T).round(1)
    sets["oxygen_mg_l"] = rng.normal(9.6 - 0.13 * sets.temperature_c, 0.7).round(2)
    for (region, habitat), part in sets.groupby(["region", "habitat"]):
        out, spread = (OFFSHORE[habitat], 0.006) if region in KEYS else (0, 0.025)
        line = [(latitude - out, longitude + 0.3 * out) for latitude, longitude in SHORES[region]]
        sets.loc[part.index, ["latitude", "longitude"]] = standin.afloat(rng, len(part), line, spread)
    return sets


def add_presence(rng: Generator, sets: pd.DataFrame, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Mark the sets with each species, and those with all three readings."""

    def pick(logit: pd.Series, among: pd.Series, k: pd.Series) -> pd.Series:
        return standin.draw_yearly(rng, logit.where(among, -np.inf), sets.year, k, even=True)

    k = {
        name: (table.n * table.proportion_positive).round().reindex(PLAN.index, fill_value=0)
        for name, table in tables.items()
    }
    logit = 0.22 * sets.salinity_ppt + 0.25 * sets.deep
    inside = sets.habitat.isin(GREAT)
    great = pick(logit, inside, k["great"]) | pick(logit, ~inside, PLAN.outside)
    shallow = -2.5 * sets.deep
    read = pick(shallow, great & inside, PLAN.inside_read) | pick(shallow, great & ~inside, PLAN.outside_read)
    offshore = sets.habitat.isin(SCALLOPED)
    even = pd.Series(0.0, sets.index)
    seen = pick(even, offshore & (read | ~great), PLAN.scalloped_read)
    read |= seen
    unseen = pick(even, offshore & ~read, k["scalloped"] - PLAN.scalloped_read)
    read |= pick(shallow, ~(great | read | unseen), PLAN.read - read.groupby(sets.year).sum())
    return sets.assign(great=great, scalloped=seen | unseen, read=read)


def one_slope(sets: pd.DataFrame, rate: pd.Series) -> pd.Series:
    """Take out chance differences between the years' salinity slopes.

    The authors' model has a random slope on salinity, which is not centred. Any variance in it is multiplied
    by about 36² in the variance of each year's mean, and then no year has an index.
    """
    years = pd.get_dummies(sets.year, dtype=float)
    salinity = sets.salinity_ppt - 36
    common = np.column_stack([years, pd.get_dummies(sets.region, dtype=float), salinity])
    separate = np.column_stack([common, years.mul(salinity, axis=0)])
    wanted, unwanted = (x @ np.linalg.lstsq(x, np.log(rate), rcond=1e-9)[0] for x in (common, separate))
    return rate * np.exp(wanted - unwanted)


def catch_rates(rng: Generator, sets: pd.DataFrame, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Sharks per hook hour. The addendum sets them in its subsets; the rest make up the nominal rate."""
    typical = {name: table["index"] / table.proportion_positive for name, table in tables.items()}
    hit = sets[sets.great]
    table = standin.published(HERE)
    inside = hit.habitat.isin(GREAT)
    overall = table.nominal * table.n
    subset = tables["great"]["index"] * tables["great"].n
    # Where every positive set is in the subset, the two tables give the same total twice: meet halfway.
    typical["great"] *= np.sqrt(overall / subset).where(PLAN.outside == 0, 1)
    left = (overall - subset) / PLAN.outside
    mean = hit.year.map(typical["great"]).where(inside, hit.year.map(left))
    spread = standin.effects(hit, RATE) - 0.08 * hit.salinity_ppt
    spread = np.exp(spread + standin.residuals(rng.normal(size=len(hit)), hit[["year", "region"]], VARIANCE))
    great = mean * spread
    for _ in range(10):  # each of these two adjustments disturbs the other a little
        great[hit.read] = one_slope(hit[hit.read], great[hit.read])
        great *= mean / great.groupby([hit.year, inside]).transform("mean")
    hit = sets[sets.scalloped]
    residual = standin.residuals(rng.normal(size=len(hit)), hit[["year"]], VARIANCE)
    scalloped = standin.rates(hit.year.map(typical["scalloped"]), 0.0 * hit.year, residual, VARIANCE)
    return pd.DataFrame({"great": great, "scalloped": scalloped}, sets.index)


def add_catch(rng: Generator, sets: pd.DataFrame, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The records: the sets with their catch and effort, and without the readings that they lack."""
    sets = sets.copy()
    n = len(sets)
    rows = np.arange(len(sets))
    hooks = np.where(rng.random((n, 200)) < np.where(sets.year <= 2013, 0.8, 0.25)[:, None], 100, 50)
    hours = (0.8 + rng.gamma(2, 0.2, hooks.shape)).round(2)
    best, counts = standin.whole_animals(catch_rates(rng, sets, tables), hooks * hours, many=4)
    sets["hooks"] = hooks[rows, best]
    sets["soak_hours"] = hours[rows, best]
    sets[["great_hammerhead", "scalloped_hammerhead"]] = counts
    # Deep sets lack salinity and oxygen; in shallow water it is mostly the oxygen probe that fails.
    no_meter = ~sets.read & (rng.random(n) < 0.1)
    sets["temperature_c"] = sets.temperature_c.mask(no_meter)
    sets["salinity_ppt"] = sets.salinity_ppt.mask(no_meter | (~sets.read & sets.deep))
    sets["oxygen_mg_l"] = sets.oxygen_mg_l.where(sets.read)
    columns = ["date", "region", "survey", "bait", "hooks", "soak_hours", "latitude", "longitude", "depth_m"]
    columns += ["habitat", "temperature_c", "salinity_ppt", "oxygen_mg_l", "great_hammerhead", "scalloped_hammerhead"]
    later = standin.altered(rng, sets[sets.year == 2019], 14, great_hammerhead=0)
    later["date"] = standin.dates(rng, np.full(len(later), 2020), later.date.dt.month)
    return standin.numbered(rng, pd.concat([sets, later])[columns], "date", "set_id")


def has_published_terms(records: pd.DataFrame, part: str) -> bool:
    """Whether the paper's rule picks Table 1's terms for this part, and no random term."""
    table = standin.table(HERE, "deviance")
    entered = table.term[table.selected & (table.part == part)]
    return standin.chosen_terms(HERE, records)[part] == set(entered)


def simulate() -> pd.DataFrame:
    rng = np.random.default_rng(2011)
    tables = {name: standin.published(HERE, f"addendum-{name}") for name in ("great", "scalloped")}
    fished = survey(rng)
    while True:
        sets = add_presence(rng, fished, tables)
        records = add_catch(rng, sets, tables)
        if has_published_terms(records, "binomial"):
            break
    while not has_published_terms(records, "positive"):
        records = add_catch(rng, sets, tables)
    return records


if __name__ == "__main__":
    standin.write(HERE, {"records.csv": simulate()})
