"""The result of ``find_bifurcation``."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._tools.types import Array
from .base import ArrayResult

if TYPE_CHECKING:
    from .._plots.canvas import Canvas


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bifurcation(ArrayResult):
    """The ``value`` of a parameter at which the leading eigenvalue crosses the imaginary axis.

    ``model`` has the parameter at that value, and ``error`` estimates its distance from the limit
    of all numerical settings. ``period`` is that of the waves which set in; it is infinite if the
    frequency is zero within its error. ``values`` and ``growth_rates`` are all the points tried.

    If ``species`` is not None, that one dies out here, and the state is stable on both sides.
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
    model: Any
    settings: dict[str, Any]

    @property
    def parameter(self) -> str:
        return self.settings["parameter"]

    @property
    def stable_below(self) -> bool:
        """Whether the steady state is stable below the critical value, rather than above it."""
        return bool(self.growth_rates[0] < 0)

    @property
    def species(self) -> str | None:
        """The species of a food web that dies out at the critical value, if one does."""
        return self.settings.get("species")

    def _event(self) -> str:
        """What happens, and on which side."""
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
