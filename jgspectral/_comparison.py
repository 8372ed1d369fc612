"""Drawing several results or files in one picture, once it is checked that they compare."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from ._io import netcdf
from ._load import result_in
from ._results.base import Result
from ._results.presentation import presentation
from ._results.run import Run
from ._results.simulation import Simulation
from ._results.stability import Stability
from ._results.steady import SteadyState
from ._sweep.drawing import main_variable
from ._tools import checks
from ._tools.errors import InputError
from ._tools.types import PathLike

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ._plots.charts import Entry
    from ._plots.units import Units


def plot_comparison(
    results: Iterable[Result | xr.Dataset | PathLike]
    | Mapping[str, Result | xr.Dataset | PathLike],
    path: PathLike | None = None,
    *,
    change: bool = False,
    variable: str | None = None,
    ax: Axes | Iterable[Axes] | None = None,
    spectrum: str | None = None,
    species: str | Iterable[str] | None = None,
    panel: str | None = None,
) -> Figure:
    """Draw two or more results in one picture.

    Parameters
    ----------
    results : list or dict
        Results, sweeps or the paths of saved ones; the keys of a dict are their labels. Runs and
        steady states compare with each other, and other results with their own kind, on any grids.
    path : str or Path, optional
        A file to write, ending in .png, .pdf or .svg.
    change : bool
        Whether to draw their change from the first, instead of the results themselves.
    variable : str, optional
        The one quantity to draw: ``"spectrum"``, or an indicator such as ``"spawning_biomass"``.
        By default, runs are compared by their biomass and yield through time.
    ax : Axes or list of Axes, optional
    spectrum : {"biomass", "number"}, optional
    species : str or list of str, optional
    panel : str, optional
        These four are as for a result's ``plot``.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from ._plots.canvas import Canvas
    from ._plots.charts import SPECTRUM, entry
    from ._plots.comparison import Comparison
    from ._plots.labels import default_labels

    canvas = Canvas(path, ax, spectrum, species, panel)
    is_list = isinstance(results, Iterable) and not isinstance(results, str)
    is_list &= not hasattr(results, "data_vars")  # one sweep
    given = list(results.values() if isinstance(results, Mapping) else results) if is_list else []
    if len(given) < 2:
        raise InputError(
            f"A comparison needs a list of two or more results, got {results!r:.80}. Write "
            "plot_comparison([first, second]), or result.plot() for one."
        )
    with ExitStack() as files:
        datasets = [_dataset(each, files, variable) for each in given]
        labels = (
            [*map(str, results)]
            if isinstance(results, Mapping)
            else default_labels(given, datasets)
        )
        entries = []
        for label, dataset in zip(labels, datasets, strict=True):
            wanted = main_variable(dataset, variable) if _is_sweep(dataset) else None
            entries.append(
                entry(label, _with_indicators(dataset, variable), spectrum or "biomass", wanted)
            )
        units = _common_units(labels, datasets)
    variables = _variables(entries, datasets, variable)
    if spectrum is not None and SPECTRUM not in variables:
        raise InputError("This picture has no spectra. Leave spectrum out.")
    Comparison(canvas, entries, variables, units, bool(change)).draw()
    return canvas.finish()


def _is_sweep(dataset: Any) -> bool:
    return getattr(dataset, "attrs", {}).get("kind") == netcdf.SWEEP_KIND


def _dataset(result: Any, files: ExitStack, variable: str | None) -> xr.Dataset:
    if isinstance(result, str | os.PathLike):
        dataset = files.enter_context(netcdf.opened(result))
        if dataset.attrs["kind"] == Run.kind:  # left on the disk, since it may not fit in memory
            return dataset
        result = result_in(dataset.load(), result)
    if isinstance(result, Simulation) and variable not in (None, "spectrum"):
        found = result.indicators()
        return result.to_xarray().assign(found.mean([dim for dim in found.dims if dim != "t"]))
    if isinstance(result, Result):
        return result.to_xarray()
    if not _is_sweep(result):
        raise InputError(
            f"Only results and the paths of saved ones can be compared, got {result!r:.60}. Pass "
            "what solve, steady_state or load returns."
        )
    return result


