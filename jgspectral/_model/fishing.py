"""Fishing mortality: selectivity(x) times effort(t)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array, Profile
from .component import Component
from .forcing import Forcing, Timetable, check_forcing, value_at
from .profiles import share_above


@dataclass(frozen=True)
class KnifeEdge(Component):
    """Selectivity 1 from the log mass ``onset`` up, and 0 below."""

    type_name = "knife_edge"
    roles = ("selectivity",)
    onset: float

    def __post_init__(self) -> None:
        self._clean("onset", checks.finite)

    def __call__(self, x: Any) -> Array:
        return (np.asarray(x) >= self.onset).astype(float)

    def on_cells(self, x: Array, dx: float) -> Array:
        return share_above(self.onset, x, dx)


@dataclass(frozen=True)
class Sigmoid(Component):
    """Selectivity 1 / (1 + exp(−(x − midpoint) / width)), both in log mass."""

    type_name = "sigmoid"
    roles = ("selectivity",)
    midpoint: float
    width: float

    def __post_init__(self) -> None:
        self._clean("midpoint", checks.finite)
        self._clean("width", checks.positive, "For a sharp edge, use KnifeEdge.")

    def __call__(self, x: Any) -> Array:
        return expit((np.asarray(x, dtype=float) - self.midpoint) / self.width)


@dataclass(frozen=True)
class Fishing(Component):
    """The death rate selectivity(x) · effort(t), per unit time, on sizes that are not held.

    ``selectivity`` is a KnifeEdge, a Sigmoid or any function of x. ``effort`` is a number, an
    EffortTable or any function of t.
    """

    type_name = "fishing"
    roles = ("fishing",)
    selectivity: Profile
    effort: Forcing

    def __post_init__(self) -> None:
        if not callable(self.selectivity):
            raise InputError(
                f"selectivity must be a function of x, got {self.selectivity!r}. "
                "Use KnifeEdge(onset), Sigmoid(midpoint, width) or your own function."
            )
        self._clean("selectivity", checks.function_of, "x")
        self._clean("effort", check_forcing)

    @property
    def is_constant(self) -> bool:
        return not callable(self.effort)

    def effort_at(self, t: float) -> float:
        return value_at("effort", self.effort, t)

    def changes(self, start: float, stop: float) -> list[float]:
        """The times strictly between ``start`` and ``stop`` at which effort changes its course."""
        return Timetable({"effort": self.effort}, stop - start).stops(start, stop)[:-1]
