"""A 20 × 20 stability map over B and σ, on one worker and on two."""

from typing import Any

import numpy as np

import jgspectral as jg

from .timing import fft_time, timed

MODEL = jg.read_scenario("stability").model
GRID = {"kernel.mass_ratio": np.geomspace(2, 10, 20), "kernel.width": np.linspace(0.25, 1.2, 20)}


def stability_map(workers: int) -> tuple[float, Any]:
    return timed(lambda: jg.sweep(MODEL, GRID, "stability", dx=0.01, workers=workers))


if __name__ == "__main__":
    jg.stability(jg.steady_state(jg.discretize(MODEL)))  # compile before the clock runs
    (one, first), (two, second) = stability_map(1), stability_map(2)
    print(f"one worker {one:.1f} s, two {two:.1f} s: {one / two:.2f} times faster")
    print(f"one point: {one / first['status'].size / fft_time():.2f} FFTs")
    done = int((first["status"] == "done").sum())
    print(f"{done} points done; identical: {first.identical(second)}")
