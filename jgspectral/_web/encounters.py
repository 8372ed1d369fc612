"""Who meets whom: each species' convolutions, and the interaction matrix between them."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from .._model.web import FoodWeb
from .._operator.convolution import Convolution, Job, Tilts
from .._operator.meals import Meals
from .._operator.mesh import Mesh
from .._operator.settings import Settings
from .._operator.shifts import ShiftMap
from .._tools.compile import compiled
from .._tools.types import Array
from .external_food import CRUMBS, external_food
from .layout import Layout


class Encounter(NamedTuple):
    """What the species find. ``moves`` is the operator's, and ``food`` is on their cells."""

    moves: Array
    food: Array
    biomass: Array  # [spectrum, node]
    prey: Array  # [species, node]: the biomass that each meets
    tilts: Tilts
    overshoot: Callable[[Array], Array]  # on given cells, as ``_overshoot`` gives it


class Encounters:
    """The food that predators meet, and the deaths of prey. Both are linear in the densities.

    For a perturbation, ``like`` is what was found in the state that it perturbs.

    The interaction matrix mixes prey before a species' convolution, and deaths after it. So the
    work on cells and kernels is linear in the number of species.
    """

    def __init__(
        self,
        web: FoodWeb,
        layout: Layout,
        mesh: Mesh,
        meals: list[Meals],
        shifts: ShiftMap,
        settings: Settings,
    ) -> None:
        self._layout, self._mesh = layout, mesh
        self.interaction = np.array([web._prey_shares(each) for each in web.species.values()])
        """θ[predator, spectrum]."""
        self.edible = layout.real.astype(float)
        """The share of each cell of the row that counts."""
        for k, resource in enumerate(web._resources.values(), layout.species_count):
            cells = layout.cells_of(k)
            self.edible[cells] = resource._share_of_cells(layout.log_mass[cells], layout.dx)
        self._biomass = self.edible * layout.mass

        self.meals = meals
        self._rows, self._gains = len(shifts.weights[0]), np.expm1(shifts.shifts * layout.dx)
        has_short_jumps = (settings.equation, settings.scheme) == ("jump", "panel")
        short = self._gains[(shifts.shifts <= 2) & has_short_jumps]
        self._short_squares = short**2 / (2 * np.expm1(layout.dx))
        self.external: Array | None = None
        """The food from outside the web on the species' cells, in the units of ``food``."""
        if len(shifts.weights) > len(meals):
            nodes = external_food(web, layout, mesh)
            self._external_moves = CRUMBS.jump_kernels(shifts.weights[-1]) * nodes
            self.external = mesh.expand(nodes, layout.consumers)
        self._jumps = self._over_prey(map(Meals.jump_kernels, meals, shifts.weights))
        jobs = [
            Job(each.preference[None], each.preference, own, whole, first)
            for each, (whole, own, first) in zip(meals, self._places(), strict=True)
        ]
        self._kills = Convolution(jobs, mesh.stride * layout.dx, downward=True)
        self._integrators: dict[int, Convolution] = {}

    def _places(self) -> Iterator[tuple[slice, slice, int]]:
        """For each species: its prey in a flat table, its own nodes in the row, and its first."""
        layout, stride = self._layout, self._mesh.stride
        for k, (nodes, cells) in enumerate(
            zip(layout.nodes, layout.segments[: layout.species_count], strict=False)
        ):
            whole = slice(k * layout.node_count, k * layout.node_count + nodes.stop)
            yield whole, slice(cells.start // stride, cells.stop // stride), nodes.start

    def _over_prey(self, kernels: Iterable[Array]) -> Convolution:
        triples = zip(kernels, self.meals, self._places(), strict=True)
        jobs = [Job(rows, each.preference, *place) for rows, each, place in triples]
        return Convolution(jobs, self._mesh.stride * self._layout.dx)

    def of(self, cells: Array, like: Encounter | None = None) -> Encounter:
        """What each species meets in this row of cells."""
        layout, mesh = self._layout, self._mesh
        own = mesh.restrict(cells, self._biomass)
        biomass = np.zeros((len(layout.ranges), layout.node_count))
        biomass.ravel()[layout.slots] = own[: layout.slots.size]
        prey = self.interaction @ biomass
        moves = np.zeros((self._rows, mesh.node_count(layout.consumers)))
        tilts = self._jumps(prey.ravel(), own, moves, like.tilts if like else None)
        if self.external is not None and like is None:
            moves += self._external_moves
        # All shifts together add the mass of the food, since every scheme here conserves it.
        food = mesh.expand(self._gains @ moves[: self._gains.size], layout.consumers)
        return Encounter(
            moves,
            food,
            biomass,
            prey,
            tilts,
            partial(_overshoot, moves, self._short_squares, mesh.basis),
        )

    def integrals(self, prey: Array, power: int) -> Array:
        """∫ s r^power w′ p dz on the species' cells, for the biomass ``prey`` [species, node]."""
        if power not in self._integrators:
            kernels = ((each.preference * each.gain**power)[None] for each in self.meals)
            self._integrators[power] = self._over_prey(kernels)
        nodes = np.zeros((1, self._mesh.node_count(self._layout.consumers)))
        self._integrators[power](prey.ravel(), np.ones(nodes.size), nodes)
        return self._mesh.expand(nodes[0], self._layout.consumers)

    def kills(
        self, u: Array, clearance: Array, prey: Array, like: Tilts = None
    ) -> tuple[Array, Tilts]:
        """The death rate [predator, node] of prey that a predator meets in full, and the tilts."""
        nodes, kills = self._mesh.restrict(u[: clearance.size], clearance), np.zeros(prey.shape)
        return kills, self._kills(nodes, prey.ravel(), kills.reshape(1, -1), like)

    def predation(self, kills: Array) -> Array:
        """D, the rate of being eaten, on every cell of the row."""
        return self.on_row(self.interaction.T @ kills)

    def on_row(self, table: Array) -> Array:
        """Values [spectrum, node] on the cells."""
        nodes = np.zeros(self._mesh.node_count(self.edible.size))
        nodes[: self._layout.slots.size] = table.ravel()[self._layout.slots]
        return self._mesh.expand(nodes, self.edible.size)


@compiled
def _overshoot(moves: Array, squares: Array, basis: Array, cells: Array) -> Array:
    """The food on these cells, times the mean number of cells by which a last jump overshoots.

    That is half the mean square of the jumps over their mean. Only the shortest shifts count,
    which have these ``squares``, since the grid shows the overshoot of the others.
    """
    values, stride = np.zeros(cells.size), basis.shape[1]
    for k in range(cells.size):
        node, phase = divmod(cells[k], stride)
        for row in range(squares.size):
            for j in range(3 if stride > 1 else 1):
                share = basis[j, phase] if stride > 1 else 1.0
                values[k] += squares[row] * share * moves[row, node + j]
    return values
