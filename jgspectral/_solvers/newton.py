"""A steady state on one grid, by relaxation and Newton–Krylov iteration."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from .._operator.envelope import FLOOR
from .._operator.equations import Equations
from .._tools.types import Array
from .extinction import Populations

# Rounds of relaxation before each try of Newton's method, and the damping in them. Where
# relaxation cycles, the many tries start from all around the cycle, and from its middle.
_ATTEMPTS = ((0, 0.0), (12, 0.25), (60, 0.1), *[(100, 0.03), (100, 0.01)] * 6)
_RELAXATION_BUDGET = 3e8  # cells × rounds


class Imbalance:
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
        self.populations = Populations(equations, self.linear, y)
        self._restart = 36 + 4 * len(equations.parts)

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
        step = self.populations.logarithmic(step)
        return self.stepped(step * min(1.0, 2 / np.abs(step).max())), False


def _newton(equations: Equations, y: Array, tolerance: float) -> tuple[Array, float]:
    """The best state that Newton's method reaches before it stalls, and its residual."""
    best, lowest, stalls = y, np.inf, 0
    for _ in range(40 + len(equations.breeding)):
        imbalance = Imbalance(equations, y)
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
    """As ``_newton``, but absent populations that could invade are let in; and whether none can."""
    y, residual = _newton(equations, y, tolerance)
    for _ in range(len(equations.breeding) + 1):
        if residual > tolerance or not equations.breeding:
            return y, residual, residual <= tolerance
        invaded = Populations(equations, equations.at(y), y).with_invaders()
        if invaded is None:
            return y, residual, True
        candidate, found = _newton(equations, invaded, tolerance)
        if found > tolerance:
            break
        y, residual = candidate, found
    return y, residual, not Populations(equations, equations.at(y), y).can_be_invaded()


def converge_nearby(equations: Equations, guess: Array, tolerance: float) -> tuple[Array, float]:
    """As ``converge``, but if there is a state near the guess, nobody is let into it."""
    if equations.breeding:
        with np.errstate(all="ignore"):
            y, residual = _newton(equations, guess, tolerance)
        if residual <= tolerance:
            return y, residual
    return converge(equations, guess, tolerance)


def converge(equations: Equations, guess: Array | None, tolerance: float) -> tuple[Array, float]:
    """The best state found on this grid alone, and its residual.

    One that an absent population could invade is returned only if no other is found.
    """
    y = equations.first_guess() if guess is None else guess
    best, lowest, spent = y, np.inf, 0
    with np.errstate(all="ignore"):  # a wild iterate shows in its residual
        for rounds, damping in _ATTEMPTS[guess is None :]:
            if (spent := spent + rounds * y.size) > _RELAXATION_BUDGET:
                break
            total = 0 * y
            for count in range(rounds):
                total += y
                imbalance = Imbalance(equations, y)
                y = imbalance.relaxed(damping)
                if count % 6 == 5:
                    y = imbalance.populations.turned_over(y)
            for start in (y, total / rounds) if rounds >= 100 else (y,):
                candidate, residual, is_final = uninvaded(equations, start, tolerance)
                if (is_final or residual < lowest) and equations.is_sound(candidate):
                    best, lowest = candidate, residual
                    if is_final:
                        return best, lowest
    return best, lowest
