"""The page that computes the trammel index without the library."""

import ast
from functools import cache

import nbformat
import pytest

import cpuebook
from support import ROOT

NOTEBOOK = nbformat.read(ROOT / "book" / "by-hand.ipynb", 4)
CELLS = [cell.source for cell in NOTEBOOK.cells if cell.cell_type == "code"]
standardize_once = cache(cpuebook.standardize)


@pytest.fixture(autouse=True)
def run_the_library_once(monkeypatch):
    monkeypatch.setattr(cpuebook, "standardize", standardize_once)


def test_the_cells_are_short_and_only_the_last_calls_the_library():
    assert max(len(cell.splitlines()) for cell in CELLS) <= 8
    imports = [
        node for node in ast.walk(ast.parse("\n".join(CELLS[:-1]))) if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    assert [ast.unparse(node) for node in imports] == [
        "import numpy as np",
        "import pandas as pd",
        "import statsmodels.api as sm",
        "from cpuebook.project import ROOT",
    ]


def test_it_agrees_with_the_library(capsys):
    exec("\n".join(CELLS), {})
    assert capsys.readouterr().out.endswith("All 18 simulated years agree.\n")


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("36, 37", "37, 37"), ('scale="X2"', "scale=1.0"), ("s2 - v", "s2 + v"), ("exp(2 *", "exp(1.96 *")],
)
def test_it_fails_if_a_step_differs(right, wrong):
    with pytest.raises(AssertionError, match="Not equal to tolerance"):
        exec("\n".join(CELLS).replace(right, wrong), {})
