"""The spectrum through time."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._operator.linearization import Linearization
from ..._operator.system import AnySystem, check_system
from ..._results.run import Run
from ..._tools.errors import Interrupted, SolverError
from ..._tools.types import Array
from ..binning import Bins
from .outflow import OutflowWatch
from .recording import Recorder
from .rosenbrock import DEFAULT_RTOL, Stepper
from .schedule import march
from .start import Initial, starting_point


class Integration:
    """A run that has been checked and can begin. Iterating gives a Run for each snapshot."""

    def __init__(
        self,
        system: AnySystem,
        initial: Initial,
        times: ArrayLike,
        rtol: float = DEFAULT_RTOL,
        bin_width: float | None = None,
        max_step: float | None = None,
        progress: bool | None = None,
    ) -> None:
        self.system = check_system(system)
        self.bins = Bins(system, bin_width)
        start = starting_point(system, initial, times)
        self.times, self.origin = start.times, start.description
        self._stepper = Stepper(system._equations, start.t, start.u[system.free], rtol, max_step)
        self._progress, self._continued = progress, start.is_continued
        self._settings = system.settings | self._stepper.settings | self.bins.settings
        self._settings["start_time"] = start.t
        if self.origin:
            self._settings["start"] = self.origin
        self._outflow = OutflowWatch(system.model, "the")

    def __iter__(self) -> Iterator[Run]:
        model, stepper = self.system.model, self._stepper
        recorder = Recorder(self.system, self.bins, self._settings)
        for index in march(
            model, stepper, self.times, self._progress, self._watch_outflow, self._continued
        ):
            yield recorder.run(self.times[index : index + 1], [stepper])

    def on_cells(self, snapshot: Run) -> Run:
        """A snapshot as it was before binning."""
        x, u = snapshot.final
        width, selectivity = np.full(x.size, self.system.dx), self.system._equations.selectivity
        return dataclasses.replace(
            snapshot, x=x, u=u[None], width=width, selectivity=selectivity, unbinned=None
        )

    def _watch_outflow(self, point: Linearization, h: float) -> None:
        self._outflow.add(point.outflow * h, self._stepper.t)


def solve(
    system: AnySystem,
    initial: Initial,
    times: ArrayLike,
    *,
    rtol: float = DEFAULT_RTOL,
    bin_width: float | None = None,
    max_step: float | None = None,
    progress: bool | None = None,
) -> Run:
    """Follow the spectrum through time.

    A failed step raises SolverError, and Ctrl-C a KeyboardInterrupt. Both carry the snapshots
    reached as ``error.partial``.

    Parameters
    ----------
    system : System or WebSystem
        From ``discretize``.
    initial : result, array_like, callable, dict, str, path or None
        The density at ``times[0]``, or at t = 0 if there is only one time: anything that
        ``system.state`` takes, or a steady or periodic state. An earlier Run is continued from its
        last time. ``"steady"`` is the steady state under the first efforts, and ``"unfished"`` the
        one without fishing. For a food web, None is ``"steady"``, and a result may be of any web
        with the same species, on any grid. The path of a saved mizer model gives its stored state.
    times : array_like
        The increasing times at which the spectrum is returned.
    rtol : float, optional
        The root-mean-square relative error allowed in one step.
    bin_width : float, optional
        Average the output onto bins of about this width in x.
    max_step : float, optional
        The longest time step. A function of time is sampled 32,768 times or more in a run, and
        at least eight times in ``max_step``: set it if a lone pulse may be shorter than that.
    progress : bool, optional
        Show a progress bar; by default, on a terminal only.

    Returns
    -------
    Run
        The density at exactly the ``times``.

    Examples
    --------
    >>> import jgspectral as jg
    >>> system = jg.discretize(jg.read_scenario("shelf").model, dx=0.2)
    >>> run = jg.solve(system, "unfished", times=[0, 1], rtol=1e-2)
    >>> giants = run.indicators()["biomass"].sel(species="giant")
    >>> round(float(giants[1] / giants[0]), 1)
    0.7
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
