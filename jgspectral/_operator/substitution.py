"""Solving (σ − L) y = b, where L is the operator at frozen rates, by forward substitution."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._tools.compile import compiled
from .._tools.pieces import in_pieces
from .._tools.types import Array

_CHUNK, _BLOCK = 256, 32  # cells whose rates are expanded together, and that are solved together
_LONG = 2**18  # cells that are worth two threads
_DIED_AWAY = 18.0  # the logarithm of a fall after which nothing is left
_TINY = 1e-290  # decaying tails stop here, before denormal numbers slow the processor down


class Frozen(NamedTuple):
    """The jump rates before the cells' weights, with the limiter linearised at one density."""

    moves: Array  # as in ``Rates``
    basis: Array  # the splines of the rate mesh
    panels: Array  # see ``shifts.PANEL``
    places: Array  # see ``limiter.PLACE``
    returned: Array  # the rate that the limiter gives back at each place, in the unit of moves
    arriving: Array  # the value to use for ``returned`` at the panel's upper end


def substitution(
    frozen: Frozen, shifts: Array, weight: Array, inverse: Array, sigma: float, threads: int | None
) -> Callable[[Array], None]:
    """The solver in place, for upward shifts. ``inverse`` is that of the diagonal.

    It takes b, with room for the longest shift at its end. If ``sigma`` is positive, what happens
    far below a cell has died away there. So two threads can each solve a half of a long row, if the
    upper one starts early enough.
    """
    given, size = (frozen, shifts, weight, inverse), weight.size
    is_worthwhile = size > _LONG and sigma and shifts.size and size > 100 * frozen.basis.shape[1]
    early, middle = _halves(frozen, shifts, weight, sigma) if is_worthwhile else (0, 0)
    if not early or 2 * middle < size:
        return lambda y: _substitute(*given, y, 0, size)

    upper = np.empty(inverse.size + shifts[-1] - early)

    def in_halves(y: Array) -> None:
        upper[:] = y[early : early + upper.size]
        halves = {0: (y, 0, middle), middle: (upper, early, size)}
        in_pieces(lambda start, _: _substitute(*given, *halves[start]), size, threads, (), middle)
        y[middle : early + upper.size] = upper[middle - early :]

    return in_halves


