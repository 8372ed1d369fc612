"""Prey that does not grow in size, such as the plankton."""

import numpy as np

from .._model.forcing import value_at
from .._model.plankton import Plankton
from .._tools import checks
from .._tools.types import Array
from .layout import Layout


class Resource:
    """One resource on its ``cells`` of the row. It is held at its capacity, or regrows toward it.

    ``capacity`` is the density that it would have without grazing or bloom, and ``regrowth`` the
    rate at which it returns there.
    """

    def __init__(self, name: str, resource: Plankton, layout: Layout, spectrum: int) -> None:
        self.name, self.cells, self._bloom = name, layout.cells_of(spectrum), resource.bloom
        self.is_held = resource.regrowth is None
        w, x = layout.mass[self.cells], layout.log_mass[self.cells]
        self.capacity = checks.density(f"The {name}'s capacity", resource.capacity_at(w), x)
        self.regrowth = (resource.regrowth or 0.0) * w**resource.regrowth_exponent

    def capacity_at(self, t: float) -> Array:
        return self.capacity * value_at(f"{self.name}.bloom", self._bloom, t)

    def supply(self, t: float) -> Array:
        """The density that regrowth would add in unit time if all of the resource were eaten."""
        return self.regrowth * self.capacity_at(t)

    def regrown(self, cells: Array, predation: Array, t: float) -> Array:
        """The density that is added in unit time. A held resource replaces whatever is eaten."""
        u = cells[self.cells]
        return predation[self.cells] * u if self.is_held else self.supply(t) - self.regrowth * u


def capacities(resources: list[Resource], layout: Layout) -> Array:
    """The row with no fish, and with every resource at its capacity."""
    cells = np.zeros(layout.mass.size)
    for resource in resources:
        cells[resource.cells] = resource.capacity
    return cells
