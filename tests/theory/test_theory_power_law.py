"""Power-law exponents against reference values and against mpmath on the unsimplified integrand."""

import math

import mpmath as mp
import numpy as np
import pytest

import jgspectral as jg
from jgspectral import theory

EQUATIONS = ["jump", "mvf", "diffusion"]


def exponent(kernel, efficiency=0.1, alpha=1.0, equation="jump"):
    return theory.power_law_exponent(
        kernel, efficiency=efficiency, search_exponent=alpha, equation=equation
    )


def naive_integrand(gamma, z, efficiency, alpha, equation="jump"):
    """Gain less both losses, per unit z, left to cancel in high precision."""
    r, p = mp.exp(z), 2 * mp.mpf(gamma) - 2 - alpha
    if equation == "jump":
        gain = r ** (alpha - mp.mpf(gamma)) * (r + efficiency) ** p
    else:
        orders = range(2 if equation == "mvf" else 3)
        gain = r ** (mp.mpf(gamma) - 2) * sum(
            mp.binomial(p, n) * (efficiency / r) ** n for n in orders
        )
    return r * (gain - r ** (mp.mpf(gamma) - 2) - r ** (alpha - mp.mpf(gamma)))


def naive_condition(gamma, s, cuts, *parameters):
    with mp.workdps(45):
        if s is None:
            return naive_integrand(gamma, mp.log(cuts), *parameters)
        rule = mp.calculus.quadrature.GaussLegendre(mp.mp).calc_nodes(4, 160)
        total = 0
        for a, b in zip(map(mp.mpf, cuts[:-1]), map(mp.mpf, cuts[1:]), strict=True):
            for node, weight in rule:
                z = (a + b + (b - a) * node) / 2
                total += weight * (b - a) / 2 * s(z) * naive_integrand(gamma, z, *parameters)
        return total


def gaussian(ratio, width):
    centre = math.log(ratio)
    cuts = np.linspace(max(0, centre - 10 * width), centre + width * (9 + width / 4), 6)
    return jg.GaussianKernel(ratio, width), lambda z: mp.npdf(z, mp.log(ratio), width), cuts


def steps(z):
    return (z > 1.2345) * (z < 6.0123) * (1 + 2 * (z > math.pi))


KERNELS = {
    "delta": (jg.DeltaKernel(100), None, 100),
    "delta, B = 1e8": (jg.DeltaKernel(1e8), None, 1e8),
    "delta, B = 1.01": (jg.DeltaKernel(1.01), None, 1.01),
    "gaussian": gaussian(math.e, 0.5),
    "gaussian, B = 1e8": gaussian(1e8, 2),
    "gaussian, narrow": gaussian(1e4, 1e-9),
    "gaussian, wide": gaussian(100, 6),
    "half a gaussian": gaussian(1, 1),
    "box": (jg.BoxKernel(1, 1e8), lambda z: 1 / mp.log(1e8), [0, 5, math.log(1e8)]),
    "steps": (jg.CustomKernel(steps), steps, [1.2345, math.pi, 6.0123]),
    "kink": (jg.CustomKernel(lambda z: max(0, 3.33 - z)), lambda z: 3.33 - z, [0, 3.33]),
}


@pytest.mark.parametrize(
    ("efficiency", "ratio", "width", "expected"),
    [
        (0.2, math.e, 0.5, [2.4722278897, 2.4612496629, 2.4531801046]),
        (0.1, 100, math.log(100) / 2, [2.2116724609, 2.2116525288, 2.2060667146]),
    ],
)
def test_reference_exponents(efficiency, ratio, width, expected):
    found = [
        theory.lambert_exponent(ratio, efficiency=efficiency, search_exponent=1),
        exponent(jg.DeltaKernel(ratio), efficiency),
        exponent(jg.GaussianKernel(ratio, width), efficiency),
    ]
    assert found == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("equation", EQUATIONS)
@pytest.mark.parametrize("name", KERNELS)
def test_the_exact_condition_changes_sign_within_1e_11_of_the_exponent(name, equation):
    kernel, s, cuts = KERNELS[name]
    gamma = exponent(kernel, 0.15, 0.8, equation)
    below, above = (
        naive_condition(gamma + h, s, cuts, 0.15, 0.8, equation) for h in (-1e-11, 1e-11)
    )
    assert below < 0 < above


