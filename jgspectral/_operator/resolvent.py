"""b ↦ (σ − L)⁻¹ b, where L is the operator with its rates and its limiter frozen.

L holds all the stiffness. It is triangular, or banded for the diffusion equation. Vectors are on
the given ``cells`` of the operator's row; those below a slice are held at zero.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np
from scipy.linalg import get_lapack_funcs

from .._tools.types import Array
from .limiter import LIMITER_RATIO
from .operator import Cells, Evaluation, Operator, Rates
from .substitution import Frozen, on_cells, substitute

Solve = Callable[[Array], Array]
_MOST_KEPT_RATES = 200_000  # shifts × cells, up to which they are expanded once for all solves
_SELDOM = 0.5  # jumps whose summed rate is below this share of σ are stable in an explicit step
_DYING = 0.3  # where deaths exceed this share of growth out of a cell, a steep fall is not a front
_ON_CELLS = np.ones((3, 1))


def frozen_resolvent(
    operator: Operator,
    at: Evaluation,
    sigma: complex,
    cells: Cells,
    purpose: Literal["step", "balance"] | None = None,
) -> Solve:
    """The solver for L, or for a variant of L that suits the ``purpose``.

    For a time ``"step"`` of about 1/σ, it may lack the longest jumps, and has the limiter's true
    derivative in dying tails. To ``"balance"`` a pile, it also has that derivative in slow cells.
    """
    rates, places, size = at.rates, at.places, operator.size
    mesh, shifts, panels = operator.mesh, operator.map.shifts, operator.map.panels
    is_small = shifts.size * size <= _MOST_KEPT_RATES
    if purpose == "step" and not is_small and not operator.diffuses:
        shifts = _stiff_shifts(operator, rates, abs(sigma))
        places = places[panels["upper"][places["panel"]] <= shifts.max(initial=0)]
    source = places["source"]
    returned = places["rate"] * places["excess"] / at.growing[source] / rates.weight[source]
    leaving = mesh.expand(rates.moves[: shifts.size].sum(axis=0), size)
    stays = panels["lower"][places["panel"]] == 0  # the limiter returns some to their own cell
    leaving[source[stays]] -= returned[stays] * panels["balance"][:1]
    weight = rates.weight
    if not at.filling.all():
        weight = weight.copy()
        weight[rates.piles.cells[~at.filling]] = 0
    leaving *= weight
    diagonal, arriving = sigma + rates.loss, returned
    diagonal[:size] += leaving
    if purpose:
        # The limiter's true derivatives double the length of a step. They do not conserve number,
        # which would misplace a moving front, so they are used only in dying tails.
        target = places["target"]
        is_tail = rates.loss[target] > _DYING * leaving[source]
        if purpose == "balance":
            is_tail |= leaving.take(target, mode="clip") < _DYING * leaving[source]
        is_tail &= target == source + panels["upper"][places["panel"]]
        arriving = np.where(is_tail, places["rate"] / rates.weight[source], returned)
        np.add.at(diagonal, target, LIMITER_RATIO * places["rate"] * is_tail)
    frozen = Frozen(rates.moves, mesh.basis, panels, places, returned, arriving)
    first = cells.start if isinstance(cells, slice) else 0
    if operator.diffuses:
        in_place = _banded(operator, frozen, weight, diagonal, first)
    else:
        if is_small:
            on_cells(frozen, 0, size, 0, moves := np.empty((shifts.size, size)))
            frozen = frozen._replace(moves=moves, basis=_ON_CELLS, places=places[:0])
        inverse = np.reciprocal(diagonal, out=diagonal)
        inverse[:first] = 0

        def in_place(y: Array) -> None:
            substitute(frozen, shifts, weight, inverse, y)

    length = diagonal.size + operator.reach
    is_coupled = at.filling
    if purpose == "step":  # a pile that settles more slowly than the step needs no implicit care
        settling = leaving[rates.piles.cells] * (1 + rates.piles.ratio)
        is_coupled = is_coupled & (settling > _SELDOM * abs(sigma))
    if is_coupled.any():
        piles = rates.piles.selected(is_coupled)
        in_place = piles.coupled(in_place, sigma + rates.loss[piles.cells], length, operator.lowest)

    def solve(b: Array) -> Array:
        y = np.zeros(length, dtype=diagonal.dtype)
        y[cells] = b
        in_place(y)
        return y[cells]

    return solve


def _stiff_shifts(operator: Operator, rates: Rates, sigma: float) -> Array:
    """The shifts that a step must treat implicitly: all but the long, rare ones, by panels."""
    shifts, ends = operator.map.shifts, operator.map.panels["upper"]
    nodes = np.arange(rates.moves.shape[1]) * operator.mesh.stride
    sizes = np.abs(rates.moves[: shifts.size]) * rates.weight.take(nodes, mode="clip")
    stiff = shifts[np.cumsum(sizes.max(axis=1)[::-1])[::-1] > _SELDOM * sigma].max(initial=1)
    is_inside = (operator.map.panels["lower"] < stiff) & (stiff < ends)
    return shifts[shifts <= ends[is_inside].max(initial=stiff)]


def _banded(
    operator: Operator, frozen: Frozen, weight: Array, diagonal: Array, first: int
) -> Callable[[Array], None]:
    """The solver for the diffusion equation, whose shifts are −1, 1 and 2, by LU factors."""
    size, lowest, share = operator.size, operator.lowest, np.exp(-operator.dx)
    on_cells(frozen, 0, size, 0, moves := np.empty((3, size)))
    moves *= weight
    diagonal[lowest] -= (1 + share) * moves[0, lowest]
    moves[1, lowest] -= share * moves[0, lowest]
    moves[0, lowest] = 0
    bands = np.zeros((6, size - first), dtype=diagonal.dtype, order="F")  # two rows for pivoting
    bands[[2, 4, 5]], bands[3] = -moves[:, first:], diagonal[first:size]
    factor, back = get_lapack_funcs(("gbtrf", "gbtrs"), (bands,))
    factors, pivots, _ = factor(bands, 2, 1, overwrite_ab=True)

    def in_place(y: Array) -> None:
        y[first:size] = back(factors, 2, 1, y[first:size], pivots)[0]
        y[size : diagonal.size] /= diagonal[size:]

    return in_place
