"""The notebook that `cpuebook new --notebook` writes: the usual paper, with its steps in view."""

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell

from ..project import ROOT

GUIDE = """\
This notebook is a paper. `cpuebook paper "{notebook}"` runs it, and writes Word, PDF and HTML.

Write in Markdown cells, and add cells that draw figures or show DataFrames. To number one and give it a caption, use
`page.show(table, caption="...")`. A heading with nothing under it is left out, and so is a cell that is tagged
`remove-cell` or `remove-output`, as this one and the steps below are."""
STEPS = [
    "first = next(iter(settings.series), None)  # if the spec has several series, these steps are for the first\n"
    "records = cpuebook.prepare(settings, series=first)\nrecords.steps",
    'binomial = cpuebook.select(records, "binomial")\n'
    'positive = cpuebook.select(records, "positive")\nbinomial, positive',
    "result = cpuebook.fit(records, binomial=binomial, positive=positive)\nresult.summary()",
    "results = cpuebook.series.with_the_rest(result, settings)  # any other series, and any alternatives",
]
PROMPTS = {  # by the section of the author's that a cell shows
    "introduction": "## Introduction\n\n<!-- Why the index is needed. -->",
    "data": "### The survey\n\n<!-- Its gear, its design and its history. -->",
    "discussion": "## Discussion\n\n<!-- What the index shows, and what it cannot. -->",
}


def starter(spec: str, notebook: str) -> str:
    """The text of a notebook that lies beside its spec. Both are given by their names."""
    usual = nbformat.read(ROOT / "notebooks" / "new-survey.ipynb", 4)
    parameters, opening, _, *body = usual.cells
    _, *others = parameters.source.splitlines()
    setup = opening.source.replace("from cpuebook.project import EXAMPLE\n", "").replace(" or EXAMPLE", "")
    cells = [
        new_markdown_cell(GUIDE.format(notebook=notebook), metadata={"tags": ["remove-cell"]}),
        new_code_cell("\n".join([f"spec = {spec!r}", *others]), metadata={"tags": ["parameters"]}),
        new_code_cell(setup),
    ]
    for step in STEPS:
        cells.append(new_code_cell(step, metadata={"tags": ["remove-output"]}))
    for cell in body:
        for section, prompt in PROMPTS.items():
            if f'"{section}"' in cell.source or f"sections.{section}(" in cell.source:
                cells.append(new_markdown_cell(prompt))
        cells.append((new_code_cell if cell.cell_type == "code" else new_markdown_cell)(cell.source))
    return nbformat.writes(nbformat.v4.new_notebook(cells=cells, metadata=usual.metadata)) + "\n"
