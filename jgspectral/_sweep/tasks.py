"""The tasks that a sweep can run at each point."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from inspect import Parameter
from typing import TYPE_CHECKING, Any, NamedTuple

from .._discretize import discretize
from .._operator.settings import GRID_KEYS
from .._results.indicators import SIZE_KEYS
from .._scenario import RANDOM_KEYS
from .._solvers.stability.leading_modes import with_growth_error
from .._solvers.steady.steady_state import steady_state
from .._tools.errors import InputError
from ..stochastic import ensemble, simulate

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
    modes = with_growth_error(steady_state(discretize(model, **grid)), 1, "auto", True)[0]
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
    main_variable: str | None = None  # what a plot shows by default


TASKS = {
    "steady": Task(_steady, GRID_KEYS + SIZE_KEYS, main_variable="slope"),
    "stability": Task(_stability, GRID_KEYS + SIZE_KEYS, main_variable="growth_rate"),
    "yield": Task(_steady, GRID_KEYS + SIZE_KEYS, main_variable="yield"),
    "simulate": Task(_simulate, _SIMULATE_KEYS + SIZE_KEYS, ("initial", "times"), "biomass"),
}


def own_task(function: Callable[..., Any], offered: list[str]) -> Task:
    """The task for a user's function. It takes the keywords it names, or all if it has ``**``."""
    parameters = list(inspect.signature(function).parameters.values())
    if not parameters or parameters[0].kind in (Parameter.KEYWORD_ONLY, Parameter.VAR_KEYWORD):
        raise InputError(
            "A task must take the model as its first argument, but this one takes "
            f"{inspect.signature(function)}."
        )
    parameters = parameters[1:]
    takes_all = any(each.kind is each.VAR_KEYWORD for each in parameters)
    named = [
        each for each in parameters if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    ]
    return Task(
        function,
        (*(each.name for each in named), *(offered if takes_all else ())),
        tuple(each.name for each in named if each.default is each.empty),
    )
