"""How far a result's indicators are from their limit as the grid is refined."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from .._discretize import discretize
from .._operator.settings import Settings
from .._results.run import Run
from .._results.steady import SteadyState
from .._tools.errors import InputError, collecting_warnings
from .resuming import Earlier, last_state
from .runs.solve import solve
from .runs.start import Initial
from .steady.steady_state import steady_state

if TYPE_CHECKING:
    import xarray as xr

_MOST_CELLS = 300_000  # of the finest grid that is solved for comparison


def grid_error(
    result: SteadyState | Run,
    initial: Initial = None,
    *,
    lower: float | None = None,
    upper: float | None = None,
    large: float | None = None,
) -> xr.Dataset:
    """Estimate how far a result's indicators are from their limit on ever finer grids.

    The result is computed again with finer panels on cells about a third as wide, as wide, and
    twice as wide. So the estimate covers the scheme, the panels and the rate mesh too, and assumes
    no order. A run is repeated with a tenth of its rtol.

    Parameters
    ----------
    result : SteadyState or Run
        What is to be checked.
    initial : optional
        The ``initial`` that a run was given, unless that was a name such as ``"steady"``.
    lower, upper, large : float, optional
        As for ``result.indicators``.

    Returns
    -------
    xarray.Dataset
        The absolute error of each indicator.
    """
    if not isinstance(result, SteadyState | Run):
        raise InputError(f"grid_error needs a steady state or a run, got {type(result).__name__}.")
    own = Settings.among(result.settings)
    with collecting_warnings():  # the result has given its own
        system = discretize(result.model, **vars(own))
        finest, *coarser = system._checking_grids
        fine = own.dx * max(finest, system._equations.positions.size / _MOST_CELLS)
        repeat = _repeater(result, system, initial)
        reference, middle, coarse = (
            repeat(discretize(result.model, **vars(own.finer(dx)))).indicators(lower, upper, large)
            for dx in (fine, *(ratio * fine for ratio in coarser))
        )
        found = result.indicators(lower, upper, large)
    # The first term is most of it. The second is the reference's own error if that is of first
    # order, and the third stands in where an uneven error happens to be alike on the finer grids.
    error = abs(found - reference) + abs(middle - reference) / 2 + abs(coarse - reference) / 20
    u = last_state(result, result.model)[1]
    error += abs(found) * (system._equations.hidden_error(u[system.free]) + 1e-7)
    for name, values in found.data_vars.items():
        error[name].attrs = values.attrs
    return error.assign_attrs(found.attrs)


def _repeater(result: SteadyState | Run, system: Any, initial: Initial) -> Callable[[Any], Any]:
    if isinstance(result, SteadyState):
        return lambda other: steady_state(other, guess=result)
    if initial is None and "start" not in result.settings:
        raise InputError("To repeat a run, grid_error needs the initial that it was given.")
    if initial is None:
        initial = "unfished" if "unfished" in result.settings["start"] else None
    times, state = sorted({result.settings.get("start_time", result.t[0]), *result.t}), None
    if isinstance(initial, Earlier):
        state = last_state(initial, result.model)
    elif not (
        initial is None or callable(initial) or isinstance(initial, str | os.PathLike | dict)
    ):
        state = system.x, system.state(initial), result.model
    options = {
        "rtol": max(result.settings["rtol"] / 10, 1e-12),
        "max_step": result.settings.get("max_step"),  # the cycle of a periodic state has none
    }
    return lambda other: solve(
        other, other._guessed(*state) if state else initial, times, **options
    )
