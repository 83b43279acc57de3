"""Store the notebooks' outputs for nbval: `python tests/refresh_notebooks.py [NAME ...]`.

Only text is kept. Pictures and attached files are large, and nbval does not compare them.
"""

import sys

import nbformat

from cpuebook.documents.execute import execute
from support import ROOT

if __name__ == "__main__":
    for path in sorted([*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("book/*.ipynb")]):
        if sys.argv[1:] and path.stem not in sys.argv[1:]:
            continue
        stored = nbformat.read(path, 4)
        for cell, done in zip(stored.cells, execute(path, {}).cells, strict=True):
            if cell.cell_type == "code":
                cell.execution_count, cell.outputs = done.execution_count, done.outputs
                for output in (output for output in cell.outputs if "data" in output):
                    output.metadata = {}
                    output.data.pop("image/png", None)
        path.write_bytes(f"{nbformat.writes(stored)}\n".encode())
        print(path.name)
