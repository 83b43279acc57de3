"""A formula, as another way to write a spec. It is parsed, and never evaluated."""

import ast
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from formulaic import Formula
from formulaic.errors import FormulaicError

from ..errors import InputError, listing, quoted

RANDOM = re.compile(r"(?:^|\+)\s*\(\s*1\s*\|((?:[^()|]|\([^()|]*\))*)\)\s*(?=\+|$)")
# What each function says of its column.
FUNCTIONS: dict[str, dict[str, bool]] = {
    "Q": {},
    "C": {"factor": True},
    "factor": {"factor": True},
    "log": {"log": True},
    "np.log": {"log": True},
    "ns": {},
    "s": {"smooth": True},
    "offset": {"offset": True},
}
CURVES = ("ns", "s")
CURVE_OPTIONS = {"df": "spline", "cycle": "cycle", "drift": "drift"}
UNDERSTOOD = (
    "A formula takes columns, C(x), log(x), ns(x, df), s(x), s(x, cycle=24), offset(log(x)), a:b, a*b and (1 | a). "
    "Put a name with spaces in `backticks`, and make any other column first."
)


class Variable(NamedTuple):
    column: str
    options: dict[str, Any]


Term = list[Variable]


def model_keys(formula: str, keys: Mapping[str, Any], is_number: Callable[[str], bool]) -> dict[str, Any]:
    """Return the keys of the spec that a formula means, together with the other `keys` that were given."""
    response, _, right = formula.partition("~")
    catch = [variable for term in _terms(response) for variable in term]
    if not catch or re.search(r"[^\w\s.+]", re.sub("`[^`]*`", "", response)):
        raise InputError(f'The formula must begin with the column of catch, or a sum of columns, not "{response}~".')
    fixed, random = _fixed_and_random(right, str(keys.get("year", "year")))
    found: dict[str, Any] = {"catch": [variable.column for variable in catch]}
    offsets = [term for term in fixed if len(term) == 1 and term[0].options == {"log": True, "offset": True}]
    if offsets:
        found["effort"] = [term[0].column for term in offsets]
    fixed = [term for term in fixed if term not in offsets]
    if keys.get("approach", "predictive") == "predictive":
        found |= _predictive_terms(fixed, random)
    else:
        found["binomial"] = found["positive"] = {"terms": _names(fixed), "random": _names(random)}
    if twice := sorted(found.keys() & keys.keys() - {"binomial", "positive"}):
        raise InputError(f"The formula already gives {listing(quoted(twice))}. Leave out that keyword.")
    return {"approach": "predictive", **found, **keys, **_recipes(fixed, random, keys, is_number)}


def part_keys(formula: str, factors: Mapping[str, Any]) -> dict[str, list[str]]:
    """Return the terms of one part of the papers' model, from a formula in the spec's own variables."""
    fixed, random = _fixed_and_random(formula.strip().removeprefix("~"), "year")
    for name, options in (variable for term in fixed + random for variable in term):
        if options and (options != {"factor": True} or name not in factors):
            raise InputError(f'The spec settles what "{name}" is. Give just its name here, or change it in the spec.')
    return {"terms": _names(fixed), "random": _names(random)}


def _predictive_terms(fixed: list[Term], random: list[Term]) -> dict[str, Any]:
    alone = {term[0].column for term in fixed + random if len(term) == 1}
    for term in fixed + random:
        if lacking := [variable.column for variable in term if variable.column not in {"year", *alone}]:
            raise InputError(f'"{lacking[0]}" is in an interaction, so it must also be a term of its own. Add it.')
    if both := [name for name in _names(random) if name in _names(fixed)]:
        raise InputError(f'"{both[0]}" is both a fixed and a random term of the formula. Keep one.')
    terms = {"random": _names(random), "interactions": _names([term for term in fixed if len(term) > 1])}
    return {key: names for key, names in terms.items() if names}


