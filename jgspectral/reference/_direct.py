"""The operator as sums over all pairs of cells."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._community.system import System, community_of
from .._tools.types import Array
from .._web.system import WebSystem
from ._pairs import direct_growth, pair_weights
from ._web import direct_web_rhs


def meal_rates(system: System) -> Array:
    """Write out the rate constant of meals for every pair of cells.

    Parameters
    ----------
    system : System

    Returns
    -------
    ndarray
        k[predator cell, prey cell]. The meals per volume and time are k · (u dx) · (u dx).
    """
    equations = community_of(system, "meal_rates")
    pairs = pair_weights(equations.operator.mesh, system.x.size, equations.feeding.preference)
    hunting = equations.grid.hunting_share() * system.model.search_rate(system.x)
    return hunting[:, None] * pairs * equations.grid.prey_share() / system.dx


def direct_rhs(system: System | WebSystem, u: ArrayLike, t: float = 0.0) -> Array:
    """Compute ``system.rhs(u, t)`` by sums over all pairs of cells.

    It shares the kernel's weights and the interpolation map with the fast operator, but uses no
    transform or compiled loop. Time and memory grow as the square of the number of cells.

    Parameters
    ----------
    system : System or WebSystem
    u : array_like
        The density on the system's cells.
    t : float

    Returns
    -------
    ndarray
        du/dt, in the shape of ``u``.
    """
    if isinstance(system, WebSystem):
        return direct_web_rhs(system, u, t)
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
