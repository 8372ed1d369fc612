"""Adaptive integration of functions whose size may lie far outside floating-point range."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre

from .._tools.errors import InputError, SolverError
from .._tools.types import Array

Integrand = Callable[[Array], tuple[Array, Array]]
"""Returns (exponent, factor), which stand for the values exp(exponent) · factor."""

# Nine-point Lobatto rule on [0, 1]. It samples just inside the ends, so no jump can hide there.
_POINTS = np.concatenate([[-1], Legendre.basis(8).deriv().roots(), [1]])
_WEIGHTS = 1 / (72 * Legendre.basis(8)(_POINTS) ** 2)
_NODES = np.clip((1 + _POINTS) / 2, 1e-13, 1 - 1e-13)
_MOST_HALVINGS = 400
_MOST_PIECES = 100_000
_NOTHING = -1e300  # the scale of an integrand that has been zero wherever it was sampled


class Integral(NamedTuple):
    """The number exp(scale) · value. The integral of the absolute value is exp(scale) · size."""

    scale: float
    value: complex
    size: float

    def log(self) -> float:
        """The logarithm of a positive integral."""
        return self.scale + math.log(self.value.real)

    def number(self) -> complex:
        if self.size == 0:
            return 0j
        log_size = self.scale + math.log(self.size)
        if log_size > 700:
            raise InputError(
                f"An integral over the kernel is about e^{log_size:.0f}, beyond floating-point "
                "range. Use a narrower kernel or a smaller exponent."
            )
        return self.value / self.size * math.exp(log_size)


def integrate(integrand: Integrand, cuts: Array) -> Integral:
    """The integral from cuts[0] to cuts[-1], halving each piece until its halves agree with it."""
    left, width = cuts[:-1], np.diff(cuts)
    scale, whole, _ = _pieces(integrand, left, width, -math.inf)
    value, size = 0j, 0.0
    for _ in range(_MOST_HALVINGS):
        left, width = np.stack([left, left + width / 2]), np.stack([width / 2] * 2)
        previous = scale
        scale, halves, sizes = _pieces(integrand, left, width, scale)
        shrink = math.exp(previous - scale)
        value, size, whole = value * shrink, size * shrink, whole * shrink
        error = np.abs(halves.sum(axis=0) - whole)
        # An exponent of size E is rounded by E·ε, and no halving removes that.
        tolerance = 1e-13 + 1e-15 * abs(scale) * (scale > _NOTHING)
        # The sample next to a singularity inflates one half, so judge by the other.
        sound = 2 * sizes.min(axis=0)
        done = error <= tolerance * (sound + 0.01 * (size + sound.sum()))
        value, size = value + halves[:, done].sum(), size + sizes[:, done].sum()
        left, width, whole = (part[:, ~done].ravel() for part in (left, width, halves))
        if not 0 < left.size <= _MOST_PIECES:
            break
    size += sound[~done].sum()
    if error[~done].sum() > 1e-9 * size:
        raise SolverError(
            "An integral over the kernel did not settle to nine digits. Check that s(z) is "
            "integrable and free of noise, and that no wavenumber makes it oscillate more than "
            "about 10,000 times."
        )
    return Integral(scale, complex(value + whole.sum()), float(size))


def _pieces(
    integrand: Integrand, left: Array, width: Array, scale: float
) -> tuple[float, Array, Array]:
    """A scale no lower than ``scale``, and in its units each piece's integral and size."""
    exponent, factor = integrand(left[..., None] + width[..., None] * _NODES)
    scale = max(scale, float(exponent.max()), _NOTHING)
    values = np.exp(exponent - scale) * factor * width[..., None]
    return scale, values @ _WEIGHTS, np.abs(values) @ _WEIGHTS
