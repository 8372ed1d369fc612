"""From spawning to eggs, and from eggs to recruits. Arrays without cells are over the species."""

import copy
from typing import Self

import numpy as np

from .._model.recruitment import is_built_in
from .._model.web import FoodWeb
from .._tools.types import Array
from .layout import Layout


class Recruiting:
    """A recruit is shared between the two ``cells`` around its mass, which keeps that mass."""

    def __init__(self, web: FoodWeb, layout: Layout) -> None:
        species, self._layout = web.species.values(), layout
        self.egg_mass = np.array([each.egg_mass for each in species])
        lower = np.array([layout.cells_of(k).start for k in range(len(species))])
        self.cells = np.stack([lower, lower + 1])
        below, above = layout.mass[self.cells]
        up = np.clip((self.egg_mass - below) / (above - below), 0, 1)
        self._shares = np.stack([1 - up, up]) / layout.dx
        efficiency = np.array([each.reproductive_efficiency for each in species])
        self._fecundity = layout.dx * efficiency / (2 * self.egg_mass)
        self._limits = np.array([each.max_recruitment or np.inf for each in species])
        self._constant = np.array([each.constant_recruitment or 0.0 for each in species])
        self.breeds = np.array([each.constant_recruitment is None for each in species])
        self._relations = [each._recruitment for each in species]
        # Each stock–recruitment relation, with a mask of the species that breed by it.
        keys = [each if is_built_in(each) else id(each) for each in self._relations]
        self._groups = [
            (relation, 1.0 * self.breeds * [other == key for other in keys])
            for key, relation in dict(zip(keys, self._relations, strict=True)).items()
        ]

    def capped(self, limits: Array) -> Self:
        """A copy with these values of max_recruitment, where they are below the species' own."""
        other = copy.copy(self)
        other._limits = np.minimum(limits, self._limits)
        return other

    def eggs(self, spawned: Array) -> Array:
        """The eggs in unit time, P, from the mass that is spent on them in each cell."""
        return self._fecundity * self._layout.by_species(spawned)

    def recruits(self, eggs: Array) -> Array:
        crowding, recruits = np.maximum(eggs, 0.0) / self._limits, self._constant
        for relation, members in self._groups:
            recruits = recruits + members * eggs * relation.survival(crowding)
        return recruits

    def slope(self, eggs: Array) -> Array:
        """The derivative of the recruits with respect to the eggs."""
        crowding, slope = np.maximum(eggs, 0) / self._limits, np.zeros(eggs.size)
        for relation, members in self._groups:
            slope += members * (relation.survival(crowding) + relation._survival_change(crowding))
        return slope

    def sustained(self, r0: Array) -> Array:
        """The recruitment at which recruits who lay ``r0`` eggs each would replace themselves."""
        recruits = self._constant.copy()
        for k in np.flatnonzero((r0 > 1) & (r0 < np.inf) & self.breeds):
            recruits[k] = self._limits[k] * self._relations[k]._crowding_at(1 / r0[k]) / r0[k]
        return recruits

    def inflow(self, recruits: Array) -> Array:
        """The rate at which these recruits arrive in each cell of the row."""
        inflow = np.zeros(self._layout.mass.size)
        inflow.put(self.cells, recruits * self._shares)
        return inflow
