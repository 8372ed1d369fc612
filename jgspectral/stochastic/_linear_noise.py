"""Van Kampen's linear-noise approximation on the cells of a system.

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

from .._community.equations import CommunityEquations
from .._community.system import System, community_of
from .._operator.envelope import cap_death_rates, envelope
from .._results.fluctuations import Fluctuations, Relaxation, StationaryFluctuations
from .._results.steady import SteadyState, check_steady
from .._solvers.runs.solve import solve
from .._solvers.runs.start import starting_point
from .._tools import checks
from .._tools.errors import InputError
from .._tools.progress import progress_bar
from .._tools.threads import one_thread
from .._tools.types import Array
from ._driver import Initial
from ._lattice import warn_of_wide_cells

_UNCHANGED = 1e-8  # a step is used again while the state is within this share of its envelope


def noise_matrices(system: System, u: ArrayLike, t: float = 0.0) -> tuple[Array, Array]:
    """Compute the matrices A and B of the linear-noise approximation, on the free cells.

    Parameters
    ----------
    system : System
        Of a ``Model``, with the jump equation. The default scheme is of second order.
    u : array_like
        The density on ``system.x``.
    t : float
        The time, for the fishing effort.

    Returns
    -------
    drift, noise : ndarray
        A = Σ ν ∂a/∂φ and B = Σ a ν νᵀ, over all events with rate a per volume and change ν.
        A is the Jacobian of the system without its limiter and rate mesh. Some of the panel
        scheme's rates are negative, so there B need not be positive definite.
    """
    equations = _checked_equations(system, 10)
    u = checks.density("u", checks.real_array("u", u), system.x)
    return _matrices(equations, u, t)


def _checked_equations(system: System, matrices: int, remedy: str = "") -> CommunityEquations:
    """The equations with a rate for each pair of cells, if so many dense matrices fit."""
    equations = community_of(system, "The stochastic model")
    if system.equation != "jump":
        raise InputError(
            f"The noise comes from single meals, and equation = {system.equation!r} has none. "
            "Use discretize(model, dx) with the default equation, 'jump'."
        )
    size = equations.positions.size
    checks.fits_in_memory(
        f"The linear noise of {size:,} cells at dx = {system.dx:g}",
        8.0 * matrices * size**2,
        f"Use a larger dx{remedy}. With the default scheme 0.02 suits most models.",
    )
    if equations.operator.mesh.stride > 1:
        equations = equations.regridded(rate_spacing=0)
    warn_of_wide_cells(equations)
    return equations


def _matrices(equations: CommunityEquations, u: Array, t: float) -> tuple[Array, Array]:
    """Sum over the meals in which cell i eats from cell j and moves up by q, and over deaths.

    Their change is ν = (e_{i+q} − e_i) − e_j. So ν νᵀ has a part from the move, one from the
    kill, and their product. Each is summed over all pairs at once.
    """
    feeding, grid, free, dx = equations.feeding, equations.grid, equations.free, equations.grid.dx
    phi, size, search = u * dx, u[free].size, equations.model.search_rate(grid.x)
    growing, hunting = search * feeding.growing, search * grid.hunting_share()
    prey = u * grid.prey_share()

    def by_pair(kernel: Array) -> Array:
        """The kernel as [predator, prey]. Its weights are integrals over a cell, hence the dx."""
        return scipy.linalg.toeplitz(np.pad(kernel, (0, size))[:size] / dx, np.zeros(size))

    kills = hunting[free, None] * by_pair(feeding.preference)
    losses = (equations.mortality[equations.start :] + equations.fishing(t))[equations.unknown]
    losses += phi[free] @ kills
    drift, noise = -np.diag(losses) - (kills * phi[free]).T, np.diag(losses * phi[free])
    product, places = np.zeros((size, size)), sparse.csc_array(sparse.eye(u.size))[free]
    for shift, weights in zip(feeding.map.shifts.tolist(), feeding.map.weights[0], strict=False):
        # Column i is e_{i+q} − e_i on the free cells.
        move = places @ sparse.csc_array(sparse.eye(u.size, k=-min(shift, u.size))) - places
        kernel = feeding.preference * weights
        rates, pairs = growing * np.convolve(prey, kernel)[: u.size], by_pair(kernel)
        drift += (move * rates).toarray()[:, free]
        drift += (move[:, free] * (growing * phi)[free]) @ pairs
        noise += ((move * (rates * phi)) @ move.T).toarray()
        product += (move[:, free] * (hunting * phi)[free]) @ pairs
    product *= phi[free]
    return drift, noise - product - product.T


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
        Of a ``Model``, with the jump equation. The default scheme is of second order.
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
    community_of(system, "The stochastic model")
    start, u, times, *_ = starting_point(system, initial, times)
    equations = _checked_equations(system, 2 * times.size + 16, " or fewer times")
    size = u[system.free].size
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
    covariances, frozen = [current] if times[0] == start else [], np.full(size + 2, np.nan)
    with progress_bar(knots.size - 1, "covariance", progress) as bar:
        for k, length in enumerate(np.diff(knots)):
            middle, time = path[2 * k + 1], halves[2 * k + 1]
            state = middle[system.free]
            scale = envelope(state, system.dx)
            effort = system.model.fishing.effort_at(time) if system.model.fishing else 0.0
            inputs = np.append(state, [length, effort])
            if not (abs(inputs - frozen) <= _UNCHANGED * np.append(scale, inputs[-2:])).all():
                drift, noise = _matrices(equations, middle, time)
                cap_death_rates(drift, state, scale)
                (propagator, added), frozen = _frozen_step(drift, noise, length), inputs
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
        It must be stable, and of a ``Model`` with the jump equation. The default scheme is of
        second order.
    frequencies : array_like, optional
        The angular frequencies ω of ``power``, the spectra of single cells. By default they span
        three decades around the slowest mode: 30 of them, or 200 on a pivot or bracket lattice.
        The result's ``power_spectrum`` does not depend on them.

    Returns
    -------
    StationaryFluctuations
        The covariance solves A C + C Aᵀ + B = 0, and the power is diag((iω − A)⁻¹ B (iω − A)⁻ᴴ).

    Examples
    --------
    >>> import jgspectral as jg
    >>> steady = jg.steady_state(jg.discretize(jg.read_scenario("stability").model, dx=0.05))
    >>> noise = jg.stochastic.stationary_fluctuations(steady)
    >>> round(float(noise.variance(3, 5)["biomass"]))
    12
    """
    system = cast(System, check_steady(steady).system)
    if frequencies is not None:
        frequencies = checks.increasing("frequencies", frequencies)
    u = steady.u[system.free]
    drift, noise = _matrices(_checked_equations(system, 24), steady.u, 0.0)
    relaxation = Relaxation(drift, u, system.dx)
    leading = relaxation.eigenvalues[relaxation.eigenvalues.real.argmax()]
    if leading.real >= 0:
        raise InputError(
            f"The steady state is unstable (leading eigenvalue {leading:.4g}), so fluctuations "
            "about it grow without bound and have no stationary covariance. Follow them for a "
            "finite time with fluctuations(), or choose stable parameters."
        )
    covariance = relaxation.covariance(noise)
    if frequencies is None:
        frequencies = abs(leading) * np.geomspace(0.03, 30, 30 if system.scheme == "panel" else 200)
    return StationaryFluctuations(
        x=system.x[system.free].copy(),
        mean=system.dx * u,
        covariance=covariance,
        drift=drift,
        frequency=frequencies,
        power=np.maximum(relaxation.power(covariance, np.eye(u.size), frequencies), 0),
        model=system.model,
        settings=system.settings,
    )
