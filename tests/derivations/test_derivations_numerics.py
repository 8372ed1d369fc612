"""The derived expressions, turned into functions, against the library's own numbers."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq
from scipy.special import lambertw, roots_legendre

import jgspectral as jg
from derivations import balances, plane_waves, power_law
from jgspectral import symbolic, theory
from jgspectral.symbolic.notation import A, K, alpha, gamma, s, u, w, w_prime, x, z

EQUATIONS = ["jump", "mvf", "diffusion"]
KERNEL = jg.GaussianKernel(math.e, 0.4)
PREFERENCE = sp.exp(-((z - 1) ** 2) / (2 * 0.4**2)) / (0.4 * sp.sqrt(2 * sp.pi))
PARAMETERS = {"efficiency": 0.3, "search_exponent": 0.8}
VALUES = {A: 50, K: 0.3, alpha: 0.8}
MODEL = jg.Model(kernel=KERNEL, search_volume=50, x_min=-6, x_max=6, **PARAMETERS)
DENSITY = sp.exp(-1.2 * x) * (2 + sp.sin(2 * x))


def integrated(integrand, variable):
    """∫ integrand dz over the kernel's range, as a function of ``variable``."""
    integrand = integrand.replace(s, sp.Lambda(z, PREFERENCE)).replace(u, sp.Lambda(x, DENSITY))
    function = sp.lambdify([variable, z, *VALUES], integrand)
    nodes, weights = roots_legendre(80)
    return lambda at: (
        function(np.asarray(at)[..., None], 2.5 * (nodes + 1), *VALUES.values()) @ (2.5 * weights)
    )


def check(evaluate, expression, library, tolerance):
    """The expression agrees with the library, and would not with a wrong sign or factor."""

    def error(candidate):
        return np.abs(evaluate(candidate) - library).max() / np.abs(library).max()

    assert error(expression) < tolerance
    inner = K if expression.has(K) else z
    for wrong in (expression.subs(alpha, -alpha), expression.subs(inner, 1.1 * inner)):
        assert error(wrong) > 10 * tolerance


def on_grid(equation="jump"):
    """A system, the density on it, and some cells that are far from both edges."""
    system = jg.discretize(MODEL, dx=0.004, equation=equation)
    return system, sp.lambdify(x, DENSITY)(system.x), slice(1300, 1700, 25)


@pytest.mark.parametrize("equation", EQUATIONS)
def test_exponents(equation):
    check(
        lambda f: brentq(integrated(f, gamma), 1, 4, xtol=1e-14),
        symbolic.power_law_condition(equation=equation).function,
        theory.power_law_exponent(KERNEL, **PARAMETERS, equation=equation),
        1e-12,
    )


@pytest.mark.parametrize("name", ["lambert_exponent", "asymptotic_exponent"])
def test_closed_forms_of_the_exponent(name):
    def evaluate(formula):
        modules = [{"LambertW": lambertw}, "numpy"]
        return sp.lambdify([power_law.B, *VALUES], formula, modules)(300, *VALUES.values())

    check(evaluate, getattr(power_law, name)(), getattr(theory, name)(300, **PARAMETERS), 1e-14)


@pytest.mark.parametrize("name", ["growth", "diffusion"])
def test_growth_and_diffusion_rates(name):
    system, density, cells = on_grid()
    check(
        lambda rate: integrated(rate, x)(system.x[cells]),
        getattr(symbolic.kramers_moyal(2, variable="x"), name).function,
        getattr(system, name)(density)[cells],
        2e-5,
    )


@pytest.mark.parametrize("equation", EQUATIONS)
def test_rate_of_change(equation):
    system, density, cells = on_grid(equation)
    check(
        lambda change: integrated(change, x)(system.x[cells]),
        symbolic.log_mass_equation(DENSITY, equation=equation).function,
        system.rhs(density)[cells],
        1e-4,
    )


@pytest.mark.parametrize("equation", EQUATIONS)
def test_jacobian(equation):
    epsilon, direction = sp.Symbol("epsilon"), sp.exp(-(x**2))
    change = symbolic.log_mass_equation(DENSITY + epsilon * direction, equation=equation).function
    system = jg.discretize(MODEL, dx=0.01, equation=equation)
    density, vector = (sp.lambdify(x, part)(system.x) for part in (DENSITY, direction))
    cells = slice(520, 680, 10)
    check(
        lambda linear: integrated(linear, x)(system.x[cells]),
        change.diff(epsilon).subs(epsilon, 0),
        (system.jacobian(density) @ vector)[cells],
        5e-4,
    )


@pytest.mark.parametrize("equation", EQUATIONS)
def test_plane_wave_growth_rate(equation):
    steady, linear = plane_waves.integrands(equation)
    rate = A * 0.2 * s(z) * (linear - steady).subs(plane_waves.delta, sp.log(plane_waves.FACTOR))
    wavenumbers = np.array([0, 1, -3, 8])
    check(
        lambda candidate: integrated(candidate, plane_waves.k)(wavenumbers),
        rate,
        theory.plane_wave_growth_rate(
            wavenumbers, KERNEL, **PARAMETERS, search_volume=50, amplitude=0.2, equation=equation
        ),
        1e-11,
    )


@pytest.mark.parametrize("equation", EQUATIONS)
@pytest.mark.parametrize(("name", "power"), [("number", 0), ("biomass", 1)])
def test_balances(name, power, equation):
    hump = sp.exp(-2 * x**2)
    per_meal = balances.change_per_meal(lambda mass: mass**power)
    per_meal = per_meal.subs({w: sp.exp(x), w_prime: sp.exp(x - z)})
    meals = A * sp.exp(alpha * x) * s(z) * hump * hump.subs(x, x - z)
    system = jg.discretize(MODEL, dx=0.004, equation=equation)
    budget = system.budget(sp.lambdify(x, hump)(system.x))
    check(
        lambda flow: integrated(flow, x)(system.x[::25]).sum() * 25 * system.dx,
        per_meal * meals,
        sum(getattr(budget, name).values()),
        2e-5,
    )
