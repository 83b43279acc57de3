"""Zeros that may not be zeros, and positives that are there only because they are positive."""

from collections.abc import Iterator

import numpy as np

from ..errors import Check, counted, listing
from ..models import Floats, Mask, sums
from ..records.catches import is_separate
from ..records.mix import SpeciesMix
from ..spec import quote
from .case import Case

MOST_LEVELS = 200  # of a factor whose levels are each searched for silent years
EXPECTED = 15  # positives; to see none instead is beyond chance
KEPT_FOR_TARGET = 0.1  # of a subset's records


def _high_years(case: Case, marked: Mask) -> tuple[Mask, float]:
    """The years in which the marked records are a far larger share than usual, and the usual share."""
    n = case.table.n.to_numpy()
    share = sums(case.rows.codes["year"], marked.astype(float), len(n)) / n
    usual = float(np.quantile(share, 0.5, method="lower"))
    between = 1.5 * np.median(np.abs(share - usual))
    chance = np.sqrt(max(usual * (1 - usual), 0.05) / n)
    return share - usual > np.maximum(0.1, 4.5 * np.maximum(between, chance)), usual


def _with_rows(case: Case, others_only: bool = False) -> Mask | None:
    """Whether each record has a row in the catch table."""
    if not (found := case.records.catches):
        return None
    named = ~found.species.isna() & (~found.target if others_only else True)
    return np.bincount(found.record[named], minlength=len(case.rows)) > 0


def unsampled(case: Case) -> Iterator[Check]:
    """A scarce year for the target does not empty the net of everything else."""
    listed, others = _with_rows(case), _with_rows(case, others_only=True)
    if listed is None or others is None:
        return
    empty, usual = _high_years(case, ~listed)
    if (odd := empty & _high_years(case, ~others)[0]).any():
        suspect = ~listed & odd[case.rows.codes["year"]]
        counts = np.bincount(case.rows.codes["year"], suspect, len(odd)).astype(int)
        years = [f"{case.table.year[i]} ({counts[i]:,} of {case.table.n[i]:,})" for i in np.flatnonzero(odd)]
        message = (
            f"Unusually many {case.noun}s have no catch row of any species in {listing(years)}, against {usual:.0%} "
            f"in a usual year. They count as zeros; leaving them out {case.without(suspect).words}."
        )
        action = (
            f"Check that the catch file is whole, and that these {case.noun}s were sampled. Exclude any that were "
            f"not, or write `keep: {{{quote(case.spec.year)}: {{except: {case.table.year[odd].tolist()}}}}}`."
        )
        yield Check("reporting", "warning", message, action)


def catch_file_ends(case: Case) -> Iterator[Check]:
    """A separate catch file that was cut short, perhaps of the target alone."""
    listed = _with_rows(case)
    if listed is None or not is_separate(case.spec):
        return
    run = int(listed[::-1].argmax())
    before = listed[-run - max(run, 50) : -run] if run else listed
    if run * np.log1p(-0.7 * before.mean()) < np.log(1e-6):
        suspect = np.arange(len(listed)) >= len(listed) - run
        message = (
            f"The last {counted(run, case.noun)}, in {listing(np.unique(case.rows.values('year')[suspect]))}, have no "
            f"catch row, though {before.mean():.0%} of those just before them do. "
            f"They count as zeros; leaving them out {case.without(suspect).words}."
        )
        yield Check("reporting", "warning", message, "Check that the catch file is whole, or end sooner with `years`.")


def _silent_runs(n: Floats, positives: Floats) -> Iterator[tuple[np.ndarray, float]]:
    """Each run of sampled years with no catch, where even the poorer side of it would give many positives."""
    caught, empty = np.flatnonzero(positives), np.flatnonzero((n > 0) & (positives == 0))
    gap = np.searchsorted(caught, empty)
    for place in np.unique(gap) if len(caught) else ():
        sides = [side for side in (caught[max(place - 3, 0) : place], caught[place : place + 3]) if len(side)]
        share = min(positives[side].sum() / n[side].sum() for side in sides)
        run = empty[gap == place]
        if share * n[run].max() >= EXPECTED / 2 and (expected := share * n[run].sum()) >= EXPECTED:
            yield run, expected


def unreported(case: Case) -> Iterator[Check]:
    """Years in which the species was not written down, by everyone or by one fleet."""
    rows, years = case.rows, case.estimate.years
    if len(runs := list(_silent_runs(case.table.n.to_numpy(), case.table.n_positive.to_numpy()))):
        silent = years[np.concatenate([run for run, _ in runs])]
        message = (
            f"There is no catch at all in {listing(silent, 30)}, where neighbouring years would give about "
            f"{sum(expected for _, expected in runs):,.0f} positive {case.noun}s. That looks like no reporting."
        )
        action = f"If so, write `keep: {{{quote(case.spec.year)}: {{except: {silent.tolist()}}}}}`."
        yield Check("reporting", "warning", message, action)
    for name in (name for name in case.spec.factors if len(rows.levels[name]) <= MOST_LEVELS):
        cell, shape = rows.codes[name].astype(np.intp) * len(years) + rows.codes["year"], (-1, len(years))
        size = len(rows.levels[name]) * len(years)
        n, positives = (np.bincount(cell, weights, size).reshape(shape) for weights in (None, rows.mean > 0))
        n = n * (case.table.n_positive.to_numpy() > 0)  # a year that is silent throughout is named above
        silent, said = np.zeros(n.shape, bool), []
        for i, level in enumerate(rows.levels[name]):
            for run, _ in _silent_runs(n[i], positives[i]):
                silent[i, run] = True
                said.append(f'"{level}" in {years[run[0]]}' + (f"–{years[run[-1]]}" if len(run) > 1 else ""))
        if said:
            moved = case.without(silent.ravel()[cell])
            message = (
                f"There is no catch at all for {name} {listing(said)}, though there is much in the nearest years. "
                f"That looks like no reporting. Leaving those {case.noun}s out {moved.words}."
            )
            action = "If so, exclude them under `keep`, or start later with `years`."
            yield Check("reporting", "warning" if moved.matters else "note", message, action)


def kept_for_the_target(case: Case) -> Iterator[Check]:
    """The association subset keeps every positive, so the share of positives moves less than the stock."""
    subset = case.records.subset
    if not subset or "associates" not in subset.summary:
        return
    mix = SpeciesMix(case.spec, case.records.catches, np.ones(len(case.rows), bool), case.numbers)
    alone = ~mix.others(subset.summary["associates"]).any(axis=1).to_numpy()
    if not alone.any():
        return
    moved = case.without(alone)
    message = (
        f"The subset keeps {alone.sum():,} of its {counted(len(alone), case.noun)} ({alone.mean():.0%}) only because "
        f"they hold the target, which flattens any trend. Leaving them out {moved.words}."
    )
    action = "Remove `subset`, or write `subset: {method: stephens_maccall}`, which goes by the other species alone."
    yield Check("subset", "warning" if moved.matters or alone.mean() > KEPT_FOR_TARGET else "note", message, action)
