"""The factor by which growth enters the integrals of the theory, under each equation."""

import numpy as np

from .._model.model import EQUATIONS
from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array


class GrowthTerm:
    """Growth by meals that each add the share r = K e^{−z} to the mass of the predator."""

    def __init__(self, efficiency: float, equation: str) -> None:
        self.efficiency = checks.efficiency(efficiency)
        self.equation = checks.one_of("equation", equation, EQUATIONS)

    def gain(self, power: complex, z: Array) -> Array:
        """((1 + r)^power − 1) / r, or the one (mvf) or two (diffusion) first terms of its series.

        The 1 is subtracted before integrating, which avoids cancellation at large z.
        """
        # The quotient has reached its limit long before r underflows.
        r = np.maximum(self.efficiency * np.exp(-z), 1e-100)
        if self.equation == "mvf":
            return np.full(r.shape, power)
        if self.equation == "diffusion":
            return power * (1 + (power - 1) * r / 2)
        exponent = power * np.log1p(r)
        if np.max(exponent.real) > 600:
            raise InputError(
                f"(1 + K e^(−z))^{power.real:g} is beyond floating-point range. "
                "Use a smaller gamma or search_exponent; they are typically near 2 and 1."
            )
        return np.expm1(exponent) / r
