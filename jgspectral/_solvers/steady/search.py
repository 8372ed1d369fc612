"""A steady state on one grid: the places from which Newton's method is tried."""

from collections.abc import Iterator

import numpy as np

from ..._operator.equations import Equations
from ..._tools.types import Array
from .newton import Residual, newton, uninvaded

# Rounds of relaxation before each try, and the damping in them. Where relaxation cycles, the many
# later tries start from all around the cycle, and from its middle.
_FIRST_TRIES, _LATER_TRIES = ((12, 0.25), (60, 0.1)), ((100, 0.03), (100, 0.01)) * 6
_RELAXATION_BUDGET = 3e8  # cells × rounds
_MOST_CAPPED_CELLS = 100_000
_FIRST_CAPS, _LAST_CAP = (2.0, -2.0), 45.0  # as ``Equations.capped`` takes them
_ROUGHLY = 1e-4


def converge_nearby(equations: Equations, guess: Array, tolerance: float) -> tuple[Array, float]:
    """As ``converge``, but if there is a state near the guess, nobody is let into it."""
    if equations.breeding:
        with np.errstate(all="ignore"):
            y, residual = newton(equations, guess, tolerance)
        if residual <= tolerance:
            return y, residual
    return converge(equations, guess, tolerance)


def converge(equations: Equations, guess: Array | None, tolerance: float) -> tuple[Array, float]:
    """The best state found on this grid alone, and its residual.

    One that an absent population could invade is returned only if no other is found.
    """
    best, lowest = equations.first_guess() if guess is None else guess, np.inf
    with np.errstate(all="ignore"):  # a wild iterate shows in its residual
        for start in _starts(equations, best, is_close=guess is not None):
            candidate, residual, is_final = uninvaded(equations, start, tolerance)
            if (is_final or residual < lowest) and equations.is_sound(candidate):
                best, lowest = candidate, residual
                if is_final:
                    break
    return best, lowest


def _starts(equations: Equations, y: Array, is_close: bool) -> Iterator[Array]:
    if is_close:
        yield y
    spent = 0
    for rounds, damping in (*_FIRST_TRIES, *_LATER_TRIES):
        if (spent := spent + rounds * y.size) > _RELAXATION_BUDGET:
            break
        y, mean = _relaxed(equations, y, rounds, damping)
        yield from (y, mean) if (rounds, damping) in _LATER_TRIES else (y,)
    for level in _FIRST_CAPS if equations.breeding and y.size <= _MOST_CAPPED_CELLS else ():
        yield from _as_caps_are_lifted(equations, level)


def _relaxed(equations: Equations, y: Array, rounds: int, damping: float) -> tuple[Array, Array]:
    """The last state, and the mean of those on the way."""
    total = 0 * y
    for count in range(rounds):
        total += y
        imbalance = Residual(equations, y)
        y = imbalance.relaxed(damping)
        if count % 6 == 5:
            y = imbalance.populations.turned_over(y)
    return y, total / rounds


def _as_caps_are_lifted(equations: Equations, level: float) -> Iterator[Array]:
    """Populations without a limit make relaxation cycle. Give them one, and raise it in steps.

    A state is yielded wherever the limits have ceased to matter.
    """
    y, step = _settled(equations.capped(level), equations.first_guess(), 60), 1.0
    while y is not None and level < _LAST_CAP:
        if Residual(equations, y).size < 0.01:
            yield y
        while (found := _settled(equations.capped(level + step), y, 0)) is None and step > 0.1:
            step /= 2
        for leap in (0.5, 1.5, 4.0):  # where the states fold back, relaxation may find the next
            if found is None:
                found, step = _settled(equations.capped(level + leap), y, 60), leap
        y, level, step = found, level + step, min(2 * step, 3.0)


def _settled(equations: Equations, y: Array, rounds: int) -> Array | None:
    start = _relaxed(equations, y, rounds, 0.1)[0] if rounds else y
    found, _, is_final = uninvaded(equations, start, _ROUGHLY)
    return found if is_final else None
