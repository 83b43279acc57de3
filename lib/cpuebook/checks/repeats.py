"""Rows that were copied: records, within a year or from an earlier one, and rows of the catch table."""

from contextlib import suppress

import numpy as np
import pandas as pd
from scipy import sparse

from ..diagnostics.analysis import MOST_RECORDS, Analysis
from ..diagnostics.changes import shares
from ..diagnostics.profiles import profiles
from ..diagnostics.refit import Keys, excluding
from ..errors import InputError, plural, spans
from ..models import Floats, Ints
from ..records.catches import is_separate
from ..records.table import DataTable
from .finding import Findings, finding

MANY = 0.1  # of a year's records


def _hashes(table: DataTable, rows: Ints, columns: list[str]) -> np.ndarray:
    """Hash each of these rows on these columns, but for any that only numbers the rows."""
    found = np.zeros(len(rows), np.uint64)
    for name in columns:
        with suppress(InputError):
            codes, distinct = pd.factorize(table.raw(name).iloc[rows])
            if len(distinct) < (codes >= 0).sum() or (pd.to_numeric(distinct[:100], errors="coerce") % 1 > 0).any():
                found = pd.util.hash_array(found + codes.astype(np.uint64))
    return found


def _matches(year: np.ndarray, keys: np.ndarray, years: int) -> Floats:
    """Count, for each year (column), its records whose key occurs in each earlier year (row), or already in its own."""
    counts = sparse.csr_array((np.ones(len(year)), (year, pd.factorize(keys)[0])), (years, len(keys) + 1))
    occurs = counts.sign()
    return np.triu((occurs @ counts.T).toarray()) - np.diag(occurs.sum(axis=1))


def _copies(year: np.ndarray, settings: np.ndarray, catch: np.ndarray, years: int) -> Floats:
    """Count as `_matches` does, less what chance allows.

    Positive records with the same settings share a catch by chance about as often as they still do once each year's
    catches are shuffled, and more often where a crew sets again at one place. So twice that is allowed, or else half
    the way from there to all of them.
    """
    order = np.lexsort([catch, settings, year])
    year, settings, catch = year[order], settings[order], catch[order]
    shuffled = catch[np.argsort(year + np.random.default_rng(0).random(len(year)), kind="stable")]
    seen, chance, most = (_matches(year, settings + catches, years) for catches in (catch, shuffled, np.uint64(0)))
    return seen - np.minimum(2 * chance, (chance + most) / 2)


def repeated_records(analysis: Analysis) -> Findings:
    """Records are compared on the spec's columns alone, and on those with the others that copying would not change."""
    spec = analysis.spec
    records = analysis.records
    caught = records.catch.to_numpy() > 0
    year = analysis.rows.codes["year"][caught].astype(np.intp)
    catch = pd.util.hash_array(records.catch.to_numpy()[caught])
    own = [*spec.columns.values(), *spec.effort]
    others = [one.column for one in profiles(analysis).omitted if not (one.dated or one.species)]
    copied = np.zeros((len(analysis.years),) * 2)
    for columns in (own, own + others):
        settings = _hashes(records.table, records.positions[caught], columns)
        some = settings % (1 + len(year) // MOST_RECORDS) == 0  # copies stay together
        n = np.bincount(year[some], minlength=len(copied))
        excess = _copies(year[some], settings[some], catch[some], len(n))
        copied += excess > np.maximum(MANY * n, n**0.5 + 2)
    if len(years := analysis.years[copied.diagonal() > 0]):
        text = (
            f"Many {plural(spec.record)} of {spans(years)} repeat another. They count twice, so the CVs are too small."
        )
        whole_rows = records.table.repeats()[records.positions].mean() > MANY * len(years) / len(copied)
        advice = "If they are copies," if whole_rows else "They differ in some column. If they are copies, remove them."
        yield finding("reporting", "warning", text, advice, {"drop_repeats": True} if whole_rows else {})
    originals, years = analysis.years[np.array(np.triu(copied, 1).nonzero())]
    if len(years := np.unique(years)):
        text = f"Many {plural(spec.record)} of {spans(years)} repeat those of {spans(np.setdiff1d(originals, years))}."
        advice = "If they are copies, find the true records. To leave those years out,"
        yield finding("reporting", "warning", text, advice, excluding(spec, years))


def repeated_catch_rows(analysis: Analysis) -> Findings:
    """Rows of one animal each may rightly repeat, but then an odd number of times more often than an even one."""
    if not (found := analysis.records.catches):
        return
    rows = np.flatnonzero(found.counted & (found.count > 0))
    alike = pd.DataFrame(
        {"record": found.record[rows], "row": _hashes(found.table, found.rows[rows], found.table.columns)}
    )
    copies = alike.value_counts().reset_index()
    twice = shares(copies["count"] % 2 == 0, analysis.record_years[copies.record])
    single = found.count[rows].max() <= 1
    if years := twice.above(0.5 if single or np.nanquantile(twice.values, 0.25) > MANY / 2 else 0, 2 * MANY):
        text = f"In {spans(years)}, {twice.over(years)} of the target's catch rows appear twice, raising the index."
        remedy: Keys = {"drop_repeats": True}
        if single or not found.table.repeats().any():
            remedy = {}
        elif is_separate(analysis.spec):
            remedy = {"catch": remedy}
        yield finding("reporting", "warning", text, "If they are copies, remove them from the file. Or,", remedy)
