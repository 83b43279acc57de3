"""How the fits themselves turned out."""

from collections.abc import Iterator

import numpy as np

from ..diagnostics.refit import held
from ..errors import Check, listing
from ..models.predictive import Prediction, Tweedie
from ..spec import load_spec
from .case import PREDICTIVE, Case, move

WILD = 2.0  # the dispersion of zeros and ones is 1; this far off, either way, it is an artefact
HUGE_CV = 2.0


def failed_candidates(case: Case) -> Iterator[Check]:
    for part in case.estimate.parts:
        notes = {trial.term: trial.note for trial in part.trials if part.fit}
        notes |= {f"random {c.random[-1]}": c.note for c in part.candidates if c.random}
        for term, note in notes.items():
            if note.startswith("failed"):
                message = f"The {part.name} model with {term} could not be selected: {note.removeprefix('failed: ')}."
                yield Check("fits", "note", message)


def failed_distributions(case: Case) -> Iterator[Check]:
    for name, outcome in case.estimate.compared.items() if isinstance(case.estimate, Prediction) else ():
        if isinstance(outcome, str):
            yield Check("fits", "note", f"The {name} distribution could not be chosen. {outcome}")


def zero_variances(case: Case) -> Iterator[Check]:
    for part in case.estimate.parts:
        for term, variance in part.fit.variances.items() if part.fit else ():
            if variance == 0:
                message = f"The variance of {term} in the {part.name} model is estimated at zero."
                yield Check("variances", "note", message)


def exact_fit(case: Case) -> Iterator[Check]:
    part = case.estimate.positive
    if part.name == "positive" and part.fit and part.fit.dispersion < (2e-6 if case.spec.predictive else 1e-300):
        message = "The positive model fits its records exactly, so the CVs reflect the binomial part alone."
        yield Check("variances", "warning", message, "Check that catch is not just 0 or 1, and that `effort` is given.")


def tweedie_power(case: Case) -> Iterator[Check]:
    fit = case.estimate.positive.fit
    if fit and isinstance(fit.family, Tweedie) and not 1.011 < (power := fit.family.power(fit.shape)) < 1.989:
        message = f"The Tweedie power is at its limit, {power:.2f}, so that distribution does not suit these catches."
        better = "negative_binomial" if power < 1.5 else "gamma"
        yield Check("fits", "warning", message, f"Try `method: {{distribution: {better}}}`.")


def huge_errors(case: Case) -> Iterator[Check]:
    if len(years := case.table.year[case.table.cv > HUGE_CV]):
        message = f"The CV is over {HUGE_CV:g} in {listing(years)}: the records say almost nothing of the index there."
        action = "Look for a variable that changes with year, or a level or extreme value that has no catch."
        yield Check("estimable", "warning", message, action)


def saturated(case: Case) -> Iterator[Check]:
    fit = case.estimate.binomial.fit
    if fit and fit.size == fit.design.rank:
        message = "The binomial model is saturated, with a parameter for every cell, so its dispersion is set to 1."
        yield Check("saturated", "note", message)


def random_terms(case: Case) -> Iterator[Check]:
    part = case.estimate.binomial
    if not part.fit or part.laplace_choice == part.pseudo_choice:
        return
    pseudo, laplace = (listing(choice or ["no random term"]) for choice in (part.pseudo_choice, part.laplace_choice))
    message = f"For the binomial part the pseudo-likelihood favours {pseudo}, but the Laplace AIC favours {laplace}."
    if part.random == part.laplace_choice:
        yield Check("random terms", "note", f"{message} The model follows the Laplace AIC.")
        return
    spec = load_spec(held(case.spec, case.estimate), {"binomial": {"terms": part.terms, "random": part.laplace_choice}})
    moved = move(case.estimate, other := case.refit(spec, case.rows))
    wider = np.nanmedian(other.cv() / case.estimate.cv()) if other and np.isfinite(other.cv()).any() else 1
    message += f" Following it {moved.words}, and makes the CVs {wider:.2f} times as large."
    action = "Only the Laplace AIC compares like with like; `selection: {criterion: laplace}` follows it."
    yield Check("random terms", "warning" if moved.matters or not 0.6 < wider < 1.25 else "note", message, action)


def dispersion(case: Case) -> Iterator[Check]:
    fit = case.estimate.binomial.fit
    if not fit or 1 / WILD < fit.dispersion < WILD or fit.design.rows.n.sum() > 2 * fit.size:
        return
    message = (
        f"The binomial dispersion is estimated at {fit.dispersion:.3g}, but that of zeros and ones is 1. "
        "One unlikely catch can inflate it, and a random term can shrink it."
    )
    fixed = case.refit(load_spec(held(case.spec, case.estimate), {"method": {"dispersion": "fixed"}}), case.rows)
    if fixed and np.isfinite(fixed.cv()).any():
        before, after = case.table.cv.median(), np.nanmedian(fixed.cv())
        message += f" Fixing it takes the median CV from {before:.2f} to {after:.2f}."
    yield Check("dispersion", "warning", message, f"Write `method: {{dispersion: fixed}}`, or {PREDICTIVE}.")


def negative_variances(case: Case) -> Iterator[Check]:
    index, table = case.estimate, case.table
    broken = np.isfinite(index.probability * index.positive.mean) & table.cv.isna().to_numpy()
    if broken.any():
        yield Check(
            "variances",
            "fail",
            f"The estimate or its variance comes out negative in {listing(table.year[broken])}, and is left blank. "
            f"The positive part's year effect has {index.positive.year_df} denominator df.",
            "Use `back_transform: half_variance` with `variance: independent`, or fewer terms in the positive part.",
        )
    if case.spec.method.variance == "legacy":
        message = (
            "The legacy variance has a cross term in the wrong units, so these CVs change with the unit of effort."
        )
        yield Check("variances", "warning", message, "Use it only to retrace an older analysis.")
