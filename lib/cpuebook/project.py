"""Where the book's sources are: inside an installed package, or around a checkout of it."""

from pathlib import Path

LIBRARY = Path(__file__).resolve().parent
ROOT = LIBRARY / "_book" if (LIBRARY / "_book").is_dir() else LIBRARY.parents[1]
EXAMPLE = ROOT / "data" / "example" / "survey.yml"  # the tutorial's spec


def paper_names() -> list[str]:
    return sorted(path.parent.name for path in (ROOT / "data").glob("*/spec.yml"))
