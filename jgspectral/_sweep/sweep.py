"""One task at every combination of parameter values."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._io import files, netcdf
from .._model.component import check_keys
from .._model.model import check_model
from .._model.parameters import AnyModel, check_any_model, parameter
from .._operator.settings import GRID_KEYS, Settings
from .._tools import checks
from .._tools.errors import InputError, Interrupted
from .._tools.processes import worker_count
from .._tools.progress import progress_bar
from .._tools.types import Array, PathLike
from ..stochastic._driver import chosen_seed
from . import resume
from .job import Job, Outcome, pickled
from .results import Index, Results, earlier_sweep
from .tasks import TASKS, Task, own_task
from .workers import Record, on_executor, on_processes

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import xarray as xr
    from distributed import Client


def sweep(
    model: AnyModel,
    parameters: Mapping[str, object],
    task: str | Callable[..., object] = "stability",
    *,
    executor: Executor | Client | None = None,
    workers: int | None = None,
    out: PathLike | None = None,
    progress: bool | None = None,
    **options: object,
) -> xr.Dataset:
    """Run a task at every combination of parameter values.

    Parameters
    ----------
    model : Model or FoodWeb
        The model whose parameters are varied.
    parameters : dict of str to array_like
        Numbers or strings for each parameter: a path in the model, such as ``"kernel.width"``, or
        an option of the task, such as ``"dx"``, ``"equation"`` or ``"volume"``.
    task : str or callable
        ``"steady"`` or ``"yield"``: the indicators of the steady state. ``"stability"``: those,
        with ``growth_rate`` and ``period``. ``"simulate"``: the indicators of stochastic
        replicates through time. Or a function of the model that returns a number, an array or a
        dict of them.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where the points are computed. By default, on local processes.
    workers : int, optional
        The number of local processes. By default there is one for each core.
    out : path, optional
        A NetCDF file that is kept up to date. If it exists, the sweep resumes from it, provided
        that its inputs are the same and that any Python code still gives its numbers.
    progress : bool, optional
        Show a progress bar; by default, on a terminal only.
    **options
        For the task: ``dx``, ``equation`` and the other keywords of ``discretize``, or those of
        ``simulate`` with ``replicates``; and ``lower``, ``upper`` and ``large`` for the indicators.

    Returns
    -------
    xarray.Dataset
        The task's variables, with one dimension for each parameter and NaN for missing values.
        ``status`` is ``"done"`` or ``"failed"`` at each point, and ``message`` has the reason for
        a failure or any warnings.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> import jgspectral as jg
    >>> model, widths = jg.read_scenario("stability").model, {"kernel.width": [0.3, 0.7]}
    >>> with ThreadPoolExecutor(1) as pool:
    ...     result = jg.sweep(model, widths, "stability", dx=0.1, executor=pool)
    >>> (result["growth_rate"] < 0).values.tolist()
    [False, True]
    """
    axes = _axes(parameters)
    chosen, given = _checked_task(check_any_model(model), task, axes, options)
    path = None if out is None else files.check_writable(out)
    earlier = earlier_sweep(path)
    if task == "simulate":
        if given.get("seed") is None and earlier is not None:
            given["seed"] = netcdf.stored_settings(earlier)["options"].get("seed")
        given["seed"] = chosen_seed(given.get("seed"))
    if earlier is not None:
        resume.check_inputs(earlier, path, model, axes, task, given)
    settings = {
        "task": resume.as_stored(task),
        "parameters": list(axes),
        "options": {name: resume.as_stored(value) for name, value in given.items()},
    }
    attributes = netcdf.file_attributes(netcdf.SWEEP_KIND, model, settings)
    if has_code := path is not None and resume.has_code(model, task, given):
        attributes["files_read"] = "{}"
    results = Results(axes, attributes, path, earlier)
    job = Job(chosen.function, model, given, records_files=has_code)
    processes = worker_count(workers) if executor is None else 0

    def arguments(index: Index) -> tuple[dict[str, Any], dict[str, Any]]:
        changes = results.parameters(index)
        own = {name: changes.pop(name) for name in axes if name in chosen.keys}
        if task == "simulate":  # a stream for each point, whichever worker computes it
            sequence = np.random.SeedSequence(own.get("seed", given["seed"]), spawn_key=index)
            own["seed"] = int(sequence.generate_state(1, np.uint64)[0])
        return changes, own

    def compute(points: list[Index], record: Record, label: str, reseed: bool = False) -> None:
        with progress_bar(len(points), label, progress) as bar:

            def report(index: Index, outcome: Outcome) -> None:
                record(index, outcome)
                bar.update()

            if points and executor is not None:
                on_executor(executor, pickled(job, reseed), points, arguments, report)
            elif points:
                # Repeats share a process. Otherwise a generator seeded on import would look fixed.
                count = min(processes, len(set(points)))
                on_processes(count, pickled(job, reseed), points, arguments, report)

    def recompute(points: list[Index], reseed: bool) -> list[tuple[Index, Outcome]]:
        outcomes: list[tuple[Index, Outcome]] = []
        compute(points, lambda *outcome: outcomes.append(outcome), "check", reseed)
        return outcomes

    try:
        try:
            is_checked = earlier is not None and (has_code or "files_read" in earlier.attrs)
            points = (
                resume.checked_points(results, recompute) if is_checked else results.unfinished()
            )
            compute(points, results.record, "sweep")
        finally:
            results.save()
    except KeyboardInterrupt:
        kept = f"in {path}; the same sweep resumes from it" if path else "this error's .partial"
        raise Interrupted(f"The finished points are {kept}.", results.dataset) from None
    except InputError:  # the file's numbers are not this sweep's
        raise
    except Exception as error:  # a broken executor, or a full disk
        error.partial = results.dataset  # type: ignore[attr-defined]
        raise
    return results.dataset


def _axes(parameters: Mapping[str, Any]) -> dict[str, Array]:
    if not isinstance(parameters, Mapping) or not parameters:
        raise InputError(
            f"parameters must give values by name, as {{'kernel.width': [0.3, 0.4]}}, "
            f"got {parameters!r:.80}."
        )
    axes = {}
    for name, given in parameters.items():
        items = np.array(given, dtype=object, ndmin=1)
        kinds = {"nested" if np.ndim(each) else isinstance(each, str) for each in items.tolist()}
        values = axes[name] = np.array(given, ndmin=1) if kinds in ({True}, {False}) else items
        is_plain = values.ndim == 1 and values.size and values.dtype.kind in "iufU"
        if not is_plain or np.unique(values).size < values.size:
            raise InputError(
                f"The values of {name} must be a list of different numbers, or of strings, got "
                f"{parameters[name]!r:.80}."
            )
    points = math.prod(values.size for values in axes.values())
    checks.fits_in_memory(f"A sweep of {points:,} points", 400.0 * points, "Use fewer values.")
    return axes


def _checked_task(
    model: AnyModel, task: Any, axes: Mapping[str, Array], options: dict[str, Any]
) -> tuple[Task, dict[str, Any]]:
    """Find every mistake that would make all the points fail. Returns the options to pass on."""
    own_names = [name for name in axes if name.partition(".")[0] not in vars(model)]
    if callable(task):
        chosen = own_task(task, [*options, *own_names])
    else:
        chosen = TASKS[checks.one_of("task", task, TASKS)]
    # Grid options such as dx are dropped without an error if the task does not take them.
    options = {k: v for k, v in options.items() if k in chosen.keys or k not in GRID_KEYS}
    required = [name for name in chosen.required if name not in own_names]
    check_keys("the options of this task", options, chosen.keys, required)
    check_keys("the parameters", own_names, [*vars(model), *chosen.keys])
    for name in axes.keys() - own_names:
        parameter(model, name)
    if not callable(task):
        Settings.among(options)
        options.pop("threads", None)  # workers keep to one
    if task == "yield" and model._effort_at(0.0) is None:
        model._effort_path(None)  # raises InputError, since nothing is fished
    if task == "simulate":
        check_model(model)
    return chosen._replace(keys=tuple(set(chosen.keys) - vars(model).keys())), options
