"""The units of the columns of a table, for headers that state them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._model.web import FoodWeb
from .netcdf import stored_model

if TYPE_CHECKING:
    import xarray as xr

TIME_DESCRIPTION = "time, in units of "
"""How a web's times name their unit. With a ``units`` attribute, readers might decode them."""


def column_units(table: xr.Dataset) -> dict[str, str]:
    """The unit of each variable and coordinate that has one, from its attributes or its web."""
    known, units = _of_web(table), {}
    for name, variable in table.variables.items():
        before, found, time = str(variable.attrs.get("long_name")).partition(TIME_DESCRIPTION)
        implied = time if found and not before else known.get(str(name))
        if (unit := variable.attrs.get("units", implied)) not in (None, "", "1"):
            units[str(name)] = str(unit)
    return units


def _of_web(table: xr.Dataset) -> dict[str, str]:
    """The units of the quantities that results of the table's web may have, by name."""
    web = stored_model(table) if "model" in table.attrs else None
    if not isinstance(web, FoodWeb):  # a Model does not name its units of time and volume
        return {}
    time, own = web.time_unit, web._units
    if table.attrs.get("kind") == "sensitivity":  # its variables are elasticities
        return {"frequency": f"1 / {time}"}
    names = {
        ("t", "period"): time,
        ("growth_rate",): f"1 / {time}",
        ("mass", "mean_mass", "standard_deviation"): web.mass_unit,
        ("biomass", "spawning_biomass", "catch"): own["biomass"],
        ("yield", "yields", "eaten", "killed"): own["yield"],
        ("abundance",): own["abundance"],
    }
    return {name: unit for group, unit in names.items() for name in group}
