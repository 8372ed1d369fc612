"""Prey that does not grow in size, such as the plankton."""

import copy
from typing import Self

import numpy as np

from .._model.forcing import value_at
from .._model.plankton import Plankton
from .._operator.operator import Rates
from .._tools import checks
from .._tools.types import Array
from .layout import Layout


class ResourceCells:
    """One resource on its ``cells`` of the row. It is held at its capacity, or regrows toward it.

    ``capacity`` is the density that it would have without grazing or bloom, and ``regrowth`` the
    rate at which it returns there.
    """

    def __init__(self, name: str, resource: Plankton, layout: Layout, spectrum: int) -> None:
        self.name, self.cells, self._given = name, layout.cells_of(spectrum), resource
        self._bloom_path = f"{name}.bloom"
        self.is_held = resource.regrowth is None
        self._mass, x = layout.mass[self.cells], layout.log_mass[self.cells]
        self.capacity = checks.density(
            f"The {name}'s capacity", resource.capacity_at(self._mass), x
        )
        self.regrowth = resource._regrowth_at(self._mass)
        self._rows, self._last = resource._forcings.get("capacity"), (0.0, self.capacity)

    def capacity_at(self, t: float) -> Array:
        """With the bloom. The array must not be changed."""
        row, capacity = self._last
        if callable(self._rows) and (now := self._rows(t)) != row:
            self._last = now, (capacity := self._given.capacity_at(self._mass, t))
        bloom = value_at(self._bloom_path, self._given.bloom, t)
        return capacity if bloom == 1 else capacity * bloom

    def regrow(self, rates: Rates, cells: Array, t: float) -> None:
        """Add its regrowth to ``rates`` that have only its predation."""
        assert rates.inflow is not None
        loss, capacity = rates.loss[self.cells], self.capacity_at(t)
        np.add(loss, self.regrowth, loss)
        np.multiply(self.regrowth, capacity, rates.inflow[self.cells])

    def regrow_changes(self, changes: Rates, rates: Rates, t: float) -> None:
        """Add the net effect of regrowth to the ``changes`` that a perturbation makes in rates."""

    def for_newton(self) -> Self:
        """A resource with the same stable steady states, and no others."""
        return self


class LogisticCells(ResourceCells):
    """It regrows as r u (1 − u / c). Where c is zero, it decays at the rate r."""

    _is_for_newton = False

    def for_newton(self) -> Self:
        """Zero is a root in every cell. So u is made to relax to max(0, c (1 − D / r)) instead."""
        other = copy.copy(self)
        other._is_for_newton = True
        return other

    def regrow(self, rates: Rates, cells: Array, t: float) -> None:
        assert rates.inflow is not None
        own, c, r, u = self.cells, self.capacity_at(t), self.regrowth, cells[self.cells]
        if self._is_for_newton:
            rates.inflow[own] = c * np.maximum(r - rates.loss[own], 0)
            rates.loss[own] = np.where(r > 0, r, rates.loss[own])
        else:
            # The loss is the diagonal of the Jacobian, on which steps and eigenvalues rely.
            crowding = np.divide(u, c, out=np.zeros(c.size), where=c > 0)
            rates.inflow[own] = r * crowding * u
            rates.loss[own] += r * np.where(c > 0, 2 * crowding - 1, 1)

    def regrow_changes(self, changes: Rates, rates: Rates, t: float) -> None:
        assert changes.inflow is not None and rates.inflow is not None
        own, c, r = self.cells, self.capacity_at(t), self.regrowth
        if self._is_for_newton:
            changes.inflow[own] = -c * changes.loss[own] * (rates.inflow[own] > 0)
            changes.loss[own] *= r == 0


def resource_on_cells(
    name: str, resource: Plankton, layout: Layout, spectrum: int
) -> ResourceCells:
    return (LogisticCells if resource.logistic else ResourceCells)(name, resource, layout, spectrum)


def capacities(resources: list[ResourceCells], layout: Layout) -> Array:
    """The row with no fish, and with every resource at its capacity."""
    cells = np.zeros(layout.mass.size)
    for resource in resources:
        cells[resource.cells] = resource.capacity
    return cells
