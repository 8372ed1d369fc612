"""Events a second on one core against population size, beside the all-pairs method."""

import numpy as np

import jgspectral as jg
from jgspectral.reference import direct_gillespie

from .timing import timed

MODEL = jg.read_scenario("stability").model
STEADY = jg.steady_state(jg.discretize(MODEL))
DENSITY = STEADY.u.sum() * 0.01


def binned(individuals: float) -> float:
    """About 12 million events, less the time that drawing the individuals takes."""
    volume = individuals / DENSITY
    set_up, _ = timed(lambda: jg.simulate(MODEL, STEADY, [0, 1e-12], volume=volume, seed=0), 2)
    seconds, run = timed(
        lambda: jg.simulate(MODEL, STEADY, [0, 2e6 / individuals], volume=volume, seed=0), 2
    )
    return run.events / (seconds - set_up)


def all_pairs(individuals: int) -> float:
    x = np.interp(
        (np.arange(individuals) + 0.5) / individuals, np.cumsum(STEADY.u) / STEADY.u.sum(), STEADY.x
    )
    duration, volume = 1000 / individuals, individuals / DENSITY
    set_up, _ = timed(lambda: direct_gillespie(MODEL, x, 0, volume=volume, seed=0))
    seconds, (_, events) = timed(
        lambda: direct_gillespie(MODEL, x, duration, volume=volume, seed=0)
    )
    return events / (seconds - set_up)


if __name__ == "__main__":
    for size in (1e4, 1e5, 1e6, 1e7):
        print(f"{size:.0e} individuals: {binned(size) / 1e6:.1f} million events a second")
    for size in (1e3, 1e4):
        print(f"{size:.0e} individuals, all pairs: {all_pairs(int(size)):.3g} events a second")
