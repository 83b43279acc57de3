"""Figures of why the standardized index differs from the nominal."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import MaxNLocator

from .. import diagnostics
from ..diagnostics.terms import spread
from ..drawing import BLUE, COLOURS, GREY, MARKERS, ORANGE, label_levels, legend, panels, shorten, yearly
from ..page.blocks import Block, Figure
from ..result import Result
from .style import percent, sentence_case, term_name, variable_label

NOTABLE = 0.05


def steps(result: Result) -> Iterator[Block]:
    table = diagnostics.step_indices(result)
    figure, axes = panels(table.shape[1] - 1, 2, 1.9, sharey=True)
    for i, panel in enumerate(axes, 1):
        yearly(
            panel,
            table.index,
            table.iloc[:, i - 1],
            color=GREY,
            linestyle="--",
            linewidth=1,
            marker="",
            label="The step before (at first, nominal)",
        )
        yearly(panel, table.index, table.iloc[:, i], color=BLUE, markersize=3, label="This step")
        panel.set(
            title=term_name(table.columns[i]),
            ylabel="Relative index" if i % 2 else "",
            xlabel="Year" if i > len(axes) - 2 else "",
        )
    axes[0].set_ylim(bottom=0)
    legend(figure, axes[0])
    moves = (table / table.shift(axis=1) - 1).abs().mean().dropna().round(9)
    name = term_name(moves.idxmax()).replace("+ ", "adding ")
    name = "going from the nominal mean to a model with year alone" if name == "year" else name
    reading = f"The largest step is {name}, which moves the index by {moves.max():.1%} in an average year."
    yield Figure(
        "steps",
        result.origin,
        "The index as terms enter, each in the parts that hold it.",
        "Line charts, one for each step.",
        figure,
        reading=reading,
    )


def annual(result: Result) -> Iterator[Block]:
    table, summary = diagnostics.influence(result), diagnostics.influence_summary(result)
    if not len(table):
        yield "Year is the only fixed term, so there is no influence to plot."
        return
    figure, axes = panels(table.part.nunique(), 2, 2.9)
    terms = list(table.term.unique())
    for panel, (part, own) in zip(axes, table.groupby("part"), strict=True):
        for term, line in own.groupby("term", sort=False):
            k = terms.index(term)
            style = {"color": COLOURS[k % 6], "marker": MARKERS[k % 6], "linestyle": "-" if k < 6 else ":"}
            yearly(panel, line.year, line.influence, label=term_name(term), linewidth=1, markersize=3, **style)
        panel.axhline(1, color=GREY, linewidth=0.8)
        panel.set(
            title=f"{sentence_case(part)} part",
            xlabel="Year",
            ylabel=f"Influence on {'the odds' if part == 'binomial' else 'CPUE'}",
        )
    lines = {str(line.get_label()): line for panel in axes for line in panel.get_legend_handles_labels()[0]}
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=4)
    top = summary.loc[summary.overall.idxmax()]
    reading = (
        f"{sentence_case(term_name(top.term))} in the {top.part} part has most influence, "
        f"{top.overall:.1%} in an average year"
    )
    reading += (
        ", so sampling has stayed well balanced."
        if top.overall < NOTABLE
        else ": that is the imbalance in sampling which the model removes."
    )
    caption = (
        "Annual influence of each term (Bentley et al. 2012). Above 1, "
        f"that year's {result.spec.record}s fell where catches are better."
    )
    yield Figure("influence", result.origin, caption, "Line charts of influence by year.", figure, reading=reading)


def cdi(result: Result) -> Iterator[Block]:
    table = diagnostics.influence(result)
    for row in diagnostics.influence_summary(result).itertuples():
        effects, shares = spread(getattr(result.estimate, row.part).fit, row.term)
        annual = table[(table.part == row.part) & (table.term == row.term)].set_index("year").influence
        name, years, noun = term_name(row.term), shares.index.to_numpy(), result.spec.record
        figure = Canvas(figsize=(7, 3.75), layout="constrained")
        grid = figure.add_gridspec(2, 2, width_ratios=[3, 1], height_ratios=[1, 2.2])
        middle = figure.add_subplot(grid[1, 0])
        top, side = (figure.add_subplot(grid[0, 0], sharex=middle), figure.add_subplot(grid[1, 1], sharey=middle))
        top.plot(effects.to_numpy(), "o", color=BLUE, markersize=5)
        top.axhline(1, color=GREY, linewidth=0.8)
        top.set(ylabel="Odds ratio" if row.part == "binomial" else "CPUE ratio", ymargin=0.2)
        x, y = np.meshgrid(range(shares.shape[1]), years)
        middle.scatter(
            x,
            y,
            s=min(130, 1700 / len(years)) * shares.to_numpy() / shares.max(axis=None),
            color=BLUE,
            alpha=0.55,
            linewidths=0,
        )
        label_levels(middle, shares.columns, room=66)
        middle.set(xlabel=variable_label(result, row.term), ylabel="Year", xlim=(-0.5, shares.shape[1] - 0.5))
        middle.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        side.plot(annual.to_numpy(), years, "o-", color=ORANGE, markersize=3, linewidth=1)
        side.axvline(1, color=GREY, linewidth=0.8)
        side.set_xlabel("Influence")
        side.xaxis.set_major_locator(MaxNLocator(3))
        top.tick_params(labelbottom=False)
        side.tick_params(labelleft=False)
        extreme = np.log(annual).abs().idxmax()
        reading = (
            f"The effect of {name} is highest at “{shorten(effects.idxmax(), 60)}” and lowest at "
            f"“{shorten(effects.idxmin(), 60)}”. Its influence averages "
            f"{row.overall:.1%}, drifts by {percent(row.trend, 1)} a year, "
            f"and is greatest in {extreme} ({percent(annual[extreme] - 1)})."
        )
        caption = (
            f"{sentence_case(name)} in the {row.part} part: its effects (top), "
            f"each year's share of {noun}s by level (circles), and its influence (right)."
        )
        yield Figure(
            f"cdi-{row.part}-{row.term}",
            result.origin,
            caption,
            "Coefficient, distribution and influence plot.",
            figure,
            reading=reading,
        )
