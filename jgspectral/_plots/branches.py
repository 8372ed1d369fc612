"""Curves that were followed along parameters: bifurcation diagrams and boundaries of stability."""

import itertools
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patheffects import withTickedStroke

from .._io.netcdf import stored_model, stored_settings
from .._tools import checks
from .._tools.types import Array
from . import style
from .canvas import Canvas
from .species import legend_entry, line_styles
from .units import Units


def draw_diagram(canvas: Canvas, dataset: xr.Dataset, variable: str = "biomass") -> None:
    choices = [str(name) for name in dataset.data_vars if f"{name}_max" in dataset]
    variable = checks.one_of("variable", variable, choices)
    settings, model = stored_settings(dataset), stored_model(dataset)
    ((path, ends),), units = settings["parameters"].items(), Units.of(model)
    if names := canvas.selected(list(getattr(model, "species", ()))):
        panels, styles = canvas.small_panels(len(names)), line_styles(model.species)
        for panel, name in zip(panels, names, strict=True):
            _draw_branches(panel, dataset.sel(species=name), path, variable, styles[name]["color"])
            panel.set_title(name, parse_math=False)
        canvas.shared_labels(style.parameter_label(path), units.label(variable))
    else:
        panels = canvas.panels()
        _draw_branches(panels[0], dataset, path, variable, style.COLOURS[0])
        panels[0].set_xlabel(style.parameter_label(path), parse_math=False)
        units.label_axes(panels[0], y=variable)
    for panel in panels:
        _range_axis(panel, "x", ends)
    handles = [legend_entry("steady state", color="k")] * (not dataset["wave"].all())
    if dataset["wave"].any():
        colour = "0.5" if names else style.COLOURS[0]
        handles.append(legend_entry("extremes of a wave", color=colour, marker="."))
    handles.append(legend_entry("unstable", color="k", linestyle="--"))
    canvas.legend(panels[0], handles, shared=True)
    canvas.title(style.caption(settings))


def _draw_branches(panel: Axes, dataset: xr.Dataset, path: str, variable: str, colour: Any) -> None:
    units = Units.of(stored_model(dataset))
    for _, branch in dataset.groupby("branch"):
        is_wave, rates = bool(branch["wave"][0]), branch["growth_rate"].values
        # A stretch takes its stability from the end that is further from a bifurcation.
        is_stable = rates[:-1] + rates[1:] < 0
        look = {"color": colour, "marker": ".", "markersize": 4} if is_wave else {"color": "k"}
        for name in (f"{variable}_min", f"{variable}_max") if is_wave else (variable,):
            x, y = branch[path].values, units.shown(variable, branch[name].values)
            for stretch, stable in _stretches(is_stable):
                panel.plot(x[stretch], y[stretch], linestyle="-" if stable else "--", **look)


def _stretches(is_stable: Array) -> list[tuple[slice, bool]]:
    cuts = [0, *np.flatnonzero(np.diff(is_stable)) + 1, is_stable.size]
    return [(slice(a, b + 1), is_stable[a]) for a, b in itertools.pairwise(cuts) if a < b]


def draw_boundary(canvas: Canvas, dataset: xr.Dataset) -> None:
    settings = stored_settings(dataset)
    (across, across_ends), (up, up_ends) = settings["parameters"].items()
    plane, periods = canvas.panels(2)
    hatching = withTickedStroke(angle=90, spacing=5, length=0.8, linewidth=0.6)
    for _, piece in dataset.groupby("piece"):
        plane.plot(piece[across], piece[up], color="k", path_effects=[hatching])
        periods.plot(piece[across], piece["period"].where(np.isfinite), color="k")
    for panel in (plane, periods):
        panel.set_xlabel(style.parameter_label(across), parse_math=False)
        _range_axis(panel, "x", across_ends)
    plane.set_ylabel(style.parameter_label(up), parse_math=False)
    _range_axis(plane, "y", up_ends)
    Units.of(stored_model(dataset)).label_axes(periods, y="period")
    plane.set_title("Unstable on the hatched side")
    periods.set_title("Waves that set in")
    canvas.title(style.caption(settings))


def _range_axis(panel: Axes, which: str, ends: list[float]) -> None:
    if checks.spans_a_decade(*ends):
        style.plain_log_axis(panel, which, ends[1] / ends[0])
    panel.set(**{f"{which}lim": ends})
