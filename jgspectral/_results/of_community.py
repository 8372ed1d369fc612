"""The ``Presentation`` of a Model's results."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._io import netcdf
from .._model.model import Model
from .._tools.types import Array
from .indicators import Sizes, indicators, size_range

if TYPE_CHECKING:
    import xarray as xr


class CommunityPresentation:
    widest_bin = 0.25

    def __init__(self, model: Model) -> None:
        self._model, self.free_from = model, model.free_from

    def dataset(self, x: Array, t: Array | None, **arrays: Any) -> xr.Dataset:
        import xarray as xr

        time = () if t is None else ("t",)
        layout = (
            ("u", (*time, "x"), netcdf.U_ATTRIBUTES["long_name"]),
            ("width", ("x",), "width in x of the cell or bin"),
            ("selectivity", ("x",), "fishing selectivity"),
            ("effort", time, "fishing effort"),
            ("final_u", ("cell",), netcdf.U_ATTRIBUTES["long_name"]),
        )
        return xr.Dataset(netcdf.variables(layout, arrays), netcdf.coordinates(t, x))

    def stored(self, dataset: xr.Dataset) -> dict[str, Any]:
        return netcdf.stored_arrays(dataset, "u", "width", "selectivity", "effort", "final_u")

    def indicators(self, dataset: xr.Dataset, sizes: Sizes) -> xr.Dataset:
        arrays = self.stored(dataset)
        fishing = (arrays["selectivity"], arrays["effort"]) if "effort" in arrays else None
        return indicators(self._model, dataset["u"], arrays["width"], fishing, sizes)

    def consumers(self, u: Array) -> Array:
        return u

    def log_range(self, lower: float | None, upper: float | None) -> tuple[float, float]:
        return size_range(self._model, lower, upper)

    def is_empty(self, x: Array, u: Array) -> bool:
        """Whether biomass per unit x falls a millionfold within one unit of x_recruit."""
        start = self.free_from
        grown, biomass = x >= min(start + 1, (start + x[-1]) / 2), u * np.exp(x - start)
        return bool(biomass[grown].max() <= 1e-6 * biomass[x < start][-1])
