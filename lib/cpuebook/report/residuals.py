"""The residual plots that the papers show."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy import stats

from ..diagnostics.residuals import fitted_records, pearson_residuals
from ..drawing import BLUE, GREY, ORANGE, SKY, label_levels, panels, shorten, yearly
from ..errors import listing
from ..models.part import Part
from ..models.rows import variables_of
from ..page.blocks import Figure
from ..result import Result
from .style import number, sentence_case, term_name, variable_label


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


def by_variable(result: Result, name: str) -> Iterator[Figure]:
    """One part's residuals against each variable of its model."""
    part = getattr(result.estimate, name)
    if not part.fit or not (table := pearson_residuals(result, part))._residual.abs().max() > 1e-6:
        return
    names = variables_of(["year", *part.terms])
    figure, axes = panels(len(names), 2, 2.4, sharey=True)
    for i, (panel, variable) in enumerate(zip(axes, names, strict=True)):
        if variable in result.spec.covariates:
            some = table.iloc[:: 1 + len(table) // 5000]
            panel.scatter(some[variable], some._residual, s=6, color=BLUE, alpha=0.4, linewidths=0)
        else:
            boxes(panel, table._residual, table[variable])
        panel.axhline(0, color=GREY, linewidth=0.8)
        panel.set(xlabel=variable_label(result, variable), ylabel="" if i % 2 else _residual_label(result, part))
    spread = table.groupby("year")._residual.agg(["std", "size"]).query("size >= 5")["std"]
    unit = "cell" if name == "binomial" else f"positive {result.spec.record}"
    reading = (
        f"The {len(table):,} residuals run from {number(table._residual.min(), 2)} to "
        f"{number(table._residual.max(), 2)}."
    )
    if len(spread) > 1:
        reading += (
            f" Their standard deviation is least in {spread.idxmin()} ({spread.min():.2f}) and greatest in "
            f"{spread.idxmax()} ({spread.max():.2f})."
        )
    caption = f"Residuals of the {name} model, one for each {unit}, by {listing(map(term_name, names))}."
    yield Figure(
        f"residuals-{name}", result.origin, caption, "Residuals against each variable.", figure, reading=reading
    )


def qq(axes: Axes, values: np.ndarray, label: str) -> None:
    """Against the standard normal. Both tails are drawn in full, and the middle thinned."""
    n = len(values)
    keep = np.unique(np.r_[np.arange(min(n, 300)), np.arange(0, n, 1 + n // 1500), np.arange(max(0, n - 300), n)])
    axes.scatter(stats.norm.ppf((keep + 0.5) / n), np.sort(values)[keep], s=7, color=BLUE, linewidths=0)
    axes.axline((0, 0), slope=1, color=ORANGE, linewidth=1)
    axes.set(xlabel="Normal quantile", ylabel=label)


def positive_fit(result: Result) -> Iterator[Figure]:
    """The distribution of ln CPUE and of its residuals, a Q-Q plot, and residuals by year."""
    part = result.estimate.positive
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
        panel.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        panel.set(xlabel=shorten(label, 48), ylabel=f"{sentence_case(result.spec.record)}s")
    qq(axes[2], ((residual - residual.mean()) / residual.std()).to_numpy(), "Standardized residual")
    boxes(axes[3], residual, records.year)
    axes[3].axhline(0, color=GREY, linewidth=0.8)
    axes[3].set_ylabel("Residual (ln CPUE)")
    skew = stats.skew(residual)
    lean = f"{'a little ' * int(abs(skew) < 0.75)}skewed to the {'right' if skew > 0 else 'left'}"
    shape = "roughly symmetric" if abs(skew) < 0.25 else lean
    reading = (
        f"The residuals are {shape} (skewness {skew:z.2f}), with a standard deviation of {residual.std():.2f}.".replace(
            "-", "−"
        )
    )
    caption = (
        "The positive model: the distributions of ln CPUE and of its residuals, "
        "a normal Q-Q plot, and residuals by year."
    )
    yield Figure(
        "positive-fit", result.origin, caption, "Two histograms, a Q-Q plot and box plots.", figure, reading=reading
    )
