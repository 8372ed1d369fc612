"""The diets and the causes of death in one state."""

from typing import Any

import numpy as np

from .._discretize import discretize
from .._io import netcdf
from .._operator.settings import Settings
from .._results.diet import ARRAYS, Diet
from .._results.run import Run
from .._results.steady import SteadyState
from .._tools import checks
from .._tools.errors import InputError, collecting_warnings
from .._tools.types import Array
from .binning import Bins
from .resuming import last_state

_MOST_SIZES = 5000


def diet(result: SteadyState | Run, *, bin_width: float | None = None) -> Diet:
    """Find who eats whom, and what each species dies of.

    Parameters
    ----------
    result : SteadyState or Run
        Of a run, the last state is taken.
    bin_width : float, optional
        Average the rates over the individuals in bins of about this width in x. By default there
        are at most 5,000 bins. The totals are always those of the cells.

    Returns
    -------
    Diet
        Intake by prey and mortality by cause, for each size and in total.
    """
    import xarray as xr

    if not isinstance(result, SteadyState | Run):
        raise InputError(f"diet needs a steady state or a run, got {type(result).__name__}.")
    with collecting_warnings():  # the result has given its own
        system: Any = discretize(result.model, **Settings.among(result.settings).recorded())
    t = float(result.t[-1]) if isinstance(result, Run) else 0.0
    if bin_width is None:
        bin_width = system.dx * np.ceil(system.x.size / _MOST_SIZES)
    bins, u = Bins(system, bin_width), last_state(result, result.model)[1]
    table = system._food_table(u, t)
    counted = np.atleast_2d(u * system._equations.spread_out(np.ones(u[system.free].size)))
    counted = counted[: len(result.model._species_names)]
    checks.fits_in_memory(
        "The table of diets",
        16.0 * len(counted) * (len(table.prey) + len(table.causes)) * bins.x.size,
        "Set a wider bin_width.",
    )
    # Where nobody lives, the rates that an individual would meet are averaged evenly.
    weights = counted + 1e-300

    def summed(columns: Any, amounts: Array) -> tuple[Array, Array]:
        """[species, column, bin] for each individual, and [species, column] for all."""
        pairs = [
            (bins.average(each * weights) / bins.average(weights), (each * amounts).sum(axis=-1))
            for each in columns
        ]
        return np.stack([a for a, _ in pairs], axis=1), np.stack([b for _, b in pairs], axis=1)

    intake, eaten = summed(table.intake, counted * system.dx)
    mortality, killed = summed(table.mortality, counted * system.dx * np.exp(system.x))
    arrays = {
        "intake": (("species", "prey", "x"), intake),
        "eaten": (("species", "prey"), eaten),
        "feeding_level": (("species", "x"), summed([table.feeding_level], counted)[0][:, 0]),
        "mortality": (("species", "cause", "x"), mortality),
        "killed": (("species", "cause"), killed),
        "u": (("species", "x"), bins.average(counted)),
    }
    labels = {"species": result.model._species_names, "prey": table.prey, "cause": table.causes}
    dataset = xr.Dataset(
        {name: (*array, {"long_name": ARRAYS[name]}) for name, array in arrays.items()},
        netcdf.coordinates(None, bins.x) | labels | {"mass": ("x", np.exp(bins.x))},
    )
    if u.ndim == 1:
        dataset = dataset.squeeze("species", drop=True)
    settings = system.settings | bins.settings | {"t": t}
    return Diet(**{name: dataset[name] for name in ARRAYS}, model=result.model, settings=settings)
