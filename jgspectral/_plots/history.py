"""Stocks and catches through the years: fitted, forecast, or by gear."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from .._io.netcdf import stored_model, stored_settings
from .._tools import checks
from . import style
from .canvas import Canvas
from .species import HATCHES, legend_entry, line_styles, variant
from .units import Units


def _finish(panel: Axes, title: str) -> None:
    panel.set_title(title, parse_math=False)
    panel.set_ylim(bottom=0)
    panel.ticklabel_format(axis="x", useOffset=False)
    panel.locator_params(axis="x", integer=True)


def draw_history_fit(canvas: Canvas, dataset: xr.Dataset) -> None:
    """A panel for each series, with the observations and the web's values."""
    web = stored_model(dataset)
    table = dataset.drop_dims(["parameter", "other_parameter"]).to_dataframe()
    units, styles = Units.of(web), line_styles(web.species)
    names = canvas.selected(list(web.species))
    groups = table[table["species"].isin(names)].groupby(["quantity", "survey", "species"])
    keys = sorted(groups.groups, key=lambda key: (*key[:2], names.index(key[2])))
    is_one_quantity = table["quantity"].nunique() == 1
    panels = canvas.small_panels(max(len(keys), 1))
    for panel, (quantity, survey, name) in zip(panels, keys, strict=False):
        rows = groups.get_group((quantity, survey, name)).sort_values("time")
        colour = styles[name]["color"]
        fitted, observed = (
            units.shown(quantity, rows[k].to_numpy()) for k in ("fitted", "observed")
        )
        spread = np.exp(1.96 * np.sqrt(np.log1p(rows["cv"] ** 2)))
        panel.fill_between(
            rows["time"], fitted / spread, fitted * spread, color=colour, alpha=0.18, lw=0
        )
        panel.plot(rows["time"], fitted, color=colour, marker="_" * (len(rows) == 1))
        panel.plot(rows["time"], observed, "o", color="0.15", mfc="w", markersize=3, mew=0.7)
        _finish(panel, f"{name}, {survey}" if survey else name)
        if not is_one_quantity:
            units.label_axes(panel, y=quantity)
    canvas.shared_labels(
        units.label("time"), units.label(keys[0][0]) if is_one_quantity and keys else ""
    )
    handles = [
        legend_entry("observed", marker="o", linestyle="", color="0.15", mfc="w", markersize=4),
        legend_entry("fitted", color="0.3"),
        Patch(color="0.85", label="95% of the errors"),
    ]
    canvas.legend(panels[0], handles, shared=True)
    settings = stored_settings(dataset)
    canvas.title(style.caption(settings) + ", not converged" * (settings["status"] != "converged"))


def draw_forecast(canvas: Canvas, dataset: xr.Dataset, variable: str = "spawning_biomass") -> None:
    """A panel for each species, in which the scenarios and their bands differ by dashes."""
    web, settings = stored_model(dataset), stored_settings(dataset)
    units, styles = Units.of(web), line_styles(web.species)
    table = units.shown(
        variable, dataset[checks.one_of("variable", variable, [*map(str, dataset)])]
    )
    names = canvas.selected(dataset["species"].values.tolist())
    scenarios = dataset["scenario"].values
    panels = canvas.small_panels(len(names))
    for panel, name in zip(panels, names, strict=True):
        for k, scenario in enumerate(scenarios):
            own = table.sel(species=name, scenario=scenario)
            own = own.where(own["t"] >= settings["start"] - 1, drop=True) if k else own
            value, lower, upper = own.sel(estimate=["value", "lower", "upper"]).values
            panel.fill_between(
                own["t"], lower, upper, color=styles[name]["color"], alpha=0.15, lw=0
            )
            look = variant(styles[name]["color"], k, len(scenarios))
            panel.plot(own["t"], value, **look)
            panel.plot(own["t"], np.transpose([lower, upper]), linewidth=0.4, **look)
        panel.axvline(settings["start"], color="0.5", linewidth=0.6)
        _finish(panel, name)
    canvas.shared_labels(units.label("time"), units.label(variable))
    handles: list[Any] = [
        legend_entry(name, **variant("0.2", k, len(scenarios))) for k, name in enumerate(scenarios)
    ]
    canvas.legend(panels[0], [*handles, Patch(color="0.82", label="95% band")], shared=True)
    canvas.title(style.caption(settings))


def draw_annual_catch(canvas: Canvas, dataset: xr.Dataset) -> None:
    """A panel for each species, with its gears on top of each other."""
    web, years = stored_model(dataset), dataset["year"].values
    units, styles = Units.of(web), line_styles(web.species)
    names, table = canvas.selected(dataset["species"].values.tolist()), dataset["catch_by_gear"]
    is_used = table.any("year")
    # A hatching is worth its place only for gears that share a species.
    sharing = table["gear"].values[(is_used & (is_used.sum("gear") > 1)).any("species")].tolist()
    hatches = {gear: HATCHES[1 + k % (len(HATCHES) - 1)] for k, gear in enumerate(sharing)}
    panels = canvas.small_panels(len(names))
    for panel, name in zip(panels, names, strict=True):
        below = np.zeros(years.size)
        gears = table["gear"].values[is_used.sel(species=name)].tolist()
        for gear in gears:
            amounts = units.shown("catch", table.sel(species=name, gear=gear).values)
            look = {
                "facecolor": styles[name]["color"],
                "edgecolor": "w",
                "hatch": hatches.get(gear),
            }
            panel.bar(years, amounts, 1, below, linewidth=0.3, **look)
            below = below + amounts
        panel.set_xlim(years[0] - 0.5, years[-1] + 0.5)
        _finish(panel, f"{name}, by {gears[0]}" if len(gears) == 1 and gears != [name] else name)
    canvas.shared_labels("year", units.label("catch"))
    keys = [
        Patch(facecolor="0.5", edgecolor="w", hatch=each, label=gear)
        for gear, each in hatches.items()
    ]
    canvas.legend(panels[0], keys, shared=True)
    canvas.title(style.caption(stored_settings(dataset)))
