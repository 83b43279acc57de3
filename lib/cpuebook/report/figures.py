"""The figures of a paper, from a result."""

from collections.abc import Iterator
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import stats

from ..analysis import Result
from ..diagnostics.residuals import fitted_records, pearson_residuals
from ..errors import counted, listing
from ..models.part import Part
from ..models.rows import variables_of
from . import prose
from .blocks import Figure
from .style import (
    BLUE,
    GREY,
    ORANGE,
    SKY,
    every_year,
    label_levels,
    legend,
    number,
    panels,
    sentence_case,
    shorten,
    source,
    term_name,
    yearly,
)


def draw_index(
    axes: Axes, table: pd.DataFrame, scale: str, nominal: bool = True, label: str = "Standardized"
) -> bool:
    """Each series over its own mean or maximum. Returns whether an upper limit runs off the top."""
    estimated = table[table["index"].notna()]
    size = estimated["index"].agg(scale)
    low, high = (every_year(table.year, table[name] / size) for name in ("lcl", "ucl"))
    axes.fill_between(low.index, low, high, color=BLUE, alpha=0.15, linewidth=0, label="95% limits")
    alone = low.notna() & low.shift().isna() & low.shift(-1).isna()
    axes.vlines(low.index[alone], low[alone], high[alone], color=BLUE, alpha=0.25, linewidth=5)
    yearly(axes, table.year, table["index"] / size, color=BLUE, label=label, zorder=3)
    top = estimated["index"].max() / size
    if nominal and "nominal" in table:
        raw = table.nominal / (estimated if len(estimated) else table).nominal.agg(scale)
        yearly(
            axes,
            table.year,
            raw,
            color=ORANGE,
            linestyle="--",
            linewidth=1,
            marker="s",
            fillstyle="none",
            label="Nominal",
        )
        top = np.nanmax([top, raw.max()])
    clipped = bool(high.max() > 3.5 * top)
    axes.set(xlabel="Year", ylabel=f"Index over its {'maximum' if scale == 'max' else 'mean'}")
    axes.set_ylim(0, 3.5 * top if clipped else 1.05 * np.nanmax([top, high.max(), 1]))
    return clipped


def index_figure(tables: dict[str, pd.DataFrame], scale: str, origin: str, reading: str) -> Figure:
    figure, axes = panels(len(tables), 2, 3.2, sharex=True)
    clipped = [draw_index(panel, table, scale) for panel, table in zip(axes, tables.values(), strict=True)]
    if len(axes) > 1:
        top = max(panel.get_ylim()[1] for panel in axes)
        for panel, title in zip(axes, tables, strict=True):
            panel.set(ylim=(0, top), title=shorten(title, 42))
        axes[1].set_ylabel("")
    legend(figure, axes[-1])
    caption = (
        f"The standardized index with its 95% limits, and nominal CPUE, each over its {'maximum' if scale == 'max' else 'mean'}."
        + " Some upper limits run off the top." * any(clipped)
    )
    alt = "Line chart of the index by year, in a band for its limits. " + " ".join(
        prose.trend(table, f"The index ({title.lower()})") for title, table in tables.items()
    )
    return Figure("index", origin, caption, alt, figure, reading=reading)


def against_nominal(table: pd.DataFrame, subject: str = "Standardizing") -> str:
    known = table.dropna(subset="index")
    if len(known) < 2:
        return ""
    ratio = (known["index"] / known["index"].mean()) / (known.nominal / known.nominal.mean())
    most = np.log(ratio).abs().idxmax()
    return (
        f"{subject} changes the average yearly trend from {prose.slope(known, 'nominal'):+z.1%} to {prose.slope(known):+z.1%}. "
        f"With each series over its mean, the widest gap is in {int(known.year[most])}, where the index is "
        f"{abs(ratio[most] - 1):.0%} {'above' if ratio[most] > 1 else 'below'} the nominal."
    ).replace(" -", " −")


def index(result: Result) -> Figure:
    origin = source(result)
    return index_figure(
        {origin: result.index}, result.spec.paper.scale, origin, against_nominal(result.index)
    )


