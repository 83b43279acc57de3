"""The spec: what an analysis is, as data."""

from .load import SpecLike, as_mapping, is_text_file, load_spec, quote
from .schema import CatchTable, Covariate, Derived, Factor, Filter, Spec
from .syntax import parse_yaml

__all__ = [
    "CatchTable",
    "Covariate",
    "Derived",
    "Factor",
    "Filter",
    "Spec",
    "SpecLike",
    "as_mapping",
    "is_text_file",
    "load_spec",
    "parse_yaml",
    "quote",
]
