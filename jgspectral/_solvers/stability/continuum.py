"""The continuous spectrum of eigenvalues that comes from individuals who do not grow.

An excess of them at one size just dies away, so minus each of their death rates is an eigenvalue.
In the limit these form a continuum. On a grid they are too close together to be followed one by
one, but they can be read off the rates.
"""

import math

import numpy as np

from ..._operator.interfaces import SteadyEquations
from ..._operator.linearization import Linearization

_NEAR = 0.025  # feedback moves the eigenvalue of a crowded cell by about this share of |λ|
_SAME = 1e-4  # an eigenvalue within this share of |λ| of a cell's is taken to be that cell's
_STILL = 1e-6  # a cell counts as not growing if less than this share leaves it alive


class Continuum:
    """The continuum on one grid. It is empty if every cell can grow, given food.

    ``cells`` are the entries of y that do not grow and ``values`` their eigenvalues, in descending
    order, with the later cell first in a tie. ``edge`` is the greatest eigenvalue. Tolerances are
    relative to |λ|, or to ``unit`` if that is larger.
    """

    def __init__(self, equations: SteadyEquations, linear: Linearization, unit: float) -> None:
        self._equations, self._loss, self._unit = equations, linear.loss, unit
        self._is_consumer = linear.is_consumer
        is_still = linear.speed <= _STILL * equations.settings.dx * self._loss
        cells = np.flatnonzero(is_still & (not linear.can_grow.all()))
        self.cells = cells[np.lexsort((-cells, self._loss[cells]))]
        self.values = -self._loss[self.cells]
        self.edge = float(self.values[0]) if cells.size else -math.inf

    def __contains__(self, value: complex) -> bool:
        return bool((np.abs(self.values - value) < _SAME * max(abs(value), self._unit)).any())

    def is_near(self, value: complex) -> bool:
        """Whether a value may be one of the many beside the edge, which differ on every grid."""
        beyond = math.hypot(max(value.real - self.edge, 0), value.imag / 4)
        return beyond < _NEAR * max(abs(value), self._unit)

    def edge_in_limit(self, coarser: "Continuum") -> tuple[float, float]:
        """Where the edge goes as dx falls, and the uncertainty of that."""
        cell, equations = self.cells[0], self._equations
        k, part = next((k, part) for k, part in enumerate(equations.parts) if cell < part.stop)
        step = np.ptp(self.values[:2])  # the true edge may lie anywhere within a cell
        if cell == part.stop - 1 and self._is_consumer[cell]:
            cell -= 2  # about two of a species' cells lie above its greatest possible size
        part, x = coarser._equations.parts[k], coarser._equations.positions
        before = np.interp(equations.positions[cell], x[part], coarser._loss[part])
        return float(-self._loss[cell]), float(step + abs(self._loss[cell] - before))
