"""The North Sea of Blanchard and co-authors (2014), from the tables that come with mizer.

Give the paths of four tables: species, interaction, gears and efforts. They are not distributed
here. Times are medians, and include the set-up of the grid but not the steady state at the start.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

import jgspectral as jg

from .fitting import time_fit
from .runs import web_error
from .timing import fft_time, timed


def fished_harder(web: jg.FoodWeb, years: int, dx: float, **grid: Any) -> Callable[..., jg.Run]:
    """The run, for any rtol, after all efforts go from 0.3 to 1."""
    before, after = (web.replace({"gears.*.effort": effort}) for effort in (0.3, 1))
    start, times = jg.steady_state(jg.discretize(before, dx, **grid)), np.arange(years + 1)
    return lambda rtol: jg.solve(jg.discretize(after, dx, **grid), start, times, rtol=rtol)


def report(name: str, run: Callable[..., jg.Run], rtol: float, exact: jg.Run) -> None:
    tries = np.array([(timed(lambda: run(rtol))[0], fft_time()) for _ in range(9)])
    seconds, ratio = np.median(tries[:, 0]), np.median(tries[:, 0] / tries[:, 1])
    error = web_error(run(rtol), exact)
    print(f"{name}: {ratio:.2g} FFTs ({seconds:.2g} s), error {error:.1e}")


if __name__ == "__main__":
    species, interaction, gears, efforts = sys.argv[1:]
    web = jg.read_mizer(species, interaction)
    run = fished_harder(web, 50, 0.04)
    report("50 years, dx = 0.04, rtol = 1e-3", run, 1e-3, run(1e-5))
    limit = fished_harder(web, 20, 0.005, equation="mvf")(1e-4)
    for dx in (0.14, 0.08):
        run = fished_harder(web, 20, dx, equation="mvf")
        report(f"20 years under mvf, dx = {dx}, rtol = 0.1", run, 0.1, limit)
    fished = jg.read_mizer(species, interaction, gears, efforts, kappa=9.27e10)
    time_fit(fished, np.arange(1967, 2012), 9.27e10)
