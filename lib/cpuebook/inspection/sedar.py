"""The checks on a fitted analysis. Every rule for awkward data that was applied is named here."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from ..analysis import Estimate, Index
from ..checks import Check
from ..errors import counted, listing, quoted
from ..models.design import Design
from ..models.part import Part
from ..models.rows import Rows, variables_of
from ..spec import Spec

FEW_OVERALL = 30
FEW_IN_A_YEAR = 5
MERGE = "Merge it with a neighbour under `groups`, or exclude it under `keep`."
PASSED = {
    "years": "Every year from the first to the last was sampled, and has both zeros and positives.",
    "positives": f"There are at least {FEW_OVERALL} positives, and at least {FEW_IN_A_YEAR} in each year with any.",
    "levels": "Every level of every factor has both zeros and positives.",
    "estimable": "The yearly means of both parts are estimable.",
    "fits": "Every model that was tried converged.",
}


def inspect(index: Estimate, table: pd.DataFrame, rows: Rows, spec: Spec) -> list[Check]:
    if not isinstance(index, Index):
        return list(_years(table, spec.record))
    found = [*_years(table, spec.record), *_left_out(index.binomial, spec.record), *_factors(index, rows, spec)]
    for part in (index.binomial, index.positive):
        found += [*_estimable(part, index, spec), *_fits(part)]
    found += _variances(index, table, spec)
    names = {check.check for check in found}
    return found + [Check(name, "ok", message) for name, message in PASSED.items() if name not in names]


def _years(table: pd.DataFrame, noun: str) -> Iterator[Check]:
    def sized(years: pd.DataFrame, column: str) -> str:
        return listing((f"{year} ({n:,})" for year, n in zip(years.year, years[column], strict=True)), 30)

    if gaps := sorted(set(range(table.year.min(), table.year.max())) - set(table.year)):
        far = table.year.diff().max() > 25
        action = "Check that every year is written with four digits." if far else ""
        yield Check("years", "warning" if far else "note", f"No {noun}s, so no row: {listing(gaps)}.", action)
    if len(none := table[table.n_positive == 0]):
        message = f"No catch, so no index ({noun}s in brackets): {sized(none, 'n')}."
        yield Check("years", "warning", message, "Give the assessment a missing value for such a year, not a zero.")
    if (table.n_positive == table.n).all():
        yield Check(
            "years",
            "warning",
            f"Every {noun} is positive, so the probability is 1 and the index is the positive part alone.",
            f"Check that the file lists the {noun}s that caught nothing.",
        )
    elif len(full := table[table.n_positive == table.n]):
        message = f"Only positives, so a probability of 1 with no variance ({noun}s in brackets): {sized(full, 'n')}."
        yield Check("years", "warning", message, "The CV of such a year reflects the positive part alone.")
    if (total := table.n_positive.sum()) < FEW_OVERALL:
        message = f"Only {total} of {counted(table.n.sum(), noun)} are positive."
        yield Check("positives", "warning", message, "Keep the models small, and treat the index as weak evidence.")
    if len(few := table[table.n_positive.between(1, FEW_IN_A_YEAR - 1)]):
        message = f"Fewer than {FEW_IN_A_YEAR} positive {noun}s (number in brackets): {sized(few, 'n_positive')}."
        yield Check("positives", "warning", message, "Treat the index and limits of such a year as rough.")


def _cell(term: str, level: tuple) -> str:
    return " with ".join(f'{name} "{value}"' for name, value in zip(term.split("*"), level, strict=True))


def _left_out(part: Part, noun: str) -> Iterator[Check]:
    for pure in part.left_out if part.fit else []:
        if pure.term == "year" and not pure.round:
            continue  # named under years
        what = "only positives" if pure.positive else "no catch"
        cell = _cell(pure.term, pure.level)
        message = (
            f"{cell[0].upper()}{cell[1:]} has {what} in {counted(pure.records, noun)}"
            f"{' once other such levels are set aside' * bool(pure.round)}, so it is left out of the binomial model."
        )
        action = MERGE
        if pure.term == "year":
            action = "Its probability is taken as 1." if pure.positive else "It has no index."
        yield Check("levels", "warning", message, action)


def _factors(index: Index, rows: Rows, spec: Spec) -> Iterator[Check]:
    caught = rows.mean > 0
    for name in spec.variables:
        levels = rows.levels[name]
        if len(levels) == 1:
            message = f'"{name}" has one value only ("{levels[0]}"), so it explains nothing.'
            yield Check("factors", "warning", message, "Remove it from the spec, or check its column and filters.")
        if name in spec.covariates or len(levels) == 1:
            continue
        n, r = np.bincount(rows.codes[name]), np.bincount(rows.codes[name], caught)
        if (none := r == 0).any() and name in variables_of(index.positive.terms):
            message = (
                f"The positive model has no record for {name} {listing(quoted(levels[none]))}, "
                "and averages over the other levels."
            )
            yield Check("levels", "warning", message, "Merge such a level under `groups`, or exclude it under `keep`.")
        for what, pure in [("no catch", none), ("only positives", (r == n) & ~caught.all())]:
            if pure.any() and name not in index.binomial.terms:
                message = (
                    f"There is {what} in {name} {listing(quoted(levels[pure]))} "
                    f"({counted(n[pure].sum(), spec.record)}). "
                    "The factor is not a fixed term of the binomial model, so they stay in it."
                )
                yield Check("levels", "note", message.replace("is only", "are only"))
    varied = [name for name in ["year", *spec.variables] if len(rows.levels[name]) > 1]
    for one, other in combinations(varied, 2):
        if len(rows.levels[one]) != len(rows.levels[other]):
            continue
        if one in spec.covariates and other in spec.covariates:
            same = abs(np.corrcoef(rows.values(one), rows.values(other))[0, 1]) > 1 - 1e-10
        else:
            same = rows.crossing([one, other])[1] == len(rows.levels[one])
        if same:
            message = f'"{one}" and "{other}" split the {spec.record}s in the same way, so only one can have an effect.'
            yield Check("factors", "warning", message, f'Remove "{other}" from the spec.')


def _estimable(part: Part, index: Index, spec: Spec) -> Iterator[Check]:
    pure = [pure.level[0] for pure in part.left_out if pure.term == "year"]
    fitted = part.fit.design.rows.levels["year"] if part.fit else np.zeros(0, int)
    if part.name == "binomial" and (lost := sorted(set(index.years) - {*pure, *fitted})):
        message = (
            f"Every {spec.record} of {listing(lost)} lies in a level left out of the binomial "
            "model, so there is no index."
        )
        yield Check("estimable", "fail", message, "Merge those levels with others under `groups`.")
    failed = np.isnan(part.mean[np.isin(index.years, fitted)])
    if part.fit and failed.any():
        design = part.fit.design
        functions = design.mean_rows(["year"], getattr(spec.method, f"{part.name}_weights") == "observed")
        message = (
            f"The {part.name} mean is not estimable for {listing(np.asarray(fitted)[failed])}: "
            f"{_why_not_estimable(design, functions[failed], spec.record)}."
        )
        yield Check("estimable", "fail", message, "Merge levels under `groups`, or make the term random, or drop it.")


def _why_not_estimable(design: Design, functions: np.ndarray, noun: str) -> str:
    rows, used = design.rows, np.abs(design.totals(design.rows.n)) > 0
    for term in design.terms:
        factors, block = design.split(term)[0], design.block(term)
        empty = np.flatnonzero(~used[block] & functions[:, block].any(axis=0))
        if len(factors) > 1 and len(empty):
            places = np.transpose(np.unravel_index(empty, design.shape(term)))
            cells = [tuple(rows.levels[n][i] for n, i in zip(factors, place, strict=True)) for place in places]
            return f"that part has no {noun} in {listing((_cell('*'.join(factors), cell) for cell in cells), 4)}"
    tangled = [t for t in design.terms if _added_rank(design, t) < _added_rank(Design(rows, [t]), t)]
    names = variables_of(tangled)
    reason = f"the effects of {listing(names) or 'its terms'} cannot be told apart"
    for one, other in combinations([name for name in names if name not in rows.covariates], 2):
        seen = np.zeros((len(rows.levels[one]), len(rows.levels[other])), bool)
        seen[rows.codes[one], rows.codes[other]] = True
        if not seen.all():
            i = seen.sum(axis=1).argmin()
            cell = _cell(f"{one}*{other}", (rows.levels[one][i], rows.levels[other][seen[i].argmin()]))
            return f"{reason}, because of empty cells such as {cell}"
    return reason


def _added_rank(design: Design, term: str) -> int:
    return design.rank - Design(design.rows, [other for other in design.terms if other != term]).rank


def _fits(part: Part) -> Iterator[Check]:
    notes = {trial.term: trial.note for trial in part.trials if part.fit}
    notes |= {f"random {c.random[-1]}": c.note for c in part.candidates if c.random}
    for term, note in notes.items():
        if note.startswith("failed"):
            message = f"The {part.name} model with {term} could not be selected: {note.removeprefix('failed: ')}."
            yield Check("fits", "note", message)
    if not part.fit:
        return
    for term, variance in part.fit.variances.items():
        if variance == 0:
            yield Check("variances", "note", f"The variance of {term} in the {part.name} model is estimated at zero.")
        for name in part.fit.design.split(term)[1] if variance and "year" in term.split("*") else ():
            values = part.fit.design.rows.values(name)
            if abs(values.mean()) > 2 * values.std():
                yield Check(
                    "variances",
                    "warning",
                    f"The random slope {term} in the {part.name} model pivots at {name} = 0, far from the records' "
                    f"mean of {values.mean():.3g}. That inflates the variance of the year effects, "
                    "and can shrink the index.",
                    f"Centre the covariate under `derive`, with `sum` and `plus: {-values.mean():.3g}`.",
                )
    if part.name == "binomial" and part.fit.size == part.fit.design.rank:
        message = "The binomial model is saturated, with a parameter for every cell, so its dispersion is set to 1."
        yield Check("saturated", "note", message)
    if part.fit.dispersion == 0:
        message = "The positive model fits its records exactly, so the CVs reflect the binomial part alone."
        yield Check("variances", "warning", message, "Check that catch is not just 0 or 1, and that `effort` is given.")
    if part.laplace_choice != part.pseudo_choice:
        pseudo, laplace = (
            listing(choice or ["no random term"]) for choice in (part.pseudo_choice, part.laplace_choice)
        )
        yield Check(
            "random terms",
            "warning",
            f"For the binomial part the pseudo-likelihood favours {pseudo}, but the Laplace AIC favours {laplace}.",
            "Only the Laplace AIC compares like with like; `selection: {criterion: laplace}` follows it.",
        )


def _variances(index: Index, table: pd.DataFrame, spec: Spec) -> Iterator[Check]:
    broken = np.isfinite(index.probability * index.positive.mean) & table.cv.isna().to_numpy()
    if broken.any():
        yield Check(
            "variances",
            "fail",
            f"The estimate or its variance comes out negative in {listing(table.year[broken])}, and is left blank. "
            f"The positive part's year effect has {index.positive.year_df} denominator df.",
            "Use `back_transform: half_variance` with `variance: independent`, or fewer terms in the positive part.",
        )
    if spec.method.variance == "legacy":
        message = (
            "The legacy variance has a cross term in the wrong units, so these CVs change with the unit of effort."
        )
        yield Check("variances", "warning", message, "Use it only to retrace an older analysis.")
