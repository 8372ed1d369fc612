"""A sweep: lines over one parameter, or heat maps over two."""

import itertools

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import AsinhNorm, Normalize
from matplotlib.patches import Patch

from .._io.netcdf import stored_model, stored_settings
from .._tools import checks
from .._tools.errors import InputError
from . import style
from .canvas import Canvas
from .units import Units

_MOST_LINES, _MOST_MAPS = 7, 4


def draw_sweep(canvas: Canvas, dataset: xr.Dataset, variable: str | None) -> None:
    numeric = [str(name) for name, data in dataset.data_vars.items() if data.dtype.kind == "f"]
    if not numeric:
        raise InputError("No point of this sweep has a result to draw. See its status and message.")
    variable = checks.one_of("variable", variable or numeric[0], numeric)
    parameters = [name for name in stored_settings(dataset)["parameters"] if name in dataset.dims]
    if not parameters:
        raise InputError(
            "This selection of the sweep is a single point, so there is nothing to draw."
        )
    shown = dataset[[variable, *({"growth_rate"} & set(numeric) - {variable})]]
    if "t" in shown.dims:
        shown = shown.isel(t=-1)
    shown = shown.mean([dim for dim in shown.dims if dim not in parameters]).sortby(parameters)
    # Long axes of numbers go on the axes; what remains tells lines, or maps, apart.
    scales = [p for p in parameters if shown[p].dtype.kind in "iuf" and shown.sizes[p] > 2]
    axes = scales[:2] or [max(parameters, key=lambda name: shown.sizes[name])]
    others = [name for name in parameters if name not in axes]
    cases = [
        dict(zip(others, values, strict=True))
        for values in itertools.product(*(shown[p].values for p in others))
    ]
    if len(cases) > (_MOST_LINES if len(axes) == 1 else _MOST_MAPS):
        raise InputError(
            f"The sweep has too many values of {', '.join(others)} for one figure. Select some "
            f"first: plot_sweep(dataset.isel({{{others[0]!r}: 0}}))."
        )
    panels = canvas.panels(1 if len(axes) == 1 else len(cases))
    label = Units.of(stored_model(dataset)).label(variable)
    for number, case in enumerate(cases):
        name = ", ".join(f"{key} = {value}" for key, value in case.items())
        if len(axes) == 1:
            _draw_line(panels[0], shown.sel(case), variable, name, number == len(cases) - 1)
            panels[0].set_ylabel(label)
        else:
            _draw_map(panels[number], shown.sel(case).transpose(*axes[::-1]), variable, label)
            panels[number].set_title(name)


def _set_axis(panel: Axes, which: str, coordinate: xr.DataArray) -> None:
    values = coordinate.values
    panel.set(**{f"{which}label": style.parameter_label(str(coordinate.name))})
    if values.dtype.kind in "iuf" and values.size > 2 and values[-1] > 8 * values[0] > 0:
        steps = np.diff(values)
        if steps[-1] > 2 * steps[0]:
            style.plain_log_axis(panel, which, values[-1] / values[0])


def _draw_line(panel: Axes, data: xr.Dataset, variable: str, name: str, last: bool) -> None:
    coordinate = data[data[variable].dims[0]]
    x, values = coordinate.values, data[variable].values
    (line,) = panel.plot(x, values, "o-", markersize=4, label=name or None)
    _set_axis(panel, "x", coordinate)
    if "growth_rate" in data and x.dtype.kind in "iuf":
        rates = data["growth_rate"].values
        for k in np.flatnonzero(rates[:-1] * rates[1:] < 0):
            crossing = x[k] + (x[k + 1] - x[k]) * rates[k] / (rates[k] - rates[k + 1])
            panel.axvline(crossing, color=line.get_color(), linestyle="--", linewidth=1)
        unstable = rates >= 0
        panel.plot(
            x[unstable], values[unstable], "o", markersize=6, color=line.get_color(), mfc="w"
        )
        if last:
            panel.plot([], [], "o", color="0.3", mfc="w", label="unstable")
            panel.plot([], [], "--", color="0.3", linewidth=1, label="stability boundary")
    if panel.get_legend_handles_labels()[0]:
        panel.legend()


def _draw_map(panel: Axes, data: xr.Dataset, variable: str, label: str) -> None:
    y, x = (data[dim] for dim in data[variable].dims)
    values = np.ma.masked_invalid(data[variable].values)
    norm, colours = Normalize(), style.SEQUENTIAL
    if variable == "growth_rate" and values.count():
        # Growth can be far faster than decay; this scale keeps both readable, with white at 0.
        limit, typical = np.abs(values).max(), np.ma.median(np.abs(values))
        norm = (
            AsinhNorm(typical, -limit, limit) if limit > 10 * typical else Normalize(-limit, limit)
        )
        colours = style.DIVERGING
    panel.set_facecolor("0.6")
    mesh = panel.pcolormesh(
        style.edges(x.values), style.edges(y.values), values, norm=norm, cmap=colours
    )
    panel.figure.colorbar(mesh, ax=panel, label=label)
    _set_axis(panel, "x", x)
    _set_axis(panel, "y", y)
    handles: list = [] if values.count() == values.size else [Patch(color="0.6", label="no value")]
    if "growth_rate" in data and data["growth_rate"].min() < 0 < data["growth_rate"].max():
        panel.contour(x, y, data["growth_rate"], levels=[0], colors="black")
        handles += panel.plot([], [], color="black", label="stability boundary")
    if handles:
        panel.legend(handles=handles)
