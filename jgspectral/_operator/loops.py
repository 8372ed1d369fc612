"""The compiled loops over cells.

Rates are stored on the nodes of a mesh, one node for every ``stride`` cells. ``basis``, of shape
(3, stride), holds the quadratic B-splines that carry three nodes to the cells between them; with
a stride of 1 the nodes are the cells. The loops expand rates a chunk of cells at a time, so that no
array of shifts × cells ever exists.

``out`` arrays of flows have one extra cell in front, for shift −1, and room for the longest shift
at the end.
"""

from typing import Any, NamedTuple

import numpy as np

from .._tools.compile import compiled
from .._tools.types import Array

LIMITER_RATIO = 8.0
"""A negative rate acts in full while the source is at most this many times the target's density."""
PLACE = np.dtype(
    [
        ("source", np.int64),  # the cell whose negative flow is cut back
        ("target", np.int64),  # the cell that it would drain
        ("panel", np.int64),
        ("at_upper", np.int64),  # whether the target is at the panel's upper end
        ("rate", float),  # of the panel's second difference that cancels the negative rate
        ("excess", float),  # the part of the source's density for which it is cancelled
    ]
)
"""Where the limiter acts. The flow that it gives back is rate · excess."""
_CHUNK, _BLOCK = 256, 32
_TINY = 1e-290  # decaying tails stop here, before denormal numbers slow the processor down


