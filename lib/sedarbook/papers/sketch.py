"""A map of the places that a paper names, where our copy has lost its own."""

from pathlib import Path

import numpy as np
import yaml

from cpuebook.errors import listing
from cpuebook.report.drawing import COLOURS, GREY, legend, styled
from cpuebook.report.maps import CREDIT, HALO, base_map
from cpuebook.report.page.blocks import PUBLISHED, Figure

ONE_ROW = 4  # the most names in a row of the legend


@styled
def sketch(path: Path) -> Figure:
    """From a file of `box`, `places` and any `groups` of outlined areas."""
    plan = yaml.safe_load(path.read_text(encoding="utf-8"))
    figure, axes = base_map(plan["box"], plan["places"])
    groups = plan.get("groups", {})
    for colour, (group, areas) in zip(COLOURS, groups.items(), strict=False):
        for name, area in areas.items():
            y, x = np.transpose(area["outline"])
            [patch] = axes.fill(x, y, facecolor=f"{colour}55", edgecolor=GREY, linestyle="--", linewidth=0.7)
            y, x = area.get("label", (y.mean(), x.mean()))
            axes.text(x, y, name, ha="center", va="center", weight="bold", fontsize=9, path_effects=HALO, zorder=6)
        patch.set_label(group)
    caption = plan["caption"]
    if groups:
        legend(figure, axes, columns=3 if len(groups) > ONE_ROW else ONE_ROW)
        caption += " The boundaries are approximate."
    alt = f"Map with {listing([*groups, *plan['places']])} marked."
    return Figure(
        "published-map", f"{PUBLISHED} places, in our sketch", f"{caption} {CREDIT}", alt, figure, tone="published"
    )
