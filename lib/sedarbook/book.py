"""`cpuebook build`: run the notebooks, then compile them and the prose with jupyter-book.

Everything happens under the output folder. `cache` there holds each executed notebook and its downloads.
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from importlib.metadata import distributions
from pathlib import Path
from unittest.mock import patch

import nbformat
from joblib import cpu_count

from cpuebook.documents.content import pieces, write_files
from cpuebook.documents.documents import FORMATS, write_documents
from cpuebook.documents.staging import staged
from cpuebook.errors import InputError
from cpuebook.project import LIBRARY, ROOT, paper_names
from cpuebook.report.exports import checksum
from cpuebook.running import bar

from . import IN_BOOK
from .kernels import Kernels
from .layout import is_paper, own_names, web_page

SETTINGS = ("_config.yml", "_toc.yml")
SLOWEST = "new-survey"  # the one notebook that runs all the diagnostics
NOT_SOURCES = {"__pycache__", "_book"}  # the second is the book's copy inside an installed library
# Collecting garbage seldom, and doing without a grammar that jsonschema builds on import and the book never uses, save
# two fifths of jupyter-book's time.
JUPYTER_BOOK = """
import gc, sys
gc.set_threshold(200_000)
sys.modules["rfc3987_syntax"] = None
from jupyter_book.cli.main import main
main()
"""
EXECUTED = ".executed.ipynb"  # in the cache, and no download
# A Markdown link within the book, which would lead nowhere from a downloaded notebook.
BOOK_LINK = re.compile(r"\[([^][]+)\]\((?:#|\.\./|[\w/-]+\.(?:md|ipynb))[^)]*\)")


class BuildFailed(InputError):
    """A warning or an error from a notebook or from jupyter-book."""


def build(out: Path, root: Path = ROOT) -> None:
    notebooks = [*root.glob("notebooks/*.ipynb"), *root.glob("book/*.ipynb")]
    notebooks.sort(key=lambda path: (path.stem != SLOWEST, -path.stat().st_size))  # the longest start first
    cache = out.absolute() / "cache"
    html = out / "html"
    packages = sorted({f"{package.name} {package.version}" for package in distributions()})
    shared = f"{_digest([LIBRARY, LIBRARY.with_name('sedarbook'), root / 'data' / 'coastline'])}{packages}"
    keys = {path: _key(path, root, shared) for path in notebooks}
    due = [path for path in notebooks if not _is_current(cache / path.stem, keys[path])]
    print(f"{len(notebooks) - len(due)} of {len(notebooks)} notebooks are unchanged.", file=sys.stderr)
    prose = [_digest([root / "book"]), *(checksum(root / name) for name in SETTINGS)]
    book_key = hashlib.sha256(f"{sorted(keys.values())}{prose}".encode()).hexdigest()
    if not due and _is_current(html, book_key):
        return
    with staged(html) as site, tempfile.TemporaryDirectory() as work, ThreadPoolExecutor(cpu_count()) as pool:
        downloads = _run_all({path: keys[path] for path in due}, cache, pool)
        print("Compiling the book", file=sys.stderr)
        _compile(_sources(root, notebooks, cache, Path(work) / "source"), Path(work), site)
        for writing in downloads:
            writing.result()
        for path in notebooks:
            _copy(cache / path.stem, site / "downloads" / path.stem)
        _copy(root / "data" / "example", site / "downloads" / "example")
    _stamp(html, book_key)


def _copy(source: Path, target: Path, *skipped: str) -> None:
    """Contents only: an installed package may be read-only, and the copy must not be."""
    for path in source.rglob("*"):
        name = path.relative_to(source)
        if path.is_file() and path.suffix not in skipped and not name.parts[0].startswith((".", "__")):
            copy = target.parents[1] / own_names(Path(*target.parts[-2:], name).as_posix())
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)


def _digest(folders: Iterable[Path]) -> str:
    lines = []
    for folder in folders:
        for path in sorted(folder.rglob("*")):
            name = path.relative_to(folder)
            if path.is_file() and NOT_SOURCES.isdisjoint(name.parts):
                lines.append(f"{name.as_posix()} {checksum(path)}")
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def _key(notebook: Path, root: Path, shared: str) -> str:
    """Of all that a notebook's result depends on. Its parameters are in its source."""
    data = root / "data"
    if notebook.stem in paper_names():
        data /= notebook.stem
    cells = [(cell.cell_type, cell.source, cell.metadata.get("tags")) for cell in nbformat.read(notebook, 4).cells]
    titles = checksum(root / "_toc.yml")  # the findings take the papers' names from it
    return hashlib.sha256(f"{cells}{_digest([data])}{titles}{shared}".encode()).hexdigest()


