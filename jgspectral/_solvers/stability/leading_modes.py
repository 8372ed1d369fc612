"""The leading modes about a steady state, and how far they can be trusted."""

import dataclasses
from contextlib import suppress

import numpy as np

from ..._operator.settings import Settings
from ..._results.stability import Stability
from ..._results.steady import SteadyState, check_steady
from ..._tools import checks
from ..._tools.errors import SolverError, warn
from ..._tools.threads import one_thread
from ..._tools.types import Array
from .dense import dense_modes
from .eigenproblem import Eigenproblem, Mode, how_many
from .extrapolation import GridSeries
from .grid_series import modes_on_own_grid, refined_series, two_grid_series
from .refinement import LostMode
from .strategies import choose_strategy

_MOST_DENSE_CELLS = 2500  # the limit for method="auto"; such a matrix takes ten seconds
_MOST_REFINED = 50  # eigenvalues; refining more costs more than the dense matrix does
_CLEAR = 5  # a growth rate of so many times its error leaves no doubt
_CONVERGED = 0.01  # the error that counts as small, as a share of the slowest rate


def stability(steady: SteadyState, *, count: int = 6, method: str = "auto") -> Stability:
    """Find the eigenvalues of the Jacobian with the largest real parts, and their eigenvectors.

    The leading eigenvalue is compared with its limit as all numerical settings are refined. If it
    has not converged, or is lost in round-off, the result says so and an AccuracyWarning is given.

    Parameters
    ----------
    steady : SteadyState
        From ``steady_state``.
    count : int, optional
        The number of eigenvalues. A complex pair is never split.
    method : {"auto", "dense", "iterative"}, optional
        ``"dense"`` takes them from the full matrix. ``"iterative"`` finds them on a coarse grid
        and follows them to the state's own; it stops short of ``count`` at a mode that cannot be
        followed. ``"auto"`` is dense on small grids and wherever the iteration fails. If that
        matrix is too large, the modes are those of a coarser grid, with a warning.

    Returns
    -------
    Stability
        The steady state with its modes, its verdict and the error of the leading eigenvalue.

    Examples
    --------
    >>> import jgspectral as jg
    >>> system = jg.discretize(jg.read_scenario("ocean").model, dx=0.02)
    >>> modes = jg.stability(jg.steady_state(system), count=1)
    >>> modes.stable, round(modes.period, 1)
    (False, 9.4)
    """
    return with_growth_error(steady, count, method)[0]


@one_thread()
def with_growth_error(
    steady: SteadyState, count: int, method: str, for_verdict: bool = False
) -> tuple[Stability, float]:
    """The result of ``stability``, and the error of its growth rate alone.

    ``for_verdict``, a cheap and generous error is stated wherever it leaves no doubt.
    """
    count = checks.whole("count", count)
    checks.one_of("method", method, ("auto", "dense", "iterative"))
    system = check_steady(steady).system
    problem = Eigenproblem(system._equations, steady.u[system.free], steady.residual)
    with np.errstate(all="ignore"):  # a failed iteration is noticed by its result
        clear = _clear_series(problem) if for_verdict else None
        modes, series = (clear.modes, clear) if clear else modes_and_series(problem, count, method)
    values, vectors = _listed(modes, count, problem)
    error = series.limit.error(complex(values[0]))
    result = Stability(
        **{field.name: getattr(steady, field.name) for field in dataclasses.fields(SteadyState)},
        eigenvalues=values,
        eigenvectors=np.array([system._equations.spread_out(vector) for vector in vectors]),
        error=error,
        converged=bool(
            error <= _CONVERGED * max(abs(values[0].real), problem.magnitude(np.abs(values).min()))
        ),
        decided=bool(series.limit.sign * values[0].real > 0),
    )
    if not result.converged:
        warn(_warning(result, series.trouble))
    return result, series.limit.growth_error(result.growth_rate)


def _clear_series(problem: Eigenproblem) -> GridSeries | None:
    """The series of two grids, if by that the leading eigenvalue is converged and far from zero."""
    with suppress(SolverError):
        if series := two_grid_series(problem, choose_strategy(problem)):
            value = series.modes[0].value
            allowed = min(_CONVERGED * problem.magnitude(value), abs(value.real) / _CLEAR)
            return series if series.limit.error(value) < allowed else None
    return None


def modes_and_series(
    problem: Eigenproblem, count: int, method: str
) -> tuple[list[Mode], GridSeries]:
    """The modes on the problem's grid, and the series that gives the limit of the leading one."""
    strategy = choose_strategy(problem)
    series: GridSeries | None = None
    is_worthwhile = strategy.is_matrix_free or problem.seed_spacing >= 2 * problem.dx
    iterate = method == "iterative" or (
        method == "auto" and is_worthwhile and count <= _MOST_REFINED
    )
    too_large = method == "auto" and problem.size > _MOST_DENSE_CELLS
    if too_large and count > _MOST_REFINED:
        raise LostMode(problem)
    try:
        series = refined_series(problem, strategy, count if iterate else 1)
        if iterate:
            modes = modes_on_own_grid(problem, strategy, series, count)
            return strategy.completed(modes, problem, count), series
    except SolverError:
        if method == "iterative" or (too_large and strategy.is_matrix_free):
            raise
    if series is None:
        series = strategy.unrefined_series(problem)
        if series.finest is problem:
            return series.modes, series
    if not too_large:
        return dense_modes(problem, perturb=False).modes, series
    warn(
        f"The modes could not be followed to dx = {problem.dx:g}, so they are those of dx = "
        f"{series.finest.dx:.2g}. The stated error allows for that."
    )
    listed = series.modes[: how_many(series.modes, count)]
    return [Mode(m.value, problem.interpolated(m.vector, series.finest)) for m in listed], series


def _listed(modes: list[Mode], count: int, problem: Eigenproblem) -> tuple[Array, Array]:
    """Eigenvalues and normalised eigenvectors, with the conjugates."""
    values, vectors = [], []
    for value, vector, _ in modes[: how_many(modes, count)]:
        values.append(value)
        vectors.append(problem.unscaled(vector / vector[np.abs(vector).argmax()]))
        if value.imag:
            values.append(value.conjugate())
            vectors.append(vectors[-1].conj())
    return np.array(values), np.array(vectors)


def _warning(result: Stability, trouble: str) -> str:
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
