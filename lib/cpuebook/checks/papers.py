"""Where the papers' method misleads. Under the predictive approach these find nothing."""

from collections.abc import Callable
from functools import wraps
from itertools import combinations

import numpy as np

from ..diagnostics.analysis import Analysis
from ..diagnostics.refit import predictively
from ..diagnostics.words import Term, Words, listed
from ..errors import spans
from ..models import variables_of
from ..models.sedar import Design, Index
from .confounding import disconnected, nesting
from .finding import Findings, finding, warning_if
from .sample import cell_name

WILD = 2.0  # the dispersion of zeros and ones is 1; this far off, either way, it is an artefact
FAR = 1.5  # a ratio of probabilities


def papers_only(check: Callable[[Analysis, Index], Findings]) -> Callable[[Analysis], Findings]:
    @wraps(check)
    def guarded(analysis: Analysis) -> Findings:
        if isinstance(analysis.estimate, Index):
            yield from check(analysis, analysis.estimate)

    return guarded


@papers_only
def not_estimable(analysis: Analysis, index: Index) -> Findings:
    spec = analysis.spec
    for part in index.parts:
        pure = [pure.level[0] for pure in part.left_out if pure.term == "year"]
        fitted = part.fit.design.rows.levels["year"] if part.fit else np.zeros(0, int)
        if part.name == "binomial" and (lost := sorted(set(index.years) - {*pure, *fitted})):
            text = (
                f"Every {spec.record} of {spans(lost)} lies in a level left out of the binomial model, "
                "so there is no index."
            )
            yield finding(
                "estimable",
                "fail",
                text,
                "Merge those levels under `groups`. Or, to keep them,",
                predictively(spec, {}),
            )
        failed = np.isnan(part.mean[np.isin(index.years, fitted)])
        if part.fit and failed.any():
            design = part.fit.design
            functions = design.mean_rows(["year"], getattr(spec.method, f"{part.name}_weights") == "observed")
            reason, advice = _why_not_estimable(design, functions[failed], part.name, spec.record)
            words = f"The {part.name} mean is not estimable for {spans(fitted[failed])}: ", reason, "."
            yield finding("estimable", "fail", words, advice)
    if (broken := np.isfinite(index.probability * index.positive.mean) & np.isnan(index.cv())).any():
        text = (
            f"The estimate or its variance comes out negative in {spans(index.years[broken])}, and is left blank. "
            f"The positive part's year effect has {index.positive.year_df} denominator df."
        )
        keys = {"method": {"back_transform": "half_variance", "variance": "independent"}}
        yield finding("variances", "fail", text, "Give the positive part fewer terms. Failing that,", keys)


def _why_not_estimable(design: Design, functions: np.ndarray, part: str, noun: str) -> tuple[Words, str]:
    rows = design.rows
    advice = "Merge levels under `groups`, or make the term random, or drop it."
    for term in design.terms:
        factors = design.split(term)[0]
        block = design.block(term)
        empty = np.flatnonzero((design.totals(rows.n)[block] == 0) & functions[:, block].any(axis=0))
        if len(factors) > 1 and len(empty):
            place = np.unravel_index(empty[0], design.shape(term))
            cell = cell_name("*".join(factors), tuple(rows.levels[n][i] for n, i in zip(factors, place, strict=True)))
            more = f", nor in {len(empty) - 1} more such cells" if len(empty) > 1 else ""
            return (f"that part has no {noun} in ", cell, more), advice
    names = variables_of(t for t in design.terms if _added_rank(design, t) < _added_rank(Design(rows, [t]), t))
    factors = sorted(set(names) - rows.covariates, key=lambda name: (name != "year", name))
    reason = "the effects of ", listed(map(Term, names)) or "its terms", " cannot be told apart"
    for _, outer, nested in nesting(rows, [name for name in factors if name != "year"]):
        return (reason, ", because ", nested), f'Remove "{outer}", or use the predictive approach.'
    for one, other in combinations(factors, 2):
        if cause := disconnected(rows, one, other, f"positive {noun}" if part == "positive" else noun):
            return (reason, ", because ", cause), "Exclude that level under `keep`, or merge it under `groups`."
    return reason, advice


def _added_rank(design: Design, term: str) -> int:
    return design.rank - Design(design.rows, [other for other in design.terms if other != term]).rank


