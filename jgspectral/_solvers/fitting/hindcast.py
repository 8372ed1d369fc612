"""What a web would have shown at the observed times, as a smooth function of its parameters."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..._model.forcing import EffortTable, Timetable
from ..._model.profiles import share_above
from ..._model.web import FoodWeb
from ..._operator.settings import Settings
from ..._tools.errors import SolverError, collecting_warnings
from ..._tools.threads import one_thread
from ..._tools.types import Array
from ..._web.equations import WebEquations
from ..runs.rosenbrock import Stepper
from ..steady.search import converge
from ..steady.steady_state import from_coarser_grids
from .series import Series

_STEADY = 1e-10  # the tolerance of the first state, far below the steps of the differences
_SLACK = 5.0  # by this factor the error of a repeated step may exceed the tolerance


class Trial(NamedTuple):
    """A run, with what another one near it needs in order to take the same path."""

    predicted: Array  # for each observation; for an index, the biomass
    first: tuple[Array, Array]  # the cells x, and the steady density
    steps: list[tuple[float, float]]  # as ``Stepper.history`` has them


def first_time(web: FoodWeb, observed: Array) -> float:
    """When the web's history or the observations begin."""
    tables = (each for each in web._varying.values() if isinstance(each, EffortTable))
    return float(min([observed.min(), *(table.times[0] for table in tables)]))


class Hindcast:
    """Runs of the web, with other parameters, from its steady state at the time ``start``."""

    def __init__(
        self,
        web: FoodWeb,
        series: Series,
        start: float,
        settings: Settings,
        rtol: float,
        above: Mapping[str, float | None],
    ) -> None:
        self.web, self.start, self._settings, self._rtol = web, start, settings, rtol
        self._cutoffs = np.log([above.get(name) or 1e-300 for name in web.species])
        is_catch = series.quantity == "catch"
        self._times, places = np.unique(
            np.round([series.time, series.time + is_catch], 9), return_inverse=True
        )
        self._begins, self._ends = places.reshape(2, -1)
        self._is_catch = is_catch
        self._kinds = np.select([is_catch, series.quantity == "spawning_biomass"], [2, 1], 0)
        self._species = np.array([list(web.species).index(name) for name in series.species])

    def __call__(self, task: tuple[dict[str, float], Trial | None, bool]) -> Trial:
        """Run with these changes, near an earlier trial and by its steps.

        Unless the flag insists on those steps, new ones are chosen if they have become too long.
        """
        changes, near, insists = task
        with one_thread(), collecting_warnings(), np.errstate(all="ignore"):
            equations = WebEquations(self.web.replace(changes), self._settings)
            y = self._steady(equations, near)
            found = near and self._run(equations, y, near.steps, np.inf if insists else _SLACK)
            return found or self._run(equations, y, None, np.inf)  # type: ignore[return-value]

    def _steady(self, equations: WebEquations, near: Trial | None) -> Array:
        held = equations.held_at(self.start)
        if near is None:
            y, residual = from_coarser_grids(held, _STEADY)
        else:
            y, residual = converge(held, held.resembling(*near.first), _STEADY)
        if not residual <= 100 * _STEADY:
            raise SolverError(f"No steady state was found at t = {self.start:g} to start from.")
        return y

    def _run(
        self,
        equations: WebEquations,
        y: Array,
        steps: list[tuple[float, float]] | None,
        slack: float,
    ) -> Trial | None:
        """None if one of the given steps errs by more than ``slack`` times the tolerance."""
        stepper = Stepper(equations, self.start, y, self._rtol, None)
        layout, fishery = equations.layout, equations.fishery
        species, mass = equations.model.species.values(), layout.mass[: layout.consumers]
        mature = [
            s.mature_share(mass[part]) for s, part in zip(species, layout.segments, strict=False)
        ]
        counted = share_above(layout.on_row(self._cutoffs), np.log(mass), layout.dx)
        weights = layout.dx * mass * np.array([counted, np.concatenate(mature)])
        timetable = Timetable(
            equations.model._forcings, self._times[-1] - self.start, 10 * self._rtol
        )
        planned, totals = iter(steps or ()), []
        for time in self._times.tolist():
            for stop in [time] if steps else timetable.stops(stepper.t, time):
                while stepper.t < stop:
                    if not steps:
                        stepper.step(stop, timetable.just_before(stop))
                    elif not stepper.repeat(*next(planned)) <= slack:
                        return None
            u = equations.cells(stepper.y, time)[: layout.consumers]
            caught = np.bincount(
                fishery.species, stepper.totals + 0 * fishery.species, len(species)
            )
            totals.append([*map(layout.by_species, weights * u), caught])
        table = np.array(totals)[:, self._kinds, self._species]
        each = np.arange(self._kinds.size)
        predicted = table[self._ends, each] - self._is_catch * table[self._begins, each]
        return Trial(predicted, (equations.x, equations.density(y, self.start)), stepper.history)
