"""A scenario's output times."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._mizer.saved.objects import SavedModel
from .._model.component import check_keys
from .._model.forcing import EffortTable
from .._model.web import FoodWeb
from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array


def times_from(times: Any, defaults: Mapping[str, float]) -> Array:
    """The times in a list, or in a table of ``stop``, and optionally ``start`` and ``step``."""
    if not isinstance(times, dict):
        return checks.increasing("times", times)
    times = {**defaults, **times}
    check_keys("times", times, ["start", "stop", "step"], ["stop"])
    start = checks.finite("times.start", times.get("start", 0))
    stop = checks.finite("times.stop", times["stop"])
    if stop <= start:
        raise InputError(f"times.stop must be later than times.start = {start:g}, got {stop:g}.")
    step = checks.positive("times.step", times.get("step", (stop - start) / 50))
    steps = (stop - start) / step
    checks.fits_in_memory(f"A list of {steps:.3g} times", 100 * steps, "Use a larger times.step.")
    # Twelve digits make 3 × 0.1 the 0.3 that was meant.
    inner = [float(f"{start + k * step:.12g}") for k in range(1, math.ceil(steps - 1e-9))]
    return np.array([start, *inner, stop])


def span_of(times: Array) -> dict[str, float]:
    """The start, the stop and the usual step of two or more times."""
    step = float(f"{np.median(np.diff(times)):.12g}")
    return {"start": float(times[0]), "stop": float(times[-1]), "step": step}


def times_as_written(times: Any) -> Any:
    """The times as start, stop and step if that is exact, since --until and --every need those."""
    if isinstance(times, dict):
        return times
    times = checks.increasing("times", times)
    if times.size > 2:
        span = span_of(times)
        is_even = span["stop"] - span["start"] < span["step"] * times.size
        if is_even and np.array_equal(times_from(span, {}), times):
            return span
    return times.tolist()


def calendar_of(web: FoodWeb) -> dict[str, float]:
    """The start, the stop and the usual step of the web's tables in time, except blooms, if any."""
    varying = (each for path, each in web._varying.items() if not path.endswith(".bloom"))
    tables = [each for each in varying if isinstance(each, EffortTable)]
    times = np.unique([t for table in tables for t in table.times])
    return span_of(times) if times.size > 1 else {}


def saved_calendar(path: Path, tables: dict[str, float]) -> dict[str, float]:
    """The times of a saved simulation, or else those of the ``tables``, or else mizer's default."""
    saved = SavedModel(path)
    times = (
        saved.times(saved.simulation.slot("n"), "n")
        if saved.simulation is not None
        else np.zeros(0)
    )
    return span_of(times) if times.size > 1 else tables or {"start": 0, "stop": 100, "step": 1}
