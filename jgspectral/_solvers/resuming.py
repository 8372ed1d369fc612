"""Taking an earlier result further."""

from collections.abc import Mapping
from typing import Any

from .._operator.system import AnySystem
from .._results.periodic import PeriodicState
from .._results.run import Run
from .._results.simulation import Ensemble, Simulation
from .._results.steady import SteadyState
from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array, Density

Earlier = Run | SteadyState | PeriodicState | Simulation


def clock(initial: Any, times: Any) -> tuple[float, Array]:
    """The starting time and the checked times. A run or a simulation goes on from its end."""
    start, times = checks.time_span(times)
    if not isinstance(initial, Run | Simulation):
        return start, times
    # One that cannot be continued is refused for that, whatever the times.
    last_state(initial, initial.model)
    start = float(initial.t[-1])
    if times[0] < start - 1e-12 * abs(start):
        raise InputError(
            f"times begin at {times[0]:g}, but the run to continue ended at t = {start:g}. "
            "Ask for later times, or pass run.u[-1] to restart the clock."
        )
    return min(start, float(times[0])), times


def guessed_state(system: AnySystem, guess: Earlier | Density | Mapping[str, Density]) -> Array:
    """The free densities of a first guess, which may be a result on any grid."""
    if isinstance(guess, Earlier):
        return system._guessed(*last_state(guess, system.model))[system.free]
    return system.state(guess)[system.free]


def last_state(result: Earlier, model: Any) -> tuple[Array, Array, Any]:
    """The cell centres, the density and the model from which a result is taken on by ``model``."""
    if result.model.type_name != model.type_name:
        raise InputError(
            f"initial is a result of a {type(result.model).__name__}, and cannot start a "
            f"{type(model).__name__}. Give a density instead."
        )
    if isinstance(result, Ensemble):
        raise InputError(
            f"initial is an Ensemble, whose {len(result.u)} replicates end in different states. To "
            "start afresh from the density of replicate k, pass "
            "lambda x: numpy.interp(x, runs.x, runs.u[k, -1])."
        )
    if isinstance(result, Simulation):
        if result.settings["process"] == "individuals":
            raise InputError(
                "initial is a simulation of individuals, which keeps counts in bins but not each "
                "one's mass, so it cannot be continued exactly. Run it again with the same seed "
                "and later times added, or start afresh from its density: "
                "lambda x: numpy.interp(x, run.x, run.u[-1])."
            )
        return result.x, result.u[-1], result.model
    return *(result.final if isinstance(result, Run) else (result.x, result.u)), result.model
