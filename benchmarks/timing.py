"""Clocks and units."""

import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import pyfftw


def timed(action: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The shortest time of so many calls, in seconds, and the last result."""
    shortest = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        result = action()
        shortest = min(shortest, time.perf_counter() - start)
    return shortest, result


def fft_time(cells: int = 2_300_000) -> float:
    """One real transform of twice the grid's length, by default the ocean's at dx = 1e-5.

    It is on one thread, with an estimated plan.
    """
    values = pyfftw.ones_aligned(2 * cells)
    plan = pyfftw.builders.rfft(values, planner_effort="FFTW_ESTIMATE", threads=1)
    return timed(plan.execute, 9)[0]


def peak_memory() -> float:
    """Of this process so far, in GB."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
