"""Yield and biomass against the effort of a gear."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from .._io.netcdf import stored_model, stored_settings
from . import style
from .canvas import Canvas
from .species import legend_entry, line_styles
from .units import Units

_BOLD: dict[str, Any] = {"linewidth": 2.2, "zorder": 3}


def draw_yield_curve(canvas: Canvas, dataset: xr.Dataset) -> None:
    """The curve of one species has the first panel to itself, and the others are in the second."""
    settings, units = stored_settings(dataset), Units.of(stored_model(dataset))
    everyone, whose = settings["names"], settings["species"]
    names, styles = canvas.selected(everyone), line_styles(everyone)
    subject = names[0] if len(names) == 1 else whose if whose in names else None
    if subject:
        styles = {k: v | (_BOLD if k == subject else {"linewidth": 1}) for k, v in styles.items()}
    is_maximised = subject == whose or len(everyone) == 1
    reach = linear_reach(dataset) if subject and is_maximised else dataset["efforts"].values[-1]
    dataset = dataset.isel(sample=slice(np.searchsorted(dataset["efforts"].values, reach) + 1))
    catches, stocks = canvas.panels(2)
    efforts, keys = dataset["efforts"].values, []

    for name in [subject] if subject else names:
        yields = units.shown("yield", dataset["yields"].sel(species=name))
        catches.plot(efforts, yields, **styles[name])
        if subject:  # the first and last dots lie on the frame
            dots = efforts[efforts <= reach], yields[efforts <= reach]
            catches.scatter(*dots, s=14, color=styles[name]["color"], clip_on=False, zorder=4)
    title = f"Steady yield of {subject}" if subject and len(everyone) > 1 else "Steady yield"
    if is_maximised:
        title += _mark_maximum(catches, dataset, units, with_total=not subject)
    catches.set_title(title, parse_math=False)
    catches.set_ylim(bottom=0)
    units.label_axes(catches, y="yield")

    _draw_stocks(stocks, dataset.sel(species=names), styles, units, bool(subject))
    for name in names:
        collapse = float(dataset["collapse_efforts"].sel(species=name))
        if 0 < collapse <= reach:
            for panel in (stocks, catches) if subject in (None, name) else (stocks,):
                place: dict = {"transform": panel.get_xaxis_transform(), "clip_on": False}
                panel.plot(collapse, 0, "x", color=styles[name]["color"], zorder=5, **place)
            keys = [legend_entry("dies out", marker="x", linestyle="", color="0.3")]
    for panel in (catches, stocks):
        style.effort_axis(panel, settings["parameter"], efforts, reach if subject else None)
    species = _entries(dataset, names, styles) if len(everyone) > 1 else []
    if subject:
        canvas.legend(stocks, keys, shared=True, own=species)
    else:
        canvas.legend(catches, species + keys, shared=True)
    canvas.title(style.caption(settings))


def linear_reach(dataset: xr.Dataset) -> float:
    """Where a linear axis of effort ends. The scan may go so far that its peak would be lost."""
    efforts = dataset["efforts"].values
    ends = [efforts[-1], *efforts[efforts > 5 * float(dataset["effort"])]]
    if (whose := stored_settings(dataset)["species"]) is not None:
        ends.append(1.1 * float(dataset["collapse_efforts"].sel(species=whose)))
    return min(end for end in ends if end > 0)


def _mark_maximum(panel: Axes, dataset: xr.Dataset, units: Units, with_total: bool) -> str:
    """Mark the greatest yield, and return the end of the title."""
    if with_total:
        total = units.shown("yield", dataset["curve"])
        panel.plot(dataset["efforts"], total, color="k", label="all species", **_BOLD)
    if np.isnan(best := float(dataset["effort"])):
        return ": no maximum"
    panel.plot(best, units.shown("yield", dataset["maximum"]), "ko", mfc="w", zorder=6)
    return f": greatest at {best:.3g}"


def _draw_stocks(
    panel: Axes, dataset: xr.Dataset, styles: dict[str, Any], units: Units, has_subject: bool
) -> None:
    """Beside one species' curve, stocks are relative, so that small ones show their response."""
    names = dataset["species"].values.tolist()
    stocks = units.shown("biomass", dataset["biomass"].transpose("species", ...).values)
    is_present = (stocks > 0).any(axis=1)
    is_relative = has_subject and len(names) > 1 and (stocks[is_present, 0] > 0).all()
    if is_relative:
        stocks = stocks / style.gapped(stocks[:, :1])
    for name, stock in zip(names, stocks, strict=True):
        panel.plot(dataset["efforts"], stock, **styles[name])
    style.amount_axis(panel, "y", stocks, 2)
    units.label_axes(panel, y="biomass over that at zero effort" if is_relative else "biomass")
    panel.set_title("Steady biomass")


def _entries(dataset: xr.Dataset, names: list[str], styles: dict[str, Any]) -> list[Artist]:
    is_extinct = dataset["collapse_efforts"].sel(species=names).values == 0
    return [
        legend_entry(name + " (extinct)" * bool(extinct), **styles[name])
        for name, extinct in zip(names, is_extinct, strict=True)
    ]
