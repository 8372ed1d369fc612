"""The summary figures of a spectrum that fisheries science reports."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import scipy

from .._model.model import Model, warn_if_outside
from .._operator.envelope import NOISE, envelope
from .._tools import checks
from .._tools.errors import InputError, warn
from .._tools.types import Array

if TYPE_CHECKING:
    import xarray as xr

SIZE_KEYS = ("lower", "upper", "large")
Sizes = tuple[float | None, float | None, float | None]  # the values of those arguments
DESCRIPTIONS = {
    "yield": "biomass caught per unit volume and time",
    "biomass": "biomass per unit volume",
    "abundance": "individuals per unit volume",
    "mean_mass": "biomass over abundance",
    "large_fish_share": "share of the biomass in large individuals",
    "slope": "fitted slope of log u against x",
}


def size_range(model: Model, lower: float | None, upper: float | None) -> tuple[float, float]:
    """A checked range of x: by default from x_recruit to the onset of senescence."""
    lower = model.free_from if lower is None else checks.finite("lower", lower)
    default = model.senescent_from if model.senescent_from > lower else model.x_max
    upper = default if upper is None else checks.finite("upper", upper)
    if not model.x_min <= lower < upper <= model.x_max:
        raise InputError(
            f"The size range from lower = {lower:g} to upper = {upper:g} must rise and lie within "
            f"the model's, {model.x_min:g} to {model.x_max:g}. Give both as natural logarithms."
        )
    return lower, upper


def overlap(x: Array, width: Array | float, lower: float, upper: float) -> Array:
    """The length of each bin that lies between ``lower`` and ``upper``."""
    length = np.minimum(x + width / 2, upper) - np.maximum(x - width / 2, lower)
    return np.where(length > 1e-7 * width, length, 0.0)


def fitted_slope(x: Array, length: Array, u: Array) -> Array:
    """The slope of log u against x along the last axis, with the bins weighted by ``length``.

    It is NaN where the density vanishes inside the range: the logarithm of noise means nothing.
    """
    inside = length > 0
    x, length, u = x[inside], length[inside], u[..., inside]
    if x.size < 2:
        return np.full(u.shape[:-1], np.nan)
    centred = x - np.average(x, weights=length)
    slope = np.log(np.where(u > 0, u, 1)) @ (length * centred) / (length @ centred**2)
    scale = np.apply_along_axis(lambda row: envelope(row.copy(), np.ptp(x) / (x.size - 1)), -1, u)
    return np.where((u > NOISE * scale).all(axis=-1), slope, np.nan)


def poisson_slope(x: Array, length: Array, u: Array) -> Array:
    """The slope by Poisson regression, which unlike least squares is not biased by empty bins.

    It is the slope of the power law with the same mean x, or NaN if under two bins are occupied.
    """
    inside = length > 0
    x, length, u = x[inside], length[inside], u[..., inside]
    with np.errstate(invalid="ignore"):
        mean = u @ (length * x) / (u @ length)
    slope = np.zeros(mean.shape)
    for step in 32 * 0.5 ** np.arange(45 if x.size else 0):  # bisection, for all times at once
        slope += step * np.sign(
            mean - scipy.special.softmax(slope[..., None] * x + np.log(length), axis=-1) @ x
        )
    return np.where((u > 0).sum(axis=-1) >= 2, slope, np.nan)


def warn_of_wide_bins(bin_width: float, widest: float) -> None:
    if bin_width > widest:
        warn(
            f"Indicators take each bin at its central mass, so with bin_width = {bin_width:g} "
            f"biomass is off by some {bin_width**2 / 12:.2%}, and the yield from a spectrum's thin "
            f"end by up to thirty times that. Use {widest / 2.5:g} or less."
        )


def indicators(
    model: Model,
    u: xr.DataArray,
    width: Array | float,
    fishing: tuple[Array, Array | float] | None,
    sizes: Sizes,
    fit: Callable[[Array, Array, Array], Array] = fitted_slope,
) -> xr.Dataset:
    """The indicators of a density whose last dimension is x.

    ``fishing`` is the selectivity on x and the effort at each time.
    """
    import xarray as xr

    lower, fit_upper = size_range(model, *sizes[:2])
    upper = model.x_max if sizes[1] is None else fit_upper
    large = (lower + fit_upper) / 2 if sizes[2] is None else checks.finite("large", sizes[2])
    warn_if_outside(model, "large", large, "no fish counts as large")
    x, density = u["x"].values, u.values
    length, mass = overlap(x, width, lower, upper), np.exp(x)
    abundance, biomass = density @ length, density @ (length * mass)
    large_biomass = density @ (overlap(x, width, max(lower, large), upper) * mass)
    selectivity, effort = fishing or (0.0, 0.0)
    with np.errstate(invalid="ignore"):
        values = {
            "yield": effort * (density @ (selectivity * length * mass)),
            "biomass": biomass,
            "abundance": abundance,
            "mean_mass": biomass / abundance,
            "large_fish_share": large_biomass / biomass,
            "slope": fit(x, overlap(x, width, lower, fit_upper), density),
        }
    dims = u.dims[:-1]
    return xr.Dataset(
        {name: (dims, value, {"long_name": DESCRIPTIONS[name]}) for name, value in values.items()},
        coords={dim: u[dim] for dim in dims},
        attrs={"lower": lower, "upper": upper, "large": large, "slope_upper": fit_upper},
    )
