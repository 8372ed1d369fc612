"""What all figures share: size, labels, colours, axis limits and saving."""

from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from .._errors import InputError
from .._io.netcdf import replacing
from .._types import Array, PathLike

X_LABEL = r"log body mass, $x = \ln(w/w_0)$"
T_LABEL = "time, $t$ (model units)"
U_LABEL = "density, $u$ (per volume per unit $x$)"
BIOMASS_LABEL = r"biomass density, $u\,e^x$ ($w_0$ per volume per unit $x$)"

# Okabe and Ito's palette, and two maps that also stay distinct with colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
SEQUENTIAL = "viridis"
DIVERGING = "RdBu_r"


def new_figure(rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, Any]:
    """A figure with panels sized for a slide, and its axes."""
    options.setdefault("figsize", (5.6 * columns + 0.6, 4.3 * rows))
    figure, axes = plt.subplots(rows, columns, layout="constrained", **options)
    for panel in np.ravel(axes):
        panel.set_prop_cycle(color=COLOURS)
    return figure, axes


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
