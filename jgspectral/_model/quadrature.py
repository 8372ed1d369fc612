"""Integrals of a kernel against every hat function of a grid at once."""

import math
from collections.abc import Sequence

import numpy as np

from .._tools.types import Array, Profile

# Five-point Lobatto rule on [0, 1]. It samples next to the ends, so no jump can hide there, but
# not on them, where a declared jump has no one value.
_NODES = 0.5 + 0.5 * np.array([-1 + 1e-12, -math.sqrt(3 / 7), 0, math.sqrt(3 / 7), 1 - 1e-12])
_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180
_BATCH = 50_000
_MOST_HALVINGS = 40


def hat_integrals(
    function: Profile, lower: float, upper: float, knots: Sequence[float], spacing: float
) -> Array:
    """∫ function(z) hat_j(z) dz over [lower, upper], for the hats centred on z_j = j·spacing."""
    if upper <= lower:
        return np.zeros(1)
    last = math.ceil(upper / spacing)
    nodes = np.arange(math.floor(lower / spacing), last + 1) * spacing
    cuts = np.unique(np.clip(np.concatenate([nodes, knots, [lower, upper]]), lower, upper))
    weights = np.zeros(last + 2)
    for start in range(0, cuts.size - 1, _BATCH):
        batch = cuts[start : start + _BATCH + 1]
        _accumulate(function, batch[:-1], np.diff(batch), spacing, weights)
    return weights[: np.flatnonzero(weights).max(initial=0) + 1]


def _accumulate(function: Profile, left: Array, width: Array, spacing: float, out: Array) -> None:
    """Add the integrals over pieces that each lie between two nodes, halving the rough ones."""
    node = np.floor((left + width / 2) / spacing).astype(int)
    whole, _ = _moments(function, left, width, node, spacing)
    floor = 1e-16 * whole.max()
    for halvings in range(_MOST_HALVINGS, -1, -1):
        left = np.stack([left, left + width / 2])
        width, node = np.stack([width / 2] * 2), np.stack([node] * 2)
        area, upward = _moments(function, left, width, node, spacing)
        done = np.abs(area.sum(axis=0) - whole) <= 1e-11 * whole + floor
        if halvings == 0 or (~done).sum() > _BATCH:
            done[:] = True
        np.add.at(out, node[0, done], (area - upward).sum(axis=0)[done])
        np.add.at(out, node[0, done] + 1, upward.sum(axis=0)[done])
        if done.all():
            return
        left, width, node, whole = (part[:, ~done].ravel() for part in (left, width, node, area))


def _moments(
    function: Profile, left: Array, width: Array, node: Array, spacing: float
) -> tuple[Array, Array]:
    """Each piece's integral, and the part of it that belongs to the node above."""
    z = left[..., None] + width[..., None] * _NODES
    values = function(z) * width[..., None]
    rise = np.clip(z / spacing - node[..., None], 0, 1)
    return values @ _WEIGHTS, (values * rise) @ _WEIGHTS
