"""The picture of a cohort: its spread, its mass and its survival against time or age."""

import numpy as np
import xarray as xr

from .._io.netcdf import stored_model, stored_settings
from . import style
from .canvas import Canvas
from .run import thinned
from .species import colour_of
from .units import Units


def time_quantity(dataset: xr.Dataset) -> str:
    """``"age"`` for a web's eggs that are followed from t = 0, and otherwise ``"time"``."""
    name, t = stored_settings(dataset).get("species"), dataset["t"].values
    if name is None:
        return "time"
    is_egg = dataset["mean_mass"].values[0] < 1.5 * stored_model(dataset).species[name].egg_mass
    return "age" if t.size == 1 or (t[0] == 0 and is_egg) else "time"


def draw_cohort(canvas: Canvas, dataset: xr.Dataset) -> None:
    spread, masses, survivors = canvas.panels(3, main=1, height=2.5)
    settings, units = stored_settings(dataset), Units.of(stored_model(dataset))
    time = time_quantity(dataset)
    t, x, u = thinned(dataset)
    peaks = u.max(axis=1, keepdims=True)
    shape = u / np.where(peaks > 0, peaks, 1)
    reached = np.flatnonzero(shape.max(axis=0) > 1e-3)
    sizes = slice(max(0, reached[0] - 2), reached[-1] + 3)
    style.heat_map(spread, t, x[sizes], shape[:, sizes], f"density over its peak at that {time}", 3)
    units.label_axes(spread, time, "mass")
    spread.set_title(f"Size against {time}")

    t, mean, deviation = dataset["t"].values, dataset["mean_mass"], dataset["mass_variance"] ** 0.5
    # A Model's cohorts take the next colour, so that several can share the user's Axes.
    colour = colour_of(stored_model(dataset), name) if (name := settings.get("species")) else None
    (line,) = masses.plot(t, mean, color=colour, label="mean")
    band: dict = {"color": line.get_color(), "alpha": 0.25, "linewidth": 0, "label": "± 1 s.d."}
    masses.fill_between(t, np.maximum(mean - deviation, 0), mean + deviation, **band)
    survivors.plot(t, dataset["survival"], color=colour, label="cohort")
    if "characteristic_mass" in dataset:
        masses.plot(t, dataset["characteristic_mass"], "k--", label="characteristic")
        survivors.plot(t, dataset["characteristic_survival"], "k--", label="characteristic")
        canvas.legend(survivors)
    units.label_axes(masses, time, "mass")
    if time == "age":  # from the egg, a log axis would hide the spread among the grown
        masses.set(yscale="linear", ylim=(0, None))
    masses.set_title("Size at age" if time == "age" else "Growth")
    canvas.legend(masses)
    units.label_axes(survivors, time, "survival")
    limits = style.log_limits(dataset["survival"].values, 16 if time == "age" else 8)
    style.log_axis(survivors, "y", limits)
    survivors.set_title("Survival")
    whose = f"Cohort of {settings['species']}" if settings.get("species") else "Tagged cohort"
    canvas.title(f"{whose}: {style.caption(settings)}")
