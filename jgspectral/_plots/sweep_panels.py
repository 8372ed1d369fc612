"""One line or one map of a sweep, with the boundary of stability."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import AsinhNorm, Normalize
from matplotlib.patches import Patch

from . import style
from .species import legend_entry


def _set_axis(panel: Axes, which: str, coordinate: xr.DataArray) -> None:
    values = coordinate.values
    getattr(panel, f"set_{which}label")(
        style.parameter_label(str(coordinate.name)), parse_math=False
    )
    if values.dtype.kind in "iuf" and values.size > 2 and values[-1] > 8 * values[0] > 0:
        steps = np.diff(values)
        if steps[-1] > 2 * steps[0]:
            style.plain_log_axis(panel, which, values[-1] / values[0])


def draw_line(
    panel: Axes, data: xr.Dataset, variable: str, boundary: str = "", **options: Any
) -> None:
    coordinate = data[data[variable].dims[0]]
    x, values = coordinate.values, data[variable].values
    options = {"marker": "o", "markersize": 4, **options}
    (line,) = panel.plot(x, values, **options)
    _set_axis(panel, "x", coordinate)
    if "growth_rate" in data and x.dtype.kind in "iuf":
        rates = data["growth_rate"].values
        for k in np.flatnonzero(rates[:-1] * rates[1:] < 0):
            crossing = x[k] + (x[k + 1] - x[k]) * rates[k] / (rates[k] - rates[k + 1])
            panel.axvline(crossing, color=boundary or line.get_color(), linestyle="--", linewidth=1)
        unstable = rates >= 0
        panel.plot(
            x[unstable], values[unstable], "o", markersize=6, color=line.get_color(), mfc="w"
        )


def stability_keys(data: xr.Dataset, axis: str) -> list[Any]:
    if "growth_rate" not in data or data[axis].dtype.kind not in "iuf":
        return []
    return [
        legend_entry("unstable", marker="o", linestyle="", color="0.3", mfc="w"),
        legend_entry("stability boundary", linestyle="--", color="0.3", linewidth=1),
    ]


def draw_map(panel: Axes, data: xr.Dataset, variable: str, label: str) -> list[Any]:
    """Draw one heat map, and return its entries for the legend."""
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
    panel.figure.colorbar(mesh, ax=panel).set_label(label, parse_math=False)
    _set_axis(panel, "x", x)
    _set_axis(panel, "y", y)
    handles: list = [] if values.count() == values.size else [Patch(color="0.6", label="no value")]
    if "growth_rate" in data and data["growth_rate"].min() < 0 < data["growth_rate"].max():
        panel.contour(x, y, data["growth_rate"], levels=[0], colors="black")
        handles.append(legend_entry("stability boundary", color="black"))
    return handles
