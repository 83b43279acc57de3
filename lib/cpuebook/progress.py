"""Progress on a terminal, for work that takes more than a few seconds. A log gets none."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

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
