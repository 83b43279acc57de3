"""Simulate stand-in records for the northwest Florida gillnet survey: python simulate.py [OUT_DIR]

stand-ins.md says what is matched to the paper, what is not, and what is invented.
Tables 1 and 5 give the residual variances. For the yearly positives, see `RARE` and `juvenile_positives`.
Soaks are long in the first years, whose published rates are too low for one shark in an hour or two.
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
NEVER = -np.inf
USUAL_LOGIT = -1.8
AREAS = {
    "SAB": ([(30.15, -85.71), (30.10, -85.66)], 0.012),
    "CIS": ([(30.03, -85.565), (29.975, -85.49)], 0.006),
    "SJB": ([(29.85, -85.37), (29.73, -85.35)], 0.018),
    "IP": ([(29.66, -85.26), (29.62, -85.15)], 0.012),
    "APL": ([(29.66, -85.03), (29.68, -84.92)], 0.018),
}
MONTHS = {"Spring": {3: 1, 4: 8, 5: 11}, "Summer": {6: 1, 7: 1, 8: 1}, "Fall": {9: 11, 10: 8, 11: 1}}
HOURS = {
    "Dawn": {5: 1, 6: 3, 7: 6, 8: 10, 9: 10},
    "Day": {10: 10, 11: 9, 12: 7, 13: 5, 14: 3, 15: 2},
    "Dusk": {16: 4, 17: 3, 18: 3, 19: 2, 20: 1, 21: 1},
    "Night": {22: 3, 23: 2, 0: 2, 1: 1, 2: 1, 3: 2},
}
# Positive sets, 1996 to 2009. The CVs of these two indices step down with the number of positives k, about as
# 0.6 / √k, and the totals that this gives are the published 3.1% and 2.3%.
RARE = {"sandbar": [7, 4, 3, 1, 1, 3, 3, 6, 2, 2, 0, 3, 2, 5], "adult": [4, 2, 4, 0, 0, 2, 3, 3, 3, 3, 0, 2, 4, 1]}
PRESENCE = {
    "sandbar": {"area": {"SAB": NEVER, "CIS": NEVER, "SJB": -2.5, "IP": 0, "APL": 1}},
    "adult": {"area": {"SAB": 0, "CIS": 0.5, "SJB": 0, "IP": -1, "APL": NEVER}},
    "juvenile": {
        "area": {"SAB": 0.9, "CIS": -0.3, "SJB": -0.7, "IP": NEVER, "APL": 0.7},
        "season": {"Spring": -0.5, "Summer": -0.3, "Fall": 0.9},
        "depth": {"Shallow": -0.5, "Deep": 0.5},
    },
}
RATE = {
    "sandbar": {"season": {"Spring": -0.35, "Summer": 0.25, "Fall": -0.1}},
    "adult": {},
    "juvenile": {"set_time": {"Dawn": 0.15, "Day": -0.2, "Dusk": 0.5, "Night": 0.5}},
}
TERMS = {"binomial": {"year", *PRESENCE["juvenile"]}, "positive": {"year", *RATE["juvenile"]}}
VARIANCE = {"sandbar": 0.261, "adult": 0.3, "juvenile": 0.412}
# Species, stage, its share of the column's sharks, and its range of fork length in cm.
SHARKS = {
    "sandbar": ("Sandbar shark", {"neonate": (1, 45, 52), "young-of-the-year": (3, 50, 63), "juvenile": (6, 62, 105)}),
    "adult": ("Blacknose shark", {"adult": (1, 86, 110)}),
    "juvenile": (
        "Blacknose shark",
        {"neonate": (1, 34, 41), "young-of-the-year": (8, 39, 56), "juvenile": (11, 54, 86)},
    ),
    "sharpnose": (
        "Atlantic sharpnose shark",
        {"young-of-the-year": (3, 27, 46), "juvenile": (4, 44, 66), "adult": (3, 64, 86)},
    ),
    "bonnethead": ("Bonnethead", {"young-of-the-year": (2, 28, 42), "juvenile": (5, 40, 66), "adult": (3, 62, 90)}),
    "blacktip": ("Blacktip shark", {"young-of-the-year": (4, 45, 65), "juvenile": (6, 62, 108)}),
}


def juvenile_positives(table: pd.DataFrame) -> pd.Series:
    """Table 5's 117, shared out as n / (1 + (10 CV)²), since the nominal CVs fit (SD / mean) / 10."""
    fewest = table.n / (1 + (10 * table.nominal_cv) ** 2)
    several = fewest[fewest > 1.1]
    return pd.Series(standin.apportion(several, 117 - len(fewest) + len(several)), several.index).reindex(
        table.index, fill_value=1
    )


def soaks(rng: Generator, year: pd.Series, tries: int) -> standin.Floats:
    usual = year.map({1996: 5, 1997: 4, 1998: 2.2}).fillna(1.4).to_numpy()
    return (usual[:, None] * rng.lognormal(0, 0.42, (len(year), tries))).clip(0.5, 12).round(2)


