"""Adaptive, stiffly stable time steps for densities.

The method in ``tableau`` keeps its order with any approximation to the Jacobian. Here that is the
stiff part of the operator at frozen rates.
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
from .tableau import ALPHA, COUPLING, ERROR_WEIGHTS, EVALUATION, GAMMA, WEIGHTS

DEFAULT_RTOL = 1e-4
# The tolerance is not tightened for smaller changes, which may be a steady state's residual.
_LEAST_PATH, _LEAST_TOLERANCE = 1e-5, 1e-10
_SAFETY = 0.82  # the share of the step that would just meet the tolerance
_ROOT = 1 / 3  # the estimate of the error grows as the cube of the step
_FOLLOWING = 0.85, 1.6  # the running mean of the pace keeps within these multiples of the last
# Where the estimate is above this share of the step's change, the step is so long that the true
# error overtakes it. It is then raised in proportion, by at most this factor.
_LONG_STEP, _MOST_RAISED = 0.012, 5.0

# In the variables COUPLING · k the stages need no products with the Jacobian. _ARGUMENT and
# _MEMORY are then the usual a_ij and c_ij.
_INVERSE = np.linalg.inv(COUPLING)
_ARGUMENT, _MEMORY, _TIMES = ALPHA @ _INVERSE, -_INVERSE, ALPHA.sum(axis=1).tolist()
# The length of a tuple is known to the compiler, which then unrolls the loop over it.
_SOLUTION, _ERROR = (tuple((each @ _INVERSE).tolist()) for each in (WEIGHTS, ERROR_WEIGHTS))
_STAGES, _QUADRATURE = WEIGHTS.size, np.bincount(EVALUATION, WEIGHTS)
_EVALUATES = (np.diff(EVALUATION, prepend=0) > 0).tolist()
_BLOCK = 1024  # cells that stay in the cache while all stages are added to them


class Evaluated(Protocol):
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

    def at(self, y: Array, t: float, floor: Array) -> Evaluated: ...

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
        self._bounds = np.array([(part.start, part.stop) for part in problem.parts])
        self._signed = problem.parts.index(problem.signed) if problem.signed else -1
        self._stages = np.zeros((_STAGES, y.size))
        self._proposed_step: float | None = None
        self._pace = self._disturbance = 0.0

    def step(self, stop: float, latest: float) -> Evaluated:
        """Take one accepted step toward ``stop``. Returns the equations at its start.

        An input may jump at the stop. The equations are evaluated no later than ``latest``, so
        that the step feels the value before the jump.
        """
        point = self._begin(stop)
        assert self._proposed_step is not None
        growth = 5.0
        for failures in range(60):
            # Equal steps to the stop avoid a sliver at the end.
            longest = min(self._proposed_step, self.max_step)
            pieces = float(np.ceil(np.divide(stop - self.t, longest) - 0.05))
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
            # An error that outlasts two cuts does not fall with the step as it should.
            is_regular = math.isfinite(worst) and failures < 2
            cut = max(0.1, _SAFETY * worst**-_ROOT) if is_regular else 0.1
            self._proposed_step, growth = cut * h, 1.0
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

    def _begin(self, stop: float) -> Evaluated:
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
            self._proposed_step = min(0.1 * self.rtol**_ROOT / speed, stop - self.t)
            self._disturbance = self._distance_from_balance(point, self._envelope, stop - self.t)
        return point

    def _attempt(self, point: Evaluated, end: float, latest: float) -> _Attempt:
        h, y = end - self.t, np.empty(self.y.size)
        flows = self._fill_stages(point, h, max(self.t, latest))
        given = (
            self.y,
            self._stages,
            _SOLUTION,
            _ERROR,
            self._envelope,
            self._bounds,
            self._signed,
            y,
        )
        sums = in_pieces(_conclude, y.size, self.problem.threads, given)
        error, change, undershoot, count = _measures(_stacked(sums), self._bounds)
        tolerance, totals = self._tolerance(change), h * (_QUADRATURE @ flows)
        tolerance /= min(max(error / (_LONG_STEP * change + 1e-300), 1.0), _MOST_RAISED)
        worst = max(error / tolerance, undershoot / self.rtol)
        return _Attempt(end, latest, y, worst, change, totals, (count, undershoot))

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

    def _distance_from_balance(self, point: Evaluated, envelope: Array, duration: float) -> float:
        """The relative change that the present rates would bring about in a very long time."""
        change = point.resolvent(1e-3 / duration, for_step=True)(point.change)
        squares = (change / (np.abs(self.y) + FLOOR * envelope)) ** 2
        return (
            float(np.nan_to_num(max(squares[part].mean() for part in self.problem.parts), nan=1))
            ** 0.5
        )

    def _evaluate(self, t: float, y: Array) -> Evaluated:
        self.statistics.evaluations += 1
        return self.problem.at(y, t, self._floor)

    def _fill_stages(self, point: Evaluated, h: float, latest: float) -> list[Array]:
        """Solve for the stages of a step of length h. Returns the flows at each evaluation."""
        solve, stages = point.resolvent(1 / (GAMMA * h), for_step=True), self._stages
        size, threads = self.y.size, self.problem.threads
        stages[0], flows = solve(point.change), [point.flows]
        for i in range(1, _STAGES):
            if _EVALUATES[i]:
                in_pieces(_combine, size, threads, (self.y, stages, _ARGUMENT, i, 1.0))
                point = self._evaluate(min(self.t + _TIMES[i] * h, latest), stages[i])
                flows.append(point.flows)
            in_pieces(_combine, size, threads, (point.change, stages, _MEMORY, i, 1 / h))
            stages[i] = solve(stages[i])
        return flows

    def _propose(self, h: float, error: float, growth: float) -> None:
        """Choose the next step from this error and those before it.

        The limiter's kinks make errors leap from step to step. A step that followed each of them
        would be rejected after every lull.
        """
        assert self._proposed_step is not None
        pace = error**_ROOT / h  # 1 over the step that would just have met the tolerance
        mean = (self._pace + pace) / 2 if self._pace else pace
        self._pace = min(max(mean, _FOLLOWING[0] * pace), _FOLLOWING[1] * pace)
        # A step that was cut short to land on a stop does not hold back the next one.
        self._proposed_step = min(_SAFETY / self._pace, growth * max(h, self._proposed_step))


def _stacked(tables: list[Array]) -> Array:
    return tables[0][None] if len(tables) == 1 else np.array(tables)


@compiled
def _combine(
    base: Array, stages: Array, table: Array, stage: int, factor: float, start: int, stop: int
) -> None:
    """Make a stage the base plus factor · Σ table[stage, j] · stages[j], over those before it."""
    out = stages[stage]
    for first in range(start, stop, _BLOCK):
        cells = np.uint64(first), np.uint64(min(first + _BLOCK, stop))
        for j in range(0, stage, 2):
            one, other = stages[j], stages[min(j + 1, stage - 1)]
            a, b = factor * table[stage, j], factor * table[stage, j + 1] * (j + 1 < stage)
            if j:
                for i in range(*cells):
                    out[i] += a * one[i] + b * other[i]
            else:
                for i in range(*cells):
                    out[i] = base[i] + a * one[i] + b * other[i]


@compiled
def _conclude(
    old: Array,
    stages: Array,
    solution: tuple[float, ...],
    estimate: tuple[float, ...],
    envelope: Array,
    bounds: Array,
    signed: int,
    new: Array,
    start: int,
    stop: int,
) -> Array:
    """Write the new state in a range, with negative values set to zero but in the signed part.

    The result has a row for each part: its squared relative errors and changes, its deepest
    undershoot as a share of the envelope, and the number of values clipped.
    """
    sums = np.zeros((len(bounds), 4))
    for k in range(len(bounds)):
        cells = np.uint64(max(start, bounds[k, 0])), np.uint64(min(stop, bounds[k, 1]))
        errors = changes = negative = 0.0
        for i in range(*cells):
            change = error = 0.0
            for j in range(len(solution)):
                change += solution[j] * stages[j, i]
                error += estimate[j] * stages[j, i]
            value, size = old[i] + change, abs(old[i])
            weight = 1 / ((size if size > value else value) + FLOOR * envelope[i])
            errors += (error * weight) ** 2
            changes += (change * weight) ** 2
            negative += 1.0 if value < 0 else 0.0
            new[i] = value
        sums[k, 0], sums[k, 1] = errors, changes
        if negative and k != signed:
            for i in range(*cells):
                if new[i] < 0:
                    sums[k, 2], new[i] = max(sums[k, 2], -new[i] / envelope[i]), 0.0
            sums[k, 3] = negative
    return sums


@compiled
def _measures(sums: Array, bounds: Array) -> tuple[float, float, float, int]:
    """From the sums of all ranges: the worst part's value of each, as a mean, and the count."""
    error = change = deepest = clipped = 0.0
    for k in range(len(bounds)):
        errors = changes = 0.0
        for piece in range(len(sums)):
            row = sums[piece, k]
            errors, changes = errors + row[0], changes + row[1]
            deepest, clipped = max(deepest, row[2]), clipped + row[3]
        size = bounds[k, 1] - bounds[k, 0]
        error = np.inf if np.isnan(errors) else max(error, np.sqrt(errors / size))
        change = max(change, np.sqrt(changes / size))
    return error, change, deepest, int(clipped)
