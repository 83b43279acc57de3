"""A printed index and its rerun, in one figure or one table and on the paper's scale."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import pandas as pd

from cpuebook.errors import counted, listing
from cpuebook.models import sedar
from cpuebook.report.drawing import BLUE, SECOND, draw_index, legend, panels, styled, yearly
from cpuebook.report.exhibit import finding
from cpuebook.report.headings import COLUMNS
from cpuebook.report.page.blocks import PUBLISHED, SIMULATED, Figure, Table
from cpuebook.report.style import formatted
from cpuebook.result import Result

from ..review.cv_rules import extent

# The columns that are compared, by their names in a heading.
COMPARED = {"nominal": "nominal", "index": "index", "cv": "CV"}
FORMULAS = {"independent": "default"}
TITLES = {"index": "Standardized index", "nominal": "Nominal CPUE"}

Exhibit = TypeVar("Exhibit", Table, Figure)


@dataclass
class Beside:
    """A rerun for a printed table, whose columns `over_mean` are printed over their means.

    `nominal` is an analysis of more records than the model could use, from which to take nominal CPUE.
    """

    result: Result
    over_mean: Sequence[str] = ()
    nominal: Result | None = None

    @property
    def name(self) -> str:
        return SIMULATED if self.result.spec.simulated else "Your"

    def years(self) -> pd.DataFrame:
        years = self.result.index.set_index("year")
        years = years.assign(nominal=(self.nominal or self.result).index.set_index("year").nominal)
        for column in self.over_mean:
            years[column] /= years[column].mean()
        return years

    def labelled(self, exhibit: Exhibit, caption: str) -> Exhibit:
        """The published exhibit, now saying that it holds the rerun too."""
        if self.nominal:
            modelled = counted(len(self.result.records), self.result.spec.record)
            caption += f" The rerun's index rests on {modelled}, and its nominal CPUE on {len(self.nominal.records):,}."
        if self.over_mean:
            caption += " The rerun is divided by the mean of its own years."
        origin = self.result.origin
        source = f"{PUBLISHED}, and {origin[0].lower()}{origin[1:]}"
        return replace(exhibit, source=source, caption=f"{exhibit.caption} {caption.strip()}", tone="other")

    def table(self, published: Table, printed: pd.DataFrame, legacy: bool) -> Table:
        """The `published` table, whose numbers are `printed`, with the rerun's columns after its own."""
        years = self.years()
        compared = [column for column in printed if column in COMPARED]
        looks = {column: (f"{self.name} {COMPARED[column]}", COLUMNS[column][1]) for column in compared}
        sentences = []
        estimate = self.result.estimate
        if legacy and isinstance(estimate, sedar.Index):
            del looks["cv"]
            for formula in dict.fromkeys([estimate.formula, "legacy"]):
                word = FORMULAS.get(formula, formula)
                years[f"cv_{formula}"] = cv = pd.Series(estimate.cv(formula), years.index)
                if cv.count():
                    looks[f"cv_{formula}"] = (f"{self.name} CV, {word}", ".2f")
                ratio = cv / printed.set_index("year").cv
                if ratio.count():
                    sentences.append(f"The {word} formula gives CVs of {extent(ratio)} times the printed ones.")
                if blank := listing(years.index[cv.isna() & pd.notna(estimate.cv("independent"))], 30):
                    sentences.append(f"The {word} formula gives a negative variance, and so no CV, in {blank}.")
        ours = years.reindex(printed.year).reset_index()[list(looks)]
        headings = {COLUMNS[column][0]: f"{PUBLISHED} {COMPARED[column]}" for column in compared}
        shown = pd.concat([published.shown.rename(columns=headings), formatted(ours, looks)], axis=1)
        data = published.data.join(ours.add_prefix(f"{self.name.lower()}_"))
        both = replace(published, data=data, shown=shown, reading=finding(self.result, *sentences))
        return self.labelled(both, f"Only the last {len(looks)} columns are the rerun's.")


@styled
def index_figure(key: str, caption: str, printed: pd.DataFrame, scale: str, rerun: Beside | None) -> Figure:
    """Each printed series over its own mean or maximum, and the rerun over the same number."""
    series = [column for column in TITLES if column in printed]
    canvas, axes = panels(len(series), 2, 2.4, sharex=True, sharey=True)
    if draw_index(axes[0], printed, scale, nominal=False, label=PUBLISHED):
        caption += " Upper limits run off the top."
    for panel, column in zip(axes, series, strict=True):
        size = printed.dropna(subset="index")[column].agg(scale)
        if column == "nominal":
            yearly(panel, printed.year, printed.nominal / size, color=BLUE)
        if rerun:
            years = rerun.years()
            yearly(panel, years.index, years[column] / size, label=f"{rerun.name} rerun", zorder=1.5, **SECOND)
        highest = max(pd.Series(line.get_ydata()).max() for line in panel.lines)
        panel.set(title=TITLES[column], xlabel="", ylim=(0, max(panel.get_ylim()[1], 1.05 * highest)))
    legend(canvas, axes[0])
    figure = Figure(key, PUBLISHED, caption, "Line chart by year, with a band for the published limits.", canvas)
    if rerun:
        return rerun.labelled(figure, "" if rerun.over_mean else "The rerun is on the paper's scale.")
    return figure
