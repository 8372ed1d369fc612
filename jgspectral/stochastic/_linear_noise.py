"""Van Kampen's linear-noise approximation on the lattice.

With n = Ω φ + √Ω ξ and φ = u dx, the fluctuations obey dξ = A ξ dt + √B dW.
"""

from __future__ import annotations

import itertools
import math
from typing import cast

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike
from scipy import sparse

from .._community.system import System
from .._operator.envelope import cap_death_rates, envelope
from .._results.fluctuations import Fluctuations, StationaryFluctuations
from .._results.steady import SteadyState, check_steady
from .._solvers.runs.solve import solve
from .._solvers.runs.start import starting_point
from .._tools import checks
from .._tools.errors import InputError
from .._tools.progress import progress_bar
from .._tools.threads import one_thread
from .._tools.types import Array
from ._driver import Initial
from ._lattice import Lattice, Meals


def noise_matrices(system: System, u: ArrayLike, t: float = 0.0) -> tuple[Array, Array]:
    """Compute the matrices A and B of the linear-noise approximation, on the free cells.

    Parameters
    ----------
    system : System
        Its scheme must be ``"pivot"`` or ``"bracket"``.
    u : array_like
        The density on ``system.x``.
    t : float
        The time, for the fishing effort.

    Returns
    -------
    drift, noise : ndarray
        A = Σ ν ∂a/∂φ and B = Σ a ν νᵀ, over all events with rate a per volume and change ν.
    """
    lattice = Lattice(system)
    u = checks.density("u", checks.real_array("u", u), system.x)
    return _matrices(lattice, Meals(lattice), u, t)


def _matrices(lattice: Lattice, meals: Meals, u: Array, t: float) -> tuple[Array, Array]:
    system = lattice.system
    # Kernel weights are integrals over a cell, so the constants multiply u of the prey, not φ.
    phi, constant, kinds = u * system.dx, meals.constant / system.dx, np.arange(meals.constant.size)
    slopes = np.concatenate([constant * phi[meals.prey], constant * phi[meals.predator]])
    places = np.tile(kinds, 2), np.concatenate([meals.predator, meals.prey])
    gradient = sparse.csr_array((slopes, places), shape=(kinds.size, u.size))
    rates = constant * phi[meals.predator] * phi[meals.prey]
    drift = (meals.changes @ gradient).toarray()[:, system.free]
    noise = ((meals.changes * rates) @ meals.changes.T).toarray()
    effort = system.model.fishing.effort_at(t) if system.model.fishing else 0.0
    deaths = (lattice.mortality + effort * lattice.selectivity)[system.free]
    return drift - np.diag(deaths), noise + np.diag(deaths * phi[system.free])


@one_thread()
def fluctuations(
    system: System,
    initial: Initial,
    times: ArrayLike,
    *,
    covariance: ArrayLike | None = None,
    step_change: float = 0.01,
    progress: bool | None = None,
) -> Fluctuations:
    """Follow the covariance C of the fluctuations along a run: dC/dt = A C + C Aᵀ + B.

    Parameters
    ----------
    system : System
        Its scheme must be ``"pivot"`` or ``"bracket"``.
    initial : callable, array_like or result
    times : array_like
    progress : bool, optional
        These three are as for ``solve``.
    covariance : array_like, optional
        C at the start, on the free cells. By default it is zero.
    step_change : float
        The relative change of the spectrum in one step. A and B are frozen at the middle of each
        step, so the error is of the order of its square.

    Returns
    -------
    Fluctuations
    """
    lattice = Lattice(system)
    start, u, times, *_ = starting_point(system, initial, times)
    size = u[system.free].size
    checks.fits_in_memory(
        f"The covariance of {size:,} cells at {times.size:,} times",
        8.0 * (times.size + 12) * size**2,
        "Use a larger dx or fewer times.",
    )
    current = (
        np.zeros((size, size))
        if covariance is None
        else checks.real_array("covariance", covariance)
    )
    if current.shape != (size, size) or not np.isfinite(current).all():
        raise InputError(
            f"covariance must be a finite {size} × {size} matrix, a row for each free cell, got "
            f"shape {current.shape}."
        )
    knots = _steps(system, u, start, times, checks.positive("step_change", step_change))
    halves = np.append(np.column_stack([knots[:-1], (knots[:-1] + knots[1:]) / 2]), knots[-1])
    path = solve(system, u, halves, rtol=1e-6, progress=False).u if knots.size > 1 else u[None]
    meals, covariances = Meals(lattice), [current] if times[0] == start else []
    with progress_bar(knots.size - 1, "covariance", progress) as bar:
        for k, length in enumerate(np.diff(knots)):
            drift, noise = _matrices(lattice, meals, path[2 * k + 1], halves[2 * k + 1])
            state = path[2 * k + 1, system.free]
            cap_death_rates(drift, state, envelope(state, system.dx))
            propagator, added = _frozen_step(drift, noise, length)
            current = propagator @ current @ propagator.T + added
            if knots[k + 1] in times:
                covariances.append(current)
            bar.update()
    return Fluctuations(
        t=times,
        x=system.x[system.free].copy(),
        mean=system.dx * path[np.searchsorted(halves, times), system.free],
        covariance=np.array(covariances),
        model=system.model,
        settings=system.settings | {"step_change": float(step_change)},
    )


