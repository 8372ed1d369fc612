"""A food web's catch by year."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._io import netcdf
from .._model.web import FoodWeb
from .._tools.errors import InputError, warn
from .._tools.types import Array, SettingsTable

if TYPE_CHECKING:
    import xarray as xr


def annual_catch(web: FoodWeb, t: Array, caught: Array, settings: SettingsTable) -> xr.Dataset:
    """From the biomass ``caught`` since the start, [time, pair of gear and species]."""
    import xarray as xr

    whole = np.flatnonzero(np.abs(t - np.round(t)) < 1e-7)
    is_year = np.diff(np.round(t[whole])) == 1
    remedy = "Run it with an output at the start of every year."
    if not is_year.any():
        raise InputError(f"This run has no two outputs that are whole years, one apart. {remedy}")
    if is_year.sum() < np.floor(t[-1] + 1e-7) - np.ceil(t[0] - 1e-7):
        warn(f"Some years do not begin and end at an output time, and are left out. {remedy}")
    by_gear = np.zeros((is_year.sum(), len(web.gears), len(web.species)))
    for (gear, name), amounts in zip(web._targets, np.diff(caught[whole], axis=0).T, strict=True):
        by_gear[:, list(web.gears).index(gear), list(web.species).index(name)] = amounts[is_year]
    attributes = {"long_name": "biomass caught in the year", "units": web._units["biomass"]}
    return xr.Dataset(
        {
            "catch": (("year", "species"), by_gear.sum(axis=1), attributes),
            "catch_by_gear": (("year", "gear", "species"), by_gear, attributes),
        },
        {
            "year": np.round(t[whole][:-1][is_year]).astype(int),
            "gear": list(web.gears),
            "species": list(web.species),
        },
        netcdf.file_attributes("annual_catch", web, settings),
    )
