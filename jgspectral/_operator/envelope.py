"""The local scale of a spectrum, against which errors are measured."""

import numpy as np

from .._tools.compile import compiled
from .._tools.types import Array

_BLOCKS = 128  # the envelope is constant on each of so many runs of cells
_STEEPEST = 4.0  # the greatest slope of its logarithm against x
FLOOR = 1e-3
"""Errors are relative to the density itself, down to this share of the envelope."""
NOISE = 1e-9
"""Below this share of the envelope, a computed density is the solvers' noise."""
THIN = 1e-12
"""Below this share of the envelope, a time step does without the limiter."""


def envelope(u: Array, dx: float) -> Array:
    """The lowest log-concave curve above |u| that falls no faster than e^{−4|x|}, in steps.

    It follows a power law, bridges troughs and empty cells, and scales with u, so that tolerances
    need no absolute threshold. For an empty spectrum it is 1.
    """
    _envelope(u, dx, values := np.empty(u.size))
    return values


@compiled
def envelopes(y: Array, bounds: Array, otherwise: Array, dx: float, out: Array) -> None:
    """The envelope of each spectrum between the ``bounds``; of ``otherwise`` for an empty one."""
    for k in range(bounds.size - 1):
        start, stop = bounds[k], bounds[k + 1]
        if not _envelope(y[start:stop], dx, out[start:stop]):
            _envelope(otherwise[start:stop], dx, out[start:stop])


@compiled
def _envelope(u: Array, dx: float, values: Array) -> bool:
    """Write the envelope into ``values``, and say whether the spectrum has anything in it."""
    block = (u.size + _BLOCKS - 1) // _BLOCKS
    count = (u.size + block - 1) // block
    logs = np.full(count, -np.inf)
    hull = np.empty(count, dtype=np.int64)
    corners = 0
    for b in range(count):
        largest = 0.0
        for i in range(np.uint64(b * block), np.uint64(min((b + 1) * block, u.size))):
            size = abs(u[i])
            largest = size if size > largest else largest
        if largest == 0:
            continue
        logs[b] = np.log(largest)
        while corners >= 2:
            i, j = hull[corners - 2], hull[corners - 1]
            if (logs[j] - logs[i]) * (b - i) > (logs[b] - logs[i]) * (j - i):
                break
            corners -= 1
        hull[corners] = b
        corners += 1
    if corners == 0:
        logs[:] = 0
    for corner in range(corners - 1):
        i, j = hull[corner], hull[corner + 1]
        for b in range(i + 1, j):
            logs[b] = logs[i] + (logs[j] - logs[i]) * (b - i) / (j - i)
    drop = _STEEPEST * block * dx
    for b in range(1, count):
        logs[b] = max(logs[b], logs[b - 1] - drop)
    for b in range(count - 2, -1, -1):
        logs[b] = max(logs[b], logs[b + 1] - drop)
    for b in range(count):
        value = np.exp(max(logs[b], -650.0))
        for i in range(np.uint64(b * block), np.uint64(min((b + 1) * block, u.size))):
            values[i] = value
    return corners > 0


def cap_death_rates(jacobian: Array, u: Array, scale: Array) -> None:
    """Cap, in place, the Jacobian's diagonal where u is far below its envelope ``scale``.

    Senescence can reach 1e20 there, and in dense linear algebra its round-off would swamp the slow
    modes. A rate far above those of all occupied cells empties a cell just as well.
    """
    diagonal = np.diag(jacobian)
    occupied = np.abs(diagonal[u > FLOOR * scale])
    if occupied.any():
        np.fill_diagonal(jacobian, np.maximum(diagonal, -1e5 * occupied.max()))
