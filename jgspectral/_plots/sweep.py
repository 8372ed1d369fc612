"""A sweep: lines over one parameter, or heat maps over two. Those of a web are by species."""

import itertools
from typing import Any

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
from .species import key, line_looks, noted, room_for
from .units import Units

_MOST_LINES, _MOST_PANELS = 7, 4


def reduced(dataset: xr.Dataset, variable: str | None) -> tuple[xr.Dataset, str, list[str]]:
    """The variable, with any growth rate, over the parameters and species; and their names."""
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
    if "species" in shown.coords and "species" not in shown.dims:  # the user has selected one
        shown = shown.assign({variable: shown[variable].expand_dims("species")})
    averaged = [dim for dim in shown.dims if dim not in (*parameters, "species")]
    return shown.mean(averaged).sortby(parameters), variable, parameters


def draw_sweep(canvas: Canvas, dataset: xr.Dataset, variable: str | None) -> None:
    shown, variable, parameters = reduced(dataset, variable)
    model = stored_model(dataset)
    is_by_species = "species" in shown[variable].dims
    if not is_by_species and "species" in dataset.dims and canvas.has_choice:
        raise InputError(
            f"{variable} is one number for the whole web. Leave species out, or choose a variable "
            "such as biomass."
        )
    names = canvas.chosen(shown["species"].values.tolist() if is_by_species else [])
    # Long axes of numbers go on the axes; what remains tells lines, or maps, apart.
    scales = [p for p in parameters if shown[p].dtype.kind in "iuf" and shown.sizes[p] > 2]
    axes = scales[:2] or [max(parameters, key=lambda name: shown.sizes[name])]
    others = [name for name in parameters if name not in axes]
    cases = [
        dict(zip(others, values, strict=True))
        for values in itertools.product(*(shown[p].values for p in others))
    ]
    most = (_MOST_PANELS, 1) if len(names) > 1 else (_MOST_LINES, _MOST_PANELS)
    if len(cases) > most[len(axes) - 1]:
        raise InputError(
            f"The sweep has too many values of {', '.join(others)} for one figure. Select some "
            f"first: plot_sweep(dataset.isel({{{others[0]!r}: 0}}))."
        )
    label = Units.of(model).label(variable)
    parts = {", ".join(f"{k} = {v}" for k, v in case.items()): shown.sel(case) for case in cases}
    if len(axes) == 2:
        _draw_maps(canvas, parts, names, variable, axes, label)
    elif len(names) > 1:
        looks = line_looks(dict.fromkeys([*getattr(model, "species", ()), *names]))
        notes = _extinctions(dataset, names)
        _draw_species(
            canvas, parts, {k: (noted(k, notes), looks[k]) for k in names}, variable, label
        )
    else:
        (panel,) = canvas.panels()
        for name, part in parts.items():
            _draw_line(panel, part.sel(species=names[0]) if names else part, variable, label=name)
        panel.set_ylabel(label, parse_math=False)
        panel.set_title("".join(map(str, names)), parse_math=False)
        canvas.legend(panel, _stability_keys(shown, axes[0]))


def _extinctions(dataset: xr.Dataset, names: list[str]) -> dict[str, str]:
    if "species" not in getattr(dataset.get("biomass"), "dims", ()):
        return {}
    biomass = {name: dataset["biomass"].sel(species=name) for name in names}
    return {
        name: "extinct at some values" if (values > 0).any() else "extinct"
        for name, values in biomass.items()
        if (values == 0).any()
    }


def _draw_species(
    canvas: Canvas, parts: dict[str, xr.Dataset], lines: dict[str, Any], variable: str, label: str
) -> None:
    """A panel for each part, with a line for each species. ``lines`` has their labels and looks."""
    size: dict[str, Any] = room_for(list(lines), len(parts)) | {"width_ratios": None}
    panels = canvas.panels(len(parts), **size)
    tables = [
        part[variable].sel(species=list(lines)).transpose("species", ...) for part in parts.values()
    ]
    series = np.concatenate([table.values for table in tables])
    for panel, (title, part) in zip(panels, parts.items(), strict=True):
        for name, (_, look) in lines.items():
            _draw_line(
                panel, part.sel(species=name), variable, boundary="0.3", markersize=3, **look
            )
        if not (series < 0).any():
            style.amount_axis(panel, "y", series)
        panel.set_ylabel(label, parse_math=False)
        panel.set_title(title, parse_math=False)
    handles = [key(text, **look) for text, look in lines.values()]
    canvas.legend(panels[0], handles + _stability_keys(part, str(tables[0].dims[1])), beside=True)


def _draw_maps(
    canvas: Canvas,
    parts: dict[str, xr.Dataset],
    names: list[str],
    variable: str,
    axes: list[str],
    label: str,
) -> None:
    """One for each part, or for each species."""
    if names:
        parts = {
            ", ".join(filter(None, [str(name), title])): part.sel(species=name)
            for title, part in parts.items()
            for name in names
        }
    is_small = len(names) > 1 and canvas.is_own
    panels = (canvas.small_panels if is_small else canvas.panels)(len(parts))
    handles = []
    for panel, (title, part) in zip(panels, parts.items(), strict=True):
        data = part.transpose(*axes[::-1])
        handles += _draw_map(panel, data, variable, "" if is_small else label)
        panel.set_title(title, parse_math=False)
        if is_small:
            panel.set(xlabel="", ylabel="")
    if is_small:
        canvas.shared_labels(*map(style.parameter_label, axes))
        canvas.title(label)
    canvas.legend(panels[0], handles, beside=is_small)


def _set_axis(panel: Axes, which: str, coordinate: xr.DataArray) -> None:
    values = coordinate.values
    getattr(panel, f"set_{which}label")(
        style.parameter_label(str(coordinate.name)), parse_math=False
    )
    if values.dtype.kind in "iuf" and values.size > 2 and values[-1] > 8 * values[0] > 0:
        steps = np.diff(values)
        if steps[-1] > 2 * steps[0]:
            style.plain_log_axis(panel, which, values[-1] / values[0])


def _draw_line(
    panel: Axes, data: xr.Dataset, variable: str, boundary: str = "", **look: Any
) -> None:
    coordinate = data[data[variable].dims[0]]
    x, values = coordinate.values, data[variable].values
    look = {"marker": "o", "markersize": 4} | look
    (line,) = panel.plot(x, values, **look)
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


def _stability_keys(data: xr.Dataset, axis: str) -> list[Any]:
    if "growth_rate" not in data or data[axis].dtype.kind not in "iuf":
        return []
    return [
        key("unstable", marker="o", linestyle="", color="0.3", mfc="w"),
        key("stability boundary", linestyle="--", color="0.3", linewidth=1),
    ]


def _draw_map(panel: Axes, data: xr.Dataset, variable: str, label: str) -> list[Any]:
    """Returns its entries for the legend."""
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
        handles.append(key("stability boundary", color="black"))
    return handles
