"""Figures 2, 3 and 4 of Datta, Delius and Law, and our numbers beside theirs. About 20 seconds."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from common import NAMES, T_LABEL, U_LABEL, X_LABEL, command_line, legend, panels, save
from matplotlib.colors import LogNorm

import jgspectral as jg

BIN = 0.1
EQUATIONS = ("jump", "mvf")
TITLES = ("stochastic", NAMES["jump"], NAMES["mvf"])


def realisation(name: str, **options: Any) -> tuple[Any, jg.Model, jg.PowerLaw]:
    """A stochastic run, and the deterministic model and start with its N_p and N_0."""
    case = jg.read_scenario(name)
    assert case.times is not None
    counts = {key: case.options[key] for key in ("plankton_count", "consumer_count")}
    run = jg.simulate(
        case.model, case.initial, case.times, bin_width=BIN, seed=0, **counts, **options
    )
    scale: float = run.settings["consumer_scale"]
    model = case.model.replace(held=lambda x: np.exp(-1.3 * x) * np.where(x < 2, 1, scale))
    return run, model, jg.PowerLaw(scale, -1.3, case.initial.cutoff)


def history(panel: Any, result: Any, counts: Any, norm: LogNorm, title: str) -> Any:
    panel.set(xlabel=T_LABEL, ylabel=X_LABEL, title=title)
    return panel.pcolormesh(result.t, result.x, counts.T.clip(min=norm.vmin), norm=norm)


def figure_2(out: Path, dx: float) -> None:
    random, model, start = realisation("waves")
    figure, axes = panels(1, 3, height=2.6)
    norm = LogNorm(0.3, random.counts.max())
    mesh = history(axes[0], random, random.counts, norm, TITLES[0])
    for panel, equation, title in zip(axes[1:], EQUATIONS, TITLES[1:], strict=True):
        run = jg.solve(jg.discretize(model, dx, equation=equation), start, random.t, rtol=1e-3)
        history(panel, run, run.u * random.volume * BIN, norm, title)
    figure.colorbar(mesh, ax=axes, label="individuals in a bin of 0.1, $n(x)$", extend="min")
    save(figure, out / "figure_2.png")


def figure_3(out: Path, dx: float) -> None:
    random, model, start = realisation("cohort", cohort=(2.1, 2.2))
    jump, mvf = (
        jg.track_cohort(
            jg.discretize(model, dx, equation=equation), start, random.t, cohort=(2.1, 2.2)
        )
        for equation in EQUATIONS
    )
    assert mvf.characteristic_mass is not None
    # As in the paper, the last cohort is its characteristic, which never spreads.
    spike = np.abs(random.x - np.log(mvf.characteristic_mass)[:, None]) < BIN / 2
    spike = spike * (random.tagged[0].sum() * mvf.characteristic_survival)[:, None]
    figure, axes = panels(2, 2)
    norm = LogNorm(0.1, random.tagged.max())
    shown = (random, random.tagged), (jump, jump.u * random.volume * BIN), (random, spike)
    for panel, (result, counts), title in zip(axes.flat, shown, TITLES, strict=False):
        mesh = history(panel, result, counts, norm, title)
        panel.set_ylim(2, 5.5)
    figure.colorbar(mesh, ax=axes, label="tagged individuals in a bin of 0.1", extend="min")
    means = random.tagged_mean_mass, jump.mean_mass, mvf.characteristic_mass
    for mean, title, line in zip(means, TITLES, (".", "-", "--"), strict=True):
        axes[1, 1].plot(random.t, mean, line, label=title)
    axes[1, 1].set(xlabel=T_LABEL, ylabel="mean body mass, $w/w_0$", title="mean mass")
    legend(axes[1, 1])
    save(figure, out / "figure_3.png")


def figure_4(out: Path, dx: float) -> dict[str, float]:
    case = jg.read_scenario("stability")
    figure, axes = panels(3, 2, height=2.5, sharex=True, sharey=True)
    cases = [(width, equation) for width in (0.5, 0.4, 0.3) for equation in EQUATIONS]
    slopes: dict[str, float] = {}
    for panel, (width, equation) in zip(axes.flat, cases, strict=True):
        system = jg.discretize(case.model.replace({"kernel.width": width}), dx, equation=equation)
        modes = jg.stability(jg.steady_state(system), count=1)
        slopes.setdefault(equation, modes.slope(2.1, 7))
        panel.plot(system.x, jg.solve(system, case.initial, 5, rtol=1e-3).u[0], label="$t$ = 5")
        panel.plot(system.x, modes.u, "--", label="steady state")
        panel.set(yscale="log", ylim=(1e-8, 2), title=rf"{NAMES[equation]}, $\sigma$ = {width}")
        panel.text(
            0.04, 0.07, rf"max Re $\lambda$ = ${modes.growth_rate:+.3f}$", transform=panel.transAxes
        )
    legend(axes[0, 0], shared=True)
    figure.supxlabel(X_LABEL)
    figure.supylabel(U_LABEL)
    save(figure, out / "figure_4.png")
    return slopes


def main(out: Path, quick: bool) -> dict[str, float]:
    dx = 0.02 if quick else 0.01
    figure_2(out, dx)
    figure_3(out, dx)
    slopes = figure_4(out, dx)
    rows = [
        (f"slope, {equation}", slopes[equation], paper)
        for equation, paper in zip(EQUATIONS, (-1.42, -1.47), strict=True)
    ]
    for ratio, efficiency, paper in ((100, 0.1, 2.21), (math.e, 0.2, 2.47)):
        gamma = jg.theory.lambert_exponent(ratio, efficiency=efficiency, search_exponent=1)
        rows.append((f"gamma, B = {ratio:.3g}, K = {efficiency}", gamma, paper))
    print(f"{'':28}{'ours':>8}{'paper':>8}{'difference':>12}")
    for name, ours, paper in rows:
        print(f"{name:28}{ours:8.3f}{paper:8.2f}{ours - paper:+12.3f}")
    model = jg.read_scenario("stability").model
    jump, mvf = (
        jg.find_bifurcation(model, "kernel.width", (0.3, 0.5), dx=dx, equation=e).value
        for e in EQUATIONS
    )
    order = "as" if jump < mvf else "unlike"
    print(f"Stability is lost below sigma = {jump:.3f} (jump) and {mvf:.3f} (mvf).")
    print(f"The order is {order} in the paper, where the jump equation has the smaller value.")
    return slopes


if __name__ == "__main__":
    command_line(main, __doc__)