@compiled
def _chunk_size(basis: Array) -> int:
    stride = basis.shape[1]
    return stride * max(1, _CHUNK // stride)


@compiled
def expand(nodes: Array, basis: Array, start: int, out: Array) -> None:
    """Values on the cells from ``start``, a multiple of the stride."""
    stride = basis.shape[1]
    if stride == 1:
        source = nodes[start:]
        for i in range(out.size):
            out[i] = source[i]
        return
    left, middle, right = basis[0], basis[1], basis[2]
    node = start // stride
    for offset in range(0, out.size, stride):
        a, b, c = nodes[node], nodes[node + 1], nodes[node + 2]
        part = out[offset : offset + stride]
        for i in range(part.size):
            part[i] = a * left[i] + b * middle[i] + c * right[i]
        node += 1


@compiled
def restrict(values: Array, weight: Array, basis: Array, nodes: Array) -> None:
    """Add weight · values to the nodes by the transpose of ``expand``, over the stride."""
    stride = basis.shape[1]
    if stride == 1:
        for i in range(values.size):
            nodes[i] += weight[i] * values[i]
        return
    left, middle, right = basis[0], basis[1], basis[2]
    for node in range(nodes.size - 2):
        part, part_weight = values[node * stride : (node + 1) * stride], weight[node * stride :]
        a = b = c = 0.0
        for i in range(part.size):
            value = part[i] * part_weight[i]
            a += value * left[i]
            b += value * middle[i]
            c += value * right[i]
        nodes[node] += a / stride
        nodes[node + 1] += b / stride
        nodes[node + 2] += c / stride


@compiled
def transport(
    moves: Array, basis: Array, shifts: Array, weight: Array, u: Array, out: Array
) -> None:
    """Add to ``out`` the flows of every shift, at the per-capita rates weight · moves."""
    stride = basis.shape[1]
    if stride == 1:
        carried, home = u * weight, out[1:]
        for row in range(shifts.size):
            rate, target = moves[row], out[1 + shifts[row] :]
            for i in range(u.size):
                target[i] += rate[i] * carried[i]
            for i in range(u.size):
                home[i] -= rate[i] * carried[i]
        return
    # The density goes into the splines once, which leaves three products for a cell and shift.
    left, middle, right = np.empty(stride), np.empty(stride), np.empty(stride)
    for node in range(moves.shape[1] - 2):
        start = np.uint64(node * stride)
        size = np.uint64(min(stride, u.size - node * stride))
        for i in range(size):
            carried_here = u[start + i] * weight[start + i]
            left[i] = basis[0, i] * carried_here
            middle[i] = basis[1, i] * carried_here
            right[i] = basis[2, i] * carried_here
        all_a = all_b = all_c = 0.0
        for row in range(shifts.size + 1):
            if row < shifts.size:
                a, b, c = moves[row, node], moves[row, node + 1], moves[row, node + 2]
                all_a, all_b, all_c, shift = all_a + a, all_b + b, all_c + c, shifts[row]
            else:  # what has arrived elsewhere has left here
                a, b, c, shift = -all_a, -all_b, -all_c, 0
            first = start + np.uint64(1 + shift)
            for i in range(size):
                out[first + i] += a * left[i] + b * middle[i] + c * right[i]


@compiled
def remove(loss: Array, u: Array, out: Array) -> None:
    """Subtract the deaths. What is negative in an empty cell is round-off of the limiter."""
    for i in range(u.size):
        change = out[i] - loss[i] * u[i]
        out[i] = 0.0 if u[i] == 0 and change < 0 else change


@compiled
def _any_steep(source: Array, u: Array, start: int, stop: int, shift: int) -> bool:
    """Whether any of these cells is much denser than the one ``shift`` further up."""
    inside = max(start, min(stop, u.size - shift))
    here, there = source[start:inside], u[start + shift :]
    count = 0
    for i in range(here.size):
        count += (here[i] > LIMITER_RATIO * there[i]) & (here[i] > 0)
    for cell in range(inside, stop):
        count += (source[cell] > LIMITER_RATIO * u[-1]) & (source[cell] > 0)
    return count > 0


@compiled
def _end(panel: Any, at_upper: int) -> tuple[int, int, int, float]:
    """The shift at one end of a panel, and its deficit: factor · (moves[less] − moves[row])."""
    if at_upper:
        return panel.upper, panel.own_upper_row, -1, 1.0
    return panel.lower, panel.lower_row, panel.neighbour_row, 1 / panel.balance


@compiled
def find_limited(
    moves: Array, basis: Array, panels: Array, weight: Array, source: Array, u: Array, places: Array
) -> int:
    """Find where a negative end rate would drain a cell that is much emptier than its source.

    ``source`` and ``u`` are the densities of the cells in these two roles. Beyond the top, the
    last cell stands for the target. Returns how many places there are, and writes as many as fit
    into ``places``, in order of chunks.
    """
    stride, chunk, count = basis.shape[1], _chunk_size(basis), 0
    nodes, deficits = np.empty(chunk + 2), np.empty((2, chunk))
    for start in range(0, u.size, chunk):
        size, node = min(chunk, u.size - start), start // stride
        span = size if stride == 1 else (size + stride - 1) // stride + 2
        for index in range(len(panels)):
            panel = panels[index]
            ends = 0  # a bit for each end that may need limiting in this chunk
            for at_upper in range(panel.lower == 0, 2):
                shift, row, less, factor = _end(panel, at_upper)
                negative = 0
                for k in range(np.uint64(span)):
                    at = np.uint64(node) + k
                    nodes[k] = factor * ((moves[less, at] if less >= 0 else 0.0) - moves[row, at])
                    negative += nodes[k] > 0
                if negative and _any_steep(source, u, start, start + size, shift):
                    expand(nodes, basis, 0, deficits[at_upper, :size])
                    ends += 1 << at_upper
            for cell in range(start, min(start + size, u.size - 1) if ends else start):
                largest = 0.0
                for at_upper in range(2):
                    target = min(cell + (panel.upper if at_upper else panel.lower), u.size - 1)
                    excess = source[cell] - LIMITER_RATIO * max(u[target], 0.0)
                    rate = weight[cell] * deficits[at_upper, cell - start]
                    # One second difference lifts both ends, so the larger need decides.
                    if ends >> at_upper & 1 and excess > 0 and rate * excess > largest:
                        largest = rate * excess
                        if count < places.size:
                            place = places[count]
                            place.source, place.target, place.panel = cell, target, index
                            place.at_upper, place.rate, place.excess = at_upper, rate, excess
                count += largest > 0
    return count


@compiled
def end_deficits(moves: Array, basis: Array, panels: Array, places: Array) -> Array:
    """The rates of ``find_limited`` at given places, without the cells' weights."""
    deficits, stride = np.zeros(len(places)), basis.shape[1]
    for k in range(len(places)):
        node, i = divmod(places[k].source, stride)
        _, row, less, factor = _end(panels[places[k].panel], places[k].at_upper)
        for j in range(1 if stride == 1 else 3):
            deficit = (moves[less, node + j] if less >= 0 else 0.0) - moves[row, node + j]
            deficits[k] += factor * deficit * (1.0 if stride == 1 else basis[j, i])
    return deficits


@compiled
def give_back(places: Array, flows: Array, panels: Array, out: Array) -> None:
    """Add the limiter's flows as second differences, which move neither number nor mass."""
    for k in range(len(places)):
        cell, panel = 1 + places[k].source, panels[places[k].panel]
        out[cell + panel.lower] += panel.balance * flows[k]
        out[cell + panel.middle] -= (1 + panel.balance) * flows[k]
        out[cell + panel.upper] += flows[k]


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
    for row in range(out.shape[0]):
        rate = out[row, :size]
        expand(frozen.moves[row], frozen.basis, start, rate)
        for i in range(size):
            rate[i] *= cell_weight[i]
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
    chunk, cells_in_all = _chunk_size(frozen.basis), frozen.weight.size
    rates = np.empty((shifts.size, chunk))
    diagonal = np.empty(chunk, dtype=y.dtype)
    shortest, short = (shifts < _BLOCK).sum(), (shifts < chunk).sum()
    steps = shifts.astype(np.uint64)  # unsigned indices spare the test for wrap-around
    k = 0
    for start in range(0, cells_in_all, chunk):
        size = min(chunk, cells_in_all - start)
        k = chunk_rates(frozen, start, k, rates)
        part, part_loss = y[start:], loss[start:]
        for i in range(size):
            diagonal[i] = sigma + part_loss[i]
        for row in range(shifts.size):
            for i in range(size):
                diagonal[i] += rates[row, i]
        diagonal[: max(0, first - start)] = 1
        for i in range(size):
            diagonal[i] = 1 / diagonal[i]
        # A shift can wait until as many cells are solved as it is long, and then go all at once.
        for block in range(0, size, _BLOCK):
            cells = range(np.uint64(block), np.uint64(min(block + _BLOCK, size)))
            for i in cells:
                value = part[i] * diagonal[i]
                if abs(value.real) + abs(value.imag) < _TINY:
                    value = 0.0
                part[i] = value
                for row in range(np.uint64(shortest)):
                    part[i + steps[row]] += rates[row, i] * value
            for row in range(np.uint64(shortest), np.uint64(short)):
                step = steps[row]
                for i in cells:
                    part[i + step] += rates[row, i] * part[i]
        for row in range(short, shifts.size):
            target = part[shifts[row] :]
            for i in range(size):
                target[i] += rates[row, i] * part[i]
