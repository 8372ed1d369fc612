"""A step of a derivation: a sentence, formulas to show, and a claim that must hold."""

from dataclasses import dataclass
from typing import Any

import sympy as sp


@dataclass(frozen=True)
class Equal:
    """A derived expression or matrix equals one that was obtained or stated independently."""

    derived: Any
    expected: Any

    def holds(self) -> bool:
        if sp.sympify(self.derived).has(sp.nan, sp.zoo):  # SymPy holds each equal to itself
            return False
        if isinstance(self.derived, sp.MatrixBase):
            return all(map(_is_zero, self.derived - self.expected))
        return self.derived == self.expected or _is_zero(self.derived - self.expected)


@dataclass(frozen=True)
class Positive:
    """SymPy can prove, from the assumptions on their symbols, that all these are above zero."""

    values: tuple[Any, ...]

    def holds(self) -> bool:
        return all(sp.sympify(value).is_extended_positive for value in self.values)


@dataclass(frozen=True)
class Step:
    text: str
    formulas: tuple[Any, ...]
    claim: Equal | Positive | None = None


def equation(left: Any, right: Any) -> sp.Eq:
    """left = right, for display. A string on the left is the name of a symbol."""
    return sp.Eq(sp.Symbol(left) if isinstance(left, str) else left, right, evaluate=False)


def _is_zero(difference: sp.Expr) -> bool:
    expanded = sp.expand(difference)
    return expanded == 0 or sp.cancel(sp.expand(sp.powsimp(expanded))) == 0
