"""Tables, figures and sentences of a result."""

from importlib import import_module
from types import ModuleType

# The first release's notebooks import these from here.
_MOVED = {
    "coverage": "sedarbook.evidence.coverage",
    "findings": "sedarbook.papers.findings",
    "validation": "sedarbook.evidence.validation",
}


def __getattr__(name: str) -> ModuleType:
    if name not in _MOVED:
        raise AttributeError(f"module 'cpuebook.report' has no attribute {name!r}")
    return import_module(_MOVED[name])
