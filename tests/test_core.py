"""The core that the five papers stand on: what it imports, and its size."""

import json
import re
import subprocess
import sys
import tokenize
from pathlib import Path

import pytest

from support import PAPERS, ROOT

MANUAL = (ROOT / "book" / "manual" / "architecture.md").read_text(encoding="utf-8")
ROWS = re.findall(r"^\| (`.*?`) \|", MANUAL.split("## The tools")[0], re.MULTILINE)
CORE = re.findall(r"[\w/]+", " ".join(ROWS))
FROM_CSV_TO_TABLES = """
import json, sys
import cpuebook

for path in sys.argv[1:]:
    records = cpuebook.prepare(path, subset=False).apply_subset()
    result = cpuebook.fit(records, cpuebook.select(records, "binomial"), cpuebook.select(records, "positive"))
    result.steps, result.selection, result.mixed_models, result.type3, result.coefficients, result.model
    result.summary(), repr(result), result._repr_html_()
print(json.dumps({name: getattr(module, "__file__", None) for name, module in sys.modules.items()}))
"""


def tokens(path):
    """Python's own: names, operators, strings and numbers. Comments and layout do not count."""
    with Path(path).open("rb") as file:
        kinds = [tokenize.tok_name[token.type] for token in tokenize.tokenize(file.readline)]
    depth = 0
    count = 0
    for kind in kinds:  # from Python 3.12 an f-string comes in pieces, and it still counts as one
        if not depth:
            count += kind in ("NAME", "OP", "STRING", "NUMBER", "FSTRING_START")
        depth += (kind == "FSTRING_START") - (kind == "FSTRING_END")
    return count


@pytest.fixture(scope="module")
def imported():
    specs = [ROOT / "data" / name / "spec.yml" for name in PAPERS]
    return json.loads(subprocess.check_output([sys.executable, "-c", FROM_CSV_TO_TABLES, *specs]))


def test_the_manual_states_the_size_of_the_cores_folders():
    library = ROOT / "lib" / "cpuebook"
    files = set()
    for name in CORE:
        files |= {*library.glob(f"{name}.py"), *library.glob(f"{name}/*.py" if name == "models" else f"{name}/**/*.py")}
    stated = int(re.search(r"about ([\d,]+) Python tokens", MANUAL)[1].replace(",", ""))
    assert sum(map(tokens, files)) == pytest.approx(stated, rel=0.05)


def test_the_five_papers_import_only_what_the_manual_calls_the_core(imported):
    core = [f"cpuebook.{name.replace('/', '.')}." for name in CORE]
    core.remove("cpuebook.models.")  # whose own modules are core, but not every package within it
    ours = {name for name in imported if name.startswith(("cpuebook.", "sedarbook"))}
    others = {name for name in ours if not f"{name}.".startswith(tuple(core))}
    assert others == {"cpuebook.models", "cpuebook.models.approaches"}
    assert not {"matplotlib", "rdata", "pyreadstat", "python_calamine", "IPython", "joblib"} & imported.keys()


def test_the_package_lists_its_names_and_reaches_its_diagnostics():
    code = "import cpuebook; print('standardize' in dir(cpuebook), cpuebook.diagnostics.retrospective.__name__)"
    assert subprocess.check_output([sys.executable, "-c", code]).split() == [b"True", b"retrospective"]
