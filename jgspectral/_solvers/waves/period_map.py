"""The map that takes a state to the state one period later, and its derivative.

A *place* is a vector of the state's ``LogCoordinates``, then the logarithm of the period, and then
a parameter as a share of its range.
"""

import copy
import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ..._model.forcing import Timetable
from ..._operator.equations import Equations
from ..._tools.types import Array
from ..continuation import LogCoordinates
from ..runs.rosenbrock import Stepper

PERIOD, PARAMETER = -2, -1  # their indices in a place
_INTERVALS = 64  # between the snapshots of a cycle
_FEWEST_STEPS = 32  # so that they also resolve the disturbances of a small wave
_ROUGHER, _ROUGHEST = 30.0, 3e-3  # the factor on rtol for rough shots, and its limit
_NUDGE = 1e-7  # the step of the finite differences
_MOST_PRODUCTS = 150
# The residuals of the first two eigenvectors and of the others, over the leading multiplier.
_SETTLED = 5e-3, 2e-2


class Shot(NamedTuple):
    """One period from a place."""

    place: Array
    steps: Array  # rows as in ``Stepper.history``, in shares of the period, and 1 at an output
    end: Array  # the state's part of a place
    mean: Array  # the same, averaged over the period
    amplitude: float  # the root-mean-square distance from that mean
    snapshots: list[Stepper]  # copies of the stepper at the start and at each output time

    @property
    def mismatch(self) -> Array:
        return self.end - self.place[:PERIOD]


class PeriodMap:
    """The map for the equations at each share of a parameter's range, near the state y.

    If inputs force the period, ``season`` is the time at which a cycle starts, and else None.
    """

    def __init__(
        self,
        equations_at: Callable[[float], Equations],
        share: float,
        y: Array,
        rtol: float,
        season: float | None,
    ) -> None:
        self.equations_at = lru_cache(maxsize=3)(equations_at)
        self.rtol, self.is_forced, self.start = rtol, season is not None, season or 0.0
        self.rough_rtol = max(rtol, min(_ROUGHER * rtol, _ROUGHEST))
        self.logs = LogCoordinates(self.equations_at(share).scale(y))

    def place(self, y: Array, period: float, share: float) -> Array:
        return np.append(self.logs.of(y), [math.log(period), share])

    def state(self, place: Array) -> Array:
        return self.logs.state(place[:PERIOD])

    def _stepper(self, place: Array, rtol: float, longest: float | None = None) -> Stepper:
        equations = self.equations_at(place[PARAMETER])
        return Stepper(equations, self.start, self.state(place), rtol, longest)

    def adapted(self, place: Array, is_rough: bool = False) -> Shot:
        """A period in steps that meet the tolerance, or a looser one.

        There is an output at even times, and wherever an input turns.
        """
        period = math.exp(place[PERIOD])
        forcings = self.equations_at(place[PARAMETER]).model._forcings
        rtol = self.rough_rtol if is_rough else self.rtol
        stepper = self._stepper(place, rtol, period / _FEWEST_STEPS)
        timetable = Timetable(forcings, period, min(1e-2, 10 * rtol))
        even = self.start + np.linspace(0, period, 2 if is_rough else _INTERVALS + 1)
        turns = np.array(timetable.stops(even[0], even[-1]))
        turns = turns[np.abs(turns[:, None] - even).min(axis=1) > 1e-9 * period]

        def steps() -> Iterator[bool]:
            for stop in np.union1d(even[1:], turns).tolist():
                while stepper.t < stop:
                    stepper.step(stop, timetable.just_before(stop))
                    yield stepper.t == stop

        return self._shot(place, stepper, steps())

    def repeated(self, place: Array, steps: Array) -> Shot:
        """A period in given steps, which unlike ``adapted`` is a smooth function of the place."""
        stepper = self._stepper(place, self.rtol)
        return self._shot(place, stepper, self._repeating(place, stepper, steps))

    def end(self, place: Array, steps: Array) -> Array:
        """The ``end`` alone of a repeated shot."""
        for _ in self._repeating(place, stepper := self._stepper(place, self.rtol), steps):
            pass
        return self.logs.of(stepper.y)

    def _repeating(self, place: Array, stepper: Stepper, steps: Array) -> Iterator[bool]:
        period = math.exp(place[PERIOD])
        for end, latest, is_output in steps.tolist():
            stepper.repeat(self.start + end * period, self.start + latest * period)
            yield is_output

    def _shot(self, place: Array, stepper: Stepper, steps: Iterator[bool]) -> Shot:
        """Take the steps, each of which says whether it ends at an output."""
        period, first, snapshots = math.exp(place[PERIOD]), place[:PERIOD], [copy.copy(stepper)]
        mean, square, before, outputs = 0 * first, 0.0, self.start, []
        for is_output in steps:
            offset, share = self.logs.of(stepper.y) - first, (stepper.t - before) / period
            mean, square = mean + share * offset, square + share * offset @ offset
            before = stepper.t
            outputs.append(is_output)
            snapshots += [copy.copy(stepper)] if is_output else []
        taken = np.column_stack([(np.array(stepper.history) - self.start) / period, outputs])
        amplitude = math.sqrt(max(square - mean @ mean, 0))
        return Shot(place, taken, self.logs.of(stepper.y), first + mean, amplitude, snapshots)


