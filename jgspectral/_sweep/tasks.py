"""What is computed at one point of a sweep. This runs in the workers."""

from __future__ import annotations

import inspect
import os
import pickle
from collections.abc import Callable, Mapping
from inspect import Parameter
from typing import TYPE_CHECKING, Any, NamedTuple

import cloudpickle
import numpy as np

from .._discretize import discretize
from .._operator.settings import GRID_KEYS
from .._results.indicators import SIZE_KEYS
from .._scenario import RANDOM_KEYS
from .._solvers.stability import stability
from .._solvers.steady import steady_state
from .._tools.errors import InputError, SolverError, collecting_warnings
from .._tools.pieces import alone
from .._tools.threads import one_thread
from ..stochastic import ensemble, simulate
from .faults import failure_message
from .identity import ModuleData, differences_here

if TYPE_CHECKING:
    import xarray as xr

_SIMULATE_KEYS = ("initial", "times", *RANDOM_KEYS)


def _split(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The size range of the indicators, and the other options."""
    sizes = {key: value for key, value in options.items() if key in SIZE_KEYS}
    return sizes, {key: value for key, value in options.items() if key not in sizes}


def _steady(model: Any, **options: Any) -> xr.Dataset:
    sizes, grid = _split(options)
    steady = steady_state(discretize(model, **grid))
    return steady.indicators(**sizes).assign(residual=steady.residual)


def _stability(model: Any, **options: Any) -> xr.Dataset:
    sizes, grid = _split(options)
    modes = stability(steady_state(discretize(model, **grid)), count=1)
    return modes.indicators(**sizes).assign(
        growth_rate=modes.growth_rate,
        period=modes.period,
        eigenvalue_error=modes.error,
        converged=modes.converged,
        decided=modes.decided,
        residual=modes.residual,
    )


def _simulate(model: Any, *, replicates: int = 1, **options: Any) -> xr.Dataset:
    sizes, options = _split(options)
    runs = ensemble(simulate, model, replicates=replicates, progress=False, **options)
    return runs.indicators(**sizes).merge(runs.to_xarray()[["events", "caught_mass"]])


class Task(NamedTuple):
    function: Callable[..., Any]
    keys: tuple[str, ...]  # the options that it takes
    required: tuple[str, ...] = ()
    headline: str | None = None  # the variable that a plot shows


TASKS = {
    "steady": Task(_steady, GRID_KEYS + SIZE_KEYS, headline="slope"),
    "stability": Task(_stability, GRID_KEYS + SIZE_KEYS, headline="growth_rate"),
    "yield": Task(_steady, GRID_KEYS + SIZE_KEYS, headline="yield"),
    "simulate": Task(_simulate, _SIMULATE_KEYS + SIZE_KEYS, ("initial", "times"), "biomass"),
}


def own_task(function: Callable[..., Any], offered: list[str]) -> Task:
    """A user's function takes the keywords that it names, or all with ``**``."""
    parameters = list(inspect.signature(function).parameters.values())
    if not parameters or parameters[0].kind in (Parameter.KEYWORD_ONLY, Parameter.VAR_KEYWORD):
        raise InputError(
            "A task must take the model as its first argument, but this one takes "
            f"{inspect.signature(function)}."
        )
    parameters = parameters[1:]
    takes_all = any(each.kind is each.VAR_KEYWORD for each in parameters)
    names = [
        each.name for each in parameters if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    ]
    return Task(function, (*names, *(offered if takes_all else ())))


class Outcome(NamedTuple):
    values: xr.Dataset | None  # None for a failure
    message: str  # the reason for a failure, or any warnings


def make_job(task: Task, model: Any, options: dict[str, Any], module_data: ModuleData) -> bytes:
    """What all points share. With cloudpickle, lambdas reach the workers of any executor."""
    try:
        return cloudpickle.dumps((task.function, model, options, os.getpid(), module_data))
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"The task or the model reads something that cannot be sent to a worker: {error}. Make "
            "it inside the function, or define its class in a module that the workers can import."
        ) from None


def run_point(job: bytes, changes: dict[str, Any], options: dict[str, Any]) -> Outcome:
    try:
        function, model, shared, origin, module_data = cloudpickle.loads(job)
        differences = differences_here(module_data) if origin != os.getpid() else []
        with one_thread(), alone(), collecting_warnings() as doubts:
            values = _as_dataset(function(model.replace(changes), **shared | options))
    except (InputError, SolverError) as error:
        return Outcome(None, failure_message(error, str(error)))
    except Exception as error:
        return Outcome(None, failure_message(error, f"{type(error).__name__}: {error}"))
    return Outcome(values, " ".join(dict.fromkeys([*differences, *doubts])))


def _as_dataset(result: Any) -> xr.Dataset:
    import xarray as xr

    if not isinstance(result, Mapping):
        result = {"value": result}
    variables = {}
    for name, value in result.items():
        if not isinstance(value, xr.DataArray):
            value = xr.DataArray(value, dims=[f"{name}_{k}" for k in range(np.ndim(value))])
        if value.dtype.kind not in "biuf":
            raise InputError(
                f"The task returned {name} of type {value.dtype}. Return real numbers or arrays of "
                "them, alone or in a dict."
            )
        variables[str(name)] = value.reset_coords(drop=True)  # scalar labels belong to one point
    return xr.Dataset(variables)
