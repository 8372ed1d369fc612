"""A cohort: its spread, its mass and its survival."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from .._io.netcdf import stored_settings
from . import style
from .run import thinned


def draw_cohort(dataset: xr.Dataset) -> Figure:
    figure, (spread, masses, survivors) = style.new_figure(1, 3, figsize=(15, 4.3))
    t, x, u = thinned(dataset)
    peaks = u.max(axis=1, keepdims=True)
    shape = u / np.where(peaks > 0, peaks, 1)
    reached = np.flatnonzero(shape.max(axis=0) > 1e-3)
    sizes = slice(max(0, reached[0] - 2), reached[-1] + 3)
    style.heat_map(spread, t, x[sizes], shape[:, sizes], "density over its peak at that time", 3)
    spread.set_title("Size against time")

    t, mean, deviation = dataset["t"].values, dataset["mean_mass"], dataset["mass_variance"] ** 0.5
    masses.fill_between(t, mean - deviation, mean + deviation, alpha=0.25, label="± 1 s.d.")
    masses.plot(t, mean, label="mean")
    survivors.plot(t, dataset["survival"], label="cohort")
    if "characteristic_mass" in dataset:
        masses.plot(t, dataset["characteristic_mass"], "--", label="characteristic")
        survivors.plot(t, dataset["characteristic_survival"], "--", label="characteristic")
        survivors.legend()
    masses.set(xlabel=style.T_LABEL, ylabel="body mass, $w/w_0$", yscale="log", title="Growth")
    masses.legend()
    limits = style.log_limits(dataset["survival"].values, 8)
    survivors.set(xlabel=style.T_LABEL, ylabel="share alive", title="Survival")
    survivors.set(yscale="log", ylim=limits)
    figure.suptitle("Tagged cohort: " + style.caption(stored_settings(dataset)))
    return figure
