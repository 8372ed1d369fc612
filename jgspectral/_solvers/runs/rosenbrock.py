"""Adaptive, stiffly stable time steps for densities.

The method is ROS34PW2 of Rang and Angermann (2005): four stages, L-stable, third order with an
embedded second-order estimate. As a W-method it keeps its order with any approximation to the
Jacobian, here the stiff part of the operator at frozen rates.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from ..._operator.envelope import FLOOR
from ..._results.statistics import Statistics
from ..._tools import checks
from ..._tools.compile import compiled
from ..._tools.errors import InputError, SolverError
from ..._tools.pieces import in_pieces
from ..._tools.types import Array

DEFAULT_RTOL = 1e-4
# The tolerance is not tightened for smaller changes, which may be a steady state's residual.
_LEAST_PATH, _LEAST_TOLERANCE = 1e-5, 1e-10

GAMMA = 0.435866521508459
ALPHA = np.array(
    [
        [0, 0, 0, 0],
        [0.87173304301691801, 0, 0, 0],
        [0.84457060015369423, -0.11299064236484185, 0, 0],
        [0, 0, 1, 0],
    ]
)
COUPLING = np.array(
    [
        [GAMMA, 0, 0, 0],
        [-0.87173304301691801, GAMMA, 0, 0],
        [-0.90338057013044082, 0.054180672388095326, GAMMA, 0],
        [0.24212380706095346, -1.2232505839045147, 0.54526025533510214, GAMMA],
    ]
)
WEIGHTS = ALPHA[3] + COUPLING[3]
EMBEDDED = np.array([0.37810903145819369, -0.096042292212423178, 0.5, 0.2179332607542295])

# In the variables COUPLING · k the stages need no products with the Jacobian. _ARGUMENT and
# _MEMORY are then the usual a_ij and c_ij.
_INVERSE = np.linalg.inv(COUPLING)
_ARGUMENT, _MEMORY, _TIMES = ALPHA @ _INVERSE, -_INVERSE, ALPHA.sum(axis=1)
_SOLUTION, _ERROR = WEIGHTS @ _INVERSE, (WEIGHTS - EMBEDDED) @ _INVERSE


class Point(Protocol):
    """The equations at one state."""

    change: Array

    @property
    def flows(self) -> Array:
        """Flows that are to be summed over time."""

    def resolvent(self, sigma: float, for_step: bool) -> Callable[[Array], Array]:
        """b ↦ (σ − J)⁻¹ b for an approximate Jacobian J."""


class Problem(Protocol):
    """Equations for a vector of densities, each of whose ``parts`` must meet the tolerance."""

    parts: list[slice]
    signed: slice | None
    """A part that may go below zero."""

    @property
    def threads(self) -> int | None: ...

    def at(self, y: Array, t: float, floor: Array) -> Point: ...

    def floor(self, scale: Array) -> Array:
        """For ``at``: the densities, far below this scale, under which the limiter is skipped."""

    def scale(self, y: Array) -> Array: ...


class _Attempt(NamedTuple):
    """A step that has been computed, and may be accepted."""

    end: float
    latest: float
    y: Array
    error: float  # over the tolerance
    change: float  # the root-mean-square relative change
    totals: Array  # the integral of the flows
    clipped: tuple[int, float]  # the number of negative values, and the deepest


def check_rtol(rtol: float) -> float:
    if not 1e-12 <= (rtol := checks.finite("rtol", rtol)) <= 0.1:
        raise InputError(
            f"rtol must lie between 1e-12 and 0.1, got {rtol:g}. 1e-4 suits most runs."
        )
    return rtol


class Stepper:
    """Holds the time ``t`` and the state ``y``, and advances them."""

    def __init__(
        self, problem: Problem, t: float, y: Array, rtol: float, max_step: float | None
    ) -> None:
        self.rtol = check_rtol(rtol)
        self.max_step = math.inf if max_step is None else checks.positive("max_step", max_step)
        self.settings = {"rtol": self.rtol, "max_step": max_step and self.max_step}
        self.problem, self.t, self.y = problem, t, y
        self.statistics = Statistics()
        self.distance = 0.0
        """The length of the path so far, in root-mean-square relative changes of a part."""
        self.totals: Array | float = 0.0
        """The integral of the points' ``flows`` so far."""
        self.history: list[tuple[float, float]] = []
        """The end of each step, and the latest time at which it could evaluate the equations."""
        self._stages = np.zeros((4, y.size))
        self._proposed_step: float | None = None
        self._last_error, self._disturbance = 1.0, 0.0

    def step(self, stop: float, latest: float) -> Point:
        """Take one accepted step toward ``stop``. Returns the equations at its start.

        An input may jump at the stop. The equations are evaluated no later than ``latest``, so
        that the step feels the value before the jump.
        """
        point = self._begin(stop)
        assert self._proposed_step is not None
        growth = 5.0
        for _ in range(60):
            # Equal steps to the stop avoid a sliver at the end.
            pieces = float(
                np.ceil(np.divide(stop - self.t, min(self._proposed_step, self.max_step)) - 0.05)
            )
            h = (stop - self.t) / max(1, pieces)
            end = stop if pieces <= 1 else self.t + h
            if end == self.t:
                break
            attempt = self._attempt(point, end, latest)
            if (worst := attempt.error) <= 1:
                self._propose(h, max(worst, 1e-9), growth)
                self._accept(attempt)
                return point
            self.statistics.rejected_steps += 1
            self._proposed_step = h * (
                max(0.1, 0.8 * worst ** (-1 / 3)) if math.isfinite(worst) else 0.1
            )
            growth = 1.0
        raise SolverError(
            f"No time step from t = {self.t:.6g} meets rtol = {self.rtol:g}, down to a length of "
            f"{self._proposed_step:.2g}. The solution may be blowing up: check the parameters "
            "and their units, or try a larger rtol or another dx."
        )

    def repeat(self, end: float, latest: float) -> float:
        """Take a step from the ``history`` of a similar run. Returns its error over the tolerance.

        The result is a smooth function of the parameters, unlike that of steps that adapt to them.
        """
        self._accept(attempt := self._attempt(self._begin(end), end, latest))
        return attempt.error

    def _begin(self, stop: float) -> Point:
        """The equations at the present state."""
        self._envelope = self.problem.scale(self.y)
        self._floor = self.problem.floor(self._envelope)
        point = self._evaluate(self.t, self.y)
        if not np.isfinite(point.change).all():
            raise SolverError(
                f"The rates overflow at t = {self.t:.6g}. Check the units of the densities and of "
                "search_volume."
            )
        if self._proposed_step is None:
            speed = max(np.abs(point.change / self._envelope).mean(), 1e-300)
            self._proposed_step = min(0.1 * self.rtol ** (1 / 3) / speed, stop - self.t)
            self._disturbance = self._distance_from_balance(point, self._envelope, stop - self.t)
        return point

    def _attempt(self, point: Point, end: float, latest: float) -> _Attempt:
        h, y = end - self.t, np.empty(self.y.size)
        flows = self._fill_stages(point, h, max(self.t, latest))
        measures = np.array(
            [self._conclude(part, self._envelope, y) for part in self.problem.parts]
        )
        error, undershoot, change = measures[:, :3].max(axis=0)
        worst = np.max([error / self._tolerance(change), undershoot / self.rtol])
        clipped = int(measures[:, 3].sum()), undershoot
        return _Attempt(end, latest, y, float(worst), change, h * WEIGHTS @ flows, clipped)

    def _accept(self, attempt: _Attempt) -> None:
        self.t, self.y = attempt.end, attempt.y
        self.distance += attempt.change
        self.totals = self.totals + attempt.totals
        self.history.append((attempt.end, attempt.latest))
        self.statistics.record_clipping(*attempt.clipped)
        self.statistics.steps += 1

    def _tolerance(self, change: float) -> float:
        """The error allowed in a step that makes this relative change.

        A run that starts near a steady state measures errors against its path so far.
        Otherwise a small disturbance of an unstable state would grow at the wrong rate, and the
        waves that come of it would be out of phase.
        """
        path = min(1.0, max(self._disturbance, self.distance + change, _LEAST_PATH))
        return max(self.rtol * path, min(self.rtol, _LEAST_TOLERANCE))

    def _distance_from_balance(self, point: Point, envelope: Array, duration: float) -> float:
        """The relative change that the present rates would bring about in a very long time."""
        change = point.resolvent(1e-3 / duration, for_step=True)(point.change)
        squares = (change / (np.abs(self.y) + FLOOR * envelope)) ** 2
        return (
            float(np.nan_to_num(max(squares[part].mean() for part in self.problem.parts), nan=1))
            ** 0.5
        )

    def _evaluate(self, t: float, y: Array) -> Point:
        self.statistics.evaluations += 1
        return self.problem.at(y, t, self._floor)

    def _fill_stages(self, point: Point, h: float, latest: float) -> list[Array]:
        """Solve for the four stages of a step of length h. Returns the flows at each."""
        solve, stages = point.resolvent(1 / (GAMMA * h), for_step=True), self._stages
        stages[0], flows = solve(point.change), [point.flows]
        for i in range(1, 4):
            self._combine(self.y, _ARGUMENT[i, :i])
            point = self._evaluate(min(self.t + _TIMES[i] * h, latest), stages[i])
            flows.append(point.flows)
            self._combine(point.change, _MEMORY[i, :i] / h)
            stages[i] = solve(stages[i])
        return flows

    def _combine(self, base: Array, factors: Array) -> None:
        """The next stage becomes base + Σ factors[j] · stages[j]."""
        stages, threads = self._stages, self.problem.threads
        in_pieces(lambda a, b: _combine(base, stages, factors, a, b), base.size, threads)

    def _conclude(self, part: slice, envelope: Array, new: Array) -> tuple[float, ...]:
        """Write one part of the new state, with negative values set to zero unless it is signed.

        Returns its relative error, the deepest undershoot as a share of the envelope, its relative
        change, and the number of values clipped.
        """
        given = self.y, self._stages, envelope, part is self.problem.signed, new
        first, size = part.start, part.stop - part.start
        sums = in_pieces(
            lambda a, b: _conclude(*given, first + a, first + b), size, self.problem.threads
        )
        errors, depths, changes, clipped = zip(*sums, strict=True)
        return (sum(errors) / size) ** 0.5, max(depths), (sum(changes) / size) ** 0.5, sum(clipped)

    def _propose(self, h: float, error: float, growth: float) -> None:
        """Choose the next step from this error and its trend."""
        assert self._proposed_step is not None
        factor = 0.9 * error ** (-1 / 3) * min(1.0, self._last_error / error) ** 0.1
        # A step that was cut short to land on a stop does not hold back the next one.
        self._proposed_step = min(h * factor, growth * max(h, self._proposed_step))
        self._last_error = max(error, 0.1)


