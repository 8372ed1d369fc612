"""The condition f(γ) = 0 for a steady power law φ ∝ w^{−γ}, and its root."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._model.kernels import Kernel
from .._tools import checks
from .._tools.errors import InputError, SolverError
from .._tools.types import Array
from ._elementwise import elementwise
from ._growth import GrowthTerm
from ._kernel_integrals import DivergenceError, KernelIntegral, integral_over
from ._quadrature import Integral


def power_law_condition(
    gamma: ArrayLike,
    kernel: Kernel,
    *,
    efficiency: float,
    search_exponent: float,
    equation: str = "jump",
) -> float | Array:
    """Evaluate f(γ), which is zero when the power law φ ∝ w^{−γ} is steady.

    With p = 2γ − 2 − α,

        f(γ) = ∫ s(z) [ e^{(γ−1)z} ((1 + K e^{−z})^p − 1) − e^{(α+1−γ)z} ] dz.

    The measure is dz, with s as the kernel gives it. So f is dimensionless, and the density
    u = u₀ e^{(1−γ)x} changes at the per-capita rate A u₀ e^{(α+1−γ)x} f(γ). It equals the paper's
    integral over the mass ratio e^z; the paper's δ(e^z − B) is DeltaKernel(B) divided by B.

    Parameters
    ----------
    gamma : float or array_like
    kernel : Kernel
    efficiency, search_exponent : float
        K and α, as in ``Model``.
    equation : {"jump", "mvf", "diffusion"}
        For the last two, the binomial series stops at first or second order.

    Returns
    -------
    float or ndarray
        f, in the shape of ``gamma``. An integral that diverges raises InputError.
    """
    term = GrowthTerm(efficiency, equation)
    alpha = checks.finite("search_exponent", search_exponent)
    integral = integral_over(kernel)

    def condition(value: float) -> float:
        growth, predation = _terms(integral, term, alpha, 2 * value - 2 - alpha)
        return (term.efficiency * growth.number() - predation.number()).real

    return elementwise("gamma", condition, gamma, float)


def power_law_exponent(
    kernel: Kernel, *, efficiency: float, search_exponent: float, equation: str = "jump"
) -> float:
    """Find the exponent γ of the steady power law φ ∝ w^{−γ} on an unbounded range of sizes.

    Parameters
    ----------
    kernel : Kernel
        The feeding preference s. One that allows no steady power law raises InputError.
    efficiency, search_exponent : float
        K and α, as in ``Model``.
    equation : {"jump", "mvf", "diffusion"}

    Returns
    -------
    float
        The only root of ``theory.power_law_condition`` above 1 + α/2, which is never below
        (3 + α)/2. The slope of log u against x is 1 − γ.

    Examples
    --------
    >>> import jgspectral as jg
    >>> round(jg.power_law_exponent(jg.DeltaKernel(100), efficiency=0.1, search_exponent=1), 3)
    2.212
    """
    term = GrowthTerm(efficiency, equation)
    alpha = checks.finite("search_exponent", search_exponent)
    integral = integral_over(kernel)

    def log_ratio(p: float) -> float:
        # Growth over predation. Both can overflow even where this logarithm is of order one.
        growth, predation = _terms(integral, term, alpha, p)
        return math.log(term.efficiency) + growth.log() - predation.log()

    # At p = 1 the terms are in the ratio K ≤ 1, whatever the kernel and the equation.
    try:
        at_one = log_ratio(1.0)
    except DivergenceError as error:
        raise InputError(
            f"This kernel has no steady power law at search_exponent = {alpha:g}: a root needs "
            f"γ ≥ {(3 + alpha) / 2:g}, where growth is infinitely fast. {error}"
        ) from None
    p = 1.0
    if at_one < 0 and term.efficiency < 1:
        p = scipy.optimize.brentq(log_ratio, *_bracket(log_ratio, alpha), xtol=1e-14)
    return float(1 + (alpha + p) / 2)


def _terms(
    integral: KernelIntegral, term: GrowthTerm, alpha: float, p: float
) -> tuple[Integral, Integral]:
    """The growth term of f divided by K, and the predation term."""
    growth = integral((alpha + p) / 2 - 1, lambda z: term.gain(p, z))
    return growth, integral((alpha - p) / 2, np.ones_like)


def _bracket(log_ratio: Callable[[float], float], alpha: float) -> tuple[float, float]:
    """Values of p on each side of the root, both short of where the growth term diverges."""
    lower, divergent = 1.0, math.inf
    while divergent - lower > 1e-6 * lower:
        upper = min(2 * lower, (lower + divergent) / 2)
        try:
            if log_ratio(upper) >= 0:
                return lower, upper
            lower = upper
        except (DivergenceError, SolverError):  # a steep law also magnifies round-off in a tail
            divergent = upper
    raise InputError(
        f"No steady power law was found for this kernel: f(γ) is negative up to γ = "
        f"{1 + (alpha + lower) / 2:.6g}, and beyond that its integral diverges, or converges too "
        "slowly to evaluate. Make the kernel fall faster, or cut it off at a largest mass ratio."
    )
