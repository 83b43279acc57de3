"""Simulate stand-in records for the South Carolina trammel net survey: python simulate.py [OUT_DIR]

stand-ins.md says what is matched to the paper, what is not, and what is invented.
Table 1 gives the residual variance, and the text roughly the number of age 1+ sharks. No excluded set holds
a bonnethead.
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
EXCLUDED = ["Port Royal Sound", "Ashley River"]
AREAS = pd.DataFrame(
    [
        ("Port Royal Sound", 2009, 0.8, 30, 0.0, [(32.25, -80.69), (32.38, -80.80)], 0.02),
        ("ACE Basin", 1994, 0.5, 29, 0.7, [(32.44, -80.44), (32.50, -80.50)], 0.025),
        ("Ashley River", 1992, 0.6, 16, 0.0, [(32.765, -79.93), (32.785, -79.96)], 0.004),
        ("Charleston Harbor", 1991, 3.0, 24, -1.6, [(32.76, -79.88), (32.78, -79.92)], 0.01),
        ("Lower Wando River", 1991, 3.0, 21, -1.8, [(32.81, -79.91), (32.84, -79.895)], 0.004),
        ("Cape Romain", 1991, 0.5, 32, 1.0, [(32.93, -79.62), (33.02, -79.53)], 0.015),
        ("McClellanville Banks", 1991, 0.5, 32, 0.9, [(33.00, -79.47), (33.05, -79.36)], 0.012),
        ("Winyah Bay", 2001, 0.7, 20, 0.6, [(33.22, -79.19), (33.31, -79.27)], 0.015),
    ],
    columns=["area", "since", "share", "salinity", "effect", "line", "spread"],
).set_index("area")
TEMPERATURE = np.array([10.5, 11.5, 15.5, 20.5, 24.3, 28.0, 29.9, 29.6, 27.0, 22.3, 17.5, 12.5])
PRESENCE = {
    "area": AREAS.effect.drop(EXCLUDED).to_dict(),
    "month": {4: -0.9, 5: 0.2, 6: 0.2, 7: 0.1, 8: 0.5, 9: 0.9, 10: 0.0, 11: -1.0},
    "temperature": {0: -0.5, 1: -0.4, 2: 0.1, 3: 0.8},
}
RATE = {"depth": {0: 0.15, 1: -0.07, 2: -0.31}}
VARIANCE = 0.3416
EARLY_SETS = {1991: 90, 1992: 120, 1993: 140}
POOL = 3  # the sets to choose among, for each one wanted


def soaks(rng: Generator, *shape: int) -> standin.Floats:
    return rng.lognormal(np.log(24), 0.4, shape).round().clip(8, 90)


def survey(rng: Generator, year: int, wanted: int) -> pd.DataFrame:
    """A year's sets, `wanted` of which pass the filters on area, month and water."""
    n = 5 * wanted
    fished = AREAS[AREAS.since <= year]
    area = rng.choice(fished.index, n, p=fished.share / fished.share.sum())
    month = rng.integers(1, 13, n)
    sets = pd.DataFrame(
        {
            "year": year,
            "month": month,
            "date": standin.dates(rng, np.full(n, year), month),
            "area": area,
            "soak_minutes": soaks(rng, n),
            "temperature_c": rng.normal(TEMPERATURE[month - 1], 1.9).round(1),
            "salinity_ppt": rng.normal(AREAS.salinity[area], 3.6).clip(0.5, 37).round(1),
            "depth_m": rng.lognormal(0.1, 0.42, n).clip(0.3, 3).round(1),
        }
    )
    sets["usable"] = sets.month.between(4, 11) & ~sets.area.isin(EXCLUDED)
    sets["usable"] &= (sets.temperature_c >= 17) & (sets.salinity_ppt >= 15)
    sets["temperature"] = np.digitize(sets.temperature_c, [20, 25, 30])
    sets["depth"] = np.digitize(sets.depth_m, [1, 2])
    return sets[sets.usable.cumsum() <= wanted]


def survey_like(rng: Generator, printed: pd.Series) -> pd.DataFrame:
    """A year's sets, with so many in the poor areas that the index is as far above nominal CPUE as is `printed`."""
    n = int(printed.n)
    sets = survey(rng, printed.name, POOL * n)
    usable = sets[sets.usable]
    logit = standin.effects(usable, PRESENCE)
    wanted = printed.proportion_positive * printed["index"] / printed.nominal

    def gap(chosen: pd.Index) -> float:
        return wanted - expit(standin.intercept(logit[chosen], printed.n_positive))

    chosen = standin.lean(rng, usable.area.map(PRESENCE["area"]), n, gap)
    return pd.concat([usable.loc[chosen], sets[~sets.usable].iloc[::POOL]])


