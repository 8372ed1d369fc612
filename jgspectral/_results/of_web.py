"""The ``Presentation`` of a FoodWeb's results."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._io import netcdf
from .._io.column_units import TIME_DESCRIPTION
from .._model.web import FoodWeb
from .._tools import checks
from .._tools.errors import InputError, warn
from .._tools.types import Array
from .indicators import Sizes, overlap

if TYPE_CHECKING:
    import xarray as xr

_STORED_TOTALS = ["biomass", "spawning_biomass", "yield", "catch"]


class WebPresentation:
    widest_bin = 0.05  # a gear often takes only the steep end of a species

    def __init__(self, web: FoodWeb) -> None:
        self._web, self._count = web, len(web.species)
        self.free_from = math.log(min(each.egg_mass for each in web.species.values()))
        # A target is a pair of a gear and a species. This marks its species, [target, species].
        owners = [[name == each for each in web.species] for _, name in web._targets]
        self._owners = np.reshape(owners, (-1, len(web.species)))
        self._gears = [list(web.gears).index(gear) for gear, _ in web._targets]

    def dataset(self, x: Array, t: Array | None, **arrays: Any) -> xr.Dataset:
        """Label the arrays, and add the main indicators for readers without this package."""
        import xarray as xr

        web, time, u = self._web, () if t is None else ("t",), arrays["u"]
        layout = (
            ("u", (*time, "species", "x"), "individuals per unit of log mass"),
            ("plankton", (*time, "x"), "plankton per unit of log mass"),
            ("resources", (*time, "resource", "x"), "resource per unit of log mass"),
            ("width", ("x",), "width in x of the cell or bin"),
            ("selectivity", ("target", "x"), "catchability times selectivity"),
            ("effort", (*time, "gear"), "fishing effort"),
            ("caught", (*time, "target"), "biomass caught since the start"),
            ("R0", ("species",), "eggs that one recruit lays in its life"),
            ("final_u", ("spectrum", "cell"), "the last snapshot: the species, then the resources"),
        )
        coordinates = netcdf.coordinates(t, x) | {
            "mass": ("x", np.exp(x), {"long_name": "body mass", "units": web.mass_unit}),
            "species": list(web.species),
        }
        if web.gears:
            gears, species = map(list, zip(*web._targets, strict=True))
            coordinates["gear"] = list(web.gears)
            coordinates |= {"target_gear": ("target", gears), "target_species": ("target", species)}
        parts = arrays | {"u": u[..., : self._count, :]}
        if web.plankton:
            parts["plankton"] = u[..., self._count, :]
        if web.resources:
            parts["resources"] = u[..., -len(web.resources) :, :]
            coordinates["resource"] = list(web.resources)
        dataset = xr.Dataset(netcdf.variables(layout, parts), coordinates)
        if t is not None:
            dataset["t"].attrs = {"long_name": TIME_DESCRIPTION + web.time_unit}
        totals = self.indicators(dataset, (None, None, None))
        return dataset.assign({name: totals[name] for name in _STORED_TOTALS if name in totals})

    def stored(self, dataset: xr.Dataset) -> dict[str, Any]:
        arrays = netcdf.stored_arrays(
            dataset, "width", "selectivity", "effort", "caught", "R0", "final_u"
        )
        rows = [dataset["u"].values]
        rows += [dataset["plankton"].values[..., None, :]] if self._web.plankton else []
        rows += [dataset["resources"].values] if self._web.resources else []
        return arrays | {"u": np.concatenate(rows, axis=-2)}

    def indicators(self, dataset: xr.Dataset, sizes: Sizes) -> xr.Dataset:
        import xarray as xr

        web, units = self._web, self._web._units
        lower, upper = self._bounds(*sizes[:2])
        x, width, u = (dataset[name].values for name in ("x", "width", "u"))
        length, mass = overlap(x, width, lower, upper), np.exp(x)
        mature = np.array([each.mature_share(mass) for each in web.species.values()])
        abundance, biomass, caught = u @ length, u @ (length * mass), np.zeros(u.shape[:-1])
        for k, (gear, owner) in enumerate(zip(self._gears, self._owners.argmax(1), strict=True)):
            exposed = u[..., owner, :] @ (dataset["selectivity"].values[k] * length * mass)
            caught[..., owner] += dataset["effort"].values[..., gear] * exposed
        with np.errstate(invalid="ignore"):
            values = {
                "biomass": (biomass, "biomass", units["biomass"]),
                "spawning_biomass": (
                    np.einsum("...sx,sx->...s", u, mature * length * mass),
                    "biomass of the mature",
                    units["biomass"],
                ),
                "yield": (caught, "biomass caught in unit time", units["yield"]),
                "abundance": (abundance, "individuals", units["abundance"]),
                "mean_mass": (biomass / abundance, "biomass over abundance", web.mass_unit),
            }
            if sizes[2] is not None:
                large = overlap(x, width, max(lower, self._log_mass("large", sizes[2])), upper)
                share = u @ (large * mass) / biomass
                values["large_fish_share"] = share, "share of the biomass in large fish", "1"
        dims, is_whole = dataset["u"].dims[:-1], sizes[0] is None and sizes[1] is None
        if "t" in dims and is_whole:
            total = dataset["caught"].values @ self._owners if web.gears else 0 * biomass
            values["catch"] = total, "biomass caught since the start", units["biomass"]
        if "R0" in dataset:
            values["R0"] = dataset["R0"].values, dataset["R0"].attrs["long_name"], "1"
        return xr.Dataset(
            {
                k: (dims, v, {"long_name": text, "units": unit})
                for k, (v, text, unit) in values.items()
            },
            coords={dim: dataset[dim].variable for dim in dims},
            attrs={k: v for k, v in zip(("lower", "upper", "large"), sizes, strict=True) if v},
        )

    def _log_mass(self, name: str, mass: float) -> float:
        x = math.log(checks.positive(name, mass, "For a food web, sizes are masses."))
        if x > self._web.x_max and name != "upper":
            warn(f"{name} = {mass:g} {self._web.mass_unit} is more than any species weighs.")
        return x

    def _bounds(self, lower: float | None, upper: float | None) -> tuple[float, float]:
        low = -math.inf if lower is None else self._log_mass("lower", lower)
        high = math.inf if upper is None else self._log_mass("upper", upper)
        if high <= low:
            raise InputError(f"upper = {upper:g} must exceed lower = {lower:g}. Swap them.")
        return low, high

    def consumers(self, u: Array) -> Array:
        return u[..., : self._count, :].sum(axis=-2)

    def log_range(self, lower: float | None, upper: float | None) -> tuple[float, float]:
        """A range of x, by default from just above the largest egg to the greatest mature mass."""
        low, high = self._bounds(lower, upper)
        species = self._web.species.values()
        return (
            math.log(max(each.egg_mass for each in species)) + 0.5 if lower is None else low,
            math.log(max(each.mature_mass for each in species)) if upper is None else high,
        )

    def is_empty(self, x: Array, u: Array) -> bool:
        return not u[: self._count].any()
