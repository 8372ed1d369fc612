"""The result of ``maximum_yield``."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._tools.types import Array, SettingsTable
from .base import ArrayResult

if TYPE_CHECKING:
    import xarray as xr

    from .._model.model import Model
    from .._model.web import FoodWeb
    from .._plots.canvas import Canvas


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class YieldCurve(ArrayResult):
    """The steady yield against the effort of one gear, and its maximum.

    Attributes
    ----------
    effort, maximum : float
        The effort that gives the greatest yield, and that yield. Both are NaN if the yield has no
        maximum in the range that was tried.
    efforts, curve : ndarray
        The efforts that were tried, and at each the yield that is maximised.
    yields, biomass : ndarray
        The yield from all gears and the biomass, [effort, species], or NaN where no steady state
        was found. A ``Model`` has a single column.
    collapse_efforts : ndarray
        The least effort at which each species dies out, or NaN if it does not.
    model : Model or FoodWeb
    settings : dict
    """

    kind = "yield_curve"
    _plot_options = ("species",)
    layout = (
        ("effort", (), "the effort that gives the greatest yield"),
        ("maximum", (), "that yield"),
        ("efforts", ("sample",), "the efforts that were tried"),
        ("curve", ("sample",), "the yield that is maximised"),
        ("yields", ("sample", "species"), "yield from all gears"),
        ("biomass", ("sample", "species"), "biomass"),
        ("collapse_efforts", ("species",), "the least effort at which the species dies out"),
    )
    effort: float
    maximum: float
    efforts: Array
    curve: Array
    yields: Array
    biomass: Array
    collapse_efforts: Array
    model: Model | FoodWeb
    settings: SettingsTable

    @property
    def has_maximum(self) -> bool:
        """Whether the yield has a maximum in the range of efforts that was tried."""
        return not math.isnan(self.effort)

    @property
    def stable(self) -> bool | None:
        """Whether the state with the greatest yield is stable; None if that is not known."""
        return self.settings.get("stable")

    @property
    def collapses(self) -> dict[str, float]:
        """The species that die out, in that order, each with the effort at which it does."""
        pairs = zip(self.settings["names"], self.collapse_efforts.tolist(), strict=True)
        return dict(sorted((p for p in pairs if not math.isnan(p[1])), key=lambda pair: pair[1]))

    def __repr__(self) -> str:
        path = self.settings["parameter"]
        if not self.has_maximum:
            return f"YieldCurve(no maximum up to {path} = {self.efforts[-1]:.4g})"
        best = f"greatest yield {self.maximum:.5g} at {path} = {self.effort:.4g}"
        return f"YieldCurve({best}{', unstable' if self.stable is False else ''})"

    def to_xarray(self) -> xr.Dataset:
        return super().to_xarray().assign_coords(species=self.settings["names"])

    def _draw(self, canvas: Canvas) -> None:
        from .._plots.yield_curve import draw_yield_curve

        draw_yield_curve(canvas, self.to_xarray())
