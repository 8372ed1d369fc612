"""The leading modes about a steady state, and how far they can be trusted."""

import dataclasses

import numpy as np

from ..._operator.settings import Settings
from ..._results.stability import Stability
from ..._results.steady import SteadyState, check_steady
from ..._tools import checks
from ..._tools.errors import SolverError, warn
from ..._tools.threads import one_thread
from ..._tools.types import Array
from .continuum_modes import with_continuum
from .dense import dense_modes
from .refinement import TOLERANCE, followed
from .strategies import GridSeries, dense_series, followed_series, seed_modes
from .extrapolation import Limit
from .eigenproblem import Eigenproblem, Mode, how_many

_DENSE_CELLS = 2500  # the most that the dense route takes without being asked
_UNFOLLOWED = (
    "It could not be followed to finer grids, as happens with very narrow feeding kernels."
)


def stability(steady: SteadyState, *, count: int = 6, method: str = "auto") -> Stability:
    """The ``count`` eigenvalues of the Jacobian with the largest real parts, with eigenvectors.

    A complex pair is never split. ``method="dense"`` takes them from the full matrix.
    ``"iterative"`` does so on a coarse grid that resolves the kernel and follows them, by
    matrix-free Newton steps, to the state's grid; it stops short of ``count`` at a mode that
    cannot be followed. ``"auto"`` is dense on small grids and wherever the iteration fails; if
    that matrix is too large, the modes are those of a coarser grid, with a warning.

    The leading eigenvalue is compared with its limit as all numerical settings are refined. If it
    has not converged, or is lost in round-off, the result says so and an AccuracyWarning is given.
    """
    return with_growth_error(steady, count, method)[0]


@one_thread()
def with_growth_error(steady: SteadyState, count: int, method: str) -> tuple[Stability, float]:
    """The result of ``stability``, and the error of its growth rate alone."""
    count = checks.whole("count", count)
    checks.one_of("method", method, ("auto", "dense", "iterative"))
    system = check_steady(steady).system
    problem = Eigenproblem(system._equations, steady.u[system.free], steady.residual)
    with np.errstate(all="ignore"):  # a failed iteration is noticed by its result
        modes, series = _modes_and_series(problem, count, method)
    values, vectors = _listed(modes, count, problem)
    error = series.limit.error(complex(values[0]))
    result = Stability(
        **{field.name: getattr(steady, field.name) for field in dataclasses.fields(SteadyState)},
        eigenvalues=values,
        eigenvectors=vectors,
        error=error,
        converged=bool(
            error <= 0.01 * max(abs(values[0].real), problem.magnitude(np.abs(values).min()))
        ),
        decided=bool(series.limit.sign * values[0].real > 0),
    )
    if not result.converged:
        warn(_doubt(result, series.trouble))
    return result, series.limit.growth_error(result.growth_rate)


def _modes_and_series(
    problem: Eigenproblem, count: int, method: str
) -> tuple[list[Mode], GridSeries]:
    is_large = problem.seed_spacing >= 2 * problem.dx or problem.continuum
    iterate = method == "iterative" or (method == "auto" and is_large and count <= 50)
    too_large = method == "auto" and problem.size > _DENSE_CELLS
    try:
        series = followed_series(problem, count if iterate else 1)
        if iterate and series and (modes := _followed_to(problem, series, count)) is not None:
            return with_continuum(modes, problem, count), series
    except SolverError:
        if too_large or method == "iterative":
            raise
        modes = dense_modes(problem, shake=False).modes
        return modes, GridSeries(problem, modes, Limit([], 0), _UNFOLLOWED)
    if method == "iterative" or (too_large and count > 50):
        raise SolverError(
            f"The leading modes could not be followed to dx = {problem.dx:g}, or are too many. "
            "They may lie in a continuous spectrum, as where growth comes to a halt, or be lost in "
            f"round-off. Use method='dense' with a dx of about {problem.spacing(2000):.1g}."
        )
    if series is None:
        series = dense_series(problem)
        if series.top is problem:
            return series.modes, series
    if not too_large:
        return dense_modes(problem, shake=False).modes, series
    warn(
        f"The modes could not be followed to dx = {problem.dx:g}, so they are those of dx = "
        f"{series.top.dx:.2g}. The stated error allows for that."
    )
    listed = series.modes[: how_many(series.modes, count)]
    return [Mode(mode.value, problem.carried(mode.vector, series.top)) for mode in listed], series


def _followed_to(problem: Eigenproblem, series: GridSeries, count: int) -> list[Mode] | None:
    """From the series's top if it has all that are wanted, and otherwise from a seed."""
    assert series.seed is not None
    source, modes = series.seed
    if problem.continuum and problem.dx >= source.dx:
        return followed(seed_modes(problem, count) or [], problem, problem, count, TOLERANCE)
    if problem.settings.scheme != source.settings.scheme:
        # A first-order scheme may rank the modes differently, so it needs a seed of its own.
        source = problem.at(max(problem.seed_spacing, 2 * problem.dx))
        return _from_seed(seed_modes(source, count) or [], source, problem, count)
    is_short = min(how_many(modes, count), len(modes)) > len(series.modes)
    if is_short and (found := _from_seed(modes, source, problem, count)):
        return found
    if series.top is problem:
        return series.modes
    return followed(series.modes, series.top, problem, count, TOLERANCE)


def _from_seed(
    modes: list[Mode], source: Eigenproblem, problem: Eigenproblem, count: int
) -> list[Mode] | None:
    for dx in [source.dx / k for k in (4, 16, 128) if source.dx / k >= 2 * problem.dx]:
        level = problem.at(dx)
        if (found := followed(modes, source, level, count, 100 * TOLERANCE)) is None:
            return None
        source, modes = level, found
    return followed(modes, source, problem, count, TOLERANCE)


def _listed(modes: list[Mode], count: int, problem: Eigenproblem) -> tuple[Array, Array]:
    """Eigenvalues and normalised eigenvectors on all cells, with the conjugates."""
    values, vectors = [], []
    for value, vector, _ in modes[: how_many(modes, count)]:
        values.append(value)
        vectors.append(problem.on_all_cells(vector / vector[np.abs(vector).argmax()]))
        if value.imag:
            values.append(value.conjugate())
            vectors.append(vectors[-1].conj())
    return np.array(values), np.array(vectors)


def _doubt(result: Stability, trouble: str) -> str:
    shown = result.eigenvalues[0] if result.period < np.inf else result.growth_rate
    words = (
        f"The leading eigenvalue has not converged. {trouble}"
        if trouble
        else f"The leading eigenvalue, {shown:.4g}, has not converged "
        f"with the grid: at dx = {result.settings['dx']:g} its error is about {result.error:.2g}. "
        f"{_remedy(result)}"
    )
    if result.verdict_only:
        return f"{words} Only the verdict is known: {'stable' if result.stable else 'unstable'}."
    return words if result.decided else f"{words} Whether the state is stable is undecided."


def _remedy(result: Stability) -> str:
    """A smaller dx, and the defaults for whatever was set less accurately than they are."""
    settings, default = result.settings, Settings()
    loose = {
        "scheme": settings["scheme"] != default.scheme,
        "panel_width": settings["panel_width"] > default.panel_width,
        "rate_spacing": (settings["rate_spacing"] or 0) >= 2 * settings["dx"],
        "steady-state tolerance": result.residual > 1e-4,
    }
    names = " and ".join(name for name, is_loose in loose.items() if is_loose)
    return f"Use a smaller dx, or the default {names}." if names else "Use a smaller dx."
