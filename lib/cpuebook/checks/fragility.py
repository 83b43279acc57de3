"""Whether another reasonable model would give another index. Each check refits, and judges by how far it moves."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import expit

from ..diagnostics.refit import held, other_delta
from ..errors import Check, counted, listing, sentence_case
from ..models import EXPOSURE, Estimate, Rows, variables_of
from ..models.predictive import Prediction, suits_counts
from ..models.sedar import Index
from ..spec import Covariate, Spec, quote
from ..spec.schema import PartSpec
from .case import PREDICTIVE, Case, Move, move, with_covariate

FEW = 4  # positives in a level, or zeros
AIC_GAIN = 4.0  # that a larger model needs before its index counts
CHANGED = 1.5  # a ratio in the index's size, or in its CV


def _resized(base: Estimate, other: Estimate | None) -> Move:
    """How the size of the index and of its CV change, in the year where the index changes most."""
    if other is None or not np.isfinite(ratios := np.log(other.values / base.values)).any():
        return Move(False, "leaves no index")
    with np.errstate(divide="ignore", invalid="ignore"):  # a CV can be zero
        year, cvs = np.nanargmax(np.abs(ratios)), np.log(other.cv() / base.cv())
    typical = max(abs(np.nanmedian(ratios)), abs(np.nanmedian(cvs)) if np.isfinite(cvs).any() else 0)
    before, after = (f"{one.values[year]:.3g} (CV {one.cv()[year]:.2f})" for one in (base, other))
    return Move(typical > np.log(CHANGED), f"moves {base.years[year]} from {before} to {after}")


def thin_levels(case: Case) -> Iterator[Check]:
    """A level where the odd positive, or the odd zero, sets a logit far from the others'."""
    rows, caught, found = case.rows, case.rows.mean > 0, []
    for name in variables_of(term for part in case.estimate.parts for term in part.terms):
        if name in case.spec.factors:
            for kind, odd in [("positive", caught), ("zero", ~caught)]:
                count, expected = np.bincount(rows.codes[name], odd), np.bincount(rows.codes[name]) * odd.mean()
                thin = np.flatnonzero((count > 0) & (count <= FEW) & (expected > 2 * count))
                found += [(count[i] / expected[i], name, i, kind) for i in thin]
    for _, name, i, kind in sorted(found)[:3]:
        level = rows.codes[name] == i
        odd = level & (caught if kind == "positive" else ~caught)
        other = case.rerun(~odd)
        resized = _resized(case.estimate, other)
        if resized.matters or move(case.estimate, other).matters:
            message = (
                f'{sentence_case(name)} "{rows.levels[name][i]}" has only {counted(odd.sum(), kind)} in '
                f"{counted(level.sum(), case.noun)}. Removing {'it' if odd.sum() == 1 else 'them'} {resized.words}."
            )
            action = "Merge the level with a neighbour, or exclude it under `keep`"
            action += "." if case.spec.predictive else f", or write {PREDICTIVE}."
            yield Check("fragility", "warning", message, action)


def left_out_variables(case: Case) -> Iterator[Check]:
    """A variable that drifts with time has little deviance left once year is in, and is the one that must stay."""
    parts = [part for part in case.estimate.parts if part.fit]
    for name in case.spec.variables:
        lacking = [part.name for part in parts if name not in [*part.terms, *part.random]]
        if not lacking or len(case.rows.levels[name]) < 2:
            continue
        wider = {part: PartSpec(terms=[*getattr(case.simple_spec, part).terms, name]) for part in lacking}
        if (moved := move(case.simple, case.refit(case.simple_spec.model_copy(update=wider)))).matters:
            where = "both models" if len(lacking) == 2 else f"the {lacking[0]} model"
            message = f'"{name}" is left out of {where}. Putting it in {moved.words}.'
            lines = listing(f"`{part}: {{terms: [{', '.join(wider[part].terms or [])}]}}`" for part in lacking)
            yield Check("fragility", "warning", message, f"Write {PREDICTIVE}, which keeps every variable, or {lines}.")


def _with_curve(case: Case, name: str, curve: Covariate, rows: Rows) -> Move:
    """How the full model's index moves with this curve, if the records favour it."""
    spec: Spec = case.full_spec.model_copy(update={"covariates": case.full_spec.covariates | {name: curve}})
    base, other = case.full, case.refit(spec, rows)
    if isinstance(base, Prediction) and isinstance(other, Prediction) and other.aic < base.aic - AIC_GAIN:
        return move(base, other)
    return Move(False, "")


def lines_that_are_curves(case: Case) -> Iterator[Check]:
    for name, curve in case.spec.curves.items():
        if curve.spline > 1 or len(case.rows.levels[name]) < 4:
            continue
        if (moved := _with_curve(case, name, curve.model_copy(update={"spline": 3}), case.sample)).matters:
            message = f'The effect of "{name}" is a curve, not a straight line. Fitting it as one {moved.words}.'
            log = ", log: true" if curve.log else ""
            line = case.predictively(
                f"covariates: {{{quote(name)}: {{column: {quote(curve.column)}{log}, spline: 3}}}}"
            )
            yield Check("fragility", "warning", message, f"Write {line}.")


