"""A run: spectra, and size against time."""

import math

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._io.netcdf import stored_model, stored_settings
from .._model.model import Model
from .._tools.types import Array
from . import style


def draw_run(dataset: xr.Dataset) -> Figure:
    model = stored_model(dataset)
    t, x, u = thinned(dataset)
    figure, (spectra, history) = style.new_figure(1, 2)
    shown = np.unique(np.linspace(0, t.size - 1, 6).round().astype(int))
    for row, colour in zip(shown, style.ordered_colours(shown.size), strict=True):
        spectra.plot(x, style.positive(u[row]), color=colour, label=f"$t$ = {t[row]:.3g}")
    style.spectrum_axes(spectra, model, x, u[shown])
    spectra.legend(loc="lower left", ncols=2)
    spectra.set_title("Size spectra")
    draw_history(history, model, t, x, u)
    figure.suptitle(style.caption(stored_settings(dataset)))
    return figure


def thinned(dataset: xr.Dataset) -> tuple[Array, Array, Array]:
    """No more values than a figure can show, read a snapshot at a time: the file may be huge."""
    rows = np.unique(np.linspace(0, dataset.sizes["t"] - 1, 600).round().astype(int))
    stride = math.ceil(dataset.sizes["x"] / 3000)
    u = np.array([dataset["u"].variable[row].values[::stride].copy() for row in rows])
    return dataset["t"].values[rows], dataset["x"].values[::stride], u


def draw_history(panel: Axes, model: Model, t: Array, x: Array, u: Array) -> None:
    """Biomass is about level across sizes, so its colours show waves that those of u would hide."""
    free = x > model.free_from
    biomass = u[:, free] * np.exp(x[free])
    style.heat_map(panel, t, x[free], biomass, style.BIOMASS_LABEL, decades=4)
    panel.set_title("Size against time")