def two_indices(key: str, results: dict[str, Result]) -> Figure:
    """The first analysis with its limits, and the second over it."""
    (name, first), (other_name, second) = results.items()
    scale = first.spec.paper.scale
    figure, [axes] = panels()
    draw_index(axes, first.index, scale, nominal=False, label=name)
    other = second.index.assign(scaled=second.index["index"] / second.index["index"].agg(scale))
    yearly(axes, other.year, other.scaled, color=ORANGE, marker="s", linestyle="--", label=other_name)
    axes.set_ylim(0, np.nanmax([axes.get_ylim()[1], 1.05 * other.scaled.max()]))
    legend(figure, axes)
    both = first.index.merge(other[["year", "scaled"]]).dropna(subset=["index", "scaled"])
    reading = f"The two have only {counted(len(both), 'year')} in common."
    if len(both) > 2:
        inside = (both.scaled * first.index["index"].agg(scale)).between(both.lcl, both.ucl).sum()
        reading = f"The two have r² = {both['index'].corr(both.scaled) ** 2:.3f}, and the second lies within the limits of the first in {inside} of {len(both)} years."
    caption = f"{name} with its 95% limits, against {other_name[0].lower()}{other_name[1:]}."
    return Figure(
        key, source(first), caption, f"Line chart of two indices by year. {reading}", figure, reading=reading
    )


def nominal(result: Result) -> Figure:
    table = result.index
    figure, (left, right) = panels(2, 2, 2.6)
    yearly(left, table.year, table.proportion_positive)
    yearly(right, table.year, table.nominal, color=ORANGE, marker="s")
    left.set(
        xlabel="Year",
        ylabel="Proportion positive",
        ylim=(0, min(1.02, 1.2 * table.proportion_positive.max())),
    )
    right.set(xlabel="Year", ylabel=fill(f"Nominal CPUE ({result.spec.unit})", 30), ylim=(0, None))
    share = table.set_index("year").proportion_positive
    reading = f"The proportion positive runs from {share.min():.2f} in {share.idxmin()} to {share.max():.2f} in {share.idxmax()}."
    caption = f"The proportion of positive {result.spec.record}s, and nominal CPUE."
    return Figure(
        "nominal", source(result), caption, f"Two line charts by year. {reading}", figure, reading=reading
    )


def coefficients(result: Result) -> Iterator[Figure]:
    table, subset = result.subset, result._records.subset
    if table is None or subset is None or "coefficient" not in table:
        return
    drawn = table[table.finite].sort_values("coefficient")
    figure, [axes] = panels(height=0.6 + 0.17 * len(drawn))
    axes.barh(range(len(drawn)), drawn.coefficient, color=np.where(drawn.coefficient > 0, BLUE, ORANGE))
    axes.set_yticks(range(len(drawn)), [shorten(name, 34) for name in drawn.species], fontsize=8.5)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.set(xlabel="Coefficient (log odds of catching the target)", ylim=(-0.7, len(drawn) - 0.3))
    species, facts = drawn[drawn.share.notna()].species, subset.summary
    reading = (
        f"The best sign of the target is {species.iloc[-1]}, and the worst {species.iloc[0]}. "
        if len(species)
        else ""
    )
    reading += (
        f"The cut-off of {facts['lowest_probability_kept']:.3f} keeps {counted(facts['false_positives'], result.spec.record)} "
        f"without the target, and drops {facts['false_negatives']:,} with it."
    )
    caption = "Coefficients of the Stephens and MacCall regression."
    if endless := list(table.species[~table.finite]):
        caption += f" Not drawn, being never or always caught with the target: {listing(endless)}."
    yield Figure(
        "coefficients",
        source(result),
        caption,
        f"Bar chart of species coefficients. {reading}",
        figure,
        reading=reading,
    )


def boxes(axes: Axes, values: pd.Series, by: pd.Series, room: int = 40) -> None:
    """Box plots by level. Years keep their spacing, gaps included."""
    groups = dict(list(values.groupby(by, observed=True)))
    dated = by.name == "year"
    axes.boxplot(
        list(groups.values()),
        positions=list(groups) if dated else range(len(groups)),
        widths=0.6,
        manage_ticks=False,
        patch_artist=True,
        boxprops={"facecolor": "#cfe5f3", "edgecolor": BLUE, "linewidth": 0.8},
        medianprops={"color": BLUE, "linewidth": 1.4},
        whiskerprops={"color": BLUE, "linewidth": 0.8},
        flierprops={"markersize": 2, "markerfacecolor": GREY, "markeredgewidth": 0},
        showcaps=False,
    )
    if dated:
        yearly(axes, list(groups), np.full(len(groups), np.nan))
    else:
        label_levels(axes, groups, room)
    axes.set_xlabel(sentence_case(term_name(str(by.name))))


