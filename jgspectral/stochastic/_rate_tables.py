"""A model as the tables and bounds that the individual-based loop reads."""

import math
from typing import Any

import numpy as np

from .._model.kernels import DeltaKernel
from .._model.model import Model
from .._model.profiles import sample
from .._tools.errors import InputError
from .._tools.types import Array
from ._individual_loop import ORIGIN, RateTables

_TABLE_SIZE = 2**15 + 1
_MOST_BINS = 512
# The kernel's bound is an integer up to this. With under 2^33 individuals, sums fit in 64 bits.
_KERNEL_LEVELS = 2**30


def rate_tables(model: Model, volume: float) -> RateTables:
    if isinstance(model.kernel, DeltaKernel):
        raise InputError(
            "A DeltaKernel cannot be simulated with individuals: no two of them have exactly the "
            f"mass ratio {model.kernel.mass_ratio:g}, so nobody would ever eat. Use a narrow "
            "BoxKernel or GaussianKernel."
        )
    span, shift = model.x_max - model.x_min, ORIGIN - model.x_min
    width = max(min(0.2, model.kernel.spread(span) / 4), span / _MOST_BINS)
    edges = model.x_min + width * np.arange(math.ceil(span / width) + 1)

    lower = model.kernel.support[0]
    upper = max(min(model.kernel.support[1], span), lower + width * 1e-6)
    z = np.linspace(lower, upper, _TABLE_SIZE)
    kernel = model.kernel(np.maximum(z, 1e-300))
    unit = (kernel.max() or 1.0) / _KERNEL_LEVELS
    lags = np.arange(min(edges.size - 1, int(upper / width) + 2))
    # Two individuals `lag` bins apart differ by up to one bin more or less.
    lag_bound = np.ceil(_bounds(kernel / unit, z, (lags - 1) * width, (lags + 1) * width))

    sizes, step = np.linspace(model.free_from, model.x_max, _TABLE_SIZE, retstep=True)
    gear: Any = model.fishing.selectivity if model.fishing else np.zeros(_TABLE_SIZE)
    mortality = sample("mortality", model.death_rate, sizes, float(step))
    selectivity = sample("selectivity", gear, sizes, float(step))
    search, feeds = model.search_rate(edges), edges[1:] > model.feeds_from
    return RateTables(
        bin_width=width,
        feeds_from=model.feeds_from + shift,
        free_from=model.free_from + shift,
        top=model.x_max + shift,
        efficiency=model.efficiency,
        search_exponent=model.search_exponent,
        kernel=kernel / unit,
        support=(lower, upper),
        mortality=mortality,
        selectivity=selectivity,
        lag_bound=lag_bound.astype(np.int64),
        search_bound=np.maximum(search[:-1], search[1:]) * unit / volume * feeds,
        death_bound=_bounds(mortality, sizes, edges[:-1], edges[1:]),
        catch_bound=_bounds(selectivity, sizes, edges[:-1], edges[1:]),
    )


def _bounds(table: Array, points: Array, lower: Array, upper: Array) -> Array:
    """The maximum of the linearly interpolated table on each interval (lower, upper)."""
    starts = np.maximum(np.searchsorted(points, lower) - 1, 0)
    stops = np.searchsorted(points, upper) + 1
    largest = np.array([table[a:b].max() for a, b in zip(starts, stops, strict=True)])
    return largest * ((upper >= points[0]) & (lower <= points[-1]))
