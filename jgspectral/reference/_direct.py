"""The operator as sums over all pairs of cells."""

import math
from typing import Any

import numpy as np

from .._community.system import System, community_of
from .._operator.loops import LIMITER_RATIO
from .._operator.mesh import Mesh
from .._operator.shifts import ShiftMap
from .._tools import checks
from .._tools.types import Array


def meal_rates(system: System) -> Array:
    """k[predator cell, prey cell]: the meals per volume and time are k · (u dx) · (u dx)."""
    equations = community_of(system, "meal_rates")
    pairs = pair_weights(equations.operator.mesh, system.x.size, equations.feeding.preference)
    hunting = equations.grid.hunting_share() * system.model.search_rate(system.x)
    return hunting[:, None] * pairs * equations.grid.prey_share() / system.dx


def direct_rhs(system: System, u: Any, t: float = 0.0) -> Array:
    """``system.rhs(u, t)`` by sums over all pairs of cells: no transform, tilt or compiled loop.

    It shares the kernel's weights and the interpolation map with the fast operator. Time and
    memory grow as the square of the number of cells.
    """
    equations, u, dx = community_of(system, "direct_rhs"), system._checked(u), system.dx
    feeding, mesh, model = equations.feeding, equations.operator.mesh, system.model
    mass = np.exp(system.x - system.x[0])
    biomass = u * mass * equations.grid.prey_share()
    kernels = feeding.map.weights[0] * feeding.preference * model.efficiency / feeding.gain
    rates = np.array([pair_weights(mesh, u.size, kernel) @ biomass for kernel in kernels])
    rates = rates.reshape(-1, u.size) * feeding.growing * model.search_rate(system.x) / mass

    change = direct_growth(feeding.map, rates, u, feeding.first_growing, dx)
    change -= (dx * u @ meal_rates(system) + equations.mortality) * u
    change[equations.start :] -= equations.fishing(t) * u[equations.start :]
    change[: system.free.start] = 0
    return change


def direct_growth(shifts: ShiftMap, rates: Array, u: Array, lowest: int, dx: float) -> Array:
    """The net flow into each cell at the per-capita ``rates`` [row of the map, cell]."""
    flows, size = dict(zip(shifts.shifts.tolist(), rates * u, strict=False)), u.size
    for panel in shifts.panels:
        lower, middle, upper, balance = (panel[k] for k in ("lower", "middle", "upper", "balance"))
        ends = [(upper, rates[panel["own_upper_row"]])]
        if lower > 0:
            shared = rates[panel["neighbour_row"]] if panel["neighbour_row"] >= 0 else 0
            ends.append((lower, (rates[panel["lower_row"]] - shared) / balance))
        returned = np.zeros(size)
        for shift, rate in ends:
            target = np.maximum(u[np.minimum(np.arange(size) + shift, size - 1)], 0)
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
