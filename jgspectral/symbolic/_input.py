"""Checks on the expressions that users give."""

from typing import Any

import sympy as sp

from .._tools.errors import InputError
from . import notation

_VARIABLES = {notation.w, notation.w_prime, notation.x, notation.z}
_SYMBOLS = _VARIABLES | {notation.A, notation.K, notation.alpha, notation.gamma}


def expression(name: str, value: Any, known: set[sp.Symbol]) -> sp.Expr:
    """``value`` as an expression in which no symbol merely shares its name with a known one."""
    try:
        result = sp.sympify(value, strict=True)  # strict, so that strings are never evaluated
    except sp.SympifyError:
        result = None
    if not isinstance(result, sp.Expr) or isinstance(result, sp.Lambda) or result.is_Matrix:
        raise InputError(
            f"{name} must be a SymPy expression or a number, got {value!r:.80}. "
            "Write it as a formula in symbols, not as a string or a function."
        )
    # SymPy would take such a symbol for a constant, and the result would be silently wrong.
    for symbol in result.free_symbols - known:
        if str(symbol) in map(str, known):
            raise InputError(
                f"{name} = {result} contains a second symbol named {symbol}, with other "
                "assumptions. Use the same object throughout; the model's own symbols are in "
                "jgspectral.symbolic.notation."
            )
    return result


def function_of(name: str, value: Any, variable: sp.Symbol) -> sp.Lambda:
    """An expression in ``variable`` alone, among the model's variables, as a function of it."""
    result = expression(name, value, _SYMBOLS)
    others = result.free_symbols & _VARIABLES - {variable}
    if others:
        raise InputError(
            f"{name} = {result} depends on {min(map(str, others))}. "
            f"Write it in terms of {variable}."
        )
    return sp.Lambda(variable, result)
