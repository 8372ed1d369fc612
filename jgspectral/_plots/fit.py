"""A measured spectrum and the power law fitted to it."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from .._io.netcdf import stored_settings
from .._tools.types import Array
from . import style


def draw_fit(dataset: xr.Dataset, masses: Array, curves: list[Array]) -> Figure:
    """Numbers above each mass, which need no binning. ``curves``: the fit and its interval."""
    count, (low, high) = dataset["count"].values, dataset["interval"].values

    def above(ends: Array) -> Array:
        order = np.argsort(ends)
        totals = np.append(np.cumsum(count[order][::-1])[::-1], 0)
        return totals[np.searchsorted(ends[order], masses * (1 - 1e-12))]

    surely, possibly = above(dataset["lower"].values), above(dataset["upper"].values)
    figure, panel = style.new_figure()
    label = "data" if (surely == possibly).all() else "data, within the width of their bins"
    floor = possibly[possibly > 0].min() / 3
    band = np.maximum(surely, floor / 2), np.maximum(possibly, floor / 2)
    panel.fill_between(masses, *band, color=style.COLOURS[5], linewidth=2, label=label)
    fitted = {"color": style.COLOURS[1]}
    panel.plot(
        masses,
        style.positive(curves[0]),
        label=rf"fit, $\gamma$ = {float(dataset['gamma']):.3f}",
        **fitted,
    )
    interval = (
        f"{100 * stored_settings(dataset)['confidence']:g}% interval, {low:.3f} to {high:.3f}"
    )
    for curve, name in zip(curves[1:], (interval, None), strict=True):
        panel.plot(masses, style.positive(curve), "--", linewidth=0.9, label=name, **fitted)
    style.plain_log_axis(panel, "x", masses[-1] / masses[0])
    panel.set(yscale="log", ylim=(floor, 1.5 * count.sum()))
    panel.set(xlabel="body mass, $w$ (unit of the data)", ylabel="individuals of mass $w$ or more")
    panel.set_title("Bounded power law, by maximum likelihood")
    panel.legend(loc="lower left")
    return figure
