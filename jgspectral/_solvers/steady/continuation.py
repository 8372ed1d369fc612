"""Following a steady state along a parameter."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..._operator.interfaces import SteadyEquations
from ..._tools.types import Array
from ..continuation import Steps, continued
from .newton import Residual, newton_with_invaders, relax

Family = TypeVar("Family", bound=SteadyEquations)
_TANGENT_ACCURACY = 0.02  # GMRES's tolerance for the predictor, whose own error is larger
_LEAP_ROUNDS, _LEAP_DAMPING = 60, 0.1


class BranchPoint(NamedTuple, Generic[Family]):
    """The steady state y of the equations at one value of the parameter."""

    value: float
    equations: Family
    y: Array


def steady_states(
    equations_at: Callable[[float], Family],
    point: BranchPoint[Family],
    stop: float,
    steps: Steps,
    tolerance: float,
    accepts: Callable[[BranchPoint[Family]], bool] = lambda _: True,
) -> Iterator[BranchPoint[Family]]:
    """The steady states after ``point`` on the way to ``stop``, as far as they can be followed.

    Each is predicted along the tangent, or in a leap by relaxation, and corrected by Newton's
    method. Species may die out or invade on the way, and a state that an absent species could
    invade counts as a failed step.
    """

    def step(
        last: BranchPoint[Family], value: float, is_leap: bool = False
    ) -> BranchPoint[Family] | None:
        equations = equations_at(value)
        with np.errstate(all="ignore"):  # a wild iterate shows in its residual
            if is_leap:
                guess = relax(equations, last.y, _LEAP_ROUNDS, _LEAP_DAMPING)[0]
            else:
                guess = _predicted(last, equations)
            y, _, is_final = newton_with_invaders(equations, guess, tolerance)
        found = BranchPoint(value, equations, y)
        return found if is_final and equations.is_sound(y) and accepts(found) else None

    return continued(step, point, stop, steps, partial(step, is_leap=True))


def _predicted(point: BranchPoint[Family], equations: Family) -> Array:
    """The tangent predictor: a first-order estimate of the steady state of the new ``equations``.

    A parameter such as the greatest mass moves the cells. The state is then only interpolated.
    """
    if not np.array_equal(equations.positions, point.equations.positions):
        return equations.interpolated(point.y, point.equations)
    residual = Residual(point.equations, point.y)
    push = residual.preconditioned(equations.for_newton().at(point.y).change)
    return residual.advanced(residual.solved(push, _TANGENT_ACCURACY))
