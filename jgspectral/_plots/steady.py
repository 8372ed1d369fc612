"""A steady state, its eigenvalues, and where it loses stability."""

import math

import xarray as xr
from matplotlib.figure import Figure

from .._io.netcdf import stored_model, stored_settings
from . import style


def draw_steady(
    dataset: xr.Dataset, indicators: xr.Dataset, empty: bool, verdict: str = ""
) -> Figure:
    has_modes = "eigenvalue_real" in dataset
    figure, panels = style.new_figure(1, 2 if has_modes else 1, squeeze=False)
    stride = math.ceil(dataset.sizes["x"] / 3000)
    x, u = dataset["x"].values[::stride], dataset["u"].values[::stride]
    spectrum = panels[0, 0]
    label, slope, sizes = "steady state", float(indicators["slope"]), indicators.attrs
    if not math.isnan(slope):
        label += f",\nslope ${slope:.3f}$ for {sizes['lower']:g} ≤ $x$ < {sizes['slope_upper']:g}"
    spectrum.plot(x, style.positive(u), label=label)
    style.spectrum_axes(spectrum, stored_model(dataset), x, u)
    spectrum.legend(loc="lower left")
    spectrum.set_title("Steady spectrum: the sea is empty" if empty else "Steady spectrum")
    if has_modes:
        plane, real, imag = panels[0, 1], dataset["eigenvalue_real"], dataset["eigenvalue_imag"]
        plane.axvline(0, color="0.4", linewidth=1)
        for chosen, marker, name in ((real < 0, "o", "decaying"), (real >= 0, "^", "growing")):
            plane.plot(real[chosen], imag[chosen], marker, label=name if chosen.any() else None)
        plane.set(xlabel=style.GROWTH_LABEL, ylabel=r"frequency, Im $\lambda$ (per unit time)")
        plane.set_title(f"Leading eigenvalues: {verdict}")
        plane.margins(0.12, 0.2)
        plane.legend(loc="upper center", ncols=2)
    figure.suptitle(style.caption(stored_settings(dataset)))
    return figure


def draw_bifurcation(dataset: xr.Dataset) -> Figure:
    settings, value = stored_settings(dataset), float(dataset["value"])
    figure, panel = style.new_figure()
    panel.axhline(0, color="0.4", linewidth=1)
    panel.plot(dataset["values"], dataset["growth_rates"], "o-", label="leading eigenvalue")
    panel.axvline(value, color=style.COLOURS[1], linestyle="--", label=f"critical: {value:.4g}")
    panel.set(xlabel=style.parameter_label(settings["parameter"]), ylabel=style.GROWTH_LABEL)
    panel.set_title(style.caption(settings))
    panel.legend()
    return figure
