"""Who eats whom: the per-capita rates of jumping and of being eaten that a spectrum implies."""

from typing import NamedTuple

import numpy as np

from .._tools.errors import InputError
from .._tools.types import Array
from .convolution import Convolution, Tilt
from .grid import Grid
from .mesh import Mesh
from .settings import Settings
from .shifts import shift_map


class Rates(NamedTuple):
    """Rates on the nodes of the mesh. Both arrays are linear in the spectrum."""

    moves: Array  # [row of the shift map, active node], to be multiplied by Feeding.weight
    predation: Array  # D on the active nodes
    tilts: tuple[Tilt, Tilt]


class Feeding:
    """The convolutions of one model on one grid.

    Prey enter as biomass, u e^x, and predators as search effort, A e^{αx} u. Both are nearly flat
    in a real sea, and their pairing makes the biomass eaten the same from either side. Masses are
    measured from the first cell. The *active* cells, from ``start`` up, include all that grow.
    """

    def __init__(self, grid: Grid, mesh: Mesh, settings: Settings) -> None:
        model = grid.model
        self._mesh = mesh
        self._spacing = mesh.stride * grid.dx
        self._nodes = mesh.node_count(grid.x.size)
        self.preference = model.kernel.node_weights(self._spacing, self._nodes)
        self.gain = model.efficiency * np.exp(-self._spacing * np.arange(self.preference.size))
        if not self.preference.any():
            raise InputError(
                f"The kernel {model.kernel} is zero for all mass ratios that fit between x_min = "
                f"{model.x_min:g} and x_max = {model.x_max:g}, so nobody can eat. Widen the range."
            )
        self.map = shift_map(
            self.gain,
            self.preference,
            grid.dx,
            settings.equation,
            settings.scheme,
            settings.panel_width,
        )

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
        self.weight = self.growing[self.start :] * search / mass[self.start :]

        # e^z turns a prey's biomass back into numbers, up to the predator's mass in `weight`.
        self._encounters = self.preference * model.efficiency / self.gain
        self._jumps = self._over_prey(self._encounters * self.map.weights, self.preference)
        self._deaths = self._over_predators(self._nodes - self._first)

    def _renewal_share(self, grid: Grid, stencil: int) -> float:
        """The flux out of the renewal range, over that out of a range of ``stencil`` cells.

        A jump recruits from as far back as it is long, or the range is wide. Jumps are weighted
        as on a spectrum of equal biomass at all sizes.
        """
        jumps, renewal = np.log1p(self.gain), grid.model.free_from - grid.model.feeds_from
        narrow, wide = (
            (self.preference / self.gain) @ np.minimum(jumps, width)
            for width in (renewal, stencil * grid.dx)
        )
        return float(min(1.0, narrow / wide))

    def _over_prey(self, kernels: Array, shape: Array) -> Convolution:
        return Convolution(kernels, shape, self._nodes, self._first, self._spacing)

    def _over_predators(self, nodes: int) -> Convolution:
        """Predators lie above their prey, so this runs from the top down, over so many nodes."""
        kernel = self.preference[:nodes]
        return Convolution(kernel[None], kernel, nodes, 0, self._spacing)

    def _operands(self, u: Array) -> tuple[Array, Array]:
        prey = self._mesh.restrict(u, self._prey_weight)
        return prey, self._mesh.restrict(u[self.start :], self._predator_weight, self.start)

    def rates(self, u: Array, like: Rates | None = None) -> Rates:
        """The rates of u. With ``like``, u is a perturbation of the spectrum of those rates."""
        prey, predators = self._operands(u)
        from_top = predators[self._first :][::-1].copy()
        if like is None:
            tilts = (
                self._jumps.choose_tilt(prey, predators),
                self._deaths.choose_tilt(from_top, prey[self._first :][::-1].copy()),
            )
        else:
            tilts = like.tilts
        moves = self._jumps(prey, tilts[0], denoise=like is None)
        predation = self._deaths(from_top, tilts[1], denoise=like is None)
        return Rates(moves, predation[0, ::-1].copy(), tilts)

    def predation(self, u: Array) -> Array:
        """D on every cell, plankton included."""
        prey, predators = (operand[::-1].copy() for operand in self._operands(u))
        convolution = self._over_predators(self._nodes)
        nodes = convolution(predators, convolution.choose_tilt(predators, prey))[0]
        return self._mesh.expand(nodes[::-1].copy(), u.size)

    def moment(self, u: Array, order: int) -> Array:
        """∫ r^order k u dx′ on every cell, where r is the predator's relative gain."""
        prey, predators = self._operands(u)
        kernel = self._encounters * self.gain**order
        convolution = self._over_prey(kernel[None], kernel)
        nodes = convolution(prey, convolution.choose_tilt(prey, predators))[0]
        values = np.zeros(u.size)
        values[self.start :] = self.weight * self._mesh.expand(nodes, self.weight.size)
        return values
