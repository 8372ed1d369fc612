"""Where each species stops growing, and what those who pile up there do with their food."""

from collections.abc import Callable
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
        cells, self._share, self._paid = _stops(asymptote_share, intake.weight, intake.surplus)
        self._is_stalled = self._share < asymptote_share[cells]  # for lack of food
        self._overshoot = encounter.overshoot(cells) / encounter.food[cells]
        self._shifted = np.minimum(self._share + np.maximum(self._overshoot, 0), 1)
        self.piles = Piles(cells, 1 / self._shifted - 1)
        self._extra_spawning = intake.surplus[cells] - self._paid - intake.spawning[cells]

    def extra_maintenance(self, u: Array) -> Array:
        """What those at rest pay toward the deficit in the next cell, on each cell."""
        paid = np.zeros(self._food.size)
        paid[self.piles.cells] = self.piles.resting(u) * self._paid
        return paid

    def spawned(self, u: Array) -> Array:
        """The mass that the density u spends on eggs in unit time, on each cell."""
        spawned = u[: self._food.size] * self._intake.spawning
        spawned[self.piles.cells] += self.piles.resting(u) * self._extra_spawning
        return spawned

    def surplus(self, u: Array) -> Array:
        """The surplus of one individual on each cell, once those at rest have paid their part."""
        surplus = self._intake.surplus.copy()
        surplus[self.piles.cells + 1] += self._paid * self._payers(u)
        return surplus

    def _payers(self, u: Array) -> Array:
        """The individuals at rest in a pile's lower cell, for each one in its upper cell."""
        upper, is_short = u[self.piles.cells + 1], ~self.piles.is_filling(u)
        is_short &= upper > 0
        return np.divide(u[self.piles.cells], upper, out=self.piles.ratio.copy(), where=is_short)

    def changes(self, u: Array, v: Array, encounter: Encounter) -> Changes:
        """The derivatives as u changes by v. ``encounter`` is what the species meet in v."""
        intake, cells, share, food = self._intake, self.piles.cells, self._share, encounter.food
        lower, upper = (intake.slopes.surplus[each] * food[each] for each in (cells, cells + 1))
        stall_change = share * ((1 - share) * lower + share * upper) / intake.surplus[cells]
        overshoot = (encounter.overshoot(cells) - self._overshoot * food[cells]) / self._food[cells]
        shift = self._is_stalled * stall_change + (self._overshoot > 0) * overshoot
        ratio_change = (self._shifted < 1) * -shift / self._shifted**2

        paid_change = np.where(
            self._is_stalled, lower, (self._paid > 0) * -upper * share / (1 - share)
        )
        spawning_change = intake.slopes.spawning * food
        spawned = v[: food.size] * intake.spawning + u[: food.size] * spawning_change
        spawned[cells] += self.piles.resting_change(u, v, ratio_change) * self._extra_spawning
        spawned[cells] += self.piles.resting(u) * (lower - paid_change - spawning_change[cells])

        def surplus_change() -> Array:
            payers, is_short = self._payers(u), ~self.piles.is_filling(u) & (u[cells + 1] > 0)
            more = v[cells] - payers * v[cells + 1]
            more = np.divide(more, u[cells + 1], out=ratio_change.copy(), where=is_short)
            change = intake.slopes.surplus * food
            change[cells + 1] += paid_change * payers + self._paid * more
            return change

        return Changes(spawned, Piles(cells, ratio_change), surplus_change)


@compiled
def _stops(asymptote_share: Array, weight: Array, surplus: Array) -> tuple[Array, Array, Array]:
    """The last cells that grow, their θ, and the deficit that one who rests there pays for."""
    found, count = np.empty(surplus.size, dtype=np.int64), 0
    for i in range(surplus.size - 1):
        if (asymptote_share[i] < 1 or surplus[i + 1] < 0) and surplus[i] > 0 and weight[i] > 0:
            found[count] = i
            count += 1
    cells, share, paid = np.empty(count, dtype=np.int64), np.empty(count), np.empty(count)
    for k in range(count):
        i = cells[k] = found[k]
        deficit = max(-surplus[i + 1], 0.0)
        share[k] = min(asymptote_share[i], surplus[i] / (surplus[i] + deficit), 1 - 1e-15)
        paid[k] = deficit * share[k] / (1 - share[k])
    return cells, share, paid