@pytest.mark.parametrize("name", KERNELS)
def test_condition_has_the_normalisation_of_the_integral_over_mass_ratios(name):
    kernel, s, cuts = KERNELS[name]
    gammas = np.array([[1.85], [2.3]])
    found = theory.power_law_condition(gammas, kernel, efficiency=0.15, search_exponent=0.8)
    expected = [[float(naive_condition(gamma, s, cuts, 0.15, 0.8))] for gamma in gammas.flat]
    np.testing.assert_allclose(found, expected, rtol=1e-10)


@pytest.mark.parametrize("name", KERNELS)
def test_perfect_efficiency_gives_the_same_exponent_for_every_kernel(name):
    assert exponent(KERNELS[name][0], 1, 0.7) == pytest.approx(3.7 / 2, abs=1e-14)
    assert exponent(KERNELS[name][0], 1 - 1e-12, 0.7) == pytest.approx(3.7 / 2, abs=1e-10)


@pytest.mark.parametrize("width", [1e-300, 1e-6, 1, 30, 1000])
@pytest.mark.parametrize("alpha", [0.5, 1, 2])
def test_gaussians_of_any_width_against_the_closed_form_for_mvf(width, alpha):
    def log_moment(rate):
        centre = mp.log(1e8)
        inside = mp.ncdf(min(centre / width + rate * width, 1e4))
        return rate * centre + (rate * width) ** 2 / 2 + mp.log(inside)

    def imbalance(gamma):
        growth = mp.log(0.1 * (2 * gamma - 2 - alpha)) + log_moment(gamma - 2)
        return growth - log_moment(alpha + 1 - gamma)

    gamma = exponent(jg.GaussianKernel(1e8, width), 0.1, alpha, "mvf")
    with mp.workdps(40):
        assert imbalance(mp.mpf(gamma) - 1e-11) < 0 < imbalance(mp.mpf(gamma) + 1e-11)


@pytest.mark.parametrize(("decay", "alpha"), [(0, 0), (0, 0.9), (-0.1, 0.5), (2, 1)])
def test_kernels_with_long_tails_against_a_hypergeometric_closed_form(decay, alpha):
    def condition(gamma):
        p, a = 2 * gamma - 2 - alpha, decay + 1 - gamma
        return (mp.hyp2f1(-p, a, a + 1, -0.1) - 1) / a - 1 / (decay + gamma - 1 - alpha)

    gamma = exponent(jg.CustomKernel(lambda z: np.exp(-decay * z)), 0.1, alpha)
    with mp.workdps(40):
        assert condition(mp.mpf(gamma) - 1e-10) < 0 < condition(mp.mpf(gamma) + 1e-10)


@pytest.mark.parametrize("width", [1e-3, 0.5, 8])
@pytest.mark.parametrize("height", [1e-60, 1, 1e200])
def test_a_custom_gaussian_agrees_with_the_built_in_one(width, height):
    kernel = jg.GaussianKernel(123, width)
    custom = jg.CustomKernel(lambda z: height * kernel(z))
    assert exponent(custom) == pytest.approx(exponent(kernel), abs=1e-11)


def test_breakpoints_reveal_a_peak_that_sampling_misses():
    def peak(z):
        return 1.0 * (z > 3.01111) * (z < 3.01112)

    with pytest.raises(jg.InputError, match="breakpoints"):
        exponent(jg.CustomKernel(peak))
    box = jg.BoxKernel(math.exp(3.01111), math.exp(3.01112))
    assert exponent(jg.CustomKernel(peak, (3.01111, 3.01112))) == pytest.approx(
        exponent(box), abs=1e-11
    )


def test_a_formula_that_overflows_at_irrelevant_sizes_is_accepted():
    careless = jg.CustomKernel(lambda z: math.exp(z) ** 3 / (1 + math.exp(z) ** 6))
    careful = jg.CustomKernel(lambda z: np.exp(-3 * z) / (1 + np.exp(-6 * z)))
    assert exponent(careless) == pytest.approx(exponent(careful), abs=1e-11)


