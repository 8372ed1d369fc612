"""Who eats whom, and what kills whom."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from .._io import netcdf
from .._model.model import Model
from .._model.web import FoodWeb
from .._tools.types import SettingsTable
from .base import Result

if TYPE_CHECKING:
    import xarray as xr

    from .._plots.canvas import Canvas


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Diet(Result):
    """Who eats whom and what kills whom, by size. A ``Model``'s arrays have no dimension species.

    Attributes
    ----------
    intake : xarray.DataArray [species, prey, x]
        The mass that one individual eats in unit time. The prey of a web are its species and
        resources, and any ``"external"`` food. Those of a Model are ranges of size, labelled by
        their central x.
    eaten : xarray.DataArray [species, prey]
        The same for all individuals together. Its sum is the food in the budget.
    feeding_level : xarray.DataArray [species, x]
        The intake as a share of the greatest possible; 0 without satiation.
    mortality : xarray.DataArray [species, cause, x]
        The death rate from each predator, from ``"other"`` causes and from each gear.
    killed : xarray.DataArray [species, cause]
        The biomass that dies in unit time. Its sums are the losses in the budget.
    u : xarray.DataArray [species, x]
        The density at which the rates were computed.
    model : Model or FoodWeb
    settings : dict
    """

    kind = "diet"
    _plot_options = ("species",)
    intake: xr.DataArray
    eaten: xr.DataArray
    feeding_level: xr.DataArray
    mortality: xr.DataArray
    killed: xr.DataArray
    u: xr.DataArray
    model: Model | FoodWeb
    settings: SettingsTable

    def __repr__(self) -> str:
        sizes = ", ".join(f"{size} {name}" for name, size in self.intake.sizes.items())
        return f"Diet({self.settings['equation']} equation, dx={self.settings['dx']:g}, {sizes})"

    def to_xarray(self) -> xr.Dataset:
        import xarray as xr

        attributes = netcdf.file_attributes(self.kind, self.model, self.settings)
        return xr.Dataset({name: getattr(self, name) for name in ARRAYS}, attrs=attributes)

    @classmethod
    def from_xarray(cls, dataset: xr.Dataset) -> Self:
        return cls(
            **{name: dataset[name] for name in ARRAYS},
            model=netcdf.stored_model(dataset),
            settings=netcdf.stored_settings(dataset),
        )

    def _draw(self, canvas: Canvas) -> None:
        from .._plots.diet import draw_diet

        draw_diet(canvas, self.to_xarray())


ARRAYS = {
    "intake": "mass that one individual eats in unit time",
    "eaten": "biomass eaten in unit time",
    "feeding_level": "intake as a share of the greatest possible",
    "mortality": "death rate",
    "killed": "biomass that dies in unit time",
    "u": "individuals per unit of log mass",
}
