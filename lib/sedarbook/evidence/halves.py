"""How well an index from half of a real survey predicts the other half."""

import numpy as np
import pandas as pd

from cpuebook.report.page.blocks import Table
from cpuebook.report.style import Format, formatted

from .stored import stored
from .validation import REAL

GROUPS = {"chosen on": "The species on which the draft's rules were chosen", "held back": "Those held back"}
SURVEYS = {"seine": "Tampa Bay seines", "trawl": "San Francisco Bay trawls", "longline": "Pacific longlines"}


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
    return Table(f"halves-{group.split()[0]}", REAL, caption, rows, formatted(data, columns), reading=reading)
