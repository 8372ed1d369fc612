"""Fishing mortality: selectivity(x) times effort(t)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array, Profile
from .component import Component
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
class EffortTable(Component):
    """Effort that takes ``values`` at ``times``, and the nearest of them outside the table.

    With ``interpolation="step"`` a value holds until the next time; with ``"linear"`` the values
    are joined by straight lines. Solvers stop at every tabulated time, so no pulse is missed.
    """

    type_name = "table"
    roles = ("effort",)
    times: tuple[float, ...]
    values: tuple[float, ...]
    interpolation: str = "step"

    def __post_init__(self) -> None:
        times = checks.increasing("effort times", self.times)
        values = checks.real_array("effort values", self.values).ravel()
        if values.size != times.size:
            raise InputError(
                f"The effort table has {times.size} times and {values.size} values. "
                "Give one value for each time."
            )
        efforts = (checks.non_negative("effort", value) for value in values)
        object.__setattr__(self, "times", tuple(times.tolist()))
        object.__setattr__(self, "values", tuple(efforts))
        self._clean("interpolation", checks.one_of, ("step", "linear"))

    def __call__(self, t: float) -> float:
        if self.interpolation == "linear":
            return float(np.interp(t, self.times, self.values))
        return self.values[max(0, int(np.searchsorted(self.times, t, side="right")) - 1)]


@dataclass(frozen=True)
class Fishing(Component):
    """The death rate selectivity(x) · effort(t), per unit time, on sizes that are not held.

    ``selectivity`` is a KnifeEdge, a Sigmoid or any function of x. ``effort`` is a number, an
    EffortTable or any function of t.
    """

    type_name = "fishing"
    roles = ("fishing",)
    selectivity: Profile
    effort: float | Callable[[float], float]

    def __post_init__(self) -> None:
        if not callable(self.selectivity):
            raise InputError(
                f"selectivity must be a function of x, got {self.selectivity!r}. "
                "Use KnifeEdge(onset), Sigmoid(midpoint, width) or your own function."
            )
        if isinstance(self.effort, list | tuple) or np.ndim(self.effort) > 0:  # type: ignore[arg-type]
            raise InputError(
                f"effort must be a number or a function of t, got {self.effort!r:.80}. "
                "For a table, use EffortTable(times, values)."
            )
        if not callable(self.effort):
            self._clean("effort", checks.non_negative)

    @property
    def is_constant(self) -> bool:
        return not callable(self.effort)

    def effort_at(self, t: float) -> float:
        if not callable(self.effort):
            return self.effort
        return checks.non_negative(f"effort at t = {t:g}", self.effort(t))

    def changes(self, start: float, stop: float) -> list[float]:
        """The tabulated times strictly between ``start`` and ``stop``."""
        times = self.effort.times if isinstance(self.effort, EffortTable) else ()
        return [t for t in times if start < t < stop]
