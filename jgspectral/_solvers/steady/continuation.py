"""Following a steady state along a parameter."""

import math
from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..._operator.interfaces import SteadyEquations
from ..._tools.types import Array
from .newton import Residual, newton_with_invaders, relax

Family = TypeVar("Family", bound=SteadyEquations)
_TANGENT_ACCURACY = 0.02  # GMRES's tolerance for the predictor, whose own error is larger
_LEAP_ROUNDS, _LEAP_DAMPING = 60, 0.1


class Point(NamedTuple, Generic[Family]):
    """The steady state y of the equations at one value of the parameter."""

    value: float
    equations: Family
    y: Array


class Steps(NamedTuple):
    """The lengths of the steps in the parameter. A step that fails is halved."""

    first: float
    shortest: float
    longest: float = math.inf
    growth: float = 2.0  # after a step that succeeds
    leaps: tuple[float, ...] = ()
    """The distances beyond a fold at which relaxation looks for another branch."""


def continued(
    equations_at: Callable[[float], Family],
    point: Point[Family],
    stop: float,
    steps: Steps,
    tolerance: float,
    accepts: Callable[[Point[Family]], bool] = lambda _: True,
) -> Iterator[Point[Family]]:
    """The steady states after ``point`` on the way to ``stop``, as far as they can be followed.

    Each is predicted along the tangent and corrected by Newton's method. Species may die out or
    invade on the way, and a state that an absent species could invade counts as a failed step.
    """

    def attempt(length: float, is_leap: bool = False) -> Point[Family] | None:
        remaining = stop - point.value
        value = stop if length >= abs(remaining) else point.value + math.copysign(length, remaining)
        equations = equations_at(value)
        with np.errstate(all="ignore"):  # a wild iterate shows in its residual
            if is_leap:
                guess = relax(equations, point.y, _LEAP_ROUNDS, _LEAP_DAMPING)[0]
            else:
                guess = _predicted(point, equations)
            y, _, is_final = newton_with_invaders(equations, guess, tolerance)
        found = Point(value, equations, y)
        return found if is_final and equations.is_sound(y) and accepts(found) else None

    length = steps.first
    while point.value != stop:
        length = min(length, abs(stop - point.value))
        while (found := attempt(length)) is None and length / 2 >= steps.shortest:
            length /= 2
        for leap in steps.leaps:
            if found is None:
                found, length = attempt(leap, is_leap=True), leap
        if found is None:
            return
        yield (point := found)
        length = min(steps.growth * length, steps.longest)


def _predicted(point: Point[Family], equations: Family) -> Array:
    """The tangent predictor: a first-order estimate of the steady state of the new ``equations``.

    A parameter such as the greatest mass moves the cells. The state is then only interpolated.
    """
    if not np.array_equal(equations.positions, point.equations.positions):
        return equations.interpolated(point.y, point.equations)
    residual = Residual(point.equations, point.y)
    push = residual.preconditioned(equations.for_newton().at(point.y).change)
    return residual.advanced(residual.solved(push, _TANGENT_ACCURACY))