def survey(rng: Generator, table: pd.DataFrame) -> pd.DataFrame:
    """Sets with Table 3's frequencies. Those best for juveniles go to the years whose nominal rate calls for them."""
    n = table.n.sum()
    areas = standin.frequencies(HERE, "area")
    eastern_sets = round(n * areas.pop("APL") / 100)
    sets = pd.DataFrame({"area": standin.deal(rng, areas, n)})
    names = {"Winter": "Summer", "<5.0 m": "Shallow", ">5.0 m": "Deep"}  # the paper's "Winter" is June to August
    for factor in ("season", "depth", "set_time"):
        shares = {names.get(level, level): share for level, share in standin.frequencies(HERE, factor).items()}
        sets[factor] = standin.deal(rng, shares, n)
    yields = expit(USUAL_LOGIT + standin.effects(sets, PRESENCE["juvenile"]))
    sets["year"] = standin.deal_years(rng, yields, table)
    later = pd.Series(0.3 * (sets.year - 1996))  # Apalachicola Bay is fished mostly in the later years
    sets.loc[standin.draw(rng, later, eastern_sets), "area"] = "APL"
    sets["date"] = standin.dates(rng, sets.year, standin.deal_within(rng, sets.season, MONTHS))
    hour = standin.deal_within(rng, sets.set_time, HOURS)
    sets["start_time"] = standin.clock(60 * hour + rng.integers(1, 60, n))
    sets["depth_m"] = np.where(
        sets.depth == "Deep", rng.triangular(5.1, 5.5, 10, n), rng.triangular(1, 3.2, 4.9, n)
    ).round(1)
    sets["soak_hours"] = soaks(rng, sets.year, 1)[:, 0]
    nets = {year: {"Net 1": year <= 2004 or year == 2006, "Net 2": year >= 2005} for year in table.index}
    sets["net"] = standin.deal_within(rng, sets.year, nets)
    return sets


def catch_rates(rng: Generator, sets: pd.DataFrame, series: str, avoid: pd.Series) -> pd.Series:
    """Sharks per net hour on the positive sets of one series, which are seldom among those to `avoid`."""
    table = standin.published(HERE, f"index-{series}")
    logit = standin.effects(sets, PRESENCE[series]) - 2 * avoid
    if series in RARE:  # the paper's model has year alone
        positives = pd.Series(RARE[series], table.index)
        probability = positives / table.n
    else:
        positives = juvenile_positives(table)
        probability = standin.probability(logit, sets.year, positives)
    hit = sets[standin.draw_yearly(rng, logit, sets.year, positives, even=True)]
    effect = standin.effects(hit, RATE[series])
    if series in RARE:
        effect -= effect.groupby(hit.year).transform("mean")
    variance = VARIANCE[series]
    residual = standin.residuals(rng.normal(size=len(hit)), hit[["year", "net", *RATE[series]]], variance)
    mean = table["index"] / probability * np.exp(variance / (2 * positives))  # Lo's correction shrinks with k
    return standin.rates(hit.year.map(mean), effect, residual, variance)


def add_catch(rng: Generator, sets: pd.DataFrame) -> pd.DataFrame:
    rates = pd.DataFrame(index=sets.index)
    for series in PRESENCE:
        rates[series] = catch_rates(rng, sets, series, rates.notna().any(axis=1))
    hours = soaks(rng, sets.year, 200)
    best, counts = standin.whole_animals(rates, hours, many=8)
    sets = sets.assign(soak_hours=hours[np.arange(len(sets)), best])
    sets[list(PRESENCE)] = counts
    for name, rate in {"sharpnose": 0.7, "bonnethead": 0.25, "blacktip": 0.15}.items():
        sets[name] = rng.poisson(rate * sets.soak_hours * rng.gamma(0.5, 2, len(sets)))
    return sets


def sharks(rng: Generator, sets: pd.DataFrame, column: str) -> pd.DataFrame:
    """One row for each shark counted in a column. The newborn are caught from May to July only."""
    species, stages = SHARKS[column]
    rows = sets.loc[sets.index.repeat(sets[column]), ["set_id", "date"]].reset_index(drop=True)
    stage = pd.Series(standin.deal(rng, {name: share for name, (share, _, _) in stages.items()}, len(rows)))
    stage = stage.mask((stage == "neonate") & ~rows.date.dt.month.between(5, 7), "young-of-the-year")
    low, high = np.array([stages[name][1:] for name in stage]).T
    sex = rng.choice(["F", "M"], len(rows))
    length = (low + (high - low) * rng.beta(2, 2.5, len(rows))).round()
    return rows[["set_id"]].assign(species=species, sex=sex, stage=stage, fork_length_cm=length)


def sets_and_sharks(rng: Generator) -> pd.DataFrame:
    sets = add_catch(rng, survey(rng, standin.published(HERE, "index-juvenile")))
    empty = sets[sets[list(PRESENCE)].sum(axis=1) == 0]
    winter = standin.altered(rng, empty, 12)
    winter["date"] = standin.dates(rng, winter.year, rng.choice([2, 12], len(winter)))
    outside = standin.altered(rng, empty[empty.year == 2009], 18)
    outside["date"] += pd.DateOffset(years=1)
    faults = [(4, "depth_m", np.nan), (3, "start_time", ""), (3, "soak_hours", np.nan), (2, "soak_hours", 0)]
    spoiled = [standin.altered(rng, empty, n, **{column: value}) for n, column, value in faults]
    sets = standin.numbered(rng, pd.concat([sets, outside, winter, *spoiled]), ["date", "start_time"], "set_id")
    for name, (line, spread) in AREAS.items():
        here = sets.area == name
        sets.loc[here, ["latitude", "longitude"]] = standin.afloat(rng, here.sum(), line, spread)
    animals = pd.concat([sharks(rng, sets, column) for column in SHARKS])
    columns = ["set_id", "date", "start_time", "area", "latitude", "longitude", "depth_m", "soak_hours", "net"]
    return sets[columns].merge(animals, how="left", on="set_id")


def simulate() -> pd.DataFrame:
    rng = np.random.default_rng(1996)
    while True:
        records = sets_and_sharks(rng)
        if standin.chosen_terms(HERE, records) == TERMS:
            return records


if __name__ == "__main__":
    standin.write(HERE, {"records.csv": simulate()})
