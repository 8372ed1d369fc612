"""Growth and encounters as plain sums over cells."""

import math

import numpy as np

from .._operator.limiter import LIMITER_RATIO
from .._operator.mesh import Mesh
from .._operator.shifts import ShiftMap
from .._tools import checks
from .._tools.types import Array


def direct_growth(
    shifts: ShiftMap, rates: Array, u: Array, lowest: int, dx: float, present: Array | None = None
) -> Array:
    """The net flow into each cell at the per-capita ``rates`` [row of the map, cell].

    u is the density of those who grow. ``present`` is that of everyone, if it differs.
    """
    present = u if present is None else present
    flows, size = dict(zip(shifts.shifts.tolist(), rates * u, strict=False)), u.size
    for panel in shifts.panels:
        lower, middle, upper, balance = (panel[k] for k in ("lower", "middle", "upper", "balance"))
        shared = rates[panel["neighbour_row"]] if panel["neighbour_row"] >= 0 else 0
        ends = [(upper, rates[panel["upper_row"]] - shared)]
        if lower > 0:
            ends.append((lower, rates[panel["own_lower_row"]] / balance))
        returned = np.zeros(size)
        for shift, rate in ends:
            target = np.maximum(present.take(np.arange(size) + shift, mode="clip"), 0)
            returned = np.maximum(returned, -rate * np.maximum(u - LIMITER_RATIO * target, 0))
        for shift, factor in ((lower, balance), (middle, -1 - balance), (upper, 1)):
            flows[shift] = flows.get(shift, 0) + factor * returned

    if -1 in flows:  # nobody diffuses out of the smallest feeding cell
        flows[1][lowest] -= math.exp(-dx) * flows[-1][lowest]
        flows[-1][lowest] = 0
    change = np.zeros(size)
    for shift, flow in flows.items():
        target = np.arange(size) + shift
        inside = (target >= 0) & (target < size)
        change -= flow
        change[target[inside]] += flow[inside]
    return change


def pair_weights(mesh: Mesh, cells: int, kernel: Array) -> Array:
    """The matrix [predator, prey] that a kernel on the mesh amounts to on the cells."""
    checks.fits_in_memory(f"A direct sum over {cells:,} cells", 40.0 * cells**2, "Raise dx.")
    nodes = mesh.node_count(cells)
    lag = np.subtract.outer(np.arange(nodes), np.arange(nodes))
    pairs = np.concatenate([kernel, np.zeros(2 * nodes)])[lag]  # negative lags find zeros
    if mesh.stride == 1:
        return pairs
    splines = np.array([mesh.expand(node, cells) for node in np.eye(nodes)])
    return splines.T @ pairs @ splines / mesh.stride
