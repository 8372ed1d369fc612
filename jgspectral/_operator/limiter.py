"""The limiter, which keeps the negative weight at a panel's end from draining an emptier cell.

A *place* is a pair of a source cell and a panel at which the limiter acts.
"""

from typing import Any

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
        ("rate", float),  # the multiple of the panel's second difference that cancels the flow
        ("excess", float),  # the part of the source's density for which it is cancelled
    ]
)
"""The record of one place. The flow that the limiter gives back there is rate · excess."""


@compiled
def _on_cell(moves: Array, basis: Array, panel: Any, at_upper: int, node: int, phase: int) -> float:
    """The multiple of the panel's second difference that cancels the rate at one of its ends."""
    row = panel.upper_row if at_upper else panel.own_lower_row
    rate = _expanded(moves, basis, np.uint64(row), np.uint64(node), np.uint64(phase))
    if not at_upper:
        return -rate / panel.balance
    if panel.neighbour_row >= 0:
        row = panel.neighbour_row
        rate -= _expanded(moves, basis, np.uint64(row), np.uint64(node), np.uint64(phase))
    return -rate


@compiled
def _expanded(moves: Array, basis: Array, row: int, node: int, phase: int) -> float:
    if basis.shape[1] == 1:
        return moves[row, node]
    first, second, third = (
        moves[row, node],
        moves[row, node + np.uint64(1)],
        moves[row, node + np.uint64(2)],
    )
    return basis[0, phase] * first + basis[1, phase] * second + basis[2, phase] * third


@compiled
def find_places(
    moves: Array,
    basis: Array,
    panels: Array,
    weight: Array,
    source: Array,
    u: Array,
    floor: Array,
    start: int,
    stop: int,
) -> Array:
    """The places whose source is in a range of cells, in order.

    ``source`` and ``u`` are the densities of the cells as sources and as targets. Beyond the top,
    the last cell stands for the target. Cells are looked at one by one only if they exceed the
    lowest target in reach by the limiter's ratio, which on a smooth spectrum is nowhere. Blocks of
    cells below a ``floor`` that is not empty are passed over too.
    """
    stride, reach, top = basis.shape[1], panels[-1].upper, weight.size - 1
    block = min(max(reach // 4, 8), 1024)
    span = (block + reach - 1) // block + 1  # the blocks that jumps from one can reach
    lows = _least_in_blocks(u, start, min(stop + span * block, top + 1), block, span)
    places, count, first = np.empty(1024, dtype=PLACE), 0, start - block
    for b in range(-((start - stop) // block)):
        first, low, exceeding = first + block, np.inf, 0
        cells = np.uint64(first), np.uint64(min(first + block, stop, top))
        for k in range(np.uint64(b), np.uint64(b + span)):
            low = min(low, lows[k])
        for cell in range(*cells):
            exceeding += source[cell] > low
        if not exceeding:
            continue
        if floor.size:
            exceeding = 0
            for cell in range(*cells):
                exceeding += source[cell] >= floor[first]
        if count + block * panels.size > places.size:
            earlier, places = places, np.empty(2 * (count + block * panels.size), dtype=PLACE)
            for k in range(count):
                places[k] = earlier[k]
        for cell in range(first, min(first + block, stop, top) if exceeding else first):
            if source[np.uint64(cell)] > low and weight[np.uint64(cell)] > 0:
                count = _add_places(moves, basis, panels, weight, source, u, cell, places, count)
    return places[:count]


@compiled
def _least_in_blocks(u: Array, start: int, stop: int, block: int, extra: int) -> Array:
    """The limiter's ratio times the least density in each block, and infinity in ``extra`` ones.

    Positive numbers are in the same order as their bits, which the processor compares faster.
    """
    count, bits = -((start - stop) // block), u.view(np.int64)
    lows = np.full(count + extra, np.inf)
    low_bits = lows.view(np.int64)
    for b in range(count):
        low = low_bits[b]
        for i in range(np.uint64(start + b * block), np.uint64(min(start + (b + 1) * block, stop))):
            low = min(low, bits[i])
        low_bits[b] = max(low, 0)
    for b in range(count):
        lows[b] *= LIMITER_RATIO
    return lows


@compiled
def _add_places(
    moves: Array,
    basis: Array,
    panels: Array,
    weight: Array,
    source: Array,
    u: Array,
    cell: int,
    places: Array,
    count: int,
) -> int:
    """Append the places of one source cell to the first ``count``, and return their new number."""
    node, phase = divmod(np.uint32(cell), np.uint32(basis.shape[1]))
    density, own_weight, top = source[np.uint64(cell)], weight[np.uint64(cell)], weight.size - 1
    for index in range(panels.size):
        panel, largest = panels[index], 0.0
        for at_upper in range(2):
            target = min(cell + (panel.upper if at_upper else panel.lower), top)
            excess = density - LIMITER_RATIO * max(u[np.uint64(target)], 0.0)
            if excess > 0 and (at_upper or panel.lower):
                rate = own_weight * _on_cell(moves, basis, panel, at_upper, node, phase)
                # One second difference lifts both ends, so the larger need decides.
                if rate * excess > largest:
                    largest, place = rate * excess, places[np.uint64(count)]
                    place.source, place.target, place.panel = cell, target, index
                    place.at_upper, place.rate, place.excess = at_upper, rate, excess
        count += largest > 0
    return count


@compiled
def rates_at(moves: Array, basis: Array, panels: Array, places: Array) -> Array:
    """The rates at given places, without the cells' weights."""
    rates = np.empty(places.size)
    for k in range(places.size):
        place = places[k]
        node, phase = divmod(place.source, basis.shape[1])
        rates[k] = _on_cell(moves, basis, panels[place.panel], place.at_upper, node, phase)
    return rates


@compiled
def give_back(places: Array, flows: Array, panels: Array, out: Array) -> None:
    """Add the flows as second differences, which move neither number nor mass.

    If they are empty, each place has its own. ``out`` has one extra cell in front.
    """
    for k in range(places.size):
        cell, panel = 1 + places[k].source, panels[places[k].panel]
        flow = flows[k] if flows.size else places[k].rate * places[k].excess
        out[cell + panel.lower] += panel.balance * flow
        out[cell + panel.middle] -= (1 + panel.balance) * flow
        out[cell + panel.upper] += flow
