"""Newton–Krylov iteration toward a steady state near a given one."""

import numpy as np

from ..._operator.envelope import FLOOR
from ..._operator.interfaces import SteadyEquations
from ..._tools.gmres import gmres
from ..._tools.types import Array
from .extinction import Populations, breeding_parts
from .pile_steps import near_piles, with_piles_moved

_LONGEST_STEP = 2.0  # in the logarithm of a density
_MOST_STALLS = 4  # steps in a row that fail to lower the residual by a fifth
_MOST_KRYLOV_VALUES = 250_000_000  # the numbers in GMRES's basis, which then takes 2 GB


class Residual:
    """How far a state is from steady: the relative ``change`` that would balance its own rates.

    This is du/dt preconditioned by the operator at frozen rates, which makes it independent of
    dx. Steps are taken in log(u + floor), so that densities stay positive.
    """

    def __init__(self, equations: SteadyEquations, y: Array) -> None:
        equations = equations.for_newton()
        self._equations, self._y, self._linear = equations, y, equations.at(y)
        self._floor = FLOOR * equations.scale(y)
        self._scale = y + self._floor
        self._resolvent = self._linear.resolvent(self._linear.negligible_rate)
        self.change = self.preconditioned(self._linear.change)
        self.size = float(np.abs(self.change).max())
        self.populations = Populations(equations, self._linear, y)

    def preconditioned(self, rate_of_change: Array) -> Array:
        """The relative change of the state that would cancel this dy/dt at frozen rates."""
        return self._resolvent(rate_of_change) / self._scale

    def relaxed(self, damping: float) -> Array:
        """One damped fixed-point step toward the spectrum that the present rates would sustain."""
        sustained = np.maximum(1 + self.change, self._floor / self._scale)
        return self._stepped(damping * np.log(sustained))

    def solved(self, change: Array, accuracy: float, renewal: Array | float = 1.0) -> Array:
        """The relative step that cancels a preconditioned ``change``, to first order.

        ``renewal`` is the ratio of sustained to present recruitment. It makes this a Newton step
        on the per-capita residual, which unlike du/dt does not vanish as a population does.
        """

        def product(z: Array) -> Array:
            cancelled = -self.preconditioned(self._linear.times(z * self._scale))
            return z + (cancelled - z) / renewal

        # Each spectrum adds a few eigenvalues that the preconditioner leaves out.
        restart = min(36 + 4 * len(self._equations.parts), _MOST_KRYLOV_VALUES // change.size)
        right = change / np.sqrt(renewal)
        return gmres(product, right, accuracy, max(40, restart))[0]

    def advanced(self, step: Array) -> Array:
        """The state after a relative step, which is shortened if it is too long to trust."""
        near, change = near_piles(self._equations, self._linear), step * self._scale
        step = self.populations.logarithmic(step)
        share = _LONGEST_STEP / max(_LONGEST_STEP, np.abs(step[~near]).max())
        y = self._stepped(np.minimum(share * step, _LONGEST_STEP))
        if near.any():
            return with_piles_moved(self._equations, self._y, y, share * change, near)
        return y

    def newton_step(self, tolerance: float) -> tuple[Array, bool]:
        """The next state, and whether a population was removed or boosted instead of a step."""
        accuracy = min(0.02, max(self.size, 0.1 * tolerance / self.size))
        step = self.solved(self.change, accuracy, self.populations.renewal(self.change))
        if (other := self.populations.instead_of(step, self.change)) is not None:
            return other, True
        return self.advanced(step), False

    def _stepped(self, log_step: Array) -> Array:
        return np.maximum(self._scale * np.exp(log_step) - self._floor, 0)


def newton(equations: SteadyEquations, y: Array, tolerance: float) -> tuple[Array, float]:
    """The best state that Newton's method reaches before it stalls, and its residual."""
    best, lowest, stalls = y, np.inf, 0
    for _ in range(40 + len(breeding_parts(equations))):
        residual = Residual(equations, y)
        stalls = 0 if residual.size < 0.8 * lowest else stalls + 1
        if residual.size < lowest:
            best, lowest = y, residual.size
        if lowest <= tolerance or stalls > _MOST_STALLS or not np.isfinite(residual.size):
            break
        y, populations_changed = residual.newton_step(tolerance)
        if populations_changed:
            best, lowest = y, np.inf
    return best, lowest


def newton_with_invaders(
    equations: SteadyEquations, y: Array, tolerance: float
) -> tuple[Array, float, bool]:
    """As ``newton``, but absent populations that could invade are let in.

    The last value says whether the state is steady and nobody else could invade it.
    """
    y, residual = newton(equations, y, tolerance)
    count = len(breeding_parts(equations))
    if residual > tolerance or not count:
        return y, residual, residual <= tolerance
    for _ in range(count + 1):
        invaded = Populations(equations, equations.at(y), y).with_invaders()
        if invaded is None:
            return y, residual, True
        candidate, found = newton(equations, invaded, tolerance)
        if found > tolerance:
            break
        y, residual = candidate, found
    return y, residual, not Populations(equations, equations.at(y), y).can_be_invaded()


def relax(equations: SteadyEquations, y: Array, rounds: int, damping: float) -> tuple[Array, Array]:
    """Damped fixed-point iteration. Returns the last state, and the mean of those on the way."""
    total = 0 * y
    for count in range(rounds):
        total += y
        residual = Residual(equations, y)
        y = residual.relaxed(damping)
        if count % 6 == 5:
            y = residual.populations.turned_over(y)
    return y, total / rounds
