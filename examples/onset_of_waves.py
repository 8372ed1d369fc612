"""Where the ocean's steady state gives way to waves, how they are born, and the noise near there.

About a minute.
"""

from pathlib import Path

import numpy as np
import xarray as xr
from common import NAMES, command_line, legend, panels, save
from matplotlib.axes import Axes

import jgspectral as jg
from jgspectral import stochastic

OCEAN = jg.read_scenario("ocean").model
RATIO, WIDTH = "kernel.mass_ratio", "kernel.width"
BAND = 14, 18  # the log masses whose biomass fluctuates


def critical_width(boundary: xr.Dataset, ratio: float) -> float:
    ordered = boundary.sortby(RATIO)
    return float(np.exp(np.interp(np.log(ratio), np.log(ordered[RATIO]), np.log(ordered[WIDTH]))))


def map_boundaries(panel: Axes, equations: list[str], dx: float, step: float) -> xr.Dataset:
    """Draw the boundary for each equation, and return that of the first."""
    ranges, found = {RATIO: (np.e, 1e3), WIDTH: (0.25 if dx < 0.1 else 2, 5)}, []
    for equation, line in zip(equations, ("-", "--", ":"), strict=False):
        found.append(
            jg.stability_boundary(OCEAN, ranges, dx=dx, step=step, samples=2, equation=equation)
        )
        panel.loglog(found[-1][RATIO], found[-1][WIDTH], line, label=NAMES[equation])
        widths = ", ".join(f"{critical_width(found[-1], b):.3f}" for b in (10, 30, 100))
        print(f"{NAMES[equation]}: stable above the widths {widths} for B = 10, 30 and 100.")
    panel.set(xlim=ranges[RATIO], ylim=ranges[WIDTH], title="Stable above")
    panel.set(xlabel="predator:prey mass ratio, $B$", ylabel=r"diet breadth, $\sigma$")
    panel.set_yticks([0.3, 0.5, 1, 2, 5], ["0.3", "0.5", "1", "2", "5"])
    panel.yaxis.set_minor_formatter("")
    legend(panel, ncols=1)
    return found[0]


def births(panel: Axes, ratio: float, width: float, dx: float) -> float:
    """Draw the waves that are born near this width, and return where that is."""
    model = OCEAN.replace({RATIO: ratio})
    diagram = jg.bifurcation_diagram(model, WIDTH, (0.9 * width, 1.05 * width), dx=dx, step=0.25)
    waves = diagram.where(diagram["wave"], drop=True)
    onset, swing = float(waves[WIDTH][0]), waves["biomass_max"] / waves["biomass_min"] - 1
    is_gentle = bool(waves["stable"][1])
    panel.plot(
        waves[WIDTH] / onset, 100 * swing, ".-" if is_gentle else ".--", label=f"$B$ = {ratio:g}"
    )
    print(
        f"B = {ratio:g}: waves of period {float(waves['period'][0]):.3g} are born at the width "
        f"{onset:.4g}, {'gently' if is_gentle else 'with a jump'}."
    )
    return onset


def noise(panel: Axes, model: jg.Model, onset: float, dx: float, excesses: list[float]) -> None:
    """Draw the relative variance of a band's biomass, against that at twice the critical width."""
    variances = []
    for excess in [1, *excesses]:
        steady = jg.steady_state(jg.discretize(model.replace({WIDTH: onset * (1 + excess)}), dx))
        variance = stochastic.stationary_fluctuations(steady).variance(*BAND)["biomass"]
        variances.append(float(variance / steady.indicators(*BAND)["biomass"] ** 2))
    factors = np.array(variances) / variances[0]
    panel.loglog([1, *excesses], factors, ".-")
    print(f"  At {excesses[-1]:.0%} above that, the variance is {factors[-1]:.3g} times as large.")


def main(out: Path, quick: bool) -> float:
    dx, step, ratios = (0.1, 0.4, [100]) if quick else (0.05, 0.07, [4, 30, 100])
    figure, (plane, swings, variances) = panels(1, 3)
    boundary = map_boundaries(plane, ["jump"] if quick else list(NAMES), dx, step)
    for ratio in ratios:
        onset = births(swings, ratio, critical_width(boundary, ratio), dx)
        noise(
            variances,
            OCEAN.replace({RATIO: ratio}),
            onset,
            dx,
            [0.01] if quick else [0.3, 0.1, 0.03, 0.01],
        )
    swings.set(xlabel=r"$\sigma$ over its critical value", ylabel="swing of the biomass (%)")
    swings.set_title("Waves; dashed if unstable")
    legend(swings, ncols=1)
    variances.set(xlabel=r"relative excess of $\sigma$", title="Noise")
    variances.set_ylabel("variance, over that at an excess of 1")
    save(figure, out / "onset_of_waves.png")
    return onset


if __name__ == "__main__":
    command_line(main, __doc__)
