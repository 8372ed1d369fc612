"""Yield and biomass against the effort of a gear."""

import numpy as np
import xarray as xr

from .._io.netcdf import stored_model, stored_settings
from . import style
from .canvas import Canvas
from .species import FEW_SPECIES, figure_options, legend_entry, line_styles
from .units import Units


def draw_yield_curve(canvas: Canvas, dataset: xr.Dataset) -> None:
    settings, units = stored_settings(dataset), Units.of(stored_model(dataset))
    everyone, efforts = settings["names"], dataset["efforts"].values
    styles, handles = line_styles(everyone), []
    names = canvas.selected(everyone)
    catches, stocks = canvas.panels(2, **figure_options(names, 2))
    for name in names:
        own = dataset.sel(species=name)
        catches.plot(efforts, own["yields"], **styles[name])
        stocks.plot(efforts, own["biomass"], **styles[name])
        collapse = float(own["collapse_efforts"])
        if collapse > 0:
            place: dict = {"transform": catches.get_xaxis_transform(), "clip_on": False}
            catches.plot(collapse, 0, "x", color=styles[name]["color"], zorder=5, **place)
        if len(everyone) > 1:
            label = f"{name} (extinct)" if collapse == 0 else name
            handles.append(legend_entry(label, **styles[name]))
    if len(everyone) > 1 and settings["species"] is None:
        handles += catches.plot(efforts, dataset["curve"], color="0.45", lw=3, label="all species")
    if (dataset["collapse_efforts"] > 0).any():
        handles.append(legend_entry("dies out", marker="x", linestyle="", color="0.3"))
    best, whose = float(dataset["effort"]), settings["species"]
    title = "Steady yield: no maximum"
    if not np.isnan(best):
        title = f"Steady yield{f' of {whose}' if whose else ''}: greatest at {best:.3g}"
        catches.plot(best, dataset["maximum"], "ko", mfc="w", zorder=6)
    for panel, quantity in ((catches, "yield"), (stocks, "biomass")):
        units.label_axes(panel, y=quantity)
        style.effort_axis(panel, settings["parameter"], efforts)
    shown = dataset.sel(species=names).transpose("species", ...)
    if len(names) > FEW_SPECIES:  # beneath their sum, most would lie on the axis
        style.amount_axis(catches, "y", [*shown["yields"].values, dataset["curve"].values], 1)
    else:
        catches.set_ylim(bottom=0)
    style.amount_axis(stocks, "y", shown["biomass"].values, 2)
    catches.set_title(title, parse_math=False)
    stocks.set_title("Steady biomass")
    canvas.legend(catches, handles, beside=True)
    canvas.title(style.caption(settings))
