"""The realistic ocean: its steady state, its instability and its waves. About 15 seconds."""

from pathlib import Path

import numpy as np
from common import command_line

import jgspectral as jg


def main(out: Path, quick: bool) -> float:
    ocean = jg.read_scenario("ocean")
    system = jg.discretize(ocean.model, 0.04 if quick else 0.01)
    modes = jg.stability(jg.steady_state(system), count=12)
    gamma = jg.power_law_exponent(ocean.model.kernel, efficiency=0.1, search_exponent=1)
    print(f"Steady slope {modes.slope():.3f}; an unbounded ocean has {1 - gamma:.3f}.")
    print(
        f"Leading eigenvalue {modes.eigenvalues[0]:.5f}: waves of period {modes.period:.2f} grow."
    )
    modes.plot(out / "ocean_steady.png")

    settled = jg.solve(system, ocean.initial, 150)
    run = jg.solve(system, settled, np.linspace(150, 200, 501))
    waves = run.waves(after=150)
    print(
        f"Settled waves: period {waves.period:.2f}, speed {waves.speed:.2f} in x per unit time, "
        f"amplitude {waves.amplitude:.2f} in log u, changing by {waves.trend - 1:+.1%} a period."
    )
    run.plot(out / "ocean_waves.png")
    return waves.period


if __name__ == "__main__":
    command_line(main, __doc__)