@papers_only
def pivots(analysis: Analysis, index: Index) -> Findings:
    """A random slope for each year pivots where its covariate is zero, and that is where the index is read."""
    for name, curve in analysis.spec.curves.items():
        slopes = [
            (term, part.name)
            for part in index.parts
            for term in part.random
            if {"year", name} <= set(term.split("*")) and part.fit and part.fit.variances[term]
        ]
        values = analysis.rows.values(name)
        for term, part in slopes[-1:]:
            recipe = {"sum": [curve.column], "plus": float(f"{-values.mean():.3g}")}
            remedy = {"derive": {f"centred {name}": recipe}, "covariates": {name: f"centred {name}"}}
            shift = analysis.move(remedy)
            if shift.resizes or abs(values.mean()) > 2 * values.std():
                text = f" = 0, far from the mean of {values.mean():.3g}.{shift.sentence('Centring it')}{shift.sizes}"
                words = "The random slope ", Term(term), f" in the {part} model pivots at ", Term(name), text
                yield finding("variances", warning_if(shift.resizes), words, "", remedy, curve.column, shift)


@papers_only
def selection(analysis: Analysis, index: Index) -> Findings:
    """Note candidates that could not be fitted, and a choice of random terms that depends on the form of the AIC."""
    for part in index.parts:
        failures = {trial.term: trial.failure for trial in part.trials if part.fit}
        failures |= {one.random[-1]: one.failure for one in part.candidates if one.random}
        for term, failure in failures.items():
            if failure:
                words = f"The {part.name} model with ", Term(term), f" could not be selected: {failure}."
                yield finding("fits", "note", words)
    part = index.binomial
    if not part.fit or part.laplace_choice == part.pseudo_choice:
        return
    pseudo, laplace = (
        listed(map(Term, choice or [])) or "no random term" for choice in (part.pseudo_choice, part.laplace_choice)
    )
    favours = "For the binomial part the pseudo-likelihood favours ", pseudo, ", but the Laplace AIC favours ", laplace
    if part.random == part.laplace_choice:
        yield finding("random terms", "note", (favours, ". The model follows the Laplace AIC."))
        return
    remedy = {"selection": {"criterion": "laplace"}}
    shift = analysis.move(remedy)
    text = f".{shift.sentence('Following it')}{shift.sizes}"
    status = warning_if(shift.matters or not 0.6 < shift.wider < 1.25)
    advice = "Only the Laplace AIC compares like with like. To follow it,"
    yield finding("random terms", status, (favours, text), advice, remedy, shift=shift)


@papers_only
def dispersion(analysis: Analysis, index: Index) -> Findings:
    fit = index.binomial.fit
    if fit and fit.size == fit.design.rank:
        text = "The binomial model is saturated, with a parameter for every cell, so its dispersion is set to 1."
        yield finding("saturated", "note", text)
    if fit and not 1 / WILD < fit.dispersion < WILD and fit.design.rows.n.sum() <= 2 * fit.size:
        text = (
            f"The binomial dispersion is estimated at {fit.dispersion:.3g}, but that of zeros and ones is 1. "
            f"That multiplies the binomial part's standard errors by {fit.dispersion**0.5:.2g}. "
            "One unlikely catch can inflate it, and a random term can shrink it."
        )
        yield finding("dispersion", "warning", text, "", {"method": {"dispersion": "fixed"}})
    if analysis.spec.method.variance == "legacy":
        text = "The legacy variance has a cross term in the wrong units, so these CVs change with the unit of effort."
        advice = "Unless this is to retrace an older analysis,"
        yield finding("variances", "warning", text, advice, {"method": {"variance": "independent"}})


@papers_only
def other_approach(analysis: Analysis, index: Index) -> Findings:
    """Compare the index with the predictive approach's, and name any fault of the papers' averaging that parts them."""
    base = analysis.spec if len(analysis.chosen) == len(analysis.rows) else analysis.final_model
    remedy = predictively(analysis.spec, {})
    if not analysis.compare(base, analysis.all_terms)[1].matters or not (shift := analysis.move(remedy)).matters:
        return
    other = analysis.pasted(remedy)
    assert other
    cause: Words = ""
    gaps = np.nan_to_num(np.abs(np.log(other.probability / index.probability)))
    year = gaps.argmax()
    if full := [pure for pure in index.binomial.left_out if pure.positive and pure.term != "year"]:
        cause = cell_name(full[0].term, full[0].level), " has only positives, so it is left out of the binomial model. "
    elif gaps[year] > np.log(FAR):
        cause = (
            "The chance of a catch at the mean logit is far from the mean probability: "
            f"{index.probability[year]:.2f} against {other.probability[year]:.2f} in {index.years[year]}. "
        )
    elif other.distribution == "negative_binomial":
        cause = f"The catches are counts, which suit the negative binomial, but are fitted as {index.distribution}. "
    words = cause, "The predictive approach, on the same records and variables,", shift.sentence("")
    yield finding("fragility", "warning", words, "Report both. For that one,", remedy, shift=shift)
