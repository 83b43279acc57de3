"""Checks on the names of a notebook's parameters."""

import ast
from itertools import pairwise

from IPython import get_ipython

from ..errors import InputError, suggest


def refuse_injected_typos() -> None:
    """papermill only warns of a parameter that the notebook lacks, and then runs on the default."""
    cells = getattr(get_ipython(), "user_ns", {}).get("In", [])
    for defaults, injected in pairwise(cells):
        if injected.startswith("# Parameters\n"):
            require_known(assigned(injected), assigned(defaults))


def assigned(code: str) -> list[str]:
    names = (target for node in ast.parse(code).body if isinstance(node, ast.Assign) for target in node.targets)
    return [name.id for name in names if isinstance(name, ast.Name)]


def require_known(names: list[str], known: list[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f'"{name}" is not a parameter of this notebook. {suggest(name, known)}')
