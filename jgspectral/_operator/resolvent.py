"""b ↦ (σ − L)⁻¹ b, where L is the operator with its rates and its limiter frozen.

L holds all the stiffness. It is triangular, or banded for the diffusion equation. Vectors are on
the given ``cells`` of the operator's row; those below a slice are held at zero.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import get_lapack_funcs

from .._tools.types import Array
from .operator import Cells, Evaluation, Operator, Rates
from .substitution import Frozen, on_cells, substitute

Solve = Callable[[Array], Array]
_MOST_KEPT_RATES = 200_000  # shifts × cells, up to which they are expanded once for all solves
_SELDOM = 0.3  # of σ: jumps that come less often than this in all are not stiff
_ON_CELLS = np.ones((3, 1))


def frozen_resolvent(
    operator: Operator, at: Evaluation, sigma: complex, cells: Cells, stiff_only: bool = False
) -> Solve:
    """With ``stiff_only``, the longest jumps may be left out, as a step of about 1/σ allows."""
    rates, places, size = at.rates, at.places, operator.size
    mesh, shifts, panels = operator.mesh, operator.map.shifts, operator.map.panels
    is_small = shifts.size * size <= _MOST_KEPT_RATES
    if stiff_only and not is_small and not operator.diffuses:
        shifts = _stiff_shifts(operator, rates, abs(sigma))
        places = places[panels["upper"][places["panel"]] <= shifts.max(initial=0)]
    source = places["source"]
    returned = places["rate"] * places["excess"] / at.u[source] / rates.weight[source]
    frozen = Frozen(rates.moves, mesh.basis, panels, places, returned)
    first = cells.start if isinstance(cells, slice) else 0
    if operator.diffuses:
        return _banded(operator, frozen, rates, sigma, cells, first)

    if is_small:
        on_cells(frozen, 0, size, 0, moves := np.empty((shifts.size, size)))
        frozen, leaving = Frozen(moves, _ON_CELLS, panels, places[:0], returned), moves.sum(axis=0)
    else:
        leaving = mesh.expand(rates.moves[: shifts.size].sum(axis=0), size)
        stays = panels["lower"][places["panel"]] == 0  # a part of what is given back
        leaving[source[stays]] -= returned[stays] * panels["balance"][:1]
    leaving *= rates.weight
    inverse = sigma + rates.loss
    inverse[:size] += leaving
    np.reciprocal(inverse, out=inverse)
    inverse[:first] = 0

    def solve(b: Array) -> Array:
        y = np.zeros(inverse.size + operator.reach, dtype=inverse.dtype)
        y[cells] = b
        substitute(frozen, shifts, rates.weight, inverse, y)
        return y[cells]

    return solve


def _stiff_shifts(operator: Operator, rates: Rates, sigma: float) -> Array:
    """All but the longest, up to the end of a panel."""
    shifts, ends = operator.map.shifts, operator.map.panels["upper"]
    nodes = np.arange(rates.moves.shape[1]) * operator.mesh.stride
    sizes = np.abs(rates.moves[: shifts.size]) * rates.weight.take(nodes, mode="clip")
    stiff = shifts[np.cumsum(sizes.max(axis=1)[::-1])[::-1] > _SELDOM * sigma].max(initial=1)
    is_inside = (operator.map.panels["lower"] < stiff) & (stiff < ends)
    return shifts[shifts <= ends[is_inside].max(initial=stiff)]


def _banded(
    operator: Operator, frozen: Frozen, rates: Rates, sigma: complex, cells: Cells, first: int
) -> Solve:
    size, lowest = operator.size, operator.lowest
    on_cells(frozen, 0, size, 0, moves := np.empty((3, size)))
    moves *= rates.weight
    moves[1, lowest] -= np.exp(-operator.dx) * moves[0, lowest]
    moves[0, lowest] = 0
    down, one, two = moves[:, first:]
    bands = np.zeros((6, down.size), dtype=type(sigma), order="F")  # two rows for pivoting
    bands[2], bands[4], bands[5] = -down, -one, -two
    bands[3] = sigma + rates.loss[first:size] + down + one + two
    factor, back = get_lapack_funcs(("gbtrf", "gbtrs"), (bands,))
    factors, pivots, _ = factor(bands, 2, 1, overwrite_ab=True)

    def solve(b: Array) -> Array:
        y = np.zeros(rates.loss.size, dtype=bands.dtype)
        y[cells] = b
        y[first:size] = back(factors, 2, 1, y[first:size], pivots)[0]
        y[size:] = y[size:] / (sigma + rates.loss[size:])
        return y[cells]

    return solve
