"""The flows of growth, as compiled loops.

``moves`` has a row for each shift, on the nodes of the mesh, and ``basis`` holds
the splines that carry three nodes to the cells between them. A cell's *phase* is its position among
the ``stride`` cells of its node. Rates are expanded as they are used, so no array of shifts × cells
ever exists. ``out`` has one extra cell in front, for shift −1, and room for the longest shift at
its end. Only flows from the cells a to b are added, of which the first must begin a node. The three
loops give the same result, and differ in the axis that is vectorised.
"""

from collections.abc import Callable

import numpy as np

from .._tools.compile import compiled
from .._tools.types import Array

_NODES = 256  # nodes handled at a time, so that their rates stay in the cache


def transport_loop(stride: int) -> Callable[..., None]:
    """The fastest loop for this mesh. It adds the flows at the rates weight · moves to ``out``."""
    return _by_cell if stride == 1 else _by_phase if stride < 96 else _by_node


@compiled
def _by_cell(
    moves: Array, basis: Array, shifts: Array, weight: Array, u: Array, out: Array, a: int, b: int
) -> None:
    """The nodes are the cells."""
    node, weight, u, out = a // basis.shape[1], weight[a:b], u[a:b], out[a:]
    for start in range(0, u.size, 4 * _NODES):
        part, part_weight, home = u[start : start + 4 * _NODES], weight[start:], out[1 + start :]
        for row in range(shifts.size):
            rate, target = moves[row, node + start :], out[1 + start + shifts[row] :]
            for i in range(part.size):
                target[i] += rate[i] * part_weight[i] * part[i]
            for i in range(part.size):
                home[i] -= rate[i] * part_weight[i] * part[i]


@compiled
def _by_phase(
    moves: Array, basis: Array, shifts: Array, weight: Array, u: Array, out: Array, a: int, b: int
) -> None:
    """Few cells a node: the cells in the same place after each node are taken together."""
    node, weight, u, out = a // basis.shape[1], weight[a:b], u[a:b], out[a:]
    stride = basis.shape[1]
    width = _NODES + (shifts[-1] + 3 * stride) // stride
    room = 1 + u.size + shifts[-1]  # other threads may be at work beyond it
    carried, leaving = np.empty(_NODES), np.empty(_NODES + 2)
    arrived = np.zeros(stride * width)  # [phase, node], from the node before the first
    for start in range(0, u.size, _NODES * stride):
        count, first = min(_NODES, -((start - u.size) // stride)), node + start // stride
        for n in range(count + 2):
            leaving[n] = 0
        for row in range(shifts.size):
            rate = moves[row, first:]
            for n in range(count + 2):
                leaving[n] -= rate[n]
        for phase in range(stride):
            for n in range(count):
                cell = np.uint64(start + n * stride + phase)
                carried[n] = u[cell] * weight[cell] if cell < u.size else 0.0
            p, q, r = basis[0, phase], basis[1, phase], basis[2, phase]
            for row in range(shifts.size + 1):
                rate = moves[row, first:] if row < shifts.size else leaving[0:]
                reached = stride + phase + (shifts[row] if row < shifts.size else 0)
                target = arrived[reached % stride * width + reached // stride :]
                for n in range(count):
                    target[n] += carried[n] * (p * rate[n] + q * rate[n + 1] + r * rate[n + 2])
        for phase in range(stride):
            origin, flows = 1 + start - stride + phase, arrived[phase * width :]
            for n in range(int(origin < 0), min(width, -((origin - room) // stride))):
                out[np.uint64(origin + n * stride)] += flows[np.uint64(n)]
            for n in range(width):
                flows[n] = 0


@compiled
def _by_node(
    moves: Array, basis: Array, shifts: Array, weight: Array, u: Array, out: Array, a: int, b: int
) -> None:
    """Many cells a node: the density goes into the splines once for all shifts."""
    node, weight, u, out = a // basis.shape[1], weight[a:b], u[a:b], out[a:]
    stride = basis.shape[1]
    left, middle, right = np.empty(stride), np.empty(stride), np.empty(stride)
    for start in range(0, u.size, stride):
        part, part_weight, n = u[start : start + stride], weight[start:], node + start // stride
        for i in range(part.size):
            carried = part[i] * part_weight[i]
            left[i], middle[i] = basis[0, i] * carried, basis[1, i] * carried
            right[i] = basis[2, i] * carried
        all_p = all_q = all_r = 0.0
        for row in range(shifts.size + 1):
            if row < shifts.size:
                p, q, r = moves[row, n], moves[row, n + 1], moves[row, n + 2]
                all_p, all_q, all_r, shift = all_p + p, all_q + q, all_r + r, shifts[row]
            else:  # what has arrived elsewhere has left here
                p, q, r, shift = -all_p, -all_q, -all_r, 0
            target = out[1 + start + shift :]
            for i in range(part.size):
                target[i] += p * left[i] + q * middle[i] + r * right[i]


@compiled
def add_deaths_and_inflow(
    loss: Array, inflow: Array, u: Array, out: Array, start: int, stop: int
) -> None:
    """Subtract the deaths, and add the inflow unless it is empty.

    What is negative in an empty cell is round-off of the limiter.
    """
    for i in range(np.uint64(start), np.uint64(stop)):
        change = out[i] - loss[i] * u[i]
        out[i] = 0.0 if (u[i] == 0) & (change < 0) else change
    for i in range(np.uint64(start), np.uint64(min(stop, inflow.size))):
        out[i] += inflow[i]
