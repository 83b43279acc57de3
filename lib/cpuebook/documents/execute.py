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

from ..errors import InputError
from ..report.page.parameters import assigned, require_known
from ..running import STOPPED, clock


class OwnKernel(AsyncKernelManager):
    """Ignores the registered kernels, any of which may be another Python."""

    @property
    def kernel_spec(self) -> KernelSpec:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        options = ["--HistoryManager.enabled=False", "--InteractiveShellApp.ignore_cwd=True"]
        return KernelSpec(argv=[*argv, *options], language="python")

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        # No personal start-up file runs, and no script in the working folder is taken for a module.
        environment = {**os.environ, "IPYTHONDIR": _profile.name, "PYTHONSAFEPATH": "1"}
        await super().start_kernel(**options | {"env": environment, "stderr": DEVNULL})


_profile = tempfile.TemporaryDirectory(prefix="cpuebook-", ignore_cleanup_errors=True)


def _announce(cell: nbformat.NotebookNode, cell_index: int) -> None:
    """Name each section as the notebook comes to it, above any running clock."""
    if cell.cell_type == "markdown" and (title := re.search(r"^## (.+)", cell.source, re.MULTILINE)):
        tqdm.write(f"Working on “{title[1]}”", sys.stderr)


def execute(
    source: Path, parameters: Mapping[str, Any], progress: bool = False, kernel: OwnKernel | None = None
) -> nbformat.NotebookNode:
    """The executed notebook. It runs in the current folder, so relative paths mean what the user meant.

    A `kernel` that is given is left running.
    """
    notebook = nbformat.read(source, 4)
    cells = [cell.source for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    require_known(list(parameters), assigned("\n".join(cells)))
    try:
        with clock("Running the notebook") if progress else nullcontext():
            return papermill.execute_notebook(
                notebook,
                None,
                dict(parameters),
                kernel_name="python3",
                language="python",
                progress_bar=False,
                kernel_manager_class=OwnKernel,
                km=kernel,
                on_cell_start=_announce if progress else None,
            )
    except papermill.PapermillExecutionError as error:
        if error.ename == InputError.__name__:
            raise InputError(error.evalue) from None
        if error.ename != MemoryError.__name__:
            raise
    except RuntimeError as error:  # a kernel that dies while starting has no class of error to itself
        if not isinstance(error, DeadKernelError) and not str(error).startswith("Kernel died"):
            raise
    raise InputError(f"The Python that ran {source.name} {STOPPED}")
