"""The questions a review panel asks next, each answered by a figure and a sentence that reads it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib import colormaps

from .. import diagnostics
from ..drawing import BLUE, COLOURS, GREY, MARKERS, ORANGE, SECOND, legend, panels, yearly
from ..errors import counted, listing
from ..models.rows import variables_of
from ..page.blocks import Block, Figure, Table, heading
from ..result import Result
from . import influence, tables
from .residuals import qq
from .style import formatted, p_phrase, percent, sentence_case, term_name

NOTABLE_RHO = 0.1
NOTABLE_P = 0.01


def questions(result: Result) -> Iterator[Block]:
    if result.index["index"].count() < 2:
        yield "These diagnostics need an index for at least two years."
        return
    sections = {
        "Why does the index differ from the nominal?": [influence.steps, influence.annual, influence.cdi],
        "Do the models fit?": [quantile_residuals, proportion_positive],
        "Would the index survive other choices?": [retrospective, sensitivity],
        "Were the right random terms chosen?": [random_terms],
        "Can the CVs be believed?": [bootstrap],
    }
    for title, answers in sections.items():
        yield heading(title, 3)
        for answer in answers:
            yield from answer(result)


def quantile_residuals(result: Result) -> Iterator[Block]:
    table = diagnostics.quantile_residuals(result)
    if not len(table):
        return
    summary, sentences = diagnostics.residual_summary(table), []
    figure, axes = panels(len(summary), 2, 2.8)
    for panel, row in zip(axes, summary.itertuples(), strict=True):
        qq(panel, table.residual[table.part == row.part].to_numpy(), "Quantile residual")
        panel.set_title(f"{sentence_case(row.part)} part")
        shape = f"the wrong shape (Kolmogorov–Smirnov distance {row.distance:.2f}, {p_phrase(row.shape_p)})"
        tests = {"heavier tails than the model allows": row.tail_p, shape: row.shape_p}
        verdict = listing(fault for fault, p in tests.items() if p < NOTABLE_P) or "no clear misfit"
        sentences.append(
            f"The {row.part} part shows {verdict}; {row.beyond} of its {row.n:,} residuals lie beyond ±3, "
            f"where {row.expected:.1f} are expected."
        )
    caption = (
        "Randomized quantile residuals, which follow the line if the model is right. "
        "The binomial part takes the dispersion as 1."
    )
    reading = " ".join(sentences)
    yield Figure("quantile-residuals", result.origin, caption, "Normal Q-Q plots.", figure, reading=reading)


def proportion_positive(result: Result) -> Iterator[Block]:
    part, factors = result.estimate.binomial, result.prepared.variables[list(result.spec.factors)]
    if not part.fit:
        return
    # A factor that the model already crosses with year would agree by construction too.
    crossed = variables_of(term for term in [*part.terms, *part.random] if "year" in term.split("*"))
    usable = [
        n for n in [*part.terms, *factors] if n in factors and n not in crossed and 1 < factors[n].nunique() <= 30
    ]
    table = diagnostics.proportion_positive(result)
    figure, axes = panels(1 + bool(usable), 2, 2.8)
    yearly(axes[0], table.year, table.observed, label="Observed", **SECOND | {"linestyle": ""})
    yearly(axes[0], table.year, table.predicted, color=BLUE, markersize=3, label="Predicted")
    axes[0].set(xlabel="Year", ylabel="Proportion positive", ylim=(0, None), title="By year")
    legend(figure, axes[0])
    reading = (
        "With year in the model, the two must agree by year; "
        f"the largest gap is {(table.observed - table.predicted).abs().max():.3f}."
    )
    if usable:
        cells = diagnostics.proportion_positive(result, usable[0])
        axes[1].scatter(
            cells.predicted, cells.observed, s=5 + 45 * cells.n / cells.n.max(), color=GREY, alpha=0.6, linewidths=0
        )
        axes[1].axline((0, 0), slope=1, color=BLUE, linewidth=1)
        axes[1].set(
            xlabel="Predicted proportion", ylabel="Observed proportion", title=f"By year and {term_name(usable[0])}"
        )
        far = (cells.z.abs() > 2).sum()
        reading += (
            f" The split by {term_name(usable[0])} is the real test: the gap exceeds two standard errors in "
            f"{far} of {len(cells)} combinations, where chance would give up to about {0.05 * len(cells):.0f}."
        )
    yield Figure(
        "proportion-positive",
        result.origin,
        "Observed against predicted proportion positive.",
        "Observed and predicted proportions.",
        figure,
        reading=reading,
    )


def retrospective(result: Result) -> Iterator[Block]:
    if not result.spec.diagnostics.peels:
        yield "The retrospective was switched off for this run."
        return
    table = diagnostics.retrospective(result)
    ends, peels = table.dropna(), table.peel.max()
    if not len(ends):
        yield "There is no retrospective: it needs an index for at least four years, and a peel that can be fitted."
        return
    figure, [axes] = panels()
    for peel, line in table.groupby("peel"):
        colour = colormaps["viridis"](0.85 * peel / peels) if peel else "black"
        yearly(
            axes,
            line.year,
            line.relative_index,
            color=colour,
            markersize=2.5,
            linewidth=1 if peel else 2,
            label=f"To {line.year.max()}",
        )
    axes.scatter(
        ends.year,
        ends.relative_index,
        s=50,
        facecolors="none",
        edgecolors=colormaps["viridis"](0.85 * ends.peel / peels),
        zorder=4,
    )
    axes.set(xlabel="Year", ylabel="Relative index", ylim=(0, None))
    legend(figure, axes, 6)
    rho, worst = ends.difference.mean(), ends.loc[ends.difference.abs().idxmax()]
    verdict = (
        "little sign of a retrospective pattern"
        if abs(rho) < NOTABLE_RHO
        else f"later years revise the last estimate {'down' if rho > 0 else 'up'}"
    )
    reading = (
        f"Mohn's rho over {counted(len(ends), 'peel')} is {f'{rho:z.3f}'.replace('-', '−')}: "
        f"{verdict}. The largest single difference "
        f"is {percent(worst.difference, 1)}, in {worst.year:.0f}."
        + f" Another {peels - len(ends)} could not be fitted."
        * int(peels > len(ends))
    )
    caption = (
        "The final models refitted without the last years, "
        "each scaled to the full index over the years that they share."
    )
    yield Figure("retrospective", result.origin, caption, "Line chart of the peeled indices.", figure, reading=reading)


def sensitivity(result: Result) -> Iterator[Block]:
    table = diagnostics.sensitivity(result)
    base = result.index.relative_index.to_numpy()
    figure, [axes] = panels()
    rows = []
    for k, (run, line) in enumerate(table.groupby("run", sort=False), -1):
        change = (line.relative_index / base - 1).abs()
        rows.append((run, change.mean(), change.max(), line.cv.dropna().median(), line.note.iloc[0]))
        style = (
            {"color": COLOURS[k], "marker": MARKERS[k], "linewidth": 1}
            if k >= 0
            else {"color": "0.7", "linewidth": 4, "marker": ""}
        )
        if change.notna().any():
            yearly(axes, line.year, line.relative_index, label=run, markersize=3.5, **style)
    axes.set(xlabel="Year", ylabel="Relative index", ylim=(0, None))
    legend(figure, axes, 3)
    data = pd.DataFrame(rows, columns=["run", "mean_change", "largest_change", "median_cv", "note"])
    others = data[1:].dropna(subset="mean_change")
    reading = "None of the other choices could be fitted."
    if len(others):
        top = others.loc[others.mean_change.round(9).idxmax()]
        reading = (
            f"The choice that matters most is “{top.run}”, which moves the index by {top.mean_change:.1%} in an "
            f"average year and {top.largest_change:.1%} at most."
        )
    caption = "The index under other choices, one at a time, each scaled to the index as reported."
    yield Figure(
        "sensitivity", result.origin, caption, "Line chart of the index under each choice.", figure, reading=reading
    )
    text = formatted(
        data,
        {
            "run": ("Run", str),
            "mean_change": ("Mean change", ".1%"),
            "largest_change": ("Largest change", ".1%"),
            "median_cv": ("Median CV", ".2f"),
            "note": ("Note", lambda note: note.replace("*", " × ")),
        },
    )
    caption = (
        "How far each choice moves the relative index. "
        "The other weighting swaps equal and observed weights in both parts."
    )
    yield Table("sensitivity", result.origin, caption, data, text)


def random_terms(result: Result) -> Iterator[Block]:
    data = diagnostics.compare_random_terms(result)
    known = data.dropna(subset=["aic", "laplace_aic"]).round(4)
    if len(known) < 2:
        yield "The binomial part has no random terms that can be compared."
        return
    pseudo, laplace = (
        term_name(known.random[known[name].idxmin()]).replace("none", "no random term")
        for name in ("aic", "laplace_aic")
    )
    reading = (
        f"Both criteria favour {laplace}."
        if pseudo == laplace
        else f"The two disagree: the pseudo-likelihood AIC favours {pseudo}, and the Laplace AIC {laplace}."
    )
    if (final := known[known.selected]).size and (gap := final.laplace_aic.iloc[0] - known.laplace_aic.min()) > 0:
        reading += f" The final model's Laplace AIC is {gap:.1f} above the best."
    caption = (
        "Random terms for the binomial part, with the final model in bold. Pseudo-likelihood AICs belong to different "
        "pseudo-data; Laplace AICs all refer to the records, and can be compared."
    )
    text = tables.shown(data, ["random", "aic", "laplace_aic", "note"]).rename(columns={"AIC": "Pseudo-likelihood AIC"})
    yield Table("random-terms", result.origin, caption, data, text, list(data.selected), reading=reading)


def bootstrap(result: Result) -> Iterator[Block]:
    options, noun = result.spec.diagnostics, result.spec.record
    if not options.bootstrap:
        yield "The bootstrap was switched off for this run."
        return
    table = diagnostics.bootstrap(result, progress=False)
    figure, [axes] = panels(height=2.6)
    yearly(axes, table.year, result.index.cv, color=BLUE, label="From the formula")
    yearly(axes, table.year, table.cv, color=ORANGE, marker="s", linestyle="--", label="From the bootstrap")
    axes.set(xlabel="Year", ylabel="CV of the index", ylim=(0, None))
    legend(figure, axes)
    ratio, failed = (table.cv / result.index.cv).dropna().median(), int(table.failed.max())
    reading = f"The bootstrap CV is typically {ratio:.2f} times the formula's. " if np.isfinite(ratio) else ""
    reading += (
        f"Up to {failed} of the {options.bootstrap:,} replicates failed for a year."
        if failed
        else f"None of the {options.bootstrap:,} replicates failed."
    )
    if any("year" in term.split("*") for part in result.estimate.parts for term in part.random):
        reading += (
            " Resampling within years does not redraw the random year interactions, "
            "so the bootstrap leaves out variation that the formula counts."
        )
    drawn = f"whole groups of {noun}s by {options.cluster}" if options.cluster else f"{noun}s"
    caption = (
        f"CVs from the formula, and from resampling {drawn} within "
        f"{listing(filter(None, ['year', options.strata]))}, with the terms held."
    )
    yield Figure("bootstrap", result.origin, caption, "Line chart of two CVs by year.", figure, reading=reading)
