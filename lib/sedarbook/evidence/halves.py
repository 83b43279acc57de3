"""Real surveys as their own test: how well half of one predicts the other half, and how a thinned one is followed."""

import numpy as np
import pandas as pd

from cpuebook.report.page.blocks import Table
from cpuebook.report.style import Format, formatted

from .stored import stored
from .validation import REAL

GROUPS = {
    "chosen on": "The commonest species, on which the draft's rules were chosen",
    "held back": "Those held back",
    "whole days": "The first twelve years, with each day or trip kept whole",
}
LABELS = {"chosen on": "Commonest", "held back": "Held back", "whole days": "Whole days"}
SURVEYS = {"seine": "Tampa Bay seines", "trawl": "San Francisco Bay trawls", "longline": "Pacific longlines"}
METHODS = {"draft": "The draft", "lognormal": "The draft's terms, delta-lognormal", "papers": "The papers' method"}
FALLS = {"fish": "Smaller catches", "weights": "The same, as weights", "schools": "Fewer catches"}


def figures(rows: pd.DataFrame) -> pd.Series:
    """Give each method's error and SD of z over these splits."""
    error = rows.pivot_table("error", ["seed", "survey", "species"], "method")
    z = (rows.z**2).groupby(rows.method).mean() ** 0.5
    found = np.exp(np.log(error).mean())
    series = len(rows.drop_duplicates(["survey", "species"]))
    return pd.Series({"series": series, "wins": (error.draft < error.papers).mean(), **found, **z.add_prefix("z ")})


def table(group: str) -> Table:
    rows = stored("validation/halves.csv").query("group == @group")
    surveys = {SURVEYS.get(str(name), "Other surveys"): own for name, own in rows.groupby("survey", sort=False)}
    data = pd.DataFrame(map(figures, [*surveys.values(), rows])).assign(survey=[*surveys, "All"])
    columns: dict[str, tuple[str, Format]] = {
        "survey": ("Survey", str),
        "series": ("Species", ".0f"),
        "papers": ("Error, papers'", ".2f"),
        "draft": ("Error, draft", ".2f"),
        "wins": ("Draft beats papers'", ".0%"),
        "z mean": ("SD of z, plain mean", ".2f"),
        "z papers": ("SD of z, papers'", ".2f"),
        "z draft": ("SD of z, draft", ".2f"),
    }
    draft, papers = (rows[rows.method == name] for name in ("draft", "papers"))
    reading = (
        f"Of {len(draft)} splits, the draft did worse than the plain mean in {(draft.error > 1).sum()}, and the "
        f"papers' method in {(papers.error > 1).sum()}. The draft's index was at most {draft.level.max():.1f} times "
        f"above or below the plain mean, and the papers' {papers.level.max():.1f} times."
    )
    caption = f"{GROUPS[group]}, each split in {rows.seed.nunique()} ways. The plain mean's error is 1."
    return Table(
        f"halves-{group.split()[0]}", REAL, caption, data[list(columns)], formatted(data, columns), reading=reading
    )


def thinning() -> Table:
    """A species' thinnings share its records, so the standard errors count species."""
    rows = stored("validation/thinning.csv")
    species = rows.groupby(["method", "group", "survey", "species"])[list(FALLS)].mean().loc[list(METHODS)]
    groups = species.groupby(["method", "group"], sort=False)
    data = groups.mean().assign(series=groups.size(), se=groups.sem().max(axis=1)).reset_index()
    columns: dict[str, tuple[str, Format]] = {
        "method": ("Index", METHODS.__getitem__),
        "group": ("Species", LABELS.__getitem__),
        "series": ("Number", ".0f"),
        **{fall: (title, ".2f") for fall, title in FALLS.items()},
        "se": ("Largest SE", ".2f"),
    }
    caption = (
        f"The share of a known fall that each index recovers, with each species thinned in {rows.seed.nunique()} ways."
    )
    return Table("thinning", REAL, caption, data, formatted(data, columns))


def fall_by_the_papers_method() -> str:
    rows = stored("validation/thinning.csv").query("method == 'papers'")
    smaller, fewer = rows.fish.mean(), rows.schools.mean()
    return (
        f"In {len(rows.drop_duplicates(['survey', 'species']))} species of three real surveys, the method recovered "
        f"{smaller:.2f} of a fall in the size of the catches, so that a fall of 50% read as {1 - 0.5**smaller:.0%}. "
        f"It recovered {fewer:.2f} of a fall in their number, for which 50% read as {1 - 0.5**fewer:.0%}."
    )
