"""A book is rebuilt only as far as needed, and never half-way."""

import shutil
import subprocess
import sys

import nbformat
import psutil
import pytest

from sedarbook import book, layout
from sedarbook.kernels import Kernels
from support import ROOT

PYTHON = {"language_info": {"name": "python"}}


@pytest.fixture
def small(tmp_path, monkeypatch):
    """A book of one page and one notebook, from a library of no files."""
    (tmp_path / "library").mkdir()
    monkeypatch.setattr(book, "LIBRARY", tmp_path / "library")
    monkeypatch.setattr(book, "distributions", list)
    root = tmp_path / "root"
    shutil.copytree(ROOT / "book" / "_static", root / "book" / "_static")
    shutil.copy(ROOT / "_config.yml", root)
    shutil.copy(ROOT / "book" / "guard.py", root / "book")
    (root / "data" / "example").mkdir(parents=True)
    (root / "_toc.yml").write_text("format: jb-book\nroot: book/start\nchapters:\n- file: book/one", encoding="utf-8")
    (root / "book" / "start.md").write_text("# Start", encoding="utf-8")
    write_notebook(root, "x = 1")
    return root


def write_notebook(root, code):
    cells = [nbformat.v4.new_markdown_cell("# One"), nbformat.v4.new_code_cell(code)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=PYTHON), root / "book" / "one.ipynb")


def test_a_notebook_reruns_when_anything_it_depends_on_changes(small, tmp_path, monkeypatch, capsys):
    library = tmp_path / "library"
    monkeypatch.setattr(book, "_compile", lambda *_: None)
    monkeypatch.setattr(Kernels, "run", lambda _, path: nbformat.read(path, 4))

    def ran():
        book.build(tmp_path / "out", small)
        return "0 of 1 notebooks are unchanged" in capsys.readouterr().err

    assert [ran(), ran()] == [True, False]
    write_notebook(small, "x = 2")
    assert ran()
    for path in [small / "data" / "sets.csv", library / "model.py", tmp_path / "out/cache/one/paper.pdf"]:
        path.write_text("changed", encoding="utf-8")
        assert [ran(), ran()] == [True, False], path


def test_a_notebook_without_exhibits_keeps_its_code_and_outputs_in_sight():
    code = nbformat.v4.new_code_cell("print(2)", outputs=[nbformat.v4.new_output("stream", text="2")])
    words = nbformat.v4.new_markdown_cell("# One\n\nSee [Table 2](../notebooks/a.html#b) and [the method](method.md).")
    title, shown = layout.web_page(nbformat.v4.new_notebook(cells=[words, code], metadata=PYTHON), "one").cells
    assert (shown.outputs[0].text, shown.metadata) == ("2", {})
    assert '<a href="../notebooks/a.html#b">Table 2</a> and [the method](method.md)' in title.source
    assert "one/one.ipynb" in title.source and ".pdf" not in title.source


def test_a_reused_kernel_forgets_the_notebook_before(small):
    def printed(code):
        write_notebook(small, code)
        cell = kernels.run(small / "book" / "one.ipynb").cells[1]
        assert cell.execution_count == 1
        return cell.outputs[0].text.split()

    with Kernels() as kernels:
        [first] = printed("import os; x = 1; print(os.getpid())")
        assert printed("import os; print(os.getpid(), 'x' in globals(), len(In))") == [first, "False", "2"]
        assert printed("import gc; print(gc.get_threshold()[0])") == ["200000"]
    assert not psutil.pid_exists(int(first))


def test_the_site_follows_the_prose_and_a_warning_spares_it(small, tmp_path, capsys, monkeypatch):
    """A copy stands in for jupyter-book until the warnings, since test_book.py has it compile the whole book."""
    start = tmp_path / "out/html/book/start.md"
    with monkeypatch.context() as patch:
        patch.setattr(Kernels, "run", lambda _, path: nbformat.read(path, 4))
        patch.setattr(book, "_compile", lambda source, _, site: shutil.copytree(source, site, dirs_exist_ok=True))
        book.build(tmp_path / "out", small)
        (small / "book" / "start.md").write_text("# Start\n\nNew words.", encoding="utf-8")
        book.build(tmp_path / "out", small)
        assert "New words." in start.read_text(encoding="utf-8")
        start.unlink()
        book.build(tmp_path / "out", small)
    assert start.exists()
    assert "\r" not in capsys.readouterr().err, "a log gets no progress bar"

    before = start.read_bytes()
    (small / "book" / "start.md").write_text("# Start\n\n[gone](nowhere.md)", encoding="utf-8")
    with pytest.raises(book.BuildFailed, match="nowhere"):
        book.build(tmp_path / "out", small)
    write_notebook(small, "import warnings; warnings.warn('careful')")
    with pytest.raises(book.BuildFailed, match="careful"):
        book.build(tmp_path / "out", small)
    assert start.read_bytes() == before


def test_jupyter_book_by_itself_names_the_command_and_spares_the_book(small):
    (built := small / "_build" / "html").mkdir(parents=True)
    (built / "index.html").write_text("The real book", encoding="utf-8")
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build", "."]
    done = subprocess.run(command, cwd=small, capture_output=True, encoding="utf-8", errors="replace", check=False)
    assert done.returncode == 1 and "cpuebook build" in done.stderr and "Traceback" not in done.stderr
    assert [(path.name, path.read_text(encoding="utf-8")) for path in built.iterdir()] == [
        ("index.html", "The real book")
    ]
