"""Where the first release's notebooks find `Chapter`."""

from sedarbook.papers.released import Chapter

from ..project import EXAMPLE

__all__ = ["EXAMPLE", "Chapter"]
