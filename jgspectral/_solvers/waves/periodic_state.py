"""Travelling waves and seasonal cycles, as periodic solutions."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from ..._model.forcing import EffortTable
from ..._model.parameters import AnyModel
from ..._operator.envelope import FLOOR
from ..._operator.equations import Equations
from ..._operator.system import AnySystem, check_system
from ..._results.periodic import PeriodicState
from ..._results.run import Run
from ..._tools import checks
from ..._tools.errors import InputError, SolverError, collecting_warnings, warn
from ..._tools.threads import one_thread
from ..._tools.types import Array, Density
from ..._tools.uneven import golden_fraction
from ..binning import Bins
from ..resuming import Earlier, guessed_state
from ..runs.recording import Recorder
from ..runs.rosenbrock import DEFAULT_RTOL, Stepper, check_rtol
from ..stability.tracking import leading
from ..steady.steady_state import steady_state
from .period_map import PERIOD, PeriodMap
from .recurrence import returns
from .shooting import Orbit, closed, floquet

Guess = Earlier | Density | Mapping[str, Density] | None
_MOST_TRIES = 6
_DISTURBANCE = 1.0  # the amplitude, in log density, with which a run sets out from a steady state
_SMALL_WAVES = 0.3, 0.05  # the same for guesses that have the shape of the leading mode


@one_thread()
def periodic_state(
    system: AnySystem,
    guess: Guess = None,
    *,
    period: float | None = None,
    count: int = 4,
    rtol: float = DEFAULT_RTOL,
    tolerance: float = 1e-5,
) -> PeriodicState:
    """Find a travelling wave, or the cycle of a seasonal model, whether or not it is stable.

    If there is only a steady state, or no cycle is found, SolverError says so.

    Parameters
    ----------
    system : System or WebSystem
        From ``discretize``.
    guess : result, array_like, callable or dict, optional
        A wave of a similar model or on another grid, a run that ends near the wave, or a density
        near it. An unstable wave needs one. By default the steady state is disturbed.
    period : float, optional
        The time in which the model's inputs repeat, such as a year. A cycle starts at t = 0, or
        with the period in which the inputs' tables begin. Leave it out if they are constant.
    count : int, optional
        The number of multipliers. A complex pair is never split.
    rtol : float, optional
        As for ``solve``.
    tolerance : float, optional
        The root-mean-square relative change of the density allowed over one period. For a small
        wave it is a share of the amplitude.

    Returns
    -------
    PeriodicState
        One cycle, with its period, its Floquet multipliers and its mean indicators.

    Examples
    --------
    >>> import jgspectral as jg
    >>> wave = jg.periodic_state(jg.discretize(jg.read_scenario("waves").model, dx=0.05))
    >>> round(wave.period, 1), wave.stable
    (1.2, True)
    """
    model, equations = check_system(system).model, system._equations
    count, rtol = checks.whole("count", count), check_rtol(rtol)
    tolerance = checks.positive("tolerance", tolerance)
    season = start_of_season(model, period)
    given = None if guess is None else guessed_state(system, guess)
    if period is not None and season is not None:
        starts = _seasonal_starts(system, given, season, float(period))
    else:
        known = guess.period if isinstance(guess, PeriodicState) else None
        starts = _wave_starts(system, given, known)
    for y, duration in starts:
        periods = PeriodMap(lambda _: equations, 0.0, y, rtol, season)
        with collecting_warnings():
            orbit = closed(periods, periods.place(y, duration, 0.0), tolerance)
        if orbit:
            system.budget(equations.density(periods.state(orbit.shot.place)))  # warns of outflow
            return _checked(as_periodic_state(system, periods, orbit, count))
    raise SolverError(
        f"No cycle was found that closes within tolerance = {tolerance:g}. The motion may be "
        "irregular, or have another period: look at a long run from solve, and give it as guess."
    )


def start_of_season(model: AnyModel, period: float | None) -> float | None:
    """The time at which the cycle of a seasonal model starts; None if the inputs are constant."""
    varying = model._varying
    if period is None:
        for path in varying:
            raise InputError(
                f"{path} varies in time. If it repeats, give its period, as period=1. Otherwise "
                "take the model at one time with model.at(time)."
            )
        return None
    period = checks.positive("period", period)
    if not varying:
        raise InputError(
            f"period = {period:g} is for inputs that repeat, but those of this model are constant. "
            "Leave it out, and the period of any wave will be found."
        )
    tables = {path: each for path, each in varying.items() if isinstance(each, EffortTable)}
    start = period * math.floor(min((e.times[0] for e in tables.values()), default=0) / period)
    times = (start + period * golden_fraction(np.arange(1, 33))).tolist()
    for path, forcing in varying.items():
        if callable(forcing) and not (path in tables and tables[path].times[-1] <= start + period):
            first, second = ([forcing(t + lag) for t in times] for lag in (0, period))
            if not np.allclose(first, second, rtol=1e-4, atol=1e-4 * np.abs(first).max()):
                warn(
                    f"{path} does not repeat with period = {period:g}. The cycle is the one in "
                    f"which its course from t = {start:g} to {start + period:g} repeats."
                )
    return start


def _seasonal_starts(
    system: AnySystem, y: Array | None, start: float, period: float
) -> Iterator[tuple[Array, float]]:
    """The guess or the steady state of the mean inputs, and then that state ever later."""
    equations = system._equations
    if y is None:
        y = equations.first_guess()
        with suppress(SolverError), collecting_warnings():
            mean = type(system)(system.model.at(start, start + period), equations.settings)
            y = equations.interpolated(steady_state(mean).u[mean.free], mean._equations)
    periods = PeriodMap(lambda _: equations, 0.0, y, 1e-3, start)
    for count in range(_MOST_TRIES):
        yield y, period
        for _ in range(5 * 2**count * (count < _MOST_TRIES - 1)):
            shot = periods.adapted(periods.place(y, period, 0.0), is_rough=True)
            y = periods.state(np.append(shot.end, shot.place[PERIOD:]))


def _wave_starts(
    system: AnySystem, given: Array | None, period: float | None
) -> Iterator[tuple[Array, float]]:
    """States and periods near which there may be a wave. SolverError says if there is none."""
    equations = system._equations
    if given is not None and period is not None:
        yield given, period
    steady = _steady_if_found(system) if given is None else None
    origin = _disturbed(equations, steady) if given is None else given
    is_at_rest = yield from returns(equations, origin, given is not None and period is None)
    if given is not None:  # the run from a guess needed none, and mostly ends the search
        steady = _steady_if_found(system)
    if steady is None:
        return
    try:
        with collecting_warnings():
            modes = leading(equations, steady)
    except SolverError:  # it was only to give further guesses
        return
    if modes.growth_rate < 0 or (is_at_rest and math.isinf(modes.period)):
        run = "a run from a large disturbance" if given is None else "a run from the guess"
        raise SolverError(
            f"No wave was found, only a steady state: {run} "
            f"{'comes to rest' if is_at_rest else 'finds no cycle, and the steady state is stable'}"
            ". Use steady_state. A wave that coexists with it would need a closer guess."
        )
    if math.isfinite(modes.period):
        shape = modes.shape / (steady + FLOOR * equations.scale(steady))
        for amplitude in _SMALL_WAVES:
            yield steady * np.exp(amplitude * shape / np.abs(shape).max()), modes.period


def _steady_if_found(system: AnySystem) -> Array | None:
    with suppress(SolverError), collecting_warnings():
        return steady_state(system).u[system.free]
    return None


def _disturbed(equations: Equations, steady: Array | None) -> Array:
    """The steady state, or else a first guess at it, with a large ripple a few kernels long."""
    y = equations.first_guess() if steady is None else steady
    x = equations.positions - equations.positions.min()
    length = min(5 * equations.kernel_width + 1, x.max())
    return y * np.exp(_DISTURBANCE * np.sin(2 * np.pi * x / length))


def as_periodic_state(
    system: AnySystem, periods: PeriodMap, orbit: Orbit, count: int
) -> PeriodicState:
    with collecting_warnings(), np.errstate(all="ignore"):
        multipliers, error = floquet(periods, orbit, max(1, count - (not periods.is_forced)))
    return PeriodicState(
        cycle=_cycle(system, orbit.shot.snapshots, periods.rtol),
        transverse=multipliers,
        error=error,
        residual=float(np.linalg.norm(orbit.shot.mismatch)),
    )


def _cycle(system: AnySystem, snapshots: list[Stepper], rtol: float) -> Run:
    settings = system.settings | {"rtol": rtol, "start_time": snapshots[0].t}
    times = np.array([each.t for each in snapshots])
    return Recorder(system, Bins(system, None), settings).run(times, snapshots)


def _checked(found: PeriodicState) -> PeriodicState:
    if abs(abs(found.transverse[0]) - 1) < found.error:
        warn(
            "Whether the cycle is stable is undecided: a multiplier of "
            f"{abs(found.transverse[0]):.4g} has an error of about {found.error:.1g}. Use a "
            "smaller rtol."
        )
    if found.absent:
        warn(
            f"The cycle lacks {', '.join(found.absent)}, and its multipliers do not say whether "
            "they could invade. To see that, add a few in a run from solve."
        )
    return found
