"""The operator: what given rates do to a density.

    du/dt = Σ_q [(c_q u)(x − qΔ) − (c_q u)(x)] − loss · u + inflow,      c_q = weight · moves_q

It acts on a row of cells, none of which is held; holding is up to the caller. Several spectra can
lie end to end in that row, as long as nobody grows out of the top of one that has another above.
Cells in which nobody grows at all, such as plankton, can follow as a tail that has no weights.
"""

from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from .._tools.pieces import in_pieces
from .._tools.types import Array
from . import limiter
from .mesh import Mesh
from .piles import NO_PILES, Piles
from .shifts import ShiftMap
from .transport import add_deaths_and_inflow, transport_loop

Detail = TypeVar("Detail", covariant=True)
NO_FLOOR = _NONE = np.zeros(0)  # compiled loops take an empty array for None
_NOWHERE = np.empty(0, dtype=limiter.PLACE)


class Rates(NamedTuple, Generic[Detail]):
    """The per-capita rates that a spectrum implies, or their changes under a perturbation."""

    moves: Array  # the rates of jumping before their weights, [row of the shift map, node]
    weight: Array  # each growing cell's factor; in a perturbation its relative change, or empty
    loss: Array  # the death rate from all causes
    detail: Detail  # intermediate results that the model needs in order to differentiate them
    inflow: Array | None = None
    piles: Piles = NO_PILES  # in a perturbation, with the change in their ratios


class Evaluation(NamedTuple):
    """One application of the operator, with what is needed to linearise or invert it."""

    u: Array
    growing: Array  # u without the individuals that have stopped growing in a pile
    filling: Array  # for each pile, whether anyone in its lower cell grows
    rates: Rates
    places: Array  # where the limiter acts: see ``limiter.PLACE``
    change: Array  # du/dt
    beyond: Array  # arrivals in the cells above the top


class Operator:
    """The operator on ``size`` growing cells. ``lowest`` has the first cell of each spectrum.

    ``exits`` are cells above the top of a spectrum, in which whoever arrives is lost.
    """

    def __init__(
        self,
        shifts: ShiftMap,
        mesh: Mesh,
        dx: float,
        size: int,
        lowest: Array,
        exits: Array = NO_PILES.cells,
    ) -> None:
        self.map, self.mesh, self.dx, self.size, self.lowest = shifts, mesh, dx, size, lowest
        self.exits = exits
        self.reach = int(shifts.shifts.max(initial=1))
        self.diffuses = bool((shifts.shifts < 0).any())
        self._transport = transport_loop(mesh.stride)

    def section(self, cells: slice) -> "Operator":
        """The operator on the cells of one spectrum, which begin on a node."""
        lowest, exits = (
            each[_within(each, cells)] - cells.start for each in (self.lowest, self.exits)
        )
        return Operator(self.map, self.mesh, self.dx, cells.stop - cells.start, lowest, exits)

    def section_rates(self, rates: Rates, cells: slice) -> Rates:
        """The rates on the ``cells`` of a ``section``, without any inflow of recruits."""
        first = cells.start // self.mesh.stride
        count = self.mesh.node_count(cells.stop - cells.start)
        moves = np.ascontiguousarray(rates.moves[:, first : first + count])
        piles = rates.piles.selected(_within(rates.piles.cells, cells), cells.start)
        return Rates(moves, rates.weight[cells], rates.loss[cells], None, piles=piles)

    def limiter(self, rates: Rates, u: Array, source: Array, floor: Array = NO_FLOOR) -> Array:
        """The places where the limiter acts. ``source`` replaces u where flows come from."""
        if not self.map.panels.size:
            return _NOWHERE
        if self.exits.size:  # an exit cannot be drained
            u = u.copy()
            u[self.exits] = np.inf
        given = rates.moves, self.mesh.basis, self.map.panels, rates.weight, source, u, floor
        found = in_pieces(limiter.find_places, self.size, self.mesh.threads, given)
        if len(found) == 1:
            return found[0]
        return np.concatenate([each.view(np.int64) for each in found]).view(limiter.PLACE)

    def movement(
        self, weight: Array, terms: list[tuple[Array, Array]], places: Array, flows: Array = _NONE
    ) -> Array:
        """The net flow from growth, on the cells and those above the top.

        It is summed over the ``terms`` (moves, density), plus the limiter's ``flows``. By default
        those are the flows of the ``places`` themselves.
        """
        mesh, shifts = self.mesh, self.map.shifts
        out = np.empty(1 + terms[0][1].size + self.reach)
        out.fill(0)  # np.zeros leaves each page of memory to be mapped twice: to read, and to write
        for moves, u in terms if shifts.size else ():
            given = moves, mesh.basis, shifts, weight, u, out
            in_pieces(self._transport, self.size, mesh.threads, given, mesh.stride, 1 + self.reach)
        if places.size:
            limiter.give_back(places, flows, self.map.panels, out)
        if self.diffuses:
            # Nobody diffuses out of the bottom of a spectrum: undo that second difference.
            below, share = out[self.lowest], np.exp(-self.dx)
            out[self.lowest] = 0
            out[self.lowest + 1] += below * (1 + share)
            out[self.lowest + 2] -= below * share
        return out[1:]

    def evaluate(
        self, rates: Rates, u: Array, limited: bool = True, floor: Array = NO_FLOOR
    ) -> Evaluation:
        """Apply the operator to u.

        Without the limiter it is linear in u, but can drain an empty cell. With a ``floor``, the
        limiter acts only on flows out of cells whose density is above it.
        """
        growing, filling = rates.piles.growing(u, limited)
        places = self.limiter(rates, u, growing, floor) if limited else _NOWHERE
        out = self.movement(rates.weight, [(rates.moves, growing)], places)
        change, inflow = out[: u.size], _NONE if rates.inflow is None else rates.inflow
        if limited:
            given = rates.loss, inflow, u, out
            in_pieces(add_deaths_and_inflow, u.size, self.mesh.threads, given)
        else:
            change -= rates.loss * u
            change[: inflow.size] += inflow
        return Evaluation(u, growing, filling, rates, places, change, out[u.size :])

    def exiting(self, weight: Array, terms: list[tuple[Array, Array]]) -> Array:
        """The arrivals in each of the ``exits``, as ``movement`` gives them without the limiter."""
        return self.movement(weight, terms, _NOWHERE)[self.exits]

    def speed(self, rates: Rates) -> Array:
        """G / w on the growing cells: the mean relative growth of one individual in unit time."""
        gains = np.expm1(self.map.shifts * self.dx)
        return rates.weight * self.mesh.expand(gains @ rates.moves[: gains.size], self.size)

    def outflow_share(self, at: Evaluation) -> float:
        """The share of the biomass that grows out of the top in unit time."""
        if not at.beyond.any():
            return 0.0
        return float(at.beyond @ self._masses[self.size :] / (at.u @ self._masses[: self.size]))

    @cached_property
    def _masses(self) -> Array:
        return np.exp(self.dx * np.arange(self.size + self.reach))


def _within(indices: Array, cells: slice) -> Array:
    return (indices >= cells.start) & (indices < cells.stop)