def _recipes(
    fixed: list[Term], random: list[Term], keys: Mapping[str, Any], is_number: Callable[[str], bool]
) -> dict[str, Any]:
    """Sort the variables into factors and covariates. A recipe that was given as a keyword stands."""
    variables: dict[str, dict[str, Any]] = {}
    for name, options in (variable for term in fixed for variable in term):
        if variables.setdefault(name, options) != options:
            raise InputError(f'The formula has "{name}" in two forms. Write it the same way in every term.')
    for name, options in (variable for term in random for variable in term):
        variables.setdefault(name, options or {"factor": True})
    variables.pop("year", None)
    recipes = {key: keys.get(key) or {} for key in ("factors", "covariates")}
    if not all(isinstance(given, Mapping) and given.keys() <= variables.keys() for given in recipes.values()):
        raise InputError("Beside a formula, `factors` and `covariates` can only give recipes for its variables.")
    for name, options in variables.items():
        if "offset" in options:
            raise InputError(
                f'An offset is written offset(log({name})), as a term of its own. Or give effort="{name}".'
            )
        if name in recipes["factors"] or name in recipes["covariates"]:
            if options.keys() - {"factor"}:
                raise InputError(f'"{name}" has a recipe both in the formula and as a keyword. Keep one.')
        elif "factor" in options or not (options or is_number(name)):
            recipes["factors"] = {**recipes["factors"], name: name}
        else:
            recipes["covariates"] = {**recipes["covariates"], name: {"column": name, **options}}
    return recipes


def _names(terms: list[Term]) -> list[str]:
    return ["*".join(variable.column for variable in term) for term in terms]


def _fixed_and_random(text: str, year: str) -> tuple[list[Term], list[Term]]:
    """The column of years is called year in both, and goes first in an interaction."""
    fixed = _terms(RANDOM.sub("", text.strip()))
    random = [term for group in RANDOM.findall(text.strip()) for term in _terms(group)]
    for term in fixed + random:
        for variable in [v for v in term if v.column.casefold() in ("year", year.casefold())]:
            if variable.options.keys() - {"factor"} or (len(term) == 1 and any(term is other for other in random)):
                raise InputError(f'The index is the effect of "{variable.column}" as a fixed factor. Write it plainly.')
            term.remove(variable)
            term.insert(0, Variable("year", {}))
    return fixed, random


def _terms(text: str) -> list[Term]:
    """The intercept is passed over, since an index is the same with it or without."""
    try:
        if re.search("[~|]", text):
            raise SyntaxError
        terms = Formula(text.replace("as.factor(", "factor("), _ordering="none")
    except (FormulaicError, SyntaxError):
        raise InputError(f'"{text.strip()}" cannot be read as part of a formula. {UNDERSTOOD}') from None
    return [list(map(_variable, term.factors)) for term in terms if str(term) != "1"]


def _variable(factor: Any) -> Variable:
    if factor.eval_method.value == "lookup":
        return Variable(factor.expr, {})
    try:
        source = re.sub("`([^`]*)`", lambda name: repr(name[1]), factor.expr)
        return _read(ast.parse(source, mode="eval").body)
    except (SyntaxError, ValueError, LookupError):
        raise InputError(f'The formula has "{factor.expr}", which is not understood. {UNDERSTOOD}') from None


def _read(node: ast.expr) -> Variable:
    """Raise a ValueError or a LookupError at anything but a column inside known functions."""
    if isinstance(node, ast.Name | ast.Attribute):
        return Variable(ast.unparse(node), {})
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return Variable(node.value, {})
    if not isinstance(node, ast.Call):
        raise ValueError
    function = ast.unparse(node.func)
    column, inner = _read(node.args[0])
    arguments = dict(zip(["df"], node.args[1:], strict=len(node.args) > 1))
    arguments |= {str(keyword.arg): keyword.value for keyword in node.keywords}
    options = {CURVE_OPTIONS[name]: ast.literal_eval(value) for name, value in arguments.items()}
    takes_a_log = inner == {"log": True} and function in (*CURVES, "offset")
    if (inner and not takes_a_log) or (options and function not in CURVES) or (function == "ns" and not options):
        raise ValueError
    return Variable(column, inner | FUNCTIONS[function] | options)
