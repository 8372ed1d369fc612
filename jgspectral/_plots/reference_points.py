"""Each species' fishing and spawning biomass, beside those at its maximum sustainable yield."""

from typing import Any

import numpy as np
import xarray as xr

from .._io.netcdf import stored_model, stored_settings
from . import style
from .canvas import Canvas
from .species import legend_entry, line_styles, species_rows
from .units import Units

_MARKS: dict[str, tuple[str, dict[str, Any]]] = {
    "": ("now", {"marker": "o", "markersize": 5}),
    "_MSY": ("at MSY", {"marker": "D", "markersize": 7, "markerfacecolor": "none"}),
    "_unfished": ("unfished", {"marker": "|", "markersize": 10}),
}


def draw_reference_points(canvas: Canvas, dataset: xr.Dataset) -> None:
    web = stored_model(dataset)
    names, styles = canvas.selected(dataset["species"].values.tolist()), line_styles(web.species)
    units, panels = Units.of(web), canvas.panels(2, height=1.8, lines=len(names))
    shown = dataset.sel(species=names)
    doubts = np.where(shown["decided"], "unstable at MSY", "stability unknown")
    doubts = np.where(np.isnan(shown["F_MSY"]), "no MSY", doubts)
    pairs = zip(names, doubts, shown["stable"].values, strict=True)
    labels = [name if is_stable else f"{name} ({doubt})" for name, doubt, is_stable in pairs]
    for panel, quantity in zip(panels, ("F", "spawning_biomass"), strict=True):
        is_first = quantity == "F" or not canvas.shows(panels[0])
        rows, series = species_rows(panel, labels if is_first else names, {}), []
        for ending, (_, mark) in _MARKS.items():
            if quantity + ending in shown:
                series.append(values := units.shown(quantity, shown[quantity + ending].values))
                for row, name, value in zip(rows, names, values, strict=True):
                    panel.plot(value, row, color=styles[name]["color"], clip_on=False, **mark)
        if quantity == "F":  # a log axis would lose the species that are not fished
            style.axis_from_zero(panel, "x", np.nan_to_num(series).max() or 1)
        else:
            style.amount_axis(panel, "x", np.concatenate(series)[:, None])
        units.label_axes(panel, x=quantity)
    panels[0].set_title("Fishing")
    panels[1].set_title("Spawning biomass")
    handles = [
        legend_entry(text, color="0.2", linestyle="", **mark) for text, mark in _MARKS.values()
    ]
    canvas.legend(panels[0], handles, shared=True)
    canvas.title(style.caption(stored_settings(dataset)))
