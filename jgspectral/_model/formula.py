"""Formulas in z as text, which is read as mathematics and never run as Python.

``parse`` gives a tree. A leaf is a number or a name, and any other node is a tuple of an operation
and its operands. NumPy evaluates the tree here, and ``symbolic`` turns it into SymPy's.
"""

import ast
import functools
import itertools
import math
import re
import sys
from collections.abc import Callable, Collection, Mapping
from typing import Any, NoReturn

import numpy as np
import scipy

from .._tools import checks
from .._tools.errors import InputError

Tree = Any

_LONGEST = 5000  # characters
_DEEPEST = 150  # operations inside each other
CONSTANTS = {"pi": math.pi, "E": math.e}
_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|\*\*|[<>=!]=|[-+*/()<>&|~,])|({_NAME})|\S"
)


def _product(a: Any, b: Any) -> Any:
    """A factor of zero, as from a step, hides a factor that is undefined there."""
    product = a * b
    if np.isnan(product).any():
        return np.where((a == 0) & np.isnan(b) | np.isnan(a) & (b == 0), 0.0, product)
    return product


def _special(name: str, *arguments: Any) -> Any:
    return getattr(scipy.special, name)(*arguments)


_SAME_IN_NUMPY = ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "sign")
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in (*_SAME_IN_NUMPY, "floor")},
    **{name: getattr(np, f"arc{name[1:]}") for name in ("asin", "acos", "atan", "asinh", "atanh")},
    **{
        name: functools.partial(_special, name)
        for name in ("erf", "erfc", "gamma", "loggamma", "beta")
    },
    "factorial": lambda a: _special("gamma", a + 1),
    "sech": lambda a: 1 / np.cosh(a),
    "ceiling": np.ceil,
    "Abs": np.abs,
    "Min": np.minimum,
    "Max": np.maximum,
    "Heaviside": np.heaviside,
}
_ALIASES = {"abs": "Abs", "min": "Min", "max": "Max", "ln": "log"}
_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_COMPARISONS = {
    ast.Lt: "Lt",
    ast.LtE: "Le",
    ast.Gt: "Gt",
    ast.GtE: "Ge",
    ast.Eq: "Eq",
    ast.NotEq: "Ne",
}
_LOGIC = {ast.BitAnd: "And", ast.BitOr: "Or"}
_CONDITIONS = {*_COMPARISONS.values(), "And", "Or", "Not", "true", "false"}
_NUMPY: dict[str, Callable[..., Any]] = _FUNCTIONS | {
    "+": np.add,
    "-": np.subtract,
    "*": _product,
    "/": np.divide,
    "**": np.power,
    "Lt": np.less,
    "Le": np.less_equal,
    "Gt": np.greater,
    "Ge": np.greater_equal,
    "Eq": np.equal,
    "Ne": np.not_equal,
    "true": lambda: np.True_,
    "false": lambda: np.False_,
    "And": np.logical_and,
    "Or": np.logical_or,
    "Not": np.logical_not,
    "Piecewise": lambda *parts: np.select(parts[1::2], parts[::2], np.nan),
}


def is_formula(value: Any) -> bool:
    """Whether a value is text or a SymPy expression. A SymPy Lambda counts as a function."""
    sympy = sys.modules.get("sympy")
    is_sympy = sympy and isinstance(value, sympy.Basic) and not isinstance(value, sympy.Lambda)
    return isinstance(value, str) or bool(is_sympy)


def checked_parameters(given: Any, reserved: Collection[str]) -> dict[str, float]:
    """Numbers by name, in alphabetical order. A key may be a SymPy symbol."""
    if not isinstance(given, Mapping):
        raise InputError(
            f"parameters must give numbers by name, as {{'width': 0.8}}, got {given!r:.60}."
        )
    found = {}
    for key, value in given.items():
        name = getattr(key, "name", key)
        if not (isinstance(name, str) and re.fullmatch(_NAME, name)):
            raise InputError(
                f"{key!r:.60} cannot name a parameter. Use letters, digits and underscores."
            )
        if name in ("z", "pi", "True", "False", *reserved):
            raise InputError(f"The name {name!r} has another meaning here. Rename that parameter.")
        if name in found:
            raise InputError(f"The parameter {name!r} is given twice. Remove one.")
        is_exact = getattr(value, "is_number", False) and value.is_real
        found[name] = checks.finite(name, float(value) if is_exact else value)
    return dict(sorted(found.items()))


