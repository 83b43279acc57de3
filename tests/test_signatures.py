"""Every call that a release's manual listed still takes its arguments, by position and by name."""

import inspect
import json
from pkgutil import resolve_name

import pytest

from released_signatures import STORED

Parameter = inspect.Parameter
RELEASED = json.loads(STORED.read_text(encoding="utf-8"))


def breaks(released, member):
    """The ways in which a call that suited the released signature could now fail, or mean something else."""
    old = inspect.signature(eval(f"lambda {released[1:-1]}: None")).parameters.values()
    new = inspect.signature(member)
    placed = [one for one in new.parameters.values() if one.kind <= Parameter.VAR_POSITIONAL]
    kinds = {one.kind for one in new.parameters.values()}
    found = []
    for place, one in enumerate(old):
        now = new.parameters.get(one.name)
        if one.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
            if one.kind not in kinds:
                found.append(f"{one} is gone")
        elif not now or now.kind not in (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY):
            found.append(f"{one.name} cannot be given by name")
        elif one.default is not one.empty and now.default != one.default and (now.default or one.default):
            found.append(f"{one.name} has another default")
        elif one.kind == Parameter.POSITIONAL_OR_KEYWORD:
            there = placed[place] if place < len(placed) else None
            if not there or (there.name != one.name and there.kind != Parameter.VAR_POSITIONAL):
                found.append(f"{one.name} has moved")
    required = {one.name for one in old if one.default is one.empty}
    if not any(one.kind == Parameter.VAR_POSITIONAL for one in old) or required:
        named = [one for one in new.parameters.values() if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)]
        found += [
            f"{one.name} is now required" for one in named if one.default is one.empty and one.name not in required
        ]
    return found


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_call_is_whole(name):
    member = resolve_name(name)
    for release, signature in RELEASED[name].items():
        if signature:
            assert breaks(signature, member) == [], f"it was {signature} at {release}"


@pytest.mark.parametrize(
    ("member", "problem"),
    [
        (lambda *choices: None, "result cannot be given by name"),
        (lambda least=0.05, result=None: None, "result has moved"),
        (lambda result, least=0.1: None, "least has another default"),
        (lambda result, least: None, "least has another default"),
        (lambda result, least=0.05, *, part: None, "part is now required"),
    ],
)
def test_a_break_is_noticed(member, problem):
    assert problem in breaks("(result, least=0.05)", member)
