"""Who meets whom: each species' convolutions, and the interaction matrix between them."""

from typing import Any, NamedTuple

import numpy as np

from .._model.web import FoodWeb
from .._operator.convolution import Convolution
from .._operator.diet import Diet
from .._operator.mesh import Mesh
from .._operator.shifts import Meals, ShiftMap
from .._tools.types import Array
from .layout import Layout


class Meeting(NamedTuple):
    """What the species find. ``moves`` is the operator's, and ``food`` is on their cells."""

    moves: Array
    food: Array
    biomass: Array  # [spectrum, node]
    tilts: list[Any]


class Encounters:
    """Both methods are linear. For a perturbation, ``like`` holds the tilts of what it perturbs.

    The interaction matrix mixes prey before a species' convolution, and deaths after it. So the
    work on cells and kernels is linear in the number of species.
    """

    def __init__(
        self, web: FoodWeb, layout: Layout, mesh: Mesh, meals: list[Meals], shifts: ShiftMap
    ) -> None:
        self._layout, self._mesh = layout, mesh
        self.interaction = np.array(
            [
                [*web.interaction[s.name].values(), s.plankton_interaction]
                for s in web.species.values()
            ]
        )
        """θ[predator, spectrum]."""
        self.edible = layout.real.astype(float)
        """The share of each cell of the row that counts."""
        plankton = layout.segments[-1]
        self.edible[plankton] *= web._plankton_share(layout.log_mass[plankton], layout.dx)
        self._biomass = self.edible * layout.mass

        self.meals = meals
        self._rows, stride = len(shifts.weights[0]), mesh.stride
        self._own = [slice(s.start // stride, s.stop // stride) for s in layout.segments[:-1]]
        self._diets, self._jumps, self._kills = [], [], []
        for each, weights, nodes in zip(meals, shifts.weights, layout.nodes, strict=False):
            diet = Diet(each, nodes, stride * layout.dx)
            kernels = np.vstack([diet.jump_kernels(weights), each.preference])
            self._diets.append(diet)
            self._jumps.append(diet.over_prey(kernels[:, : nodes.stop]))
            self._kills.append(diet.over_predators(0))
        self._integrators: dict[int, list[Convolution]] = {}
        self._no_tilts = [None] * len(meals)

    def meeting(self, cells: Array, like: list[Any] | None = None) -> Meeting:
        layout, mesh = self._layout, self._mesh
        biomass = np.zeros((len(layout.ranges), layout.node_count))
        biomass.ravel()[layout.slots] = mesh.restrict(cells, self._biomass)[: layout.slots.size]
        prey, tilts = self.interaction @ biomass, []
        found = np.zeros((self._rows + 1, mesh.node_count(layout.growing)))
        for k, tilt in enumerate(like or self._no_tilts):
            nodes = layout.nodes[k]
            own = biomass[k, nodes]
            tilts.append(self._jumps[k](prey[k, : nodes.stop], own, found[:, self._own[k]], tilt))
        return Meeting(found[:-1], mesh.expand(found[-1], layout.growing), biomass, tilts)

    def integrals(self, prey: Array, power: int) -> Array:
        """∫ s r^power w′ p dz on the species' cells, for the biomass ``prey`` [species, node]."""
        if power not in self._integrators:
            self._integrators[power] = [
                diet.over_prey((diet.meals.preference * diet.meals.gain**power)[None, : nodes.stop])
                for diet, nodes in zip(self._diets, self._layout.nodes, strict=False)
            ]
        table = np.zeros((len(self._layout.ranges), self._layout.node_count))
        for k, integrate in enumerate(self._integrators[power]):
            nodes = self._layout.nodes[k]
            integrate(prey[k, : nodes.stop], prey[k, nodes], table[k : k + 1, nodes])
        return self.on_row(table)[: self._layout.growing]

    def kills(
        self, u: Array, effort: Array, biomass: Array, like: list[Any] | None = None
    ) -> tuple[Array, list[Any]]:
        """[predator, node]: the death rate of prey that it meets in full; and the tilts."""
        nodes, everyone = self._mesh.restrict(u[: effort.size], effort), biomass.sum(axis=0)
        kills, tilts = np.zeros((len(self._own), self._layout.node_count)), []
        for k, tilt in enumerate(like or self._no_tilts):
            top = self._layout.nodes[k].stop
            tilts.append(self._kills[k](nodes[self._own[k]], everyone[:top], kills[k, :top], tilt))
        return kills, tilts

    def predation(self, kills: Array) -> Array:
        """D on every cell of the row."""
        return self.on_row(self.interaction.T @ kills)

    def on_row(self, table: Array) -> Array:
        """Values [spectrum, node] on the cells."""
        nodes = np.zeros(self._mesh.node_count(self.edible.size))
        nodes[: self._layout.slots.size] = table.ravel()[self._layout.slots]
        return self._mesh.expand(nodes, self.edible.size)
