"""Food webs: the steady solvers in FFTs, and how cost grows with cells and with species."""

import functools
import tracemalloc

import numpy as np

import jgspectral as jg

from .timing import fft_time, peak_memory, timed
from .webs import many_species, twelve_species


def solvers(web: jg.FoodWeb, dx: float = 0.02) -> None:
    finding, steady = timed(lambda: jg.steady_state(jg.discretize(web, dx)), 3)
    following, modes = timed(lambda: jg.stability(steady, count=1), 2)
    biomass = steady.indicators()["biomass"].values * np.resize([0.7, 1.2], len(web.species))
    targets = dict(zip(web.species, biomass, strict=True))
    calibrating, _ = timed(lambda: jg.calibrate(web, targets, dx=dx), 2)
    fft = fft_time()
    print(f"{len(web.species)} species at dx = {dx:g}, one FFT {1e3 * fft:.0f} ms")
    print(f"  steady state from nothing: {finding / fft:.1f} FFTs")
    print(f"  leading eigenvalue {modes.eigenvalues[0]:.4f}: {following / fft:.1f} FFTs")
    print(f"  calibration: {calibrating / fft:.1f} FFTs")


def cost(web: jg.FoodWeb, dx: float) -> None:
    """Of a time step, from the steady state of a coarse grid, after the effort is raised."""
    start = jg.steady_state(jg.discretize(web, 0.1))
    harder = web.replace({"gears.trawl.effort": 1.4})
    tracemalloc.start()
    system = jg.discretize(harder, dx)
    action = functools.partial(jg.solve, system, start, [0, 0.02], rtol=1e-3, max_step=0.001)
    action()
    memory = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    seconds, run = timed(action)
    step = seconds / (run.statistics.steps + run.statistics.rejected_steps)
    cells = int(system.free.sum())
    print(
        f"{len(web.species)} species, dx = {dx:g}, {cells:,} cells: a step {1e3 * step:.3g} ms "
        f"({1e9 * step / cells:.0f} ns a cell), arrays {memory / 1e6:.3g} MB"
    )


if __name__ == "__main__":
    solvers(twelve_species())
    for count in (10, 30, 100):
        cost(many_species(count), 0.02)
    shelf = jg.read_scenario("shelf").model
    for spacing in (0.01, 1e-3, 1e-4):
        cost(shelf, spacing)
    seconds, _ = timed(lambda: jg.steady_state(jg.discretize(shelf, 1e-4)))
    print(
        f"Its steady state there: {seconds:.3g} s. Peak memory of all this: {peak_memory():.2f} GB"
    )
