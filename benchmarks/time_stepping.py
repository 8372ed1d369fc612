"""Runs to t = 5 at Δ = 0.01: the waves case against the paper's method, and the ocean."""

import functools
from typing import Any

import numpy as np

import jgspectral as jg
from jgspectral.reference import paper_method

from .timing import timed

DX = 0.01


def compare(name: str, tolerances: tuple[float, ...], with_paper: bool) -> None:
    case = jg.read_scenario(name)
    model, x = case.model, jg.discretize(case.model, DX).x
    body = (x > model.free_from) & (x < model.senescent_from)
    fine = jg.solve(jg.discretize(model, DX / 5), case.initial, [0, 5], rtol=1e-6).u[-1, 2::5]

    def error(u: np.ndarray) -> float:
        """Mass-weighted L1, relative, against a grid five times finer."""
        return float(np.abs(u - fine)[body] @ np.exp(x[body]) / (fine[body] @ np.exp(x[body])))

    print(name)
    if with_paper:
        # The paper's 1e-4 is unstable in the top cells; this is the largest step that is not.
        dt = 0.999 * 2 / model.death_rate(x).max()
        paper_method(model, case.initial, [0, dt], dx=DX, dt=dt)
        baseline, u = timed(lambda: paper_method(model, case.initial, [0, 5], dx=DX, dt=dt), 3)
        print(f"  paper's method, dt = {dt:.3g}: {baseline:.2f} s, error {error(u[-1]):.1e}")

    def solved(rtol: float) -> Any:
        return jg.solve(jg.discretize(model, DX), case.initial, [0, 5], rtol=rtol)

    for rtol in tolerances:
        seconds, run = timed(functools.partial(solved, rtol), 5)
        ratio = f", {baseline / seconds:.1f} times faster" if with_paper else ""
        print(f"  rtol = {rtol:g}: {seconds:.2f} s, error {error(run.u[-1]):.1e}{ratio}")


if __name__ == "__main__":
    compare("waves", (1e-2, 1e-3, 1e-4), with_paper=True)
    compare("ocean", (1e-3, 1e-4), with_paper=False)
