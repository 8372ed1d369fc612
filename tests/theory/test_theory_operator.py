"""Power laws and plane waves against the discrete operator, in the middle of a wide domain."""

import math

import numpy as np
import pytest

import jgspectral as jg
from jgspectral import theory

PARAMETERS = {"efficiency": 0.3, "search_volume": 50, "search_exponent": 0.8}
KERNELS = {
    "gaussian": jg.GaussianKernel(math.e, 0.5),
    "box": jg.BoxKernel(2, 30),
    "delta": jg.DeltaKernel(math.e**2),
    "custom": jg.CustomKernel(lambda z: z * (z < 2.345)),
}
EQUATIONS = ["jump", "mvf", "diffusion"]


def middle_of(kernel, equation, dx):
    model = jg.Model(kernel=kernel, x_min=-6, x_max=6, **PARAMETERS)
    system = jg.discretize(model, dx=dx, equation=equation)
    return system, system.x.size // 2


@pytest.mark.parametrize("equation", EQUATIONS)
@pytest.mark.parametrize("name", KERNELS)
def test_the_jacobian_multiplies_a_plane_wave_by_its_growth_rate(name, equation):
    parameters = PARAMETERS | {"amplitude": 0.2, "equation": equation}
    mortality = theory.balancing_mortality(KERNELS[name], **parameters)
    wavenumbers = np.array([0, 0.5, -2, 7])
    expected = theory.plane_wave_growth_rate(wavenumbers, KERNELS[name], **parameters)

    system, cell = middle_of(KERNELS[name], equation, 0.002)
    u = 0.2 * np.exp(-0.8 * system.x)
    jacobian = system.jacobian_operator(u)
    waves = u * np.exp(1j * wavenumbers[:, None] * system.x)
    found = [(jacobian @ v.real + 1j * (jacobian @ v.imag))[cell] / v[cell] for v in waves]
    assert system.rhs(u)[cell] / u[cell] == pytest.approx(mortality, rel=2e-5)
    np.testing.assert_allclose(np.array(found) - mortality, expected, rtol=3e-4)


@pytest.mark.parametrize("equation", EQUATIONS)
@pytest.mark.parametrize("name", KERNELS)
def test_the_operator_changes_sign_at_the_steady_exponent(name, equation):
    gamma = theory.power_law_exponent(
        KERNELS[name], efficiency=0.3, search_exponent=0.8, equation=equation
    )
    system, cell = middle_of(KERNELS[name], equation, 0.002)
    below, above = (system.rhs(np.exp((1 - gamma - h) * system.x))[cell] for h in (-1e-5, 1e-5))
    assert below < 0 < above
