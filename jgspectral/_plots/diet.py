"""Diets and causes of death against size."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from .._io.netcdf import stored_model, stored_settings
from . import style
from .canvas import Canvas
from .species import area_styles, legend_entry
from .units import Units

_GEAR_HATCHES = ("////", "\\\\\\\\", "xxxx", "....")


def draw_diet(canvas: Canvas, dataset: xr.Dataset) -> None:
    units = Units.of(stored_model(dataset))
    (_by_species if "species" in dataset.dims else _by_prey_size)(canvas, dataset, units)
    canvas.title(style.caption(stored_settings(dataset)))


def _by_species(canvas: Canvas, dataset: xr.Dataset, units: Units) -> None:
    """For each species, its diet above its causes of death."""
    everyone = dataset["species"].values.tolist()
    resources, causes = (dataset[k].values.tolist()[len(everyone) :] for k in ("prey", "cause"))
    names, styles = canvas.selected(everyone), area_styles(everyone, resources)
    count = len(causes) - len(stored_model(dataset).gears)
    others, gears = causes[:count], causes[count:]
    for other, shade in zip(others, np.linspace(0.75, 0.3, len(others)), strict=True):
        styles[other] = {"facecolor": str(shade), "linewidth": 0}
    if len(gears) > len(_GEAR_HATCHES):
        fishing = dataset["mortality"].sel(cause=gears).sum("cause").expand_dims(cause=["fishing"])
        deaths = xr.concat([dataset["mortality"].drop_sel(cause=gears), fishing], "cause")
        dataset, gears = dataset.drop_dims("cause").assign(mortality=deaths), ["fishing"]
    for gear, hatch in zip(gears, _GEAR_HATCHES, strict=False):
        styles[gear] = {"facecolor": "w", "edgecolor": "0.2", "hatch": hatch, "linewidth": 0.4}

    pairs = canvas.paired_panels(len(names))
    for name, (diet_panel, deaths_panel) in zip(names, pairs, strict=True):
        own = dataset.sel(species=name)
        own = own.isel(x=np.flatnonzero(own["intake"].sum("prey") > 0))
        _stack(diet_panel, own["mass"], own["intake"] / own["intake"].sum("prey"), styles)
        diet_panel.plot(own["mass"], own["feeding_level"], "k", linewidth=1.2)
        diet_panel.set_ylim(0, 1)
        _stack(deaths_panel, own["mass"], own["mortality"], styles)
        for panel, quantity in ((diet_panel, "share of the diet"), (deaths_panel, "mortality")):
            panel.set_title(name + " (absent)" * (not own["u"].any()), parse_math=False)
            units.label_axes(panel, "mass")
            canvas.row_label(panel, units.label(quantity))
    canvas.shared_labels(units.label("mass"))
    has_diets, has_deaths = (any(map(canvas.shows, row)) for row in zip(*pairs, strict=True))
    labels = everyone + resources * has_diets + (others + gears) * has_deaths
    handles: list[Any] = [Patch(label=label, **styles[label]) for label in labels]
    handles += [legend_entry("feeding level", color="k")] * has_diets
    canvas.legend(pairs[0][0], handles, shared=True)


def _by_prey_size(canvas: Canvas, dataset: xr.Dataset, units: Units) -> None:
    diet_panel, deaths_panel = canvas.panels(2)
    biomass = (dataset["u"] * dataset["mass"]).values
    occupied = np.flatnonzero(biomass > 1e-3 * biomass.max())
    own = dataset.isel(x=slice(occupied[0], occupied[-1] + 1) if occupied.size else slice(None))
    prey, eaten = own["prey"].values, own["intake"].sum("prey")
    shares = own["intake"] / eaten.where(eaten > 0) / np.gradient(prey)[:, None]
    edges = (np.exp(style.edges(centres)) for centres in (own["x"].values, prey))
    mesh = diet_panel.pcolormesh(*edges, shares, cmap=style.SEQUENTIAL, rasterized=True)
    diet_panel.figure.colorbar(mesh, ax=diet_panel, label="share of the diet per unit log mass")
    diet_panel.set(xscale="log", yscale="log", title="Diet")
    for which, whose in (("x", "predator"), ("y", "prey")):
        label = units.label("mass").replace("body", whose)
        getattr(diet_panel, f"set_{which}label")(label, parse_math=False)
    for cause in own["cause"].values:
        if (rate := own["mortality"].sel(cause=cause).values).any():
            deaths_panel.plot(own["mass"], style.gapped(rate), label=cause)
    units.label_axes(deaths_panel, "mass", "mortality")
    limits = style.log_limits(own["mortality"].values, 4)
    deaths_panel.set(yscale="log", ylim=limits, title="Deaths")
    canvas.legend(deaths_panel)


def _stack(panel: Axes, mass: xr.DataArray, layers: xr.DataArray, styles: dict[str, Any]) -> None:
    below = np.zeros(mass.size)
    for label, layer in zip(layers[layers.dims[0]].values.tolist(), layers.values, strict=True):
        panel.fill_between(mass, below, below + layer, **styles[label])
        below = below + layer
    panel.set(xscale="log", ylim=(0, None))
    panel.margins(x=0)
