"""Running a notebook through papermill, in this environment's own Python."""

import os
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from ..errors import InputError
from ..page.parameters import assigned, require_known


class _OwnKernel(AsyncKernelManager):
    """Ignores the registered kernels, any of which may be another Python."""

    @property
    def kernel_spec(self) -> KernelSpec:
        argv = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=[*argv, "--HistoryManager.enabled=False"], language="python")

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        with_profile = {**os.environ, "IPYTHONDIR": _profile.name}  # so that no personal start-up file runs
        await super().start_kernel(**{**options, "env": with_profile, "stderr": DEVNULL})


_profile = tempfile.TemporaryDirectory(prefix="cpuebook-", ignore_cleanup_errors=True)


def execute(source: Path, parameters: Mapping[str, Any], progress: bool = False) -> nbformat.NotebookNode:
    """The executed notebook. It runs in the current folder, so relative paths mean what the user meant."""
    notebook = nbformat.read(source, 4)
    cells = [cell.source for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    require_known(list(parameters), assigned("\n".join(cells)))
    try:
        done = papermill.execute_notebook(
            notebook,
            None,
            dict(parameters),
            kernel_name="python3",
            language="python",
            progress_bar={"desc": "Running the notebook", "leave": False} if progress else False,
            kernel_manager_class=_OwnKernel,
        )
    except papermill.PapermillExecutionError as error:
        if error.ename == InputError.__name__:
            raise InputError(error.evalue) from None
        raise
    return done
