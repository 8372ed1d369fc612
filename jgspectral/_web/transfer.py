"""A web's spectra from one grid to another."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.interpolate import PchipInterpolator

from .._model.web import FoodWeb
from .._tools.errors import InputError
from .._tools.types import Array

if TYPE_CHECKING:
    from .equations import WebEquations


def transferred(u: Array, x: Array, web: FoodWeb, target: WebEquations) -> tuple[Array, Array]:
    """The density u of ``web`` on the target's cells, and each species' share of misfit biomass.

    Species are matched by name, and each keeps its biomass: what lies beyond its new range of sizes
    goes to the nearest cell. Plankton of new sizes starts at its capacity.
    """
    names, layout = list(target.model.species), target.layout
    if set(names) != set(web.species):
        odd = sorted(set(names) ^ set(web.species))
        raise InputError(
            f"initial is a result for other species: {odd[0]!r} is in only one of the two webs. "
            "Give a dict of densities by name instead."
        )
    if web.mass_unit != target.model.mass_unit:
        raise InputError(
            f"initial has masses in {web.mass_unit}, but the web in {target.model.mass_unit}. "
            "Use one unit for both."
        )
    rows = [list(web.species).index(name) for name in names]
    new, misfits = layout.as_table(target.capacity), np.zeros(len(names))
    dx, mass = (x[-1] - x[0]) / (x.size - 1), np.exp(x)
    faces = np.append(x - dx / 2, x[-1] + dx / 2)
    for k, (row, cells) in enumerate(zip(rows, layout.ranges, strict=False)):
        biomass, centres = u[row] * mass * dx, layout.x[cells]
        if biomass.any():
            edges = np.append(centres - layout.dx / 2, centres[-1] + layout.dx / 2)
            amounts = _rebinned(biomass, faces, edges)
            misfits[k] = (amounts[0] + amounts[-1]) / biomass.sum()
            amounts[[1, -2]] += amounts[[0, -1]]
            new[k, cells] = amounts[1:-1] / (np.exp(centres) * layout.dx)

    old, cells = web._plankton_share(x, dx) > 0, layout.ranges[-1]
    centres = layout.x[cells]
    known = (centres > x[old][0] - dx - layout.dx) & (centres < x[old][-1] + dx + layout.dx)
    biomass = np.interp(centres, x[old], (u[-1] * mass)[old])
    new[-1, cells] = np.where(known, biomass / np.exp(centres), new[-1, cells])
    return new, misfits


def _rebinned(amounts: Array, faces: Array, edges: Array) -> Array:
    """The amounts below the first edge, between the edges, and above the last."""
    points = np.clip([faces[0], *edges, faces[-1]], faces[0], faces[-1])
    # A thin tail is lost in round-off unless the sum begins at its own end.
    upward, downward = (
        PchipInterpolator(faces, sums)(points)
        for sums in (np.append(0, np.cumsum(amounts)), np.append(np.cumsum(amounts[::-1])[::-1], 0))
    )
    return np.maximum(np.where(upward[1:] < downward[:-1], np.diff(upward), -np.diff(downward)), 0)
