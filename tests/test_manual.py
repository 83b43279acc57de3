"""The manual: its examples, which run on the tutorial's files, and its length."""

import re
import shutil

import pytest

from cpuebook.cli import main
from support import ROOT

MOST_WORDS = 14_000
MANUAL = sorted((ROOT / "book" / "manual").glob("*.md"))


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", list(filter(examples, [ROOT / "README.md", *MANUAL])), ids=lambda page: page.stem)
def test_a_pages_examples_run_in_turn(page, tmp_path, monkeypatch, shown):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "data" / "example" / "sets.csv", tmp_path)
    assert main(["new", "sets.csv", "--catch", "Sharks"]) == 0
    names = {}
    for example in examples(page):
        exec(compile(example, page.name, "exec"), names)
    [result, *_] = [names["result"]] if "result" in names else names["results"].values()
    assert result.index["index"].gt(0).all()


def test_the_manual_is_short():
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in MANUAL) <= MOST_WORDS