def _residual_label(result: Result, part: Part) -> str:
    return (
        "Residual (ln CPUE)"
        if part.name == "positive" and result.spec.method.distribution == "lognormal"
        else "Pearson residual"
    )


def residuals(result: Result, name: str) -> Iterator[Figure]:
    """One part's residuals against each variable of its model."""
    part = getattr(result._index, name)
    if not part.fit or not (table := pearson_residuals(result, part))._residual.abs().max() > 1e-6:
        return
    names = variables_of(["year", *part.terms])
    figure, axes = panels(len(names), 2, 2.4, sharey=True)
    for i, (panel, variable) in enumerate(zip(axes, names, strict=True)):
        if variable in result.spec.covariates:
            some = table.iloc[:: 1 + len(table) // 5000]
            panel.scatter(some[variable], some._residual, s=6, color=BLUE, alpha=0.4, linewidths=0)
            panel.set_xlabel(result.spec.covariates[variable])
        else:
            boxes(panel, table._residual, table[variable])
        panel.axhline(0, color=GREY, linewidth=0.8)
        panel.set_ylabel("" if i % 2 else _residual_label(result, part))
    spread = table.groupby("year")._residual.agg(["std", "size"]).query("size >= 5")["std"]
    unit = "cell" if name == "binomial" else f"positive {result.spec.record}"
    reading = f"The {len(table):,} residuals run from {number(table._residual.min(), 2)} to {number(table._residual.max(), 2)}."
    if len(spread) > 1:
        reading += f" Their standard deviation is least in {spread.idxmin()} ({spread.min():.2f}) and greatest in {spread.idxmax()} ({spread.max():.2f})."
    caption = f"Residuals of the {name} model, one for each {unit}, by {listing(map(term_name, names))}."
    yield Figure(
        f"residuals-{name}",
        source(result),
        caption,
        f"Residuals against each variable. {reading}",
        figure,
        reading=reading,
    )


def qq(axes: Axes, values: np.ndarray, label: str) -> None:
    """Against the standard normal. Both tails are drawn in full, and the middle thinned."""
    n = len(values)
    keep = np.unique(
        np.r_[np.arange(min(n, 300)), np.arange(0, n, 1 + n // 1500), np.arange(max(0, n - 300), n)]
    )
    axes.scatter(stats.norm.ppf((keep + 0.5) / n), np.sort(values)[keep], s=7, color=BLUE, linewidths=0)
    axes.axline((0, 0), slope=1, color=ORANGE, linewidth=1)
    axes.set(xlabel="Normal quantile", ylabel=label)


def positive_fit(result: Result) -> Iterator[Figure]:
    """The distribution of ln CPUE and of its residuals, a Q-Q plot, and residuals by year."""
    part = result._index.positive
    if not part.fit or not part.fit.dispersion:
        return
    records = fitted_records(result, part)
    gamma = result.spec.method.distribution == "gamma"
    observed = np.log(records._observed) if gamma else records._observed
    residual = observed - (np.log(records._fitted) if gamma else records._fitted)
    figure, axes = panels(4, 2, 2.4)
    bins = int(np.clip(np.sqrt(len(records)), 6, 40))
    for panel, values, label in [
        (axes[0], observed, f"ln CPUE ({result.spec.unit})"),
        (axes[1], residual, "Residual (ln CPUE)"),
    ]:
        panel.hist(values.round(6), bins, color=SKY, edgecolor="white", linewidth=0.4)
        panel.set(xlabel=shorten(label, 48), ylabel=f"{sentence_case(result.spec.record)}s")
    qq(axes[2], ((residual - residual.mean()) / residual.std()).to_numpy(), "Standardized residual")
    boxes(axes[3], residual, records.year)
    axes[3].axhline(0, color=GREY, linewidth=0.8)
    axes[3].set_ylabel("Residual (ln CPUE)")
    skew = stats.skew(residual)
    shape = "roughly symmetric" if abs(skew) < 0.5 else f"skewed to the {'right' if skew > 0 else 'left'}"
    reading = f"The residuals are {shape} (skewness {skew:z.2f}), with a standard deviation of {residual.std():.2f}.".replace(
        "-", "−"
    )
    caption = "The positive model: the distributions of ln CPUE and of its residuals, a normal Q-Q plot, and residuals by year."
    yield Figure(
        "positive-fit",
        source(result),
        caption,
        f"Two histograms, a Q-Q plot and box plots. {reading}",
        figure,
        reading=reading,
    )
