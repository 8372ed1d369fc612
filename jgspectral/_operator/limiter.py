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
def _on_node(moves: Array, panel: Any, at_upper: int, node: int) -> float:
    """The multiple of the panel's second difference that cancels the rate at one of its ends."""
    if not at_upper:
        return -moves[panel.own_lower_row, node] / panel.balance
    shared = moves[panel.neighbour_row, node] if panel.neighbour_row >= 0 else 0.0
    return shared - moves[panel.upper_row, node]


@compiled
def _on_cell(moves: Array, basis: Array, panel: Any, at_upper: int, node: int, phase: int) -> float:
    deficit = _on_node(moves, panel, at_upper, node)
    if basis.shape[1] > 1:
        deficit *= basis[0, phase]
        deficit += basis[1, phase] * _on_node(moves, panel, at_upper, node + 1)
        deficit += basis[2, phase] * _on_node(moves, panel, at_upper, node + 2)
    return deficit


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
    places: Array,
) -> int:
    """Count the places whose source is in a range of cells, and write as many as fit, in order.

    ``source`` and ``u`` are the densities of the cells as sources and as targets. Beyond the top,
    the last cell stands for the target. Cells are looked at one by one only in blocks whose highest
    source and lowest target could need the limiter, which on a smooth spectrum is nowhere.
    Blocks below a ``floor`` that is not empty are passed over too.
    """
    stride, reach, top = basis.shape[1], panels[-1].upper, weight.size - 1
    block = min(max(reach // 4, 8), 1024)
    lows = np.empty((min(stop + reach + block, top) - start) // block + 1)
    for b in range(lows.size):
        part, low = u[start + b * block : min(start + (b + 1) * block, top + 1)], np.inf
        for i in range(part.size):
            low = part[i] if part[i] < low else low
        lows[b] = LIMITER_RATIO * max(low, 0.0)
    ends, count = np.empty(panels.size, dtype=np.int64), 0
    for b in range(-((start - stop) // block)):
        first, last = start + b * block, min(start + (b + 1) * block, stop)
        part, high, low = source[first:last], 0.0, np.inf
        for i in range(part.size):
            high = part[i] if part[i] > high else high
        for k in range(b, min(b + reach // block + 2, lows.size)):
            low = min(low, lows[k])
        if high <= low or (floor.size > 0 and high < floor[first]):
            continue
        # Each entry of `ends` is 4 × a panel, plus a bit for each of its ends that may be limited.
        suspects = 0
        for index in range(panels.size):
            panel, bits = panels[index], 0
            for at_upper in range(int(panel.lower == 0), 2):
                k = min(b + (panel.upper if at_upper else panel.lower) // block, lows.size - 1)
                if high > min(lows[k], lows[min(k + 1, lows.size - 1)]):
                    for node in range(first // stride, (last - 1) // stride + 1 + 2 * (stride > 1)):
                        bits |= (_on_node(moves, panel, at_upper, node) > 0) << at_upper
            ends[suspects] = 4 * index + bits
            suspects += bits > 0
        for cell in range(first, min(last, top) if suspects else first):
            node, phase = divmod(cell, stride)
            for k in range(suspects if weight[cell] > 0 else 0):
                panel, largest = panels[ends[k] >> 2], 0.0
                for at_upper in range(2):
                    target = min(cell + (panel.upper if at_upper else panel.lower), top)
                    excess = source[cell] - LIMITER_RATIO * max(u[target], 0.0)
                    if not (ends[k] >> at_upper & 1 and excess > 0):
                        continue
                    rate = weight[cell] * _on_cell(moves, basis, panel, at_upper, node, phase)
                    # One second difference lifts both ends, so the larger need decides.
                    if rate * excess > largest:
                        largest = rate * excess
                        if count < places.size:
                            place = places[count]
                            place.source, place.target, place.panel = cell, target, ends[k] >> 2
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

    ``out`` has one extra cell in front.
    """
    for k in range(places.size):
        cell, panel = 1 + places[k].source, panels[places[k].panel]
        out[cell + panel.lower] += panel.balance * flows[k]
        out[cell + panel.middle] -= (1 + panel.balance) * flows[k]
        out[cell + panel.upper] += flows[k]
