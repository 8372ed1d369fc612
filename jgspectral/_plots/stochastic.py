"""Realisations over the deterministic solution, and linear-noise fluctuations."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from .._io.netcdf import stored_model, stored_settings
from . import style

_PROCESS_NAMES = {
    "individuals": "individual-based process",
    "lattice": "master equation",
    "langevin": "Langevin equation",
}


def draw_simulation(dataset: xr.Dataset) -> Figure:
    model, settings = stored_model(dataset), stored_settings(dataset)
    t, x = dataset["t"].values, dataset["x"].values
    counts = dataset["counts"].values.reshape(-1, t.size, x.size)
    free, colour = x > model.free_from, style.COLOURS[0]
    figure, (spectrum, totals, history) = style.new_figure(1, 3, figsize=(15, 4.3))
    shown = counts[:30]
    for index, run in enumerate(shown):
        label = None if index else f"{len(shown)} realisation{'s' * (len(shown) > 1)}"
        look = {"color": colour, "alpha": max(0.25, len(shown) ** -0.5), "label": label}
        spectrum.plot(x, style.positive(run[-1]), ".-", markersize=3, linewidth=0.8, **look)
        totals.plot(t, run[:, free].sum(axis=1), linewidth=0.8, **look)
    if "expected" in dataset:
        expected = dataset["expected"].values
        spectrum.plot(x, style.positive(expected[-1]), color="black", label="deterministic")
        totals.plot(t, expected[:, free].sum(axis=1), color="black", label="deterministic")
    style.shade_held(spectrum, model)
    spectrum.set(yscale="log", ylim=(0.5, 2 * max(1, counts.max())), xlabel=style.X_LABEL)
    spectrum.set(ylabel="individuals in the bin", title=f"Spectrum at $t$ = {t[-1]:g}")
    totals.set(xlabel=style.T_LABEL, ylabel="individuals that are not held", title="Abundance")
    spectrum.legend(loc="upper right")
    totals.legend()
    biomass = (dataset["u"].values.reshape(counts.shape)[0] * np.exp(x))[:, free]
    style.heat_map(history, t, x[free], biomass, style.BIOMASS_LABEL, decades=3)
    history.set_title("Size against time, first realisation")
    process = _PROCESS_NAMES[settings["process"]]
    figure.suptitle(f"{process}, volume {settings['volume']:.5g}, seed {settings['seed']}")
    return figure


def draw_fluctuations(dataset: xr.Dataset) -> Figure:
    figure, (noise, second) = style.new_figure(1, 2)
    last = dataset.isel(t=-1) if "t" in dataset.dims else dataset
    mean = last["mean"].values
    biomass = mean * np.exp(last["x"].values)
    cells = np.flatnonzero(biomass > 1e-4 * biomass.max())
    x, covariance = last["x"].values[cells], last["covariance"].values[np.ix_(cells, cells)]
    noise.axhline(1, color="0.4", linewidth=1, label="Poisson")
    noise.plot(x, np.diag(covariance) / mean[cells], label="linear noise")
    noise.set(xlabel=style.X_LABEL, ylabel="variance of the count over its mean")
    noise.set_title(
        f"Fluctuations at $t$ = {float(last['t']):g}" if "t" in last else "Fluctuations"
    )
    noise.legend()
    if "power" in dataset:
        chosen = cells[np.linspace(0, cells.size - 1, 6).astype(int)[:-1]]
        for cell, colour in zip(chosen, style.ordered_colours(chosen.size), strict=True):
            label = f"$x$ = {float(last['x'][cell]):.3g}"
            second.plot(
                last["frequency"], last["power"][:, cell] / mean[cell], color=colour, label=label
            )
        second.set(xscale="log", yscale="log", xlabel=r"frequency, $\omega$ (per unit time)")
        second.set(ylabel="power over the mean count (time)", title="Power spectra")
        second.legend()
    else:
        deviation = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
        correlation = covariance / np.outer(deviation, deviation)
        np.fill_diagonal(correlation, np.nan)
        limit = np.nanmax(np.abs(correlation), initial=1e-3)
        mesh = second.pcolormesh(x, x, correlation, cmap=style.DIVERGING, vmin=-limit, vmax=limit)
        figure.colorbar(mesh, ax=second, label="correlation between two cells")
        second.set(xlabel=style.X_LABEL, ylabel=style.X_LABEL, title="Correlations")
    return figure
