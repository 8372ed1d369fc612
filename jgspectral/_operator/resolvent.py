"""b ↦ (σ − L)⁻¹ b, where L is the operator with its rates and its limiter frozen.

L holds all the stiffness. It is triangular, or banded for the diffusion equation. Vectors are on
the given ``cells`` of the operator's row; those below a slice are held at zero.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import get_lapack_funcs

from .._tools.types import Array
from .operator import Cells, Evaluation, Operator
from .substitution import Frozen, chunk_rates, lumped, substitute, substitute_two

Solve = Callable[[Array], Array]
_MOST_KEPT_RATES = 500_000  # shifts × cells, up to which they are expanded once for all solves
_ON_CELLS = np.ones((3, 1))


def frozen_resolvent(operator: Operator, at: Evaluation, sigma: complex, cells: Cells) -> Solve:
    """The exact one."""
    rates, size, mesh, shifts = at.rates, operator.size, operator.mesh, operator.map.shifts
    frozen = Frozen(
        rates.moves, mesh.basis, rates.weight, operator.map.panels, at.places, _returned(at)
    )
    first = cells.start if isinstance(cells, slice) else 0
    banded = _banded(operator, frozen, rates.loss, sigma, first) if operator.diffuses else None
    if not banded and mesh.stride > 1 and shifts.size * size <= _MOST_KEPT_RATES:
        chunk_rates(frozen, 0, 0, moves := np.empty((shifts.size, size)))
        frozen = frozen._replace(
            moves=moves, basis=_ON_CELLS, weight=np.ones(size), places=at.places[:0]
        )
    tail = 1 / (sigma + rates.loss[size:])

    def solve(b: Array) -> Array:
        y = np.zeros(rates.loss.size + operator.reach, dtype=type(sigma))
        y[cells] = b
        if banded:
            y[first:size] = banded(y[first:size])
        else:
            substitute(frozen, shifts, rates.loss, sigma, first, y)
        y[size : rates.loss.size] *= tail
        return y[cells]

    return solve


def rough_resolvent(operator: Operator, at: Evaluation, sigma: float, cells: Cells) -> Solve:
    """With only the shifts 1 and 2, which is all that a time step of about 1/σ needs.

    Longer jumps that come many times in a step count as the same growth by these shifts. Those
    that come seldom are not stiff, and are left out.
    """
    if operator.diffuses:
        return frozen_resolvent(operator, at, sigma, cells)
    rates, mesh, shifts, size = at.rates, operator.mesh, operator.map.shifts, operator.size
    short = lumped(rates.moves, shifts, operator.dx, rates.weight, mesh.stride, sigma)
    one, two = both = np.zeros((2, at.u.size))
    for on_cells, on_nodes in zip(both, short, strict=True):
        np.multiply(mesh.expand(on_nodes, size), rates.weight, out=on_cells[:size])
    if at.places.size and operator.map.panels[0]["upper"] == 2:
        shortest = at.places["panel"] == 0
        source, returned = at.places["source"][shortest], _returned(at)[shortest]
        one[source] -= (1 + operator.map.panels[0]["balance"]) * returned
        two[source] += returned
    one, two = one[cells], two[cells]
    inverse = 1 / (sigma + rates.loss[cells] + one + two)
    one *= inverse
    two *= inverse
    return lambda b: substitute_two(one, two, inverse, b)


def _returned(at: Evaluation) -> Array:
    """The limiter's flows per individual in their source."""
    return at.places["rate"] * at.places["excess"] / at.u[at.places["source"]]


def _banded(operator: Operator, frozen: Frozen, loss: Array, sigma: complex, first: int) -> Solve:
    rates, lowest = np.empty((3, operator.size)), operator.lowest
    chunk_rates(frozen, 0, 0, rates)
    rates[1, lowest] -= np.exp(-operator.dx) * rates[0, lowest]
    rates[0, lowest] = 0
    down, one, two = rates[:, first:]
    bands = np.zeros((6, down.size), dtype=type(sigma), order="F")  # two rows for pivoting
    bands[2], bands[4], bands[5] = -down, -one, -two
    bands[3] = sigma + loss[first : operator.size] + down + one + two
    factor, solve = get_lapack_funcs(("gbtrf", "gbtrs"), (bands,))
    factors, pivots, _ = factor(bands, 2, 1, overwrite_ab=True)
    return lambda b: solve(factors, 2, 1, b, pivots)[0]