@compiled
def _combine(base: Array, stages: Array, factors: Array, start: int, stop: int) -> None:
    """The loop of ``Stepper._combine``, in runs of cells that stay in the cache."""
    for first in range(start, stop, 1024):
        run, source = stages[factors.size, first : min(first + 1024, stop)], base[first:]
        for i in range(run.size):
            run[i] = source[i]
        for j in range(factors.size):
            source, factor = stages[j, first:], factors[j]
            for i in range(run.size):
                run[i] += factor * source[i]


@compiled
def _conclude(
    old: Array, stages: Array, envelope: Array, signed: bool, new: Array, start: int, stop: int
) -> tuple[float, float, float, float]:
    """The loop of ``Stepper._conclude``, which gives sums of squares in place of their roots."""
    errors = changes = deepest = clipped = 0.0
    for i in range(np.uint64(start), np.uint64(stop)):
        change = error = 0.0
        for j in range(4):
            change += _SOLUTION[j] * stages[j, i]
            error += _ERROR[j] * stages[j, i]
        value = old[i] + change
        weight = 1 / (max(abs(old[i]), value) + FLOOR * envelope[i])
        errors += (error * weight) ** 2
        changes += (change * weight) ** 2
        if value < 0 and not signed:
            deepest = max(deepest, -value / envelope[i])
            clipped += 1
            value = 0.0
        new[i] = value
    return errors, deepest, changes, clipped
