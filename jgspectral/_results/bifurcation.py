"""The result of ``find_bifurcation``."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._model.model import Model
from .._model.web import FoodWeb
from .._tools.types import Array, SettingsTable
from .base import ArrayResult

if TYPE_CHECKING:
    from .._plots.canvas import Canvas


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bifurcation(ArrayResult):
    """The value of a parameter at which the leading eigenvalue crosses the imaginary axis.

    Attributes
    ----------
    parameter : str
        The path of the parameter, such as ``"kernel.width"``.
    value, error : float
        The critical value, and its estimated distance from the limit of all numerical settings.
    period : float
        The period of the waves that set in; infinite if the frequency is zero within its error.
    values, growth_rates : ndarray
        Every value that was tried, and the real part of the leading eigenvalue there.
    model : Model or FoodWeb
        The model with the parameter at the critical value.
    settings : dict
    """

    kind = "bifurcation"
    layout = (
        ("value", (), "critical value of the parameter"),
        ("error", (), "estimated error of the critical value"),
        ("period", (), "period of the critical mode"),
        ("values", ("sample",), "values of the parameter that were tried"),
        ("growth_rates", ("sample",), "real part of the leading eigenvalue"),
    )
    value: float
    error: float
    period: float
    values: Array
    growth_rates: Array
    model: Model | FoodWeb
    settings: SettingsTable

    @property
    def parameter(self) -> str:
        return self.settings["parameter"]

    @property
    def stable_below(self) -> bool:
        """Whether the steady state is stable below the critical value, rather than above it."""
        return bool(self.growth_rates[0] < 0)

    @property
    def species(self) -> str | None:
        """The species that dies out here, or None. If one does, both sides are stable."""
        return self.settings.get("species")

    def _event(self) -> str:
        """What happens at the critical value, and on which side of it, in words."""
        if self.species is None:
            return f"unstable {'above' if self.stable_below else 'below'}"
        return f"{self.species} dies out {'above' if self.settings['present_below'] else 'below'}"

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        waves = f", period {self.period:.4g}" if math.isfinite(self.period) else ""
        return f"Bifurcation({self._event()} {self.parameter} = {self.value:.5g}{waves})"

    def _draw(self, canvas: Canvas) -> None:
        from .._plots.steady import draw_bifurcation

        draw_bifurcation(canvas, self.to_xarray())
