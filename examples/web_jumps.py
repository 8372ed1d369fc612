"""What jumps change in a food web, and what Δ it needs. About 20 seconds."""

from pathlib import Path

import numpy as np
import xarray as xr
from common import NAMES, command_line, legend, panels, save

import jgspectral as jg

WEB = jg.read_scenario("shelf").model
UNFISHED = WEB.replace({"gears.pelagic.effort": 0, "gears.trawl.effort": 0})


def figures(web: jg.FoodWeb, dx: float, equation: str = "jump") -> xr.Dataset:
    return jg.steady_state(jg.discretize(web, dx, equation=equation)).indicators()


def main(out: Path, quick: bool) -> float:
    fine, spacings = (
        (0.02, [0.16, 0.08]) if quick else (0.001, [0.16, 0.08, 0.04, 0.02, 0.01, 0.005])
    )
    figure, (change, error) = panels(1, 2, height=3.8)
    limit, rows = figures(WEB, fine), np.arange(len(WEB.species))
    shares = {name: figures(WEB, fine, name) / limit - 1 for name in ("mvf", "diffusion")}
    for offset, (equation, share) in zip((-0.2, 0.2), shares.items(), strict=True):
        print(f"{equation} against jump, in %:")
        table = 100 * share[["biomass", "spawning_biomass", "yield"]].to_dataframe()
        print(table.to_string(float_format="{:+.2f}".format))
        bars = change.bar(rows + offset, table["yield"], 0.4, label=NAMES[equation])
        change.bar_label(
            bars, fmt=lambda value: f"{value:.2f}".replace("-", "−"), padding=2, size=6
        )
    change.axhline(0, color="0.4", linewidth=1)
    change.set_xticks(rows, list(WEB.species))
    change.set(ylabel="steady yield against the jump equation's (%)", title="What jumps change")
    change.margins(y=0.2)
    legend(change)

    print("The largest relative error among the species at Δ =", *spacings)
    cases = (
        (WEB, "biomass", "biomass"),
        (WEB, "yield", "yield"),
        (UNFISHED, "biomass", "unfished biomass"),
    )
    for (web, name, label), marker in zip(cases, "os^", strict=True):
        exact = limit[name] if web is WEB else figures(web, fine)[name]
        errors = [float(abs(figures(web, dx)[name] / exact - 1).max()) for dx in spacings]
        print(f"  {label:18}", *(f"{each:.1e}" for each in errors))
        error.loglog(spacings, errors, marker + "-", label=label)
    error.set_xticks(spacings, [f"{dx:g}" for dx in spacings])
    error.set_xticks([], minor=True)
    error.set(xlabel="cell width, Δ", ylabel="largest relative error", title="What Δ it needs")
    legend(error)
    save(figure, out / "web_jumps.png")
    return float(shares["mvf"]["yield"].sel(species="flatfish"))


if __name__ == "__main__":
    command_line(main, __doc__)
