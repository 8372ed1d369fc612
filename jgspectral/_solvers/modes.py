"""The Jacobian on one grid. Of the code for eigenvalues, only this knows what a cell is."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._operator.envelope import NOISE, cap_death_rates
from .._operator.equations import Equations
from .._operator.settings import Settings
from .._tools import checks
from .._tools.types import Array
from .newton import converge
from .steady import on_other_grid

_SEED_CELLS = 100, 700
_STEADY = 1e-3  # the largest residual of a state on another grid
_FINER_PANELS = 2.5
_FINE_PANEL = 0.003  # narrower ones gain nothing, and take much memory


class Mode(NamedTuple):
    """An eigenvalue with imaginary part ≥ 0, and its eigenvector relative to the problem's scale.

    ``earlier`` holds the values that it had on the grids through which it was followed.
    """

    value: complex
    vector: Array
    earlier: tuple[complex, ...] = ()


class Eigenproblem:
    """The Jacobian at u, for vectors on the free cells in units of the envelope of u.

    ``residual`` says how nearly steady u is.
    """

    def __init__(self, equations: Equations, y: Array, residual: float) -> None:
        self._equations, self._y, self._residual = equations, y, residual
        self._scale = equations.scale(y)
        # Where y is mere noise of the steady-state solver, it must not switch the limiter.
        self._linear = equations.at(np.where(y > NOISE * self._scale, y, 0.0))
        self.is_steady = residual < _STEADY
        self.settings, self.dx, self.size = equations.settings, equations.settings.dx, y.size

    def times(self, vector: Array) -> Array:
        return self._linear.times(vector * self._scale) / self._scale

    def resolvent(self, sigma: complex) -> Callable[[Array], Array]:
        """An approximation to (σ − J)⁻¹."""
        solve = self._linear.resolvent(sigma)
        return lambda vector: solve(vector * self._scale) / self._scale

    def matrix(self, probe: float = 1.0) -> Array:
        """The dense Jacobian. Another ``probe`` changes nothing but its round-off."""
        checks.fits_in_memory(
            f"The dense eigenproblem of {self.size:,} cells",
            100.0 * self.size**2,
            "Use method='iterative'.",
        )
        matrix, column = np.empty((self.size, self.size), order="F"), np.zeros(self.size)
        for cell in range(self.size):
            column[cell] = probe
            matrix[:, cell] = self.times(column) / probe
            column[cell] = 0
        cap_death_rates(matrix, self._y, self._scale)
        return matrix

    def spacing(self, cells: int) -> float:
        """The dx that gives so many free cells."""
        return self.dx * self.size / cells

    def aligned(self, dx: float) -> float:
        """A spacing near dx that cuts no cell of the renewal range, so that errors are smooth."""
        cells = self._equations.renewal_width / dx
        if cells < 0.8 or abs(cells - round(cells)) < 1e-6:
            return dx
        return self._equations.renewal_width / math.ceil(cells - 0.3)

    @property
    def resolving_spacing(self) -> float:
        """Coarser grids only approximate recruitment, in a way that they cannot reveal."""
        return self._equations.renewal_width / 2 or math.inf

    def hidden_error(self) -> float:
        return self._equations.hidden_error(self._y)

    @functools.cached_property
    def seed_spacing(self) -> float:
        """Growing modes are no shorter than the kernel is wide, so this grid has them all."""
        wanted = min(0.1, self._equations.kernel_width / 10)
        return float(np.clip(wanted, self.spacing(_SEED_CELLS[1]), self.spacing(_SEED_CELLS[0])))

    def _with_best_settings(self, dx: float) -> Equations:
        """Settings whose error is nearly all that of dx: finer panels, and no rate mesh."""
        width = min(self.settings.panel_width, Settings().panel_width)
        width = max(width / _FINER_PANELS, min(width, _FINE_PANEL))
        return self._equations.regridded(dx=dx, scheme="panel", panel_width=width, rate_spacing=0)

    @functools.cached_property
    def is_best(self) -> bool:
        """Whether the best settings for this dx would change nothing."""
        best = self._with_best_settings(self.dx)
        same = np.array_equal(best.at(self._y).change, self._equations.at(self._y).change)
        return same and self._residual <= _steady_tolerance(self.dx)

    def at_best(self, dx: float) -> "Eigenproblem":
        """The same equations with the best settings for this dx."""
        if dx == self.dx and self.is_best:
            return self
        return self._on(self._with_best_settings(dx))

    def at(self, dx: float) -> "Eigenproblem":
        """The same equations and scheme with another dx."""
        return self._on(on_other_grid(self._equations, dx))

    def _on(self, equations: Equations) -> "Eigenproblem":
        """The problem of other equations, at their own steady state."""
        guess = equations.carried(self._y, self._equations)
        y, residual = converge(equations, guess, _steady_tolerance(equations.settings.dx))
        # Where a coarse grid has no steady state of its own, the fine one is the best stand-in.
        return Eigenproblem(equations, y if residual < _STEADY else guess, residual)

    def carried(self, vector: Array, source: "Eigenproblem") -> Array:
        """A vector of another grid, interpolated onto this one."""
        values, old, new = vector * source._scale, source._equations, self._equations
        parts = [
            np.interp(new.positions[to], old.positions[of], values[of])
            for to, of in zip(new.parts, old.parts, strict=True)
        ]
        return np.concatenate(parts) / self._scale

    def on_all_cells(self, vector: Array) -> Array:
        """A vector as a density, which is zero on held cells."""
        return self._equations.spread_out((vector * self._scale).astype(complex))


def _steady_tolerance(dx: float) -> float:
    """Well below the error of the grid."""
    return float(np.clip(0.01 * dx**2, 1e-8, 1e-4))