def _halves(frozen: Frozen, shifts: Array, weight: Array, sigma: float) -> tuple[int, int]:
    """Where the upper half starts and from where it counts, or zeros if it would start too early.

    With the speed v in cells, and jumps of at most Q cells, a disturbance falls by the factor
    1 + σQ/v or more in every Q cells.
    """
    stride, longest = frozen.basis.shape[1], int(shifts.max(initial=1))
    nodes = np.arange(weight.size // stride // 3, int(0.52 * weight.size) // stride)
    speed = shifts @ np.abs(frozen.moves[: shifts.size, nodes]) * weight[nodes * stride]
    falls = np.log1p(sigma * longest / (speed + 1e-30 * sigma)) * stride / longest
    count = np.cumsum(falls[::-1]).searchsorted(_DIED_AWAY) + longest // stride + 2
    return (int(nodes[-count] * stride), int(nodes[-1] * stride)) if count < nodes.size else (0, 0)


@compiled
def on_cells(frozen: Frozen, start: int, size: int, k: int, out: Array) -> int:
    """The rates [shift, cell] of so many cells from ``start``, whose first place is the k-th.

    Returns the first place of a later cell.
    """
    stride, basis, places = frozen.basis.shape[1], frozen.basis, frozen.places
    for row in range(out.shape[0]):
        rate, nodes = out[row], frozen.moves[row, start // stride :]
        if stride == 1:
            for i in range(size):
                rate[i] = nodes[i]
        elif stride < 16:  # too few for the processor to take several of a node's cells at once
            for phase in range(stride):
                a, b, c = basis[0, phase], basis[1, phase], basis[2, phase]
                for n in range(-((phase - size) // stride)):
                    value = a * nodes[n] + b * nodes[n + 1] + c * nodes[n + 2]
                    rate[np.uint64(n * stride + phase)] = value
        else:
            for n in range(-(-size // stride)):
                part = rate[n * stride : min((n + 1) * stride, size)]
                a, b, c = nodes[n], nodes[n + 1], nodes[n + 2]
                for i in range(part.size):
                    part[i] = a * basis[0, i] + b * basis[1, i] + c * basis[2, i]
    while k < places.size and places[k].source < start + size:
        i, panel = places[k].source - start, frozen.panels[places[k].panel]
        if panel.lower_row >= 0:
            out[panel.lower_row, i] += panel.balance * frozen.returned[k]
        out[panel.middle_row, i] -= (1 + panel.balance) * frozen.returned[k]
        out[panel.upper_row, i] += frozen.arriving[k]
        k += 1
    return k


@compiled
def _substitute(
    frozen: Frozen, shifts: Array, weight: Array, inverse: Array, y: Array, first: int, last: int
) -> None:
    """Solve the cells from ``first``, which begins a node, up to ``last``. y begins there too.

    Each cell has to wait for the shortest shifts, so what is on its way by those stays in
    registers. A longer one waits until as many cells are solved as it is long, and then goes for
    all of them at once.
    """
    stride = frozen.basis.shape[1]
    is_expanded = stride == 1 and frozen.places.size == 0 and first == 0 and last == weight.size
    chunk = weight.size if is_expanded else stride * max(1, _CHUNK // stride)
    rates = frozen.moves if is_expanded else np.empty((shifts.size, chunk))
    carried, nothing = np.empty(chunk, dtype=y.dtype), np.zeros(chunk)
    shortest = short = medium = k = 0
    for shift in shifts:
        shortest, short = shortest + (shift <= 8), short + (shift < _BLOCK)
        medium += shift < chunk
    r1, r2 = _row(rates, shifts, 1, nothing), _row(rates, shifts, 2, nothing)
    r3, r4 = _row(rates, shifts, 3, nothing), _row(rates, shifts, 4, nothing)
    r5, r6 = _row(rates, shifts, 5, nothing), _row(rates, shifts, 6, nothing)
    r7, r8 = _row(rates, shifts, 7, nothing), _row(rates, shifts, 8, nothing)
    a1 = a2 = a3 = a4 = a5 = a6 = a7 = a8 = zero = carried.dtype.type(0)
    while k < frozen.places.size and frozen.places[k].source < first:
        k += 1
    for start in range(first, last, chunk):
        size = min(chunk, last - start)
        if not is_expanded:
            k = on_cells(frozen, start, size, k, rates)
        part, part_weight, part_inverse = y[start - first :], weight[start:], inverse[start:]
        for block in range(0, size, _BLOCK):
            stop = np.uint64(min(block + _BLOCK, size))  # unsigned spares the test for wrap-around
            for i in range(np.uint64(block), stop):
                arriving = part[i] + a1
                m = arriving * (part_inverse[i] * part_weight[i])
                a1, a2, a3, a4 = a2 + r1[i] * m, a3 + r2[i] * m, a4 + r3[i] * m, a5 + r4[i] * m
                a5, a6, a7, a8 = a6 + r5[i] * m, a7 + r6[i] * m, a8 + r7[i] * m, r8[i] * m
                part[i], carried[i] = arriving * part_inverse[i], m
                for row in range(np.uint64(shortest), np.uint64(short)):
                    part[i + np.uint64(shifts[row])] += rates[row, i] * m
            for i in range(np.uint64(block), stop):
                is_tiny = abs(part[i].real) + abs(part[i].imag) < _TINY
                part[i], carried[i] = zero if is_tiny else part[i], zero if is_tiny else carried[i]
            if abs(a1.real) + abs(a1.imag) + abs(a2.real) + abs(a2.imag) < _TINY:
                a1 = a2 = zero
            for row in range(np.uint64(short), np.uint64(medium)):
                step = np.uint64(shifts[row])
                for i in range(np.uint64(block), stop):
                    part[i + step] += rates[row, i] * carried[i]
        for row in range(medium, shifts.size):
            target, rate = part[shifts[row] :], rates[row]
            for i in range(size):
                target[i] += rate[i] * carried[i]
    for i in range(last, inverse.size if last == weight.size else last):
        y[i - first] *= inverse[i]


@compiled
def _row(rates: Array, shifts: Array, shift: int, otherwise: Array) -> Array:
    for row in range(min(shift, shifts.size)):
        if shifts[row] == shift:
            return rates[row]
    return otherwise
