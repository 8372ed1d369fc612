"""The discrete operators converge to their continuum forms, which are evaluated by quadrature."""

import math

import numpy as np
import pytest

import jgspectral as jg

NODES, WEIGHTS = np.polynomial.legendre.leggauss(60)


def density(x):
    return np.exp(-1.1 * x) * (1 + 0.3 * np.sin(2 * x))


def integral(function, lower, upper):
    """Over z, for a column of limits."""
    half = np.maximum(upper - lower, 0) / 2
    return (half * WEIGHTS * function(lower + half * (1 + NODES))).sum(axis=1)


def continuum(model, equation, x):
    first, last = model.kernel.support
    efficiency, kernel, column = model.efficiency, model.kernel, x[:, None]

    def moment(y, order):
        """∫ (K w′)^order k u dx′, times the density per unit mass."""
        y = y[:, None]
        return (model.search_rate(y) * density(y) / np.exp(y))[:, 0] * integral(
            lambda z: kernel(z) * density(y - z) * (efficiency * np.exp(y - z)) ** order,
            first,
            np.minimum(last, y - model.x_min),
        )

    eaten = integral(
        lambda z: kernel(z) * model.search_rate(column + z) * density(column + z),
        first,
        np.minimum(last, model.x_max - column),
    )
    deaths = (eaten + model.death_rate(x)) * density(x)
    if equation == "jump":

        def arriving(z):
            origin = column - np.log1p(efficiency * np.exp(-z))
            return kernel(z) * model.search_rate(origin) * density(origin) * density(origin - z)

        farthest = np.log(np.exp(column - model.x_min) - efficiency)
        return (
            integral(arriving, first, np.minimum(last, farthest))
            - np.exp(x) * moment(x, 0)
            - deaths
        )
    w = np.exp(x)
    h = 1e-4 * w
    growth = (moment(np.log(w + h), 1) - moment(np.log(w - h), 1)) / (2 * h)
    spread = (moment(np.log(w + h), 2) - 2 * moment(x, 2) + moment(np.log(w - h), 2)) / h**2
    return w * (-growth + (equation == "diffusion") * spread / 2) - deaths


def model_with(kernel, x_min=0.0, x_birth=2.0, x_max=7.0):
    return jg.Model(
        kernel=kernel,
        efficiency=0.3,
        search_volume=5,
        search_exponent=0.9,
        x_min=x_min,
        x_birth=x_birth,
        x_recruit=2.6,
        x_max=x_max,
        held=density,
        mortality=jg.Senescence(0.1, 5, 1),
    )


def error(model, equation, dx, **options):
    system = jg.discretize(model, dx, equation=equation, **options)
    # The top cells have nobody above them to diffuse back from.
    cells = np.flatnonzero((system.x > model.x_recruit) & (system.x < 6.7))
    cells = cells[:: max(1, cells.size // 2000)]
    x = system.x[cells]
    exact = continuum(model, equation, x)
    return np.abs((system.rhs(density(system.x))[cells] - exact) / density(x)).mean()


@pytest.mark.parametrize("equation", ["jump", "mvf", "diffusion"])
@pytest.mark.parametrize("kernel", [jg.GaussianKernel(math.e, 0.9), jg.BoxKernel(1.7, 9.3)])
@pytest.mark.parametrize("edges", [(0.0, 2.0, 7.0), (0.0137, 2.0713, 6.9871)])
def test_second_order(equation, kernel, edges):
    spacings = [0.08, 0.04, 0.02, 0.01, 0.005]
    errors = [error(model_with(kernel, *edges), equation, dx) for dx in spacings]
    assert np.polyfit(np.log(spacings), np.log(errors), 1)[0] >= 1.8
    assert errors[-1] < 2e-4


@pytest.mark.parametrize("equation", ["jump", "mvf", "diffusion"])
def test_the_coarse_rate_mesh_is_accurate_in_every_cell(equation):
    assert error(model_with(jg.GaussianKernel(math.e, 0.9)), equation, 1e-4) < 2e-5


def test_pivot_converges_and_is_first_order_for_jumps_below_a_cell():
    model = model_with(jg.GaussianKernel(10, 0.3)).replace(efficiency=0.001, search_volume=1000)
    spacings = [0.005, 0.0025, 0.00125]
    errors = [error(model, "jump", dx, scheme="pivot") for dx in spacings]
    assert np.polyfit(np.log(spacings), np.log(errors), 1)[0] == pytest.approx(1, abs=0.2)


def test_growth_diffusion_and_mortality_arrays():
    model = model_with(jg.GaussianKernel(math.e, 0.9))
    system = jg.discretize(model, 0.002)
    u, x = density(system.x), system.x[1100::300, None]

    def over_prey(order):
        return model.search_rate(x[:, 0]) * integral(
            lambda z: model.kernel(z) * density(x - z) * (0.3 * np.exp(x - z)) ** order, 0, x
        )

    eaten = integral(
        lambda z: model.kernel(z) * model.search_rate(x + z) * density(x + z), 0, 7 - x
    )
    assert system.feeding_rate(u)[1100::300] == pytest.approx(over_prey(0), rel=1e-5)
    assert system.growth(u)[1100::300] == pytest.approx(over_prey(1), rel=1e-5)
    assert system.diffusion(u)[1100::300] == pytest.approx(over_prey(2) / 2, rel=1e-5)
    assert system.predation_mortality(u)[1100::300] == pytest.approx(eaten, rel=1e-5)
    assert not system.growth(u)[system.x < model.x_birth].any()
