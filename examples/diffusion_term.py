"""How much does the diffusion term improve the McKendrick–von Foerster equation? About 5 minutes.

Each approximation's relative error against the jump equation is computed on two grids, one twice
as fine. It is reported only if the two agree to 15%.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np
from common import NAMES, command_line, legend, panels, save

import jgspectral as jg

FIGURES = ("steady state", "leading eigenvalue", "critical width", "cohort spread")
APPROXIMATIONS = ("mvf", "diffusion")


def sea(ratio: float) -> jg.Model:
    """σ = ½ log B, with room for the diet. At B = e this is nearly the paper's Figure 4."""
    birth = round(2 * math.log(ratio), 1)
    return jg.Model(
        kernel=jg.GaussianKernel(ratio, 0.5 * math.log(ratio)),
        efficiency=0.2,
        search_volume=50,
        search_exponent=1,
        x_min=0,
        x_birth=birth,
        x_recruit=birth + 0.2,  # wider than any jump
        x_max=birth + 8.5,
        held=jg.PowerLaw(0.5 * math.exp(0.1 * birth), -1.1),
        mortality=jg.Senescence(0.1, birth + 6, 5),
    )


def measure(model: jg.Model, equation: str, dx: float) -> list[np.ndarray]:
    """The four figures. Cohorts and the search for the critical width use 4 dx."""
    fine: dict[str, Any] = {
        "equation": equation,
        "panel_width": min(0.02, 80 * dx),
        "rate_spacing": 32 * dx,
    }
    modes = jg.stability(jg.steady_state(jg.discretize(model, dx, **fine)), count=1)
    widths = 0.3 * model.kernel.spread(1), 4 * model.kernel.spread(1)
    critical = jg.find_bifurcation(model, "kernel.width", widths, dx=4 * dx, **fine)
    # A narrow cohort in the steady sea, until it has grown by about a factor of e.
    system, birth = jg.discretize(model, 4 * dx, **fine), model.free_from
    steady = jg.steady_state(system)
    speed = np.interp(birth + 1, system.x, system.growth(steady.u) / np.exp(system.x))
    tagged = np.exp(-0.5 * ((system.x - birth - 0.5) / 0.03) ** 2) * (system.x > birth)
    cohort = jg.track_cohort(system, steady, [0, 1 / speed], cohort=tagged, rtol=1e-5)
    body = (modes.x > birth + 0.5) & (modes.x < model.senescent_from)
    spread = cohort.mass_variance[1:] ** 0.5 / cohort.mean_mass[1]
    return [modes.u[body], modes.eigenvalues[:1], np.array([critical.value]), spread]


def errors(model: jg.Model, dx: float) -> np.ndarray:
    """[approximation, figure]."""
    exact = measure(model, "jump", dx)
    return np.array(
        [
            [
                np.abs(a / b - 1).mean()
                for a, b in zip(measure(model, equation, dx), exact, strict=True)
            ]
            for equation in APPROXIMATIONS
        ]
    )


def main(out: Path, quick: bool) -> np.ndarray:
    ratios, dx = ([math.e], 0.0025) if quick else ([math.e, 10, 100, 1e3, 1e4], 1.25e-4)
    table = []
    for ratio in ratios:
        coarse, fine = errors(sea(ratio), 2 * dx), errors(sea(ratio), dx)
        table.append(np.where(np.abs(coarse - fine) < 0.15 * fine, fine, np.nan))
        print(f"B = {ratio:.4g}")
        for k, figure_name in enumerate(FIGURES):
            cells = [
                f"{equation} {b:.2g}"
                if not np.isnan(kept)
                else f"{equation} not converged ({a:.1e}, {b:.1e})"
                for equation, a, b, kept in zip(
                    APPROXIMATIONS, coarse[:, k], fine[:, k], table[-1][:, k], strict=True
                )
            ]
            print(f"  {figure_name:20}{cells[0]:40}{cells[1]}", flush=True)
    figure, axes = panels(2, 2, height=2.6, sharex=True)
    for panel, name, columns in zip(axes.flat, FIGURES, np.transpose(table), strict=True):
        for equation, values, marker in zip(APPROXIMATIONS, columns, "os", strict=True):
            panel.loglog(ratios, values, marker + "-", label=NAMES[equation])
        panel.set_title(name)
    legend(axes[0, 0], shared=True)
    figure.supxlabel("predator:prey mass ratio, $B$")
    figure.supylabel("relative error against the jump equation")
    save(figure, out / "diffusion_term.png")
    return np.array(table)


if __name__ == "__main__":
    command_line(main, __doc__)
