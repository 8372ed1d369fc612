"""Steady states, stable or not, by Newton–Krylov iteration on a sequence of grids."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from .._model.profiles import sample
from .._operator.envelope import FLOOR
from .._operator.equations import Equations
from .._operator.system import check_system
from .._results.run import Run
from .._results.steady import SteadyState
from .._tools import checks
from .._tools.errors import InputError, SolverError
from .._tools.threads import one_thread
from .._tools.types import Array
from .schedule import last_state

_COARSEST = 0.1
# Rounds of relaxation before each try of Newton's method, and the damping in them. Where
# relaxation cycles, the many tries start Newton's method from all around the cycle.
_ATTEMPTS = ((0, 0.0), (12, 0.25), (60, 0.1), *[(100, 0.03), (100, 0.01)] * 6)
_RELAXATION_BUDGET = 3e8  # cells × rounds


class _Imbalance:
    """How far a state is from steady: the relative change that would balance its own rates.

    This is du/dt preconditioned by the frozen operator, which makes it independent of dx. All
    updates are made in log(u + floor), so that densities stay positive.
    """

    def __init__(self, equations: Equations, y: Array) -> None:
        self.linear = equations.at(y)
        self.floor = FLOOR * equations.scale(y)
        self.scale = y + self.floor
        # The small shift keeps cells where nothing happens from making the operator singular.
        self.precondition = self.linear.resolvent(1e-12 * self.linear.loss.min() + 1e-200)
        self.change = self.precondition(self.linear.change) / self.scale
        self.size = float(np.abs(self.change).max())

    def stepped(self, log_step: Array) -> Array:
        return np.maximum(self.scale * np.exp(log_step) - self.floor, 0)

    def relaxed(self, damping: float) -> Array:
        """Part of the way to the spectrum that the present rates would sustain."""
        return self.stepped(damping * np.log(np.maximum(1 + self.change, self.floor / self.scale)))

    def newton_step(self, tolerance: float) -> Array:
        def product(z: Array) -> Array:
            return -self.precondition(self.linear.times(z * self.scale)) / self.scale

        matrix = LinearOperator((self.change.size,) * 2, product, dtype=float)
        accuracy = min(0.02, max(self.size, 0.1 * tolerance / self.size))
        step, _ = gmres(matrix, self.change, rtol=accuracy, restart=40, maxiter=1)
        return self.stepped(step * min(1.0, 2 / np.abs(step).max()))


def _newton(equations: Equations, y: Array, tolerance: float) -> tuple[Array, float]:
    """The best state that Newton's method reaches before it stalls, and its residual."""
    best, lowest, stalls = y, np.inf, 0
    for _ in range(40):
        imbalance = _Imbalance(equations, y)
        stalls = 0 if imbalance.size < 0.8 * lowest else stalls + 1
        if imbalance.size < lowest:
            best, lowest = y, imbalance.size
        if lowest <= tolerance or stalls > 4 or not np.isfinite(imbalance.size):
            break
        y = imbalance.newton_step(tolerance)
    return best, lowest


def converge(equations: Equations, guess: Array | None, tolerance: float) -> tuple[Array, float]:
    """The best state found on this grid alone, and its residual."""
    y = equations.first_guess() if guess is None else guess
    best, lowest, spent = y, np.inf, 0
    with np.errstate(all="ignore"):  # a wild iterate shows in its residual
        for rounds, damping in _ATTEMPTS[guess is None :]:
            if (spent := spent + rounds * y.size) > _RELAXATION_BUDGET:
                break
            for _ in range(rounds):
                y = _Imbalance(equations, y).relaxed(damping)
            candidate, residual = _newton(equations, y, tolerance)
            if residual < lowest and equations.is_sound(candidate):
                best, lowest = candidate, residual
            if lowest <= tolerance:
                break
    return best, lowest


def on_other_grid(equations: Equations, dx: float) -> Equations:
    """The same equations with another dx. The bracket scheme means nothing on a coarser grid."""
    settings = equations.settings
    is_lost = settings.scheme == "bracket" and dx > 4 * settings.dx
    return equations.regridded(dx=dx, scheme="panel" if is_lost else settings.scheme)


def _from_coarser_grids(equations: Equations, tolerance: float) -> tuple[Array, float]:
    dx, guess = equations.settings.dx, None
    coarsest = min(_COARSEST, dx * max(part.stop - part.start for part in equations.parts) / 100)
    if dx < coarsest / 3:
        coarser = on_other_grid(equations, min(coarsest, 30 * dx))
        y, residual = _from_coarser_grids(coarser, max(tolerance, coarser.settings.dx**2))
        if residual < 0.1:
            guess = equations.carried(y, coarser)
    return converge(equations, guess, tolerance)


@one_thread()
def steady_state(system: Any, *, guess: Any = None, tolerance: float = 1e-8) -> SteadyState:
    """The spectrum that does not change, whether or not it is an attractor.

    No ``guess`` is needed. One, as a function of x, an array or an earlier result, saves time
    or picks among several states. The result has a residual of at most ``tolerance``; otherwise
    SolverError is raised.
    """
    model, equations = check_system(system).model, system._equations
    tolerance = checks.positive("tolerance", tolerance)
    equations.first_guess()
    if model.fishing is not None and not model.fishing.is_constant:
        raise InputError(
            "fishing.effort varies in time, so there is no steady state. "
            'Fix it: model.replace({"fishing.effort": 0.5}).'
        )
    if isinstance(guess, Run | SteadyState):
        guess = np.interp(system.x, *last_state(guess))
    if guess is None:
        y, residual = _from_coarser_grids(equations, tolerance)
    else:
        start = sample("guess", guess, system.x, system.dx)[system.free]
        y, residual = converge(equations, start, tolerance)
    if not residual <= tolerance:
        raise SolverError(
            f"No steady state was found: the residual stopped at {residual:.2g}, above tolerance "
            f"= {tolerance:g}. There is none if individuals stop growing at a size where they do "
            "not die. Otherwise try another dx, a looser tolerance, or guess= with the steady "
            "state of a similar model or the time mean of a run."
        )
    u = equations.density(y)
    system.budget(u)  # warns if biomass leaves through x_max
    selectivity = equations.selectivity
    return SteadyState(
        x=system.x.copy(),
        u=u,
        residual=residual,
        model=model,
        settings=system.settings,
        selectivity=None if selectivity is None else selectivity.copy(),
        _system=system,
    )
