"""λ(k) against mpmath and closed forms."""

import math

import mpmath as mp
import numpy as np
import pytest

import jgspectral as jg
from jgspectral import theory

PARAMETERS = {"efficiency": 0.2, "search_volume": 50, "search_exponent": 0.8, "amplitude": 0.3}


def naive_integrand(k, z, alpha=0.8):
    """Feeding and predation for the wave, less those of the power law that μ balances."""
    shift = mp.log(1 + 0.2 * mp.exp(-z))
    wave = mp.exp(alpha * z) * (1 + mp.expj(-k * z)) * (mp.exp((alpha - 1j * k) * shift) - 1)
    base = mp.exp(alpha * z) * (mp.exp(alpha * shift) - 1) - 1
    return 50 * 0.3 * (wave - 1 - mp.expj(k * z) - base)


@pytest.mark.parametrize("ratio", [1.5, 100, 1e8])
@pytest.mark.parametrize("k", [0, -1.3, 7, 1e4])
def test_delta_kernel_against_mpmath(ratio, k):
    found = theory.plane_wave_growth_rate(k, jg.DeltaKernel(ratio), **PARAMETERS)
    with mp.workdps(40):
        assert found == pytest.approx(complex(naive_integrand(k, mp.log(ratio))), rel=1e-10)


@pytest.mark.parametrize(
    ("kernel", "s", "cuts"),
    [
        (jg.GaussianKernel(math.e, 0.5), lambda z: mp.npdf(z, 1, 0.5), [0, 2, 6]),
        (jg.BoxKernel(math.e, math.e**3), lambda z: 0.5, [1, 3]),
        (jg.CustomKernel(lambda z: z * (z < 2.345)), lambda z: z, [0, 2.345]),
        (jg.CustomKernel(lambda z: np.exp(-3 * z)), lambda z: mp.exp(-3 * z), [0, 3, 7, 12]),
    ],
)
def test_other_kernels_against_mpmath(kernel, s, cuts):
    found = theory.plane_wave_growth_rate([0.7, 6], kernel, **PARAMETERS)
    with mp.workdps(20):
        expected = [
            complex(mp.quad(lambda z, k=k: s(z) * naive_integrand(k, z), cuts)) for k in (0.7, 6)
        ]
    np.testing.assert_allclose(found, expected, rtol=1e-11)


@pytest.mark.parametrize("width", [1e-7, 0.3, 2])
def test_mvf_with_a_gaussian_far_from_the_cut_against_its_closed_form(width):
    def moment(rate):
        return np.exp(rate * math.log(1e8) + (rate * width) ** 2 / 2)

    k = np.array([[0.1, 1], [10, 300]])
    growth = -1j * k * moment(-0.2) + (0.8 - 1j * k) * moment(-0.2 - 1j * k)
    found = theory.plane_wave_growth_rate(
        k, jg.GaussianKernel(1e8, width), **PARAMETERS, equation="mvf"
    )
    np.testing.assert_allclose(found, 15 * (0.2 * growth - moment(1j * k)), rtol=1e-11)


@pytest.mark.parametrize(("equation", "order"), [("mvf", 1), ("diffusion", 2)])
def test_truncations_approach_the_jump_equation_at_their_order(equation, order):
    def error(efficiency):
        parameters = PARAMETERS | {"efficiency": efficiency}
        jump, truncated = (
            theory.plane_wave_growth_rate(3, jg.BoxKernel(2, 9), **parameters, equation=name)
            for name in ("jump", equation)
        )
        return abs(jump - truncated)

    assert math.log2(error(0.004) / error(0.002)) == pytest.approx(order + 1, abs=0.01)


def test_at_unit_search_exponent_the_balancing_mortality_is_a_source():
    # Biomass is then flat in x, and predation destroys the share 1 − K of all that is eaten.
    parameters = PARAMETERS | {"search_exponent": 1}
    found = theory.balancing_mortality(jg.BoxKernel(2, 1e8), **parameters)
    assert found == pytest.approx(-15 * (1 - 0.2), rel=1e-12)


@pytest.mark.parametrize(
    ("k", "kernel", "changes", "message"),
    [
        (1, jg.CustomKernel(np.ones_like), {}, "diverges"),
        (1j, jg.DeltaKernel(10), {}, "k must consist of real numbers"),
        (math.nan, jg.DeltaKernel(10), {}, "k must be finite"),
        (1, jg.DeltaKernel(10), {"amplitude": 0}, "amplitude must be positive"),
        (1, jg.DeltaKernel(10), {"search_volume": -1}, "search_volume must be positive"),
    ],
)
def test_bad_input(k, kernel, changes, message):
    with pytest.raises(jg.InputError, match=message):
        theory.plane_wave_growth_rate(k, kernel, **PARAMETERS | changes)


def test_a_wave_too_short_to_integrate_is_refused():
    with pytest.raises(jg.SolverError, match="wavenumber"):
        theory.plane_wave_growth_rate(1e9, jg.BoxKernel(2, 9), **PARAMETERS)
