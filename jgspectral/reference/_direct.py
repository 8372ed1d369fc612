"""The operator as sums over all pairs of cells."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._operator.loops import LIMITER_RATIO
from .._operator.system import System, check_system
from .._tools import checks
from .._tools.types import Array


def meal_rates(system: System) -> Array:
    """k[predator cell, prey cell]: the meals per volume and time are k · (u dx) · (u dx)."""
    grid = check_system(system)._grid
    (matrix,) = _pair_sums(system, system._operator.feeding.preference[None], by_mass=False)
    return grid.hunting_share()[:, None] * matrix / system.dx


def direct_rhs(system: System, u: Any, t: float = 0.0) -> Array:
    """``system.rhs(u, t)`` by sums over all pairs of cells: no transform, tilt or compiled loop.

    It shares the kernel's weights and the interpolation map with the fast operator. Time and
    memory grow as the square of the number of cells.
    """
    operator, dx = check_system(system)._operator, system.dx
    u = system._checked(u)
    feeding, shifts, size = operator.feeding, operator.map.shifts, u.size
    # The rate of shift q, for each predator cell.
    kernels = feeding.preference * operator.map.weights
    rates = feeding.growing * np.array([pairs @ u for pairs in _pair_sums(system, kernels, True)])
    flows = dict(zip(shifts.tolist(), rates * u, strict=False))

    for panel, balance in zip(operator.map.panels, operator.map.balance, strict=True):
        lower, middle, upper, lower_row, _, _, upper_row, neighbour_row = panel
        ends = [(upper, rates[upper_row])]
        if lower > 0:
            own = rates[lower_row] - (rates[neighbour_row] if neighbour_row >= 0 else 0)
            ends.append((lower, own / balance))
        returned = np.zeros(size)
        for shift, rate in ends:
            target = np.maximum(u[np.minimum(np.arange(size) + shift, size - 1)], 0)
            returned = np.maximum(returned, -rate * np.maximum(u - LIMITER_RATIO * target, 0))
        for shift, factor in ((lower, balance), (middle, -1 - balance), (upper, 1)):
            flows[shift] = flows.get(shift, 0) + factor * returned

    if -1 in flows:  # nobody diffuses out of the smallest feeding cell
        flows[1][feeding.first_growing] -= math.exp(-dx) * flows[-1][feeding.first_growing]
        flows[-1][feeding.first_growing] = 0
    change = -(dx * u @ meal_rates(system) + operator.mortality) * u
    change[operator.start :] -= operator.fishing(t) * u[operator.start :]
    for shift, flow in flows.items():
        target = np.arange(size) + shift
        inside = (target >= 0) & (target < size)
        change -= flow
        change[target[inside]] += flow[inside]
    change[: system.free.start] = 0
    return change


def _pair_sums(system: System, kernels: Array, by_mass: bool) -> Iterator[Array]:
    """For each kernel on the mesh, the matrix [predator, prey] that it amounts to on the cells."""
    mesh, x = system._operator.mesh, system.x
    checks.fits_in_memory(f"A direct sum over {x.size:,} cells", 40.0 * x.size**2, "Raise dx.")
    nodes = mesh.node_count(x.size)
    splines = np.eye(nodes)
    if mesh.stride > 1:
        splines = np.array([mesh.expand(node, x.size) for node in splines]).T
    # For growth a cell counts by its mass relative to the node's, and for deaths by its number.
    offsets = np.subtract.outer(x - x[0], np.arange(nodes) * mesh.stride * system.dx)
    masses = np.exp(by_mass * offsets)
    prey = (splines * masses * system._grid.prey_share()[:, None]).T / mesh.stride
    predators = splines / masses * system.model.search_rate(x)[:, None]
    lag = np.subtract.outer(np.arange(nodes), np.arange(nodes))
    for kernel in kernels:
        padded = np.concatenate([kernel, np.zeros(2 * nodes)])  # negative lags find zeros
        yield predators @ padded[lag] @ prey
