"""K = 1 gives Smoluchowski's equation: a check on an exact solution. About 3 seconds."""

from pathlib import Path

import numpy as np
from common import X_LABEL, command_line, legend, panels, save

import jgspectral as jg


def exact(x: np.ndarray, t: float) -> np.ndarray:
    """u for a constant coagulation kernel, from φ = e^{−w}."""
    return np.exp(x) * 4 / (2 + t) ** 2 * np.exp(-2 * np.exp(x) / (2 + t))


def main(out: Path, quick: bool) -> float:
    model = jg.Model(
        kernel=jg.CustomKernel(np.ones_like),
        efficiency=1,
        search_volume=1,
        search_exponent=0,
        x_min=-14,
        x_max=8,
    )
    system = jg.discretize(model, 0.04 if quick else 0.02)
    run = jg.solve(system, lambda x: exact(x, 0), [0, 4, 40], rtol=1e-6)
    figure, panel = panels(1, 1, height=4)
    mass = np.exp(run.x)
    for t, u in zip(run.t, run.u, strict=True):
        error = np.abs(u - exact(run.x, t)) @ mass * system.dx
        print(f"t = {t:g}: mass {u @ mass * system.dx:.6f}, mass-weighted error {error:.1e}")
        panel.plot(run.x, u * mass, linewidth=2.5, label=f"$t$ = {t:g}")
        panel.plot(run.x, exact(run.x, t) * mass, "k:", label="exact" if t == run.t[-1] else None)
    panel.set(
        xlim=(-4, 6.5), xlabel=X_LABEL, ylabel=r"mass, $u\,e^x$ ($w_0$ per volume per unit $x$)"
    )
    legend(panel)
    save(figure, out / "coagulation.png")
    return float(run.u[-1].sum() * system.dx)


if __name__ == "__main__":
    command_line(main, __doc__)