def _stamp_file(folder: Path) -> Path:
    return folder.with_name(f"{folder.name}.stamp")


def _is_current(folder: Path, key: str) -> bool:
    """Whether the folder was made from this key, and is still as it was made."""
    stamp = _stamp_file(folder)
    return stamp.is_file() and stamp.read_text(encoding="utf-8") == f"{key} {_digest([folder])}"


def _stamp(folder: Path, key: str) -> None:
    _stamp_file(folder).write_text(f"{key} {_digest([folder])}", encoding="utf-8")


def _run_all(keys: dict[Path, str], cache: Path, pool: ThreadPoolExecutor) -> list[Future[None]]:
    """Run the notebooks. Their downloads go on being written while the book compiles."""
    downloads = []
    with Kernels() as kernels, patch.dict(os.environ, {IN_BOOK: "1"}, LOKY_MAX_CPU_COUNT="1"):  # no core is spare
        runs = {pool.submit(_run, path, cache / path.stem, kernels): path for path in keys}
        try:
            for run in bar("Running notebooks", iterable=as_completed(runs), total=len(runs), unit="notebook"):
                path = runs[run]
                downloads.append(pool.submit(_write_downloads, run.result(), cache / path.stem, keys[path]))
        finally:
            wait([run for run in runs if not run.cancel()])
    return downloads


def _run(source: Path, folder: Path, kernels: Kernels) -> nbformat.NotebookNode:
    notebook = kernels.run(source)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise BuildFailed(f"{source.name} gave a warning, which fails the build:\n{output.text}")
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    text = nbformat.writes(notebook)
    (folder / EXECUTED).write_text(text, encoding="utf-8")
    (folder / "paper.ipynb").write_text(BOOK_LINK.sub(r"\1", text), encoding="utf-8")
    return notebook


def _write_downloads(notebook: nbformat.NotebookNode, folder: Path, key: str) -> None:
    if is_paper(notebook):
        content = pieces(notebook)
        write_files(content, folder)
        write_documents(content, folder, FORMATS)
    _stamp(folder, key)


def _sources(root: Path, notebooks: list[Path], cache: Path, source: Path) -> Path:
    _copy(root / "book", source / "book", ".ipynb")
    (source / ".notebooks-run").touch()  # for book/guard.py
    for name in SETTINGS:
        shutil.copyfile(root / name, source / name)
    for path in notebooks:
        target = source / path.relative_to(root)
        target.parent.mkdir(exist_ok=True)
        executed = nbformat.read(cache / path.stem / EXECUTED, 4)
        nbformat.write(web_page(executed, path.stem), target)
    return source


def _compile(source: Path, work: Path, site: Path) -> None:
    python = [sys.executable, "-P", "-X", "utf8", "-c", JUPYTER_BOOK]
    strict = ["--warningiserror", "--nitpick", "--keep-going", "--quiet"]
    command = [*python, "build", str(source), "--path-output", str(work), *strict]
    plain = os.environ | {"NO_COLOR": "1"}
    done = subprocess.run(command, env=plain, capture_output=True, encoding="utf-8", errors="replace", check=False)
    if done.returncode:
        lines = [line.replace(f"{source}{os.sep}", "") for line in done.stderr.splitlines()]
        problems = [line for line in lines if "WARNING" in line or "ERROR" in line] or lines[-20:]
        raise BuildFailed("\n".join(["jupyter-book stopped, and the earlier book is unchanged:", *problems]))
    shutil.copytree(work / "_build" / "html", site, dirs_exist_ok=True, copy_function=shutil.copyfile)
