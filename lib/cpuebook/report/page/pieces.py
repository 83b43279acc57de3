"""Blocks as they were shown: numbered, placed and painted.

A piece travels in the metadata of a notebook's output, and the book and the documents are made from those.
"""

from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, Field, TypeAdapter

from .blocks import Tone

METADATA = "cpuebook"  # the key under which an output holds its piece


class Tab(NamedTuple):
    position: int  # 0 starts a new set
    title: str


class _Placed(BaseModel):
    tab: Tab | None = None


class TextPiece(_Placed):
    kind: Literal["markdown"] = "markdown"
    text: str
    about: str = ""  # the id of the exhibit that it reads


class NotePiece(_Placed):
    kind: Literal["note"] = "note"
    title: str
    text: str
    warning: bool = False


class Alert(BaseModel):
    """A failed check or a warning, for the command to print."""

    failed: bool
    text: str


class FilesPiece(_Placed):
    """Files, by their paths beside the document, and what is known of the analysis that made them."""

    kind: Literal["files"] = "files"
    files: dict[str, str]
    analysis: str = ""  # empty for a page's main one
    simulated: bool = False
    alerts: list[Alert] = []


class ExhibitPiece(_Placed):
    id: str
    label: str = ""  # as in "Table 2". An author's plain output has none.
    source: str = ""  # empty if the page's opening gave it
    tone: Tone = "other"
    caption: str = ""


class TablePiece(ExhibitPiece):
    kind: Literal["table"] = "table"
    header: list[str]
    rows: list[list[str]]
    numeric: list[bool]  # by column
    bold: list[bool]  # by row
    csv: str


class FigurePiece(ExhibitPiece):
    kind: Literal["figure"] = "figure"
    alt: str
    png: str = Field(default="", exclude=True)  # in base64. The output's data holds it already.


Piece = TextPiece | NotePiece | FilesPiece | TablePiece | FigurePiece
read_piece = TypeAdapter[Piece](Annotated[Piece, Field(discriminator="kind")]).validate_python
