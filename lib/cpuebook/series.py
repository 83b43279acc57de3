"""Every series and alternative of a spec, fitted in turn from one reading of the files."""

import copy
import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import pandas as pd

from .errors import InputError, counted
from .records.table import reading_once
from .result import Result
from .spec import Run, Spec, SpecLike, load_spec, runs_of
from .steps import Data, fit, prepare, spec_of, with_data


class Results(dict[str, Result]):
    """The results of a spec's series and alternatives, by name. `standardize_all` makes it.

    Attributes
    ----------
    spec : Spec
        The whole spec.
    runs : dict
        The `series`, `alternative` and `spec` of each name, whether or not it could be fitted.
    failed : dict
        For each that could not, the reason.

    Examples
    --------
    >>> results = cpuebook.standardize_all(sedar_result.spec, sets, alternatives={"Later": {"years": [2015, None]}})
    >>> results["Later"].index
    """

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.runs: dict[str, Run] = runs_of(spec)
        self.failed: dict[str, str] = {}

    @property
    def series(self) -> dict[str, Result]:
        """The results without the alternatives."""
        alternatives = [name for name, run in self.runs.items() if run.alternative]
        return {name: result for name, result in self.items() if name not in alternatives}

    def series_of(self, name: str) -> str:
        """The name of the series that a run is, or is an alternative to."""
        return self.runs[name].series or next(iter(self.runs))

    def alternatives(self, series: str) -> dict[str, Result]:
        """The alternatives to one series, by their own names."""
        runs = {name: run for name, run in self.runs.items() if self.series_of(name) == series}
        return {run.alternative: self[name] for name, run in runs.items() if run.alternative and name in self}

    def attempt(self, name: str, data: pd.DataFrame | None = None) -> None:
        """Fit one run, or note why it cannot be fitted."""
        opening = ""
        try:
            records = prepare(self.runs[name].spec, data)
            if len(self.runs) > 1:
                size = counted(len(records), records.spec.record)
                opening = f"With a catch in {(records.catch > 0).sum():,} of {size}, the fit fails: "
            self[name] = fit(records)
        except InputError as error:
            self.failed[name] = f"{opening}{error}"
            return
        if records.spec.lengths and len(self.runs) > 1:
            with suppress(InputError):  # which the checks report
                _ = self[name].measured  # now, while the runs share one reading of their file

    def __repr__(self) -> str:
        shown = [f"== {name} ==\n{result!r}" for name, result in self.items()]
        return "\n\n".join([*shown, *(f"== {name} ==\nNot fitted. {why}" for name, why in self.failed.items())])


def standardize_all(spec: SpecLike, data: Data | None = None, **keys: Any) -> Results:
    """Compute the index of each of a spec's `series`, and of each of their `alternatives`.

    Each has the numbers that it has alone. One that cannot be fitted draws a warning, and does not stop the others.

    Parameters
    ----------
    spec : str, path or mapping
        A spec or a formula, as for `standardize`.
    data : DataFrame or path, optional
        The records, in place of those that the series share.
    **keys
        Further keys of the spec, which the series share unless they change them.

    Returns
    -------
    dict of Result
        By names such as "spinner shark" and "spinner shark: Without Redfish Bay". Its `series` are the results without
        the alternatives, and its `failed` gives the reason for each that is missing.

    Raises
    ------
    InputError
        If the spec cannot be used, or no series can be fitted.

    Examples
    --------
    >>> baits = {bait: {"keep": {"Bait": {"only": bait}}} for bait in sets.Bait.unique()}
    >>> results = cpuebook.standardize_all(sedar_result.spec, sets, series=baits)
    >>> results["Mackerel"].index
    """
    results = fit_runs(spec_of(spec, data, keys), data)
    for name, reason in results.failed.items():
        warnings.warn(f'"{name}" was not fitted. {reason}', stacklevel=2)
    return results


def fit_runs(spec: Spec, data: Data | None = None) -> Results:
    """As `standardize_all`, for a caller that reports the failures itself."""
    results = Results(spec if data is None else with_data(spec, data))
    shared = [name for name, run in results.runs.items() if run.spec.data == results.spec.data]
    if data is not None and not shared:
        raise InputError("Every series names its own `data`, so other records would not be used. Change the spec.")
    with reading_once():
        for name in results.runs:
            frame = data if isinstance(data, pd.DataFrame) and name in shared else None
            results.attempt(name, frame)
    if not results.series:
        reasons = {results.failed[name]: name for name, run in results.runs.items() if not run.alternative}
        if len(reasons) == 1:
            raise InputError(*reasons)
        raise InputError(" ".join(["No series can be fitted.", *(f'"{name}": {why}' for why, name in reasons.items())]))
    return results


def as_results(given: Result | Mapping[str, Result]) -> Results:
    """Take a lone result, with its spec's alternatives, or results by name, as a paper's series."""
    if isinstance(given, Results) and given.keys() <= given.runs.keys():
        return given
    if isinstance(given, Result):
        if Results not in given.cache:
            given.cache[Results] = with_the_rest(given, given.spec)
        return given.cache[Results]
    if not isinstance(given, Mapping) or not given or not all(isinstance(one, Result) for one in given.values()):
        raise InputError("A paper takes a result, or results by name, from `fit`, `standardize` or `standardize_all`.")
    first = next(iter(given.values())).spec
    results = Results(load_spec(first, {"series": dict.fromkeys(given), "alternatives": None}))
    is_numbered = len({one.spec.export.fleet for one in given.values()}) == len(given)
    for (name, run), result in zip(results.runs.items(), given.values(), strict=True):
        results[name] = copy.copy(result)
        results[name].cache = result.cache
        if not is_numbered:
            results[name].spec = load_spec(result.spec, {"export": {"fleet": run.spec.export.fleet}})
        results.runs[name] = Run(name, "", results[name].spec)
    return results


def with_the_rest(result: Result, spec: Spec) -> Results:
    """Take a result as a spec's first series, and fit whatever else the spec holds.

    That series' alternatives start from the result's own spec, so they share the changes that it records.
    """
    results = Results(spec)
    first, *others = results.runs
    results[first] = result
    alternatives = spec.alternatives | ((spec.series.get(first) or {}).get("alternatives") or {})
    own = runs_of(load_spec(result.spec, {"alternatives": alternatives}))
    specs = {run.alternative: run.spec for run in own.values()}
    with reading_once():
        for name in others:
            run = results.runs[name]
            if results.series_of(name) == first:
                results.runs[name] = run._replace(spec=specs[run.alternative])
            if results.series_of(name) == first and result.spec.unsaved:
                results.failed[name] = "It would not share the changes that were made to the records by hand."
            elif not results.runs[name].spec.data:
                results.failed[name] = "Its records were a DataFrame, which only `standardize_all` passes on."
            else:
                results.attempt(name)
    return results
