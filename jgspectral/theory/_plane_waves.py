"""Small waves on the unbounded power law u = u₀ e^{−αx}.

This is the one power law on which per-capita rates are the same at every size, so that
perturbations u · e^{ikx} keep their shape.
"""

from typing import Any

import numpy as np

from .._model.kernels import Kernel
from .._tools import checks
from .._tools.types import Array
from ._elementwise import elementwise
from ._kernel_integrals import integral_over
from ._meals import Meals
from ._power_law import power_law_condition


def balancing_mortality(
    kernel: Kernel,
    *,
    efficiency: float,
    search_volume: float,
    search_exponent: float,
    amplitude: float,
    equation: str = "jump",
) -> float:
    """The constant death rate μ = A u₀ f(1 + α), per unit time, that makes u₀ e^{−αx} steady.

    ``amplitude`` is u₀, in individuals per volume per unit x. μ is negative, a source of
    individuals, when 1 + α is below the steady exponent γ, as it is for all α ≤ 1 with K < 1.
    """
    alpha = checks.finite("search_exponent", search_exponent)
    return _encounter_rate(search_volume, amplitude) * power_law_condition(
        1 + alpha, kernel, efficiency=efficiency, search_exponent=alpha, equation=equation
    )


def plane_wave_growth_rate(
    k: Any,
    kernel: Kernel,
    *,
    efficiency: float,
    search_volume: float,
    search_exponent: float,
    amplitude: float,
    equation: str = "jump",
) -> Any:
    """The complex rate λ(k), per unit time, of the wave in u = u₀ e^{−αx} (1 + ε e^{ikx + λt}).

    With E(q) = (1 + K e^{−z})^q − 1, and μ from ``balancing_mortality``,

        λ(k) = A u₀ ∫ s(z) [ e^{αz} (1 + e^{−ikz}) E(α − ik) − 1 − e^{ikz} ] dz − μ.

    For ``equation="mvf"`` or ``"diffusion"`` the binomial series of E stops at first or second
    order. The wave grows if Re λ > 0, and its crests move up in x at the speed −Im λ / k.

    ``k``, in radians per unit x, is a number or an array, and the result has its shape. The error
    is about 1e-12 of the largest term, so a real part smaller than that has no reliable sign.
    """
    meals = Meals.checked(efficiency, equation)
    alpha = checks.finite("search_exponent", search_exponent)
    scale = _encounter_rate(search_volume, amplitude)
    integral = integral_over(kernel)

    def rate(wavenumber: float) -> complex:
        # μ is taken inside the integrals, where it cancels the 1 of the predation term.
        def feeding(z: Array) -> Array:
            carried = meals.gain(alpha - 1j * wavenumber, z)
            return (1 + np.exp(-1j * wavenumber * z)) * carried - meals.gain(alpha, z)

        growth = integral(alpha - 1, feeding).number()
        predation = integral(0.0, lambda z: np.exp(1j * wavenumber * z)).number()
        return scale * (meals.efficiency * growth - predation)

    return elementwise("k", rate, k, complex)


def _encounter_rate(search_volume: float, amplitude: float) -> float:
    density = checks.positive("amplitude", amplitude, "It is the density u at x = 0.")
    return checks.positive("search_volume", search_volume) * density