def checked_text(formula: Any, parameters: Collection[str]) -> str:
    """The text of a formula that contains each of the parameters, and no other unknown but z."""
    if not is_formula(formula):
        raise InputError(
            f'expression must be a formula in z, such as "z * exp(-2 * z)", got {formula!r:.60}.'
        )
    text = formula.strip() if isinstance(formula, str) else _printed(formula, parameters)
    names = parse(text)[1]
    _check_values(names - CONSTANTS.keys(), parameters)
    for name in parameters:
        if name not in names:
            used = sorted(names - {"z", "pi"})
            hint = checks.suggestion(name, used) if used else "Leave it out."
            raise InputError(f"The kernel's formula has no parameter {name!r}. {hint}")
    return text


def _check_values(names: Collection[str], parameters: Collection[str]) -> None:
    for name in sorted(set(names) - {"z", *parameters}):
        raise InputError(
            f"The kernel's formula has the unknown name {name!r:.60}. Its variable is z, the log "
            "of the predator:prey mass ratio. Give any other name a value in parameters."
        )


def _printed(expression: Any, parameters: Collection[str]) -> str:
    from sympy.printing.str import StrPrinter

    class Printer(StrPrinter):
        def _print_Float(self, number: Any) -> str:
            return repr(float(number))  # SymPy would round it to 15 digits

        def _print_Exp1(self, _: Any) -> str:
            return "exp(1)"  # a parameter may be named E

        def _print_Dummy(self, symbol: Any) -> str:
            return symbol.name

    _check_values({getattr(each, "name", "") for each in expression.free_symbols}, parameters)
    return Printer().doprint(expression)


def _refuse(problem: str) -> NoReturn:
    raise InputError(f"The kernel's formula {problem}")


@functools.lru_cache(maxsize=256)
def parse(text: str) -> tuple[Tree, frozenset[str]]:
    """The tree of a formula, and the names at its leaves."""
    if len(text) > _LONGEST:
        _refuse(f"has {len(text):,} characters. Shorten it to {_LONGEST:,} at most.")
    # Python's parser sees only numbered names, so that a word such as lambda is a name too.
    names: dict[str, str] = {}
    tokens: list[str] = []
    for token in _TOKEN.finditer(text.replace("^", "**").replace("−", "-")):
        if token[2]:
            names[f"_{len(tokens)}"] = token[2]
        elif not token[1]:
            _refuse(
                f"cannot contain {token[0]!r}. It is mathematics and not Python: write numbers, "
                "names, + - * / ** and functions, as in z * exp(-2 * z)."
            )
        tokens.append(token[1] or f"_{len(tokens)}")
    reader = _Reader(names)
    try:
        tree = reader.number(ast.parse(" ".join(tokens), mode="eval").body, 0)
    except (SyntaxError, RecursionError, MemoryError) as error:
        if not isinstance(error, SyntaxError) or "nested" in str(error):
            _refuse("is nested too deeply. Simplify it.")
        _refuse(
            f"cannot be read: {text!r:.80}. Check its brackets, write each product with *, and "
            "write cases as Piecewise((value, condition), (other, True))."
        )
    return tree, frozenset(reader.leaves)


