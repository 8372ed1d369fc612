"""Runs at rtol = 1e-3 in FFTs, and error against time. With a path, the latter is drawn there."""

import functools
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

import jgspectral as jg

from .timing import fft_time, timed
from .webs import twelve_species

OCEAN = jg.read_scenario("ocean")
WEB = twelve_species()
FISHED_HARDER = WEB.replace({"gears.trawl.effort": 1.4})


def ocean(dx: float, rtol: float, stop: float = 5, threads: int | None = None) -> jg.Run:
    system = jg.discretize(OCEAN.model, dx, threads=threads)
    return jg.solve(system, OCEAN.initial, [0, stop], rtol=rtol)


@functools.cache
def start(dx: float) -> jg.SteadyState:
    return jg.steady_state(jg.discretize(WEB, dx))


def web(dx: float, rtol: float) -> jg.Run:
    """Fifty years after the effort is doubled."""
    return jg.solve(jg.discretize(FISHED_HARDER, dx), start(dx), np.arange(51.0), rtol=rtol)


def ocean_error(run: jg.Run, exact: jg.Run) -> float:
    """Mass-weighted L1 below senescence."""
    body = (run.x > OCEAN.model.free_from) & (run.x < OCEAN.model.senescent_from)
    x = run.x[body]
    u = np.exp(np.interp(x, exact.x, np.log(exact.u[-1] + 1e-300)))
    return float(np.abs(run.u[-1, body] - u) @ np.exp(x) / (u @ np.exp(x)))


def web_error(run: jg.Run, exact: jg.Run) -> float:
    """The largest in the biomass of any species in any year."""
    return float(abs(run.indicators()["biomass"] / exact.indicators()["biomass"] - 1).max())


def table() -> None:
    cases: dict[str, tuple[Callable[[], jg.Run], int]] = {
        "ocean to t = 5, dx = 0.01": (lambda: ocean(0.01, 1e-3), 40),
        "ocean to t = 1, dx = 1e-3": (lambda: ocean(1e-3, 1e-3, 1), 20),
        "ocean to t = 1, dx = 1e-5, one thread": (lambda: ocean(1e-5, 1e-3, 1, threads=1), 2),
        "ocean to t = 1, dx = 1e-5, two threads": (lambda: ocean(1e-5, 1e-3, 1, threads=2), 3),
        "12 species for 50 years, dx = 0.04": (lambda: web(0.04, 1e-3), 8),
    }
    for name, (action, repeats) in cases.items():
        before, (seconds, run) = fft_time(), timed(action, repeats)
        fft = min(before, fft_time())
        print(f"{name}: {seconds / fft:.3g} FFTs ({seconds:.3g} s, {run.statistics.steps} steps)")
    print(f"  within {web_error(run, web(0.04, 1e-5)):.1e} of the run at rtol = 1e-5")


def error_against_time(path: str) -> None:
    import matplotlib.pyplot as plt
    from matplotlib.ticker import LogLocator

    plt.rc("font", size=8)
    figure, axes = plt.subplots(1, 2, figsize=(7.2, 3.2), layout="constrained")
    cases: list[Any] = [
        ("The ocean to t = 5", ocean, ocean_error, (0.08, 0.04, 0.02, 0.01, 0.005), (1e-3, 1e-6)),
        ("Twelve species for 50 years", web, web_error, (0.16, 0.08, 0.04, 0.02), (0.005, 1e-5)),
    ]
    for panel, letter, case in zip(axes, "ab", cases, strict=True):
        title, solved, error, spacings, finest = case
        exact = solved(*finest)
        for rtol, look in ((1e-3, "s-"), (1e-4, "^-")):
            # In turns, so that a busy moment does not fall on one grid alone.
            actions = [functools.partial(solved, dx, rtol) for dx in spacings]
            times = np.min([[timed(action)[0] for action in actions] for _ in range(8)], axis=0)
            errors = [error(action(), exact) for action in actions]
            points = list(zip(times, errors, strict=True))
            panel.loglog(*zip(*points, strict=True), look, label=f"rtol = {rtol:g}")
        for dx, point in zip(spacings, points, strict=True):
            panel.annotate(f"Δ = {dx:g}", point, xytext=(6, 3), textcoords="offset points")
        panel.set(title=title, xlabel="time to compute (s)", ylabel="relative error")
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        panel.xaxis.set_major_formatter("{x:g}")
        panel.xaxis.set_minor_formatter("")
        panel.margins(y=0.1)
        panel.set_xlim(right=1.6 * panel.get_xlim()[1])
        panel.set_title(f"({letter})", loc="left", weight="bold")
    figure.legend(handles=axes[0].lines, loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(path, dpi=200)


if __name__ == "__main__":
    ocean(2e-5, 1e-3, 1e-9)  # loads the compiled loops
    table()
    if len(sys.argv) > 1:
        error_against_time(sys.argv[1])
