"""The ocean's wave against a run that settles on it, and a stability boundary against a sweep."""

import numpy as np

import jgspectral as jg

from .sweep import GRID, MODEL
from .timing import timed

OCEAN = jg.read_scenario("ocean")


def settled(system: jg.System, period: float, tolerance: float) -> int:
    """The periods that a run needs until one changes it by less. It is even told the period."""
    run, count = jg.solve(system, OCEAN.initial, [0, period]), 1
    while True:
        before, after = np.log(run.u[:, system.free] + 1e-3 * run.u[-1, system.free].clip(1e-16))
        if np.sqrt(np.mean((after - before) ** 2)) < tolerance:
            return count
        run, count = jg.solve(system, run, period * np.array([count, count + 1])), count + 1


if __name__ == "__main__":
    system = jg.discretize(OCEAN.model, 0.02)
    shooting, wave = timed(lambda: jg.periodic_state(system), 3)
    running, count = timed(lambda: settled(system, wave.period, 1e-5), 2)
    print(f"{wave}, with its multipliers: {shooting:.2f} s")
    print(f"A run settles as closely in {count} periods: {running:.2f} s")
    ranges = {path: (values[0], values[-1]) for path, values in GRID.items()}
    seconds, curve = timed(lambda: jg.stability_boundary(MODEL, ranges, dx=0.01), 2)
    print(f"The boundary of the swept plane: {curve['period'].size} points, {seconds:.2f} s")
