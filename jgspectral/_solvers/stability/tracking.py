"""The leading modes on the user's grid alone, without errors, for following along a parameter."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
import scipy

from ..._operator.interfaces import ModeEquations
from ..._tools.errors import SolverError
from ..._tools.types import Array
from .eigenproblem import Eigenproblem, Mode
from .grid_series import from_seed
from .leading_modes import modes_and_series
from .refinement import ROUGH_TOLERANCE
from .strategies import choose_strategy


class Leading(NamedTuple):
    """The modes that could lead about the steady state y."""

    y: Array
    problem: Eigenproblem
    modes: list[Mode]

    @property
    def value(self) -> complex:
        values = [complex(self.problem.continuum.edge), *(mode.value for mode in self.modes)]
        return max(values, key=lambda value: value.real)

    @property
    def growth_rate(self) -> float:
        return self.value.real

    @property
    def period(self) -> float:
        return 2 * math.pi / self.value.imag if self.value.imag else math.inf

    @property
    def shape(self) -> Array:
        """The leading wave in the units of y, at the phase at which it is largest."""
        vector = self.modes[0].vector
        return self.problem.unscaled(vector * np.exp(-0.5j * np.angle(vector @ vector))).real


class _Growing(Protocol):
    @property
    def growth_rate(self) -> float: ...


Sample = TypeVar("Sample", bound=_Growing)


def neutral_point(
    sample_at: Callable[[float], Sample], known: dict[float, Sample], precision: float
) -> tuple[float, Sample]:
    """Where the growth rate is zero, between two ``known`` samples. New ones are added to them."""

    def rate(where: float) -> float:
        if where not in known:
            known[where] = sample_at(where)
        return known[where].growth_rate

    root = scipy.optimize.brentq(rate, min(known), max(known), xtol=precision)
    return root, known[root]


def leading(equations: ModeEquations, y: Array, near: Leading | None = None) -> Leading:
    """Search for the modes, or only refine those of a similar state, which is far cheaper."""
    problem = Eigenproblem(equations, y, 0.0)
    strategy = choose_strategy(problem)
    with np.errstate(all="ignore"):  # a failed iteration is noticed by its result
        with suppress(SolverError):
            if near is not None and near.modes:
                known = [mode._replace(earlier=()) for mode in near.modes]
                found = strategy.refine(
                    known, near.problem, problem, 2 * len(known), ROUGH_TOLERANCE
                )
                return Leading(y, problem, found)
        with suppress(SolverError):
            dx = problem.aligned(problem.seed_spacing)
            seed = problem.at(dx) if dx > 1.3 * problem.dx else problem
            return Leading(
                y, problem, from_seed(strategy.find(seed, 1), seed, problem, strategy, 1)
            )
        return Leading(y, problem, modes_and_series(problem, 1, "auto")[0][:1])
