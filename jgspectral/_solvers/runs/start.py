"""Where a run starts."""

import dataclasses
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._mizer.saved.objects import is_saved_model
from ..._mizer.saved.state import stored_run
from ..._operator.system import AnySystem
from ..._results.run import Run
from ..._results.simulation import Simulation
from ..._tools import checks
from ..._tools.errors import InputError, SolverError, collecting_warnings, warn
from ..._tools.types import Array, Density, PathLike
from ..resuming import Earlier, clock, last_state
from ..steady.steady_state import steady_state

Initial = Earlier | Density | Mapping[str, Density] | PathLike | None
_STARTS = {
    "steady": "the steady state under the first efforts",
    "unfished": "the unfished steady state",
}


class Start(NamedTuple):
    """The time and the density at which a run starts, and its checked output times."""

    t: float
    u: Array
    times: Array
    initial: Initial  # as it was given, or the steady state for which a name stood
    description: str | None  # in words, if it was given by name

    @property
    def is_continued(self) -> bool:
        """Whether the run goes on from the end of an earlier one."""
        earlier = self.initial
        return isinstance(earlier, Run | Simulation) and "stored_in" not in earlier.settings


def starting_point(system: AnySystem, initial: Initial, times: ArrayLike) -> Start:
    if is_saved_model(initial):  # it has no clock of its own
        initial = dataclasses.replace(stored_run(initial), t=np.array([checks.time_span(times)[0]]))
    t, times = clock(initial, times)
    initial, description = _named_start(system, initial, t)
    if isinstance(initial, Earlier):
        u = system._resumed(*last_state(initial, system.model))
    else:
        u = system.state(initial)
    return Start(t, u, times, initial, description)


def _named_start(system: AnySystem, initial: Initial, t: float) -> tuple[Initial, str | None]:
    """The state for which None or a name stands, and what it is in words; others pass through."""
    name = system._default_start if initial is None else initial
    if not isinstance(name, str):
        return initial, None
    if name not in _STARTS:
        hint = checks.suggestion(name, _STARTS)
        raise InputError(f"initial must be a density, a result or a name, got {name!r}. {hint}")
    model = system.model.at(t)
    if name == "unfished":
        model = model.replace({path: 0.0 for path in model._forcings if path.endswith(".effort")})
    if model != system.model:
        system = type(system)(model, system._equations.settings)
    try:
        with collecting_warnings():
            steady = steady_state(system)
        if steady.invaders:
            raise SolverError(f"No steady state with {', '.join(steady.invaders)} was found.")
    except SolverError:
        if initial is not None:
            raise
        words = "a level spectrum, since no steady state was found"
        warn(f"The run starts from {words}. Discard its beginning.")
        return system._equations.density(system._equations.first_guess()), words
    if absent := ", ".join(steady.extinct):
        warn(f"The run starts from {_STARTS[name]}, which lacks {absent}. They will stay absent.")
    return steady, _STARTS[name]
