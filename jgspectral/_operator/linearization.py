"""The equations at one state: the rate of change there, and products with the Jacobian."""

import copy
from collections.abc import Callable
from typing import Any, Protocol, Self

import numpy as np

from .._tools.types import Array
from . import limiter
from .cells import Cells, picked, placed
from .operator import Operator, Rates
from .resolvent import frozen_resolvent

_INFINITESIMAL = 1e-40
_BALANCING_PASSES = 4  # two for a pile to move to other cells, and two for the limiter to settle
_BALANCED = 0.1  # after a smaller relative change, the rest is left to Newton's method


class Dynamics(Protocol):
    """The biology of a model: the rates at which individuals grow, die and arrive.

    The operator works on a row of *cells*. The vector y has the densities in the ``unknown`` ones.
    """

    operator: Operator
    unknown: Cells

    def rates(self, cells: Array, t: float) -> Rates[Any]: ...

    def rate_changes(self, rates: Rates[Any], cells: Array, v: Array) -> Rates[None]:
        """The derivative of the ``rates`` of ``cells`` in the direction v."""

    def catch_rates(self, cells: Array, t: float) -> Array:
        """The yields that a run adds up over time."""


class Linearization:
    """dy/dt at one state, as ``change``, and the Jacobian J there."""

    def __init__(self, dynamics: Dynamics, cells: Array, t: float, floor: Array) -> None:
        self._dynamics, self._operator, self._unknown = (
            dynamics,
            dynamics.operator,
            dynamics.unknown,
        )
        self.rates, self._t = dynamics.rates(cells, t), t
        self.evaluation = self._operator.evaluate(self.rates, cells, True, floor)
        self.change = picked(self.evaluation.change, self._unknown)
        self._places = self.evaluation.places

    @property
    def flows(self) -> Array:
        """The yields that a run adds up over time."""
        return self._dynamics.catch_rates(self.evaluation.u, self._t)

    @property
    def loss(self) -> Array:
        """The death rate of each entry of y."""
        return self.rates.loss[self._unknown]

    @property
    def negligible_rate(self) -> float:
        """A σ that only keeps cells where nothing happens from making σ − J singular."""
        return float(1e-12 * self.loss.min() + 1e-200)

    @property
    def speed(self) -> Array:
        """The mean growth in log mass per unit time, for each entry of y."""
        return self._on_unknowns(self._operator.speed(self.rates))

    @property
    def can_grow(self) -> Array:
        """Marks the entries of y that would grow if they met food."""
        return self._on_unknowns(self.rates.weight > 0)

    @property
    def is_consumer(self) -> Array:
        """Marks the entries of y that do not belong to a resource."""
        return self._on_unknowns(np.ones(self._operator.size, dtype=bool))

    def _on_unknowns(self, values: Array) -> Array:
        return np.pad(values, (0, self.rates.loss.size - values.size))[self._unknown]

    @property
    def outflow(self) -> float:
        """The share of the biomass that grows out of the top of the grid in unit time."""
        return self._operator.outflow_share(self.evaluation)

    def resolvent(self, sigma: complex, for_step: bool = False) -> Callable[[Array], Array]:
        """An approximation to (σ − J)⁻¹: exact for frozen rates, or cheaper ``for_step``."""
        purpose: Any = "step" if for_step else None
        return frozen_resolvent(self._operator, self.evaluation, sigma, self._unknown, purpose)

    def balanced(self, marked: Array, floor: Array) -> Array:
        """The state in which the ``marked`` entries of y are steady at the present rates.

        Changes are measured against y plus the ``floor``.
        """
        operator, unknown, at = self._operator, self._unknown, self.evaluation
        for _ in range(_BALANCING_PASSES):
            solve = frozen_resolvent(operator, at, self.negligible_rate, unknown, "balance")
            u, change = at.u.copy(), solve(marked * at.change[unknown])
            u[unknown] = y = np.maximum(u[unknown] + change, 0)
            if (np.abs(change) < _BALANCED * (y + floor)).all():
                break
            at = operator.evaluate(self.rates, u)
        return y

    def times(self, v: Array) -> Array:
        """J v, exactly."""
        if np.iscomplexobj(v):
            return self.times(v.real) + 1j * self.times(v.imag)
        operator, rates, places = self._operator, self.rates, self._places
        u, growing, piles = self.evaluation.u, self.evaluation.growing, rates.piles
        v, changes = self._perturbed(v)
        growing_change = piles.without(v, piles.resting_change(u, v, changes.piles.ratio))
        source, target = places["source"], places["target"]
        rate_change = rates.weight[source] * limiter.rates_at(
            changes.moves, operator.mesh.basis, operator.map.panels, places
        )
        moved = growing_change  # a relative change of weight acts like one of the density
        if (size := changes.weight.size) > 0:
            moved = growing_change.copy()
            moved[:size] += changes.weight * growing[:size]
            rate_change += places["rate"] * changes.weight[source]
        # The derivative at an empty target is the one toward positive density.
        eases = (u[target] >= 0) & (growing[source] > 0)
        excess_change = growing_change[source] - limiter.LIMITER_RATIO * v[target] * eases
        flows = rate_change * places["excess"] + places["rate"] * excess_change

        terms = [(rates.moves, moved), (changes.moves, growing)]
        out = operator.movement(rates.weight, terms, places, flows)[: u.size]
        out -= rates.loss * v
        out -= changes.loss * u
        if changes.inflow is not None:
            out += changes.inflow
        return picked(out, self._unknown)

    def toward(self, v: Array) -> Self:
        """The linearization an infinitesimal step along v, where empty cells have begun to fill.

        The limiter has a kink at zero density. Solvers take the side on which it is idle, as it is
        for any smooth spectrum however thin. A single column of J needs the other side.
        """
        u, rates = self.evaluation.u, self.rates
        v, changes = self._perturbed(v)
        nudged = rates._replace(moves=rates.moves + _INFINITESIMAL * changes.moves)
        source, forward = u + _INFINITESIMAL * v, copy.copy(self)
        source = rates.piles.growing(source)[0]
        forward._places = self._operator.limiter(nudged, u, source)
        return forward

    def _perturbed(self, v: Array) -> tuple[Array, Rates[None]]:
        """v on the operator's cells, and the change that it makes in the rates."""
        cells = placed(v, self._unknown, self.evaluation.u.size)
        return cells, self._dynamics.rate_changes(self.rates, self.evaluation.u, cells)
