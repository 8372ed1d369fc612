"""Where a run starts, and how it gets from one requested time to the next."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._model.forcing import Timetable
from .._operator.system import AnySystem
from .._results.run import Run
from .._results.simulation import Ensemble, Simulation
from .._results.steady import SteadyState
from .._tools import checks
from .._tools.errors import InputError
from .._tools.interrupts import uninterrupted
from .._tools.progress import progress_bar
from .._tools.types import Array
from .rosenbrock import Stepper


def clock(initial: Any, times: Any) -> tuple[float, Array]:
    """The starting time and the checked times. A run or a simulation goes on from its end."""
    start, times = checks.time_span(times)
    if not isinstance(initial, Run | Simulation):
        return start, times
    last_state(initial)  # one that cannot be continued is refused for that, whatever the times
    start = float(initial.t[-1])
    if times[0] < start - 1e-12 * abs(start):
        raise InputError(
            f"times begin at {times[0]:g}, but the run to continue ended at t = {start:g}. "
            "Ask for later times, or pass run.u[-1] to restart the clock."
        )
    return min(start, float(times[0])), times


def last_state(result: Run | SteadyState | Simulation) -> tuple[Array, Array]:
    """The cell centres and the density from which a result is taken further."""
    if isinstance(result, Ensemble):
        raise InputError(
            f"initial is an Ensemble, whose {len(result.u)} replicates end in different states. To "
            "start afresh from the density of replicate k, pass "
            "lambda x: numpy.interp(x, runs.x, runs.u[k, -1])."
        )
    if isinstance(result, Simulation):
        if result.settings["process"] == "individuals":
            raise InputError(
                "initial is a simulation of individuals, which keeps counts in bins but not each "
                "one's mass, so it cannot be continued exactly. Run it again with the same seed "
                "and later times added, or start afresh from its density: "
                "lambda x: numpy.interp(x, run.x, run.u[-1])."
            )
        return result.x, result.u[-1]
    return result.final if isinstance(result, Run) else (result.x, result.u)


def starting_point(system: AnySystem, initial: Any, times: Any) -> tuple[float, Array, Array]:
    """The starting time, the starting spectrum and the checked times."""
    start, times = clock(initial, times)
    if isinstance(initial, Run | SteadyState | Simulation):
        x, u = last_state(initial)
        if x.shape != system.x.shape or not np.allclose(x, system.x, rtol=0, atol=1e-6 * system.dx):
            raise InputError(
                f"initial is a result on another grid ({x.size:,} cells) than the system's "
                f"({system.x.size:,}). Use the same dx and size ranges, or interpolate: "
                "numpy.interp(system.x, result.x, u)."
            )
        initial = u
    return start, system.state(initial), times


def march(
    model: Any,
    stepper: Stepper,
    times: Array,
    progress: bool | None,
    watch: Callable[[Any, float], None],
) -> Iterator[int]:
    """Advance the stepper exactly to each time and yield its index.

    Steps also end wherever an input such as fishing effort changes its course. ``watch`` is called
    after each step with the equations at its start and its length.
    """
    duration, tolerance = times[-1] - stepper.t, min(1e-2, 10 * stepper.rtol)
    timetable = Timetable(model._forcings, duration, tolerance, stepper.max_step)
    with progress_bar(duration, "solve", progress) as bar:
        for index, time in enumerate(times.tolist()):
            for stop in timetable.stops(stepper.t, time):
                while stepper.t < stop:
                    before = stepper.t
                    with uninterrupted(), np.errstate(all="ignore"):  # bad steps are rejected
                        point = stepper.step(stop, timetable.just_before(stop))
                    watch(point, stepper.t - before)
                    bar.update(min(stepper.t - before, bar.total - bar.n))
            yield index
