"""Solving (σ − L) y = b, where L is the operator at frozen rates, by one pass up the cells."""

import math
from typing import NamedTuple

import numpy as np

from .._tools.compile import compiled
from .._tools.types import Array

_CHUNK, _BLOCK = 256, 32
_TINY = 1e-290  # decaying tails stop here, before denormal numbers slow the processor down


class Frozen(NamedTuple):
    """Per-capita rates of moving, with the limiter fixed as it is at one density."""

    moves: Array
    basis: Array
    weight: Array
    panels: Array
    places: Array
    returned: Array  # the limiter's flows per individual in their source


@compiled
def chunk_rates(frozen: Frozen, start: int, k: int, out: Array) -> int:
    """Per-capita rates [shift, cell] from cell ``start``, whose first limited place is the k-th.

    Returns the first place of a later chunk.
    """
    size = min(out.shape[1], frozen.weight.size - start)
    cell_weight, places = frozen.weight[start:], frozen.places
    stride, basis = frozen.basis.shape[1], frozen.basis
    for row in range(out.shape[0]):
        rate, nodes = out[row], frozen.moves[row, start // stride :]
        if stride == 1:
            for i in range(size):
                rate[i] = nodes[i] * cell_weight[i]
            continue
        for n in range(-(-size // stride)):
            part, part_weight = (
                rate[n * stride : min((n + 1) * stride, size)],
                cell_weight[n * stride :],
            )
            a, b, c = nodes[n], nodes[n + 1], nodes[n + 2]
            for i in range(part.size):
                part[i] = (a * basis[0, i] + b * basis[1, i] + c * basis[2, i]) * part_weight[i]
    while k < len(places) and places[k].source < start + size:
        i, panel, returned = (
            places[k].source - start,
            frozen.panels[places[k].panel],
            frozen.returned[k],
        )
        if panel.lower_row >= 0:
            out[panel.lower_row, i] += panel.balance * returned
        out[panel.middle_row, i] -= (1 + panel.balance) * returned
        out[panel.upper_row, i] += returned
        k += 1
    return k


@compiled
def substitute(
    frozen: Frozen, shifts: Array, loss: Array, sigma: complex, first: int, y: Array
) -> None:
    """Solve (σ − L) y = b in place for upward shifts, where L is the operator at frozen rates.

    ``y`` holds b on entry, and has room for the longest shift at its end. Cells below
    ``first`` stay zero.
    """
    stride, cells_in_all = frozen.basis.shape[1], frozen.weight.size
    chunk = stride * max(1, _CHUNK // stride)
    rates = np.empty((shifts.size, chunk))
    diagonal = np.empty(chunk, dtype=y.dtype)
    shortest = short = k = 0
    for shift in shifts:
        shortest, short = shortest + (shift < _BLOCK), short + (shift < chunk)
    for start in range(0, cells_in_all, chunk):
        size = min(chunk, cells_in_all - start)
        k = chunk_rates(frozen, start, k, rates)
        part, part_loss = y[start:], loss[start:]
        for i in range(size):
            diagonal[i] = sigma + part_loss[i]
        for row in range(shifts.size):
            for i in range(size):
                diagonal[i] += rates[row, i]
        for i in range(size):
            diagonal[i] = 1 / diagonal[i] if start + i >= first else 0
        # A shift can wait until as many cells are solved as it is long, and then go all at once.
        # Unsigned indices spare the test for wrap-around.
        for block in range(0, size, _BLOCK):
            cells = range(np.uint64(block), np.uint64(min(block + _BLOCK, size)))
            for i in cells:
                value = part[i] * diagonal[i]
                if abs(value.real) + abs(value.imag) < _TINY:
                    value = 0.0
                part[i] = value
                for row in range(np.uint64(shortest)):
                    part[i + np.uint64(shifts[row])] += rates[row, i] * value
            for row in range(np.uint64(shortest), np.uint64(short)):
                step = np.uint64(shifts[row])
                for i in cells:
                    part[i + step] += rates[row, i] * part[i]
        for row in range(short, shifts.size):
            target = part[shifts[row] :]
            for i in range(size):
                target[i] += rates[row, i] * part[i]


@compiled
def lumped(
    moves: Array, shifts: Array, dx: float, weight: Array, stride: int, sigma: float
) -> Array:
    """``moves`` as the shifts 1 and 2 alone. Longer ones count as far as they are stiff."""
    nodes = moves.shape[1]
    short, often, unit = np.zeros((2, nodes)), np.zeros(nodes), np.empty(nodes)
    for n in range(nodes):
        unit[n] = weight[min(n * stride, weight.size - 1)] / sigma
    one, two = short[0], short[1]
    for row in range(shifts.size - 1, -1, -1):
        rate, gain = moves[row], math.expm1(shifts[row] * dx)
        if shifts[row] <= 2:
            own = short[shifts[row] - 1]
            for n in range(nodes):
                own[n] += rate[n]
            continue
        to_one, to_two = 2 * gain / math.expm1(dx), -gain / math.expm1(2 * dx)
        for n in range(nodes):
            often[n] += rate[n] * unit[n]
            counted = rate[n] * (1 - 1 / (1 + often[n] * often[n]))
            one[n] += to_one * counted
            two[n] += to_two * counted
    return short


@compiled
def substitute_two(one: Array, two: Array, inverse: Array, b: Array) -> Array:
    """The same for only the shifts 1 and 2, whose rates come times the ``inverse`` diagonal."""
    y, next_up, after = np.empty(b.size), 0.0, 0.0
    for start in range(0, b.size, 2 * _BLOCK):
        for i in range(np.uint64(start), np.uint64(min(start + 2 * _BLOCK, b.size))):
            arriving = b[i] + next_up
            next_up, after = after + one[i] * arriving, two[i] * arriving
            y[i] = arriving * inverse[i] if abs(arriving) > _TINY else 0.0
        if abs(next_up) + abs(after) < _TINY:
            next_up = after = 0.0
    return y
