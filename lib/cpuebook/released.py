"""Names that earlier releases had, so that programs and notebooks written against them still run.

A module that is gone is made again, on import, from the names' present homes.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    from importlib.abc import Loader

# Each released module, and the modules in which its names are now looked for.
MOVED = {
    "cpuebook.page": ["cpuebook.report.page"],
    "cpuebook.review": ["cpuebook.audit", "sedarbook.review"],
    "cpuebook.report.blocks": ["cpuebook.report.page"],
    "cpuebook.report.chapter": ["sedarbook.released", "cpuebook.project"],
    "cpuebook.report.coverage": ["sedarbook.evidence.coverage"],
    "cpuebook.report.columns": ["cpuebook.report.headings"],
    "cpuebook.report.findings": ["sedarbook.papers.findings"],
    "cpuebook.report.validation": ["sedarbook.evidence.validation"],
}
# Names that have left a module which is still there, and the modules that now hold them.
LEFT = {
    "cpuebook.result": dict.fromkeys(["standardize", "with_data"], "cpuebook.steps"),
    "cpuebook.report.prose": {
        "methods": "cpuebook.report.methods",
        "model": "cpuebook.report.methods",
        "models": "cpuebook.report.methods",
        "references": "cpuebook.report.methods",
        "sample": "sedarbook.released",
        "scarcity": "sedarbook.released",
    },
    "cpuebook.report.tables": dict.fromkeys(["mixed", "selection", "type3"], "cpuebook.report.fits"),
    "cpuebook.report.panel": {"bootstrap": "cpuebook.report.stability"},
    "cpuebook.report.maps": {"sketch": "sedarbook.papers.sketch"},
}


def released_name(module: str, name: str) -> Any:
    """For the `__getattr__` of a module that a name has LEFT."""
    if name not in LEFT[module]:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return getattr(import_module(LEFT[module][name]), name)


class _MovedModules:
    """A finder and loader. It does without `importlib.abc`, whose own imports a user's random.py could replace."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        return ModuleSpec(name, cast("Loader", self))

    def create_module(self, spec: ModuleSpec) -> None:
        """The ordinary, empty module will do."""

    def exec_module(self, module: ModuleType) -> None:
        for home in MOVED[module.__name__]:
            for name, value in vars(import_module(home)).items():
                if not name.startswith("_"):
                    vars(module).setdefault(name, value)


def keep_released_names() -> None:
    sys.meta_path.append(_MovedModules())
