"""The error of the ocean's steady state against Δ, for each scheme. About 3 minutes.

The pivot and bracket schemes need a convolution for every cell that a jump can span, 9,500 of them
at Δ = 1e-5. To fit that in memory, their rates are convolved on a mesh of 0.004.
"""

import time
import warnings
from pathlib import Path

import numpy as np
from common import command_line, legend, panels, save

import jgspectral as jg

MODEL = jg.read_scenario("ocean").model
SPACINGS = (0.1, 0.02, 0.01, 0.005, 1e-3, 1e-4, 1e-5)


def main(out: Path, quick: bool) -> dict[str, list[float]]:
    spacings = SPACINGS[:3] if quick else SPACINGS
    finest = jg.discretize(MODEL, 1e-3 if quick else 5e-5, panel_width=0.005, rate_spacing=2e-4)
    exact = jg.steady_state(finest)
    logs = np.log(exact.u + 1e-300)
    figure, panel = panels(1, 1, height=4)
    errors: dict[str, list[float]] = {"panel": [], "pivot": [], "bracket": []}
    for (scheme, found), marker in zip(errors.items(), "os^", strict=True):
        for dx in spacings:
            start = time.perf_counter()
            mesh = 0.004 if scheme != "panel" and dx < 1e-3 else None
            try:
                with warnings.catch_warnings(action="ignore", category=jg.AccuracyWarning):
                    system = jg.discretize(MODEL, dx, scheme=scheme, rate_spacing=mesh)
                    steady = jg.steady_state(system, tolerance=1e-8 if scheme == "panel" else 1e-6)
            except (jg.InputError, jg.SolverError) as reason:
                print(f"{scheme:8} dx = {dx:<7g} {reason}")
                found.append(np.nan)
                continue
            body = (steady.x > MODEL.free_from) & (steady.x < 21)
            relative = steady.u[body] / np.exp(np.interp(steady.x[body], exact.x, logs)) - 1
            found.append(np.abs(relative).mean())
            seconds = time.perf_counter() - start
            print(f"{scheme:8} dx = {dx:<7g} error {found[-1]:.1e} in {seconds:.2g} s", flush=True)
        panel.loglog(spacings, found, marker + "-", label=scheme)
    panel.set(xlabel="cell width, Δ (log mass)", ylabel="mean relative error of the steady $u$")
    legend(panel, title="scheme")
    save(figure, out / "which_dx.png")
    return errors


if __name__ == "__main__":
    command_line(main, __doc__)
