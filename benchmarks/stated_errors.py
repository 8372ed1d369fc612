"""The errors that ``stability`` and ``find_bifurcation`` state, against the true ones.

The true limit comes from much finer grids, by ARPACK and SciPy's root finder, with nothing of the
solver for eigenvalues but its answer as a shift.
"""

import itertools
import sys
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigs, gmres

import jgspectral as jg
from jgspectral._results.bifurcation import Bifurcation
from jgspectral._results.stability import Stability
from jgspectral._results.steady import SteadyState

from .random_models import random_model
from .webs import random_web

SETTINGS: dict[str, dict[str, Any]] = {
    "jump": {},
    "pivot": {"scheme": "pivot"},
    "bracket": {"scheme": "bracket"},
    "wide panels": {"panel_width": 0.2},
    "coarse rate mesh": {"rate_spacing": 0.04},
    "loose steady state": {"tolerance": 0.02},
    "mvf": {"equation": "mvf"},
    "diffusion": {"equation": "diffusion"},
}


def sample_model(seed: int) -> jg.Model:
    """Every fourth has a box kernel, and every third is fished with a knife edge."""
    model = random_model(seed)
    if seed % 4 == 3:
        ratio, reach = model.kernel.mass_ratio, np.exp(1.7 * model.kernel.width)  # type: ignore[attr-defined]
        model = model.replace(kernel=jg.BoxKernel(max(1.1, ratio / reach), ratio * reach))
    if seed % 3 == 2:
        model = model.replace(fishing=jg.Fishing(jg.KnifeEdge(model.x_max - 4.567), 0.3))
    return model


def eigenvalue_near(shift: complex, steady: SteadyState) -> complex:
    """By shift and invert."""
    problem, y = steady.system._equations, steady.u[steady.system.free]
    scale = problem.scale(y)
    linear = problem.at(np.where(y > 1e-9 * scale, y, 0))
    frozen, shape = linear.resolvent(shift), (y.size, y.size)
    shifted = LinearOperator(
        shape, lambda v: frozen(shift * v * scale - linear.times(v * scale)) / scale, dtype=complex
    )

    def inverse(b: np.ndarray) -> np.ndarray:
        return gmres(shifted, frozen(b * scale) / scale, rtol=1e-6, restart=60, maxiter=3)[0]

    operator = LinearOperator(shape, inverse, dtype=complex)
    start = inverse(np.ones(y.size, dtype=complex))
    return complex(shift - 1 / eigs(operator, 1, v0=start, ncv=3, tol=1e-5, maxiter=20)[0][0])


def true_limit(model: jg.Model, equation: str, dx: float) -> tuple[complex, float]:
    """The limit from dx and 2 dx, and the whole change between them as a bound on its error.

    The diffusion equation is of first order in the end, and gets cells eight times finer.
    """
    near = jg.stability(jg.steady_state(jg.discretize(model, 0.005, equation=equation)), count=1)
    shift = complex(near.eigenvalues[0]) * (1 + 1e-3)
    fine: dict[str, Any] = {"equation": equation, "panel_width": 0.005, "rate_spacing": dx}
    order, dx = (1, dx / 8) if equation == "diffusion" else (2, dx)
    coarse, value = (
        eigenvalue_near(shift, jg.steady_state(jg.discretize(model, h, **fine), guess=near))
        for h in (2 * dx, dx)
    )
    return value + (value - coarse) / (2**order - 1), abs(value - coarse)


def modes_of(model: Any, dx: float, tolerance: float = 1e-8, **grid: Any) -> Stability:
    steady = jg.steady_state(jg.discretize(model, dx, **grid), tolerance=tolerance)
    return jg.stability(steady, count=1)


def eigenvalue_errors(seed: int) -> Iterator[tuple[str, float, float, float]]:
    """The case, the stated and true errors, and the uncertainty of the latter."""
    model, random = sample_model(seed), np.random.default_rng([seed, 1])
    limits = {name: true_limit(model, name, 0.001) for name in ("jump", "mvf", "diffusion")}
    for name, grid in SETTINGS.items():
        limit, slack = limits[grid.get("equation", "jump")]
        finest = 0.004 if "scheme" in grid else 0.001
        for dx in (0.01, float(np.exp(random.uniform(np.log(finest), np.log(0.06))))):
            try:
                modes = modes_of(model, dx, **grid)
            except jg.SolverError:
                continue
            if modes.decided and modes.stable != (limit.real < 0):
                print(f"  wrong verdict: seed {seed}, {name}, dx = {dx:.2g}")
            yield f"{name}, dx = {dx:.2g}", modes.error, abs(modes.eigenvalues[0] - limit), slack


