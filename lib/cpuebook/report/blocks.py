"""Where the first release's notebooks find `Page`."""

from ..page.blocks import Page

__all__ = ["Page"]
