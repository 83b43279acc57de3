"""Work spread over processes by joblib, whatever the user's folders are called and hold."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from typing import Any

from joblib import Parallel

from .errors import InputError

STOPPED = "was stopped, most likely for want of memory. Close other programs, and run again."


def in_parallel(tasks: Iterable[Any], jobs: int, **options: Any) -> Iterator[Any]:
    """The results of joblib's `delayed` tasks, in order unless `options` for `Parallel` say otherwise."""
    options = {"return_as": "generator", **options}
    if not os.environ.get("JOBLIB_TEMP_FOLDER", tempfile.gettempdir()).isascii():
        # joblib encodes its folder's name as ASCII. With no arrays to share, the folder is named but never made.
        options |= {"max_nbytes": None, "temp_folder": os.sep}
    try:
        with _safe_path():
            yield from Parallel(jobs, **options)(tasks)
    except BrokenExecutor as error:
        raise InputError(f"A worker process {STOPPED}") from error


@contextmanager
def _safe_path() -> Iterator[None]:
    """A new Python looks in the working folder first, where a user's random.py would replace the standard one."""
    added = "PYTHONSAFEPATH" not in os.environ
    os.environ.setdefault("PYTHONSAFEPATH", "1")
    try:
        yield
    finally:
        if added:
            os.environ.pop("PYTHONSAFEPATH", None)
