"""Kernels that run one notebook after another. A new kernel takes as long to import the library as a page to run."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from jupyter_client.asynchronous import AsyncKernelClient
from jupyter_core.utils import run_sync
from nbformat import NotebookNode

from cpuebook.documents.execute import OwnKernel, execute

FORGET = "get_ipython().reset()"  # a notebook's names, and the numbers of its cells


class _ReusedKernel(OwnKernel):
    connection: AsyncKernelClient | None = None

    def client(self, **options: Any) -> AsyncKernelClient:  # type: ignore[override]
        """Kept, since papermill leaves it open on a kernel that is not its own."""
        self.connection = super().client(**options)
        return self.connection

    def run(self, source: Path) -> NotebookNode:
        try:
            notebook = execute(source, {}, kernel=self)
            if self.connection:
                run_sync(self.connection.execute_interactive)(FORGET, silent=True)
            return notebook
        finally:
            if self.connection:
                self.connection.stop_channels()

    def stop(self) -> None:
        if self.has_kernel:
            run_sync(self.shutdown_kernel)(now=True)


class Kernels(ExitStack):
    """As many as there are threads that call `run` at once. Leaving the `with` block stops them."""

    def __init__(self) -> None:
        super().__init__()
        self._idle: list[_ReusedKernel] = []

    def run(self, source: Path) -> NotebookNode:
        try:
            kernel = self._idle.pop()
        except IndexError:
            kernel = _ReusedKernel()
            self.callback(kernel.stop)
        notebook = kernel.run(source)
        self._idle.append(kernel)
        return notebook
