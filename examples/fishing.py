"""Yield and stability of the ocean against fishing effort, for three gears. About 10 seconds."""

from pathlib import Path

import numpy as np
from common import command_line, legend, panels, save

import jgspectral as jg


def main(out: Path, quick: bool) -> float:
    model = jg.read_scenario("ocean").model.replace(fishing=jg.Fishing(jg.KnifeEdge(18), 0))
    onsets, efforts = [16, 18, 20], np.linspace(0, 2, 3 if quick else 21)
    grid = {"fishing.selectivity.onset": onsets, "fishing.effort": efforts}
    result = jg.sweep(model, grid, "stability", dx=0.02 if quick else 0.01)
    figure, (catch, growth) = panels(1, 2)
    for onset, line in zip(onsets, ("-", "--", "-."), strict=True):
        gear = result.sel({"fishing.selectivity.onset": onset})
        effort, stable = gear["fishing.effort"].values, gear["growth_rate"].values < 0
        catch.plot(effort, gear["yield"], line, label=f"from $x$ = {onset}")
        growth.plot(effort, gear["growth_rate"], line)
        print(
            f"Fishing from x = {onset}: the steady yield is at most {gear['yield'].max():.3f}, at "
            f"effort {effort[gear['yield'].values.argmax()]:g}; "
            f"stable at {stable.sum()} of {stable.size} efforts."
        )
    growth.axhline(0, color="0.4", linewidth=1)
    catch.set(ylabel="steady yield ($w_0$ per volume per unit time)")
    growth.set(ylabel=r"growth rate, Re $\lambda$ (per unit time)")
    legend(catch, shared=True, title="fishing")
    figure.supxlabel("fishing effort (per unit time)")
    save(figure, out / "fishing.png")
    return float(result["yield"].sel({"fishing.selectivity.onset": 18, "fishing.effort": 1}))


if __name__ == "__main__":
    command_line(main, __doc__)
