"""Death from hunger."""

from dataclasses import dataclass

import numpy as np

from .._tools import checks
from .._tools.types import Array
from .process import CauseOfDeath, Condition


@dataclass(frozen=True)
class Starvation(CauseOfDeath):
    """Death of fish that cannot pay their maintenance. It is one of a species' ``processes``.

    The death rate is coefficient · max(maintenance − assimilated food, 0) / w.

    Parameters
    ----------
    coefficient : float, optional
        With 10, the rate is 1 where the deficit in unit time is a tenth of the body mass.
    """

    type_name = "starvation"
    coefficient: float = 10.0

    def __post_init__(self) -> None:
        self._clean("coefficient", checks.non_negative)

    def rate(self, condition: Condition) -> Array:
        return self.coefficient * np.maximum(-condition.surplus, 0) / condition.mass

    def slope(self, condition: Condition) -> Array:
        return -self.coefficient * (condition.surplus < 0) / condition.mass
