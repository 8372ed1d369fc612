"""A steady state, its eigenvalues, and where it loses stability."""

import math

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from .._io.netcdf import stored_model, stored_settings
from . import style
from .canvas import Canvas
from .species import legend_entry, line_styles, species_rows
from .spectra import (
    COMMUNITY,
    Spectra,
    draw_species,
    existing_limits,
    is_web,
    shade_sizes,
    spectrum_axes,
)
from .units import Units


def draw_steady(
    canvas: Canvas, dataset: xr.Dataset, indicators: xr.Dataset, empty: bool, verdict: str = ""
) -> None:
    shown, has_modes = Spectra.last_in(dataset), "eigenvalue_real" in dataset
    names = canvas.selected(shown.species)
    count = 1 + is_web(dataset) + has_modes
    panels = canvas.panels(
        count, lines=len(names), ratios=(1.6, 1) if names and count == 2 else None
    )
    if is_web(dataset):
        draw_species(canvas, panels[0], shown, names, shared=canvas.shows(panels[0]))
        _draw_biomasses(canvas, panels[1], shown, indicators.sel(species=names))
    else:
        _draw_community(canvas, panels[0], shown, indicators)
    title = "Steady spectra" if is_web(dataset) else "Steady spectrum"
    panels[0].set_title(f"{title}: the sea is empty" if empty else title)
    if has_modes:
        _draw_eigenvalues(panels[-1], dataset, Units.of(shown.model))
        canvas.legend(panels[-1])
        panels[-1].set_title(f"Leading eigenvalues: {verdict}")
    canvas.title(style.caption(stored_settings(dataset)))


def _draw_community(canvas: Canvas, panel: Axes, shown: Spectra, indicators: xr.Dataset) -> None:
    spectrum, earlier = canvas.spectrum or "biomass", existing_limits(panel)
    label, sizes = "steady state", indicators.attrs
    if not math.isnan(slope := float(indicators["slope"]) + (spectrum == "biomass")):
        low, high = np.exp([sizes["lower"], sizes["slope_upper"]])
        label += f", {spectrum} slope {slope:.3f}".replace("-", "−")
        label += f"\nfor masses {float(f'{low:.3g}'):g} to {float(f'{high:.3g}'):g}"
    panel.plot(shown.mass, shown.values(COMMUNITY, spectrum), label=label)
    spectrum_axes(panel, shown, spectrum, shown.values_in_view([COMMUNITY], spectrum), earlier)
    canvas.legend(panel, shade_sizes(panel, shown))


def _draw_biomasses(canvas: Canvas, panel: Axes, shown: Spectra, indicators: xr.Dataset) -> None:
    names, styles = indicators["species"].values.tolist(), line_styles(shown.species)
    rows = species_rows(panel, names, shown.notes)
    colours = [styles[name]["color"] for name in names]
    units, stocks = Units.of(shown.model), ("biomass", "spawning_biomass")
    whole, mature = (style.gapped(units.shown(k, indicators[k].values)) for k in stocks)
    panel.scatter(whole, rows, color=colours, zorder=3)
    panel.scatter(mature, rows, color=colours, marker="|", s=70, zorder=3)
    panel.hlines(rows, mature, whole, colors=colours, linewidth=1)
    style.amount_axis(panel, "x", np.concatenate([whole, mature])[:, None])
    units.label_axes(panel, x="biomass")
    panel.set_title("Biomass")
    marks = {"all": "o", "spawning": "|"}
    canvas.legend(panel, [legend_entry(k, marker=v, ls="", color="0.2") for k, v in marks.items()])


def _draw_eigenvalues(panel: Axes, dataset: xr.Dataset, units: Units) -> None:
    real, imag = dataset["eigenvalue_real"], dataset["eigenvalue_imag"]
    panel.axvline(0, color="0.4", linewidth=1)
    for selected, marker, name in ((real < 0, "o", "decaying"), (real >= 0, "^", "growing")):
        look: dict = {"color": "k", "mfc": "w" if name == "decaying" else "k", "markersize": 5}
        label = name if selected.any() else None
        panel.plot(real[selected], imag[selected], marker, label=label, **look)
    units.label_axes(panel, "growth_rate", "frequency")
    panel.margins(0.12)


def draw_bifurcation(canvas: Canvas, dataset: xr.Dataset) -> None:
    settings, value = stored_settings(dataset), float(dataset["value"])
    (panel,) = canvas.panels()
    panel.axhline(0, color="0.4", linewidth=1)
    panel.plot(dataset["values"], dataset["growth_rates"], "ko-", label="leading eigenvalue")
    label = f"{'a species dies out' if 'species' in settings else 'critical'}: {value:.4g}"
    panel.axvline(value, color="0.4", linestyle="--", label=label)
    panel.set_xlabel(style.parameter_label(settings["parameter"]), parse_math=False)
    Units.of(stored_model(dataset)).label_axes(panel, y="growth_rate")
    panel.set_title(style.caption(settings))
    canvas.legend(panel)
