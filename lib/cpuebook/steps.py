"""The steps of an analysis: `prepare`, `select` and `fit`, and `standardize`, which takes all three."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from .errors import InputError, suggest
from .frame import Records, as_frame
from .models import Part, one_thread, rows_of, sedar
from .records import prepare as preparation
from .records.by_hand import respecified
from .records.kinds import spec_of_formula
from .records.settled import Settled
from .records.usable import require_usable
from .result import Result
from .spec import Spec, SpecLike, load_spec
from .spec.formula import part_keys, with_family
from .summary import formula_of

Data: TypeAlias = pd.DataFrame | str | os.PathLike[str]
PARTS = ("binomial", "positive")
YAML_FILE = re.compile(r"\.ya?ml(#|$)")  # whose path may hold a ~


def standardize(spec: SpecLike, data: Data | None = None, **keys: Any) -> Result:
    """Compute a yearly index of abundance, by `prepare`, `select` and `fit` in turn.

    Parameters
    ----------
    spec : str, path or mapping
        The path of a YAML spec, a mapping with the same keys, or a formula such as
        ``"sharks ~ year + area + s(depth) + (1 | vessel)"``. A formula takes the predictive approach, unless
        ``approach="sedar"`` is given.
    data : DataFrame or path, optional
        The records, in place of any that the spec names.
    **keys
        Further keys of the spec, such as ``effort="hooks"`` and ``per=100``. As in R, `family` may name the
        distribution: "nbinom2", "tweedie", "delta_gamma" or "delta_lognormal".

    Returns
    -------
    Result

    Raises
    ------
    InputError
        If the spec or the records cannot be used.

    Examples
    --------
    >>> result = cpuebook.standardize(EXAMPLE)
    >>> result.index

    >>> formula = "Sharks ~ year + Ground + ns(Temperature, 3)"
    >>> result = cpuebook.standardize(formula, sets, date="Date", effort="Hooks", per=100)
    >>> sets["expected"] = result.fittedvalues
    """
    return fit(prepare(spec, data, **keys))


def prepare(spec: SpecLike, data: Data | None = None, **keys: Any) -> Records:
    """Read the records, filter them, and make their factors, covariates and CPUE.

    Parameters
    ----------
    spec : str, path or mapping
        A spec or a formula, as for `standardize`.
    data : DataFrame or path, optional
        The records, in place of any that the spec names.
    **keys
        Further keys of the spec. ``subset=False`` stops before the spec's subset, which `Records.apply_subset` then
        takes as a step of its own.

    Returns
    -------
    Records
        A DataFrame, whose `steps` count every record that was left out.

    Examples
    --------
    >>> records = cpuebook.prepare(EXAMPLE, years=[2014, 2020])
    >>> records.steps
    >>> records.groupby("year").cpue.mean()
    """
    subset = keys.pop("subset") if isinstance(keys.get("subset"), bool) else True
    wanted = spec_of(spec, data, keys)
    if data is not None:
        wanted = with_data(wanted, data)
    with one_thread():
        found = preparation.prepare(wanted, data if isinstance(data, pd.DataFrame) else None, subset)
    return as_frame(found, wanted)


def spec_of(spec: SpecLike, data: Data | None, keys: Mapping[str, Any]) -> Spec:
    """The spec that the arguments of `prepare` describe."""
    if not isinstance(spec, str | os.PathLike | Mapping | Spec):
        raise InputError(
            f"The first argument is the spec or a formula, but a {type(spec).__name__} was given. "
            "The records come second, as in standardize(spec, data)."
        )
    if not isinstance(data, pd.DataFrame | str | os.PathLike | None):
        raise InputError(f"The records must be a pandas DataFrame or a file's path, not a {type(data).__name__}.")
    if isinstance(spec, str) and "~" in spec and not (YAML_FILE.search(spec) or os.path.isfile(spec)):  # noqa: PTH113
        return spec_of_formula(spec, data, with_family(keys))
    return load_spec(spec, with_family(keys))


def with_data(spec: Spec, data: Data) -> Spec:
    """The spec for other records, which are no stand-ins and must not be joined to any."""
    path = None if isinstance(data, pd.DataFrame) else Path(data).absolute()
    if path and spec.data and path.resolve() == spec.data.resolve():
        return spec
    changes: dict[str, Any] = {"data": path, "simulated": False}
    if spec.simulated and spec.lengths and spec.lengths.data:
        changes["lengths"] = None
    if spec.simulated and getattr(spec.catch, "data", None):
        raise InputError(
            "The spec's catch table is simulated. Give your own under `catch.data`, with `simulated: false`."
        )
    return load_spec(spec, changes)


class Choice:
    """The terms of one part of the model, and the candidates that were tried. `select` makes it, and `fit` takes it.

    Attributes
    ----------
    part : str
        "binomial" or "positive".
    spec : Spec
        The spec whose rule made the choice.
    origin : str
        Where the records come from, as on a `Result`.

    Examples
    --------
    >>> spec = {"catch": "Sharks", "effort": "Hooks", "date": "Date", "factors": ["Ground", "Bait"]}
    >>> records = cpuebook.prepare(spec, sets)
    >>> choice = cpuebook.select(records, "positive")
    >>> choice.formula
    >>> choice.table
    """

    def __init__(self, spec: Spec, prepared: Settled, found: Part) -> None:
        self.part = found.name
        self.spec = spec
        self.origin = prepared.origin(spec)
        self._prepared = prepared
        self._found = found

    @property
    def terms(self) -> list[str]:
        """The fixed terms, in their order of entry.

        Examples
        --------
        >>> records = cpuebook.prepare(sedar_result.spec, sets)
        >>> cpuebook.select(records, "positive").terms
        """
        return list(self._found.terms)

    @property
    def random(self) -> list[str]:
        """The random terms.

        Examples
        --------
        >>> records = cpuebook.prepare(sedar_result.spec, sets)
        >>> cpuebook.select(records, "positive").random
        """
        return list(self._found.random)

    @property
    def formula(self) -> str:
        """Both kinds of term, in the form that `fit` takes.

        Examples
        --------
        >>> records = cpuebook.prepare(sedar_result.spec, sets)
        >>> cpuebook.select(records, "positive").formula
        """
        return formula_of(self._found, self.spec)

    @property
    def table(self) -> pd.DataFrame:
        """The deviance table, with the columns of `Result.selection`.

        Examples
        --------
        >>> records = cpuebook.prepare(sedar_result.spec, sets)
        >>> cpuebook.select(records, "positive").table
        """
        return sedar.selection_table([self._found])

    @property
    def mixed_models(self) -> pd.DataFrame:
        """The fit criteria of each set of random terms, with the columns of `Result.mixed_models`.

        Examples
        --------
        >>> records = cpuebook.prepare(sedar_result.spec, sets)
        >>> cpuebook.select(records, "positive").mixed_models
        """
        return sedar.mixed_table([self._found])

    def __repr__(self) -> str:
        return f"{self.part}: {self.formula}"


def select(records: Records, part: str) -> Choice:
    """Choose the terms of one part of the model, by the spec's rule.

    Under the papers' method, fixed terms enter by forward selection, and random terms by their fit criteria. A part
    whose terms the spec fixes has an empty table. So has the predictive approach, which keeps every term.

    Parameters
    ----------
    records : Records
        From `prepare`.
    part : {"binomial", "positive"}
        The model of whether anything was caught, or of how much.

    Returns
    -------
    Choice

    Examples
    --------
    >>> spec = {"catch": "Sharks", "effort": "Hooks", "date": "Date", "factors": ["Ground", "Bait"]}
    >>> records = cpuebook.prepare(spec, sets)
    >>> binomial = cpuebook.select(records, "binomial")
    >>> binomial.table
    """
    if part not in PARTS:
        raise InputError(f'"{part}" is not a part of the model. {suggest(part, PARTS)}')
    spec, prepared = _ready(records)
    if spec.predictive:
        return Choice(spec, prepared, Part(part, spec.fixed_terms, spec.random))
    with one_thread():
        return Choice(spec, prepared, sedar.fit_part(part, rows_of(prepared, spec), spec, reported=True))


def fit(records: Records, binomial: Choice | str | None = None, positive: Choice | str | None = None) -> Result:
    """Fit the final models, and compute the index.

    Parameters
    ----------
    records : Records
        From `prepare`.
    binomial, positive : Choice or str, optional
        The terms of each part, under the papers' method: what `select` chose, or a formula in the spec's variables such
        as ``"year + area + (1 | year:area)"``. A part that is not given is selected by the spec's rule. A choice that
        was made on other records is kept, and not made again.

    Returns
    -------
    Result
        Its `spec` holds any terms that were set here, and its `edits` say so.

    Examples
    --------
    >>> spec = {"catch": "Sharks", "effort": "Hooks", "date": "Date", "factors": ["Ground", "Bait"]}
    >>> records = cpuebook.prepare(spec, sets)
    >>> binomial = cpuebook.select(records, "binomial")
    >>> result = cpuebook.fit(records, binomial=binomial, positive="year + Ground + (1 | year:Ground)")
    >>> result.summary()
    """
    spec, prepared = _ready(records)
    parts: dict[str, Any] = {}
    forced = {}
    for name, given in zip(PARTS, [binomial, positive], strict=True):
        if isinstance(given, Choice) and given.part == name and _made_on(given, spec, prepared):
            parts[name] = given._found
        elif isinstance(given, Choice | str):
            forced[name] = given if isinstance(given, str) else given.formula
        elif given is not None:
            raise InputError(f'`{name}` takes what `select` returns, or a formula such as "year + area".')
    if spec.predictive:
        if isinstance(binomial, str) or isinstance(positive, str):
            raise InputError(
                "The predictive approach fits every term in every part. Change the spec, or give `prepare` a formula."
            )
        return Result(spec, prepared)
    if forced:
        spec = respecified(spec, {name: part_keys(formula, spec.factors) for name, formula in forced.items()})
    with one_thread():
        rows = rows_of(prepared, spec)
        for name in PARTS:
            if name not in parts:
                parts[name] = sedar.fit_part(name, rows, spec, reported=True)
        result = Result(spec, prepared, sedar.combine(rows, spec, **parts))
    result.edits += [f"By hand, the {name} model was set to {formula_of(parts[name], spec)}." for name in forced]
    return result


def _ready(records: Records) -> tuple[Spec, Settled]:
    if not isinstance(records, Records):
        raise InputError(f"The records must come from `cpuebook.prepare`, but a {type(records).__name__} was given.")
    prepared = records.prepared
    spec = records.spec
    require_usable(prepared, spec)
    return spec, prepared


def _made_on(choice: Choice, spec: Spec, prepared: Settled) -> bool:
    return choice.spec == spec and choice._prepared.frame.equals(prepared.frame)
