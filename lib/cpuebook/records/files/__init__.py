"""Files as people save them, read into a frame of uninterpreted cells. Each format has a module."""

from .formats import read_sheet
from .sheet import FROM_DATE, Sheet, column_key, from_frame

__all__ = ["FROM_DATE", "Sheet", "column_key", "from_frame", "read_sheet"]