class _Reader:
    """Takes from Python's syntax tree what is mathematics, and refuses all else."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self.names = names
        self.leaves: set[str] = set()

    def number(self, node: ast.expr, depth: int) -> Tree:
        tree = self._read(node, depth + 1)
        if _is_condition(tree):
            return "Piecewise", 1, tree, 0, ("true",)
        if depth and _is_constant(tree):
            try:
                with np.errstate(all="ignore", under="raise"):
                    is_finite = np.isfinite(evaluate(tree, {}))
            except (FloatingPointError, OverflowError):
                is_finite = False
            if not is_finite:
                _refuse("has a constant that is too large, too small or undefined. Correct it.")
        return tree

    def condition(self, node: ast.expr, depth: int) -> Tree:
        if not _is_condition(tree := self._read(node, depth + 1)):
            _refuse("has a number where a condition belongs. Write one as (z > 1) & (z < 2).")
        return tree

    def _read(self, node: ast.expr, depth: int) -> Tree:
        if depth > _DEEPEST:
            raise RecursionError
        number = functools.partial(self.number, depth=depth)
        condition = functools.partial(self.condition, depth=depth)
        match node:
            case ast.Constant(int(value) | float(value)):
                return value if value < sys.float_info.max else math.inf
            case ast.Name(key) if self.names[key] in ("True", "False"):
                return (self.names[key].lower(),)
            case ast.Name(key):
                self.leaves.add(self.names[key])
                return self.names[key]
            case ast.UnaryOp(ast.UAdd(), operand):
                return number(operand)
            case ast.UnaryOp(ast.USub(), operand):
                return "*", -1, number(operand)
            case ast.UnaryOp(ast.Invert(), operand):
                return "Not", condition(operand)
            case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
                return _ARITHMETIC[type(sign)], number(left), number(right)
            case ast.BinOp(left, sign, right) if type(sign) in _LOGIC:
                return _LOGIC[type(sign)], condition(left), condition(right)
            case ast.Compare(left, signs, others) if len(signs) <= 2:
                pairs = zip(signs, itertools.pairwise(map(number, [left, *others])), strict=True)
                parts = [(_COMPARISONS[type(sign)], *sides) for sign, sides in pairs]
                if len(parts) == 1:
                    return parts[0]
                if not any(isinstance(each, ast.Compare) for each in ast.walk(others[0])):
                    return "And", *parts  # the middle is there twice, so it may not nest
            case ast.Call(ast.Name(key), arguments, []):
                return self._call(self.names[key], arguments, depth)
        _refuse(
            "has a part that is not mathematics. Write each product with *, and decimals with a "
            "point, as in 0.5 * z * exp(-2 * z)."
        )

    def _call(self, name: str, arguments: list[ast.expr], depth: int) -> Tree:
        name = _ALIASES.get(name, name)
        if name == "Piecewise":
            pairs = [each.elts for each in arguments if isinstance(each, ast.Tuple)]
            if len(pairs) < len(arguments) or {len(pair) for pair in pairs} != {2}:
                _refuse("must write cases as Piecewise((value, condition), (other, True)).")
            cases = [(self.number(a, depth), self.condition(b, depth)) for a, b in pairs]
            return name, *itertools.chain(*cases)
        if name not in _FUNCTIONS and name not in ("Eq", "Ne"):
            _refuse(
                f"has the unknown function {name!r:.60}. For a product, write *. The functions "
                f"are {', '.join(sorted([*_FUNCTIONS, 'Piecewise'], key=str.lower))}."
            )
        operands = [self.number(each, depth + len(arguments) - 1) for each in arguments]
        if name in ("Min", "Max") and len(operands) > 2:
            return functools.reduce(lambda a, b: (name, a, b), operands)
        if name == "Heaviside" and len(operands) == 1:
            operands.append(("/", 1, 2))
        if name == "log" and len(operands) == 2:
            return "/", (name, operands[0]), (name, operands[1])
        count = 2 if name in ("Min", "Max", "Heaviside", "beta", "Eq", "Ne") else 1
        if len(operands) != count:
            _refuse(f"gives {name} {len(operands)} arguments. Give it {count}.")
        return name, *operands


def _is_condition(tree: Tree) -> bool:
    return isinstance(tree, tuple) and tree[0] in _CONDITIONS


def _is_constant(tree: Tree) -> bool:
    return all(map(_is_constant, tree[1:])) if isinstance(tree, tuple) else type(tree) is not str


def evaluate(tree: Tree, values: Mapping[str, Any], signs: list[Any] | None = None) -> Any:
    """The value in floating point.

    To ``signs`` are added truth values, one of which changes wherever the formula can have a
    jump, a kink, a pole or the centre of a peak.
    """
    if isinstance(tree, str):
        return np.asarray(values[tree] if tree in values else CONSTANTS[tree], dtype=float)
    if not isinstance(tree, tuple):
        return np.float64(tree)
    name, operands = tree[0], [evaluate(each, values, signs) for each in tree[1:]]
    result = _NUMPY[name](*operands)
    if signs is not None and np.ndim(result):
        if name in ("+", "-", "log", "sin", "cos", "tan"):
            signs.append(result > 0)
        elif name in ("Min", "Max", "Lt", "Le", "Gt", "Ge"):
            signs.append(operands[0] > operands[1])
    return result
