"""Kernels in the symbolic tools, against their numerical values and exact results."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

import jgspectral as jg
from jgspectral import symbolic, theory
from jgspectral._model import formula
from jgspectral._model.kernels import TruncatedGaussianKernel
from jgspectral._model.shaped_kernels import TableKernel
from jgspectral.symbolic.notation import A, K, alpha, gamma, phi, u, w, x, z

TENT = jg.CustomKernel("Max(0, 1 - Abs(z - 2) / gamma)", parameters={"gamma": 1.5})
KERNELS = [
    TENT,
    jg.CustomKernel("Piecewise((z, 1 < z <= 2), (3, ~(z < 4) & (z < 5) | (z < 0.5)), (0, True))"),
    jg.GaussianKernel(100, 1.3),
    TruncatedGaussianKernel(10, 0.5),
    jg.BoxKernel(3, 50),
    jg.PowerLawKernel(-0.5, 3, 200, 4, 3),
    jg.MixtureKernel([1, 3], [5, 100], [0.4, 1]),
    TableKernel([2, 5, 9, 30, 100, 200], [1, 3, 2, 2.5, 0, 1]),
]


@pytest.mark.parametrize("kernel", KERNELS, ids=lambda kernel: kernel.type_name)
def test_the_expression_has_the_values_of_the_kernel_and_makes_it_again(kernel):
    expression, points = symbolic.kernel_expression(kernel), np.linspace(0.13, 6, 12)
    assert [float(expression.subs(z, y)) for y in points] == pytest.approx(kernel(points))
    assert jg.CustomKernel(expression)(points) == pytest.approx(kernel(points))


def test_every_function_means_the_same_in_numpy_and_sympy():
    for name in formula._FUNCTIONS:
        arguments = "z, 0.4" if name in ("Min", "Max", "beta") else "z"
        tree = formula.parse(f"{name}({arguments})")[0]
        expected = getattr(sp, name)(*[0.3, 0.4][: len(arguments.split())])
        assert formula.evaluate(tree, {"z": 0.3}) == pytest.approx(float(expected)), name


def test_parameters_can_stay_symbols_and_z_is_matched_by_name():
    b = sp.Symbol("b")
    assert symbolic.kernel_expression(TENT, {"gamma": b}) == sp.Max(0, 1 - abs(z - 2) / b)
    plain = symbolic.power_law_condition(sp.exp(-sp.Symbol("z")))
    assert plain == symbolic.power_law_condition(jg.CustomKernel("exp(-z)"))


def test_a_tower_of_powers_is_not_worked_out():
    kernel = jg.CustomKernel("exp(-z) + (((Min(z, 1) / 3)**999)**999)**999")
    assert symbolic.kernel_expression(kernel).has(z)


def test_the_condition_of_a_kernel_is_that_of_the_theory():
    f = symbolic.power_law_condition(TENT).subs({K: 0.1, alpha: 1, gamma: 2.5}).function
    expected = theory.power_law_condition(2.5, TENT, efficiency=0.1, search_exponent=1)
    assert quad(sp.lambdify(z, f), 0.5, 3.5, points=[2])[0] == pytest.approx(expected)
    assert symbolic.log_mass_equation(None, TENT).has(sp.Max)


def test_growth_and_diffusion_for_a_single_prey_size():
    series = symbolic.kramers_moyal(2, jg.DeltaKernel(100))
    meals, gain = A * w**alpha * phi(w / 100) * w / 100, K * w / 100
    assert sp.simplify(series.growth.doit() - meals * gain) == 0
    assert sp.simplify(series.diffusion.doit() - meals * gain**2 / 2) == 0


@pytest.mark.parametrize("variable", ["w", "x"])
def test_the_series_for_a_box_adds_up_to_the_gain(variable):
    kernel, point = jg.BoxKernel(2, 5), {A: 1, alpha: 1, K: 0.5, w: 1, x: 0}
    series = symbolic.kramers_moyal(1, kernel, variable=variable)

    def integrand(term):
        term = term.replace(phi, lambda a: 1 + a).replace(u, lambda y: sp.exp(y) + sp.exp(2 * y))
        return term.replace(sp.Integral, lambda function, *limits: function).doit().subs(point)

    kappa = series.remainder.limits[0][0]
    terms = sp.lambdify(z, integrand(sum(series.terms)))
    rest = sp.lambdify((kappa, z), integrand(series.remainder), cse=True)
    found = quad(lambda y: terms(y) + quad(rest, 0, 0.5, args=y)[0], *kernel.support)[0]

    def gain(prey):
        predator = 1 - 0.5 * prey
        return predator * (1 + predator) * (1 + prey) / np.log(2.5)

    assert found == pytest.approx(quad(gain, 1 / 5.5, 1 / 2.5)[0], rel=1e-9)


def test_van_kampen_of_a_kernel_is_that_of_its_events():
    n, m, c, d, volume = sp.symbols("n m c d Omega")
    rate = A * 2**alpha / 4 * n * m / volume  # s(log 2) = 1/4, and the next mass would be 4
    events = [(rate * (1 - K / 2), [-1, 0]), (rate * K / 2, [-1, -1])]
    expected = symbolic.van_kampen(events, {n: c, m: d}, volume)
    found = symbolic.van_kampen(jg.CustomKernel("exp(-2 * z)"), {n: c, m: d}, masses=[1, 2])
    for name in ("macroscopic", "drift", "noise"):
        assert (getattr(found, name) - getattr(expected, name)).expand().is_zero_matrix


@pytest.mark.parametrize("efficiency", [None, 0.9])
def test_meals_that_pass_several_brackets_keep_the_balance_of_mass(efficiency):
    masses = [4, 5, 6, 7, 9]
    result = symbolic.van_kampen(jg.CustomKernel("exp(-z)"), masses=masses, efficiency=efficiency)
    point = dict(zip(result.densities, [1, 1, 0, 0, 0], strict=True)) | {A: 1, alpha: 1, K: 0.9}
    # Meals happen at the rate 5 · 4/5, and the predator's new mass is 8.6.
    rates = [float(each) for each in result.macroscopic.subs(point)]
    assert rates == pytest.approx([-4, -4, 0, 0.8, 3.2])


def test_a_single_prey_size_is_shared_between_brackets():
    result = symbolic.van_kampen(jg.DeltaKernel(3), masses=[1, 2, 4, 8], efficiency=0.5)
    point = dict.fromkeys(result.densities, 1) | {A: 1, alpha: 0}
    weights = jg.DeltaKernel(3).node_weights(np.log(2), 4) / np.log(2)
    assert float(result.macroscopic[0].subs(point)) == pytest.approx(-weights.sum())
    assert float(result.drift[0, 2].subs(point)) == pytest.approx(-weights[2])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: symbolic.kramers_moyal(1, jg.CustomKernel(np.exp)), "Give it as a formula"),
        (lambda: symbolic.kramers_moyal(1, "exp(-z)"), "CustomKernel"),
        (lambda: symbolic.kernel_expression(TENT, {"gama": K}), "Did you mean 'gamma'"),
        (lambda: symbolic.van_kampen(TENT), "needs the masses"),
        (lambda: symbolic.van_kampen(TENT, masses=[0, 1]), "not their logarithms"),
        (lambda: symbolic.van_kampen(TENT, masses=[1, 2], efficiency=10), "write 0.1"),
        (lambda: symbolic.van_kampen([], masses=[1, 2]), "either a list of events"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(jg.InputError, match=message):
        call()
