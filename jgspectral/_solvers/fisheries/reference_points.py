"""F_MSY, MSY and the biomasses that go with them, for each species of a food web."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from ..._discretize import discretize
from ..._io import netcdf
from ..._model.by_name import check_known
from ..._model.gear import Gear
from ..._model.web import FoodWeb, check_web
from ..._operator.settings import GridOptions, SchemeOptions, Settings
from ..._results.steady import SteadyState
from ..._tools.errors import InputError, collecting_warnings, warn
from ..._tools.processes import sharing
from ..._tools.progress import progress_bar
from ..steady.steady_state import constant, steady_state
from .effort_scan import EffortScan, stability_of

if TYPE_CHECKING:
    import xarray as xr

_SAMPLES = 16
_COLUMNS = {
    "F": "fishing mortality at full selection, as it is now",
    "F_MSY": "fishing mortality that gives the greatest steady yield",
    "F_over_F_MSY": "F over F_MSY",
    "yield": "the steady yield now",
    "MSY": "maximum sustainable yield",
    "biomass": "the steady biomass now",
    "biomass_MSY": "the steady biomass at F_MSY",
    "biomass_unfished": "the steady biomass if this species is not fished",
    "spawning_biomass": "the steady spawning biomass now",
    "spawning_biomass_MSY": "the steady spawning biomass at F_MSY",
    "spawning_biomass_unfished": "the steady spawning biomass if this species is not fished",
    "stable": "whether the state at F_MSY is known to be stable",
    "decided": "whether the stability at F_MSY is known",
}


def reference_points(
    web: FoodWeb,
    species: str | Sequence[str] | None = None,
    *,
    at: float | tuple[float, float] | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    dx: float = Settings.dx,
    equation: str = Settings.equation,
    **grid: Unpack[SchemeOptions],
) -> xr.Dataset:
    """Find each species' maximum sustainable yield (MSY), and the fishing that gives it.

    F is a species' fishing mortality at full selection: effort times catchability, summed over its
    gears. It is varied for one species at a time, with its gears in their present proportion, while
    the F of the others is held. F_MSY is NaN for a species that no gear catches, and with a warning
    for one whose yield has no maximum.

    Parameters
    ----------
    web : FoodWeb
        It must have gears.
    species : str or list of str, optional
        The species whose reference points are wanted; by default all.
    at : float or (float, float), optional
        Take the web as it is at this time, or averaged between two, as by ``FoodWeb.at``.
    workers : int, optional
        The number of processes; by default, one for each core.
    progress : bool, optional
        Show a progress bar; by default, on a terminal only.
    dx, equation, **grid : optional
        As for ``discretize``.

    Returns
    -------
    xarray.Dataset
        Over ``species``: ``F``, ``F_MSY``, ``F_over_F_MSY``, ``yield`` and ``MSY``. ``biomass`` and
        ``spawning_biomass`` are there as they are now, and with the endings ``_MSY`` and
        ``_unfished``. ``stable`` says that the state at F_MSY is stable, and ``decided`` that this
        is known.

    Examples
    --------
    >>> import jgspectral as jg
    >>> found = jg.reference_points(jg.read_scenario("shelf").model, "giant", dx=0.2)
    >>> round(float(found["F_MSY"][0]), 1)
    0.2
    """
    import xarray as xr

    web = constant(check_web(web), at)
    if not web.gears:
        raise InputError("Reference points need a web with fishing. Give it gears=[Gear(...)].")
    names = list(
        web.species if species is None else [species] if isinstance(species, str) else species
    )
    check_known("species", "species", names, web.species)
    options: GridOptions = {"dx": dx, "equation": equation, **grid}
    today = steady_state(discretize(web, **options))
    task = functools.partial(_of_species, today, options)
    with (
        progress_bar(len(names), "reference points", progress) as bar,
        sharing(task, 1 if len(names) < 2 else workers, bar.update) as mapper,
    ):
        rows = mapper(names)
    for name, row in zip(names, rows, strict=True):
        for message in row["warnings"]:
            warn(f"For {name!r}: {message}")
    units = web._units | {"F": f"1 / {web.time_unit}", "spawning": web._units["biomass"]}
    units |= {"MSY": units["yield"], "F_over_F_MSY": "1"}
    return xr.Dataset(
        {
            name: (
                "species",
                [row[name] for row in rows],
                {
                    "long_name": text,
                    "units": units.get(name, units.get(name.partition("_")[0], "1")),
                },
            )
            for name, text in _COLUMNS.items()
        },
        {"species": names},
        netcdf.file_attributes("reference_points", web, today.settings),
    )


def _of_species(today: SteadyState, grid: GridOptions, name: str) -> dict[str, Any]:
    web, now = check_web(today.model), today.indicators().sel(species=name)
    gears = [gear for gear in web.gears.values() if gear._catchabilities.get(name)]
    catchabilities = np.array([gear._catchabilities[name] for gear in gears])
    rates = web.effort_factor * catchabilities * np.array([gear.effort for gear in gears])
    row: dict[str, Any] = dict.fromkeys(_COLUMNS, math.nan) | {"stable": False, "decided": False}
    row |= {key: float(now[key]) for key in ("yield", "biomass", "spawning_biomass")}
    row |= {"F": float(rates.sum())}
    with collecting_warnings() as row["warnings"]:
        if not gears:
            return row | {f"{key}_unfished": row[key] for key in ("biomass", "spawning_biomass")}
        shares = rates if rates.any() else catchabilities
        vary = functools.partial(_fished_at, web, name, gears, shares / shares.sum())
        scan, k = EffortScan(web, "F", grid, vary), list(web.species).index(name)
        best = scan.best(np.arange(len(web.species)) == k, _SAMPLES, is_brief=True)
        for key in ("biomass", "spawning_biomass"):
            row[f"{key}_unfished"] = scan.indicator(key, 0.0)[k]
            row[f"{key}_MSY"] = math.nan if best is None else scan.indicator(key, best)[k]
        if best is not None:
            stable = stability_of(scan.states[best], f"F = {best:.4g}")
            row |= {"F_MSY": best, "MSY": scan.indicator("yield", best)[k]}
            row |= {
                "F_over_F_MSY": row["F"] / best,
                "stable": bool(stable),
                "decided": stable is not None,
            }
    return row


def _fished_at(web: FoodWeb, name: str, gears: list[Gear], shares: Any, rate: float) -> FoodWeb:
    """The web in which gears of its own fish one species at this rate, and the others spare it."""
    changes: dict[str, Any] = {f"gears.{gear.name}.catchability.{name}": 0.0 for gear in gears}
    changes |= {f"gears.{g.name}.effort": web.effort_factor * g.effort for g in web.gears.values()}  # type: ignore[operator]
    spared = web.replace(changes, effort_factor=1.0)
    own = [
        Gear(
            name=f"{gear.name}\n{name}",
            effort=rate * share,
            selectivity={name: gear.selectivity[name]},
        )
        for gear, share in zip(gears, shares.tolist(), strict=True)
    ]
    return dataclasses.replace(spared, gears=[*spared.gears.values(), *own])  # type: ignore[arg-type]
