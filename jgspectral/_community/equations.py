"""The equations of a ``Model``. Its unknowns are the free cells."""

import copy
import math
from typing import Self

import numpy as np

from .._model.measured import check_coverage
from .._model.model import Model
from .._model.profiles import sample
from .._operator.envelope import envelope
from .._operator.equations import Equations
from .._operator.interfaces import SizeRange
from .._operator.mesh import Mesh, mesh_stride
from .._operator.operator import Operator, Rates
from .._operator.settings import Settings, check_size
from .._operator.shifts import row_count
from .._tools.errors import InputError
from .._tools.types import Array
from .feeding import Feeding, FeedingTilts
from .grid import Grid, cell_counts
from .renewal import renewal_resolution


class CommunityEquations(Equations):
    """The operator acts on the cells from ``start`` up, which ``Feeding`` calls active."""

    model: Model

    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.settings = model, settings
        span, dx = model.x_max - model.x_min, settings.dx
        check_size(span / dx, 0, settings)
        cell_counts(model, dx)
        ladder, widest = renewal_resolution(model, settings)
        if model.held is None:
            widest = 0.0  # all may be of one size and feed at the kernel's edge: use a fine mesh
        mesh = Mesh(mesh_stride([model.kernel], span, settings, widest), settings.threads)
        has_one_jump = model.kernel.support[0] == model.kernel.support[1]
        rows = min(row_count(model.efficiency, settings, ladder), 6 if has_one_jump else math.inf)
        check_size(span / dx, rows * span / dx / mesh.stride, settings)

        grid = self.grid = Grid(model, dx)
        feeding = self.feeding = Feeding(grid, mesh, settings, ladder)
        self.x, self.positions, self.start = grid.x, grid.x[grid.free], feeding.start
        self.shape, self.free = grid.x.shape, grid.free
        self.kernel_width = model.kernel.spread(span)
        self.renewal_width = model.free_from - model.feeds_from
        self.parts = [slice(0, self.positions.size)]
        self.unknown = slice(grid.free.start - self.start, grid.x.size - self.start)
        self.cell_count = self.unknown.stop
        lowest = np.array([feeding.first_growing - self.start])
        self.operator = Operator(feeding.map, mesh, dx, grid.x.size - self.start, lowest)
        self.mortality = sample("mortality", model.death_rate, grid.x, dx, grid.free)
        self.selectivity = None
        if model.fishing is not None:
            selectivity = model.fishing.selectivity
            self.selectivity = sample("selectivity", selectivity, grid.x, dx, grid.free)
        self.held = np.zeros(0)
        if model.held is not None:
            check_coverage("held", model.held, model.x_min, math.inf)
            self.held = sample("held", model.held, grid.x[grid.held], dx)
        self._plankton = feeding.plankton(self.held)

    def holding(self, u: Array) -> Self:
        """These equations with the held cells as they are in u."""
        other = copy.copy(self)
        other.held, other._plankton = u[self.grid.held].copy(), self.feeding.plankton(u)
        return other

    def fishing(self, t: float) -> Array | float:
        """The fishing death rate on the active cells."""
        if self.model.fishing is None or self.selectivity is None:
            return 0.0
        return self.model.fishing.effort_at(t) * self.selectivity[self.start :]

    def scale(self, y: Array) -> Array:
        # Plankton is left out: it may be on a far higher level than the consumers.
        feeding = np.concatenate([self.held[self.feeding.first_growing :], y])
        return envelope(feeding, self.settings.dx)[-y.size :]

    def interpolated(self, y: Array, source: Self) -> Array:
        logs = np.interp(self.positions, source.positions, np.log(np.maximum(y, 1e-300)))
        return np.where(logs > -688, np.exp(logs), 0.0)

    def density(self, y: Array, t: float = 0.0) -> Array:
        return np.concatenate([self.held, y])

    def first_guess(self) -> Array:
        """The held density, continued at a slope typical of steady states."""
        if self.renewal_width == 0:
            raise InputError(
                "The model has no renewal range, so its consumers die out and there is no steady "
                "state but the empty one. Give x_birth < x_recruit and the density held there."
            )
        slope = -max(0.2, self.model.search_exponent + 0.2)
        return self.held[-1] * np.exp(slope * (self.positions - self.x[self.held.size - 1]))

    def size_range(self, species: str | None) -> SizeRange:
        if species is not None:
            raise InputError(f"A Model has no species, got species = {species!r}. Leave it out.")
        birth, dx = self.model.feeds_from, self.settings.dx
        outside = f"plankton, which does not grow. Start it at x_birth = {birth:g} or above."
        feeds = self.x + dx / 2 > birth + 1e-7 * dx
        return SizeRange(None, 0, feeds, outside, self.model.free_from, by_mass=False)

    def section(self, part: int) -> tuple[slice, Array]:
        return slice(0, self.operator.size), self.x[self.start :]

    def is_sound(self, y: Array) -> bool:
        """Whether the last held cell grows at least half as fast as on held food alone.

        An iterate can pile up so high that all other rates drown in its round-off, and then looks
        steady because nothing moves.
        """
        found, least = (
            self.operator.speed(self.rates(self.cells(v, 0), 0))[self.held.size - 1 - self.start]
            for v in (y, np.zeros(y.size))
        )
        return bool(found >= 0.5 * least)

    def hidden_error(self, y: Array) -> float:
        """The relative error in recruitment under the diffusion equation.

        Diffusion carries recruits down the slope of u, which has a kink at x_recruit. Cells wider
        than the diffusion length all misjudge that flux by the same amount.
        """
        u, first, dx = self.density(y), self.held.size, self.settings.dx
        cells = u.take([first - 2, first - 1, first + 1, first + 2], mode="clip")
        if self.settings.equation != "diffusion" or not cells.all():
            return 0.0
        growth, spread = (self.feeding.moment(u, order)[first] for order in (1, 2))
        length = 0.5 * spread / growth if growth else 0.0
        kink = abs(np.log(cells) @ [1, -1, -1, 1]) / dx
        return float(0.5 * kink * length * (dx / (dx + 2 * length)) ** 2)

    def cells(self, y: Array, t: float) -> Array:
        return np.concatenate([self.held[self.start :], y])

    def rates(self, cells: Array, t: float) -> Rates[FeedingTilts]:
        rates = self.feeding.rates(cells, self._plankton, self.mortality[self.start :])
        if self.selectivity is not None:
            rates.loss[:] += self.fishing(t)
        return rates

    def rate_changes(self, rates: Rates[FeedingTilts], cells: Array, v: Array) -> Rates[None]:
        changes = self.feeding.rates(v, None, like=rates.detail)
        return Rates(changes.moves, np.zeros(0), changes.loss, None)

    def catch_rates(self, cells: Array, t: float) -> Array:
        return np.zeros(0)  # the results of a Model have no cumulative catch
