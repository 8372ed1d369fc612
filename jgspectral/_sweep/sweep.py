"""One task at every combination of parameter values."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._io import files, netcdf
from .._model.component import check_keys, to_table
from .._model.model import check_model
from .._model.parameters import check_any_model, parameter
from .._operator.settings import GRID_KEYS, Settings
from .._tools import checks
from .._tools.errors import InputError, Interrupted
from .._tools.progress import progress_bar
from .._tools.types import Array, PathLike
from ..stochastic._driver import chosen_seed
from .identity import Identity
from .ledger import KIND, Index, Ledger, earlier_sweep
from .tasks import TASKS, Outcome, Task, make_job, own_task
from .workers import on_executor, on_processes

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


def sweep(
    model: Any,
    parameters: Mapping[str, Any],
    task: str | Callable[..., Any] = "stability",
    *,
    executor: Any = None,
    workers: int | None = None,
    out: PathLike | None = None,
    progress: bool | None = None,
    **options: Any,
) -> xr.Dataset:
    """Run a task on a grid of parameters, and return a Dataset with one dimension for each.

    parameters
        Lists of values by name: those of the model, such as ``"kernel.width"``, and the task's
        options, such as ``"dx"``, ``"equation"`` or ``"volume"``.
    task
        ``"steady"`` or ``"yield"``: the indicators of the steady state. ``"stability"``: those,
        with ``growth_rate`` and ``period``. ``"simulate"``: the indicators of stochastic
        replicates through time. Or a function of the model that returns a number, an array or a
        dict of them.
    executor, workers
        Any ``concurrent.futures`` executor or a Dask client. By default, ``workers`` local
        processes: one for each core.
    out
        A file that is kept up to date. If it exists, its unfinished points are computed, and those
        that failed by a fault of the machine.
    options
        For the task: the keywords of ``discretize``, or those of ``simulate`` with ``replicates``,
        and ``lower``, ``upper`` and ``large`` for the indicators.

    ``status`` is ``"done"`` or ``"failed"`` at each point, and ``message`` has the reason for a
    failure or any warnings. Values that are missing are NaN.
    """
    axes = _axes(parameters)
    chosen, options = _checked_task(check_any_model(model), task, axes, options)
    path = None if out is None else files.check_writable(out)
    earlier = earlier_sweep(path)
    if task == "simulate":
        seed = options.get("seed")
        if seed is None and earlier is not None:
            seed = netcdf.stored_settings(earlier)["options"].get("seed")
        options["seed"] = chosen_seed(seed)
    settings = {
        "task": to_table(task),
        "parameters": list(axes),
        "options": {name: _recordable(value) for name, value in options.items()},
    }
    identity = Identity(model, axes, task, options)
    if earlier is not None:
        identity.check(path, earlier.attrs)
    attributes = netcdf.file_attributes(KIND, model, settings) | identity.attributes
    ledger = Ledger(axes, attributes, path, earlier)
    job = make_job(chosen, model, options, identity.module_data())

    def arguments(index: Index) -> tuple[dict[str, Any], dict[str, Any]]:
        point = {
            name: values[k].item() for (name, values), k in zip(axes.items(), index, strict=True)
        }
        own = {name: point.pop(name) for name in axes if name in chosen.keys}
        if task == "simulate":  # a stream for each point, whichever worker computes it
            sequence = np.random.SeedSequence(own.get("seed", options["seed"]), spawn_key=index)
            own["seed"] = int(sequence.generate_state(1, np.uint64)[0])
        return point, own

    points = ledger.unfinished()
    with progress_bar(len(points), "sweep", progress) as bar:

        def record(index: Index, outcome: Outcome) -> None:
            ledger.record(index, outcome)
            bar.update()

        try:
            try:
                if points and executor is not None:
                    on_executor(executor, job, points, arguments, record)
                elif points:
                    count = min(_worker_count(workers), len(points))
                    on_processes(count, job, points, arguments, record)
            finally:
                ledger.save()
        except KeyboardInterrupt:
            kept = f"in {path}; the same sweep resumes from it" if path else "this error's .partial"
            raise Interrupted(f"The finished points are {kept}.", ledger.dataset) from None
        except Exception as error:  # a broken executor, or a full disk
            error.partial = ledger.dataset  # type: ignore[attr-defined]
            raise
    return ledger.dataset


def plot_sweep(
    dataset: xr.Dataset,
    variable: str | None = None,
    path: PathLike | None = None,
    *,
    ax: Any = None,
    species: Any = None,
) -> Figure:
    """Draw a variable of a sweep, by default its task's main one, as lines or as a heat map.

    Where the sweep has ``growth_rate``, the stability boundary is drawn too. Replicates are
    averaged, and of a time series the last value is shown. A food web's species each get a line
    or a map. ``path``, ``ax`` and ``species`` are as for a result's ``plot``.
    """
    from .._plots.canvas import Canvas
    from .._plots.sweep import draw_sweep

    canvas = Canvas(path, ax, species=species)
    draw_sweep(canvas, dataset, main_variable(dataset, variable))
    return canvas.finish()


def main_variable(dataset: xr.Dataset, variable: str | None) -> str | None:
    """The one asked for, or else that of the sweep's task, if the sweep has it."""
    task = netcdf.stored_settings(dataset)["task"]
    headline = TASKS[task].headline if isinstance(task, str) else None
    return variable or (headline if headline in dataset else None)


