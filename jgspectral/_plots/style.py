"""What all figures share: size, labels, colours, axis limits and saving."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from .._io.files import replacing
from .._model.model import Model
from .._tools.errors import InputError
from .._tools.types import Array, PathLike

X_LABEL = r"log body mass, $x = \ln(w/w_0)$"
T_LABEL = "time, $t$ (model units)"
U_LABEL = "density, $u$ (per volume per unit $x$)"
BIOMASS_LABEL = r"biomass, $u\,e^x$ ($w_0$ per volume per unit $x$)"
GROWTH_LABEL = r"growth rate, Re $\lambda$ (per unit time)"
EQUATION_NAMES = {
    "jump": "jump-growth equation",
    "mvf": "McKendrick–von Foerster equation",
    "diffusion": "diffusion approximation",
}
_PARAMETER_LABELS = {
    "kernel.width": r"diet breadth, $\sigma$ (log mass)",
    "kernel.mass_ratio": "predator:prey mass ratio, $B$",
    "efficiency": "efficiency, $K$",
    "search_exponent": r"search exponent, $\alpha$",
    "search_volume": "search volume, $A$ (volume per unit time)",
    "fishing.effort": "fishing effort (per unit time)",
}

# Okabe and Ito's palette, and two maps that also stay distinct with colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
SEQUENTIAL = "viridis"
DIVERGING = "RdBu_r"


def new_figure(rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, Any]:
    """A figure with panels sized for a slide, and its axes."""
    options.setdefault("figsize", (5.6 * columns + 0.6, 4.3 * rows))
    try:
        figure, axes = plt.subplots(rows, columns, layout="constrained", **options)
    except ImportError:  # MPLBACKEND is that of a notebook in another environment
        plt.switch_backend("agg")
        figure, axes = plt.subplots(rows, columns, layout="constrained", **options)
    for panel in np.ravel(axes):
        panel.set_prop_cycle(color=COLOURS)
    return figure, axes


def caption(settings: Mapping[str, Any]) -> str:
    return f"{EQUATION_NAMES[settings['equation']]}, Δ = {settings['dx']:g}"


def parameter_label(name: str) -> str:
    return _PARAMETER_LABELS.get(name, name)


def ordered_colours(count: int) -> Array:
    return plt.get_cmap(SEQUENTIAL)(np.linspace(0.88, 0, count))


def positive(values: Array) -> Array:
    """Zeros as gaps, for a log axis."""
    return np.where(values > 0, values, np.nan)


def plain_log_axis(panel: Axes, which: str, ratio: float) -> None:
    """A log scale whose ends differ by ``ratio``. Short ones are labelled 1, 2, 5, 10, …"""
    panel.set(**{f"{which}scale": "log"})
    if ratio < 300:
        axis = getattr(panel, f"{which}axis")
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")


def shade_held(panel: Axes, model: Model) -> None:
    if model.free_from > model.x_min:
        panel.axvspan(model.x_min, model.free_from, color="0.92", label="held", zorder=0)
    panel.set_xlim(model.x_min, model.x_max)


def spectrum_axes(panel: Axes, model: Model, x: Array, u: Array) -> None:
    """Label a plot of u against x, shade the held sizes, and cut off the vanishing tail."""
    shade_held(panel, model)
    # The tail begins where biomass, rather than u, has fallen far below its peak.
    biomass = u * np.exp(x)
    body = u[biomass > 1e-6 * biomass.max()]
    panel.set(yscale="log", ylim=log_limits(body, 40))
    panel.set(xlabel=X_LABEL, ylabel=U_LABEL)


def heat_map(panel: Axes, t: Array, x: Array, values: Array, label: str, decades: float) -> None:
    """Colour values[time, size] on a log scale that spans at most ``decades``."""
    low, high = log_limits(values, decades)
    mesh = panel.pcolormesh(
        edges(t),
        edges(x),
        np.maximum(values.T, low),
        norm=LogNorm(low, high / 2),
        cmap=SEQUENTIAL,
        rasterized=True,
    )
    panel.set(xlabel=T_LABEL, ylabel=X_LABEL)
    panel.figure.colorbar(mesh, ax=panel, label=label, extend="min")


def edges(centres: Array) -> Array:
    """The borders of a heat map's patches, ending at the first and last centre."""
    if centres.size == 1:
        return centres + np.array([-0.5, 0.5])
    return np.concatenate([centres[:1], (centres[1:] + centres[:-1]) / 2, centres[-1:]])


def log_limits(values: Array, decades: float) -> tuple[float, float]:
    """Limits for a log axis that show at most ``decades`` below the largest value."""
    shown = values[np.isfinite(values) & (values > 0)]
    if shown.size == 0:
        return 0.1, 10.0
    top = float(shown.max())
    return max(float(shown.min()) / 2, top * 10.0**-decades), 2 * top


def finish(figure: Figure, path: PathLike | None) -> Figure:
    """Write the figure if there is a path, and then take it off pyplot's list of open ones."""
    if path is not None:
        plt.close(figure)
        file_type = Path(path).suffix.lstrip(".").lower() or "png"
        if file_type not in figure.canvas.get_supported_filetypes():
            raise InputError(f"Cannot draw into {path}. End the name in .png, .pdf or .svg.")
        with replacing(path) as scratch:
            figure.savefig(scratch, dpi=150, format=file_type)
    return figure
