"""The figures that docs/differences.md quotes are the library's."""

import math
from pathlib import Path

import numpy as np
import pytest
from cases import OCEAN, WAVES, WAVES_START, stability_model
from scipy.integrate import quad
from threadpoolctl import threadpool_limits

import jgspectral as jg
from jgspectral import theory

PAGE = (Path(__file__).parents[2] / "docs" / "differences.md").read_text(encoding="utf-8")
TEXT = " ".join(PAGE.replace("−", "-").replace("**", "").split())
WIDTHS = [0.5, 0.4, 0.3]


def steady(width, amplitude=1, **settings):
    model = stability_model(width, held=jg.PowerLaw(amplitude, -1.3))
    return jg.steady_state(jg.discretize(model, **settings))


def row(start, count=3):
    """The numbers that follow ``start`` in a table."""
    return [float(cell) for cell in TEXT.split(start)[1].split("|")[:count]]


@pytest.mark.parametrize(
    ("amplitude", "equation"), [(1, "jump"), (1, "mvf"), (0.1, "jump"), (10, "jump")]
)
def test_growth_rates(amplitude, equation):
    states = (steady(width, amplitude, equation=equation) for width in WIDTHS)
    with threadpool_limits(1):  # on a busy machine, more threads are many times slower
        found = [jg.stability(state).eigenvalues[0].real for state in states]
    assert found == pytest.approx(row(f"| {amplitude} | {equation} |"), abs=6e-4)


@pytest.mark.parametrize("dx", [0.01, 0.005])
@pytest.mark.parametrize(("equation", "paper"), [("jump", -1.42), ("mvf", -1.47)])
def test_slopes(equation, paper, dx):
    found = [steady(width, equation=equation, dx=dx).slope(2.1, 7) for width in WIDTHS]
    assert found == pytest.approx(row(f"| {equation} | {paper} |"), abs=5e-4)


def test_neither_brackets_nor_abundance_give_the_papers_slope():
    assert f"grid gives {steady(0.5, scheme='bracket').slope(2.1, 7):.3f}" in TEXT
    assert f"abundance gives {steady(0.5, 10).slope(2.1, 7):.3f}" in TEXT


def test_volume():
    plankton, _ = quad(WAVES.held, WAVES.x_min, WAVES.x_birth)
    assert f"Ω = {25_000 / plankton:,.0f}" in TEXT


def test_looking_back_for_the_source_loses_predators():
    x = 0.01 * np.arange(1000)
    w, u = np.exp(x), np.exp(-1.3 * x) * (x < 7)
    meals = (w * u * (x >= 2))[:, None] * stability_model().kernel(x[:, None] - x) * u
    source = np.searchsorted(w, w[:, None] - 0.2 * w, side="right") - 1
    arrivals = np.take_along_axis(meals, source, axis=0)[source >= 0]
    assert f"at {1 - arrivals.sum() / meals.sum():.1%} of meals" in TEXT


def test_euler_steps_overflow():
    system = jg.discretize(WAVES, dx=0.01)
    u, steps = system.state(WAVES_START), 0
    while np.abs(u).max() < 1e3 and steps < 5000:
        u, steps = u + 1e-4 * system.rhs(u), steps + 1
    assert f"overflows at t = {steps * 1e-4:.2f}" in TEXT
    assert np.abs(u).argmax() == u.size - 1
    x = np.linspace(7, 7.5, 1001)
    assert f"above x = {x[WAVES.death_rate(x) * 1e-4 > 2][0]:.2f}" in TEXT


@pytest.mark.parametrize(
    ("name", "kernel"), [("single prey size", jg.DeltaKernel(100)), ("½ log 100", OCEAN.kernel)]
)
def test_sizes_of_the_orders(name, kernel):
    gamma = theory.power_law_exponent(kernel, efficiency=0.1, search_exponent=1)

    def f(equation, efficiency=0.1):
        return theory.power_law_condition(
            gamma, kernel, efficiency=efficiency, search_exponent=1, equation=equation
        )

    first = f("mvf", 0.2) - f("mvf")  # the first order is proportional to K
    second, rest = f("diffusion") - f("mvf"), f("jump") - f("diffusion")
    assert [second / first, rest / second] == pytest.approx(row(f"{name} |", 2), rel=0.02)


def test_exponents():
    parameters = {"efficiency": 0.2, "search_exponent": 1}
    delta, gaussian = (
        theory.power_law_exponent(kernel, **parameters)
        for kernel in (jg.DeltaKernel(math.e), stability_model().kernel)
    )
    assert f"exponent, {theory.lambert_exponent(math.e, **parameters):.3f}" in TEXT
    assert f"{delta:.3f} for a single prey size, and {gaussian:.3f} for the Gaussian" in TEXT
