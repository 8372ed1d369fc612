"""Steady states, stable or not, by Newton–Krylov iteration on a sequence of grids."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from ..._model.parameters import AnyModel
from ..._operator.interfaces import Breeding
from ..._operator.system import AnySystem, check_system
from ..._results.steady import SteadyState
from ..._tools import checks
from ..._tools.errors import InputError, SolverError, warn
from ..._tools.threads import one_thread
from ..._tools.types import Array, Density
from ..resuming import Earlier, guessed_state
from .continuation import Family
from .search import converge

ModelType = TypeVar("ModelType", bound=AnyModel)
TOLERANCE = 1e-8
_COARSEST = 0.1  # the widest cells on which a search begins


def on_other_grid(equations: Family, dx: float) -> Family:
    """The same equations with another dx. The bracket scheme means nothing on a coarser grid."""
    settings = equations.settings
    too_coarse = settings.scheme == "bracket" and dx > 4 * settings.dx
    return equations.regridded(dx=dx, scheme="panel" if too_coarse else settings.scheme)


def from_coarser_grids(
    equations: Family, tolerance: float, start: Callable[[Family], Array] | None = None
) -> tuple[Array, float]:
    """The best state found by grid sequencing, and its residual. ``start`` gives a first guess."""
    dx, guess = equations.settings.dx, None
    coarsest = min(_COARSEST, dx * max(part.stop - part.start for part in equations.parts) / 100)
    if dx < coarsest / 3:
        coarser = on_other_grid(equations, min(coarsest, 30 * dx))
        y, residual = from_coarser_grids(coarser, max(tolerance, coarser.settings.dx**2), start)
        if residual < 0.1:
            guess = equations.interpolated(y, coarser)
    return converge(equations, start(equations) if start and guess is None else guess, tolerance)


def constant(model: ModelType, at: float | Sequence[float] | None = None) -> ModelType:
    """The model ``at`` one time, or averaged between two. Without any, it must not vary."""
    if at is not None:
        return (
            model.at(*checks.interval("at", at))
            if np.ndim(at)
            else model.at(checks.finite("at", at))
        )
    for path in model._varying:
        raise InputError(
            f"{path} varies in time, so there is no steady state. Take the model at one time, or "
            "averaged over some, with model.at(time, until)."
        )
    return model


def as_result(system: AnySystem, y: Array, residual: float = 0.0) -> SteadyState:
    equations, selectivity = system._equations, system._equations.selectivity
    return SteadyState(
        x=system.x.copy(),
        u=equations.density(y),
        residual=residual,
        model=system.model,
        settings=system.settings,
        selectivity=None if selectivity is None else selectivity.copy(),
        R0=equations.invasion(equations.at(y)).r0 if isinstance(equations, Breeding) else None,
        _system=system,
    )


@one_thread()
def steady_state(
    system: AnySystem,
    *,
    guess: Earlier | Density | Mapping[str, Density] | None = None,
    tolerance: float = TOLERANCE,
) -> SteadyState:
    """Find the spectrum that does not change, whether or not it is stable.

    In a food web, species that cannot persist are absent and named in ``extinct``. A state that an
    absent species could invade is returned only if no other is found, and with a warning.

    Parameters
    ----------
    system : System or WebSystem
        From ``discretize``.
    guess : result, array_like, callable or dict, optional
        An earlier result or a density, which saves time or picks among several states.
    tolerance : float, optional
        The largest residual allowed. If it cannot be met, SolverError is raised.

    Returns
    -------
    SteadyState
        The density, with its indicators.

    Examples
    --------
    >>> import jgspectral as jg
    >>> system = jg.discretize(jg.read_scenario("stability").model, dx=0.02)
    >>> round(jg.steady_state(system).slope(2.1, 7), 2)
    -1.46
    """
    model, equations = check_system(system).model, system._equations
    tolerance = checks.positive("tolerance", tolerance)
    equations.first_guess()  # raises InputError if the model can have no steady state
    constant(model)
    if guess is None:
        y, residual = from_coarser_grids(equations, tolerance)
    else:
        y, residual = converge(equations, guessed_state(system, guess), tolerance)
    if not residual <= tolerance:
        raise SolverError(
            f"No steady state was found: the residual stopped at {residual:.2g}, above tolerance "
            f"= {tolerance:g}. There is none if individuals stop growing at a size where they do "
            "not die. Otherwise try another dx, a looser tolerance, or guess= with the steady "
            "state of a similar model or the time mean of a run."
        )
    steady = as_result(system, y, residual)
    system._warn_of_steady_state(steady.u)
    if steady.invaders:
        warn(
            f"This steady state lacks {', '.join(steady.invaders)}, which could invade it, and no "
            "state with them was found. The web may cycle instead: follow it with solve."
        )
    return steady