class Monodromy:
    """The derivative of the period map about a shot, on a Krylov space that grows as needed.

    Each product costs a period, so the one space serves several Newton steps and the multipliers.
    """

    def __init__(self, periods: PeriodMap, shot: Shot) -> None:
        self._periods, self.shot, size = periods, shot, shot.end.size
        self._basis, self._images = np.zeros((0, size)), np.zeros((0, size))
        self._by_parameter: Array | None = None
        self._by_period = np.zeros(size) if periods.is_forced else self._derivative_by(PERIOD)
        self._extend(self._by_period)  # the direction of the flow, whose multiplier is 1

    def _derivative(self, direction: Array) -> Array:
        shot = self.shot
        return (self._periods.end(shot.place + _NUDGE * direction, shot.steps) - shot.end) / _NUDGE

    def _derivative_by(self, index: int) -> Array:
        direction = np.zeros(self.shot.place.size)
        direction[index] = 1
        sign = -1 if index == PARAMETER and self.shot.place[index] > 0.5 else 1  # stay in range
        return sign * self._derivative(sign * direction)

    def _extend(self, vector: Array) -> bool:
        """Add the part of the vector that is new to the space, if there is any and room for it."""
        length = np.linalg.norm(vector)
        for _ in range(2):
            vector = vector - (self._basis @ vector) @ self._basis
        if len(self._basis) >= _MOST_PRODUCTS or not np.linalg.norm(vector) > 1e-9 * length:
            return False
        vector = vector / np.linalg.norm(vector)
        self._basis = np.vstack([self._basis, vector])
        self._images = np.vstack([self._images, self._derivative(np.append(vector, [0, 0]))])
        return bool(np.isfinite(self._images[-1]).all())

    def step(self, mismatch: Array, normal: Array | None, accuracy: float) -> Array:
        """The change of a place that cancels the mismatch, to first order.

        It is across the flow, which fixes the phase. It is also across the ``normal``, and without
        one the parameter stays as it is.
        """
        is_free = np.array([not self._periods.is_forced, normal is not None])
        if normal is not None and self._by_parameter is None:
            self._by_parameter = self._derivative_by(PARAMETER)
        borders = [self._by_period] * int(is_free[0])
        if normal is not None and self._by_parameter is not None:
            borders.append(self._by_parameter)
        first = int(is_free[0])
        while True:
            basis = self._basis[first:]
            columns = [*(basis - self._images[first:]), *(-border for border in borders)]
            matrix = np.reshape(columns, (-1, mismatch.size)).T
            free = np.eye(len(columns))
            if normal is not None:
                along = np.append(basis @ normal[:PERIOD], normal[PERIOD:][is_free])
                free = scipy.linalg.null_space(along[None])
            shares = free @ np.linalg.lstsq(matrix @ free, mismatch)[0]
            left = mismatch - matrix @ shares
            is_solved = np.linalg.norm(left) <= accuracy * np.linalg.norm(mismatch)
            if is_solved or not (self._extend(left) or self._extend(self._images[-1])):
                step = np.append(shares[: len(basis)] @ basis, [0.0, 0.0])
                step[PERIOD:][is_free] = shares[len(basis) :]
                return step

    def multipliers(self, count: int) -> tuple[Array, float]:
        """The leading multipliers but that of the flow, and the estimated error of the first."""
        first, state = int(not self._periods.is_forced), self.shot.place[:PERIOD]
        # The mismatches may have lacked a mode. A smooth random vector has them all.
        self._extend(np.cumsum(np.random.default_rng(0).normal(size=state.size)) * state)
        self._extend(self._images[-1])
        while True:
            basis, images = self._basis, self._images[first:]
            projected = basis @ images.T
            values, vectors = np.linalg.eig(projected[first:])
            order = np.lexsort((-values.imag, -np.abs(values)))
            is_split = count < values.size and values[order[count - 1]].imag > 0
            order = order[: count + is_split]
            residuals = vectors[:, order].T @ (images - projected.T @ basis)
            sizes = np.linalg.norm(residuals, axis=1)
            allowed = np.where(np.arange(order.size) < 2, *_SETTLED) * max(abs(values).max(), 0.1)
            worst = residuals[(sizes / allowed).argmax()]
            is_settled = order.size >= count and (sizes < allowed).all()
            if is_settled or not self._extend(max(worst.real, worst.imag, key=np.linalg.norm)):
                return values[order].astype(complex), float(sizes[0])

    @property
    def flow_multiplier(self) -> float:
        """It is 1 but for numerical errors, which it therefore shows."""
        return float(self._basis[0] @ self._images[0])
