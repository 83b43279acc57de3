"""Running a notebook through papermill, in this environment's own Python."""

import os
import re
import sys
import tempfile
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from tqdm import tqdm

from ..decoding import decode, read_bytes
from ..errors import InputError
from ..report.page.parameters import assigned, require_known
from ..running import STOPPED, clock

# Run before an author's notebook. As in Jupyter, it can import the modules beside it, but they replace no others.
# Its DataFrames are shown whole, and its figures are fine enough to print.
FOR_AUTHORS = """\
__import__("sys").path.append(__import__("os").getcwd())
__import__("pandas").set_option("display.max_rows", 500, "display.max_columns", 50, "display.max_colwidth", None)
%config InlineBackend.print_figure_kwargs = {"dpi": 200, "bbox_inches": "tight"}"""
# Figures and data frames make so many objects that the usual search for garbage takes a sixth of a paper's time.
COLLECT_SELDOM = "--InteractiveShellApp.exec_lines=__import__('gc').set_threshold(200_000)"


class OwnKernel(AsyncKernelManager):
    """Ignores the registered kernels, any of which may be another Python."""

    @property
    def kernel_spec(self) -> KernelSpec:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        options = ["--HistoryManager.enabled=False", "--InteractiveShellApp.ignore_cwd=True", COLLECT_SELDOM]
        return KernelSpec(argv=[*argv, *options], language="python")

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        # No personal start-up file runs, and no script in the working folder is taken for a module.
        environment = {**os.environ, "IPYTHONDIR": _profile.name, "PYTHONSAFEPATH": "1"}
        environment.pop("MPLBACKEND", None)  # any but the notebook's own would lose an author's figures
        await super().start_kernel(**options | {"env": environment, "stderr": DEVNULL})


_profile = tempfile.TemporaryDirectory(prefix="cpuebook-", ignore_cleanup_errors=True)


def _announce(cell: nbformat.NotebookNode, cell_index: int) -> None:
    """Name each section as the notebook comes to it, above any running clock."""
    if cell.cell_type == "markdown" and (title := re.search(r"^## (.+)", cell.source, re.MULTILINE)):
        tqdm.write(f"Working on “{title[1]}”", sys.stderr)


def execute(
    source: Path,
    parameters: Mapping[str, Any],
    progress: bool = False,
    kernel: OwnKernel | None = None,
    own: bool = False,
) -> nbformat.NotebookNode:
    """The executed notebook. A `kernel` that is given is left running.

    One of ours runs in the current folder, so that relative paths mean what the user meant. An author's `own` runs in
    its folder, as in Jupyter.
    """
    notebook = _read(source)
    cells = [cell.source for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    require_known(list(parameters), assigned("\n".join(cells)))
    sources = [cell.source for cell in notebook.cells]
    if own:
        notebook.cells.insert(0, nbformat.v4.new_code_cell(FOR_AUTHORS))
    try:
        with clock("Running the notebook") if progress else nullcontext():
            executed = papermill.execute_notebook(
                notebook,
                None,
                dict(parameters),
                kernel_name="python3",
                language="python",
                progress_bar=False,
                cwd=source.parent if own else None,
                kernel_manager_class=OwnKernel,
                km=kernel,
                on_cell_start=_announce if progress else None,
            )
            executed.cells = [cell for cell in executed.cells if cell.source != FOR_AUTHORS]
            return executed
    except papermill.PapermillExecutionError as error:
        said = error.evalue if error.ename == InputError.__name__ else f"{error.ename}: {error.evalue}"
        if own and error.ename != MemoryError.__name__:
            number = f"cell {sources.index(error.source) + 1}" if error.source in sources else "its parameters"
            opening = error.source.strip().splitlines()[0][:60]
            raise InputError(f"{source.name} failed in {number}, which begins `{opening}`. {said}") from None
        if error.ename == InputError.__name__:
            raise InputError(said) from None
        if error.ename != MemoryError.__name__:
            raise
    except RuntimeError as error:  # a kernel that dies while starting has no class of error to itself
        if not isinstance(error, DeadKernelError) and not str(error).startswith("Kernel died"):
            raise
    raise InputError(f"The Python that ran {source.name} {STOPPED}")


def _read(source: Path) -> nbformat.NotebookNode:
    text = decode(read_bytes(source), source.name)[0]
    try:
        notebook = nbformat.v4.upgrade(nbformat.reads(text, 4))
        language = notebook.metadata.get("kernelspec", {}).get("language", "python")
    except (ValueError, AttributeError, TypeError, nbformat.ValidationError):
        raise InputError(f"{source.name} is not a notebook, or is damaged. Save it again from Jupyter.") from None
    if language.lower() != "python":
        raise InputError(f"{source.name} is a notebook in {language}. Only one in Python can be run.")
    return notebook
