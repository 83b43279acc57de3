"""A copy of any released notebook still runs. Each release's code cells are in a folder of fixtures."""

import pytest
from nbformat.v4 import new_code_cell, new_notebook

from cpuebook.documents.content import exhibits, pieces
from support import ROOT

QUICK = {"bootstrap": 0, "changes": {"diagnostics": {"peels": 0}}}
# The parameters, which keep the slow ones short, and some of what each must show.
FIRST = {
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
# The five chapters share their call for a panel's questions, so one of them is enough to ask them.
SECOND = {
    "bonnethead-trammel": ({"first_year": 2007}, "figure-published-index figure-index table-index figure-lengths"),
    "bonnethead-enp": ({"first_year": 2008}, "table-interview table-associates figure-length-frequency"),
    "sandbar-blacknose-gillnet": ({"first_year": 2003}, "table-mean-length-sandbar table-restored-cvs"),
    "blacktip-cflp": ({"last_year": 1999}, "table-catch-share figure-continuity figure-published-nominal"),
    "hammerhead-fsu": (QUICK, "table-comparison table-checks table-index-great-hammerhead-in-its-habitat"),
    "new-survey": (QUICK, "table-index figure-index table-checks"),
    "coverage": ({}, ""),
    "findings": ({}, "table-tally figure-all-indices"),
    "validation": ({}, ""),
}


def rerun(run_cells, folder, name, parameters, expected):
    sources = (ROOT / "tests" / "fixtures" / folder / f"{name}.txt").read_text(encoding="utf-8").split("# %%\n")
    content = pieces(run_cells(new_notebook(cells=list(map(new_code_cell, sources[1:]))), **parameters))
    assert len(exhibits(content)) >= 2
    assert set(expected.split()) <= {piece.id for piece in exhibits(content)}
    assert [piece.title for piece in content if "left out" in getattr(piece, "title", "")] == []
    return content


@pytest.mark.parametrize("name", FIRST)
def test_a_notebook_of_the_first_release_runs(run_cells, name):
    labels = [piece.label for piece in rerun(run_cells, "released", name, *FIRST[name]) if piece.kind == "table"]
    assert labels == [f"Table {i + 1}" for i in range(len(labels))]


@pytest.mark.parametrize("name", SECOND)
def test_a_notebook_of_the_second_release_runs(run_cells, name):
    rerun(run_cells, "released-2", name, *SECOND[name])
