"""Who meets whom: each species' convolutions, and the interaction matrix between them."""

from collections.abc import Iterable, Iterator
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
    biomass: Array  # what is edible, on the nodes of the row
    prey: Array  # [species, node]: the biomass that each meets
    tilts: Tilts
    short_squares: Array  # half the squared gains of the shortest shifts, over that of one cell
    basis: Array  # the splines of the mesh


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
        prey = _mixed(own, layout.spans, self.interaction, layout.node_count)
        moves = np.empty((self._rows, mesh.node_count(layout.consumers)))
        moves[:, layout.consumers // mesh.stride :] = 0
        tilts = self._jumps(prey.ravel(), own, moves, like.tilts if like else None)
        if self.external is not None and like is None:
            moves += self._external_moves
        # All shifts together add the mass of the food, since every scheme here conserves it.
        food = mesh.expand(self._gains @ moves[: self._gains.size], layout.consumers)
        return Encounter(moves, food, own, prey, tilts, self._short_squares, mesh.basis)

    def biomass_of(self, encounter: Encounter) -> Array:
        """The edible biomass, [spectrum, node]."""
        layout = self._layout
        return _mixed(encounter.biomass, layout.spans, np.eye(len(layout.spans)), layout.node_count)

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

    def predation(self, kills: Array, predators: slice = slice(None)) -> Array:
        """D, the rate of being eaten by these predators, on every cell of the row. It is new."""
        size, spans = self.edible.size, self._layout.spans
        nodes = _suffered(kills[predators], spans, self.interaction[predators])
        return self._mesh.expand(nodes, size)


@compiled
def _mixed(nodes: Array, spans: Array, interaction: Array, count: int) -> Array:
    """The table [predator, node of the mesh] of what each meets among the row's ``nodes``."""
    met = np.zeros((interaction.shape[0], count))
    for predator in range(interaction.shape[0]):
        for k in range(spans.shape[0]):
            to, of, share = np.uint64(spans[k, 0]), np.uint64(spans[k, 1]), interaction[predator, k]
            for n in range(np.uint64(spans[k, 2] if share else 0)):
                met[predator, to + n] += share * nodes[of + n]
    return met


@compiled
def _suffered(kills: Array, spans: Array, interaction: Array) -> Array:
    """The transpose of ``_mixed``, on the nodes of the row and the two beyond them."""
    nodes = np.zeros(spans[-1, 1] + spans[-1, 2] + 2)
    for k in range(spans.shape[0]):
        for predator in range(interaction.shape[0]):
            of, to, share = np.uint64(spans[k, 0]), np.uint64(spans[k, 1]), interaction[predator, k]
            for n in range(np.uint64(spans[k, 2] if share else 0)):
                nodes[to + n] += share * kills[predator, of + n]
    return nodes
