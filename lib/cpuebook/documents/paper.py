"""`cpuebook paper`: one notebook, run and turned into documents."""

import ast
import re
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import nbformat

from ..errors import InputError, listing, suggest
from ..project import ROOT, paper_names
from ..report.exports import input_files
from ..report.page.blocks import FAILED
from ..report.page.pieces import FilesPiece, NotePiece, Piece
from ..spec import load_spec
from .content import pieces, write_files
from .documents import FORMATS, write_documents
from .execute import execute
from .plain import all_pieces
from .staging import staged


def write_paper(name: str, parameters: Mapping[str, Any], formats: Sequence[str], out: Path) -> None:
    for kind in formats or [""]:
        if kind not in FORMATS:
            raise InputError(f'"{kind}" is not a format. {suggest(kind, FORMATS)}')
    inputs = []
    if data := parameters.get("data"):
        inputs.append(Path(str(data)))
    own = name.lower().endswith(".ipynb")
    if name in paper_names():
        source = ROOT / "notebooks" / f"{name}.ipynb"
    elif own:
        source = Path(name).absolute()
        inputs.append(source)
        parameters = {key: _typed(value, key) for key, value in parameters.items()}
    elif "spec" in parameters:
        raise InputError(f"{name} is the spec already. Leave out -p spec.")
    elif Path(name).suffix or Path(name).is_file():
        inputs += [Path(name), *input_files(load_spec(name))]
        source = ROOT / "notebooks" / "new-survey.ipynb"
        parameters = {**parameters, "spec": name}
    else:
        raise InputError(f'"{name}" is neither a spec file nor one of the papers. {suggest(name, paper_names())}')
    with staged(out, inputs) as folder:
        notebook = execute(source, parameters, progress=True, own=own)
        content = all_pieces(notebook, source) if own else pieces(notebook)
        nbformat.write(notebook, folder / "paper.ipynb")
        write_files(content, folder)
        for kind in formats:
            print(f"Writing paper.{kind}", file=sys.stderr)
            write_documents(content, folder, [kind])
    for message in _messages(content, stand_ins=name in paper_names()):
        print(message, file=sys.stderr)


def _typed(value: Any, key: str = "") -> Any:
    """What was typed as a number is one, as under papermill, and a file is named from where the command was typed."""
    if isinstance(value, dict):
        return {name: _typed(item) for name, item in value.items()}
    if isinstance(value, list):
        return list(map(_typed, value))
    if not isinstance(value, str):
        return value
    if key in ("data", "spec") and Path(value).exists():
        return str(Path(value).absolute())
    if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?(e-\d+)?", value) or (key and value in ("True", "False", "None")):
        return ast.literal_eval(value)
    return value


def _messages(content: list[Piece], stand_ins: bool) -> Iterator[str]:
    """What the author must hear of without opening the paper: what was left out, and what the checks found.

    A warning about the book's own `stand_ins` is nothing that the author could act on.
    """
    analyses = defaultdict(list)  # by what is said of them
    for piece in content:
        if isinstance(piece, NotePiece) and not piece.warning:
            yield f"{piece.title}. {piece.text}"
        if isinstance(piece, FilesPiece):
            for alert in piece.alerts:
                if alert.failed or not (stand_ins and piece.simulated):
                    analyses[FAILED if alert.failed else "Warning", alert.text].append(piece.analysis)
    for (title, text), names in analyses.items():
        where = f" ({listing(name or 'the main analysis' for name in names)})" if any(names) else ""
        yield f"{title}{where}. {text}"
