"""Stock–recruitment relations: how many of a species' eggs become recruits."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from .._tools.types import Array
from .component import Component


@dataclass(frozen=True)
class Recruitment(Component):
    """P eggs in unit time give P · survival(P / max_recruitment) recruits.

    A subclass gives the survival, which must fall from 1 toward 0 as crowding rises from 0, and
    its derivative.
    """

    roles = ("recruitment",)

    def survival(self, crowding: Array) -> Array:
        raise NotImplementedError

    def survival_slope(self, crowding: Array) -> Array:
        raise NotImplementedError

    def crowding_at(self, survival: float) -> float:
        """The inverse of ``survival``, for a survival between 0 and 1."""
        root = brentq(lambda log: self.survival(np.exp(log)) - survival, -50, 100, xtol=1e-14)
        return float(np.exp(root))


@dataclass(frozen=True)
class BevertonHolt(Recruitment):
    """Recruitment levels off at ``max_recruitment``."""

    type_name = "beverton_holt"

    def survival(self, crowding: Array) -> Array:
        return 1 / (1 + crowding)

    def survival_slope(self, crowding: Array) -> Array:
        return -1 / (1 + crowding) ** 2

    def crowding_at(self, survival: float) -> float:
        return 1 / survival - 1
