"""Stops jupyter-book on the sources as they are committed, before it writes anything.

The committed notebooks hold no pictures. `cpuebook build` runs them, and compiles a copy that it marks as ready.
"""

from pathlib import Path

from sphinx.application import Sphinx


def setup(app: Sphinx) -> None:
    if not Path(app.srcdir, ".notebooks-run").exists():
        raise SystemExit(
            "Nothing was built: this book's notebooks must be run first. This runs them, and then jupyter-book:\n\n"
            "    cpuebook build\n"
        )
