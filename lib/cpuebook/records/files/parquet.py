"""Parquet files."""

import io

import pandas as pd
import pyarrow

from ...errors import InputError
from .sheet import Entry, Request


def entries(raw: bytes, name: str, request: Request) -> list[Entry]:
    try:
        frame = pd.read_parquet(io.BytesIO(raw))
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"{name} cannot be read ({error}). Export it again, or save it as CSV.") from None
    for level, title in enumerate(frame.index.names):
        if title is not None and title not in frame.columns:
            frame[title] = frame.index.get_level_values(level)
    return [Entry.of("", frame)]
