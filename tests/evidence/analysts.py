"""Our index beside the one that each survey's own analyst made, on four real surveys."""

import numpy as np
import pandas as pd

from cpuebook import standardize
from evidence.approaches import gaps, trend
from support import shared

# Each survey's title, who collected its records, and whose index it is.
SURVEYS = {
    "longline-dogfish": (
        "Dogfish, outside longline survey",
        "Fisheries and Oceans Canada",
        "pbs-assess/dogfish-assess",
    ),
    "hecate-dogfish": (
        "Dogfish, Hecate Strait trawl survey",
        "Fisheries and Oceans Canada",
        "pbs-assess/dogfish-assess",
    ),
    "yellowtail": (
        "Yellowtail rockfish, trawl survey",
        "NOAA Northwest Fisheries Science Center",
        "pfmc-assessments/yellowtail_2025",
    ),
    "rockfish-recruits": (
        "Young yellowtail, midwater surveys",
        "NOAA Southwest and Northwest Fisheries Science Centers, and the Pacific Whiting Conservation Cooperative",
        "pfmc-assessments/yellowtail_2025",
    ),
}


def compared(case):
    """The years that both series have, with each series over its geometric mean in those years."""
    ours = standardize(shared("analysts", case, "spec.yml")).index.set_index("year")
    theirs = pd.read_csv(shared("analysts", case, "index.csv"), index_col="year", encoding="utf-8")
    both = pd.DataFrame({"ours": ours["index"], "theirs": theirs["index"]}).dropna()
    scales = np.exp(np.log(both).mean())
    table = (both / scales).assign(
        lcl=ours.lcl / scales.ours, ucl=ours.ucl / scales.ours, our_cv=ours.cv, their_cv=theirs.cv
    )
    title, collector, repository = SURVEYS[case]
    return table.reset_index().assign(survey=title, collector=collector, their_source=f"github.com/{repository}")


def difference(table):
    """A row of figures for one survey's `compared` years."""
    return {
        **table[["survey", "collector", "their_source"]].iloc[0],
        "years": len(table),
        "distance": np.log(table.ours / table.theirs).std(),
        **gaps(table.ours, table.theirs),
        "our_trend": trend(table.ours.to_numpy()),
        "their_trend": trend(table.theirs.to_numpy()),
        "our_cv": table.our_cv.median(),
        "their_cv": table.their_cv.median(),
    }
