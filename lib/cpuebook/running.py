"""Long work: its progress on a terminal, and its spread over processes."""

import os
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from .errors import InputError

DELAY = 2.0  # seconds


def watched() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def bar(description: str, shown: bool = True, **options: Any) -> tqdm:
    return tqdm(desc=description, delay=DELAY, leave=False, disable=not (shown and watched()), **options)


@contextmanager
def clock(description: str) -> Iterator[None]:
    """The time so far, for a step whose length is not known."""
    done = threading.Event()
    with bar(description, bar_format="{desc}: {elapsed}") as shown:

        def tick() -> None:
            while not done.wait(DELAY / 4):
                shown.update()

        (thread := threading.Thread(target=tick, daemon=True)).start()
        try:
            yield
        finally:
            done.set()
            thread.join()


STOPPED = "was stopped, most likely for want of memory. Close other programs, and run again."


def in_parallel(tasks: Iterable[Any], jobs: int, **options: Any) -> Iterator[Any]:
    """The results of joblib's `delayed` tasks, in order unless `options` for `Parallel` say otherwise."""
    from joblib import Parallel  # slow to import, and most commands need only a clock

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
