"""Steady states, stable or not, by Newton–Krylov iteration on a sequence of grids."""

import dataclasses
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from .._model.profiles import sample
from .._operator.envelope import FLOOR
from .._operator.system import System, check_system
from .._results.run import Run
from .._results.steady import SteadyState
from .._tools import checks
from .._tools.errors import InputError, SolverError
from .._tools.threads import one_thread
from .._tools.types import Array
from .schedule import last_state
from .solve import SpectrumProblem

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

    def __init__(self, problem: SpectrumProblem, y: Array) -> None:
        self.linear = problem.evaluate(0.0, y)
        self.floor = FLOOR * problem.envelope(y)
        self.scale = y + self.floor
        # The small shift keeps cells where nothing happens from making the operator singular.
        self.precondition = self.linear.resolvent(
            1e-12 * self.linear.evaluation.loss.min() + 1e-200
        )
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


def _newton(problem: SpectrumProblem, y: Array, tolerance: float) -> tuple[Array, float]:
    """The best state that Newton's method reaches before it stalls, and its residual."""
    best, lowest, stalls = y, np.inf, 0
    for _ in range(40):
        imbalance = _Imbalance(problem, y)
        stalls = 0 if imbalance.size < 0.8 * lowest else stalls + 1
        if imbalance.size < lowest:
            best, lowest = y, imbalance.size
        if lowest <= tolerance or stalls > 4 or not np.isfinite(imbalance.size):
            break
        y = imbalance.newton_step(tolerance)
    return best, lowest


def converge(system: System, guess: Array | None, tolerance: float) -> tuple[Array, float]:
    """The best state found on this grid alone, on all cells, and its residual."""
    u = _first_guess(system) if guess is None else system.state(guess)
    problem, y = SpectrumProblem(system, u), u[system.free]
    best, lowest, spent = y, np.inf, 0
    with np.errstate(all="ignore"):  # a wild iterate shows in its residual
        for rounds, damping in _ATTEMPTS[guess is None :]:
            if (spent := spent + rounds * y.size) > _RELAXATION_BUDGET:
                break
            for _ in range(rounds):
                y = _Imbalance(problem, y).relaxed(damping)
            candidate, residual = _newton(problem, y, tolerance)
            if residual < lowest and _recruits_grow(system, problem.whole(candidate)):
                best, lowest = candidate, residual
            if lowest <= tolerance:
                break
    return problem.whole(best), lowest


def _recruits_grow(system: System, u: Array) -> bool:
    """Whether the last held cell grows as fast as its held food alone makes it.

    An iterate can pile up so high that all other rates drown in its round-off, and then looks
    steady because nothing moves.
    """
    operator, held_only = system._operator, u.copy()
    held_only[system.free] = 0
    cell = system.free.start - 1 - operator.start
    found, least = (operator.speed(operator.feeding.rates(v).moves)[cell] for v in (u, held_only))
    return bool(found >= 0.5 * least)


def _first_guess(system: System) -> Array:
    """The held density, continued at a slope typical of steady states."""
    u, first = system.state(np.zeros(system.x.size)), system.free.start
    slope = -max(0.2, system.model.search_exponent + 0.2)
    u[first:] = u[first - 1] * np.exp(slope * (system.x[first:] - system.x[first - 1]))
    return u


def on_other_grid(system: System, dx: float) -> System:
    """The same equations with another dx. The bracket scheme means nothing on a coarser grid."""
    scheme = "panel" if system.scheme == "bracket" and dx > 4 * system.dx else system.scheme
    return System(system.model, dataclasses.replace(system._settings, dx=dx, scheme=scheme))


def carried_over(u: Array, source: System, target: System) -> Array:
    """The free part of a density, interpolated in its logarithm onto another grid."""
    logs = np.log(np.maximum(u[source.free], 1e-300))
    carried = np.exp(np.interp(target.x, source.x[source.free], logs))
    return np.where(carried > 1e-299, carried, 0.0)


def _from_coarser_grids(system: System, tolerance: float) -> tuple[Array, float]:
    coarsest = min(_COARSEST, (system.model.x_max - system.model.free_from) / 100)
    guess = None
    if system.dx < coarsest / 3:
        coarser = on_other_grid(system, min(coarsest, 30 * system.dx))
        u, residual = _from_coarser_grids(coarser, max(tolerance, coarser.dx**2))
        if residual < 0.1:
            guess = carried_over(u, coarser, system)
    return converge(system, guess, tolerance)


@one_thread()
def steady_state(system: System, *, guess: Any = None, tolerance: float = 1e-8) -> SteadyState:
    """The spectrum that does not change, whether or not it is an attractor.

    No ``guess`` is needed. One, as a function of x, an array or an earlier result, saves time
    or picks among several states. The result has a residual of at most ``tolerance``; otherwise
    SolverError is raised.
    """
    model = check_system(system).model
    tolerance = checks.positive("tolerance", tolerance)
    if model.free_from == model.feeds_from:
        raise InputError(
            "The model has no renewal range, so its consumers die out and there is no steady "
            "state but the empty one. Give x_birth < x_recruit and the density held there."
        )
    if model.fishing is not None and not model.fishing.is_constant:
        raise InputError(
            "fishing.effort varies in time, so there is no steady state. "
            'Fix it: model.replace({"fishing.effort": 0.5}).'
        )
    if isinstance(guess, Run | SteadyState):
        guess = np.interp(system.x, *last_state(guess))
    if guess is None:
        u, residual = _from_coarser_grids(system, tolerance)
    else:
        u, residual = converge(system, sample("guess", guess, system.x, system.dx), tolerance)
    if not residual <= tolerance:
        raise SolverError(
            f"No steady state was found: the residual stopped at {residual:.2g}, above tolerance "
            f"= {tolerance:g}. There is none if individuals stop growing at a size where they do "
            "not die. Otherwise try another dx, a looser tolerance, or guess= with the steady "
            "state of a similar model or the time mean of a run."
        )
    system.budget(u)  # warns if biomass leaves through x_max
    selectivity = system._operator.selectivity
    return SteadyState(
        x=system.x.copy(),
        u=u,
        residual=residual,
        model=model,
        settings=system.settings,
        selectivity=None if selectivity is None else selectivity.copy(),
        _system=system,
    )
