"""From spawning to eggs, and from eggs to recruits. All arrays without cells are by species."""

import copy
from typing import Self

import numpy as np

from .._model.web import FoodWeb
from .._tools.types import Array
from .layout import Layout


class Recruitment:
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
        self._crowding = np.array([1 / (each.max_recruitment or np.inf) for each in species])
        self._constant = np.array([each.constant_recruitment or 0.0 for each in species])
        self.breeds = np.array([each.constant_recruitment is None for each in species])

    def capped(self, limits: Array) -> Self:
        """With these limits, where they are below the species' own."""
        other = copy.copy(self)
        other._crowding = np.maximum(1 / limits, self._crowding)
        return other

    def eggs(self, spawned: Array) -> Array:
        """P, from the mass that is spent on them in each cell."""
        return self._fecundity * self._layout.by_species(spawned)

    def recruits(self, eggs: Array) -> Array:
        return self._constant + self.breeds * eggs / (1 + np.maximum(eggs, 0) * self._crowding)

    def slope(self, eggs: Array) -> Array:
        """dR / dP."""
        return self.breeds / (1 + np.maximum(eggs, 0) * self._crowding) ** 2

    def sustained(self, lifetime_eggs: Array) -> Array:
        """The recruitment at which recruits with this output of eggs would replace themselves."""
        with np.errstate(divide="ignore", invalid="ignore"):
            recruits = (1 - 1 / lifetime_eggs) / self._crowding
        return np.where((lifetime_eggs > 1) & self.breeds, recruits, self._constant)

    def inflow(self, recruits: Array) -> Array:
        """Their rate of arrival on the row."""
        inflow = np.zeros(self._layout.mass.size)
        inflow[self.cells] = recruits * self._shares
        return inflow
