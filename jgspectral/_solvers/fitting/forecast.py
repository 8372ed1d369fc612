"""Forecasts from a fitted web, with the uncertainty of its parameters."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._discretize import discretize
from ..._io import netcdf
from ..._model.component import naming, to_table
from ..._model.web import FoodWeb
from ..._operator.settings import Settings
from ..._results.history_fit import HistoryFit
from ..._tools import checks
from ..._tools.errors import InputError, SolverError, collecting_warnings
from ..._tools.processes import sharing
from ..._tools.progress import progress_bar
from ..._tools.types import Array, PathLike
from ..runs.solve import solve
from ..steady.steady_state import steady_state
from .fit_history import as_fit

if TYPE_CHECKING:
    import xarray as xr

_QUANTITIES = ("biomass", "spawning_biomass", "catch")


def forecast(
    fit: HistoryFit | PathLike,
    until: float,
    scenarios: Mapping[str, Mapping[str, object]] | None = None,
    *,
    start: float | None = None,
    draws: int = 100,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Run a fitted web through its history and on, with a band from drawn parameters.

    The band covers the uncertainty of the fitted parameters, and neither errors in the model nor
    the chance of future years.

    Parameters
    ----------
    fit : HistoryFit or path
        From ``fit_history``.
    until : float
        The last time. Results are given once a year.
    scenarios : dict of dict, optional
        By name, the changes that each scenario makes, as for ``replace``: for instance
        ``{"as before": {}, "halved": {"effort_factor": 0.5}}``. All share the same draws.
    start : float, optional
        The time from which the changes hold; by default, the end of the observations.
    draws : int, optional
        The number of parameter sets.
    seed : int, optional
        The seed of the draws.
    workers : int, optional
        The number of processes; by default, one for each core.
    progress : bool, optional
        Show a progress bar; by default, on a terminal only.

    Returns
    -------
    xarray.Dataset
        ``biomass``, ``spawning_biomass`` and the ``catch`` in the year that begins at t, each over
        ``estimate``, ``scenario``, ``t`` and ``species``. The estimates are the ``"value"`` for the
        best parameters, and the ``"lower"`` and ``"upper"`` end of the 95% band.
    """
    import xarray as xr

    fit = as_fit(fit)
    observed, first = fit.residuals, fit.settings["start_time"]
    end = float((observed["time"] + (observed["quantity"] == "catch")).max())
    start = end if start is None else checks.finite("start", start)
    if not first <= start <= checks.finite("until", until) - 1 <= start + 10_000:
        raise InputError(
            f"until = {until:g} must be 1 to 10,000 years after the scenarios start at {start:g}, "
            f"and that not before the history begins at {first:g}."
        )
    scenarios = {"as fitted": {}} if scenarios is None else scenarios
    if not (
        isinstance(scenarios, Mapping)
        and scenarios
        and all(isinstance(v, Mapping) for v in scenarios.values())
    ):
        raise InputError(
            "scenarios must give changes by name, as {'halved': {'effort_factor': 0.5}}, got "
            f"{scenarios!r:.80}."
        )
    for name, changes in scenarios.items():
        with naming(f"Scenario {name!r}"):
            fit.model.replace(changes)
    past = start - np.arange(np.floor(start - first + 1e-9), -1, -1)
    future = start + np.arange(np.floor(until - start + 1e-9) + 2)  # one more, for the last catch
    webs = [fit.model, *fit.draw(checks.whole("draws", draws, 2), seed)]
    task = functools.partial(_runs, fit.settings, past, future, list(scenarios.values()))
    with (
        progress_bar(len(webs), "forecast", progress) as bar,
        sharing(task, workers, bar.update) as mapper,
    ):
        best, *others = mapper(webs)
    bands = np.array([best, *np.quantile(others, [0.025, 0.975], axis=0, method="median_unbiased")])
    dims, unit = ("estimate", "scenario", "t", "species"), {"units": fit.model._units["biomass"]}
    changes = {
        str(k): {path: to_table(v) for path, v in each.items()} for k, each in scenarios.items()
    }
    settings = fit.settings | {"start": start, "draws": draws, "seed": seed, "scenarios": changes}
    return xr.Dataset(
        {name: (dims, bands[:, :, k], unit) for k, name in enumerate(_QUANTITIES)},
        {
            "estimate": ["value", "lower", "upper"],
            "scenario": list(changes),
            "t": np.concatenate([past[:-1], future[:-1]]),
            "species": list(fit.model.species),
        },
        netcdf.file_attributes("forecast", fit.model, settings),
    )


def _runs(settings: Any, past: Array, future: Array, scenarios: list[Any], web: FoodWeb) -> Array:
    """[scenario, quantity, time, species] for one web."""
    grid, rtol, found = Settings.among(settings).recorded(), settings["rtol"], []
    times = np.unique([settings["start_time"], *past])
    with collecting_warnings():  # the fit has given its own
        try:
            state: Any = steady_state(discretize(web.at(times[0]), **grid))
            history = np.zeros((len(_QUANTITIES), 0, len(web.species)))
            if times.size > 1:
                state = solve(discretize(web, **grid), state, times, rtol=rtol, progress=False)
                history = _yearly(state)[:, times.size - past.size :]
            for changes in scenarios:
                system = discretize(web.replace(changes), **grid)
                later = solve(system, state, future, rtol=rtol, progress=False)
                found.append(np.concatenate([history, _yearly(later)], axis=1))
        except SolverError as error:
            raise SolverError(
                f"For one set of parameters: {error} Narrow the fit with priors."
            ) from None
    return np.array(found)


def _yearly(run: Any) -> Array:
    """[quantity, time, species], for all times but the last."""
    found = run.indicators()
    stocks = [found[name].values[:-1] for name in _QUANTITIES[:2]]
    return np.array([*stocks, np.diff(found["catch"].values, axis=0)])
