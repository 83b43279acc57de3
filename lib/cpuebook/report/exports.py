"""An analysis as the text of its output files."""

import hashlib
import json
import platform
import textwrap
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from .. import __version__
from ..checks.fits import absurd_years
from ..records.times import MONTHS
from ..result import Result
from ..spec import Spec, is_text_file

RECORD = "provenance.json"
JABBA = {"jabba_cpue.csv": "index", "jabba_se.csv": "log_se"}
PACKAGES = ["numpy", "scipy", "pandas", "statsmodels", "pyarrow", "matplotlib"]


def csv_text(frame: pd.DataFrame) -> str:
    """CSV that Excel shows as written: no text becomes a formula, and a byte-order mark protects any accents."""
    text = frame.astype(object).map(_inert).rename(columns=_inert).to_csv(index=False, lineterminator="\n")
    return text if text.isascii() else f"\ufeff{text}"


def _inert(value: object) -> object:
    if not isinstance(value, str) or not value.lstrip().startswith(("=", "+", "-", "@")):
        return value
    is_number = value[0] in "+-" and value[1:].replace(".", "", 1).isdigit()
    return value if is_number else f"'{value}"


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def input_files(spec: Spec) -> list[Path]:
    return [*spec.files, *spec.earlier.values()]


def output_files(result: Result) -> dict[str, str]:
    """Give the text of each file. An index that is not finite, or is absurd, gets none for an assessment."""
    tables = {
        "index": result.index,
        "selection": result.selection,
        "mixed_models": result.mixed_models,
        "type3": result.type3,
        "steps": result.steps,
        "checks": result.checks,
        "subset": result.subset,
        "area_index": result.area_index,
    }
    files = {}
    for name, table in tables.items():
        if table is not None:
            files[f"{name}.csv"] = csv_text(table.assign(origin=result.origin))
    files["model.json"] = _json(result.model)
    if not len(absurd_years(result.index, result.spec)):
        series = "simulated" if result.spec.simulated else "index"
        for name, column in JABBA.items():
            files[name] = csv_text(_exported(result)[column].rename(series).reset_index())
        files["stock_synthesis.dat"] = _stock_synthesis(result)
    return files | {RECORD: _json(_provenance(result.spec) | {"edits": list(result.edits)})}


def _json(value: Any) -> str:
    return json.dumps(value, indent=2, allow_nan=False) + "\n"


def _exported(result: Result) -> pd.DataFrame:
    """By year, with a row for each of the assessment's years. It is blank without both an index and a CV."""
    index = result.index
    first, last = result.spec.export.years
    if first is None:
        first = index.year.min()
    if last is None:
        last = index.year.max()
    years = pd.RangeIndex(first, last + 1, name="year")
    return index.dropna(subset=["index", "cv"]).set_index("year")[["index", "log_se"]].reindex(years)


def _stock_synthesis(result: Result) -> str:
    """This file travels alone, so it carries any failed check."""
    export = result.spec.export
    lines = ["#_year month fleet obs se"]
    if result.spec.simulated:
        lines[0] += " (SIMULATED records: not for assessment)"
    if (month := result.spec.year_starts) > 1:
        lines.append(f"# Each year starts on 1 {MONTHS[month - 1].title()} of the year named, which is month 1 here.")
    for message in result.checks.message[result.checks.status == "fail"]:
        plain = f"FAILED CHECK: {message}".encode("ascii", "replace").decode()
        lines += textwrap.wrap(plain, 100, initial_indent="# ", subsequent_indent="#   ")
    for year, value, se in _exported(result).dropna().itertuples():
        lines.append(f"{year} {export.month:g} {export.fleet} {value!r} {se!r}")
    return "\n".join([*lines, "-9999 0 0 0 0", ""])


def _short_names(paths: list[Path]) -> dict[Path, str]:
    """Each file's name, with as few of its folders as tell it from the others."""
    names: dict[Path, str] = {}
    for path in paths:
        others = set(paths) - {path}
        for depth in range(1, len(path.parts) + 1):
            ending = path.parts[-depth:]
            names[path] = Path(*ending).as_posix()
            if all(other.parts[-depth:] != ending for other in others):
                break
    return names


def _provenance(spec: Spec) -> dict[str, Any]:
    """Files go by their short names, so that the record can be shared and does not depend on where it was made."""
    names = _short_names(input_files(spec))

    def shortened(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: shortened(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(shortened, value))
        if isinstance(value, str):
            return names.get(Path(value), value)
        return value

    settings = shortened(spec.settings())
    for section, text in settings["paper"].items():
        if is_text_file(text):
            settings["paper"][section] = Path(text).name
    packages = {name: version(name) for name in PACKAGES}
    return {
        "spec": settings,
        "sha256": {name: checksum(path) for path, name in names.items() if path.is_file()},
        "versions": {"python": platform.python_version(), "cpuebook": __version__, **packages},
    }
