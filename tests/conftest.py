import ast
import warnings

import nbformat
import pytest


@pytest.fixture
def shown(monkeypatch):
    """The outputs that a notebook would get, collected in this process. Figures are made, but not painted."""
    from cpuebook.report.page import Page, outputs

    collected = []

    def display(data, raw, metadata):
        collected.append(nbformat.v4.new_output("display_data", data, metadata=metadata))

    monkeypatch.setattr(outputs, "display", display)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    monkeypatch.setattr(Page, "_current", None)
    return collected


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
