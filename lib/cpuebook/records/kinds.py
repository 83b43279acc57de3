"""The spec of a formula, for which the records say whether a plain name is a factor or a covariate."""

import os
from collections.abc import Mapping
from numbers import Number
from typing import Any

import pandas as pd

from ..spec import Factor, Spec, load_spec
from ..spec.changes import NAMED
from ..spec.formula import model_keys
from .cells import is_filled
from .files import column_key
from .sources import records_table
from .table import DataTable


def spec_of_formula(formula: str, data: pd.DataFrame | str | os.PathLike[str] | None, keys: Mapping[str, Any]) -> Spec:
    """Text is a factor, as in R. A file is all text, so there it is what most of the column holds that counts."""
    frame = data if isinstance(data, pd.DataFrame) else None
    if frame is None and data is not None:
        keys = {**keys, "data": data}
    runs = {key: keys[key] for key in NAMED if key in keys and not isinstance(keys[key], str)}
    keys = {key: value for key, value in keys.items() if key not in runs}
    names_alone = model_keys(formula, keys, is_number=None)
    table = records_table(load_spec(names_alone), frame)
    spec = load_spec(model_keys(formula, keys, lambda column: _is_number(table, column, as_typed=frame is not None)))
    return load_spec(_without_needless_nesting(spec, table), runs)


def _is_number(table: DataTable, column: str, as_typed: bool) -> bool:
    values = table.raw(column)
    if values.dtype.kind in "iufm":
        return True
    if (as_typed and values.dtype != object) or column_key(column) in table.recipes:
        return False
    distinct = pd.Series(values.dropna().unique())
    if as_typed:
        return distinct.map(lambda value: isinstance(value, Number) and not isinstance(value, bool)).mean() > 0.5
    texts = distinct.astype(str)
    texts = texts[texts.map(is_filled)].str.replace(",", ".")
    return pd.to_numeric(texts, errors="coerce").notna().mean() > 0.5


def _without_needless_nesting(spec: Spec, table: DataTable) -> Spec:
    """If each trip has one vessel, then vessel:trip is just trip, which needs far fewer columns."""
    for term in spec.random:
        names = term.split("*")
        inner = names[-1]
        if inner in spec.grouping and all(spec.factors.get(name) == Factor(column=name) for name in names):
            labels = pd.DataFrame({name: table.labels(name) for name in names})
            if labels.drop_duplicates()[inner].is_unique:
                random = [inner if other == term else other for other in spec.random]
                spec = load_spec(
                    spec, {"random": random, "grouping": [name for name in spec.grouping if name != inner]}
                )
    return spec
