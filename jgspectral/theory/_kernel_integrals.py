"""Integrals ∫ s(z) e^{rate·z} factor(z) dz over all z > 0, for each kind of kernel.

``factor`` must stay bounded as z grows, so that ``rate`` alone says where the integrand lives.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._model.kernels import BoxKernel, DeltaKernel, GaussianKernel, Kernel, check_kernel
from .._model.web import FoodWeb
from .._tools.errors import InputError
from .._tools.types import Array, Profile
from ._quadrature import Integral, integrate

KernelIntegral = Callable[[float, Profile], Integral]

_NEAR_CUTS = np.linspace(0, 40, 801)
_FAR_CUTS = np.geomspace(40, 1e5, 161)[1:]
_WIDEST = 1e6  # for a wider Gaussian, round-off in t = (z − log B)/σ blurs the prey near z = 0
_SMALLEST = 1e-290  # closer to underflow, a kernel's values lose digits


class DivergenceError(InputError):
    """The kernel does not fall off fast enough for an integral over it to be evaluated."""


def refuse_web(given: Any) -> None:
    if isinstance(given, FoodWeb):
        raise InputError(
            "The theory is for a single community with one kernel, and cannot take a food web. "
            "Use steady_state, or give the values of one species, as web.species[name].kernel."
        )


def integral_over(kernel: Any) -> KernelIntegral:
    """The function (rate, factor) ↦ ∫ s(z) e^{rate·z} factor(z) dz."""
    refuse_web(kernel)
    if isinstance(kernel, DeltaKernel):
        return functools.partial(_delta, kernel)
    if isinstance(kernel, BoxKernel):
        return functools.partial(_box, kernel)
    if isinstance(kernel, GaussianKernel):
        return functools.partial(_gaussian, kernel)
    return functools.partial(_general, kernel, *_cuts_and_tail(check_kernel(kernel)))


def _delta(kernel: DeltaKernel, rate: float, factor: Profile) -> Integral:
    z = math.log(kernel.mass_ratio)
    value = complex(factor(np.array(z)))
    return Integral(rate * z, value, abs(value))


def _box(kernel: BoxKernel, rate: float, factor: Profile) -> Integral:
    lower, upper = kernel.support

    def integrand(share: Array) -> tuple[Array, Array]:
        z = lower + (upper - lower) * share
        return rate * z, factor(z)

    return integrate(integrand, np.linspace(0, 1, 9))


def _gaussian(kernel: GaussianKernel, rate: float, factor: Profile) -> Integral:
    """Integrate in t = (z − log B)/σ, which keeps its digits however narrow the kernel is."""
    centre, width = math.log(kernel.mass_ratio), kernel.width
    if width > _WIDEST:
        raise InputError(
            f"width must be at most {_WIDEST:g} here, got {width:g}. It is in logarithms of mass; "
            "for no preference at all, use CustomKernel(numpy.ones_like)."
        )

    def integrand(t: Array) -> tuple[Array, Array]:
        z = np.maximum(centre + width * t, 0)
        return rate * z - (t**2 + math.log(2 * math.pi)) / 2, factor(z)

    # The exponential moves the peak from t = 0 to t = rate·σ.
    window = np.arange(-40.0, 41, 2)
    cuts = np.concatenate([window, window + rate * width])
    return integrate(integrand, np.unique(np.maximum(cuts, -centre / width)))


def _general(
    kernel: Kernel, cuts: Array, tail_end: float | None, rate: float, factor: Profile
) -> Integral:
    """Integrate any kernel, and refuse if its tail beyond ``tail_end`` could still matter."""

    def integrand(z: Array) -> tuple[Array, Array]:
        s = kernel(z)
        exponent = np.log(s, out=np.full(z.shape, -np.inf), where=s > _SMALLEST)
        return exponent + rate * z, factor(z)

    integral = integrate(integrand, cuts)
    if integral.size == 0 and integrate(lambda z: (0 * z, kernel(z)), cuts).size == 0:
        raise InputError(
            f"The kernel is zero at every z tried between 0 and {cuts[-1]:.3g}. If it has a "
            "narrow peak, give the peak's edges as CustomKernel(function, breakpoints)."
        )
    if tail_end is not None and integral.size > 0:
        exponent, bounded = integrand(np.array([tail_end]))
        remainder = tail_end * math.exp(min(exponent[0] - integral.scale, 700)) * abs(bounded[0])
        if remainder > 1e-10 * integral.size:
            raise DivergenceError(
                f"The integral of s(z) e^({rate:.6g} z) over this kernel diverges, or converges "
                f"too slowly to evaluate: it is still growing at z = {tail_end:.4g}. Make the "
                "kernel fall faster, or cut it off at a largest mass ratio."
            )
    return integral


def _cuts_and_tail(kernel: Kernel) -> tuple[Array, float | None]:
    """Where to split integrals, and the largest z with s > 0 in a tail (None if s is cut off)."""
    far = []
    for z in _FAR_CUTS:
        try:
            kernel(np.array([z]))
        except (InputError, OverflowError):  # formulas in e^z overflow long before the last cut
            break
        far.append(z)
    cuts = np.unique(np.concatenate([_NEAR_CUTS, far, [z for z in kernel.knots if z > 0]]))
    values = kernel(cuts)
    seen = np.flatnonzero(values > _SMALLEST)
    if seen.size == 0:
        return cuts, None
    # A tail that vanishes by underflow looks like a cut-off, but may hide a divergence.
    last = seen[-1]
    has_tail = last == cuts.size - 1 or cuts[last] > 100 or values[last] < 1e-30 * values.max()
    return cuts, float(cuts[last]) if has_tail else None
