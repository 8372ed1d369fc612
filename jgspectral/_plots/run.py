"""A run: a Model's spectra and size against time, or a web's spectra, biomass and yield."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from .._io.netcdf import stored_settings
from .._model.model import Model
from .._tools.types import Array
from . import style
from .canvas import Canvas
from .species import line_styles
from .spectra import (
    COMMUNITY,
    Spectra,
    draw_species,
    existing_limits,
    is_web,
    shade_sizes,
    spectrum_axes,
    stride,
)
from .units import Units


def draw_run(canvas: Canvas, dataset: xr.Dataset, note: str = "") -> None:
    """Draw a run, with ``note`` in its title. The dataset may be too large for memory."""
    last = Spectra.last_in(dataset)
    names = canvas.selected(last.species)
    if is_web(dataset):
        _draw_web(canvas, dataset, last, names)
    else:
        _draw_community(canvas, dataset, last)
    if (status := dataset.attrs.get("status", "complete")) != "complete":
        note = status
    canvas.title(style.caption(stored_settings(dataset)) + f", {note}" * bool(note))


def _draw_web(canvas: Canvas, dataset: xr.Dataset, last: Spectra, names: list[str]) -> None:
    totals = ["biomass", "yield"] if last.model.gears else ["biomass"]
    spectra, *histories = canvas.panels(1 + len(totals))
    t, units, styles = dataset["t"].values, Units.of(last.model), line_styles(last.species)
    draw_species(canvas, spectra, last, names)
    spectra.set_title(f"Spectra at time {t[-1]:g}")
    for panel, total in zip(histories, totals, strict=True):
        values = units.shown(total, dataset[total].sel(species=names).values)
        for name, series in zip(names, values.T, strict=True):
            panel.plot(t, series, label=name, **styles[name], **style.lone_dots(series))
        style.amount_axis(panel, "y", values.T)
        units.label_axes(panel, "time", total)
        zeros = style.zero_note(panel, dict(zip(names, values.T, strict=True)))
        panel.set_title(
            total.capitalize() + (zeros if values.any() else ": none"), parse_math=False
        )
        panel.margins(x=0)
        panel.ticklabel_format(axis="x", useOffset=False)


def _draw_community(canvas: Canvas, dataset: xr.Dataset, last: Spectra) -> None:
    spectra, history = canvas.panels(2)
    t, x, u = thinned(dataset)
    spectrum, earlier, in_view = canvas.spectrum or "biomass", existing_limits(spectra), []
    rows = np.unique(np.linspace(0, t.size - 1, 6).round().astype(int))
    for row, colour in zip(rows, style.ordered_colours(rows.size), strict=True):
        shown = last.with_density(u[row])
        label = f"t = {t[row]:.6g}" if t[-1] > 999 else f"t = {t[row]:.3g}"
        spectra.plot(shown.mass, shown.values(COMMUNITY, spectrum), color=colour, label=label)
        in_view.append(shown.values_in_view([COMMUNITY], spectrum))
    spectrum_axes(spectra, last, spectrum, np.concatenate(in_view), earlier)
    canvas.legend(spectra, shade_sizes(spectra, last))
    spectra.set_title("Size spectra")
    draw_history(history, last.model, t, x, u, decades=4)
    history.set_title("Size against time")


def snapshot_rows(dataset: xr.Dataset) -> Array:
    """The indices of evenly spaced snapshots, no more than a figure can show."""
    return np.unique(np.linspace(0, dataset.sizes["t"] - 1, 600).round().astype(int))


def thinned(dataset: xr.Dataset) -> tuple[Array, Array, Array]:
    """t, x and u at the resolution of a figure. The file may be huge, so it is read by rows."""
    rows, step = snapshot_rows(dataset), stride(dataset)
    u = np.array([dataset["u"].variable[row].values[::step].copy() for row in rows])
    return dataset["t"].values[rows], dataset["x"].values[::step], u


def draw_history(panel: Axes, model: Model, t: Array, x: Array, u: Array, decades: float) -> None:
    """A heat map of biomass, which is about level across sizes and so shows waves best."""
    free, units = x > model.free_from, Units.of(model)
    biomass = u[:, free] * np.exp(x[free])
    style.heat_map(panel, t, x[free], biomass, units.label("biomass_spectrum"), decades)
    units.label_axes(panel, "time", "mass")
