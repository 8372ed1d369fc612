"""The compiled loops over cells.

Rates are stored on the nodes of a mesh, one node for every ``stride`` cells. ``basis``, of shape
(3, stride), holds the quadratic B-splines that carry three nodes to the cells between them; with
a stride of 1 the nodes are the cells. The loops expand rates a chunk of cells at a time, so that no
array of shifts × cells ever exists.

``out`` arrays of flows have one extra cell in front, for shift −1, and room for the longest shift
at the end.
"""

import numpy as np

from .._tools.compile import compiled
from .._tools.types import Array

LIMITER_RATIO = 8.0
"""A negative rate acts in full while the source is at most this many times the target's density."""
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
def _any_steep(u: Array, start: int, stop: int, shift: int) -> bool:
    """Whether any of these cells is much denser than the one ``shift`` further up."""
    inside = max(start, min(stop, u.size - shift))
    source, target = u[start:inside], u[start + shift :]
    count = 0
    for i in range(source.size):
        count += (source[i] > LIMITER_RATIO * target[i]) & (source[i] > 0)
    for cell in range(inside, stop):
        count += (u[cell] > LIMITER_RATIO * u[-1]) & (u[cell] > 0)
    return count > 0


@compiled
def find_limited(
    moves: Array, basis: Array, panels: Array, balance: Array, weight: Array, u: Array, room: int
) -> tuple[int, Array, Array]:
    """Find where a negative end rate would drain a cell that is much emptier than its source.

    Returns how many such places there are and, for the first ``room`` of them in order of chunks,
    rows of (source, panel, whether the upper end, target) and of (rate, excess density). Their
    product is the flow to give back. Beyond the top, the last cell stands for the target.
    """
    places, amounts = np.empty((room, 4), dtype=np.int64), np.empty((room, 2))
    stride, chunk, count = basis.shape[1], _chunk_size(basis), 0
    nodes, deficits = np.empty(chunk + 2), np.empty((2, chunk))
    for start in range(0, u.size, chunk):
        size, node = min(chunk, u.size - start), start // stride
        span = size if stride == 1 else (size + stride - 1) // stride + 2
        for index in range(len(panels)):
            ends = 0  # a bit for each end that may need limiting in this chunk
            for upper in range(panels[index, 0] == 0, 2):
                row, less = (
                    (panels[index, 6], -1) if upper else (panels[index, 3], panels[index, 7])
                )
                factor, negative = 1.0 if upper else 1 / balance[index], 0
                for k in range(np.uint64(span)):
                    at = np.uint64(node) + k
                    nodes[k] = factor * ((moves[less, at] if less >= 0 else 0.0) - moves[row, at])
                    negative += nodes[k] > 0
                if negative and _any_steep(u, start, start + size, panels[index, 2 * upper]):
                    expand(nodes, basis, 0, deficits[upper, :size])
                    ends += 1 << upper
            for cell in range(start, start + size if ends else start):
                largest = 0.0
                for upper in range(2):
                    target = min(cell + panels[index, 2 * upper], u.size - 1)
                    excess = u[cell] - LIMITER_RATIO * max(u[target], 0.0)
                    rate = weight[cell] * deficits[upper, cell - start]
                    # One second difference lifts both ends, so the larger need decides.
                    if ends >> upper & 1 and excess > 0 and rate * excess > largest:
                        largest = rate * excess
                        if count < room:
                            places[count, 0], places[count, 1] = cell, index
                            places[count, 2], places[count, 3] = upper, target
                            amounts[count, 0], amounts[count, 1] = rate, excess
                count += largest > 0
    return count, places[:count], amounts[:count]


@compiled
def end_deficits(moves: Array, basis: Array, panels: Array, balance: Array, places: Array) -> Array:
    """The rates of ``find_limited`` at given places, without the cells' weights.

    Each is the multiple of its panel's second difference that cancels the rate at that end.
    """
    deficits, stride = np.zeros(len(places)), basis.shape[1]
    for k in range(len(places)):
        (node, i), index, upper = divmod(places[k, 0], stride), places[k, 1], places[k, 2]
        row, less = (panels[index, 6], -1) if upper else (panels[index, 3], panels[index, 7])
        for j in range(1 if stride == 1 else 3):
            deficit = (moves[less, node + j] if less >= 0 else 0.0) - moves[row, node + j]
            deficits[k] += deficit * (1.0 if stride == 1 else basis[j, i])
        deficits[k] /= 1.0 if upper else balance[index]
    return deficits


@compiled
def give_back(places: Array, flows: Array, panels: Array, balance: Array, out: Array) -> None:
    """Add the limiter's flows as second differences, which move neither number nor mass."""
    for k in range(len(places)):
        cell, index = 1 + places[k, 0], places[k, 1]
        out[cell + panels[index, 0]] += balance[index] * flows[k]
        out[cell + panels[index, 1]] -= (1 + balance[index]) * flows[k]
        out[cell + panels[index, 2]] += flows[k]


@compiled
def chunk_rates(
    moves: Array, basis: Array, weight: Array, limiter: tuple, start: int, k: int, out: Array
) -> int:
    """Per-capita rates [shift, cell] from cell ``start``, with the limiter frozen into them.

    ``limiter`` is (places, per-capita rates given back, panels, balance), read from entry ``k``.
    Returns the first entry of a later chunk.
    """
    size = min(out.shape[1], weight.size - start)
    cell_weight = weight[start:]
    for row in range(out.shape[0]):
        rate = out[row, :size]
        expand(moves[row], basis, start, rate)
        for i in range(size):
            rate[i] *= cell_weight[i]
    places, returned, panels, balance = limiter
    while k < len(places) and places[k, 0] < start + size:
        i, index = places[k, 0] - start, places[k, 1]
        if panels[index, 3] >= 0:
            out[panels[index, 3], i] += balance[index] * returned[k]
        out[panels[index, 4], i] -= (1 + balance[index]) * returned[k]
        out[panels[index, 5], i] += returned[k]
        k += 1
    return k


@compiled
def substitute(
    moves: Array,
    basis: Array,
    shifts: Array,
    weight: Array,
    limiter: tuple,
    loss: Array,
    sigma: complex,
    first: int,
    y: Array,
) -> None:
    """Solve (σ − L) y = b in place for upward shifts, where L is the operator at frozen rates.

    ``y`` holds b on entry, and has room for the longest shift at its end. Cells below
    ``first`` stay zero.
    """
    chunk = _chunk_size(basis)
    rates = np.empty((shifts.size, chunk))
    diagonal = np.empty(chunk, dtype=y.dtype)
    shortest, short = (shifts < _BLOCK).sum(), (shifts < chunk).sum()
    steps = shifts.astype(np.uint64)  # unsigned indices spare the test for wrap-around
    k = 0
    for start in range(0, weight.size, chunk):
        size = min(chunk, weight.size - start)
        k = chunk_rates(moves, basis, weight, limiter, start, k, rates)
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
