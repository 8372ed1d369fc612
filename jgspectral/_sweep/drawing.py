"""Drawing a sweep, by default the main variable of its task."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from .._io import netcdf
from .._tools.types import PathLike
from .tasks import TASKS

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_sweep(
    dataset: xr.Dataset,
    variable: str | None = None,
    path: PathLike | None = None,
    *,
    ax: Axes | Sequence[Axes] | None = None,
    species: str | Sequence[str] | None = None,
    panel: str | None = None,
) -> Figure:
    """Draw a variable of a sweep, as lines or as a heat map.

    Where the sweep has ``growth_rate``, the stability boundary is drawn too. Replicates are
    averaged, and of a time series the last value is shown.

    Parameters
    ----------
    dataset : xarray.Dataset
        The result of ``sweep``.
    variable : str, optional
        What to draw. By default, the main variable of the sweep's task.
    path : path, optional
        A file to write the figure to.
    ax : Axes or list of Axes, optional
        Where to draw.
    species : str or list of str, optional
        The species of a food web that get a line or a map. By default all do.
    panel : str, optional
        The letter of the one panel to draw, such as ``"b"``.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from .._plots.canvas import Canvas
    from .._plots.sweep import draw_sweep

    canvas = Canvas(path, ax, species=species, panel=panel)
    draw_sweep(canvas, dataset, main_variable(dataset, variable))
    return canvas.finish()


def main_variable(dataset: xr.Dataset, variable: str | None) -> str | None:
    """The variable asked for, or else the main one of the sweep's task, if the sweep has it."""
    task = netcdf.stored_settings(dataset)["task"]
    default = TASKS[task].main_variable if isinstance(task, str) else None
    return variable or (default if default in dataset else None)
