"""The symbolic machinery on problems whose answers are known."""

import subprocess
import sys

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

import jgspectral as jg
from jgspectral import symbolic, theory
from jgspectral.symbolic.notation import A, K, alpha, gamma, k, phi, s, u, w, x, z

n, m, c, d, Omega, birth, death = sp.symbols("n m c d Omega b mu")


def expanded(events, densities=None):
    result = symbolic.van_kampen(events, densities or {n: c}, Omega)
    return result.macroscopic, result.drift, result.noise


def test_importing_the_package_does_not_import_sympy():
    code = "import sys, jgspectral, jgspectral.theory; sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_birth_and_death():
    (rate,), (drift,), (noise,) = expanded([(birth * n, [1]), (death * n, [-1])])
    assert (rate, drift, noise) == (birth * c - death * c, birth - death, birth * c + death * c)


def test_immigration_and_death_settle_on_the_poisson_variance():
    (rate,), (drift,), (noise,) = expanded([(birth * Omega, [1]), (death * n, [-1])])
    (mean,) = sp.solve(rate, c)
    assert (-noise / (2 * drift)).subs(c, mean) == mean == birth / death


def test_dimerisation_settles_on_three_quarters_of_the_poisson_variance():
    events = [(birth * Omega, [1]), (death * n * (n - 1) / Omega, [-2])]
    (rate,), (drift,), (noise,) = expanded(events)
    assert rate == birth - 2 * death * c**2
    assert (-noise / (2 * drift)).subs(birth, 2 * death * c**2) == 3 * c / 4


def test_reversible_dimerisation_neither_moves_nor_shakes_the_total_mass():
    events = [(birth * n * (n - 1) / Omega, [-2, 1]), (death * m, [2, -1])]
    rate, drift, noise = expanded(events, {n: c, m: d})
    assert rate[1] == birth * c**2 - death * d
    assert list(drift[1, :]) == [2 * birth * c, -death]
    assert noise[1, 1] == birth * c**2 + death * d
    assert all((sp.Matrix([[1, 2]]) * part).is_zero_matrix for part in (rate, drift, noise))


@pytest.mark.parametrize(
    "law", [lambda y: y / (death + y), lambda y: sp.exp(-y), sp.sqrt, sp.Function("g")]
)
def test_rates_that_are_not_polynomials_and_bursts_of_any_size(law):
    (rate,), (drift,), (noise,) = expanded([(Omega * law(n / Omega), [birth])])
    gaps = [rate - birth * law(c), drift - birth * law(c).diff(c), noise - birth**2 * law(c)]
    assert [sp.simplify(gap.doit()) for gap in gaps] == [0, 0, 0]


@pytest.mark.parametrize(
    ("events", "densities", "message"),
    [
        ([(n**2, [-1])], {n: c}, "divided by Omega"),
        ([(n + sp.sqrt(Omega), [-1])], {n: c}, "no such expansion"),
        ([(c * Omega, [-1])], {n: c}, "contains a density"),
        ([(n, [-n])], {n: c}, "depends on the state"),
        ([(n, [-1, 1])], {n: c}, "one entry for each"),
        ([(n, -1)], {n: c}, "one entry for each"),
        ([(n, {n: -1})], {n: c}, "one entry for each"),
        ([("n", [-1])], {n: c}, "not as a string"),
        ([(sp.Symbol("n", positive=True), [-1])], {n: c}, "second symbol named n"),
        ([(n, [-1])], [n], "different symbols"),
        ([(n, [-1])], {n: n}, "different symbols"),
    ],
)
def test_bad_events(events, densities, message):
    with pytest.raises(jg.InputError, match=message):
        symbolic.van_kampen(events, densities, Omega)


@pytest.mark.parametrize(
    ("preference", "kernel", "equation"),
    [
        (sp.DiracDelta(z - sp.log(100)), jg.DeltaKernel(100), "jump"),
        (sp.exp(-3 * z), jg.CustomKernel(lambda z: np.exp(-3 * z)), "diffusion"),
    ],
)
def test_the_condition_can_be_integrated_for_a_given_preference(preference, kernel, equation):
    f = symbolic.power_law_condition(preference, equation=equation)
    value = f.subs({K: sp.Rational(1, 10), alpha: 1, gamma: sp.Rational(5, 2)}).doit()
    assert float(value) == pytest.approx(
        theory.power_law_condition(
            2.5, kernel, efficiency=0.1, search_exponent=1, equation=equation
        )
    )


def test_smaller_predators_count_only_when_asked_for():
    preference = sp.DiracDelta(z + 1)
    case = {K: 1, alpha: 0, gamma: 1}
    assert symbolic.power_law_condition(preference).subs(case).doit() == 0
    assert symbolic.power_law_condition(preference, smaller_predators=True).subs(case).doit() == -1


def under_the_integral(expression):
    return expression.replace(sp.Integral, lambda function, *limits: function).doit()


@pytest.mark.parametrize("order", [0, 1, 5])
def test_each_order_in_mass_is_a_taylor_coefficient_of_the_gain(order):
    def example(expression):
        return expression.replace(k, lambda a, b: a**3 / b).replace(phi, lambda a: a**4 + a)

    term = under_the_integral(example(symbolic.kramers_moyal(order).terms[order]))
    gain = sp.expand(example(symbolic.jump_growth_terms().gain.function))
    assert sp.expand(term) == sp.expand(gain.coeff(K, order) * K**order) != 0


@pytest.mark.parametrize("order", [0, 3])
def test_terms_and_remainder_in_log_mass_add_up_to_the_gain(order):
    point = {x: 0.3, z: 0.7, K: 0.6, alpha: 0.8, A: 2}

    def example(expression):
        return expression.replace(u, lambda y: 2 + sp.sin(y)).replace(s, lambda y: 1)

    series = symbolic.kramers_moyal(order, variable="x")
    terms = float(under_the_integral(example(sum(series.terms))).subs(point))
    kappa, lower, upper = series.remainder.limits[0]
    rest = sp.lambdify(kappa, example(series.remainder.function).subs(point).doit(), cse=True)
    remainder, _ = quad(rest, lower, upper.subs(point))
    predator = x - sp.log(1 + K * sp.exp(-z))
    gain = float(example(A * sp.exp(alpha * predator) * u(predator) * u(predator - z)).subs(point))
    assert remainder == pytest.approx(gain - terms, rel=1e-8)
    assert abs(remainder) > 1e-4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: symbolic.power_law_condition(sp.exp(-sp.Symbol("K") * z)), "symbol named K"),
        (lambda: symbolic.power_law_condition(sp.exp(-x)), "in terms of z"),
        (lambda: symbolic.power_law_condition(np.exp), "SymPy expression"),
        (lambda: symbolic.power_law_condition(equation="mfv"), "Unknown equation"),
        (lambda: symbolic.log_mass_equation(w**-2), "in terms of x"),
        (lambda: symbolic.kramers_moyal(-1), "order must be a whole number"),
        (lambda: symbolic.kramers_moyal(2, variable="y"), "Unknown variable"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(jg.InputError, match=message):
        call()
