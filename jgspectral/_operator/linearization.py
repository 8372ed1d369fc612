"""The right-hand side at one state, with its exact derivative."""

from collections.abc import Callable

import numpy as np

from .._tools.types import Array
from . import loops
from .operator import Operator


class Linearization:
    """du/dt at the spectrum u, and the Jacobian there. All vectors are on the free cells.

    ``u`` is kept, not copied, and only ``times`` reads it again.
    """

    def __init__(self, operator: Operator, u: Array, t: float = 0.0) -> None:
        self._operator = operator
        self._first = operator.grid.free.start - operator.start
        self._u = u[operator.start :]
        self.rates = operator.feeding.rates(u)
        self.evaluation = operator.evaluate(self.rates.moves, operator.loss(self.rates, t), self._u)
        self.change = self.evaluation.change[self._first :]

    def resolvent(self, sigma: complex) -> Callable[[Array], Array]:
        """An approximation to (σ − J)⁻¹ that is exact for frozen rates."""
        return self._operator.resolvent(self.evaluation, sigma, self._first)

    def times(self, v: Array) -> Array:
        """J v. The right-hand side is quadratic and its limiter piecewise so: this is exact."""
        if np.iscomplexobj(v):
            return self.times(v.real) + 1j * self.times(v.imag)
        operator, at, u = self._operator, self.evaluation, self._u
        whole = np.zeros(operator.grid.x.size)
        whole[operator.grid.free] = v
        v = whole[operator.start :]
        rates = operator.feeding.rates(whole, like=self.rates)

        places, rate, excess = at.limiter
        source, target = places[:, 0], places[:, 3]
        rate_change = operator.feeding.weight[source] * loops.end_deficits(
            rates.moves, operator.mesh.basis, operator.map.panels, operator.map.balance, places
        )
        excess_change = v[source] - loops.LIMITER_RATIO * v[target] * (u[target] > 0)
        flows = rate_change * excess + rate * excess_change

        out = operator.movement([(at.moves, v), (rates.moves, u)], places, flows)[: u.size]
        out -= at.loss * v
        out -= operator.predation(rates) * u
        return out[self._first :]
