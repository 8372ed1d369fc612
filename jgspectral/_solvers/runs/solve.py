"""The spectrum through time."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._operator.equations import Linearization
from ..._operator.system import AnySystem, check_system
from ..._results.run import Run
from ..._results.simulation import Simulation
from ..._tools.errors import Interrupted, SolverError
from ..._tools.types import Array
from ..binning import Bins
from .outflow import OutflowWatch
from ..resuming import clock
from .rosenbrock import DEFAULT_RTOL, Stepper
from .schedule import march
from .start import named_start, starting_point


class Integration:
    """A run that has been checked and can begin. Iterating gives a one-snapshot Run a time."""

    def __init__(
        self,
        system: AnySystem,
        initial: Any,
        times: Any,
        rtol: float = DEFAULT_RTOL,
        bin_width: float | None = None,
        max_step: float | None = None,
        progress: bool | None = None,
    ) -> None:
        self.system = check_system(system)
        self.bins = Bins(system, bin_width)
        initial, self.origin = named_start(system, initial, clock(initial, times)[0])
        start, u, self.times = starting_point(system, initial, times)
        self._stepper = Stepper(system._equations, start, u[system.free], rtol, max_step)
        self._progress, self._continued = progress, isinstance(initial, Run | Simulation)
        self._settings = system.settings | self._stepper.settings | self.bins.settings
        self._settings["start_time"] = start
        if self.origin:
            self._settings["start"] = self.origin
        self._outflow = OutflowWatch(system.model, "the")

    def __iter__(self) -> Iterator[Run]:
        system, stepper, bins = self.system, self._stepper, self.bins
        selectivity = system._equations.selectivity
        if selectivity is not None:
            selectivity = bins.average(selectivity)
        nothing = np.zeros(system._equations.tally_size)
        for index in march(
            system.model, stepper, self.times, self._progress, self._watch_outflow, self._continued
        ):
            u = system._equations.density(stepper.y, stepper.t)
            effort = system.model._effort_at(stepper.t)
            yield Run(
                t=self.times[index : index + 1],
                x=bins.x,
                width=bins.width,
                u=bins.average(u)[None],
                model=system.model,
                settings=self._settings,
                statistics=dataclasses.replace(stepper.statistics),
                distance=np.array([stepper.distance]),
                selectivity=selectivity,
                effort=None if effort is None else np.array([effort]),
                caught=(nothing + stepper.totals)[None] if nothing.size else None,
                unbinned=(system.x, u) if bins.size > 1 else None,
            )

    def on_cells(self, snapshot: Run) -> Run:
        """A snapshot as it was before binning."""
        x, u = snapshot.final
        width, selectivity = np.full(x.size, self.system.dx), self.system._equations.selectivity
        return dataclasses.replace(
            snapshot, x=x, u=u[None], width=width, selectivity=selectivity, unbinned=None
        )

    def _watch_outflow(self, point: Linearization, h: float) -> None:
        self._outflow.add(point.leaving * h, self._stepper.t)


def solve(
    system: AnySystem,
    initial: Any,
    times: Any,
    *,
    rtol: float = DEFAULT_RTOL,
    bin_width: float | None = None,
    max_step: float | None = None,
    progress: bool | None = None,
) -> Run:
    """Follow the spectrum through time, and return it at exactly the ``times``.

    initial
        The density at ``times[0]`` (at t = 0 if there is only one time): a function of x, an
        array on ``system.x`` or a steady state. An earlier Run is continued from its last time.
        The model's ``held`` overrides it below x_recruit. ``"steady"`` is the steady state under
        the first efforts, and ``"unfished"`` that without fishing. For a food web, see
        ``WebSystem.state``; None is ``"steady"``, and a result may be of any web with the same
        species, on any grid.
    rtol
        The root-mean-square relative error allowed in one step.
    bin_width
        Average the output onto bins of about this width in x.
    max_step
        The longest time step. A function of time is sampled 32,768 times or more in a run, and
        at least eight times in ``max_step``: set it if a lone pulse may be shorter than that.
    progress
        Show a progress bar; by default, on a terminal only.

    A failed step raises SolverError, and Ctrl-C a KeyboardInterrupt. Both carry the snapshots
    reached as ``error.partial``.
    """
    integration = Integration(system, initial, times, rtol, bin_width, max_step, progress)
    times = integration.times
    u, last, count = integration.bins.output(times.size), None, 0
    series: dict[str, list[Array]] = {"distance": [], "effort": [], "caught": []}

    def reached(status: str) -> Any:
        joined: Any = {
            k: np.concatenate(rows[:count]) for k, rows in series.items() if rows[:count]
        }
        return last and dataclasses.replace(
            last, t=times[:count], u=u[:count], status=status, **joined
        )

    kept = "The {} snapshots reached are in this error's .partial."
    try:
        for snapshot in integration:
            u[count] = snapshot.u[0]
            for name, rows in series.items():
                if (row := getattr(snapshot, name)) is not None:
                    rows.append(row)
            last, count = snapshot, count + 1
    except KeyboardInterrupt:
        raise Interrupted(kept.format(count), reached("interrupted")) from None
    except SolverError as error:
        error.partial = reached("failed")
        error.add_note(kept.format(count))
        raise
    return reached("complete")
