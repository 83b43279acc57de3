"""An analysis as the text of its output files."""

import hashlib
import json
import platform
import re
from collections.abc import Iterator
from importlib.metadata import version
from itertools import chain, count
from pathlib import Path
from typing import Any

import pandas as pd

from .. import __version__
from ..checks.fits import absurd_years
from ..lettering import comment
from ..records.times import MONTHS
from ..result import Result
from ..series import Results
from ..spec import Spec, is_text_file, runs_of
from .length_files import compositions_of, stock_synthesis_lengths
from .sampling import is_weighed

RECORD = "provenance.json"
JABBA = {"jabba_cpue.csv": "index", "jabba_se.csv": "log_se"}
HEADER = "#_year month fleet obs se"
SIMULATED = "(SIMULATED records: not for assessment)"
TERMINATOR = "-9999 0 0 0 0\n"
FEWEST_POSITIVES = 5
LONGEST_FOLDER = 40  # characters
RESERVED = re.compile(r"(^|/)(tables|figures|con|prn|aux|nul|com\d|lpt\d)$")  # by a paper, or by Windows
PACKAGES = ["numpy", "scipy", "pandas", "statsmodels", "pyarrow", "matplotlib"]


def csv_text(frame: pd.DataFrame) -> str:
    """CSV that Excel shows as written: no text becomes a formula, and a byte-order mark protects any accents."""
    text = frame.astype(object).map(inert).rename(columns=inert).to_csv(index=False, lineterminator="\n")
    return text if text.isascii() else f"\ufeff{text}"


def inert(value: object) -> object:
    if not isinstance(value, str) or not value.lstrip().startswith(("=", "+", "-", "@")):
        return value
    is_number = value[0] in "+-" and value[1:].replace(".", "", 1).isdigit()
    return value if is_number else f"'{value}"


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def input_files(spec: Spec) -> list[Path]:
    specs = [run.spec for run in runs_of(spec).values()] if spec.series or spec.alternatives else [spec]
    return list(dict.fromkeys(path for one in specs for path in [*one.files, *one.earlier.values()]))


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
        "length_compositions": compositions_of(result),
    }
    files = {}
    for name, table in tables.items():
        if table is not None:
            files[f"{name}.csv"] = csv_text(table.assign(origin=result.origin))
    files["model.json"] = _json(result.model)
    name = "simulated" if result.spec.simulated else "index"
    if is_usable(result):
        files |= _jabba({name: result}) | _lengths_file([result])
        header = f"{HEADER} {SIMULATED}" if result.spec.simulated else HEADER
        files["stock_synthesis.dat"] = "\n".join([header, *_fleet(result), TERMINATOR])
    return files | {RECORD: _json(_provenance(result.spec) | {"edits": list(result.edits)})}


def folders(results: Results) -> dict[str, str]:
    """Where each result's files go. An alternative's folder is in that of its series, if the spec has `series`."""
    found: dict[str, str] = {}
    parent = ""
    for name, run in results.runs.items():
        words = re.findall(r"\w+", (run.alternative or run.series).lower())
        stem = "-".join(words)[:LONGEST_FOLDER] or "series"
        if run.alternative:
            stem = f"{parent}/{stem}".lstrip("/")
        spares = chain([stem], (f"{stem}-{number}" for number in count(2)))
        found[name] = next(one for one in spares if one not in found.values() and not RESERVED.search(one))
        if not run.alternative:
            parent = found[name] = found[name] if run.series else ""
    return found


def joint_files(results: Results) -> dict[str, str]:
    """The files that hold several results, to be written after theirs. A lone result has none."""
    if len(results.runs) == 1 and not results.spec.series:
        return {}
    tables = []
    for name, result in results.items():
        table = result.index.assign(origin=result.origin)
        table.insert(0, "series", results.series_of(name))
        table.insert(1, "alternative", results.runs[name].alternative)
        tables.append(table)
    files = {"series.csv": csv_text(pd.concat(tables))}
    usable = {name: result for name, result in results.series.items() if has_index(result)}
    if results.spec.series and usable:
        columns = {f"{name} (simulated)" if one.spec.simulated else name: one for name, one in usable.items()}
        files |= _jabba(columns) | _lengths_file(list(usable.values()))
        files["stock_synthesis.dat"] = "\n".join(_fleets(results, usable))
    edits = [f"{name}: {edit}" for name, result in results.items() for edit in result.edits]
    return files | {RECORD: _json(_provenance(results.spec) | {"edits": edits, "not_fitted": results.failed})}


def is_usable(result: Result) -> bool:
    return not len(absurd_years(result.index, result.spec))


def is_too_rare(result: Result) -> bool:
    """Whether a series gives numbers that a paper of several should not report as an index."""
    return result.index.n_positive.sum() < FEWEST_POSITIVES or (result.index["index"] > 0).sum() < 2


def has_index(result: Result) -> bool:
    """Whether a paper of several series reports this one, and passes it on to an assessment."""
    return is_usable(result) and not is_too_rare(result)


def _jabba(results: dict[str, Result]) -> dict[str, str]:
    files = {}
    for file, column in JABBA.items():
        table = pd.concat({name: _exported(result)[column] for name, result in results.items()}, axis=1)
        years = pd.RangeIndex(table.index.min(), table.index.max() + 1, name="year") if len(table) else table.index
        files[file] = csv_text(table.reindex(years).reset_index(allow_duplicates=True))
    return files


def _lengths_file(results: list[Result]) -> dict[str, str]:
    block = stock_synthesis_lengths(results)
    return {"stock_synthesis_lengths.dat": block} if block else {}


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


def _fleet(result: Result) -> Iterator[str]:
    """Stock Synthesis's lines for one index. Its file travels alone, so it carries any failed check."""
    export = result.spec.export
    if (month := result.spec.year_starts) > 1:
        yield f"# Each year starts on 1 {MONTHS[month - 1].title()} of the year named, which is month 1 here."
    for message in result.checks.message[result.checks.status == "fail"]:
        yield from comment(f"FAILED CHECK: {message}")
    for year, value, se in _exported(result).dropna().itertuples():
        yield f"{year} {export.month:g} {export.fleet} {value!r} {se!r}"


def _fleets(results: Results, usable: dict[str, Result]) -> Iterator[str]:
    yield from comment(
        "Paste this block into the data file, in place of the observations under CPUE_and_surveyabundance. Above them, "
        "each fleet also needs its line below, without the #. Units are 0 for numbers and 1 for biomass, and errtype 0 "
        "is lognormal. Give each fleet a Q_setup line in the control file."
    )
    yield "#_fleet units errtype sd_report"
    for name, result in usable.items():
        yield from comment(f"{result.spec.export.fleet} {int(is_weighed(result))} 0 0 # {name}")
    yield HEADER
    for name, run in results.runs.items():
        title = f"Fleet {run.spec.export.fleet}: {name}"
        if name in usable:
            yield from comment(f"{title} {SIMULATED}" if run.spec.simulated else title)
            yield from _fleet(usable[name])
        elif not run.alternative:
            reason = results.failed.get(name, "It is too rare, or its index is unusable.")
            yield from comment(f"{title} is LEFT OUT. {reason}")
    yield TERMINATOR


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
        if isinstance(value, str) and Path(value) in names:
            return names[Path(value)]
        if is_text_file(value):
            return Path(value).name
        return value

    settings = shortened(spec.settings())
    packages = {name: version(name) for name in PACKAGES}
    return {
        "spec": settings,
        "sha256": {name: checksum(path) for path, name in names.items() if path.is_file()},
        "versions": {"python": platform.python_version(), "cpuebook": __version__, **packages},
    }