def test_an_integrable_singularity_is_integrated_and_another_is_refused():
    kernel = jg.CustomKernel(lambda z: np.exp(-4 * z) / np.sqrt(z))
    found = theory.power_law_condition(2, kernel, efficiency=0.1, search_exponent=1)
    assert found == pytest.approx(-0.9 * math.sqrt(math.pi / 4), rel=1e-9)
    with pytest.raises(jg.SolverError, match="integrable"):
        exponent(jg.CustomKernel(lambda z: np.exp(-4 * z) / z))


@pytest.mark.parametrize(
    ("function", "alpha"),
    [
        (np.ones_like, 1),
        (np.ones_like, 1.2),
        (np.exp, 0),
        (lambda z: np.exp(-z), 3.1),  # underflow must not pass for a cut-off
        (lambda z: 1 / (1 + z) ** 4, 1),  # f is finite and negative up to where it diverges
        (lambda z: np.exp(-z) / (1 + z) ** 6, 1),
    ],
)
def test_a_kernel_without_a_root_is_refused(function, alpha):
    with pytest.raises(jg.InputError, match=r"[Nn]o steady power law"):
        exponent(jg.CustomKernel(function), 0.1, alpha)


@pytest.mark.parametrize("gamma", [1.2, 1.5, 2, 2.5])
def test_a_divergent_condition_is_refused(gamma):
    with pytest.raises(jg.InputError, match="diverges"):
        theory.power_law_condition(
            gamma, jg.CustomKernel(np.ones_like), efficiency=0.1, search_exponent=0.5
        )


@pytest.mark.parametrize("ratio", [1.01, 100, 1e8, 1e307])
def test_lambert_form_is_the_exact_mvf_exponent_of_a_delta_kernel(ratio):
    found = theory.lambert_exponent(ratio, efficiency=0.05, search_exponent=0.8)
    assert found == pytest.approx(exponent(jg.DeltaKernel(ratio), 0.05, 0.8, "mvf"), rel=1e-13)


@pytest.mark.parametrize("ratio", [1e4, 1e8, 1e100])
def test_asymptotic_form_is_off_by_the_next_term_of_the_expansion(ratio):
    parameters = {"efficiency": 0.1, "search_exponent": 0.8}
    gap = theory.lambert_exponent(ratio, **parameters)
    gap -= theory.asymptotic_exponent(ratio, **parameters)
    log_argument = math.log(ratio / 0.1 * math.log(ratio))
    next_term = math.log(log_argument) / log_argument / (2 * math.log(ratio))
    assert gap == pytest.approx(next_term, rel=0.03)


def test_metabolic_theory_gives_equal_biomass_per_decade_at_its_textbook_values():
    assert theory.metabolic_exponent(1e4, efficiency=0.1) == pytest.approx(2)


def condition_at(gamma, width=1):
    kernel = jg.GaussianKernel(100, width)
    return theory.power_law_condition(gamma, kernel, efficiency=1, search_exponent=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: exponent(np.exp), "CustomKernel"),
        (lambda: exponent(jg.DeltaKernel(10), efficiency=10), "write 0.1"),
        (lambda: exponent(jg.DeltaKernel(10), alpha=math.nan), "search_exponent"),
        (lambda: exponent(jg.DeltaKernel(10), equation="jumps"), "Did you mean 'jump'"),
        (lambda: exponent(jg.CustomKernel(np.sin)), "not negative"),
        (lambda: condition_at([2, math.inf]), "gamma must be finite"),
        (lambda: condition_at(2, width=1e100), "width must be at most"),
        (lambda: condition_at("2"), "gamma must be a number"),
        (lambda: condition_at(1000), "floating-point range"),
        (lambda: condition_at(3, width=100), "floating-point range"),
        (lambda: theory.metabolic_exponent(0.01, efficiency=0.1), "mass_ratio must exceed 1"),
        (lambda: theory.asymptotic_exponent(1.1, efficiency=1, search_exponent=1), "lambert"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(jg.InputError, match=message):
        call()