def _with_indicators(dataset: xr.Dataset, variable: str | None) -> xr.Dataset:
    """Add the indicators to a run or a steady state, unless it has stored the wanted one."""
    import xarray as xr

    from ._plots.run import snapshot_rows

    kind, sizes = dataset.attrs["kind"], (None, None, None)
    is_stored = variable == "spectrum" or (variable or "biomass") in dataset.data_vars
    if is_stored or kind not in (Run.kind, SteadyState.kind, Stability.kind):
        return dataset
    view = presentation(netcdf.stored_model(dataset))
    if kind != Run.kind:
        return dataset.assign(view.indicators(dataset, sizes))
    dataset = dataset.drop_vars("final_u", errors="ignore").isel(t=snapshot_rows(dataset))
    step = max(1, 1_000_000 * dataset.sizes["t"] // dataset["u"].size)
    parts = (dataset.isel(t=slice(k, k + step)) for k in range(0, dataset.sizes["t"], step))
    return dataset.assign(xr.concat([view.indicators(part, sizes) for part in parts], "t"))


def _common_units(labels: list[str], datasets: list[xr.Dataset]) -> Units:
    from ._plots.units import Units

    models = [netcdf.stored_model(each) for each in datasets]
    for label, model in zip(labels, models, strict=True):
        if type(model) is not type(models[0]):
            raise InputError(
                f"{labels[0]} is of a {type(models[0]).__name__} and {label} of a "
                f"{type(model).__name__}, so they cannot be compared. Draw each alone."
            )
    common = []
    for what, names in zip(Units._fields, zip(*map(Units.of, models), strict=True), strict=True):
        named = {name: label for name, label in zip(names, labels, strict=True) if name is not None}
        if len(named) > 1:
            listed = " and ".join(f"{name or 'none'} in {label}" for name, label in named.items())
            raise InputError(
                f"The units of {what} differ: {listed}. Nothing is converted, so compute the "
                "results in the same units."
            )
        common.append(next(iter(named), None))
    return Units(*common)


def _variables(entries: list[Entry], datasets: list[xr.Dataset], wanted: str | None) -> list[str]:
    """The names of the charts to draw, which all results must have. The main one is first."""
    from ._plots.charts import OTHER_INDICATORS
    from ._plots.spectra import COMMUNITY

    first = entries[0]
    main, chart = next(iter(first.charts.items()))
    for each, dataset in zip(entries, datasets, strict=True):
        other = each.charts.get(main)
        if other is None or other.across != chart.across:
            name, other = next(iter(each.charts.items()))
            kinds = [one.attrs["kind"].replace("_", " ") for one in (datasets[0], dataset)]
            raise InputError(
                f"{first.label} is a {kinds[0]}, with {main} against {chart.across}, and "
                f"{each.label} a {kinds[1]}, with {name} against {other.across}, so they cannot "
                "be compared. Give results of one kind; runs and steady states count as one."
            )
        if not (chart.rows.keys() & other.rows.keys()) - set(first.resources):
            raise InputError(
                f"{first.label} and {each.label} have no species in common, so they cannot be "
                "compared. Species are matched by name."
            )
    shared = [name for name in first.charts if all(name in each.charts for each in entries)]

    def is_informative(name: str) -> bool:
        charts = [each.charts[name] for each in entries]
        is_one_number = all(each.x is None and COMMUNITY in each.rows for each in charts)
        return not is_one_number and any(row.any() for c in charts for row in c.rows.values())

    if wanted is not None:
        return [checks.one_of("variable", wanted, shared)]
    usual = [name for name in shared if not (first.spectra and name in OTHER_INDICATORS)]
    return [name for name in usual if name == main or is_informative(name)]
