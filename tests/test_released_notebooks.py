"""A copy of any notebook of the first release still runs. Their code cells are in fixtures/released."""

import pytest
from nbformat.v4 import new_code_cell, new_notebook

from cpuebook.documents.content import exhibits, pieces
from support import ROOT

QUICK = {"bootstrap": 0, "changes": {"diagnostics": {"peels": 0}}}
# The parameters, which keep the slow ones short, and some of what each must show.
RELEASED = {
    "bonnethead-trammel": ({**QUICK, "first_year": 2007}, "table-published-index table-index figure-lengths"),
    "bonnethead-enp": ({**QUICK, "first_year": 2008}, "table-interview table-associates figure-length-frequency"),
    "sandbar-blacknose-gillnet": ({**QUICK, "first_year": 2003}, "table-index-sandbar figure-index-adult-blacknose"),
    "blacktip-cflp": ({**QUICK, "last_year": 1999}, "table-catch-share figure-continuity figure-override"),
    "hammerhead-fsu": (QUICK, "table-comparison table-index-great-hammerhead-habitat-subset"),
    "new-survey": (QUICK, "table-index figure-index table-checks"),
    "coverage": ({}, ""),
    "findings": ({}, "table-tally figure-all-indices"),
    "validation": ({}, ""),
}


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_notebook_runs(run_cells, name):
    parameters, expected = RELEASED[name]
    sources = (ROOT / "tests" / "fixtures" / "released" / f"{name}.txt").read_text(encoding="utf-8").split("# %%\n")
    content = pieces(run_cells(new_notebook(cells=list(map(new_code_cell, sources[1:]))), **parameters))
    assert len(exhibits(content)) >= 2
    assert set(expected.split()) <= {piece["id"] for piece in exhibits(content)}
    labels = [piece["label"] for piece in content if piece["kind"] == "table"]
    assert labels == [f"Table {i + 1}" for i in range(len(labels))]
    assert [piece["title"] for piece in content if "left out" in piece.get("title", "")] == []
