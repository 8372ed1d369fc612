"""Individuals who have stopped growing between two cell centres.

Where growth comes to a halt, they pile up at one mass. The two cells around that mass share such a
pile, in the proportion that keeps its number and its mass. So some of those in the lower cell
belong to the pile and are at rest, and only the others grow. Nobody ever moves down.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._tools.compile import compiled
from .._tools.types import Array

InPlace = Callable[[Array], None]


class Piles(NamedTuple):
    """The sizes at which growth stops."""

    cells: Array  # for each pile, the last cell that grows
    ratio: Array  # (1 − θ) / θ, for a pile that lies the share θ of the way to the next cell

    def is_filling(self, u: Array) -> Array:
        """For each pile, whether its lower cell also has individuals who still grow."""
        return u[self.cells] >= self.ratio * u[self.cells + 1]

    def resting(self, u: Array) -> Array:
        """The density at rest in each of the ``cells``."""
        return np.minimum(u[self.cells], self.ratio * u[self.cells + 1])

    def resting_change(self, u: Array, v: Array, ratio_change: Array) -> Array:
        """The derivative of ``resting`` at u in the direction v."""
        if not self.cells.size:
            return self.ratio
        upper = self.cells + 1
        balancing = self.ratio * v[upper] + ratio_change * u[upper]
        return np.where(self.is_filling(u), balancing, v[self.cells])

    def without(self, u: Array, resting: Array) -> Array:
        """The density of those who grow. It is u itself if there are no piles."""
        if not self.cells.size:
            return u
        growing = u.copy()
        growing[self.cells] -= resting
        return growing

    def growing(self, u: Array, limited: bool = True) -> tuple[Array, Array]:
        """The density of those who grow, and ``is_filling``. Unless ``limited``, it is linear."""
        if not self.cells.size:
            return u, _NO_MARKS
        growing = u.copy()
        return growing, _take_out_resting(self.cells, self.ratio, limited, growing)

    def selected(self, chosen: Array, first_cell: int = 0) -> "Piles":
        return Piles(self.cells[chosen] - first_cell, self.ratio[chosen])

    def coupled(self, solve: InPlace, loss: Array, size: int, lowest: Array) -> InPlace:
        """Correct a solver of (σ − L) y = b, in which everyone grows, for those at rest.

        ``loss`` is σ plus the death rate in the ``cells``, ``size`` the length of y, and
        ``lowest`` the first cell of each spectrum. A pile changes one column of L and acts only
        near itself, so the Sherman–Morrison formula serves all piles with one more solve.
        """
        response, upper = np.zeros(size, dtype=loss.dtype), self.cells + 1
        response[self.cells] = loss
        solve(response)
        response[self.cells] -= 1
        factor = self.ratio / (1 + self.ratio * response[upper])
        near = np.flatnonzero(response)
        # Each cell takes its correction from the nearest pile of its own spectrum.
        first = lowest[lowest.searchsorted(upper[1:]) - 1]
        borders = np.where(first > upper[:-1], first, (upper[:-1] + upper[1:]) // 2)
        nearest_pile = borders.searchsorted(near, side="right")
        correction, measured = response[near] * factor[nearest_pile], upper[nearest_pile]

        def corrected(y: Array) -> None:
            solve(y)
            y[near] -= correction * y[measured]

        return corrected


@compiled
def _take_out_resting(cells: Array, ratio: Array, limited: bool, u: Array) -> Array:
    is_filling = np.empty(cells.size, dtype=np.bool_)
    for k in range(cells.size):
        resting = ratio[k] * u[cells[k] + 1]
        is_filling[k] = u[cells[k]] >= resting or not limited
        u[cells[k]] = u[cells[k]] - resting if is_filling[k] else 0.0
    return is_filling


_NO_MARKS = np.zeros(0, dtype=bool)
NO_PILES = Piles(np.zeros(0, dtype=int), np.zeros(0))
