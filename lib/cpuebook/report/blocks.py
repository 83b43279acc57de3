"""Where the first release's notebooks find `Page`."""

from ..page import Page

__all__ = ["Page"]
