"""The terms of a formula, by R's rules. Python's parser reads it, and nothing is evaluated."""

import ast
import re
from typing import Any, Literal, NamedTuple

from ..errors import InputError

MAX_TERMS = 500
MAX_POWER = 10  # a higher one gives either nothing more, or too many terms
# A name is quoted, and an operator becomes one of Python's that binds as tightly: a:b is a ** b, and a^2 is a[2].
PIECE = re.compile(
    r"""`(?P<name>[^`]*)`|'[^']*'|"[^"]*"|(?P<bare>(?<![\w.])[^\W\d][\w.]*+)(?!\s*[(=])"""
    r"|(?:\^|\*\*)\s*(?P<power>\d*)|:|\|\||as\.(?=factor)|(?P<stray>[#\[\\\n])"
)
OPERATORS = {":": "**", "||": "^", "as.": ""}
# What each function says of its column, and the arguments that it takes.
FUNCTIONS: dict[str, dict[str, bool]] = {
    "Q": {},
    "C": {"factor": True},
    "factor": {"factor": True},
    "log": {"log": True},
    "np.log": {"log": True},
    "scale": {"centred": True},
    "ns": {},
    "s": {"smooth": True},
}
ARGUMENTS = {"ns": {"df", "drift"}, "s": {"df", "k", "cycle", "drift"}}
UNDERSTOOD = (
    "A formula takes columns, C(x), log(x), ns(x, df), s(x), s(x, k=5), s(x, cycle=24), offset(log(x)), a:b, a*b, "
    "(1 | a), (1 | a/b) and (0 + x | a). Put a name with spaces in `backticks`, and make any other column first."
)


class Mention(NamedTuple):
    """A column, as one term has it."""

    column: str
    options: dict[str, Any]
    role: Literal["fixed", "group", "slope", "effort", "per"] = "fixed"


Term = list[Mention]


def read_terms(text: str) -> list[Term]:
    try:
        return _terms(ast.parse(PIECE.sub(_in_python, " ".join(text.strip().splitlines())), mode="eval").body)
    except (SyntaxError, RecursionError):
        raise InputError(f'"{text.strip()}" cannot be read as part of a formula. {UNDERSTOOD}') from None


def _in_python(piece: re.Match[str]) -> str:
    if piece["stray"]:
        raise SyntaxError
    if piece["power"] is not None:
        return f"[{piece['power']}]"
    if name := piece["name"] or piece["bare"]:
        return f"({name!r})"
    return OPERATORS.get(piece[0], piece[0])


def _in_r(node: ast.expr) -> str:
    return re.sub(r"\[(\d+)\]", r"^\1", ast.unparse(node)).replace("'", "").replace(" ** ", ":")


def _terms(node: ast.expr) -> list[Term]:
    """The intercept is passed over, since an index is the same with it or without."""
    match node:
        case ast.Constant(0 | 1) | ast.UnaryOp(ast.USub(), ast.Constant(1)):
            return []
        case ast.Call(ast.Constant()):  # two names with nothing between them
            raise SyntaxError
        case ast.Call(ast.Name("offset"), [inner], []):
            return [_offset(inner)]
        case ast.Subscript(base, ast.Constant(int(power))) if power:
            found = terms = _terms(base)
            for _ in range(min(power, MAX_POWER) - 1):
                found = _distinct(found + _crossed(found, terms))
            return found
        case ast.BinOp(left, ast.BitOr() | ast.BitXor() as bar, right):
            return _random(left, right, correlated=isinstance(bar, ast.BitOr))
        case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() | ast.Div() | ast.Pow() as operator, right):
            return _distinct(_combined(_terms(left), operator, _terms(right)))
    return [[_mention(node)]]


def _combined(left: list[Term], operator: ast.operator, right: list[Term]) -> list[Term]:
    match operator:
        case ast.Add():
            return left + right
        case ast.Sub():
            return [term for term in left if _key(term) not in map(_key, right)]
        case ast.Mult():
            return left + right + _crossed(left, right)
        case ast.Div():
            return left + _crossed([[mention for term in left for mention in term]], right)
    return _crossed(left, right)


