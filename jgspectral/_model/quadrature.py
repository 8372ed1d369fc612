"""Integrals of a kernel against every hat function of a grid at once."""

import math
from collections.abc import Sequence

import numpy as np

from .._tools.lobatto import Rule, pieces
from .._tools.types import Array, Profile

_BATCH = 50_000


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
        _accumulate(function, cuts[start : start + _BATCH + 1], spacing, weights)
    return weights[: np.flatnonzero(weights).max(initial=0) + 1]


def _accumulate(function: Profile, cuts: Array, spacing: float, out: Array) -> None:
    """Add to ``out`` the integrals between ``cuts``, no two of which enclose a node."""
    below = np.floor((cuts[:-1] + np.diff(cuts) / 2) / spacing).astype(int)
    offset = cuts[:-1] - below * spacing
    # Cells are narrow, so five points suffice. Each weight needs a small relative error, however
    # small the weight is, since a steep spectrum magnifies the kernel's tails.
    rule = Rule(5, 1e-11, share=1e-5 / below.size)
    for part in pieces(lambda z: (0.0, function(z)), cuts, rule):
        node = below[part.interval]
        upward = (part.moment + offset[part.interval] * part.value) / spacing
        upward = np.clip(upward, 0, part.value)
        np.add.at(out, node, part.value - upward)
        np.add.at(out, node + 1, upward)
