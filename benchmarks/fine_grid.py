"""The ocean at Δ = 1e-5, in FFTs, and the cost of a step as the grid is refined."""

import numpy as np

import jgspectral as jg

from .timing import fft_time, peak_memory, timed

OCEAN = jg.read_scenario("ocean")
KNOWN_AT_1 = {12: 1.3726e-6, 16: 2.1706e-9, 19: 8.2648e-10}


def measure(dx: float) -> None:
    set_up, system = timed(lambda: jg.discretize(OCEAN.model, dx))
    u = system.state(OCEAN.initial)
    first, _ = timed(lambda: system.rhs(u))  # transforms the kernels
    solving, run = timed(lambda: jg.solve(system, u, [0, 1], rtol=1e-3))
    rhs, _ = timed(lambda: system.rhs(run.u[-1]), 7)
    memory, fft = peak_memory(), fft_time(system.x.size)
    steps = run.statistics.steps + run.statistics.rejected_steps
    error = max(abs(np.interp(x, run.x, run.u[-1]) / known - 1) for x, known in KNOWN_AT_1.items())
    print(f"dx = {dx:g}: {system.x.size:,} cells, one FFT {1e3 * fft:.3g} ms")
    print(f"  set-up {(set_up + first) / fft:.1f} FFTs, right-hand side {rhs / fft:.2f} FFTs")
    print(f"  t = 0 to 1: {solving / fft:.0f} FFTs ({solving:.1f} s), error {error:.0e}")
    print(
        f"  a step: {1e3 * solving / steps:.0f} ms, {1e9 * solving / steps / u.size:.0f} ns a cell"
    )
    print(f"  peak memory {memory:.2f} GB")


if __name__ == "__main__":
    jg.solve(jg.discretize(OCEAN.model, 0.05), OCEAN.initial, [0, 0.01])  # load the compiled loops
    for spacing in (1e-3, 1e-4, 1e-5):
        measure(spacing)
