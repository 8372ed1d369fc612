"""Realisations over the deterministic solution, and linear-noise fluctuations."""

import numpy as np
import xarray as xr

from .._io.netcdf import stored_model, stored_settings
from . import style
from .canvas import Canvas
from .run import draw_history
from .spectra import Spectra, mass_axis, shade_sizes
from .units import Units

_PROCESS_NAMES = {
    "individuals": "individual-based process",
    "lattice": "master equation",
    "langevin": "Langevin equation",
}


def draw_simulation(canvas: Canvas, dataset: xr.Dataset) -> None:
    model, settings = stored_model(dataset), stored_settings(dataset)
    t, x = dataset["t"].values, dataset["x"].values
    counts = dataset["counts"].values.reshape(-1, t.size, x.size)
    free, colour = x > model.free_from, style.COLOURS[0]
    spectrum, totals, history = canvas.panels(3, height=2.5)
    units, last, mass = Units.of(model), Spectra.last_in(dataset), np.exp(x)
    weight = mass if canvas.spectrum == "biomass" else np.ones(x.size)
    shown = counts[:30]
    for index, run in enumerate(shown):
        label = None if index else f"{len(shown)} realisation{'s' * (len(shown) > 1)}"
        options: dict = {"color": colour, "alpha": max(0.25, len(shown) ** -0.5), "label": label}
        amounts = style.gapped(run[-1] * weight)
        spectrum.plot(mass, amounts, ".-", markersize=3, linewidth=0.8, **options)
        totals.plot(t, run[:, free].sum(axis=1), linewidth=0.8, **options)
    if "expected" in dataset:
        expected = dataset["expected"].values
        amounts = style.gapped(expected[-1] * weight)
        spectrum.plot(mass, amounts, color="black", label="deterministic")
        totals.plot(t, expected[:, free].sum(axis=1), color="black", label="deterministic")
    mass_axis(spectrum, units, last.span, model.x_min)
    seen = mass >= spectrum.get_xlim()[0] / np.exp(settings["bin_width"])
    top = (np.maximum(1, counts.max(axis=(0, 1))) * weight)[seen].max()
    spectrum.set(yscale="log", ylim=(weight[seen].min() / 2, 2 * top))
    spectrum.set_title(f"Spectrum at $t$ = {t[-1]:g}")
    units.label_axes(spectrum, y=f"{canvas.spectrum or 'number'}_in_bin")
    units.label_axes(totals, "time", "individuals that are not held")
    totals.set_title("Abundance")
    canvas.legend(spectrum, shade_sizes(spectrum, last))
    canvas.legend(totals)
    draw_history(history, model, t, x, dataset["u"].values.reshape(counts.shape)[0], decades=3)
    history.set_title("Size against time, first realisation")
    process = _PROCESS_NAMES[settings["process"]]
    canvas.title(f"{process}, volume {settings['volume']:.5g}, seed {settings['seed']}")


def draw_fluctuations(canvas: Canvas, dataset: xr.Dataset, spectrum: xr.Dataset | None) -> None:
    noise, second = canvas.panels(2)
    units = Units.of(stored_model(dataset))
    last = dataset.isel(t=-1) if "t" in dataset.dims else dataset
    mean = last["mean"].values
    biomass = mean * np.exp(last["x"].values)
    cells = np.flatnonzero(biomass > 1e-4 * biomass.max())
    x, covariance = last["x"].values[cells], last["covariance"].values[np.ix_(cells, cells)]
    noise.axhline(1, color="0.4", linewidth=1, label="Poisson")
    # A narrow cell is nearly Poisson whatever the model, so the bands have widths of their own.
    dx = stored_settings(dataset)["dx"]
    whole = last["covariance"].values
    for count in sorted({max(1, round(width / dx)) for width in (0.25, 1)}):
        low = cells[np.isin(cells + count - 1, cells)]
        centres = np.exp(last["x"].values[low] + (count - 1) * dx / 2)
        variance = np.array([whole[k : k + count, k : k + count].sum() for k in low])
        numbers = np.convolve(mean, np.ones(count), "valid")[low]
        noise.plot(centres, variance / numbers, label=f"bands {count * dx:.2g} wide in log mass")
    units.label_axes(noise, "mass", "variance of the count over its mean")
    noise.set_title(
        f"Fluctuations at $t$ = {float(last['t']):g}" if "t" in last else "Fluctuations"
    )
    canvas.legend(noise)
    if spectrum is not None:
        frequency = spectrum["frequency"].values[1:]
        shares = np.array([(p / p.integrate("frequency")).values[1:] for p in spectrum.values()])
        shown = (shares * frequency > 0.005).any(axis=0)  # where the variance lies
        shown = frequency <= frequency[shown].max(initial=frequency[0])
        for name, share in zip(spectrum.data_vars, shares, strict=True):
            second.plot(frequency[shown], style.gapped(share[shown]), label=name)
        second.set(xscale="log", yscale="log")
        second.set(xlabel=r"angular frequency, $\omega$ (per unit time)")
        second.set(ylabel="power over the variance (time)", title="Power spectra of the totals")
        canvas.legend(second)
    else:
        deviation = np.sqrt(np.where(np.diag(covariance) > 1e-300, np.diag(covariance), np.inf))
        correlation = covariance / np.outer(deviation, deviation)
        np.fill_diagonal(correlation, np.nan)
        limit = np.nanmax(np.abs(correlation), initial=1e-3)
        borders, colours = np.exp(style.edges(x)), {"vmin": -limit, "vmax": limit}
        mesh = second.pcolormesh(borders, borders, correlation, cmap=style.DIVERGING, **colours)
        second.figure.colorbar(mesh, ax=second, label="correlation between two cells")
        units.label_axes(second, "mass", "mass")
        second.set_title("Correlations")
