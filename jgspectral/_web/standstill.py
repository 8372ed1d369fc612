"""Where each species stops growing, and what those who pile up there do with their food."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._operator.piles import Piles
from .._tools.compile import compiled
from .._tools.types import Array
from .encounters import Encounter
from .metabolism import Intake


class Changes(NamedTuple):
    """The derivatives of what a Standstill gives."""

    spawned: Array
    piles: Piles
    surplus: Callable[[], Array]


class _Stop(NamedTuple):
    """Arrays over the piles."""

    ratio: Array  # as in ``Piles``
    extra_spawning: Array  # of one who rests in the lower cell, over one who grows there
    share: Array  # θ
    paid: Array  # the deficit that one who rests in the lower cell pays for
    is_stalled: Array  # 1 if growth stops for lack of food, and else 0
    overshoot: Array  # of the last meal, in cells
    shifted: Array  # θ with that overshoot


class Standstill:
    """The ``piles`` at an asymptotic mass, and at any mass at which the surplus falls to zero.

    Such a mass lies a share θ of the way from one cell to the next. The last meal takes an
    individual a little further, which the cells cannot show if meals are smaller than they are.
    The pile is therefore put that much higher.

    A pile has one mass, so the surplus in its lower cell first pays for any deficit in its upper
    cell. What is left is spawned.
    """

    def __init__(self, intake: Intake, encounter: Encounter, asymptote_share: Array) -> None:
        self._intake, self._food = intake, encounter.food
        given = intake.weight, intake.surplus, intake.spawning, encounter.food
        moves = encounter.moves, encounter.short_squares, encounter.basis
        cells, self._table = _stops(asymptote_share, *given, *moves)
        self.piles = Piles(cells, self._table[0])

    @cached_property
    def _stop(self) -> _Stop:
        return _Stop(*self._table)

    def extra_maintenance(self, u: Array) -> Array:
        """What those at rest pay toward the deficit in the next cell, on each cell."""
        paid = np.zeros(self._food.size)
        paid[self.piles.cells] = self.piles.resting(u) * self._stop.paid
        return paid

    def spawned(self, u: Array) -> Array:
        """The mass that the density u spends on eggs in unit time, on each cell."""
        spawned = u[: self._food.size] * self._intake.spawning
        _add_spawning_at_rest(self.piles.cells, self._table, u, spawned)
        return spawned

    def surplus(self, u: Array) -> Array:
        """The surplus of one individual on each cell, once those at rest have paid their part."""
        surplus = self._intake.surplus.copy()
        surplus[self.piles.cells + 1] += self._stop.paid * self._payers(u)
        return surplus

    def _payers(self, u: Array) -> Array:
        """The individuals at rest in a pile's lower cell, for each one in its upper cell."""
        upper, is_short = u[self.piles.cells + 1], ~self.piles.is_filling(u)
        is_short &= upper > 0
        return np.divide(u[self.piles.cells], upper, out=self.piles.ratio.copy(), where=is_short)

    def changes(self, u: Array, v: Array, encounter: Encounter) -> Changes:
        """The derivatives as u changes by v. ``encounter`` is what the species meet in v."""
        intake, cells, share, food = (
            self._intake,
            self.piles.cells,
            self._stop.share,
            encounter.food,
        )
        lower, upper = (intake.slopes.surplus[each] * food[each] for each in (cells, cells + 1))
        stall_change = share * ((1 - share) * lower + share * upper) / intake.surplus[cells]
        beyond = (overshoot(encounter, cells) - self._stop.overshoot * food[cells]) / self._food[
            cells
        ]
        shift = self._stop.is_stalled * stall_change + (self._stop.overshoot > 0) * beyond
        ratio_change = (self._stop.shifted < 1) * -shift / self._stop.shifted**2

        paid_change = np.where(
            self._stop.is_stalled, lower, (self._stop.paid > 0) * -upper * share / (1 - share)
        )
        spawning_change = intake.slopes.spawning * food
        spawned = v[: food.size] * intake.spawning + u[: food.size] * spawning_change
        spawned[cells] += self.piles.resting_change(u, v, ratio_change) * self._stop.extra_spawning
        spawned[cells] += self.piles.resting(u) * (lower - paid_change - spawning_change[cells])

        def surplus_change() -> Array:
            payers, is_short = self._payers(u), ~self.piles.is_filling(u) & (u[cells + 1] > 0)
            more = v[cells] - payers * v[cells + 1]
            more = np.divide(more, u[cells + 1], out=ratio_change.copy(), where=is_short)
            change = intake.slopes.surplus * food
            change[cells + 1] += paid_change * payers + self._stop.paid * more
            return change

        return Changes(spawned, Piles(cells, ratio_change), surplus_change)


def overshoot(encounter: Encounter, cells: Array) -> Array:
    """The food on these cells, times the mean number of cells by which a last jump overshoots.

    That is half the mean square of the jumps over their mean. Only the shortest shifts count, since
    the grid shows the overshoot of the others.
    """
    return _overshoot(encounter.moves, encounter.short_squares, encounter.basis, cells)


@compiled
def _overshoot(moves: Array, squares: Array, basis: Array, cells: Array) -> Array:
    values, stride = np.zeros(cells.size), basis.shape[1]
    for k in range(cells.size):
        node, phase = divmod(cells[k], stride)
        for row in range(squares.size):
            for j in range(3 if stride > 1 else 1):
                share = basis[j, phase] if stride > 1 else 1.0
                values[k] += squares[row] * share * moves[row, node + j]
    return values


@compiled
def _stops(
    asymptote_share: Array,
    weight: Array,
    surplus: Array,
    spawning: Array,
    food: Array,
    moves: Array,
    squares: Array,
    basis: Array,
) -> tuple[Array, Array]:
    """The last cells that grow, and a row for each field of ``_Stop``."""
    found, count = np.empty(surplus.size, dtype=np.int64), 0
    for i in range(surplus.size - 1):
        if ((asymptote_share[i] < 1) | (surplus[i + 1] < 0)) and surplus[i] > 0 and weight[i] > 0:
            found[count] = i
            count += 1
    cells, table = found[:count].copy(), np.empty((7, count))
    overshoots = _overshoot(moves, squares, basis, cells)
    for k, i in enumerate(cells):
        deficit = max(-surplus[i + 1], 0.0)
        share = min(asymptote_share[i], surplus[i] / (surplus[i] + deficit), 1 - 1e-15)
        paid, beyond = deficit * share / (1 - share), overshoots[k] / food[i]
        shifted, is_stalled = min(share + max(beyond, 0.0), 1.0), 1.0 * (share < asymptote_share[i])
        extra = surplus[i] - paid - spawning[i]
        for row, value in enumerate(
            (1 / shifted - 1, extra, share, paid, is_stalled, beyond, shifted)
        ):
            table[row, k] = value
    return cells, table


@compiled
def _add_spawning_at_rest(cells: Array, table: Array, u: Array, spawned: Array) -> None:
    for k, i in enumerate(cells):
        spawned[i] += min(u[i], table[0, k] * u[i + 1]) * table[1, k]
