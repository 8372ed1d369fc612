"""Newton–Krylov iteration toward a steady state near a given one."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from ..._operator.envelope import FLOOR
from ..._operator.equations import Equations
from ..._tools.types import Array
from .extinction import Populations
from .pile_steps import near_piles, with_piles_moved

_MOST_KRYLOV_VALUES = 250_000_000  # 2 GB


class Residual:
    """How far a state is from steady: the relative change that would balance its own rates.

    This is du/dt preconditioned by the frozen operator, which makes it independent of dx. All
    updates are made in log(u + floor), so that densities stay positive.
    """

    def __init__(self, equations: Equations, y: Array) -> None:
        self.linear = equations.at(y)
        self.floor = FLOOR * equations.scale(y)
        self.scale = y + self.floor
        self._equations, self._y = equations, y
        self.precondition = self.linear.resolvent(self.linear.least_rate)
        self.change = self.precondition(self.linear.change) / self.scale
        self.size = float(np.abs(self.change).max())
        self.populations = Populations(equations, self.linear, y)
        self._restart = min(36 + 4 * len(equations.parts), max(40, _MOST_KRYLOV_VALUES // y.size))

    def stepped(self, log_step: Array) -> Array:
        return np.maximum(self.scale * np.exp(log_step) - self.floor, 0)

    def relaxed(self, damping: float) -> Array:
        """Part of the way to the spectrum that the present rates would sustain."""
        return self.stepped(damping * np.log(np.maximum(1 + self.change, self.floor / self.scale)))

    def solved(self, change: Array, accuracy: float, ratio: Array | float = 1.0) -> Array:
        """The relative step that undoes an imbalance of ``change``, to first order.

        With the ``ratio`` of sustained to present recruitment, it is a step for the imbalance per
        individual, which unlike du/dt does not vanish as a population does.
        """

        def product(z: Array) -> Array:
            undone = -self.precondition(self.linear.times(z * self.scale)) / self.scale
            return z + (undone - z) / ratio

        matrix = LinearOperator((change.size,) * 2, product, dtype=float)
        right = change / np.sqrt(ratio)
        return gmres(matrix, right, rtol=accuracy, restart=self._restart, maxiter=1)[0]

    def newton_step(self, tolerance: float) -> tuple[Array, bool]:
        """The next state, and whether it comes from a change of the populations instead."""
        accuracy = min(0.02, max(self.size, 0.1 * tolerance / self.size))
        step = self.solved(self.change, accuracy, self.populations.renewal(self.change))
        if (other := self.populations.instead_of(step, self.change)) is not None:
            return other, True
        near, change = near_piles(self._equations, self.linear), step * self.scale
        step = self.populations.logarithmic(step)
        share = min(1.0, 2 / np.abs(step[~near]).max())
        y = self.stepped(np.minimum(step * share, 2))
        if near.any():
            y = with_piles_moved(self._equations, self._y, y, share * change, near)
        return y, False


def newton(equations: Equations, y: Array, tolerance: float) -> tuple[Array, float]:
    """The best state that Newton's method reaches before it stalls, and its residual."""
    best, lowest, stalls = y, np.inf, 0
    for _ in range(40 + len(equations.breeding)):
        imbalance = Residual(equations, y)
        stalls = 0 if imbalance.size < 0.8 * lowest else stalls + 1
        if imbalance.size < lowest:
            best, lowest = y, imbalance.size
        if lowest <= tolerance or stalls > 4 or not np.isfinite(imbalance.size):
            break
        y, has_changed = imbalance.newton_step(tolerance)
        if has_changed:
            best, lowest = y, np.inf
    return best, lowest


def uninvaded(equations: Equations, y: Array, tolerance: float) -> tuple[Array, float, bool]:
    """As ``newton``, but absent populations that could invade are let in; and whether none can."""
    y, residual = newton(equations, y, tolerance)
    for _ in range(len(equations.breeding) + 1):
        if residual > tolerance or not equations.breeding:
            return y, residual, residual <= tolerance
        invaded = Populations(equations, equations.at(y), y).with_invaders()
        if invaded is None:
            return y, residual, True
        candidate, found = newton(equations, invaded, tolerance)
        if found > tolerance:
            break
        y, residual = candidate, found
    return y, residual, not Populations(equations, equations.at(y), y).can_be_invaded()
