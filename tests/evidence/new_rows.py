"""A simulated survey, some new rows, and R's predictions for them. To store those again, with R installed:

python tests/evidence/new_rows.py
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

SCRIPT = Path(__file__).with_suffix(".R")
ANSWERS = SCRIPT.with_name("new_rows_answers.json")
# Two depths lie beyond the records', and the last vessel is new.
NEW = pd.DataFrame(
    {
        "year": [2000, 2001, 2002, 2003, 2003, 2001],
        "area": ["East", "West", "North", "East", "West", "North"],
        "depth": [10.05, 0.5, 22.33, 34.0, 15.0, 8.0],
        "temp": [1.0, 2.5, 4.0, 3.1, 0.2, 2.0],
        "vessel": ["V0", "V3", "V7", "V11", "V3", "V99"],
        "month": [4, 5, 6, 7, 4, 5],
    }
)


def sets(n=1500):
    rng = np.random.default_rng(31)
    year, area, vessel, month = (rng.integers(size, size=n) for size in (4, 3, 12, 4))
    depth = rng.uniform(2, 30, n).round(1)
    temp = rng.uniform(0, 5, n).round(1)
    hooks = rng.choice([50, 100, 150], n)
    hours = rng.uniform(1, 2, n).round(1)
    eta = 0.15 * year - 0.3 * area + np.sin(depth / 8) - 0.1 * temp
    eta += rng.normal(0, 0.4, 12)[vessel] + rng.normal(0, 0.35, (12, 4))[vessel, month]
    eta += rng.normal(0, 0.15, 12)[vessel] * temp
    count = rng.poisson(np.exp(eta) * hooks * hours / 100 * rng.gamma(2, 0.5, n))
    labels = {"area": np.array(["East", "North", "West"])[area], "vessel": [f"V{i}" for i in vessel]}
    numbers = {"depth": depth, "temp": temp, "hooks": hooks, "hours": hours, "count": count}
    return pd.DataFrame({"year": 2000 + year, "month": 4 + month, **labels, **numbers})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("sets.csv", "new.csv")]
        sets().to_csv(paths[0], index=False)
        NEW.to_csv(paths[1], index=False)
        subprocess.run(["Rscript", SCRIPT, *paths, ANSWERS], check=True)