def _steps(system: System, u: Array, start: float, times: Array, step_change: float) -> Array:
    """The ends of the steps: the output times, and more wherever a trial run changes fast."""
    if times[-1] == start:
        return times
    changes = system.model.fishing.changes(start, times[-1]) if system.model.fishing else []
    fixed = np.unique([start, *times, *changes])
    probes = np.concatenate(
        [np.linspace(a, b, 16, endpoint=False) for a, b in itertools.pairwise(fixed)]
    )
    probes = np.append(probes, times[-1])
    moved = np.diff(solve(system, u, probes, progress=False).distance)
    pieces = np.maximum(1, np.ceil(moved / step_change)).astype(int)
    knots = map(np.linspace, probes[:-1], probes[1:], pieces + 1)
    return np.unique(np.concatenate(list(knots)))


def _frozen_step(drift: Array, noise: Array, length: float) -> tuple[Array, Array]:
    """e^{Ah} and ∫ e^{As} B e^{Aᵀs} ds over a step h, by scaling and squaring, as A is stiff."""
    doublings = max(0, math.ceil(math.log2(20 * length * np.abs(np.diag(drift)).max() + 1e-300)))
    h = length / 2**doublings
    half = scipy.linalg.expm(drift * h / 2)
    propagator = half @ half
    added = h / 6 * (noise + 4 * half @ noise @ half.T + propagator @ noise @ propagator.T)
    for _ in range(doublings):
        added = added + propagator @ added @ propagator.T
        propagator = propagator @ propagator
    return propagator, added


@one_thread()
def stationary_fluctuations(
    steady: SteadyState, frequencies: ArrayLike | None = None
) -> StationaryFluctuations:
    """Compute the covariance and the power spectrum of the fluctuations about a steady state.

    Parameters
    ----------
    steady : SteadyState
        It must be stable, and of a system with the scheme ``"pivot"`` or ``"bracket"``.
    frequencies : array_like, optional
        Angular frequencies ω. By default, 200 over three decades around the slowest mode.

    Returns
    -------
    StationaryFluctuations
        The covariance solves A C + C Aᵀ + B = 0, and the power is diag((iω − A)⁻¹ B (iω − A)⁻ᴴ).
    """
    system = cast(System, check_steady(steady).system)  # noise_matrices refuses a web
    drift, noise = noise_matrices(system, steady.u)
    scale = envelope(steady.u[system.free], system.dx)
    cap_death_rates(drift, steady.u[system.free], scale)
    # In units of the Poisson deviation all entries are of one size, as the solvers need.
    unit = np.sqrt(scale)
    drift, noise = drift * unit / unit[:, None], noise / np.outer(unit, unit)
    triangle, basis = scipy.linalg.schur(drift, output="complex")
    leading = np.diag(triangle)[np.diag(triangle).real.argmax()]
    if leading.real >= 0:
        raise InputError(
            f"The steady state is unstable (leading eigenvalue {leading:.4g}), so fluctuations "
            "about it grow without bound and have no stationary covariance. Follow them for a "
            "finite time with fluctuations(), or choose stable parameters."
        )
    covariance = scipy.linalg.solve_continuous_lyapunov(drift, -noise)
    if frequencies is None:
        frequencies = abs(leading) * np.geomspace(0.03, 30, 200)
    frequencies = checks.increasing("frequencies", frequencies)
    # With the Lyapunov equation the power is 2 Re diag((iω − A)⁻¹ C): one triangular solve each.
    rotated, identity = basis.conj().T @ covariance, np.eye(unit.size)
    responses = (
        scipy.linalg.solve_triangular(1j * w * identity - triangle, rotated) for w in frequencies
    )
    power = np.array([2 * np.einsum("ij,ji->i", basis, response).real for response in responses])
    return StationaryFluctuations(
        x=system.x[system.free].copy(),
        mean=system.dx * steady.u[system.free],
        covariance=(covariance + covariance.T) / 2 * np.outer(unit, unit),
        frequency=frequencies,
        power=np.maximum(power, 0) * unit**2,
        model=system.model,
        settings=system.settings,
    )
