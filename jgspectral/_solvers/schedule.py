"""How a run gets from one requested time to the next."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._model.forcing import Timetable
from .._tools.interrupts import uninterrupted
from .._tools.progress import progress_bar
from .._tools.types import Array
from .rosenbrock import Stepper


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