def add_catch(rng: Generator, sets: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """The analysed sets, with their numbers of age 1+ and young-of-the-year bonnetheads."""
    sets = sets.copy()
    logit = standin.effects(sets, PRESENCE)
    hit = sets[standin.draw_yearly(rng, logit, sets.year, table.n_positive)]
    mean = table["index"] / standin.probability(logit, sets.year, table.n_positive)
    residual = standin.residuals(rng.normal(size=len(hit)), hit[["year", "depth"]], VARIANCE)
    rate = standin.rates(hit.year.map(mean), standin.effects(hit, RATE), residual, VARIANCE)
    minutes = soaks(rng, len(hit), 60)
    best, counts = standin.whole_animals(rate, minutes / 60)
    sets.loc[hit.index, "soak_minutes"] = minutes[np.arange(len(hit)), best]
    sets.loc[hit.index, "older"] = counts[:, 0]
    sets["young"] = standin.draw(rng, logit.where(sets.month >= 8, -np.inf), 70) * rng.integers(1, 3, len(sets))
    sets["sharpnose"] = standin.draw(rng, logit, 160) * rng.geometric(0.6, len(sets))
    sets["finetooth"] = standin.draw(rng, logit, 60) * rng.geometric(0.8, len(sets))
    return sets


def sharks(rng: Generator, sets: pd.DataFrame, kind: str) -> pd.DataFrame:
    """One row for each shark counted in the column `kind`."""
    ids = sets.set_id.repeat(sets[kind].fillna(0).astype(int)).to_numpy()
    n = len(ids)
    female = rng.random(n) < (0.85 if kind == "older" else 0.5)
    age_one = np.where(female, 36, 37)
    if kind == "older":  # mostly adult females, with a tail of juveniles down to the age 1 limit
        adult = np.where(female, rng.normal(81, 7, n), rng.normal(64, 5, n))
        fork = np.where(rng.random(n) < 0.2, age_one + rng.uniform(0, 28, n), adult)
    elif kind == "young":
        fork = age_one - rng.uniform(0.5, 10, n)
    else:
        fork = rng.uniform(27, 48, n) if kind == "sharpnose" else rng.uniform(43, 75, n)
    names = {"sharpnose": "Atlantic sharpnose shark", "finetooth": "Finetooth shark"}
    return pd.DataFrame(
        {
            "set_id": ids,
            "species": names.get(kind, "Bonnethead"),
            "sex": np.where(female, "F", "M"),
            "fork_length_cm": fork.round(1),
            "total_length_cm": (1.2 * fork + rng.normal(3.5, 0.8, n)).round(1),
        }
    )


def simulate() -> pd.DataFrame:
    rng = np.random.default_rng(1994)
    table = standin.published(HERE)
    early = [survey(rng, year, n) for year, n in EARLY_SETS.items()]
    sets = pd.concat([*early, *(survey_like(rng, printed) for _, printed in table.iterrows())], ignore_index=True)
    used = sets.usable & sets.year.isin(table.index)
    faults = [(9, "temperature_c", np.nan), (14, "salinity_ppt", np.nan), (21, "depth_m", np.nan)]
    faults += [(6, "soak_minutes", np.nan), (3, "soak_minutes", 0)]
    spoiled = [standin.altered(rng, sets[used], n, **{column: value}) for n, column, value in faults]
    sets = pd.concat([add_catch(rng, sets[used], table), sets[~used], *spoiled])
    sets = standin.numbered(rng, sets, ["date", "area"], "set_id")
    for name, area in AREAS.iterrows():
        here = sets.area == name
        sets.loc[here, ["latitude", "longitude"]] = standin.afloat(rng, here.sum(), area.line, area.spread)
    animals = pd.concat([sharks(rng, sets, kind) for kind in ("older", "young", "sharpnose", "finetooth")])
    columns = ["set_id", "date", "area", "latitude", "longitude", "soak_minutes"]
    columns += ["temperature_c", "salinity_ppt", "depth_m"]
    return sets[columns].merge(animals, how="left", on="set_id")


if __name__ == "__main__":
    standin.write(HERE, {"records.csv": simulate()})
