"""Every public name's help: its sections, and its example."""

import doctest
import inspect
import re

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import cpuebook
from cpuebook import diagnostics
from support import ROOT

API = (ROOT / "book" / "manual" / "api.md").read_text(encoding="utf-8")


def public():
    names = {name: getattr(cpuebook, name) for name in cpuebook.__all__ if name not in ("__version__", "diagnostics")}
    for kind in (cpuebook.Records, cpuebook.Choice, cpuebook.Result):
        names |= {f"{kind.__name__}.{name}": member for name, member in vars(kind).items() if name[0] != "_"}
    del names["Records.prepared"]  # for the library's own layers, as its help says
    return names | {f"diagnostics.{name}": getattr(diagnostics, name) for name in diagnostics.__all__}


PUBLIC = public()


def section(text, title):
    match = re.search(rf"^{title}\n-{{{len(title)}}}\n(.*?)(?=^\w+\n-+\n|\Z)", text, re.MULTILINE | re.DOTALL)
    return match[1] if match else ""


@pytest.fixture(scope="module")
def ready():
    """The names that the API page says the examples start from."""
    names = {}
    exec(re.search(r"## The examples.*?```python\n(.*?)```", API, re.DOTALL)[1], names)
    return names


@pytest.mark.parametrize("name", PUBLIC)
def test_the_help_has_its_sections_and_its_example_runs(name, ready, shown, monkeypatch, tmp_path):
    member = PUBLIC[name]
    text = inspect.getdoc(member)
    assert re.match(r"[A-Z][^\n]*\.(\n|$)", text), "it opens with one line that is a sentence"
    if inspect.isfunction(member):
        listed = re.findall(r"\w+", " ".join(re.findall(r"^(\S.*?)(?: :.*)?$", section(text, "Parameters"), re.M)))
        assert listed == [parameter for parameter in inspect.signature(member).parameters if parameter != "self"]
        assert section(text, "Returns")
    examples = doctest.DocTestParser().get_examples(section(text, "Examples"))
    assert name.split(".")[-1] in "".join(example.source for example in examples) or inspect.isclass(member)
    assert examples
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    names = ready | {"sets": ready["sets"].copy()}
    for example in examples:
        if example.want:
            assert repr(eval(example.source, names)) == example.want.strip()
        else:
            exec(example.source, names)
    plt.close("all")


def test_the_help_of_a_results_table_lists_its_columns(ready):
    for name in (name for name in PUBLIC if name.startswith("Result.") and name != "Result.records"):
        for result in (ready["result"], ready["sedar_result"]):
            if isinstance(table := getattr(result, name.removeprefix("Result.")), pd.DataFrame):
                assert re.findall(r"`(\w+)`", PUBLIC[name].__doc__)[: table.shape[1]] == list(table)


def test_the_api_page_has_every_public_name():
    assert set(re.findall(r"^\.\. auto\w+:: (?:cpuebook\.)?(\w+)", API, re.M)) == set(dir(cpuebook)) - {"__version__"}
