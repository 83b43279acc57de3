"""The shape of the package, its manual, and its wheel."""

import ast
import inspect
import os
import re
import subprocess
import sys
import zipfile
from importlib.util import resolve_name

import nbformat
import pytest

from cpuebook.report.page.parameters import assigned
from cpuebook.spec import schema
from support import PAPERS, ROOT

LIBRARY = ROOT / "lib" / "cpuebook"


def manual(*names):
    return "".join((ROOT / "book" / "manual" / f"{name}.md").read_text(encoding="utf-8") for name in names)


def imports(source, package):
    """Every module of this project that the source imports, however and wherever it does so."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{module}.{alias.name}" for alias in node.names]
        else:
            continue
        yield from (name for name in names if name.split(".")[0] in ("cpuebook", "sedarbook"))


def forward_imports(module, source):
    """Those that go against the order of the table in the manual, or from one approach to the other."""
    rows = re.findall(r"^\| (`[\w/]+`(?:, `[\w/]+`)*) \|", manual("architecture"), re.MULTILINE)
    layers = ["cpuebook.__version__", *(f"cpuebook.{name}" for name in re.findall(r"[\w/]+", " ".join(rows)))]
    layers = [layer.replace("/", ".") for layer in layers]

    def layer(name):
        around = [layer for layer in layers if f"{name}.".startswith(f"{layer}.")]
        return max(around, key=len, default=name.split(".")[0])

    order, own = [*layers, "cpuebook", "sedarbook"], layer(module)
    assert own in layers, f"{module} is not in architecture.md"
    used = {layer(name) for name in imports(source, module.rpartition(".")[0])}
    crossed = {"cpuebook.models.sedar"} if own == "cpuebook.models.predictive" else set()
    return {name for name in used if order.index(name) > order.index(own) or name in crossed}


def test_imports_run_the_way_that_the_manual_says():
    found = {}
    for path in set(LIBRARY.rglob("*.py")) - set(LIBRARY.glob("__*.py")):
        module = ".".join(path.relative_to(LIBRARY.parent).with_suffix("").parts)
        if forward := forward_imports(module, path.read_text(encoding="utf-8")):
            found[module] = forward
    reached = {"cpuebook.checks", "cpuebook.report", "cpuebook.models.predictive"}
    assert found == {"cpuebook.result": reached, "cpuebook.cli": {"sedarbook"}}


@pytest.mark.parametrize(
    "line",
    [
        "import sedarbook",
        "from sedarbook.papers import Chapter",
        "from cpuebook import standardize",
        "import cpuebook.report.tables",
        "from ... import checks",
        "def late():\n    from ..sedar import Fit",
    ],
)
def test_a_forward_import_is_noticed(line):
    assert forward_imports("cpuebook.models.core.rows", line)
    assert forward_imports("cpuebook.models.predictive.index", line)


def test_the_library_knows_no_paper_by_name():
    text = "".join(path.read_text(encoding="utf-8") for path in LIBRARY.rglob("*.py")).lower()
    assert [word for name in PAPERS for word in name.split("-") if re.search(rf"\b{word}\b", text)] == []


def test_the_manual_covers_the_public_surface():
    sections = [kind for _, kind in inspect.getmembers(schema, inspect.isclass) if issubclass(kind, schema.Section)]
    keys = {field.alias or name for kind in sections for name, field in kind.model_fields.items()}
    assert [key for key in keys if not re.search(f"`{key}[`:]", manual("spec"))] == []
    for path in ROOT.glob("notebooks/*.ipynb"):
        cell = nbformat.read(path, 4).cells[0].source
        assert [name for name in assigned(cell) if f"`{name}`" not in manual("commands", "update")] == []


def test_nbval_has_something_to_compare_in_every_cell():
    """It passes over a cell that was stored without being run."""
    for path in [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("book/*.ipynb")]:
        cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
        assert all(cell.execution_count for cell in cells), f"run tests/refresh_notebooks.py {path.stem}"


def test_help_imports_nothing_heavy():
    code = "import sys, cpuebook.cli; print([m for m in ('numpy', 'pandas', 'pydantic') if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"[]"


def test_the_wheel_writes_a_paper_without_the_checkout_or_utf8(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    [wheel] = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site := tmp_path / "site")
    before = {path: path.stat().st_mtime for path in site.rglob("*")}
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONDONTWRITEBYTECODE": "1"}
    options = {"cwd": tmp_path, "env": os.environ | ascii_only | {"PYTHONPATH": str(site)}}
    code = "from cpuebook.project import ROOT; print(ascii(str(ROOT)))"
    root = subprocess.check_output([sys.executable, "-c", code], **options)
    assert ast.literal_eval(root.decode()) == str(site / "cpuebook" / "_book")
    command = [sys.executable, "-m", "cpuebook"]
    subprocess.run([*command, "paper", "hammerhead-fsu", "-p", "bootstrap", "0"], check=True, **options)
    subprocess.run([*command, "index", site / "cpuebook/_book/data/blacktip-cflp/spec.yml"], check=True, **options)
    assert "χ²" in (tmp_path / "results" / "paper.html").read_text(encoding="utf-8")
    assert {path: path.stat().st_mtime for path in site.rglob("*")} == before
    assert (site / "cpuebook" / "_book" / "_toc.yml").is_file()
