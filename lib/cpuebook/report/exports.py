"""An analysis as the text of its output files."""

import hashlib
import json
import platform
import textwrap
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from ..result import Result
from ..spec import Spec, is_text_file

RECORD = "provenance.json"
PACKAGES = ["cpuebook", "numpy", "scipy", "pandas", "statsmodels", "pyarrow", "matplotlib"]


def csv_text(frame: pd.DataFrame) -> str:
    """CSV that Excel shows as written: no text becomes a formula, and a byte-order mark protects any accents."""

    def safe(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and _formula(value) else value

    text = frame.astype(object).map(safe).rename(columns=safe).to_csv(index=False, lineterminator="\n")
    return text if text.isascii() else f"\ufeff{text}"


def _formula(text: str) -> bool:
    number = text[1:].replace(".", "", 1).isdigit() and text[0] in "+-"
    return text.lstrip().startswith(("=", "+", "-", "@")) and not number


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def input_files(spec: Spec) -> list[Path]:
    paths = [spec.data, getattr(spec.catch, "data", None), spec.lengths and spec.lengths.data, *spec.earlier.values()]
    return [path for path in paths if isinstance(path, Path)]


def output_files(result: Result) -> dict[str, str]:
    tables = {
        "index": result.index,
        "selection": result.selection,
        "mixed_models": result.mixed_models,
        "type3": result.type3,
        "steps": result.steps,
        "checks": result.checks,
    }
    if result.subset is not None:
        tables["subset"] = result.subset
    return {
        **{f"{name}.csv": csv_text(table.assign(origin=result.origin)) for name, table in tables.items()},
        **{f"{name}.csv": csv_text(table) for name, table in _jabba(result).items()},
        "model.json": _json(result.model),
        "stock_synthesis.dat": _stock_synthesis(result),
        RECORD: _json(_provenance(result.spec)),
    }


def _json(value: Any) -> str:
    return json.dumps(value, indent=2, allow_nan=False) + "\n"


def _exported(result: Result) -> pd.DataFrame:
    """By year, with a row for each of the assessment's years. It is blank without both an index and a CV."""
    index, (first, last) = result.index, result.spec.export.years
    first, last = index.year.min() if first is None else first, index.year.max() if last is None else last
    years = pd.RangeIndex(first, last + 1, name="year")
    return index.dropna(subset=["index", "cv"]).set_index("year")[["index", "log_se"]].reindex(years)


def _jabba(result: Result) -> dict[str, pd.DataFrame]:
    table, series = _exported(result), "simulated" if result.spec.simulated else "index"
    return {
        "jabba_cpue": table["index"].rename(series).reset_index(),
        "jabba_se": table["log_se"].rename(series).reset_index(),
    }


def _stock_synthesis(result: Result) -> str:
    """This file travels alone, so it carries any failed check."""
    export, lines = result.spec.export, ["#_year month fleet obs se"]
    if result.spec.simulated:
        lines[0] += " (SIMULATED records: not for assessment)"
    for message in result.checks.message[result.checks.status == "fail"]:
        plain = f"FAILED CHECK: {message}".encode("ascii", "replace").decode()
        lines += textwrap.wrap(plain, 100, initial_indent="# ", subsequent_indent="#   ")
    for year, value, se in _exported(result).dropna().itertuples():
        lines.append(f"{year} {export.month:g} {export.fleet} {value!r} {se!r}")
    return "\n".join([*lines, "-9999 0 0 0 0", ""])


def _provenance(spec: Spec) -> dict[str, Any]:
    """Files go by name alone, so that the record can be shared and does not depend on where it was made."""
    settings = spec.settings()
    settings["earlier"] = {label: path.name for label, path in spec.earlier.items()}
    settings["paper"] = {
        key: Path(text).name if is_text_file(text) else text for key, text in settings["paper"].items()
    }
    for section in (settings, settings.get("catch"), settings.get("lengths")):
        if isinstance(section, dict) and section.get("data"):
            section["data"] = Path(section["data"]).name
    return {
        "spec": settings,
        "sha256": {path.name: checksum(path) for path in input_files(spec) if path.is_file()},
        "versions": {"python": platform.python_version(), **{name: version(name) for name in PACKAGES}},
    }
