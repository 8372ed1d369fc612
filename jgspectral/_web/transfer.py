"""A web's spectra from one grid to another."""

import numpy as np
import scipy

from .._model.web import FoodWeb
from .._tools.errors import InputError
from .._tools.types import Array
from .layout import Layout


def transferred(
    u: Array, x: Array, source: FoodWeb, target: FoodWeb, layout: Layout, empty_sea: Array
) -> tuple[Array, Array]:
    """The density u of the ``source`` web, on the cells x, in the ``layout`` of the ``target``.

    Species are matched by name, and each keeps its biomass. What lies beyond its new range of sizes
    goes to the nearest cell, and its share of the biomass is returned too. At sizes that are new
    to a resource, the density is that of the ``empty_sea``.
    """
    if odd := sorted(set(target.species) ^ set(source.species)):
        raise InputError(
            f"initial is a result for other species: {odd[0]!r} is in only one of the two webs. "
            "Give a dict of densities by name instead."
        )
    if source.mass_unit != target.mass_unit:
        raise InputError(
            f"initial has masses in {source.mass_unit}, but the web in {target.mass_unit}. "
            "Use one unit for both."
        )
    new, misfits = empty_sea.copy(), np.zeros(len(target.species))
    dx = (x[-1] - x[0]) / (x.size - 1)
    faces = np.append(x - dx / 2, x[-1] + dx / 2)
    biomasses = dict(zip(source._spectrum_names, u * np.exp(x), strict=True))
    for k, (name, cells) in enumerate(zip(target._spectrum_names, layout.ranges, strict=True)):
        if name not in biomasses:  # a resource that is new
            continue
        biomass, centres = biomasses[name], layout.x[cells]
        if name in source._resources:
            old = source._resources[name]._share_of_cells(x, dx) > 0
            known = (centres > x[old][0] - dx - layout.dx) & (centres < x[old][-1] + dx + layout.dx)
            density = np.interp(centres, x[old], biomass[old]) / np.exp(centres)
            new[k, cells] = np.where(known, density, new[k, cells])
        elif biomass.any():
            edges = np.append(centres - layout.dx / 2, centres[-1] + layout.dx / 2)
            amounts = _rebinned(biomass * dx, faces, edges)
            misfits[k] = (amounts[0] + amounts[-1]) / (biomass.sum() * dx)
            amounts[[1, -2]] += amounts[[0, -1]]
            new[k, cells] = amounts[1:-1] / (np.exp(centres) * layout.dx)
    return new, misfits


def _rebinned(amounts: Array, faces: Array, edges: Array) -> Array:
    """The amounts below the first edge, between the edges, and above the last."""
    points = np.clip([faces[0], *edges, faces[-1]], faces[0], faces[-1])
    # A thin tail is lost in round-off unless the sum begins at its own end.
    upward, downward = (
        scipy.interpolate.PchipInterpolator(faces, sums)(points)
        for sums in (np.append(0, np.cumsum(amounts)), np.append(np.cumsum(amounts[::-1])[::-1], 0))
    )
    return np.maximum(np.where(upward[1:] < downward[:-1], np.diff(upward), -np.diff(downward)), 0)
