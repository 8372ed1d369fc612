"""Steady states and waves along one parameter: the bifurcation diagram."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np

from ..._discretize import discretize
from ..._io import netcdf
from ..._model.model import Model
from ..._model.parameters import AnyModel, check_any_model
from ..._model.parameters import parameter as value_of
from ..._model.web import FoodWeb
from ..._operator.equations import Equations
from ..._operator.settings import GridOptions, SchemeOptions, Settings
from ..._operator.system import AnySystem
from ..._results.periodic import PeriodicState
from ..._results.steady import SteadyState
from ..._tools import checks
from ..._tools.errors import InputError, SolverError, collecting_warnings, warn
from ..._tools.progress import progress_bar
from ..._tools.threads import one_thread
from ..._tools.types import Array
from ..continuation import Arc, Axis, Steps, along_arc
from ..runs.rosenbrock import check_rtol
from ..stability.tracking import Leading, leading, neutral_point
from ..steady.continuation import BranchPoint
from ..steady.folds import has_dwindled, whole_branch
from ..steady.search import converge
from ..steady.steady_state import TOLERANCE, as_result, steady_state
from .period_map import PARAMETER, PERIOD, PeriodMap
from .periodic_state import as_periodic_state, periodic_state, start_of_season
from .shooting import Orbit, closed

if TYPE_CHECKING:
    import xarray as xr

_CLOSURE = 1e-4  # the tolerance of the waves
_MOST_WAVES = 10.0  # on one branch, times the step
_VANISHING = 0.05  # a wave that has shrunk below this amplitude is at a Hopf bifurcation


class _DiagramPoint(NamedTuple):
    """One point of the diagram."""

    share: float
    state: SteadyState | PeriodicState
    growth_rate: float
    period: float
    stable: bool


@one_thread()
def bifurcation_diagram(
    model: Model | FoodWeb,
    parameter: str,
    between: tuple[float, float],
    *,
    guess: SteadyState | PeriodicState | None = None,
    waves: bool = True,
    step: float = 0.1,
    rtol: float = 1e-3,
    dx: float = Settings.dx,
    equation: str = Settings.equation,
    progress: bool | None = None,
    **grid: Unpack[SchemeOptions],
) -> xr.Dataset:
    """Follow steady states and waves along a parameter, through folds, whether stable or not.

    Parameters
    ----------
    model : Model or FoodWeb
        Its inputs must be constant in time, unless the guess is a seasonal cycle.
    parameter : str
        The path of any number in the model, such as ``"kernel.width"``.
    between : (float, float)
        Its range. One that spans more than a decade is taken evenly in the logarithm.
    guess : SteadyState or PeriodicState, optional
        A state at a value in that range, whose branch is followed both ways. By default the steady
        state is followed from the ends of the range.
    waves : bool, optional
        Whether to follow the waves that are born where a steady state loses its stability.
    step : float, optional
        The longest step, as a share of the range. Waves also limit their change in log density.
    rtol : float, optional
        As for ``solve``, for the waves.
    dx, equation, **grid : optional
        As for ``discretize``.
    progress : bool, optional
        Show a progress bar; by default, on a terminal only.

    Returns
    -------
    xarray.Dataset
        Along ``point``: the parameter, named by its path; the number of the ``branch``; whether it
        is a ``wave``, and ``stable``; the ``growth_rate`` of disturbances; a wave's ``period``; and
        the indicators. Those of a wave are means, and their extremes end in ``_min`` and ``_max``.
        A branch of waves that is born from a steady state begins with that state.
    """
    axis = Axis(parameter, *checks.interval("between", between))
    if not 1e-3 <= (step := checks.positive("step", step)) <= 1:
        raise InputError(f"step is a share of the range from 0.001 to 1, got {step:g}.")
    options: GridOptions = {"dx": dx, "equation": equation, **grid}
    with progress_bar(None, "diagram", progress) as bar:
        tracer = _Tracer(check_any_model(model), axis, options, step, check_rtol(rtol), bar.update)
        with collecting_warnings():
            if isinstance(guess, PeriodicState):
                branches = [tracer.waves_through(guess)]
            else:
                branches = tracer.steady_branches(guess)
                branches += tracer.newborn_waves() if waves else []
    for message in tracer.gaps:
        warn(message)
    return _dataset(model, axis, branches)


class _Tracer:
    """Finds the branches. ``gaps`` says where any had to be given up."""

    def __init__(
        self,
        model: AnyModel,
        axis: Axis,
        grid: GridOptions,
        step: float,
        rtol: float,
        done: Callable[[], Any],
    ) -> None:
        self._axis, self._step, self._rtol, self._done = axis, step, rtol, done
        self._system: Callable[[float], AnySystem] = lru_cache(maxsize=4)(
            lambda share: discretize(model.replace({axis.path: axis.value(share)}), **grid)
        )
        self._keeps_cells = np.array_equal(
            self._equations(0.0).positions, self._equations(1.0).positions
        )
        self._births: list[tuple[float, Leading]] = []
        self.gaps: list[str] = []

    def _equations(self, share: float) -> Equations:
        return self._system(share)._equations

    def _share_of(self, guess: Any) -> float:
        if not isinstance(guess, SteadyState | PeriodicState):
            raise InputError(
                f"guess must come from steady_state or periodic_state, got {type(guess).__name__}."
            )
        axis = self._axis
        value = checks.finite(f"The guess's {axis.path}", value_of(guess.model, axis.path))
        if not axis.lower <= value <= axis.upper:
            raise InputError(
                f"The guess has {axis.path} = {value:g}, which is not between {axis.lower:g} and "
                f"{axis.upper:g}. Widen the range."
            )
        return axis.share(value)

    def _describe(self, share: float) -> str:
        return f"{self._axis.path} = {self._axis.value(share):.4g}"

    def _note_end(self, what: str, share: float) -> None:
        self.gaps.append(
            f"{what} could not be followed beyond {self._describe(share)}. Try a smaller step, dx "
            "or rtol."
        )

    def steady_branches(self, guess: SteadyState | None) -> list[list[_DiagramPoint]]:
        """The branch through the guess, or else those from the ends of the range."""
        if guess is not None:
            return [self._steady_branch(self._share_of(guess), guess)]
        branches, failures = list[list[_DiagramPoint]](), []
        for end in (0.0, 1.0):
            if not (branches and branches[0][-1].share == end):
                try:
                    branches.append(self._steady_branch(end, None))
                except SolverError as error:
                    failures.append(f"At {self._describe(end)}: {error}")
        if not branches:
            raise SolverError(failures[0])
        self.gaps += [f"No branch starts at one end of the range. {each}" for each in failures]
        return branches

    def _steady_branch(self, share: float, guess: SteadyState | None) -> list[_DiagramPoint]:
        system = self._system(share)
        start = BranchPoint(
            share, system._equations, steady_state(system, guess=guess).u[system.free]
        )
        down, up = (
            list(whole_branch(self._equations, start, end, self._step)) for end in (0.0, 1.0)
        )
        points, entries, before = [*down[::-1], start, *up], [], None
        failures: list[str] = []
        for way in (points[::-1], points):
            if way[-1].value not in (0, 1) and not has_dwindled(way):
                self._note_end("The steady state", way[-1].value)
        for point in points:
            try:
                now = point.value, leading(point.equations, point.y)
            except SolverError as error:
                failures.append(f"At {self._describe(point.value)}: {error}")
                continue
            if before and (birth := self._birth(before, now)):
                self._births.append(birth)
                entries.append(self._steady_entry(*birth))
            entries.append(self._steady_entry(*(before := now)))
        if not entries:
            raise SolverError(failures[0])
        if failures:
            self.gaps.append(
                f"The stability of {len(failures)} of the steady states is not known, so they are "
                f"left out. {failures[0]}"
            )
        return entries

    def _steady_entry(self, share: float, modes: Leading) -> _DiagramPoint:
        self._done()
        state, rate = as_result(self._system(share), modes.y), modes.growth_rate
        return _DiagramPoint(share, state, rate, math.nan, rate < 0)

    def _birth(self, *ends: tuple[float, Leading]) -> tuple[float, Leading] | None:
        """The Hopf bifurcation between two steady states, if there is one."""
        stable, (origin, near) = sorted(ends, key=lambda end: end[1].growth_rate)
        if not stable[1].growth_rate < 0 <= near.growth_rate or math.isinf(near.period):
            return None

        def modes_at(share: float) -> Leading:
            equations = self._equations(share)
            guess = equations.interpolated(near.y, self._equations(origin))
            y, residual = converge(equations, guess, TOLERANCE)
            if not residual <= TOLERANCE:
                raise SolverError(f"No steady state was found at {self._describe(share)}.")
            return leading(equations, y, near)

        try:
            share, modes = neutral_point(modes_at, dict(ends), 1e-4 * abs(stable[0] - origin))
        except SolverError as error:
            self.gaps.append(
                f"The onset of waves near {self._describe(origin)} could not be located, so they "
                f"were not followed. {error}"
            )
            return None
        return (share, modes) if math.isfinite(modes.period) else None

    def newborn_waves(self) -> list[list[_DiagramPoint]]:
        branches: list[list[_DiagramPoint]] = []
        if self._births and not self._keeps_cells:
            self.gaps.append(f"{self._axis.path} moves the cells, so no waves were followed.")
        while self._births and self._keeps_cells:
            share, modes = self._births.pop(0)
            periods = PeriodMap(self._equations, share, modes.y, self._rtol, None)
            tangent = np.append(periods.logs.direction(modes.y, modes.shape), [0, 0])
            place = periods.place(modes.y, modes.period, share)
            waves = list(self._waves(periods, place, tangent / np.linalg.norm(tangent), None))
            stable = bool(waves and waves[0].stable)
            first = self._steady_entry(share, modes)._replace(period=modes.period, stable=stable)
            branches.append([first, *waves])
        return branches

    def waves_through(self, guess: PeriodicState) -> list[_DiagramPoint]:
        if not self._keeps_cells:
            raise InputError(f"{self._axis.path} moves the cells, so a wave cannot follow it.")
        system = self._system(share := self._share_of(guess))
        forced = guess.period if system.model._varying else None
        wave = periodic_state(system, guess, period=forced, rtol=self._rtol, count=1)
        season, y = start_of_season(system.model, forced), wave.u[system.free]
        periods = PeriodMap(self._equations, share, y, self._rtol, season)
        place = periods.place(y, wave.period, share)
        if (orbit := closed(periods, place, _CLOSURE)) is None:
            raise SolverError("The wave was lost on this grid. Use the dx and rtol of the guess.")
        along = np.eye(1, place.size, place.size - 1)[0]
        down, up = (
            [] if share == end else list(self._waves(periods, place, (2 * end - 1) * along, orbit))
            for end in (0, 1)
        )
        return [*down[::-1], _wave_entry(share, wave), *up]

    def _waves(
        self, periods: PeriodMap, place: Array, tangent: Array, first: Orbit | None
    ) -> Iterator[_DiagramPoint]:
        """The waves along the arc from a place, until they leave the range or shrink to nothing."""

        def correct(guess: Array, normal: Array, last: Orbit | None) -> tuple[Array, Any] | None:
            is_fixed = abs(normal[PARAMETER]) == 1
            orbit = closed(periods, guess, _CLOSURE, None if is_fixed else normal)
            if orbit is None or (
                last and not periods.is_forced and _offset(orbit) @ _offset(last) < 0
            ):
                return None  # it has shrunk through the steady state, and come out the other side
            return orbit.shot.place, orbit

        steps = Steps(self._step / 2, self._step / 16, 2 * self._step, growth=1.5)
        arc = Arc(0.0, place, tangent, first)
        arcs: Iterable[Arc] = along_arc(correct, arc, steps)
        amplitudes = [] if first is None else [first.shot.amplitude]
        for following in itertools.islice(arcs, int(_MOST_WAVES / self._step)):
            orbit = following.found
            assert orbit is not None
            amplitudes.append(orbit.shot.amplitude)
            if not periods.is_forced and _has_rebounded(amplitudes):
                break
            arc, share = following, float(following.place[PARAMETER])
            try:
                wave = as_periodic_state(self._system(share), periods, orbit, 1)
            except (SolverError, np.linalg.LinAlgError):  # its multipliers were not found
                self._note_end("The waves", share)
                return
            yield _wave_entry(share, wave)
            self._done()
        share = float(arc.place[PARAMETER])
        is_small = arc.found is not None and arc.found.shot.amplitude < self._step / 2
        if arc.value and is_small and not periods.is_forced:  # it ends at another Hopf bifurcation
            self._births = [each for each in self._births if abs(each[0] - share) > self._step / 2]
        elif not arc.value or share not in (0, 1):
            self._note_end("The waves", share)


def _has_rebounded(amplitudes: list[float]) -> bool:
    """Whether a wave has all but vanished, and then grown again.

    The arc has then gone around the steady state by shifting its phase, and would retrace itself.
    """
    *earlier, last = amplitudes
    return bool(earlier) and earlier[-1] < min(last, _VANISHING, max(earlier) / 2)


def _offset(orbit: Orbit) -> Array:
    """The start of a cycle, relative to its mean."""
    return orbit.shot.place[:PERIOD] - orbit.shot.mean


def _wave_entry(share: float, wave: PeriodicState) -> _DiagramPoint:
    rate = math.log(max(abs(wave.transverse[0]), 1e-300)) / wave.period
    return _DiagramPoint(share, wave, rate, wave.period, wave.stable)


def _dataset(model: AnyModel, axis: Axis, branches: list[list[_DiagramPoint]]) -> xr.Dataset:
    import xarray as xr

    entries, rows = [entry for branch in branches for entry in branch], []
    for entry in entries:
        means = entry.state.indicators().drop_vars("R0", errors="ignore")
        course = (
            entry.state.cycle.indicators()
            if isinstance(entry.state, PeriodicState)
            else means.expand_dims("t")
        )
        extremes = {
            f"{name}_{end}": getattr(course[name], end)("t")
            for name in means.data_vars
            for end in ("min", "max")
        }
        rows.append(means.assign(extremes))
    found = xr.concat(rows, "point", combine_attrs="override")
    for name in ("stable", "growth_rate", "period"):
        found[name] = "point", [getattr(entry, name) for entry in entries]
    settings = entries[0].state.settings | {"parameters": {axis.path: [axis.lower, axis.upper]}}
    return found.assign_coords(
        {
            axis.path: ("point", [axis.value(entry.share) for entry in entries]),
            "branch": ("point", [n for n, branch in enumerate(branches) for _ in branch]),
            "wave": ("point", np.isfinite(found["period"].values)),
        }
    ).assign_attrs(netcdf.file_attributes("bifurcation_diagram", model, settings))
