"""Integrals whose size may lie far outside floating-point range."""

import math
from typing import NamedTuple

from .._tools.errors import InputError, SolverError
from .._tools.lobatto import Integrand, Rule, pieces
from .._tools.types import Array

_RULE = Rule(9, 1e-13, share=0.01)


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
    """The integral from cuts[0] to cuts[-1]."""
    scale, value = -math.inf, 0j
    for part in pieces(integrand, cuts, _RULE):
        scale, value = part.scale, value * math.exp(scale - part.scale) + part.value.sum()
    if part.error > 1e-9 * part.size:
        raise SolverError(
            "An integral over the kernel did not settle to nine digits. Check that s(z) is "
            "integrable and free of noise, and that no wavenumber makes it oscillate more than "
            "about 10,000 times."
        )
    return Integral(scale, complex(value), float(part.size))