def _least_death_rate(steady: SteadyState) -> float:
    """Among those who have stopped growing."""
    system, equations = steady.system, steady.system._equations
    death = equations.spread_out(equations.at(steady.u[system.free]).loss)
    return float(death[:-1][(system.growth(steady.u) == 0) & equations.free[:-1]].min())


def true_web_limit(web: jg.FoodWeb, equation: str, dx: float) -> tuple[complex, float]:
    """As ``true_limit``. Where the continuum leads, its edge is read off much finer grids."""
    near = modes_of(web, 2 * dx, equation=equation)
    shift = complex(near.eigenvalues[0])
    is_edge = abs(shift + _least_death_rate(near)) < 1e-3 * abs(shift)
    mesh = 0 if equation == "diffusion" else 0.03
    fine: dict[str, Any] = {"equation": equation, "panel_width": 0.008, "rate_spacing": mesh}
    states = (
        jg.steady_state(jg.discretize(web, h / (3 if is_edge else 1), **fine), guess=near)
        for h in (2 * dx, dx)
    )
    coarse, value = (
        -_least_death_rate(state) if is_edge else eigenvalue_near(shift * (1 + 1e-3), state)
        for state in states
    )
    return value + (value - coarse) / (1 if is_edge else 3), abs(value - coarse)


def small_web_seeds(count: int) -> list[int]:
    """Those of random webs with up to six species, for which fine grids are cheap."""
    seeds = (seed for seed in itertools.count() if len(random_web(seed).species) <= 6)
    return list(itertools.islice(seeds, count))


def web_errors(seed: int) -> Iterator[tuple[str, float, float, float]]:
    web, equation = random_web(seed), ("jump", "mvf", "diffusion")[seed % 3]
    limit, slack = true_web_limit(web, equation, 0.005)
    for dx in (0.1, 0.05, 0.03, 0.02):
        modes = modes_of(web, dx, equation=equation)
        if modes.decided and modes.stable != (limit.real < 0):
            print(f"  wrong verdict: web {seed}, {equation}, dx = {dx:g}")
        yield f"{equation}, dx = {dx:g}", modes.error, abs(modes.eigenvalues[0] - limit), slack


def critical_width(model: jg.Model, between: tuple[float, float], **grid: Any) -> Bifurcation:
    return jg.find_bifurcation(model, "kernel.width", between, samples=2, **grid)


def bifurcation_model(seed: int) -> jg.Model:
    """A relative of the stability scenario, which is unstable for σ = 0.2 and stable for 0.9."""
    uniform = np.random.default_rng(seed).uniform
    changes = {"efficiency": uniform(0.15, 0.4), "kernel.mass_ratio": uniform(2.5, 3.5)}
    return jg.read_scenario("stability").model.replace(changes)


def true_width(model: jg.Model, near: float, equation: str, dx: float) -> tuple[float, float]:
    """One secant step on the true growth rate, and a bound on its error."""
    (low, slack), (high, _) = (
        true_limit(model.replace({"kernel.width": near + step}), equation, dx) for step in (0, 1e-3)
    )
    slope = (high - low).real / 1e-3
    return near - low.real / slope, slack / abs(slope)


def bifurcation_errors(seed: int) -> Iterator[tuple[str, float, float, float]]:
    model = bifurcation_model(seed)
    for name in ("jump", "pivot", "wide panels", "mvf", "diffusion"):
        grid = SETTINGS[name]
        found = {dx: critical_width(model, (0.2, 0.9), dx=dx, **grid) for dx in (0.03, 0.005)}
        width, slack = true_width(model, found[0.005].value, grid.get("equation", "jump"), 0.001)
        for dx, each in found.items():
            yield f"{name}, dx = {dx:g}", each.error, abs(each.value - width), slack


def report(title: str, errors: Any, seeds: Iterable[int]) -> None:
    ratios = []
    for seed in seeds:
        try:
            for case, stated, true, slack in errors(seed):
                if true > slack:
                    ratios.append(stated / true)
                    if not 0.5 < stated / true < 30:
                        print(f"  seed {seed}, {case}: stated {stated:.2g}, true {true:.2g}")
        except (RuntimeError, jg.InputError) as error:
            print(f"  seed {seed} has no reference: {error}")
    least, median, most = np.quantile(ratios, [0, 0.5, 0.9], method="nearest")
    print(
        f"{title}: stated over true error in {len(ratios)} cases is at least {least:.2f}, "
        f"{median:.2f} in the median, and below {most:.1f} in nine of ten"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", jg.AccuracyWarning)
    models = int(sys.argv[1]) if sys.argv[1:] else 16
    report("stability", eigenvalue_errors, range(models))
    report("stability of webs", web_errors, small_web_seeds(models))
    report("find_bifurcation", bifurcation_errors, range(max(1, models // 8)))
