"""Follow the checks' advice as an author would, and hold each number that they print to the run that results.

`python tests/pasting.py` does so for every fault, trap and drift in ../shared, and for each simulated one under both
approaches. The suite does it for those that its tests of the checks already run.
"""

import re
import sys
from pathlib import Path

import numpy as np

from cpuebook import InputError, standardize
from cpuebook.spec import as_mapping, parse_yaml
from support import ROOT, shared

MOVE = re.compile(r"(raises|lowers) (?:the last years|(\d{4})'s value) (?:by (\d+)%|([\d.,]+)-fold)")


def merged(old, new):
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {key: merged(old.get(key), value) for key, value in new.items()}
    return new


def pasted(spec, action):
    """The spec once an author has done what the action's text says."""
    written, _, removed = action.partition("emove `")
    for line in re.findall(r"`([^`]*: [^`]*)`", written):
        spec = merged(spec, parse_yaml(line, "a line"))
    for path in re.findall(r"([\w.]+)`", removed):
        key, _, inner = path.partition(".")
        spec = merged(spec, {key: {inner: None} if inner else None})
    return spec


def require_moves(said, before, after):
    """Each figure is that of the two index tables, to its last digit or 1%."""
    both = before.merge(after, on="year").dropna(subset=["index_x", "index_y"]).set_index("year")
    ratios = both.index_y / both.index_x
    ends = min(3, len(both) // 2)
    first, last = (part.index_y.mean() / part.index_x.mean() for part in (both.head(ends), both.tail(ends)))
    for verb, year, percent, fold in MOVE.findall(said):
        found = ratios[int(year)] / np.exp(np.log(ratios).median()) if year else last / first
        assert (found > 1) == (verb == "raises"), (said, found)
        if percent:
            assert abs(abs(found - 1) - int(percent) / 100) < 0.01, (said, found)
        else:
            fold = float(fold.replace(",", ""))
            assert abs(max(found, 1 / found) - fold) < 0.01 * fold + (0.05 if fold < 10 else 0.5), (said, found)
    if "hardly moves" in said:
        assert abs(last / first - 1) < 0.025, said
    for level in re.findall(r"multiplies the index by (\d+\.\d+)", said):
        assert abs(np.exp(np.log(ratios).median()) / float(level) - 1) < 0.01 + 0.005 / float(level), said
    for factor in re.findall(r"(?:by a factor of|and the CV by) (\d+\.\d+)", said):
        assert abs((both.cv_y / both.cv_x).median() - float(factor)) < 0.06, said


def follow(result, row, data=None):
    """Paste a row's lines, and return the new result, whose moves must be those that the row gives."""
    after = standardize(pasted(as_mapping(result.spec), row.action), data)
    require_moves(row.message, result.index, after.index)
    require_moves(row.action, result.index, after.index)
    return after


def follow_all(result, data=None):
    """Follow every row that gives lines, and count them."""
    from cpuebook.checks import findings

    return len([follow(result, row, data) for row in findings(result) if row.remedy])


def every_input():
    from cpuebook.draft import compose
    from simulation.drifts import DRIFTS
    from simulation.traps import TRAPS
    from simulation.unsettled import UNSETTLED

    for path in sorted([*shared("faults").glob("*/spec.yml"), *shared("traps").glob("*/*.yml")]):
        yield f"{path.parent.name}/{path.name}", path, None
    for path in sorted(shared("drifts").glob("*/data.csv")):
        for approach in ("predictive", "sedar"):
            text = compose(path, Path("spec.yml"), approach=approach).text
            yield f"{path.parent.name}, drafted as {approach}", parse_yaml(text, "the draft"), None
    for name, simulate in (TRAPS | DRIFTS | UNSETTLED).items():
        drawn = simulate(np.random.default_rng(0))
        yield f"{name}, simulated, sedar", drawn.sedar, drawn.records
        yield f"{name}, simulated, bare", {"approach": "predictive", "catch": "catch"}, drawn.records


if __name__ == "__main__":
    sys.path.append(str(ROOT / "data" / "coverage"))
    inputs = remedies = 0
    for name, spec, data in every_input():
        try:
            result = standardize(spec, data)
        except InputError:
            continue
        print(name, count := follow_all(result, data), flush=True)
        inputs += 1
        remedies += count
    print(f"All {remedies} remedies of {inputs} inputs ran, and moved the index as was said.")
