"""Every public name's help: its sections, and its example."""

import doctest
import inspect
import re
from importlib import import_module

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import cpuebook
from cpuebook import diagnostics
from cpuebook.report.page import Page, Parameters
from support import ROOT

API = (ROOT / "book" / "manual" / "api.md").read_text(encoding="utf-8")
NOTEBOOKS = (ROOT / "book" / "manual" / "notebooks.md").read_text(encoding="utf-8")


def public():
    names = {name: getattr(cpuebook, name) for name in cpuebook.__all__ if name not in ("__version__", "diagnostics")}
    for kind in (cpuebook.Records, cpuebook.Choice, cpuebook.Result):
        names |= {f"{kind.__name__}.{name}": member for name, member in vars(kind).items() if name[0] != "_"}
    del names["Records.prepared"], names["Result.measured"]  # for the library's own layers, as their help says
    return names | {f"diagnostics.{name}": getattr(diagnostics, name) for name in diagnostics.__all__}


def in_a_notebook():
    """The calls in the first column of that page's tables, less plain attributes."""
    names = {"Page": Page, "Parameters": Parameters, "Parameters.apply": Parameters.apply}
    classes = {"page": Page}
    for owner, name in re.findall(r"`(\w+)\.(\w+)", " ".join(re.findall(r"^\| (`.*?) \| ", NOTEBOOKS, re.M))):
        if name != "prefix":
            names[f"{owner}.{name}"] = getattr(classes.get(owner) or import_module(f"cpuebook.report.{owner}"), name)
    return names


PUBLIC = public() | in_a_notebook()


def section(text, title):
    match = re.search(rf"^{title}\n-{{{len(title)}}}\n(.*?)(?=^\w+\n-+\n|\Z)", text, re.MULTILINE | re.DOTALL)
    return match[1] if match else ""


@pytest.fixture(scope="module")
def ready():
    """The names that the manual says the examples start from."""
    names = {}
    exec(re.search(r"## The examples.*?```python\n(.*?)```", API, re.DOTALL)[1], names)
    exec(re.search(r"`help\(.*?```python\n(.*?)```", NOTEBOOKS, re.DOTALL)[1], names)
    return names


@pytest.mark.parametrize("name", PUBLIC)
def test_the_help_has_its_sections_and_its_example_runs(name, ready, shown, monkeypatch, tmp_path):
    member = PUBLIC[name]
    text = inspect.getdoc(member)
    assert re.match(r"[A-Z][^\n]*\.(\n|$)", text), "it opens with one line that is a sentence"
    if inspect.isfunction(member):
        signature = inspect.signature(member)
        listed = re.findall(r"\w+", " ".join(re.findall(r"^(\S.*?)(?: :.*)?$", section(text, "Parameters"), re.M)))
        assert listed == [parameter for parameter in signature.parameters if parameter != "self"]
        assert section(text, "Returns") or signature.return_annotation is None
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
