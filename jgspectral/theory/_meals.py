"""What feeding does to a power of mass, under each of the three equations."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._model.model import EQUATIONS
from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array


@dataclass(frozen=True)
class Meals:
    """Meals that each add the share r = K e^{−z} to a predator's mass."""

    efficiency: float
    equation: str

    @classmethod
    def checked(cls, efficiency: Any, equation: Any) -> "Meals":
        return cls(checks.efficiency(efficiency), checks.one_of("equation", equation, EQUATIONS))

    def gain(self, power: complex, z: Array) -> Array:
        """((1 + r)^power − 1) / r, or the one (mvf) or two (diffusion) first terms of its series.

        Taking the 1 away here, and not after integrating, is what avoids cancellation at large z.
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
