"""The limit of the leading eigenvalue as dx → 0, which gives its error on any one grid."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .eigenproblem import Eigenproblem, Mode

UNSETTLED = 0.01
"""An eigenvalue that round-off moves by this share, or that drifts by it, has no known limit."""
_RECEDING = 1.3  # halving dx doubles the rate of leaving a cell, but not a true mode's decay rate
_KEPT_AWAY = 3 / 4  # a growth rate that falls below this share on a finer grid may tend to zero
_SHORT_WAVE = 0.3  # radians per cell: a wave of 20 cells, whose frequency is 3% off


class Estimate(NamedTuple):
    """The limit of one eigenvalue, which lies within about ``error`` of ``value``."""

    value: complex
    error: float


class Limit(NamedTuple):
    """The limits of the modes that may lead; none, if they are unknown.

    ``sign`` is that of the growth rate in the limit, or 0 if that is unknown too.
    """

    leaders: list[Estimate]
    sign: int

    def error(self, value: complex) -> float:
        return max((abs(value - e.value) + e.error for e in self.leaders), default=math.inf)

    def growth_error(self, rate: float) -> float:
        return max((abs(rate - e.value.real) + e.error for e in self.leaders), default=math.inf)


UNKNOWN = Limit([], 0)


class GridSeries(NamedTuple):
    """The ``limit`` of the leading eigenvalue, and the ``modes`` of the ``finest`` grid used.

    Where the limit is unknown, ``trouble`` says why. The ``seed`` is the coarsest grid with its
    modes, if the others were refined from those.
    """

    finest: Eigenproblem
    modes: list[Mode]
    limit: Limit
    trouble: str = ""
    seed: tuple[Eigenproblem, list[Mode]] | None = None


def limit_of(estimates: list[Estimate]) -> Limit:
    least = max(estimate.value.real - estimate.error for estimate in estimates)
    leaders = [e for e in estimates if e.value.real + e.error >= least]
    most = max(leader.value.real + leader.error for leader in leaders)
    return Limit(leaders, int(least > 0) - int(most < 0))


def verdict_alone(coarse: Sequence[complex], fine: Sequence[complex]) -> Limit:
    """The sign of a growth rate whose limit is unknown, from two grids.

    Each gives its leading eigenvalue as computed and as perturbed by round-off. All the real parts
    must share a sign, and must not be heading for zero.
    """
    signs = {int(np.sign(value.real)) for value in (*coarse, *fine)}
    before, after = (np.abs(np.real(grid)) for grid in (coarse, fine))
    # The perturbed value may be nearer zero on one grid only, so the computed ones count too.
    keeps_away = after.min() > _KEPT_AWAY * before.min() or after[0] > _KEPT_AWAY * before[0]
    return Limit([], signs.pop() if len(signs) == 1 and keeps_away else 0)


def drifts(values: Sequence[complex]) -> bool:
    """Whether the last refinement moved the value much, and no less than the one before."""
    before, last = np.abs(np.diff(np.array(values[-3:])))
    return bool(last > UNSETTLED * abs(values[-1]) and last >= before)


def recedes(values: Sequence[complex]) -> bool:
    """Whether each halving of dx made the decay far faster.

    Damping that a grid adds to a true mode falls with dx. This is instead the rate at which a
    disturbance leaves one cell, so no true mode is as slow.
    """
    first, second, third = (value.real for value in values[-3:])
    return third < _RECEDING * second < _RECEDING**2 * first < 0


def extrapolated(spacings: Sequence[float], values: Sequence[complex]) -> Estimate:
    """The limit of λ + a dx + b dx² through the last three grids, so that no order is assumed.

    It is checked against the limit at second order, and against the same fit one grid earlier.
    """
    h, values = np.array(spacings) / spacings[-1], list(values)

    def fitted(powers: list[int], stop: int) -> complex:
        grids = slice(stop - len(powers), stop)
        return complex(np.linalg.solve(h[grids, None] ** powers, np.array(values[grids]))[0])

    value, checks = fitted([0, 1, 2], h.size), [fitted([0, 2], h.size)]
    if h.size > 3:
        checks.append(fitted([0, 1, 2], h.size - 1))
    error = min(abs(value - check) for check in checks)
    return Estimate(complex(value.real, abs(value.imag)), error)


def scatter(spacings: Sequence[float], values: Sequence[complex]) -> float:
    """Half the last grid's error b dx², with the largest b that two successive grids give."""
    slopes = np.abs(np.diff(np.array(values)) / np.diff(np.square(spacings)))
    return float(slopes.max() * spacings[-1] ** 2 / 2)


def phase_error(mode: Mode) -> float:
    """The error in the frequency of a wave only a few cells long.

    Such a mode is an artefact of the grid, and can seem to converge on another grid's by chance.
    """
    size = np.abs(mode.vector[1:]) + np.abs(mode.vector[:-1])
    turns = 2 * np.abs(np.diff(mode.vector)) / np.maximum(size, 1e-300)  # radians per cell
    # The median, because any wave is squeezed to nothing where growth comes to a halt.
    turn = np.quantile(turns, 0.5, weights=size, method="inverted_cdf")
    return float(mode.value.imag * turn**2 / 3) if turn > _SHORT_WAVE else 0.0
