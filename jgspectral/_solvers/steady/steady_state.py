"""Steady states, stable or not, by Newton–Krylov iteration on a sequence of grids."""

from collections.abc import Callable
from typing import Any

from ..._operator.equations import Equations
from ..._operator.system import AnySystem, check_system
from ..._results.steady import SteadyState
from ..._tools import checks
from ..._tools.errors import InputError, SolverError, warn
from ..._tools.threads import one_thread
from ..._tools.types import Array
from ..resuming import Earlier, last_state
from .search import converge

_COARSEST = 0.1


def on_other_grid(equations: Equations, dx: float) -> Equations:
    """The same equations with another dx. The bracket scheme means nothing on a coarser grid."""
    settings = equations.settings
    is_lost = settings.scheme == "bracket" and dx > 4 * settings.dx
    return equations.regridded(dx=dx, scheme="panel" if is_lost else settings.scheme)


def from_coarser_grids(
    equations: Equations, tolerance: float, start: Callable[[Equations], Array] | None = None
) -> tuple[Array, float]:
    """The best state found and its residual. ``start`` can give a guess on the coarsest grid."""
    dx, guess = equations.settings.dx, None
    coarsest = min(_COARSEST, dx * max(part.stop - part.start for part in equations.parts) / 100)
    if dx < coarsest / 3:
        coarser = on_other_grid(equations, min(coarsest, 30 * dx))
        y, residual = from_coarser_grids(coarser, max(tolerance, coarser.settings.dx**2), start)
        if residual < 0.1:
            guess = equations.carried(y, coarser)
    return converge(equations, start(equations) if start and guess is None else guess, tolerance)


def check_constant(model: Any) -> None:
    for path, forcing in model._forcings.items():
        if callable(forcing):
            raise InputError(
                f"{path} varies in time, so there is no steady state. "
                f'Fix it: model.replace({{"{path}": 0.5}}).'
            )


@one_thread()
def steady_state(system: AnySystem, *, guess: Any = None, tolerance: float = 1e-8) -> SteadyState:
    """The spectrum that does not change, whether or not it is an attractor.

    No ``guess`` is needed. One, as a density or an earlier result, saves time or picks among
    several states. The result has a residual of at most ``tolerance``; otherwise
    SolverError is raised.

    In a food web, species that cannot persist are absent and named in ``extinct``. A state that an
    absent species could invade is returned only if no other is found, and with a warning.
    """
    model, equations = check_system(system).model, system._equations
    tolerance = checks.positive("tolerance", tolerance)
    equations.first_guess()
    check_constant(model)
    if guess is None:
        y, residual = from_coarser_grids(equations, tolerance)
    else:
        is_result = isinstance(guess, Earlier)
        u = system._guessed(*last_state(guess, model)) if is_result else system.state(guess)
        y, residual = converge(equations, u[system.free], tolerance)
    if not residual <= tolerance:
        raise SolverError(
            f"No steady state was found: the residual stopped at {residual:.2g}, above tolerance "
            f"= {tolerance:g}. There is none if individuals stop growing at a size where they do "
            "not die. Otherwise try another dx, a looser tolerance, or guess= with the steady "
            "state of a similar model or the time mean of a run."
        )
    u = equations.density(y)
    system._warn_of_steady_state(u)
    selectivity = equations.selectivity
    offspring = equations.offspring(equations.at(y).evaluation)[0]
    steady = SteadyState(
        x=system.x.copy(),
        u=u,
        residual=residual,
        model=model,
        settings=system.settings,
        selectivity=None if selectivity is None else selectivity.copy(),
        R0=offspring if offspring.size else None,
        _system=system,
    )
    if steady.invaders:
        warn(
            f"This steady state lacks {', '.join(steady.invaders)}, which could invade it, and no "
            "state with them was found. The web may cycle instead: follow it with solve."
        )
    return steady
