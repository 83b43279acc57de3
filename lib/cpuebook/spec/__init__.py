"""The spec: what an analysis is, as data."""

from .load import Run, SpecLike, as_mapping, is_text_file, load_spec, runs_of
from .paper import Name
from .recipes import CatchTable, Derived, Factor, Filter, Lookup
from .schema import Area, Covariate, Method, PartSpec, Selection, Space, Spec
from .section import UNSET
from .syntax import parse_yaml, quote

__all__ = [
    "UNSET",
    "Area",
    "CatchTable",
    "Covariate",
    "Derived",
    "Factor",
    "Filter",
    "Lookup",
    "Method",
    "Name",
    "PartSpec",
    "Run",
    "Selection",
    "Space",
    "Spec",
    "SpecLike",
    "as_mapping",
    "is_text_file",
    "load_spec",
    "parse_yaml",
    "quote",
    "runs_of",
]
