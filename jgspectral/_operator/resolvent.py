"""b ↦ (σ − L)⁻¹ b, where L is the operator with its rates and its limiter frozen.

L holds all the stiffness. It is triangular, or banded for the diffusion equation. Vectors are on
the given ``cells`` of the operator's row; those below a slice are held at zero.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np
import scipy

from .._tools.compile import compiled
from .._tools.pieces import in_pieces
from .._tools.types import Array
from .cells import Cells, picked, placed
from .limiter import LIMITER_RATIO, PLACE
from .operator import Evaluation, Operator
from .substitution import Frozen, on_cells, substitution

Solve = Callable[[Array], Array]
_MOST_KEPT_RATES = 200_000  # shifts × cells, up to which they are expanded once for all solves
_SELDOM = 0.5  # jumps whose summed rate is below this share of σ are stable in an explicit step
_DYING = 0.3  # where deaths exceed this share of growth out of a cell, a steep fall is not a front
_PURPOSES = None, "step", "balance"
_BALANCE = _PURPOSES.index("balance")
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
    derivative in dying tails. Each result may then be overwritten by the next. To ``"balance"`` a
    pile, it also has that derivative in slow cells.
    """
    rates, places, size = at.rates, at.places, operator.size
    mesh, shifts, panels = operator.mesh, operator.map.shifts, operator.map.panels
    if purpose == "step" and not operator.diffuses:
        seldom = _SELDOM * abs(sigma)
        shifts = shifts[
            : _stiff_count(rates.moves, mesh.stride, rates.weight, shifts, panels, seldom)
        ]
    weight = rates.weight
    if not at.filling.all():
        weight = weight.copy()
        weight[rates.piles.cells[~at.filling]] = 0
    leaving = mesh.expand(rates.moves[: shifts.size].sum(axis=0), size)
    diagonal: Array = np.empty(rates.loss.size)
    longest = shifts[-1] if shifts.size else 0
    in_pieces(_diagonal, diagonal.size, mesh.threads, (rates.loss, weight, leaving, diagonal))
    given = at.growing, rates.weight, weight, rates.loss, leaving, diagonal
    kept = _with_limiter(places, panels, longest, _PURPOSES.index(purpose), *given)
    frozen = Frozen(rates.moves, mesh.basis, panels, *kept)
    diagonal = diagonal + sigma if isinstance(sigma, complex) else np.add(diagonal, sigma, diagonal)
    first = cells.start if isinstance(cells, slice) else 0
    if operator.diffuses:
        in_place = _banded(operator, frozen, weight, diagonal, first)
    else:
        if shifts.size * size <= _MOST_KEPT_RATES:
            on_cells(frozen, 0, size, 0, moves := np.empty((shifts.size, size)))
            frozen = Frozen(moves, _ON_CELLS, panels, places[:0], *kept[1:])
        inverse = np.reciprocal(diagonal, out=diagonal)
        inverse[:first] = 0
        decay = abs(sigma) if purpose == "step" else 0.0
        in_place = substitution(frozen, shifts, weight, inverse, decay, mesh.threads)

    length = diagonal.size + operator.reach
    is_coupled = at.filling
    if purpose == "step":  # a pile that settles more slowly than the step needs no implicit care
        settling = leaving[rates.piles.cells] * (1 + rates.piles.ratio)
        is_coupled = is_coupled & (settling > _SELDOM * abs(sigma))
    if is_coupled.any():
        piles = rates.piles.selected(is_coupled)
        in_place = piles.coupled(in_place, sigma + rates.loss[piles.cells], length, operator.lowest)

    if purpose == "step" and isinstance(cells, slice):
        row = np.zeros(length)

        def solve_in_row(b: Array) -> Array:
            row[: cells.start], row[cells], row[cells.stop :] = 0, b, 0
            in_place(row)
            return row[cells]

        return solve_in_row

    def solve(b: Array) -> Array:
        in_place(y := placed(b, cells, length, diagonal.dtype))
        return picked(y, cells)

    return solve


@compiled
def _stiff_count(
    moves: Array, stride: int, weight: Array, shifts: Array, panels: Array, seldom: float
) -> int:
    """How many shifts a step must treat implicitly: all but the long, rare ones, by panels."""
    nodes = moves.shape[1]
    weights, summed, count = np.empty(nodes), np.zeros(nodes), shifts.size
    for n in range(nodes):
        weights[n] = weight[min(n * stride, weight.size - 1)]
    while count > 1:
        rate, frequent = moves[count - 1], 0
        for n in range(nodes):
            summed[n] += abs(rate[n]) * weights[n]
            frequent += summed[n] > seldom
        if frequent:
            break
        count -= 1
    for panel in panels:
        if panel.lower < shifts[count - 1] < panel.upper:
            return panel.upper_row + 1
    return count


@compiled
def _diagonal(
    loss: Array, weight: Array, leaving: Array, out: Array, start: int, stop: int
) -> None:
    """Weigh the rates of ``leaving`` a cell by growth, in place, and add them to the loss."""
    for i in range(np.uint64(start), np.uint64(min(stop, leaving.size))):
        leaving[i] *= weight[i]
        out[i] = loss[i] + leaving[i]
    for i in range(max(start, leaving.size), stop):
        out[i] = loss[i]


@compiled
def _with_limiter(
    places: Array,
    panels: Array,
    longest: int,
    purpose: int,
    growing: Array,
    full_weight: Array,
    weight: Array,
    loss: Array,
    leaving: Array,
    diagonal: Array,
) -> tuple[Array, Array, Array]:
    """The last three fields of ``Frozen``, for panels up to the ``longest`` shift.

    ``leaving`` and the ``diagonal`` are corrected in place. The limiter's true derivatives double
    the length of a step. They do not conserve number, which would misplace a moving front, so they
    are used only for a ``purpose``, and in dying tails.
    """
    kept, count = np.empty(places.size, dtype=PLACE), 0
    returned, arriving = np.empty(places.size), np.empty(places.size)
    for k in range(places.size):
        place = places[k]
        source, panel = place.source, panels[place.panel]
        if panel.upper <= longest:
            kept[count] = place
            returned[count] = place.rate * place.excess / growing[source] / full_weight[source]
            if panel.lower == 0:  # the limiter returns some to their own cell
                leaving[source] -= returned[count] * panel.balance * weight[source]
                diagonal[source] = loss[source] + leaving[source]
            count += 1
    for k in range(count):
        place = kept[k]
        arriving[k] = returned[k]
        source, target = place.source, place.target
        slow = _DYING * leaving[source]
        is_tail = loss[target] > slow or (purpose == _BALANCE and leaving[target] < slow)
        if purpose and is_tail and target == source + panels[place.panel].upper:
            arriving[k] = place.rate / full_weight[source]
            diagonal[target] += LIMITER_RATIO * place.rate
    return kept[:count], returned[:count], arriving[:count]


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
    factor, back = scipy.linalg.get_lapack_funcs(("gbtrf", "gbtrs"), (bands,))
    factors, pivots, _ = factor(bands, 2, 1, overwrite_ab=True)

    def in_place(y: Array) -> None:
        y[first:size] = back(factors, 2, 1, y[first:size], pivots)[0]
        y[size : diagonal.size] /= diagonal[size:]

    return in_place
