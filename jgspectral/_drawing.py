"""Drawing any result."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ._io import netcdf
from ._load import dataset_of, load
from ._results.base import Result
from ._results.run import Run
from ._tools.errors import InputError
from ._tools.types import PathLike

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WITH_VARIABLES = (netcdf.SWEEP_KIND, "sensitivity", "forecast", "bifurcation_diagram")


def plot(
    result: Result | xr.Dataset | PathLike,
    path: PathLike | None = None,
    *,
    ax: Axes | Sequence[Axes] | None = None,
    variable: str | None = None,
    spectrum: str | None = None,
    species: str | Sequence[str] | None = None,
    panel: str | None = None,
) -> Figure:
    """Draw any result, also one that is a plain Dataset or is in a file.

    Parameters
    ----------
    result : result, xarray.Dataset or path
        A Dataset must be as a function of this package gave it, such as ``sensitivity``.
    path : path, optional
        A .png, .pdf or .svg file to write the figure to.
    ax : Axes or list of Axes, optional
        Where to draw the main panel, or each panel.
    variable : str, optional
        What to draw of a sweep, a sensitivity, a forecast or a bifurcation diagram.
    spectrum : {"biomass", "number"}, optional
        What the spectra show, if the picture has any.
    species : str or list of str, optional
        The species of a food web to draw. By default all are.
    panel : str, optional
        The letter of the one panel to draw, such as ``"b"``.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from ._plots.canvas import Canvas
    from ._plots.run import draw_run
    from ._plots.tables import DRAWERS

    if isinstance(result, str | os.PathLike):
        with netcdf.opened(result) as dataset:
            if dataset.attrs["kind"] == Run.kind and variable is None:  # it may not fit in memory
                draw_run(canvas := Canvas(path, ax, spectrum, species, panel), dataset)
                return canvas.finish()
        result = load(result)
    kind = result.kind if isinstance(result, Result) else dataset_of(result).attrs["kind"]
    if variable is not None and kind not in _WITH_VARIABLES:
        raise InputError(
            "variable is for sweeps, sensitivities, forecasts, bifurcation diagrams and "
            f"comparisons, and this is a {kind}. Leave it out."
        )
    if isinstance(result, Result):
        return result.plot(path, ax=ax, spectrum=spectrum, species=species, panel=panel)
    if spectrum is not None:
        raise InputError(f"This is a {kind}, which has no spectra. Leave spectrum out.")
    if kind == netcdf.SWEEP_KIND:
        from ._sweep.drawing import plot_sweep  # slow to import

        return plot_sweep(result, variable, path, ax=ax, species=species, panel=panel)
    canvas = Canvas(path, ax, None, species, panel)
    DRAWERS[kind](canvas, result, *filter(None, [variable]))
    return canvas.finish()
