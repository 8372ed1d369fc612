"""The interpolation map: how a jump of any size is spread over whole numbers of cells.

A meal at log mass ratio z adds the share r = K e^{−z} to the predator's mass, and a shift by q
cells adds R_q = e^{qΔ} − 1. Every equation and scheme is a set of weights W_q(z). Those with
Σ W_q R_q = r conserve mass at any Δ. Shift 0 moves nobody and is left out.
"""

from dataclasses import dataclass, field

import numpy as np

from .._tools.types import Array

SCHEMES = ("panel", "pivot", "bracket")
_SHARE_A_WIDTH = 7.0  # the default panel_width, 0.02, allows a panel 14% of all growth
_FINEST = 0.4  # of that share, for the narrowest kernels
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class ShiftMap:
    """The weights of one equation and scheme.

    shifts
        The shifts q, ascending.
    weights
        W_q at each node z_j, one row a shift. Two panels that meet share a shift; further rows
        hold the lower panel's part of it, which the limiter needs.
    panels
        For each panel that can have a negative weight: its lower, middle and upper shift, their
        three rows (−1 for shift 0), the row of its own part of the upper shift, and the row of
        its lower neighbour's part of the lower shift (−1 without such a neighbour).
    balance
        For each panel the b for which (b, −1 − b, 1) on its shifts moves neither number nor mass.
    """

    shifts: Array
    weights: Array
    panels: Array = field(default_factory=lambda: np.zeros((0, 8), dtype=np.int64))
    balance: Array = field(default_factory=lambda: np.zeros(0))


def shift_map(
    gain: Array, preference: Array, dx: float, equation: str, scheme: str, panel_width: float
) -> ShiftMap:
    """The map for the relative gains r_j = ``gain``; nodes of no ``preference`` stay out."""
    nodes = np.flatnonzero(preference)
    r = gain[nodes]
    if scheme != "panel":
        shifts, weights = lattice_weights(r, dx, scheme)
        return ShiftMap(*_gathered(shifts, weights, nodes, gain.size))
    if equation == "jump":
        # On a spectrum of equal biomass at all sizes, growth is shared out as the preference is.
        lengths, growth = np.log1p(r) / dx, preference[nodes]
        limits = panel_width / dx, _SHARE_A_WIDTH * panel_width
        edges = _panel_edges(lengths[::-1], growth[::-1], *limits)
        panel = np.searchsorted(edges, lengths, side="right") - 1
        shifts = np.stack([edges[panel], (edges[panel] + edges[panel + 1]) // 2, edges[panel + 1]])
        weights = _lagrange(np.expm1(shifts * dx), r)
    else:
        shifts, weights = _derivative_weights(r, dx, equation == "diffusion")
    return _with_panels(shifts, weights, nodes, gain.size, dx)


def lattice_weights(gain: Array, dx: float, scheme: str) -> tuple[Array, Array]:
    """The two shifts around each jump and their probabilities, both of shape (2, jumps)."""
    below = np.floor(np.log1p(gain) / dx + 1e-12).astype(np.int64)
    shifts = np.stack([below, below + 1])
    low, high = np.expm1(shifts * dx)
    up = np.clip((gain - low) / (high - low), 0, 1) if scheme == "pivot" else np.zeros(gain.size)
    return shifts, np.stack([1 - up, up])


def row_count(efficiency: float, dx: float, equation: str, scheme: str, panel_width: float) -> int:
    """Roughly the most rows that the map can have, known before it is built."""
    longest = np.log1p(efficiency) / dx
    if equation != "jump":
        return 3
    if scheme != "panel":
        return int(longest) + 2
    panels = (
        np.log2(longest + 2) + (1.3 * longest * dx + 1.3 / (_SHARE_A_WIDTH * _FINEST)) / panel_width
    )
    return int(3 * min(panels, longest / 2) + 3)


def _panel_edges(lengths: Array, growth: Array, widest: float, share: float) -> Array:
    """Edges, in cells, of panels for jumps of ascending ``lengths`` that carry this ``growth``.

    Panels double from [0, 2], but none is wider than ``widest`` or has more than ``share`` of the
    growth. Their widths are uneven on purpose: if all common shifts had a common divisor, a ripple
    of that wavelength, set off by any edge in the spectrum, would never be smoothed out.
    """
    below = np.concatenate([[0], np.cumsum(growth)]) / growth.sum()
    # Where jumps differ little in length they smooth little, and the panels must be finer.
    spread = np.sqrt(np.cov(np.log(lengths), aweights=growth, ddof=0))
    share *= np.clip(spread / 2, _FINEST, 1)
    edges, half = [0], 0
    while edges[-1] <= lengths[-1]:
        lower = edges[-1]
        uneven = 1 - 0.4 * (len(edges) * _GOLDEN % 1)
        full = np.searchsorted(below, below[np.searchsorted(lengths, lower)] + share * uneven) - 1
        room = lengths[full] - lower if full < lengths.size else np.inf
        wanted = int(min(lower, widest * uneven + 1, room) / 2)
        half = max(1, wanted - (wanted == half))
        edges.append(lower + 2 * half)
    return np.array(edges, dtype=np.int64)


def _lagrange(points: Array, r: Array) -> Array:
    """Weights on three points that match 1, r and r²."""
    second, third = np.roll(points, 1, axis=0), np.roll(points, 2, axis=0)
    return (r - second) * (r - third) / ((points - second) * (points - third))


def _derivative_weights(r: Array, dx: float, diffusion: bool) -> tuple[Array, Array]:
    """Upwind weights with the moments (0, r, 0), and central ones with (0, 0, r²) after them."""
    down, one, two = np.expm1(np.array([-1, 1, 2]) * dx)
    shifts = [0, 1, 2]
    weights = [0 * r, r * two / (one * (two - one)), -r * one / (two * (two - one))]
    if diffusion:
        shifts += [-1, 1]
        weights += [r**2 / (down * (down - one)), r**2 / (one * (one - down))]
    return np.repeat(np.array(shifts)[:, None], r.size, axis=1), np.stack(weights)


def _gathered(shifts: Array, weights: Array, nodes: Array, size: int) -> tuple[Array, Array]:
    """Sort weights that are listed node by node into one row for each shift."""
    moving = shifts != 0
    distinct, row = np.unique(shifts[moving], return_inverse=True)
    rows = np.zeros((distinct.size, size))
    np.add.at(rows, (row, np.broadcast_to(nodes, shifts.shape)[moving]), weights[moving])
    return distinct, rows


def _with_panels(shifts: Array, weights: Array, nodes: Array, size: int, dx: float) -> ShiftMap:
    """The map whose panels are the first three shifts of each node."""
    distinct, net = _gathered(shifts, weights, nodes, size)
    triples = shifts[:3, np.unique(shifts[0], return_index=True)[1]].T
    row_of = {0: -1} | {shift: row for row, shift in enumerate(distinct.tolist())}
    rows, panels = list(net), []
    lower_part: dict[int, int] = {}
    for lower, middle, upper in triples.tolist():
        own = row_of[upper]
        if upper in triples[:, 0]:
            own = lower_part[upper] = len(rows)
            rows.append(np.zeros(size))
            rows[own][nodes] = np.where(shifts[0] == lower, weights[2], 0)
        ends = (lower, middle, upper)
        panels.append([*ends, *(row_of[q] for q in ends), own, lower_part.get(lower, -1)])
    low, mid, high = np.expm1(triples.T * dx)
    table = np.array(panels, dtype=np.int64).reshape(-1, 8)
    return ShiftMap(distinct, np.reshape(rows, (-1, size)), table, (high - mid) / (mid - low))
