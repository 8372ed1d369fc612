"""Elasticities as a table of colours, and responses against frequency."""

import numpy as np
import xarray as xr

from .._io.netcdf import stored_model, stored_settings
from .._tools import checks
from . import page, style
from .canvas import Canvas
from .species import legend_entry, line_styles
from .units import Units

_MOST_COLUMNS, _MOST_ROWS = 13, 45  # beyond which the cells are too small to write in


def draw_sensitivity(canvas: Canvas, dataset: xr.Dataset, variable: str | None = None) -> None:
    """A web shows one indicator for each species, and a Model all its indicators."""
    indicators = [str(name) for name in dataset.data_vars]
    chosen = checks.one_of("variable", variable or "biomass", indicators)
    everyone = dataset["species"].values.tolist() if "species" in dataset.dims else []
    if names := canvas.selected(everyone):
        table, what = dataset[chosen].sel(species=names).rename(species="column"), chosen
    else:
        everyone = indicators
        table = dataset[[variable] if variable else indicators].to_dataarray("column")
        what = "indicators"
    if "parameter" not in table.dims:
        table = table.expand_dims("parameter")
    what = what.replace("_", " ")
    if "frequency" in table.dims:
        _draw_responses(canvas, table, everyone, what, Units.of(stored_model(dataset)))
    else:
        _draw_table(canvas, table.transpose("parameter", "column"), what)
    canvas.title(style.caption(stored_settings(dataset)))


def _draw_table(canvas: Canvas, table: xr.DataArray, what: str) -> None:
    rows, columns = table.shape
    (panel,) = canvas.panels(width=page.WIDTH, lines=rows + 4)
    is_complex = table.dtype.kind == "c"
    values = np.abs(table.values) if is_complex else table.values
    most = np.abs(np.nan_to_num(values)).max() or 1.0
    colours = ("Reds", 0) if is_complex else (style.DIVERGING, -most)
    mesh = panel.imshow(values, cmap=colours[0], vmin=colours[1], vmax=most, aspect="auto")
    label = (
        f"amplification at ω = {float(table['frequency']):g}" if is_complex else "d ln y / d ln p"
    )
    panel.figure.colorbar(mesh, ax=panel, label=label)
    has_room = columns <= _MOST_COLUMNS and rows <= _MOST_ROWS
    for (row, column), value in np.ndenumerate(values if has_room else values[:0]):
        text = "–" if np.isnan(value) else f"{round(value, 2) + 0:.2f}".replace("-", "−")
        colour = "w" if abs(value) > 0.6 * most else "k"
        panel.text(column, row, text, ha="center", va="center", color=colour, size=page.SMALL_TYPE)
    labels = [
        name.replace("_", " ") if what == "indicators" else name for name in table["column"].values
    ]
    panel.set_xticks(range(columns), labels, rotation=45, ha="right", parse_math=False)
    panel.set_yticks(range(rows), table["parameter"].values, parse_math=False)
    panel.set(xlabel="indicator" if what == "indicators" else "species", ylabel="parameter")
    panel.set_title(f"{'Response' if is_complex else 'Elasticity'} of {what}")


def _draw_responses(
    canvas: Canvas, table: xr.DataArray, everyone: list[str], what: str, units: Units
) -> None:
    styles, names = line_styles(everyone), table["column"].values.tolist()
    table, panels = table.sortby("frequency"), canvas.small_panels(table.sizes["parameter"])
    omegas = table["frequency"].values
    for panel, path in zip(panels, table["parameter"].values, strict=True):
        for name in names:
            gains = np.abs(table.sel(parameter=path, column=name))
            panel.plot(omegas, gains, marker="o" * (omegas.size < 3), **styles[name])
        if omegas[0] > 0 and omegas[-1] > 20 * omegas[0]:
            style.plain_log_axis(panel, "x", omegas[-1] / omegas[0])
        panel.set_ylim(bottom=0)
        panel.set_title(path, parse_math=False)
    canvas.shared_labels(units.label("angular_frequency"), f"amplification in {what}, |H|")
    canvas.legend(panels[0], [legend_entry(name, **styles[name]) for name in names], shared=True)
