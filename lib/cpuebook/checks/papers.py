"""Where the papers' method misleads. Under the predictive approach these find nothing."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import expit

from ..diagnostics.fits import refits
from ..diagnostics.moves import move
from ..diagnostics.refit import attempt, changed, predictively
from ..diagnostics.words import Term, Words, listed, spans
from ..models import variables_of
from ..models.sedar import Design, Index
from ..result import Result
from .design import cut_off, nesting
from .finding import Finding, effect, matters, warning_if
from .sample import cell_name, resized

WILD = 2.0  # the dispersion of zeros and ones is 1; this far off, either way, it is an artefact
MOST_ROWS = 5000  # that probabilities are averaged over


def papers_only(check: Callable[[Result, Index], Iterator[Finding]]) -> Callable[[Result], Iterator[Finding]]:
    return lambda result: check(result, result.estimate) if isinstance(result.estimate, Index) else iter(())


@papers_only
def estimable(result: Result, index: Index) -> Iterator[Finding]:
    noun = result.spec.record
    for part in index.parts:
        pure = [pure.level[0] for pure in part.left_out if pure.term == "year"]
        fitted = part.fit.design.rows.levels["year"] if part.fit else np.zeros(0, int)
        if part.name == "binomial" and (lost := sorted(set(index.years) - {*pure, *fitted})):
            text = (
                f"Every {noun} of {spans(lost)} lies in a level left out of the binomial model, so there is no index."
            )
            yield Finding(
                "estimable", "fail", (text,), "Merge those levels under `groups`, or", predictively(result.spec, {})
            )
        failed = np.isnan(part.mean[np.isin(index.years, fitted)])
        if part.fit and failed.any():
            design = part.fit.design
            functions = design.mean_rows(["year"], getattr(result.spec.method, f"{part.name}_weights") == "observed")
            reason, advice = _why_not_estimable(design, functions[failed], part.name, noun)
            words = (f"The {part.name} mean is not estimable for {spans(fitted[failed])}: ", *reason, ".")
            yield Finding("estimable", "fail", words, advice)


def _why_not_estimable(design: Design, functions: np.ndarray, part: str, noun: str) -> tuple[Words, str]:
    rows = design.rows
    used = np.abs(design.totals(rows.n)) > 0
    advice = "Merge levels under `groups`, or make the term random, or drop it."
    for term in design.terms:
        factors = design.split(term)[0]
        block = design.block(term)
        empty = np.flatnonzero(~used[block] & functions[:, block].any(axis=0))
        if len(factors) > 1 and len(empty):
            place = np.unravel_index(empty[0], design.shape(term))
            cell = cell_name("*".join(factors), tuple(rows.levels[n][i] for n, i in zip(factors, place, strict=True)))
            more = f", nor in {len(empty) - 1} more such cells" if len(empty) > 1 else ""
            return (f"that part has no {noun} in ", *cell, more), advice
    names = variables_of(t for t in design.terms if _added_rank(design, t) < _added_rank(Design(rows, [t]), t))
    factors = sorted((name for name in names if name not in rows.covariates), key=lambda name: name != "year")
    reason = ("the effects of ", *(listed(map(Term, names)) or ["its terms"]), " cannot be told apart")
    for inner, outer in nesting(rows, [name for name in factors if name != "year"]):
        because = (", because ", Term(inner, quoted=True), " is nested in ", Term(outer, quoted=True))
        return (*reason, *because), f'Remove "{outer}", or use the predictive approach.'
    for one, other in combinations(factors, 2):
        if cause := cut_off(rows, one, other, f"positive {noun}" if part == "positive" else noun):
            return (*reason, ", because ", *cause), "Exclude that level under `keep`, or merge it under `groups`."
    return reason, advice


def _added_rank(design: Design, term: str) -> int:
    return design.rank - Design(design.rows, [other for other in design.terms if other != term]).rank


@papers_only
def mean_logit(result: Result, index: Index) -> Iterator[Finding]:
    """Where levels differ greatly, the probability at their mean logit moves more than their mean probability."""
    fit = index.binomial.fit
    if not fit or any(term.startswith("year*") for term in fit.design.terms):
        return
    design = fit.design
    rows = design.rows
    if not (others := [term for term in design.terms if term != "year"]):
        return
    some = slice(None, None, 1 + len(rows) // MOST_ROWS)
    rest = fit.coefficients[0] + sum(design.share(fit.coefficients, term) for term in others)
    mean = index.probability.copy()
    places = np.searchsorted(index.years, rows.levels["year"])
    logits = fit.coefficients[design.block("year")][:, None] + rest[some]
    mean[places] = np.where(np.isnan(mean[places]), np.nan, np.average(expit(logits), axis=1, weights=rows.n[some]))
    variance = index.probability_variance * (mean / index.probability) ** 2
    if matters(moved := move(index, replace(index, probability=mean, probability_variance=variance))):
        year = np.nanargmax(np.abs(np.log(mean / index.probability)))
        text = (
            f" that the mean logit is far from the mean probability: {index.probability[year]:.2f} against "
            f"{mean[year]:.2f} in {index.years[year]}.{effect('Averaging probabilities', moved)}"
        )
        words = ("The chance of a catch differs so much with ", *listed(map(Term, others)), text)
        yield Finding("fragility", "warning", words, "", predictively(result.spec, {}), move=moved)


@papers_only
def pivots(result: Result, index: Index) -> Iterator[Finding]:
    """A random slope for each year pivots where its covariate is zero, and that is where the index is read."""
    spec = result.spec
    slopes = {
        name: (term, part.name)
        for part in index.parts
        for term in part.random
        for name in spec.covariates
        if {"year", name} <= set(term.split("*")) and part.fit and part.fit.variances[term]
    }
    for name, (term, part) in slopes.items():
        values = index.rows.values(name)
        rows = index.rows.having(name, index.rows.codes[name], index.rows.levels[name] - values.mean())
        centred = attempt(rows, refits(result).held)
        moved = move(index, centred)
        large, phrase = resized(index, centred)
        large = large or matters(moved)
        if large or abs(values.mean()) > 2 * values.std():
            text = f" = 0, far from the mean of {values.mean():.3g}.{effect('Centring it', moved)} It {phrase}."
            words = ("The random slope ", Term(term), f" in the {part} model pivots at ", Term(name), text)
            recipe = {"sum": [spec.columns[name]], "plus": float(f"{-values.mean():.3g}")}
            remedy = {"derive": {f"centred {name}": recipe}, "covariates": {name: f"centred {name}"}}
            yield Finding("variances", warning_if(large), words, "", remedy, spec.columns[name], move=moved)


@papers_only
def selection(result: Result, index: Index) -> Iterator[Finding]:
    """Candidates that could not be fitted, and a choice of random terms that depends on the form of the AIC."""
    for part in index.parts:
        failures = {trial.term: trial.failure for trial in part.trials if part.fit}
        failures |= {one.random[-1]: one.failure for one in part.candidates if one.random}
        for term, failure in failures.items():
            if failure:
                words = (f"The {part.name} model with ", Term(term), f" could not be selected: {failure}.")
                yield Finding("fits", "note", words)
    part = index.binomial
    if not part.fit or part.laplace_choice == part.pseudo_choice:
        return
    pseudo, laplace = (
        listed(map(Term, choice or [])) or ("no random term",) for choice in (part.pseudo_choice, part.laplace_choice)
    )
    favours: Words = (
        "For the binomial part the pseudo-likelihood favours ",
        *pseudo,
        ", but the Laplace AIC favours ",
        *laplace,
    )
    if part.random == part.laplace_choice:
        yield Finding("random terms", "note", (*favours, ". The model follows the Laplace AIC."))
        return
    other = refits(result).fit(changed(refits(result).held, {"binomial": {"random": part.laplace_choice}}), whole=True)
    moved = move(index, other)
    wider = pd.Series(other.cv() / index.cv()).median() if other else 1
    text = f".{effect('Following it', moved)} It makes the CVs {wider:.2f} times as large."
    status = warning_if(matters(moved) or not 0.6 < wider < 1.25)
    advice = "Only the Laplace AIC compares like with like. To follow it,"
    yield Finding("random terms", status, (*favours, text), advice, {"selection": {"criterion": "laplace"}})


@papers_only
def variances(result: Result, index: Index) -> Iterator[Finding]:
    fit = index.binomial.fit
    if fit and fit.size == fit.design.rank:
        text = "The binomial model is saturated, with a parameter for every cell, so its dispersion is set to 1."
        yield Finding("saturated", "note", (text,))
    if fit and not 1 / WILD < fit.dispersion < WILD and fit.design.rows.n.sum() <= 2 * fit.size:
        text = (
            f"The binomial dispersion is estimated at {fit.dispersion:.3g}, but that of zeros and ones is 1. "
            "One unlikely catch can inflate it, and a random term can shrink it."
        )
        keys = {"method": {"dispersion": "fixed"}}
        if fixed := refits(result).fit(changed(refits(result).held, keys), whole=True):
            before, after = (pd.Series(one.cv()).median() for one in (index, fixed))
            text += f" Fixing it takes the median CV from {before:.2f} to {after:.2f}."
        yield Finding("dispersion", "warning", (text,), "", keys)
    if (broken := np.isfinite(index.probability * index.positive.mean) & np.isnan(index.cv())).any():
        text = (
            f"The estimate or its variance comes out negative in {spans(index.years[broken])}, and is left blank. "
            f"The positive part's year effect has {index.positive.year_df} denominator df."
        )
        keys = {"method": {"back_transform": "half_variance", "variance": "independent"}}
        yield Finding("variances", "fail", (text,), "Give the positive part fewer terms, or", keys)
    if result.spec.method.variance == "legacy":
        text = "The legacy variance has a cross term in the wrong units, so these CVs change with the unit of effort."
        advice = "Unless this is to retrace an older analysis,"
        yield Finding("variances", "warning", (text,), advice, {"method": {"variance": "independent"}})


@papers_only
def other_approach(result: Result, index: Index) -> Iterator[Finding]:
    """A fallback, for a difference whose cause no other check has named."""
    if matters(moved := refits(result).between_approaches):
        text = effect("The predictive approach, on the same records and variables,", moved).strip()
        yield Finding("fragility", "warning", (text,), "Report both, or", predictively(result.spec, {}), move=moved)
