"""How a run gets from one requested time to the next."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..._model.forcing import Timetable, warn_of_missed_tables
from ..._tools.interrupts import listening, uninterrupted
from ..._tools.progress import progress_bar
from ..._tools.types import Array
from .rosenbrock import Stepper

Watch = Callable[[Any, float], None]


def march(
    model: Any,
    stepper: Stepper,
    times: Array,
    progress: bool | None,
    watch: Watch,
    continued: bool = False,
) -> Iterator[int]:
    """Advance the stepper exactly to each time and yield its index.

    Steps also end wherever an input such as fishing effort changes its course. ``watch`` is called
    after each step, with the equations before the step and the step's length. ``continued`` says
    that the run goes on from an earlier one.
    """
    warn_of_missed_tables(model._forcings, stepper.t, times[-1], continued)
    duration, tolerance = times[-1] - stepper.t, min(1e-2, 10 * stepper.rtol)
    timetable = Timetable(model._forcings, duration, tolerance, stepper.max_step)
    with progress_bar(duration, "solve", progress) as bar:
        for index, time in enumerate(times.tolist()):
            for stop in timetable.stops(stepper.t, time):
                _advance(stepper, stop, timetable.just_before(stop), watch, bar)
            yield index


def _advance(stepper: Stepper, stop: float, latest: float, watch: Watch, bar: Any) -> None:
    with listening("SIGINT"):  # once, and not for each step
        while stepper.t < stop:
            before = stepper.t
            with uninterrupted(), np.errstate(all="ignore"):  # bad steps are rejected
                point = stepper.step(stop, latest)
            watch(point, stepper.t - before)
            bar.update(min(stepper.t - before, bar.total - bar.n))