def effort_not_proportional(case: Case) -> Iterator[Check]:
    """A longer trip is likelier to catch something, which dividing by effort does not allow for."""
    effort, spec = case.sample.values(EXPOSURE), case.spec
    yearly = replace(case.sample, mean=np.log(effort)).collapse(["year"])[0]
    if np.ptp(yearly.mean) < 0.15 or set(spec.effort) <= {curve.column for curve in spec.curves.values()}:
        return  # whatever its effect, it is the same in every year
    rows = with_covariate(case.sample, ":effort", effort)
    if (moved := _with_curve(case, ":effort", Covariate(column="", log=True), rows)).matters:
        message = (
            f"Catch is not in proportion to effort ({' × '.join(spec.effort)}), which differs between years. "
            f"Adding ln effort as a covariate {moved.words}."
        )
        columns = enumerate(map(quote, spec.effort))
        curves = ", ".join(f"effort{i or ''}: {{column: {column}, log: true}}" for i, column in columns)
        yield Check("fragility", "warning", message, f"Write {case.predictively(f'covariates: {{{curves}}}')}.")


def distribution(case: Case) -> Iterator[Check]:
    """Small counts under a model of CPUE, or positives whose spread changes between years."""
    fitted = case.result.distribution
    if fitted == "negative_binomial":
        return
    if suits_counts(case.sample):
        base, other = case.full_as(fitted), case.full_as("negative_binomial")
        typical = case.records.catch[case.records.catch > 0].median()
        cause = f"The catches are counts (the median positive is {typical:g}), fitted as {fitted}."
        name, action = "A negative binomial", f"Write {case.predictively('method: {distribution: auto}')}."
    else:
        swapped = other_delta(fitted)
        base, other = case.simple, case.simple_as(swapped)
        cause = f"The index depends on the distribution, which is {fitted}."
        name = f"A delta-{swapped}"
        action = f"Look at the largest catches, and report `method: {{distribution: {swapped}}}` beside it."
    if (moved := move(base, other)).matters:
        yield Check("fragility", "warning", f"{cause} {name} model {moved.words}.", action)


def mean_logit(case: Case) -> Iterator[Check]:
    """Where levels differ greatly, the probability at their mean logit moves more than their mean probability."""
    index, fit = case.estimate, case.estimate.binomial.fit
    if not isinstance(index, Index) or not fit or any(term.startswith("year*") for term in fit.design.terms):
        return
    design, rows = fit.design, fit.design.rows
    if not (others := [term for term in design.terms if term != "year"]):
        return
    some = slice(None, None, 1 + len(rows) // 5000)
    rest = fit.coefficients[0] + sum(design.share(fit.coefficients, term) for term in others)
    mean = index.probability.copy()
    places = np.searchsorted(index.years, rows.levels["year"])
    logits = fit.coefficients[design.block("year")][:, None] + rest[some]
    mean[places] = np.where(np.isnan(mean[places]), np.nan, np.average(expit(logits), 1, rows.n[some]))
    variance = index.probability_variance * (mean / index.probability) ** 2
    if (moved := move(index, replace(index, probability=mean, probability_variance=variance))).matters:
        year = np.nanargmax(np.abs(np.log(mean / index.probability)))
        message = (
            f"The chance of a catch differs so much with {listing(others)} that the mean logit is far from the mean "
            f"probability: {index.probability[year]:.2f} against {mean[year]:.2f} in {index.years[year]}. "
            f"Averaging probabilities {moved.words}."
        )
        yield Check("fragility", "warning", message, f"Write {PREDICTIVE}.")


def pivots(case: Case) -> Iterator[Check]:
    """A random slope for each year pivots where its covariate is zero, and that is where the index is read."""
    for part in case.estimate.parts:
        for term, variance in part.fit.variances.items() if part.fit else ():
            if variance and "year" in term.split("*"):
                for name in set(term.split("*")) & set(case.spec.covariates):
                    yield from _pivot(case, f"The random slope {term} in the {part.name} model", name)


def _pivot(case: Case, slope: str, name: str) -> Iterator[Check]:
    values = case.rows.values(name)
    centred = case.refit(held(case.spec, case.estimate), with_covariate(case.rows, name, values - values.mean()))
    moved = centred is not None and (np.abs(np.log(centred.values / case.estimate.values)) > 0.1).any()
    if moved or abs(values.mean()) > 2 * values.std():
        message = (
            f"{slope} pivots at {name} = 0, far from the records' mean of {values.mean():.3g}. Centring it "
            f"{move(case.estimate, centred).words}; it {_resized(case.estimate, centred).words}."
        )
        column = quote(case.spec.columns[name])
        line = f"derive: {{centred: {{sum: [{column}], plus: {-values.mean():.3g}}}}}"
        yield Check("variances", "warning", message, f"Write `{line}` and make that the covariate, or {PREDICTIVE}.")


def other_approach(case: Case) -> Iterator[Check]:
    if (moved := move(case.reported, case.full)).matters:
        message = f"The predictive approach, on the same {case.noun}s and variables, {moved.words}."
        yield Check("fragility", "warning", message, f"Write {PREDICTIVE}, or report both.")
