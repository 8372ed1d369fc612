"""The operator: what given rates do to a density, and the inverse of that.

    du/dt = Σ_q [(c_q u)(x − qΔ) − (c_q u)(x)] − loss · u + inflow,      c_q = weight · moves_q

It acts on a row of cells, none of which is held; holding is up to the caller. Several spectra can
lie end to end in that row, as long as nobody grows out of the top of one that has another above.
Cells in which nobody grows at all, such as plankton, can follow as a tail that has no weights.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import get_lapack_funcs

from .._tools.types import Array
from . import loops
from .mesh import Mesh
from .shifts import ShiftMap

Cells = slice | Array


class Rates(NamedTuple):
    """What a spectrum implies for each individual, or the change in that for a perturbation."""

    moves: Array  # [row of the shift map, node]
    weight: Array  # on the growing cells; empty in a perturbation that leaves it as it is
    loss: Array  # the death rate from all causes
    inflow: Array | None = None
    detail: Any = None  # what the maker of these rates needs in order to differentiate them


class Evaluation(NamedTuple):
    """One application of the operator, with what is needed to linearise or invert it."""

    u: Array
    rates: Rates
    places: Array  # where the limiter acts: see ``loops.PLACE``
    change: Array  # du/dt
    beyond: Array  # arrivals in the cells above the top


class Operator:
    """On ``size`` growing cells, of which those in ``lowest`` each begin a spectrum."""

    def __init__(self, shifts: ShiftMap, mesh: Mesh, dx: float, size: int, lowest: Array) -> None:
        self.map, self.mesh, self.dx, self.size, self.lowest = shifts, mesh, dx, size, lowest
        self.reach = int(shifts.shifts.max(initial=1))
        self._diffuses = bool((shifts.shifts < 0).any())

    def section(self, cells: slice) -> "Operator":
        """The operator on the cells of one spectrum, which begin on a node."""
        lowest = self.lowest[(self.lowest >= cells.start) & (self.lowest < cells.stop)]
        return Operator(
            self.map, self.mesh, self.dx, cells.stop - cells.start, lowest - cells.start
        )

    def section_rates(self, rates: Rates, cells: slice) -> Rates:
        """The rates in such a section, for individuals to whom nobody is added."""
        first, count = (
            cells.start // self.mesh.stride,
            self.mesh.node_count(cells.stop - cells.start),
        )
        moves = np.ascontiguousarray(rates.moves[:, first : first + count])
        return Rates(moves, rates.weight[cells], rates.loss[cells])

    def limiter(self, rates: Rates, u: Array, source: Array | None = None) -> Array:
        """The places where it acts. ``source`` stands for u in the cells that flows come from."""
        source = u if source is None else source
        given = rates.moves, self.mesh.basis, self.map.panels, rates.weight
        count = 2048
        while True:
            places = np.empty(count, dtype=loops.PLACE)
            count = loops.find_limited(*given, source[: self.size], u[: self.size], places)
            if count <= places.size:
                return places[:count]

    def movement(
        self, terms: list[tuple[Array, Array, Array]], places: Array, flows: Array, cells: int
    ) -> Array:
        """The net flow from growth, on so many cells and those above the top.

        It is summed over the ``terms`` (moves, weight, density), plus the limiter's ``flows``.
        """
        out = np.zeros(1 + cells + self.reach)
        for moves, weight, u in terms:
            loops.transport(moves, self.mesh.basis, self.map.shifts, weight, u[: self.size], out)
        loops.give_back(places, flows, self.map.panels, out)
        if self._diffuses:
            # Nobody diffuses out of the bottom of a spectrum: undo that second difference.
            below, share = out[self.lowest], np.exp(-self.dx)
            out[self.lowest] = 0
            out[self.lowest + 1] += below * (1 + share)
            out[self.lowest + 2] -= below * share
        return out[1:]

    def evaluate(self, rates: Rates, u: Array, limited: bool = True) -> Evaluation:
        """Without the limiter, the operator is linear in u, but can drain an empty cell."""
        places = self.limiter(rates, u) if limited else np.empty(0, dtype=loops.PLACE)
        flows = places["rate"] * places["excess"]
        out = self.movement([(rates.moves, rates.weight, u)], places, flows, u.size)
        change = out[: u.size]
        if limited:
            loops.remove(rates.loss, u, out)
        else:
            change -= rates.loss * u
        if rates.inflow is not None:
            change += rates.inflow
        return Evaluation(u, rates, places, change, out[u.size :])

    def speed(self, rates: Rates) -> Array:
        """G / w on the growing cells: the mean relative growth of one individual in unit time."""
        gains = np.expm1(self.map.shifts * self.dx)
        return rates.weight * self.mesh.expand(gains @ rates.moves[: gains.size], self.size)

    def leaving(self, at: Evaluation) -> float:
        """The share of the biomass that grows out of the top in unit time."""
        if not at.beyond.any():
            return 0.0
        return float(at.beyond @ self._masses[self.size :] / (at.u @ self._masses[: self.size]))

    @cached_property
    def _masses(self) -> Array:
        return np.exp(self.dx * np.arange(self.size + self.reach))

    def resolvent(self, at: Evaluation, sigma: complex, cells: Cells) -> Callable[[Array], Array]:
        """b ↦ (σ − L)⁻¹ b on the given cells. Those below a slice are held at zero.

        L is the operator with the rates and the limiter frozen as they are in ``at``. It holds all
        the stiffness, and is triangular, or banded for the diffusion equation.
        """
        rates, places, size = at.rates, at.places, self.size
        returned = places["rate"] * places["excess"] / at.u[places["source"]]
        frozen = loops.Frozen(
            rates.moves, self.mesh.basis, rates.weight, self.map.panels, places, returned
        )
        first = cells.start if isinstance(cells, slice) else 0
        tail = 1 / (sigma + rates.loss[size:])
        banded = self._banded(frozen, rates.loss, sigma, first) if self._diffuses else None

        def solve(b: Array) -> Array:
            y = np.zeros(rates.loss.size + self.reach, dtype=type(sigma))
            y[cells] = b
            if banded:
                y[first:size] = banded(y[first:size])
            else:
                loops.substitute(frozen, self.map.shifts, rates.loss, sigma, first, y)
            y[size : rates.loss.size] *= tail
            return y[cells]

        return solve

    def _banded(
        self, frozen: loops.Frozen, loss: Array, sigma: complex, first: int
    ) -> Callable[[Array], Array]:
        rates = np.empty((3, self.size))
        loops.chunk_rates(frozen, 0, 0, rates)
        rates[1, self.lowest] -= np.exp(-self.dx) * rates[0, self.lowest]
        rates[0, self.lowest] = 0
        down, one, two = rates[:, first:]
        bands = np.zeros((6, down.size), dtype=type(sigma), order="F")  # two rows for pivoting
        bands[2], bands[4], bands[5] = -down, -one, -two
        bands[3] = sigma + loss[first : self.size] + down + one + two
        factor, substitute = get_lapack_funcs(("gbtrf", "gbtrs"), (bands,))
        factors, pivots, _ = factor(bands, 2, 1, overwrite_ab=True)
        return lambda b: substitute(factors, 2, 1, b, pivots)[0]
