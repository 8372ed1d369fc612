"""Food from outside the web. It has no size, so it comes as the limit of many small meals."""

import numpy as np

from .._model.mass_table import MassTable
from .._model.web import FoodWeb
from .._operator.meals import Meals
from .._operator.mesh import Mesh
from .._tools.errors import InputError
from .._tools.types import Array
from .layout import Layout

CRUMBS = Meals(preference=np.ones(1), gain=np.full(1, 1e-30))
"""For the shift map, whose weights for such a meal are the upwind differences of smooth growth."""


def has_external_food(web: FoodWeb) -> bool:
    return any(each.external_food for each in web.species.values())


def widest_mesh(web: FoodWeb) -> float:
    """The spacing of nodes that can carry the external food over the search volume."""
    fed = (each for each in web.species.values() if each.external_food)
    rates = [rate for each in fed for rate in (each.external_food, each.search_volume)]
    spacings = [
        np.median(np.diff(np.log(rate.masses))) / 3 if isinstance(rate, MassTable) else 0.02
        for rate in rates
        if callable(rate)
    ]
    return float(min(spacings, default=np.inf))


def external_food(web: FoodWeb, layout: Layout, mesh: Mesh) -> Array:
    """The external food over the search volume, on the species' nodes of the mesh."""
    stride, nodes = mesh.stride, np.zeros(mesh.node_count(layout.consumers))
    for species, cells in zip(web.species.values(), layout.segments, strict=False):
        if not species.external_food:
            continue
        first, count = cells.start // stride, (cells.stop - cells.start) // stride
        # A node lies at the middle of the stride of cells before its own, as its spline does.
        places = stride * np.arange(-1, count + 1) - (stride + 1) / 2 * (stride > 1)
        mass = np.exp(layout.log_mass[cells.start] + layout.dx * places)
        food, search = species._external_food_at(mass), species._search_at(mass)
        if ((food > 0) & (search == 0)).any():
            raise InputError(
                f"{species._label} has external_food where its search_volume is zero. Make that "
                "positive; to keep it from other prey, set its interactions to zero."
            )
        values = food / np.where(search > 0, search, 1)
        excess = np.diff(values, 2) / 8 * (stride > 1)  # what the splines would add
        nodes[first : first + count] = np.maximum(values[1:-1] - excess, 0)
    return nodes
