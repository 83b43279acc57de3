"""How often `cpuebook audit` is wrong about the legacy formula: `python tests/review_legacy_study.py`.

Each survey is simulated record by record and fitted by the library, so the tables owe nothing to the rule's own
arithmetic. Copy the result into book/manual/review.md.

The surveys have 6 to 30 years, 5% to 80% of records positive, and a mean CPUE of 0.001 to 0.1. Half have a year × area
interaction, and in two fifths effort rises or falls with abundance. Where ρ is negative, the legacy formula may leave
no variance in any year, and the survey then gives no legacy table.
"""

from functools import cache

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from cpuebook import InputError, standardize
from cpuebook.audit.legacy import LOW_CORRELATION, inflation, legacy_mark
from cpuebook.audit.printed import PrintedTable

SEEDS = range(3000, 4000)  # none of which was used to choose the rule's thresholds
AREAS = 4
SPEC = {
    "year": "year",
    "catch": "catch",
    "factors": {"area": "area", "season": "season"},
    "method": {"binomial_unit": "cells"},
}
PRINTED_WITH = {"n and positives": ["n", "n_positive"], "n": ["n"], "neither": []}


def survey(rng):
    """Records, and the spec that fits them. Half of the surveys have a year × area interaction."""
    years = rng.integers(6, 31)
    abundance = rng.uniform(0.2, 0.7) * (rng.normal(size=years) + rng.normal() * np.linspace(-1, 1, years))
    effort_follows_abundance = rng.choice([0, 0, 0, 0.7, -0.7])
    sets = np.exp(rng.uniform(4, 6.5) + effort_follows_abundance * abundance + rng.normal(0, 0.3, years))
    year = np.repeat(np.arange(years), np.maximum(sets.astype(int), 15))
    n = len(year)
    area = rng.integers(AREAS, size=n)
    interaction = rng.choice([0, rng.uniform(0.1, 0.4)])
    effects = rng.normal(0, 0.4, (2, 1, AREAS)) + rng.normal(0, interaction, (2, years, AREAS))
    in_positives = rng.uniform(-0.1, 0.7)  # the share of a change in abundance that shows in the positive catches
    usual_chance = np.exp(rng.uniform(np.log(0.05), np.log(0.8)))
    chance = expit(logit(usual_chance) + (1 - in_positives) * abundance[year] + effects[0, year, area])
    rate = np.exp(in_positives * abundance[year] + effects[1, year, area] + rng.normal(0, rng.uniform(0.5, 1.2), n))
    catch = rate * (rng.random(n) < chance)
    catch *= 10 ** rng.uniform(-3, -1) / catch.mean()  # so small a unit that the legacy term matters
    records = pd.DataFrame({"year": 1990 + year, "area": area, "season": rng.integers(3, size=n), "catch": catch})
    part = {"terms": ["year", "area", "season"], "random": ["year*area"] if interaction else []}
    return records, SPEC | {"binomial": part, "positive": part}


@cache
def tables(seed):
    """One survey's index table, by the way that its CVs were made."""
    records, spec = survey(np.random.default_rng(seed))
    result = standardize(spec, records)
    table = result.index
    one_error = np.sqrt((records.catch - records.groupby("year").catch.transform("mean")).var() / table.n)
    means = table.assign(index=table.nominal)[table.nominal > 0]
    made = {
        "independent": table,
        "correlated": table.assign(cv=result.estimate.cv("correlated")),
        "yearly means": means.assign(cv=means.nominal_cv),
        "presence": means.assign(index=means.n_positive / means.n, cv=np.sqrt(1 / means.n_positive - 1 / means.n)),
        "normal model": means.assign(cv=one_error / means.nominal),
        "legacy": table.assign(cv=result.estimate.cv("legacy")),
    }
    printable = {name: table.dropna(subset=["index", "cv"]) for name, table in made.items()}
    return {name: table for name, table in printable.items() if len(table)}  # a legacy variance can be negative


def as_printed(table, counts, unit=1.0):
    digits = {"index": (table["index"] / unit).map("{:.3g}".format), "cv": table.cv.map("{:.2f}".format)}
    return table[["year", *counts]].astype(str).assign(**digits)


def marked(printed):
    return legacy_mark(PrintedTable("The table", printed)) is not None


def study(seeds):
    """A row for each table. It is printed over its mean, which hides its unit."""
    rows = []
    for seed in seeds:
        try:
            made = tables(seed)
        except InputError:
            continue
        for name, table in made.items():
            row = {"cvs": name, "years": len(table), "inflation": (table.cv / made["independent"].cv).median()}
            row["least"] = inflation(table["index"].median(), LOW_CORRELATION)
            row["most"] = inflation(table["index"].median(), 1)
            for label, counts in PRINTED_WITH.items():
                row[label] = marked(as_printed(table, counts, table["index"].mean()))
            rows.append(row)
    return pd.DataFrame(rows)


def rates(found):
    """The percentage of tables marked, and their number. Legacy tables are split by how much it matters."""
    legacy = found.cvs == "legacy"
    group = found.cvs.mask(legacy, "legacy, less than doubled")
    group = group.mask(legacy & (found.inflation >= 2), "legacy, doubled, 12 years or more")
    group = group.mask(legacy & (found.inflation >= 2) & (found.years < 12), "legacy, doubled, fewer years")
    return (100 * found.groupby(group)[list(PRINTED_WITH)].mean()).assign(tables=group.value_counts())


if __name__ == "__main__":
    found = study(SEEDS)
    print(rates(found).round(1))
    caught = found[(found.cvs == "legacy") & found.n]
    print(f"Of {len(caught)} legacy tables marked, the share whose true factor is")
    print(f"below the stated range: {(caught.inflation < caught.least).mean():.1%}")
    print(f"above it: {(caught.inflation > caught.most).mean():.1%}")
