"""Small waves on the unbounded power law u = u₀ e^{−αx}.

This is the one power law on which per-capita rates are the same at every size, so that
perturbations u · e^{ikx} keep their shape.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._model.kernels import Kernel
from .._tools import checks
from .._tools.types import Array
from ._elementwise import elementwise
from ._growth import GrowthTerm
from ._kernel_integrals import integral_over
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
    """Compute the constant death rate μ that makes the power law u = u₀ e^{−αx} steady.

    Parameters
    ----------
    kernel : Kernel
    efficiency, search_volume, search_exponent : float
        K, A and α, as in ``Model``.
    amplitude : float
        u₀, in individuals per volume per unit x.
    equation : {"jump", "mvf", "diffusion"}

    Returns
    -------
    float
        μ = A u₀ f(1 + α) per unit time, with f the ``power_law_condition``. It is negative, a
        source, when 1 + α is below the steady exponent γ, as it is for all α ≤ 1 with K < 1.
    """
    alpha = checks.finite("search_exponent", search_exponent)
    scale = _encounter_rate(search_volume, amplitude)
    condition = power_law_condition(
        1 + alpha, kernel, efficiency=efficiency, search_exponent=alpha, equation=equation
    )
    return scale * float(condition)


def plane_wave_growth_rate(
    k: ArrayLike,
    kernel: Kernel,
    *,
    efficiency: float,
    search_volume: float,
    search_exponent: float,
    amplitude: float,
    equation: str = "jump",
) -> complex | Array:
    """Compute the complex rate λ(k) of the small wave in u = u₀ e^{−αx} (1 + ε e^{ikx + λt}).

    With E(q) = (1 + K e^{−z})^q − 1, and μ from ``balancing_mortality``,

        λ(k) = A u₀ ∫ s(z) [ e^{αz} (1 + e^{−ikz}) E(α − ik) − 1 − e^{ikz} ] dz − μ.

    The wave grows if Re λ > 0, and its crests move up in x at the speed −Im λ / k.

    Parameters
    ----------
    k : float or array_like
        Wavenumbers, in radians per unit x.
    kernel : Kernel
    efficiency, search_volume, search_exponent, amplitude : float
        K, A and α, as in ``Model``, and u₀.
    equation : {"jump", "mvf", "diffusion"}
        For the last two, the binomial series of E stops at first or second order.

    Returns
    -------
    complex or ndarray
        λ per unit time, in the shape of ``k``. The error is about 1e-12 of the largest term, so a
        smaller real part has no reliable sign.
    """
    term = GrowthTerm(efficiency, equation)
    alpha = checks.finite("search_exponent", search_exponent)
    scale = _encounter_rate(search_volume, amplitude)
    integral = integral_over(kernel)

    def rate(wavenumber: float) -> complex:
        # μ is taken inside the integrals, where it cancels the 1 of the predation term.
        def feeding(z: Array) -> Array:
            perturbed = term.gain(alpha - 1j * wavenumber, z)
            return (1 + np.exp(-1j * wavenumber * z)) * perturbed - term.gain(alpha, z)

        growth = integral(alpha - 1, feeding).number()
        predation = integral(0.0, lambda z: np.exp(1j * wavenumber * z)).number()
        return scale * (term.efficiency * growth - predation)

    return elementwise("k", rate, k, complex)


def _encounter_rate(search_volume: float, amplitude: float) -> float:
    density = checks.positive("amplitude", amplitude, "It is the density u at x = 0.")
    return checks.positive("search_volume", search_volume) * density
