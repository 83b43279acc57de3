import ast
import gc
import os
import warnings

import nbformat
import pytest

# Before NumPy is imported. Where two workers' BLAS threads compete for the cores, a test can take ten times as long.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ["CPUEBOOK_RAISE"] = "1"  # a check that raises fails the test, instead of being reported as not run
gc.set_threshold(100_000)  # as the command does, since figures and data frames make many objects


@pytest.fixture(scope="session", autouse=True)
def no_figure_windows():
    """Where there is a desktop, pyplot would choose a backend that opens them."""
    import matplotlib

    matplotlib.use("Agg")


@pytest.fixture
def shown(monkeypatch, request):
    """The outputs that a notebook would get, collected in this process. Figures are made, but not painted.

    Nor are they laid out, which takes longer still, unless the test asks for `laid_out`.
    """
    from cpuebook.report.page import Page, outputs

    collected = []

    places = {}

    def display(data, raw, metadata, display_id=None, update=False):
        output = nbformat.NotebookNode(output_type="display_data", data=data, metadata=metadata)
        if update:
            places.get(display_id, {}).update(output)
        else:
            collected.append(output)
            places[display_id] = output

    monkeypatch.setattr(outputs, "display", display)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    if "laid_out" not in request.fixturenames:
        monkeypatch.setattr("matplotlib.layout_engine.ConstrainedLayoutEngine.execute", lambda *_: None)
    monkeypatch.setattr(Page, "_current", None)
    return collected


@pytest.fixture
def laid_out():
    """Have `shown` lay the figures out, so that one whose panels have no room raises its warning."""


@pytest.fixture
def run_cells(shown, monkeypatch, capsys):
    """Run a notebook without a kernel, and return it with its outputs. It may neither print nor warn."""
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")

    def run(notebook, **parameters):
        names = {}
        for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
            code = ast.parse(cell.source)
            last = code.body.pop().value if isinstance(code.body[-1], ast.Expr) else ast.parse("None").body[0].value
            with warnings.catch_warnings(record=True) as caught:
                exec(compile(code, "cell", "exec"), names)
                value = eval(compile(ast.Expression(last), "cell", "eval"), names)
                if value is not None:
                    value._ipython_display_()
            assert [str(warning.message) for warning in caught] == []
            assert set(parameters) <= set(names), "the first cell holds the parameters"
            names |= parameters
            parameters = {}
            cell.outputs = shown[:]
            shown.clear()
        assert capsys.readouterr() == ("", "")
        return notebook

    return run


@pytest.fixture(scope="module")
def results():
    return {}


@pytest.fixture
def shared_fits(results, monkeypatch):
    """An analysis that a module's tests repeat is fitted and checked once."""
    from cpuebook import steps
    from sedarbook.papers import chapter

    fit = steps.fit

    def remembered(records, *parts, **named):
        if parts or named or records.prepared.edits or not records.spec.data:
            return fit(records, *parts, **named)
        key = records.spec.model_dump_json()
        if key not in results:
            results[key] = fit(records)
        return results[key]

    monkeypatch.setattr(steps, "fit", remembered)
    monkeypatch.setattr(chapter, "fit", remembered)


@pytest.fixture
def no_checks(monkeypatch):
    """The checks take longer than the analyses, and test_notebooks.py runs them in every chapter."""
    monkeypatch.setattr("cpuebook.checks.CHECKS", [])
