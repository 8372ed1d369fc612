"""The result of ``maximum_yield``."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._tools.types import Array
from .base import ArrayResult

if TYPE_CHECKING:
    import xarray as xr

    from .._plots.canvas import Canvas


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class YieldCurve(ArrayResult):
    """The steady yield against the effort of one gear, and its maximum.

    ``effort`` and ``maximum`` are NaN if the yield has none in the range that was tried. The arrays
    by species have a single column for a ``Model``, and NaN where no steady state was found.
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
    model: Any
    settings: dict[str, Any]

    @property
    def has_maximum(self) -> bool:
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
