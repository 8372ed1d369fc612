"""The picture of a sweep: lines over one parameter, or heat maps over two."""

import itertools
from typing import Any

import numpy as np
import xarray as xr

from .._io.netcdf import stored_model, stored_settings
from .._tools import checks
from .._tools.errors import InputError
from . import style
from .canvas import Canvas
from .species import colour_of, legend_entry, line_styles, variant, with_note
from .sweep_panels import draw_line, draw_map, stability_keys
from .units import Units

_MOST_LINES, _MOST_PANELS = 7, 4


def reduced(dataset: xr.Dataset, variable: str | None) -> tuple[xr.Dataset, str, list[str]]:
    """Reduce a sweep to one variable, and any growth rate, over the parameters and the species.

    Returns that dataset, the name of the variable and the names of the parameters.
    """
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
    if not is_by_species and "species" in dataset.dims and canvas.has_selection:
        raise InputError(
            f"{variable} is one number for the whole web. Leave species out, or choose a variable "
            "such as biomass."
        )
    names = canvas.selected(shown["species"].values.tolist() if is_by_species else [])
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
    units = Units.of(model)
    label = units.label(variable)
    shown = shown.assign({variable: units.shown(variable, shown[variable])})
    parts = {", ".join(f"{k} = {v}" for k, v in case.items()): shown.sel(case) for case in cases}
    notes = _extinctions(dataset, names)
    if len(axes) == 2:
        _draw_maps(canvas, parts, {k: with_note(k, notes) for k in names}, variable, axes, label)
    elif len(names) > 1:
        styles = line_styles(dict.fromkeys([*getattr(model, "species", ()), *names]))
        _draw_species(
            canvas, parts, {k: (with_note(k, notes), styles[k]) for k in names}, variable, label
        )
    else:
        (panel,) = canvas.panels()
        colour = colour_of(model, names[0] if names else None)
        for number, (name, part) in enumerate(parts.items()):
            look = variant(colour, number, len(parts)) if hasattr(model, "species") else {}
            own = part.sel(species=names[0]) if names else part
            draw_line(panel, own, variable, "0.3" if look else "", label=name, **look)
        panel.set_ylabel(label, parse_math=False)
        panel.set_title("".join(with_note(k, notes) for k in names), parse_math=False)
        canvas.legend(panel, stability_keys(shown, axes[0]))


def _extinctions(dataset: xr.Dataset, names: list[str]) -> dict[str, str]:
    if "species" not in getattr(dataset.get("biomass"), "dims", ()):
        return {}
    biomass = {name: dataset["biomass"].sel(species=name) for name in names}
    return {
        name: "extinct in part" if (values > 0).any() else "extinct"
        for name, values in biomass.items()
        if (values == 0).any()
    }


def _draw_species(
    canvas: Canvas, parts: dict[str, xr.Dataset], lines: dict[str, Any], variable: str, label: str
) -> None:
    """A panel for each part, with a line for each species. ``lines`` has labels and styles."""
    panels = canvas.panels(len(parts))
    tables = [
        part[variable].sel(species=list(lines)).transpose("species", ...) for part in parts.values()
    ]
    series = np.concatenate([table.values for table in tables])
    for panel, (title, part) in zip(panels, parts.items(), strict=True):
        for name, (_, options) in lines.items():
            own = part.sel(species=name)
            draw_line(panel, own, variable, boundary="0.3", markersize=3, **options)
        if not (series < 0).any():
            style.amount_axis(panel, "y", series)
        panel.set_ylabel(label, parse_math=False)
        panel.set_title(title, parse_math=False)
    handles = [legend_entry(text, **options) for text, options in lines.values()]
    canvas.legend(panels[0], handles + stability_keys(part, str(tables[0].dims[1])), shared=True)


def _draw_maps(
    canvas: Canvas,
    parts: dict[str, xr.Dataset],
    names: dict[str, str],
    variable: str,
    axes: list[str],
    label: str,
) -> None:
    """A heat map for each part, or for each species. ``names`` has the titles of the species."""
    if names:
        parts = {
            ", ".join(filter(None, [names[name], title])): part.sel(species=name)
            for title, part in parts.items()
            for name in names
        }
    is_small = len(names) > 1 and canvas.is_whole
    panels = (canvas.small_panels if is_small else canvas.panels)(len(parts))
    handles = []
    for panel, (title, part) in zip(panels, parts.items(), strict=True):
        data = part.transpose(*axes[::-1])
        handles += draw_map(panel, data, variable, "" if is_small else label)
        panel.set_title(title, parse_math=False)
        if is_small:
            panel.set(xlabel="", ylabel="")
    if is_small:
        canvas.shared_labels(*map(style.parameter_label, axes))
        canvas.title(label)
    canvas.legend(panels[0], handles, shared=len(parts) > 1)
