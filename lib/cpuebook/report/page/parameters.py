"""A notebook's parameters: their names, and what they do to a spec."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from IPython import get_ipython

from ...errors import InputError, suggest
from ...spec import Spec, SpecLike, as_mapping, load_spec
from ...spec.changes import MERGED, same_column, with_filters
from ...steps import with_data

Keys = Mapping[str, Any]


class Parameters:
    """The parameters that every notebook takes.

    Parameters
    ----------
    data : str, optional
        A file of records, in place of the spec's.
    first_year, last_year : int, optional
        The years to keep.
    keep : mapping, optional
        Filters to add or replace. None for a column removes its filter.
    method : mapping, optional
        Options of the spec's `method`.
    changes : mapping, optional
        Any other keys of the spec.
    bootstrap : int, optional
        The number of replicates, or 0 to skip the bootstrap.

    Examples
    --------
    >>> parameters = Parameters(first_year=2014, keep={"Temperature": {"min": 20}})
    """

    def __init__(
        self,
        data: str | None = None,
        first_year: int | None = None,
        last_year: int | None = None,
        keep: Keys | None = None,
        method: Keys | None = None,
        changes: Keys | None = None,
        bootstrap: int | None = None,
    ) -> None:
        refuse_injected_typos()
        for name, value in [("keep", keep), ("method", method), ("changes", changes)]:
            if not isinstance(value, Mapping | None):
                raise InputError(f"The parameter `{name}` takes keys and values, as in {{key: value}}, not {value!r}.")
        self.changes = dict(changes or {})
        self.data = self.changes.pop("data", data)
        self.years = (first_year, last_year)
        self.keep = dict(keep or {})
        self.options: dict[str, Keys] = {"method": method or {}, "diagnostics": {}}
        if bootstrap is not None:
            self.options["diagnostics"] = {"bootstrap": bootstrap}

    def apply(self, spec: SpecLike, variant: SpecLike | None = None, keep: Keys | None = None) -> Spec:
        """Return a spec under these parameters.

        Parameters
        ----------
        spec : path, mapping or Spec
            The spec.
        variant : path, mapping or Spec, optional
            A spec that extends it. Whatever sets that apart is applied after the parameters.
        keep : mapping, optional
            Filters, in place of those that the variant adds.

        Returns
        -------
        Spec

        Examples
        --------
        >>> Parameters(first_year=2014).apply(EXAMPLE).years
        """
        base = spec = load_spec(spec)
        if self.data:
            spec = with_data(spec, self.data)
        for change in [self.changes, self.options]:
            spec = load_spec(spec, change)
        spec = varied(spec, base, load_spec(variant or base), keep)
        years = [usual if given is None else given for given, usual in zip(self.years, spec.years, strict=True)]
        changes = {"keep": with_filters(as_mapping(spec)["keep"], self.keep), "years": years}
        if spec.series:
            changes["series"] = {name: self._overruling(dict(own or {})) for name, own in spec.series.items()}
        return load_spec(spec, changes | self._narrowed({"alternatives": spec.alternatives}))

    def _overruling(self, series: dict[str, Any]) -> dict[str, Any]:
        """A series' own keys give way to the parameters, but its years can only be narrowed."""
        if self.data and "data" in series:
            raise InputError("A series names its own `data`, so other records would not be used. Change the spec.")
        for section, given in [*self.changes.items(), ("keep", self.keep), *self.options.items()]:
            own = series.pop(section, None)
            if section in (*MERGED, "keep") and isinstance(own, Mapping) and isinstance(given, Mapping):
                series[section] = {key: value for key, value in own.items() if not same_column(key, given)}
        return self._narrowed(series)

    def _narrowed(self, keys: Keys) -> dict[str, Any]:
        """Neither a series nor an alternative reaches beyond the years that were asked for."""
        keys = dict(keys)
        if any(self.years) and "years" in keys:
            ends = zip(load_spec({"catch": "any", "years": keys["years"]}).years, self.years, [max, min], strict=True)
            keys["years"] = [inner(map(int, filter(None, pair)), default=None) for *pair, inner in ends]
        if alternatives := keys.pop("alternatives", None):
            keys["alternatives"] = {name: self._narrowed(own or {}) for name, own in alternatives.items()}
        return keys


def varied(spec: Spec, base: Spec, variant: Spec, keep: Keys | None = None) -> Spec:
    """Give a spec whatever sets a `variant` apart from its `base`. `keep` replaces the filters that it adds."""
    own = _difference(as_mapping(variant), as_mapping(base))
    added = own.get("keep") or {}
    rules = as_mapping(spec).get("keep", {}) | dict(added if keep is None else keep)
    return load_spec(spec, own | {"keep": rules})


def _difference(spec: dict[str, Any], base: dict[str, Any]) -> dict[str, Any]:
    """The changes that turn `base` into `spec`."""
    changes = {key: spec.get(key) for key in spec | base if spec.get(key) != base.get(key)}
    for key in ("catch", "keep"):
        if isinstance(changes.get(key), dict) and isinstance(base.get(key), dict):
            changes[key] = _difference(spec[key], base[key])
    return changes


def refuse_injected_typos() -> None:
    """papermill only warns of a parameter that the notebook lacks, and then runs on the default."""
    cells = getattr(get_ipython(), "user_ns", {}).get("In", [])
    for defaults, injected in pairwise(cells):
        if injected.startswith("# Parameters\n"):
            require_known(assigned(injected), assigned(defaults))


def assigned(code: str) -> list[str]:
    """The names that lines of a cell give a value to. The cell may hold IPython's magics, which are no Python."""
    return re.findall(r"^([^\W\d]\w*)(?: *:[^=\n]+)? *=(?!=)", code, re.MULTILINE)


def require_known(names: list[str], known: list[str]) -> None:
    for name in names:
        if name not in known:
            remedy = suggest(name, known) or "It has none. Give their defaults in a cell with the tag `parameters`."
            raise InputError(f'"{name}" is not a parameter of this notebook. {remedy}')
