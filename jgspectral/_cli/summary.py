"""Indicators and their errors, as printed."""

import math
from typing import Any

import numpy as np

from .._solvers.grid_error import grid_error
from .._tools.errors import InputError, SolverError
from . import tables


def print_indicators(indicators: Any, heading: str, fished: bool) -> None:
    sizes = indicators.attrs
    if "species" in indicators.dims:
        return _print_by_species(indicators, heading, fished)
    print(f"{heading}, for {sizes['lower']:g} <= x < {sizes['upper']:g}:")
    notes = {
        "large_fish_share": f"  (x >= {sizes['large']:g})",
        "slope": f"  (x < {sizes['slope_upper']:g})",
    }
    for name, value in indicators.data_vars.items():
        if name != "yield" or fished:
            number = "undefined" if math.isnan(value) else f"{float(value):.5g}"
            print(f"  {name.replace('_', ' '):<18}{number}{notes.get(name, '')}")


def _print_by_species(indicators: Any, heading: str, fished: bool) -> None:
    sizes = indicators.attrs
    bounds = zip(("from", "below"), (sizes.get("lower"), sizes.get("upper")), strict=True)
    span = " and ".join(f"{word} {mass:g}" for word, mass in bounds if mass)
    print(f"{heading}{f', for masses {span}' if span else ''}:")
    hidden = ["abundance", "mean_mass", *([] if fished else ["yield", "catch"])]
    shown = indicators.drop_vars(hidden, errors="ignore").reset_coords(drop=True)
    units = {name: each.attrs["units"] for name, each in shown.items()}
    tables.print_table(shown.rename({k: f"{k} ({v})" for k, v in units.items() if v != "1"}))


def print_grid_error(result: Any, initial: Any, sizes: dict[str, float]) -> None:
    """Print the relative grid errors of a steady state, or of a run that has one snapshot."""
    try:
        error = grid_error(result, initial, **sizes)
    except (InputError, SolverError) as failure:
        return print(f"The grid error could not be estimated. {failure}")
    found = abs(result.indicators(**sizes))
    share = (error / found.where(found > 0)).isel(t=-1, drop=True, missing_dims="ignore")
    share = share.drop_vars(["abundance", "mean_mass"] * ("species" in share.dims))
    share = share[[name for name, values in share.items() if values.notnull().any()]]
    print("Estimated grid error, as a share of each value:")
    rounded = share.map(lambda values: values.copy(data=np.vectorize(_two_digits)(values)))
    if "species" in share.dims:
        return tables.print_table(rounded.reset_coords(drop=True))
    for name, value in rounded.items():
        print(f"  {name.replace('_', ' '):<18}{float(value):g}")


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")
