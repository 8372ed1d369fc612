"""A measured spectrum and the power law fitted to it."""

import re
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator

from .._io.netcdf import stored_settings
from .._tools.types import Array
from . import style
from .canvas import Canvas


def draw_fit(canvas: Canvas, dataset: xr.Dataset, masses: Array, curves: list[Array]) -> None:
    """Draw the number of individuals above each mass. ``curves`` are the fit and its interval."""
    count, (low, high) = dataset["count"].values, dataset["interval"].values

    def above(ends: Array) -> Array:
        order = np.argsort(ends)
        totals = np.append(np.cumsum(count[order][::-1])[::-1], 0)
        return totals[np.searchsorted(ends[order], masses * (1 - 1e-12))]

    at_least, at_most = above(dataset["lower"].values), above(dataset["upper"].values)
    (panel,) = canvas.panels()
    label = "data" if (at_least == at_most).all() else "data, within the width of their bins"
    floor = at_most[at_most > 0].min() / 3
    band = np.maximum(at_least, floor / 2), np.maximum(at_most, floor / 2)
    panel.fill_between(masses, *band, color=style.COLOURS[5], linewidth=2, label=label)
    fitted: dict[str, Any] = {"color": style.COLOURS[1]}
    panel.plot(
        masses,
        style.gapped(curves[0]),
        label=f"fit, γ = {float(dataset['gamma']):.3f}",
        **fitted,
    )
    interval = (
        f"{100 * stored_settings(dataset)['confidence']:g}% interval, {low:.3f} to {high:.3f}"
    )
    for curve, name in zip(curves[1:], (interval, None), strict=True):
        panel.plot(masses, style.gapped(curve), "--", linewidth=0.9, label=name, **fitted)
    style.plain_log_axis(panel, "x", masses[-1] / masses[0])
    panel.set(yscale="log", ylim=(floor, 1.5 * count.sum()))
    panel.set(xlabel="body mass, $w$ (unit of the data)", ylabel="individuals of mass $w$ or more")
    panel.set_title("Bounded power law, by maximum likelihood")
    canvas.legend(panel)


def draw_group_fits(canvas: Canvas, dataset: xr.Dataset) -> None:
    """Each group's exponent and interval. Numbers, such as years, are placed by their value."""
    settings = stored_settings(dataset)
    labels = [str(label) for label in dataset["group"].values]
    gamma, low, high = (dataset[name].values for name in ("gamma", "gamma_low", "gamma_high"))
    is_numeric = all(re.fullmatch(r"-?\d{1,4}(\.\d+)?", label) for label in labels)
    places = np.array(labels if is_numeric else range(len(labels)), dtype=float)
    (panel,) = canvas.panels()
    doubtful = (dataset["message"].values != "") & np.isfinite(gamma)
    for selected, face, label in (
        (~doubtful & np.isfinite(gamma), style.COLOURS[0], "fit"),
        (doubtful, "white", "poor or doubtful fit"),
    ):
        if selected.any():
            panel.errorbar(
                places[selected],
                gamma[selected],
                np.array([gamma - low, high - gamma])[:, selected],
                fmt="o",
                color=style.COLOURS[0],
                markerfacecolor=face,
                markersize=4.5,
                capsize=2.5,
                label=label,
            )
    if is_numeric and len(labels) > 8:
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        panel.ticklabel_format(axis="x", useOffset=False)
    else:
        every = -(-len(labels) // 30)
        shown = [label if len(label) <= 24 else f"{label[:23]}…" for label in labels[::every]]
        turned: Any = {"rotation": 90} if len(shown) * max(map(len, shown)) > 50 else {}
        panel.set_xticks(places[::every], shown, parse_math=False, **turned)
        margin = np.ptp(places) / len(labels) / 2 or 1
        panel.set_xlim(places.min() - margin, places.max() + margin)
    panel.set_xlabel(settings["by"], parse_math=False)
    panel.set_ylabel(rf"exponent, $\gamma$, with its {100 * settings['confidence']:g}% interval")
    panel.set_title("Bounded power laws, by maximum likelihood")
    if doubtful.any():
        canvas.legend(panel, shared=True)
