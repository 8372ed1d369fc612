"""The interpolation map: how a jump of any size is spread over whole numbers of cells.

A meal at log mass ratio z adds the share r = K e^{−z} to the predator's mass, and a shift by q
cells adds R_q = e^{qΔ} − 1. Every equation and scheme is a set of weights W_q(z). Those with
Σ W_q R_q = r conserve mass at any Δ. Shift 0 moves nobody and is left out. A *lag* is a value of z
on the rate mesh, counted in nodes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._tools.types import Array
from .meals import Meals
from .panels import Ladder, most_panels, panel_shifts
from .settings import Settings

PANEL = np.dtype(
    [
        *((name, np.int64) for name in ("lower", "middle", "upper")),  # its shifts
        *((name, np.int64) for name in ("lower_row", "middle_row", "upper_row")),  # −1 for shift 0
        ("own_lower_row", np.int64),  # the row with this panel's part of the lower shift
        ("neighbour_row", np.int64),  # the row with the next panel's part of the upper, or −1
        ("balance", float),  # the b for which (b, −1 − b, 1) moves neither number nor mass
    ]
)
"""A panel: three shifts, of which either end can have a negative weight, and their rows."""


@dataclass(frozen=True)
class ShiftMap:
    """The shifts of one equation and scheme, common to all predators, and their weights.

    shifts
        The shifts q, ascending.
    weights
        For each predator, W_q at each lag, one row a shift. Two panels that meet share a shift;
        further rows hold the upper panel's part of it, which the limiter needs.
    panels
        The panels on which the limiter can act.
    """

    shifts: Array
    weights: list[Array]
    panels: Array


def shift_map(
    predators: Sequence[Meals], settings: Settings, ladder: Ladder | None = None
) -> ShiftMap:
    """The map for the lags that predators eat at. ``ladder`` asks for closer shifts than usual."""
    dx = settings.dx
    preference, gain = (np.concatenate(field) for field in zip(*predators, strict=True))
    lags = np.flatnonzero(preference)
    r = gain[lags]
    if settings.scheme != "panel":
        shifts, weights = lattice_weights(r, dx, settings.scheme)
    elif settings.equation == "jump":
        # On a spectrum of equal biomass at all sizes, each lag's growth is its preference.
        jumps = [(np.log1p(g[p > 0]) / dx, p[p > 0]) for p, g in predators]
        shifts = panel_shifts(jumps, dx, settings.panel_width, ladder)
        weights = _lagrange(np.expm1(shifts * dx), r)
    else:
        shifts, weights = _derivative_weights(r, dx, settings.equation == "diffusion")
    distinct, rows = _by_shift(shifts, weights, lags, gain.size)
    panels = np.zeros(0, dtype=PANEL)
    if settings.scheme == "panel":
        panels, rows = _with_panels(shifts[:3], weights[0], lags, distinct, rows, dx)
    ends = np.cumsum([meals.gain.size for meals in predators])
    return ShiftMap(distinct, np.split(rows, ends[:-1], axis=1), panels)


def lattice_weights(gain: Array, dx: float, scheme: str) -> tuple[Array, Array]:
    """The two shifts around each jump and their probabilities, both of shape (2, jumps)."""
    below = np.floor(np.log1p(gain) / dx + 1e-12).astype(np.int64)
    shifts = np.stack([below, below + 1])
    low, high = np.expm1(shifts * dx)
    up = np.clip((gain - low) / (high - low), 0, 1) if scheme == "pivot" else np.zeros(gain.size)
    return shifts, np.stack([1 - up, up])


def row_count(efficiency: float, settings: Settings, ladder: Ladder | None = None) -> int:
    """Roughly the most rows that the map can have, known before it is built."""
    longest = np.log1p(efficiency) / settings.dx
    if settings.equation != "jump":
        return 3
    if settings.scheme != "panel":
        return int(longest) + 2
    panels = most_panels(longest, settings.dx, settings.panel_width, ladder)
    return int(3 * min(panels, longest / 2) + 3)


def _lagrange(points: Array, r: Array) -> Array:
    """Weights on three points that match 1, r and r², or only 1 and r if the first two coincide."""
    second, third = np.roll(points, 1, axis=0), np.roll(points, 2, axis=0)
    up = (r - points[0]) / (points[2] - points[0])
    with np.errstate(divide="ignore", invalid="ignore"):
        quadratic = (r - second) * (r - third) / ((points - second) * (points - third))
    return np.where(points[0] == points[1], np.clip([1 - up, 0 * up, up], 0, 1), quadratic)


def _derivative_weights(r: Array, dx: float, diffusion: bool) -> tuple[Array, Array]:
    """Upwind weights that match the drift r, then for diffusion central ones that match r²."""
    down, one, two = np.expm1(np.array([-1, 1, 2]) * dx)
    shifts = [0, 1, 2]
    weights = [0 * r, r * two / (one * (two - one)), -r * one / (two * (two - one))]
    if diffusion:
        shifts += [-1, 1]
        weights += [r**2 / (down * (down - one)), r**2 / (one * (one - down))]
    return np.repeat(np.array(shifts)[:, None], r.size, axis=1), np.stack(weights)


def _by_shift(shifts: Array, weights: Array, lags: Array, size: int) -> tuple[Array, Array]:
    """The distinct shifts other than 0, and the weights as a table [shift, lag]."""
    moving = shifts != 0
    distinct, row = np.unique(shifts[moving], return_inverse=True)
    rows = np.zeros((distinct.size, size))
    np.add.at(rows, (row, np.broadcast_to(lags, shifts.shape)[moving]), weights[moving])
    return distinct, rows


def _with_panels(
    triples: Array, lower_weights: Array, lags: Array, shifts: Array, rows: Array, dx: float
) -> tuple[Array, Array]:
    """The ``PANEL`` records of the lags' ``triples`` of shifts, and the extended ``rows``.

    Where two panels share a shift, a row is added for the upper panel's part of its weight.
    """
    distinct = triples[:, np.unique(triples[0], return_index=True)[1]].T.tolist()
    row_of = {0: -1} | {shift: row for row, shift in enumerate(shifts.tolist())}
    uppers, limited = {c for _, _, c in distinct}, [ends for ends in distinct if ends[0] < ends[1]]
    limited_shifts = {q for ends in limited for q in ends}
    extra, own_part = list[Array](), dict[int, int]()
    for lower, _, _ in distinct:
        if lower in uppers and lower in limited_shifts:
            own_part[lower] = len(rows) + len(extra)
            extra.append(np.zeros(rows.shape[1]))
            extra[-1][lags] = np.where(triples[0] == lower, lower_weights, 0)
    panels = []
    for ends in limited:
        low, mid, high = np.expm1(np.array(ends) * dx)
        parts = own_part.get(ends[0], row_of[ends[0]]), own_part.get(ends[2], -1)
        panels.append((*ends, *(row_of[q] for q in ends), *parts, (high - mid) / (mid - low)))
    return np.array(panels, dtype=PANEL), np.vstack([rows, *extra])
