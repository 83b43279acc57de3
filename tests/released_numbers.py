"""Store the numbers that a release's own code gives for its notebooks, on today's stand-in records.

    PYTHONPATH=CHECKOUT/lib python tests/released_numbers.py FOLDER

FOLDER is the release's folder of fixtures. CHECKOUT holds its commit, with today's records copied into its `data`.
"""

import io
import json
import sys
from pathlib import Path

import pandas as pd

COMMITS = {"released": "c00575f", "released-2": "588c293", "released-3": "02b6c07", "released-4": "4090b16"}
FIXTURES = Path(__file__).resolve().parent / "fixtures"
QUICK = {"bootstrap": 0, "changes": {"diagnostics": {"peels": 0}}}
YEARS = {
    "bonnethead-trammel": {"first_year": 2007},
    "bonnethead-enp": {"first_year": 2008},
    "sandbar-blacknose-gillnet": {"first_year": 2003},
    "blacktip-cflp": {"last_year": 1999},
    "hammerhead-fsu": {},
    "new-survey": {},
}
COLUMNS = {
    "index.csv": ["year", "nominal", "index", "cv"],
    "steps.csv": ["remaining"],
    "selection.csv": ["deviance"],
    "mixed_models.csv": ["aic"],
    "type3.csv": ["f_value"],
}


def cells(folder, name):
    return (FIXTURES / folder / f"{name}.txt").read_text(encoding="utf-8").split("# %%\n")[1:]


def parameters(folder, name):
    """Few years and no refits. The chapters share their call for a panel's questions, so one of them asks them."""
    if name not in YEARS:
        return {}
    if folder != "released" and name not in ("hammerhead-fsu", "new-survey"):
        return QUICK | YEARS[name] | {"diagnose": False}
    if name == "new-survey" and (FIXTURES / folder / "survey.yml").exists():  # the example's spec, as it was released
        return QUICK | {"spec": str(FIXTURES / folder / "survey.yml")}
    if name == "new-survey":  # the earlier releases lack some keys of that spec
        trammel = FIXTURES.parents[1] / "data" / "bonnethead-trammel" / "spec.yml"
        return QUICK | YEARS["bonnethead-trammel"] | {"spec": str(trammel)}
    return QUICK | YEARS[name]


def numbers(files):
    """Pick the numbers that are compared from a page's attached files, by file and column."""
    found = {}
    for path, text in files.items():
        for column in COLUMNS.get(Path(path).name, []):
            values = pd.read_csv(io.StringIO(text))[column].dropna()
            found[f"{path} {column}"] = [float(f"{value:.9g}") for value in values]
    return found


def run(folder, name):
    files = {}

    def display(data, raw, metadata, **placing):
        files.update(metadata.get("cpuebook", {}).get("files", {}))

    from IPython import display as ipython

    for module in [ipython, *(module for key, module in sys.modules.items() if key.endswith("page.outputs"))]:
        module.display = display
    names = {}
    defaults, *rest = cells(folder, name)
    exec(defaults, names)
    names |= parameters(folder, name)
    for source in rest:
        exec(source, names)
    return numbers(files)


if __name__ == "__main__":
    pages = [*YEARS, "coverage"] if sys.argv[1] == "released" else YEARS  # later ones attach no analysis
    stored = {f"{name} {key}": values for name in pages for key, values in run(sys.argv[1], name).items()}
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(values)}" for key, values in stored.items())
    (FIXTURES / sys.argv[1] / "numbers.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
