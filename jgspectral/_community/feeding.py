"""Who eats whom: the per-capita rates of jumping and of being eaten that a spectrum implies."""

from functools import cached_property

import numpy as np

from .._operator.convolution import Convolution, Job, Tilts
from .._operator.meals import meals_on_mesh
from .._operator.mesh import Mesh
from .._operator.operator import Rates
from .._operator.panels import Ladder
from .._operator.settings import Settings
from .._operator.shifts import shift_map
from .._tools.errors import InputError
from .._tools.types import Array
from .grid import Grid

FeedingTilts = tuple[Tilts, Tilts]  # the tilts of the convolutions for jumps and for deaths


class Feeding:
    """The convolutions of one model on one grid.

    Masses are measured from the first cell. The *active* cells, from ``start`` up, include all that
    grow. The cells below are plankton, and enter only as prey biomass on the nodes of the mesh.

    Prey enter as biomass, u e^x, and predators as search effort, A e^{αx} u. Both are nearly flat
    in a real sea, and their pairing makes the biomass eaten the same from either side.
    """

    def __init__(self, grid: Grid, mesh: Mesh, settings: Settings, ladder: Ladder | None) -> None:
        model, self._mesh, self._grid = grid.model, mesh, grid
        self._nodes = mesh.node_count(grid.x.size)
        meals = meals_on_mesh(model.kernel, model.efficiency, mesh, grid.dx, self._nodes)
        self.preference, self.gain = meals
        if not self.preference.any():
            raise InputError(
                f"The kernel {model.kernel} is zero for all mass ratios that fit between x_min = "
                f"{model.x_min:g} and x_max = {model.x_max:g}, so nobody can eat. Widen the range."
            )
        self.map = shift_map([meals], settings, ladder)

        stencil = 2 if settings.scheme == "panel" else 1
        self.renewal_share = (
            self._renewal_share(grid, stencil) if settings.equation == "jump" else 1.0
        )
        self.growing = grid.growing_share(stencil, self.renewal_share)
        self.first_growing = int(np.argmax(self.growing > 0))
        self.start = self.first_growing - self.first_growing % mesh.stride
        self._first = self.start // mesh.stride
        mass = np.exp(grid.dx * np.arange(grid.x.size))
        search = model.search_rate(grid.x[self.start :])
        self._prey_weight = grid.prey_share() * mass
        self._predator_weight = grid.hunting_share()[self.start :] * search
        self.weight = model.efficiency * self.growing[self.start :] * search / mass[self.start :]

        self._spacing = mesh.stride * grid.dx
        self._jumps = self._over_prey(meals.jump_kernels(self.map.weights[0]))
        self._deaths = self._over_predators(self._first)
        self._moments: dict[int, Convolution] = {}

    def _renewal_share(self, grid: Grid, stencil: int) -> float:
        """The flux out of the renewal range, divided by the flux if it were ``stencil`` cells wide.

        A jump brings recruits from a stretch as wide as its length or the range, whichever is less.
        Jumps are weighted as on a spectrum of equal biomass at all sizes.
        """
        jumps, renewal = np.log1p(self.gain), grid.model.free_from - grid.model.feeds_from
        narrow, wide = (
            (self.preference / self.gain) @ np.minimum(jumps, width)
            for width in (renewal, stencil * grid.dx)
        )
        return min(1.0, float(narrow / wide))

    def _over_prey(self, kernels: Array) -> Convolution:
        predators = slice(0, self._nodes - self._first)
        job = Job(kernels, self.preference, slice(0, self._nodes), predators, self._first)
        return Convolution([job], self._spacing)

    def _over_predators(self, lowest: int) -> Convolution:
        predators, prey = slice(0, self._nodes - self._first), slice(0, self._nodes - lowest)
        job = Job(self.preference[None], self.preference, predators, prey, self._first - lowest)
        return Convolution([job], self._spacing, downward=True)

    def plankton(self, u: Array) -> Array:
        """The biomass of the cells below ``start``, on all nodes."""
        nodes = self._mesh.restrict(u[: self.start], self._prey_weight)
        return np.append(nodes, np.zeros(self._nodes - nodes.size))

    def _operands(self, active: Array, plankton: Array | None) -> tuple[Array, Array]:
        """The prey biomass and the predators' search effort, on the nodes."""
        prey = np.zeros(self._nodes) if plankton is None else plankton.copy()
        prey[self._first :] += self._mesh.restrict(active, self._prey_weight[self.start :])
        return prey, self._mesh.restrict(active, self._predator_weight)

    def rates(
        self,
        active: Array,
        plankton: Array | None,
        deaths: Array | None = None,
        like: FeedingTilts = (None, None),
    ) -> Rates[FeedingTilts]:
        """The rates, which are linear in the spectrum. The loss is predation plus ``deaths``.

        For a perturbation, ``like`` is the ``detail`` of the rates that it perturbs.
        """
        prey, predators = self._operands(active, plankton)
        moves = np.empty((len(self.map.weights[0]), predators.size))
        predation = np.empty((1, predators.size))
        tilts = (
            self._jumps(prey, predators, moves, like[0]),
            self._deaths(predators, prey[self._first :], predation, like[1]),
        )
        loss = self._mesh.expand(predation[0], active.size, deaths)
        return Rates(moves, self.weight, loss, tilts)

    def predation(self, u: Array) -> Array:
        """The predation mortality D on every cell, plankton included."""
        prey, predators = self._operands(u[self.start :], self.plankton(u))
        self._all_deaths(predators, prey, nodes := np.empty((1, self._nodes)))
        return self._mesh.expand(nodes[0], u.size)

    @cached_property
    def _all_deaths(self) -> Convolution:
        return self._over_predators(0)

    def moment(self, u: Array, order: int) -> Array:
        """∫ r^order k u dx′ on every cell, where r is the predator's relative gain."""
        if order not in self._moments:
            model, dx = self._grid.model, self._grid.dx
            kernel = self.preference * self.gain ** (order - 1)
            if order == 0 and self._mesh.stride > 1:  # the mean of 1/r is not 1 over that of r
                kernel = self._mesh.kernel_weights(model.kernel, dx, self._nodes, 1)
                kernel /= model.efficiency
            self._moments[order] = self._over_prey(kernel[None])
        prey, predators = self._operands(u[self.start :], self.plankton(u))
        self._moments[order](prey, predators, nodes := np.empty((1, predators.size)))
        values = np.zeros(u.size)
        values[self.start :] = self.weight * self._mesh.expand(nodes[0], self.weight.size)
        return values
