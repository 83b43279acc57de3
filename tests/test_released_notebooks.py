"""A copy of any released notebook still runs, and gives the numbers that its own release gave.

Each release's code cells are in a folder of fixtures, with the numbers that `released_numbers.py` stored.
"""

import json

import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from cpuebook.documents.content import exhibits, pieces
from released_numbers import COMMITS, FIXTURES, YEARS, cells, numbers, parameters

SEDAR = 1e-6
PREDICTIVE = 1e-5  # where its search for the variances stops depends on where it starts
# Some of what each must show.
FIRST = {
    "bonnethead-trammel": "table-published-index table-index figure-lengths",
    "bonnethead-enp": "table-interview table-associates figure-length-frequency",
    "sandbar-blacknose-gillnet": "table-index-sandbar figure-index-adult-blacknose",
    "blacktip-cflp": "table-catch-share figure-continuity figure-override",
    "hammerhead-fsu": "table-comparison table-index-great-hammerhead-habitat-subset",
    "new-survey": "table-index figure-index table-checks",
    "coverage": "",
    "findings": "table-tally figure-all-indices",
    "validation": "",
}
SECOND = FIRST | {
    "bonnethead-trammel": "figure-published-index figure-index table-index figure-lengths",
    "sandbar-blacknose-gillnet": "table-mean-length-sandbar table-restored-cvs",
    "blacktip-cflp": "table-catch-share figure-continuity figure-published-nominal",
    "hammerhead-fsu": "table-comparison table-checks table-index-great-hammerhead-in-its-habitat",
}
THIRD = SECOND | {
    "bonnethead-trammel": "figure-published-index table-published-index table-type3 figure-lengths",
    "sandbar-blacknose-gillnet": "table-published-index-sandbar table-restored-cvs",
    "hammerhead-fsu": "table-comparison table-checks table-published-addendum-great",
}
SHOWS = dict(zip(COMMITS, [FIRST, SECOND, THIRD, THIRD], strict=True))


@pytest.mark.parametrize(("folder", "name"), [(folder, name) for name in FIRST for folder in COMMITS])
def test_a_released_notebook_gives_its_numbers(run_cells, shared_fits, request, folder, name):
    if name != "hammerhead-fsu":
        request.getfixturevalue("no_checks")
    notebook = new_notebook(cells=list(map(new_code_cell, cells(folder, name))))
    content = pieces(run_cells(notebook, **parameters(folder, name)))
    assert len(exhibits(content)) >= 2
    assert set(SHOWS[folder][name].split()) <= {piece.id for piece in exhibits(content)}
    assert [piece.title for piece in content if "left out" in getattr(piece, "title", "")] == []
    if folder == "released":
        labels = [piece.label for piece in content if piece.kind == "table"]
        assert labels == [f"Table {i + 1}" for i in range(len(labels))]

    stored = json.loads((FIXTURES / folder / "numbers.json").read_text(encoding="utf-8"))
    expected = {key.removeprefix(f"{name} "): values for key, values in stored.items() if key.startswith(name)}
    found = numbers({path: text for piece in content for path, text in getattr(piece, "files", {}).items()})
    assert found.keys() == expected.keys()
    assert "index.csv cv" in found or name not in YEARS
    tolerance = PREDICTIVE if name == "new-survey" and (FIXTURES / folder / "survey.yml").exists() else SEDAR
    if (folder, name) == ("released-4", "new-survey"):  # its robust CVs were not yet corrected for leverage
        ratios = np.divide(found["index.csv cv"], expected.pop("index.csv cv"))
        assert ((ratios > 1) & (ratios < 1.03)).all()
    for key, values in expected.items():
        assert found[key] == pytest.approx(values, rel=tolerance), key


def test_the_released_calculation_by_hand_still_agrees_with_the_library(capsys):
    assert cells("released-3", "by-hand") == cells("released-4", "by-hand")
    exec("".join(cells("released-4", "by-hand")), {})
    assert "All 18 simulated years agree." in capsys.readouterr().out