def _crossed(left: list[Term], right: list[Term]) -> list[Term]:
    if any(term[0].role != "fixed" for term in left + right if term):
        raise InputError("An offset or a random term cannot be part of another term. Join it to the rest with +.")
    return [list({repr(mention): mention for mention in one + other}.values()) for one in left for other in right]


def _key(term: Term) -> frozenset[str]:
    return frozenset(map(repr, term))


def _distinct(terms: list[Term]) -> list[Term]:
    found: dict[frozenset[str], Term] = {}
    for term in terms:
        found.setdefault(_key(term), term)
        if len(found) > MAX_TERMS:
            raise InputError(f"The formula comes to more than {MAX_TERMS} terms. Write out the interactions you need.")
    return list(found.values())


def _random(effects: ast.expr, groups: ast.expr, correlated: bool) -> list[Term]:
    """Each term has its groups first, and then any slope."""
    slopes = _terms(effects)
    intercept = not re.search(r"(^|\+ )0( |$)|- ?1( |$)", _in_r(effects))
    if not 0 < intercept + len(slopes) <= (1 if correlated else MAX_TERMS):
        group = _in_r(groups)
        raise InputError(
            f"({_in_r(effects)} | {group}) cannot be read as one random effect, and correlated ones cannot be fitted. "
            f"For independent ones, write (1 | {group}) for the intercept, and add (0 + x | {group}) for each slope x."
        )
    if intercept:
        slopes.insert(0, [])
    _crossed(slopes, _terms(groups))  # which refuses one random term within another
    return [
        [*(one._replace(role="group") for one in group), *(one._replace(role="slope") for one in slope)]
        for slope in slopes
        for group in _terms(groups)
    ]


def _offset(node: ast.expr, logged: bool = False) -> Term:
    """The columns whose product is the effort, and any number that it is divided by."""
    match node:
        case ast.Call(function, [inner], []) if ast.unparse(function) in ("log", "np.log") and not logged:
            return _offset(inner, logged=True)
        case ast.BinOp(left, operator, right) if isinstance(operator, ast.Mult if logged else ast.Add):
            return _offset(left, logged) + _offset(right, logged)
        case ast.BinOp(left, ast.Div(), ast.Constant(int(per) | float(per))) if logged:
            return [*_offset(left, logged), Mention(str(per), {}, "per")]
        case ast.Constant(str(name)) if not logged:
            raise InputError(
                f'An offset must be the logarithm of the effort. If "{name}" is that already, make the effort first, '
                f'as in data["effort"] = np.exp(data["{name}"]), and write offset(log(effort)). If "{name}" is the '
                f"effort itself, write offset(log({name}))."
            )
    column, options, _ = _mention(node)
    if options or not logged:
        raise _not_understood(node)
    return [Mention(column, {}, "effort")]


def _mention(node: ast.expr) -> Mention:
    """Read a column inside known functions."""
    match node:
        case ast.Constant(str(name)):
            return Mention(name, {})
        case ast.Call(called, [first, *rest], keywords) if (function := ast.unparse(called)) in FUNCTIONS:
            column, inner, _ = _mention(first)
            given = dict(zip(["df", ""], rest, strict=False)) | {str(word.arg): word.value for word in keywords}
            options: dict[str, Any] = {
                name: value.value for name, value in given.items() if isinstance(value, ast.Constant)
            }
            known = len(options) == len(given) and options.keys() <= ARGUMENTS.get(function, set())
            takes_a_log = inner == {"log": True} and function in ("ns", "s", "scale")
            if known and (takes_a_log or not inner) and _size_suits(function, options):
                if "k" in options:  # as in mgcv, where centring takes one degree of freedom
                    options["df"] = options.pop("k") - 1
                if "df" in options:
                    options["spline"] = options.pop("df")
                return Mention(column, inner | FUNCTIONS[function] | options)
    raise _not_understood(node)


def _size_suits(function: str, options: dict[str, Any]) -> bool:
    """A natural spline needs its degrees of freedom. A smooth may be given a size, but not that of a straight line."""
    least = {"df": 2 if function == "s" else 1, "k": 3}
    sizes = [type(options[name]) is int and options[name] >= least[name] for name in least if name in options]
    return sizes == [True] or (function != "ns" and not sizes)


def _not_understood(node: ast.expr) -> InputError:
    return InputError(f'The formula has "{_in_r(node)}", which is not understood. {UNDERSTOOD}')