def _axes(parameters: Mapping[str, Any]) -> dict[str, Array]:
    if not isinstance(parameters, Mapping) or not parameters:
        raise InputError(
            f"parameters must give values by name, as {{'kernel.width': [0.3, 0.4]}}, "
            f"got {parameters!r:.80}."
        )
    axes = {name: np.array(values, ndmin=1) for name, values in parameters.items()}
    for name, values in axes.items():
        is_plain = values.ndim == 1 and values.size and values.dtype.kind in "iufU"
        if not is_plain or np.unique(values).size < values.size:
            raise InputError(
                f"The values of {name} must be a list of different numbers or strings, got "
                f"{parameters[name]!r:.80}."
            )
    points = math.prod(values.size for values in axes.values())
    checks.fits_in_memory(f"A sweep of {points:,} points", 400.0 * points, "Use fewer values.")
    return axes


def _checked_task(
    model: Any, task: Any, axes: Mapping[str, Array], options: dict[str, Any]
) -> tuple[Task, dict[str, Any]]:
    """Find every mistake that would make all the points fail. Returns the options to pass on."""
    own_names = [name for name in axes if name.partition(".")[0] not in vars(model)]
    if callable(task):
        chosen = own_task(task, [*options, *own_names])
    else:
        chosen = TASKS[checks.one_of("task", task, TASKS)]
    # A grid means nothing to some tasks, but it is no mistake to have one.
    options = {k: v for k, v in options.items() if k in chosen.keys or k not in GRID_KEYS}
    check_keys("the options of this task", options, chosen.keys, chosen.required)
    check_keys("the parameters", own_names, [*vars(model), *chosen.keys])
    for name in axes.keys() - own_names:
        parameter(model, name)
    if not callable(task):
        Settings.among(options)
        options.pop("threads", None)  # workers keep to one
    if task == "yield" and model._effort_at(0.0) is None:
        model._effort_path(None)  # says what is missing
    if task == "simulate":
        check_model(model)
    return chosen._replace(keys=tuple(set(chosen.keys) - vars(model).keys())), options


def _recordable(value: Any) -> Any:
    """An option as JSON can hold it."""
    try:
        return json.loads(json.dumps(to_table(value), default=lambda item: item.item()))
    except (AttributeError, TypeError, ValueError):
        return repr(value)


def _worker_count(workers: int | None) -> int:
    from loky import cpu_count  # heeds a container's share of the cores

    return cpu_count() if workers is None else checks.whole("workers", workers)
