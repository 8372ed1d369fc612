"""The numerical method of the paper."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._discretize import discretize
from .._model.model import Model, check_model
from .._tools import checks
from .._tools.compile import compiled
from .._tools.errors import InputError, SolverError
from .._tools.types import Array, Profile


def paper_method(
    model: Model, initial: Profile | ArrayLike, times: ArrayLike, *, dx: float, dt: float
) -> Array:
    """Solve by the paper's method: the bracket scheme, direct sums and Euler steps.

    Parameters
    ----------
    model : Model
        It must have no fishing.
    initial : callable or array_like
        The starting density, as a function of x or on the cells.
    times : array_like
        The output times, as for ``solve``.
    dx, dt : float
        The width of a cell and the longest step. An unstable ``dt`` raises SolverError.

    Returns
    -------
    ndarray
        u[time, cell], on the cells of ``discretize(model, dx)``.
    """
    system = discretize(check_model(model), dx, scheme="bracket", rate_spacing=0)
    if model.fishing is not None:
        raise InputError("The paper's method has no fishing. Use model.replace(fishing=None).")
    dt = checks.positive("dt", dt)
    t, times = checks.time_span(times)
    equations, feeding = system._equations, system._equations.feeding
    # Prey beyond where the kernel has fallen below round-off cost time and change nothing.
    reach = np.flatnonzero(feeding.preference > 1e-16 * feeding.preference.max()).max() + 1
    weights = feeding.preference[:reach]
    jumps = np.rint(feeding.map.shifts @ feeding.map.weights[0]).astype(np.int64)[:reach]
    search = model.search_rate(system.x)
    coefficients = (
        equations.grid.prey_share(),
        search * equations.grid.hunting_share(),
        search * feeding.growing,
        equations.mortality,
        weights,
        jumps,
        system.free.start,
    )
    u, snapshots = system.state(initial), []
    for time in times:
        steps = math.ceil((time - t) / dt - 1e-9)
        fastest = _euler(u, *coefficients, (time - t) / max(steps, 1), steps)
        if not fastest * dt <= 2:
            raise SolverError(
                f"dt = {dt:g} is unstable: cells empty at rates up to {fastest:.4g}, and Euler's "
                "method needs rate × dt ≤ 2. Use a smaller dt."
            )
        t = time
        snapshots.append(u.copy())
    return np.array(snapshots)


@compiled
def _euler(
    u: Array,
    prey_share: Array,
    hunting: Array,
    growing: Array,
    mortality: Array,
    weights: Array,
    jumps: Array,
    free: int,
    dt: float,
    steps: int,
) -> float:
    """Advance u in place, and return the largest per-capita rate of leaving a cell.

    Every inner loop is a vectorised pass over the predators for one mass ratio. Ratios with the
    same jump are summed first, and ratios whose jump is under one cell only kill prey.
    """
    size, first = u.size, int(np.argmax(growing > 0))
    change, leaving, rate = np.empty(size + jumps.max()), np.empty(size), np.zeros(size)
    fastest = 0.0
    for _ in range(steps):
        prey, predators = u * prey_share, u * hunting
        change[:] = 0
        leaving[:] = mortality
        for lag in range(min(weights.size, size)):
            weight, shift = weights[lag], jumps[lag]
            victims, hunters = leaving[free:], predators[free + lag :]
            for i in range(hunters.size):
                victims[i] += weight * hunters[i]
            if shift == 0:
                continue
            lowest = max(first, lag)
            meals, food = rate[lowest:], prey[lowest - lag :]
            for i in range(meals.size):
                meals[i] += weight * food[i]
            if lag + 1 == min(weights.size, size) or jumps[lag + 1] != shift:
                arrivals = change[shift:]
                for i in range(size):
                    arrivals[i] += growing[i] * rate[i] * u[i]
                    leaving[i] += growing[i] * rate[i]
                    rate[i] = 0
        for i in range(free, size):
            fastest = max(fastest, leaving[i])
            u[i] += dt * (change[i] - leaving[i] * u[i])
        if not fastest * dt <= 2:
            break
    return fastest
