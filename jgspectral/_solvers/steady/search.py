"""The search for a steady state on one grid, by Newton's method from a series of guesses."""

import itertools
from collections.abc import Iterator

import numpy as np

from ..._operator.interfaces import Breeding, SteadyEquations
from ..._tools.types import Array
from ..continuation import Steps
from .continuation import BranchPoint, steady_states
from .extinction import breeding_parts
from .newton import Residual, newton, newton_with_invaders, relax

# Rounds of relaxation before each try, and the damping in them. Where relaxation cycles, the many
# later tries start from all around the cycle, and from its middle.
_FIRST_TRIES, _LATER_TRIES = ((12, 0.25), (60, 0.1)), ((100, 0.03), (100, 0.01)) * 6
_RELAXATION_BUDGET = 3e8  # cells × rounds
_MOST_CAPPED_CELLS = 100_000
_FIRST_CAPS, _LAST_CAP = (2.0, -2.0), 45.0  # log of the cap over a typical recruitment
_CAP_STEPS = Steps(first=1.0, shortest=0.05, longest=3.0, leaps=(0.5, 1.5, 4.0))
_CAPPED_TOLERANCE = 1e-4


def converge_nearby(
    equations: SteadyEquations, guess: Array, tolerance: float
) -> tuple[Array, float]:
    """As ``converge``, but a steady state near the guess is kept even if it could be invaded."""
    if breeding_parts(equations):
        with np.errstate(all="ignore"):
            y, residual = newton(equations, guess, tolerance)
        if residual <= tolerance:
            return y, residual
    return converge(equations, guess, tolerance)


def converge(
    equations: SteadyEquations, guess: Array | None, tolerance: float
) -> tuple[Array, float]:
    """The best state found on this grid alone, and its residual.

    A state that an absent population could invade is returned only if no other is found.
    """
    best, lowest = equations.first_guess() if guess is None else guess, np.inf
    with np.errstate(all="ignore"):  # a wild iterate shows in its residual
        for start in _starts(equations, best, is_close=guess is not None):
            candidate, residual, is_final = newton_with_invaders(equations, start, tolerance)
            if (is_final or residual < lowest) and equations.is_sound(candidate):
                best, lowest = candidate, residual
                if is_final:
                    break
    return best, lowest


def _starts(equations: SteadyEquations, y: Array, is_close: bool) -> Iterator[Array]:
    """Guesses for Newton's method, from the cheapest to the most costly."""
    if is_close:
        yield y
    spent = 0
    for rounds, damping in (*_FIRST_TRIES, *_LATER_TRIES):
        if (spent := spent + rounds * y.size) > _RELAXATION_BUDGET:
            break
        y, mean = relax(equations, y, rounds, damping)
        yield from (y, mean) if (rounds, damping) in _LATER_TRIES else (y,)
    if isinstance(equations, Breeding) and equations.breeding and y.size <= _MOST_CAPPED_CELLS:
        for level in _FIRST_CAPS:
            yield from _as_caps_are_lifted(equations, level)


def _as_caps_are_lifted(equations: Breeding, level: float) -> Iterator[Array]:
    """Unlimited recruitment makes relaxation cycle. So it is capped, and the caps are raised.

    A state is yielded wherever the caps have ceased to matter.
    """
    capped = equations.capped(level)
    relaxed = relax(capped, equations.first_guess(), *_FIRST_TRIES[-1])[0]
    y, _, is_final = newton_with_invaders(capped, relaxed, _CAPPED_TOLERANCE)
    if is_final:
        start = BranchPoint(level, capped, y)
        later = steady_states(equations.capped, start, _LAST_CAP, _CAP_STEPS, _CAPPED_TOLERANCE)
        for point in itertools.chain([start], later):
            if Residual(equations, point.y).size < 0.01:
                yield point.y
