"""Yield and biomass against the effort of a gear."""

import numpy as np
import xarray as xr

from .._io.netcdf import stored_model, stored_settings
from . import style
from .canvas import Canvas
from .species import key, line_looks
from .units import Units


def draw_yield_curve(canvas: Canvas, dataset: xr.Dataset) -> None:
    settings, units = stored_settings(dataset), Units.of(stored_model(dataset))
    everyone, efforts = settings["names"], dataset["efforts"].values
    looks, handles = line_looks(everyone), []
    catches, stocks = canvas.panels(2)
    for name in canvas.chosen(everyone):
        own = dataset.sel(species=name)
        catches.plot(efforts, own["yields"], **looks[name])
        stocks.plot(efforts, style.positive(own["biomass"].values), **looks[name])
        collapse = float(own["collapse_efforts"])
        if collapse > 0:
            catches.plot(collapse, 0, "x", color=looks[name]["color"], clip_on=False, zorder=5)
        if len(everyone) > 1:
            handles.append(key(f"{name} (absent)" if collapse == 0 else name, **looks[name]))
    if len(everyone) > 1 and settings["species"] is None:
        handles += catches.plot(efforts, dataset["curve"], color="0.45", lw=3, label="all species")
    if (dataset["collapse_efforts"] > 0).any():
        handles.append(key("dies out", marker="x", linestyle="", color="0.3"))
    best, whose = float(dataset["effort"]), settings["species"]
    title = "Steady yield: no maximum"
    if not np.isnan(best):
        title = f"Steady yield{f' of {whose}' if whose else ''}: greatest at {best:.3g}"
        catches.plot(best, dataset["maximum"], "ko", mfc="w", zorder=6)
    gear = settings["parameter"].removesuffix(".effort").removeprefix("gears.")
    for panel, quantity in ((catches, "yield"), (stocks, "biomass")):
        units.label_axes(panel, y=quantity)
        panel.set_xlabel(f"{gear} effort", parse_math=False)
        # Efforts span decades, and still begin at zero.
        panel.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(efforts[1])), linscale=0.6)
        panel.xaxis.set_major_formatter("{x:g}")
        panel.set_xlim(0, efforts[-1])
    catches.set_ylim(bottom=0)
    catches.set_title(title, parse_math=False)
    stocks.set(yscale="log", ylim=style.log_limits(dataset["biomass"].values, 4))
    stocks.set_title("Steady biomass")
    canvas.legend(catches, handles, beside=True)
    canvas.title(style.caption(settings))
