"""`cpuebook paper`: one notebook, run and turned into documents."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import nbformat

from ..errors import InputError, suggest
from ..exports import input_files
from ..page.blocks import FAILED
from ..project import ROOT, paper_names
from ..spec import load_spec
from .content import pieces, write_files
from .documents import FORMATS, write_documents
from .execute import execute
from .staging import staged


def write_paper(name: str, parameters: Mapping[str, Any], formats: Sequence[str], out: Path) -> None:
    for kind in formats:
        if kind not in FORMATS:
            raise InputError(f'"{kind}" is not a format. {suggest(kind, FORMATS)}')
    inputs = [Path(str(parameters["data"]))] if parameters.get("data") else []
    if name in paper_names():
        source = ROOT / "notebooks" / f"{name}.ipynb"
    elif Path(name).suffix or Path(name).is_file():
        inputs += [Path(name), *input_files(load_spec(name))]
        source, parameters = ROOT / "notebooks" / "new-survey.ipynb", {**parameters, "spec": name}
    else:
        raise InputError(f'"{name}" is neither a spec file nor one of the papers. {suggest(name, paper_names())}')
    with staged(out, inputs) as folder:
        content = pieces(notebook := execute(source, parameters, progress=True))
        nbformat.write(notebook, folder / "paper.ipynb")
        write_files(content, folder)
        for kind in formats:
            print(f"Writing paper.{kind}", file=sys.stderr)
            write_documents(content, folder, [kind])
    for piece in content:
        if piece["kind"] == "note" and piece["title"] == FAILED:
            print(f"{FAILED}. {piece['text']}", file=sys.stderr)
