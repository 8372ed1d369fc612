"""The limiter, which keeps the negative weight at a panel's end from draining an emptier cell.

A *place* is a pair of a source cell and a panel at which the limiter acts.
"""

from typing import Any

import numpy as np

from .._tools.compile import compiled
from .._tools.types import Array

LIMITER_RATIO = 8.0
"""A negative rate acts in full while the source is at most this many times the target's density."""
_ONE = np.uint64(1)  # unsigned indices spare the test for wrap-around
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
def _splines(basis: Array, cell: int) -> tuple[Any, ...]:
    """The three nodes from which a cell has its rates, and the share of each."""
    node, phase = divmod(np.uint32(cell), np.uint32(basis.shape[1]))
    first = np.uint64(node)
    if basis.shape[1] == 1:
        return first, first, first, 1.0, 0.0, 0.0
    return (
        first,
        first + _ONE,
        first + _ONE + _ONE,
        basis[0, phase],
        basis[1, phase],
        basis[2, phase],
    )


@compiled
def _on_cell(moves: Array, row: int, splines: tuple[Any, ...]) -> float:
    i, j, k, a, b, c = splines
    return (
        a * moves[np.uint64(row), i] + b * moves[np.uint64(row), j] + c * moves[np.uint64(row), k]
    )


@compiled
def _at_lower(moves: Array, panel: Any, splines: tuple[Any, ...]) -> float:
    """The multiple of the panel's second difference that cancels the rate at its lower end."""
    return -_on_cell(moves, panel.own_lower_row, splines) / panel.balance


@compiled
def _at_upper(moves: Array, panel: Any, splines: tuple[Any, ...]) -> float:
    """The same for its upper end, without the part of that rate which is the next panel's."""
    others = _on_cell(moves, max(panel.neighbour_row, 0), splines) * (panel.neighbour_row >= 0)
    return others - _on_cell(moves, panel.upper_row, splines)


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
    reach, top = panels[-1].upper, weight.size - 1
    block = min(max(reach // 4, 8), 1024)
    span = reach // block + 2  # the blocks that jumps from one can reach
    highs = _extremes(source, start, stop, block, 0, 1)
    lows = _extremes(u, start, min(stop + span * block, top + 1), block, span, -1)
    for k in range(lows.size):
        lows[k] *= LIMITER_RATIO
    for k in range(lows.size - span, lows.size):  # beyond the top
        lows[k] = LIMITER_RATIO * max(u[top], 0.0)
    places, count = np.empty(1024, dtype=PLACE), 0
    offsets, suspects = np.empty((panels.size, 2), np.uint64), np.empty(panels.size, np.int64)
    for k in range(panels.size):
        offsets[k, 0], offsets[k, 1] = panels[k].lower // block, panels[k].upper // block
    for b in range(-((start - stop) // block)):
        first, low = start + b * block, np.inf
        last, high = min(first + block, stop, top), highs[b]
        for k in range(np.uint64(b), np.uint64(b + span)):
            low = min(low, lows[k])
        if high <= low or (floor.size > 0 and high < floor[first]):
            continue
        near, suspected = lows[b:], 0
        for k in range(panels.size):
            lower, upper = offsets[k, 0], offsets[k, 1]
            least = min(near[lower], near[lower + _ONE], near[upper], near[upper + _ONE])
            suspects[suspected] = k
            suspected += high > least
        if count + block * suspected > places.size:
            earlier, places = places, np.empty(2 * (count + block * suspected), dtype=PLACE)
            for k in range(count):
                places[k] = earlier[k]
        for cell in range(first, last):
            density, own_weight = source[np.uint64(cell)], weight[np.uint64(cell)]
            if not (density > low and own_weight > 0):
                continue
            splines = _splines(basis, cell)
            for k in range(suspected):
                panel = panels[np.uint64(suspects[k])]
                below, above = min(cell + panel.lower, top), min(cell + panel.upper, top)
                lower_excess = density - LIMITER_RATIO * max(u[np.uint64(below)], 0.0)
                upper_excess = density - LIMITER_RATIO * max(u[np.uint64(above)], 0.0)
                lower_rate = upper_rate = 0.0
                if lower_excess > 0 and panel.lower:
                    lower_rate = own_weight * _at_lower(moves, panel, splines)
                if upper_excess > 0:
                    upper_rate = own_weight * _at_upper(moves, panel, splines)
                # One second difference lifts both ends, so the larger need decides.
                at_upper = upper_rate * upper_excess > lower_rate * lower_excess
                rate, excess = (
                    (upper_rate, upper_excess) if at_upper else (lower_rate, lower_excess)
                )
                if rate * excess > 0:
                    place = places[np.uint64(count)]
                    place.source, place.target = cell, above if at_upper else below
                    place.panel, place.at_upper = suspects[k], at_upper
                    place.rate, place.excess = rate, excess
                    count += 1
    return places[:count]


@compiled
def _extremes(u: Array, start: int, stop: int, block: int, extra: int, sign: int) -> Array:
    """The greatest density in each block, or with a negative sign the least, and at least zero.

    Positive numbers are in the same order as their bits, which the processor compares faster.
    ``extra`` blocks of infinity follow.
    """
    count, bits = -((start - stop) // block), u.view(np.int64)
    values = np.full(count + extra, np.inf)
    found = values.view(np.int64)
    for b in range(count):
        first, flip = start + b * block, sign >> 1
        extreme = bits[first] ^ flip
        for i in range(np.uint64(first), np.uint64(min(first + block, stop))):
            extreme = max(extreme, bits[i] ^ flip)
        found[b] = max(extreme ^ flip, 0)
    return values


@compiled
def rates_at(moves: Array, basis: Array, panels: Array, places: Array) -> Array:
    """The rates at given places, without the cells' weights."""
    rates = np.empty(places.size)
    for k in range(places.size):
        panel, splines = panels[places[k].panel], _splines(basis, places[k].source)
        if places[k].at_upper:
            rates[k] = _at_upper(moves, panel, splines)
        else:
            rates[k] = _at_lower(moves, panel, splines)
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
