"""The operator: what given rates do to a density, and the inverse of that.

    du/dt = Σ_q [(c_q u)(x − qΔ) − (c_q u)(x)] − (D + d) u

Densities here are arrays on the active cells, and no cell is held. Holding is up to the caller.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import get_lapack_funcs

from .._model.profiles import sample
from .._tools.types import Array
from . import loops
from .feeding import Feeding, Rates
from .grid import Grid
from .mesh import Mesh, mesh_stride
from .settings import Settings


class Limiter(NamedTuple):
    """Where negative weights are cut back: see ``loops.find_limited``."""

    places: Array
    rate: Array
    excess: Array


class Evaluation(NamedTuple):
    """One application of the operator, with what is needed to linearise or invert it."""

    change: Array  # du/dt on the active cells
    beyond: Array  # arrivals in the cells above the top
    moves: Array
    loss: Array  # per-capita death rate from all causes
    limiter: Limiter
    returned: Array  # the limiter's flows per individual in their source


class Operator:
    def __init__(self, grid: Grid, settings: Settings) -> None:
        model = grid.model
        self.grid = grid
        self.mesh = Mesh(mesh_stride(model, grid.dx, settings.rate_spacing))
        self.feeding = Feeding(grid, self.mesh, settings)
        self.map = self.feeding.map
        self.start = self.feeding.start
        self.size = grid.x.size - self.start
        self.mortality = sample("mortality", model.death_rate, grid.x, grid.dx, grid.free)
        self.selectivity = None
        if model.fishing is not None:
            selectivity = model.fishing.selectivity
            self.selectivity = sample("selectivity", selectivity, grid.x, grid.dx, grid.free)
        self.reach = int(self.map.shifts.max(initial=1))
        self._diffuses = settings.equation == "diffusion"
        self._lowest = self.feeding.first_growing - self.start

    def predation(self, rates: Rates) -> Array:
        """D on the active cells."""
        return self.mesh.expand(rates.predation, self.size)

    def fishing(self, t: float) -> Array | float:
        """The fishing death rate on the active cells."""
        fishing = self.grid.model.fishing
        if fishing is None or self.selectivity is None:
            return 0.0
        return fishing.effort_at(t) * self.selectivity[self.start :]

    def loss(self, rates: Rates, t: float) -> Array:
        loss = self.predation(rates)
        loss += self.mortality[self.start :]
        if self.selectivity is not None:
            loss += self.fishing(t)
        return loss

    def limiter(self, moves: Array, u: Array) -> Limiter:
        given = (moves, self.mesh.basis, self.map.panels, self.map.balance, self.feeding.weight, u)
        count, places, amounts = loops.find_limited(*given, 2048)
        if count > len(places):
            _, places, amounts = loops.find_limited(*given, count)
        return Limiter(places, amounts[:, 0], amounts[:, 1])

    def movement(self, terms: list[tuple[Array, Array]], places: Array, flows: Array) -> Array:
        """The net flow from growth, on the active cells and those above the top.

        It is summed over pairs of (moves, density), plus the limiter's ``flows`` at ``places``.
        """
        out = np.zeros(1 + self.size + self.reach)
        for moves, u in terms:
            loops.transport(moves, self.mesh.basis, self.map.shifts, self.feeding.weight, u, out)
        loops.give_back(places, flows, self.map.panels, self.map.balance, out)
        out, below = out[1:], out[self._lowest]
        if self._diffuses:
            # Nobody diffuses out of the smallest feeding cell: undo that second difference.
            share = np.exp(-self.grid.dx)
            out[self._lowest : self._lowest + 2] += below * (1 + share), -below * share
            out[: self._lowest] = 0
        return out

    def evaluate(self, moves: Array, loss: Array, u: Array) -> Evaluation:
        limiter = self.limiter(moves, u)
        flows = limiter.rate * limiter.excess
        out = self.movement([(moves, u)], limiter.places, flows)
        loops.remove(loss, u, out)
        returned = flows / u[limiter.places[:, 0]]
        return Evaluation(out[: self.size], out[self.size :], moves, loss, limiter, returned)

    def speed(self, moves: Array) -> Array:
        """G / w on the active cells: the mean relative growth of one individual in unit time."""
        gains = np.expm1(self.map.shifts * self.grid.dx)
        return self.feeding.weight * self.mesh.expand(gains @ moves[: gains.size], self.size)

    def resolvent(self, at: Evaluation, sigma: complex, first: int) -> Callable[[Array], Array]:
        """b ↦ (σ − L)⁻¹ b on the active cells from ``first`` up.

        L is the operator with the rates and the limiter frozen as they are in ``at``. It holds all
        the stiffness, and is triangular, or banded for the diffusion equation.
        """
        frozen = (at.limiter.places, at.returned, self.map.panels, self.map.balance)
        if self._diffuses:
            return self._banded_resolvent(at, frozen, sigma, first)
        given = (at.moves, self.mesh.basis, self.map.shifts, self.feeding.weight, frozen, at.loss)

        def solve(b: Array) -> Array:
            y = np.zeros(self.size + self.reach, dtype=type(sigma))
            y[first : self.size] = b
            loops.substitute(*given, sigma, first, y)
            return y[first : self.size]

        return solve

    def _banded_resolvent(
        self, at: Evaluation, frozen: tuple, sigma: complex, first: int
    ) -> Callable[[Array], Array]:
        rates = np.empty((3, self.size))
        loops.chunk_rates(at.moves, self.mesh.basis, self.feeding.weight, frozen, 0, 0, rates)
        rates[1, self._lowest] -= np.exp(-self.grid.dx) * rates[0, self._lowest]
        rates[0, self._lowest] = 0
        down, one, two = rates[:, first:]
        bands = np.zeros((6, down.size), dtype=type(sigma), order="F")  # two rows for pivoting
        bands[2], bands[4], bands[5] = -down, -one, -two
        bands[3] = sigma + at.loss[first:] + down + one + two
        factor, substitute = get_lapack_funcs(("gbtrf", "gbtrs"), (bands,))
        factors, pivots, _ = factor(bands, 2, 1, overwrite_ab=True)
        return lambda b: substitute(factors, 2, 1, b, pivots)[0]
