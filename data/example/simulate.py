"""The tutorial's invented longline survey: `python data/example/simulate.py` writes sets.csv beside it.

Abundance rises, while effort drifts from the best ground to the poorest and hides the rise.
"""

from pathlib import Path

import numpy as np
import pandas as pd

# ground: latitude, longitude, effect on the link scale
GROUNDS = {"Inshore": (27.62, -82.86, 0.8), "Midshelf": (27.55, -83.08, 0.0), "Offshore": (27.48, -83.3, -0.8)}


def sets(seed: int = 2012, n: int = 1200) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    year = np.sort(rng.integers(12, size=n))
    ground = np.digitize(rng.normal(0.14 * (year - 5.5), 1), [-0.5, 0.5])
    latitude, longitude, effect = np.array(list(GROUNDS.values()))[ground].T
    day = rng.integers(91, 304, n)
    temperature = 30 - ((day - 210) / 42) ** 2 + rng.normal(0, 1, n)
    hooks, hours = rng.choice([50, 100], n), rng.uniform(0.8, 2, n).round(1)
    level = effect + 0.09 * (year - 5.5) + 0.15 * (temperature - 28)
    present = rng.random(n) < 1 / (1 + np.exp(0.3 - level))
    rate = np.exp(1.4 + 0.5 * level + rng.normal(0, 0.55, n))
    dates = pd.to_datetime(((2012 + year) * 1000 + day).astype(str), format="%Y%j")
    return pd.DataFrame(
        {
            "Date": dates.strftime("%Y-%m-%d"),
            "Ground": np.array(list(GROUNDS))[ground],
            "Latitude": (latitude + rng.normal(0, 0.09, n)).round(3),
            "Longitude": (longitude + rng.uniform(-0.09, 0.09, n) - 0.04).round(3),
            "Bait": rng.choice(["Mackerel", "Mullet"], n),
            "Temperature": np.where(rng.random(n) < 0.01, np.nan, temperature.round(1)),
            "Hooks": hooks,
            "Soak hours": hours,
            "Sharks": present * np.ceil(rate * hooks * hours / 100).astype(int),
        }
    ).sort_values("Date", kind="stable")


if __name__ == "__main__":
    sets().to_csv(Path(__file__).with_name("sets.csv"), index=False, lineterminator="\n")
