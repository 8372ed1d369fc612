"""The Jacobian on one grid. Of the code for eigenvalues, only this knows what a cell is."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._operator.envelope import NOISE, cap_death_rates
from .._operator.settings import Settings
from .._operator.system import System
from .._tools import checks
from .._tools.types import Array
from .solve import SpectrumProblem
from .steady import carried_over, converge, on_other_grid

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

    def __init__(self, system: System, u: Array, residual: float) -> None:
        problem, y = SpectrumProblem(system, u), u[system.free]
        self._system, self._u, self._residual = system, u, residual
        self._x = system.x[system.free]
        model = system.model
        self._span = model.x_max - model.free_from
        self._renewal = model.free_from - model.feeds_from
        self._scale = problem.envelope(y)
        # Where u is mere noise of the steady-state solver, it must not switch the limiter.
        self._linear = problem.evaluate(0.0, np.where(y > NOISE * self._scale, y, 0.0))
        self.is_steady = residual < _STEADY
        self.settings, self.dx, self.size = Settings(**system.settings), system.dx, y.size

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
        cap_death_rates(matrix, self._u[self._system.free], self._scale)
        return matrix

    def spacing(self, cells: int) -> float:
        """The dx that gives so many free cells."""
        return self._span / cells

    def aligned(self, dx: float) -> float:
        """A spacing near dx that cuts no cell of the renewal range, so that errors are smooth."""
        cells = self._renewal / dx
        if cells < 0.8 or abs(cells - round(cells)) < 1e-6:
            return dx
        return self._renewal / math.ceil(cells - 0.3)

    @property
    def resolving_spacing(self) -> float:
        """Coarser grids only approximate recruitment, in a way that they cannot reveal."""
        return self._renewal / 2

    def hidden_error(self) -> float:
        """The relative error of an eigenvalue that no comparison of grids like this one reveals.

        Diffusion carries recruits down the slope of u, which has a kink where it becomes free.
        Cells wider than the diffusion length all misjudge that flux by the same amount.
        """
        system, first = self._system, self._system.free.start
        cells = self._u.take([first - 2, first - 1, first + 1, first + 2], mode="clip")
        if system.equation != "diffusion" or not cells.all():
            return 0.0
        growth = np.exp(system.x[first]) * system.growth(self._u)[first]
        length = system.diffusion(self._u)[first] / growth if growth else 0.0
        kink = abs(np.log(cells) @ [1, -1, -1, 1]) / self.dx
        return float(0.5 * kink * length * (self.dx / (self.dx + 2 * length)) ** 2)

    @functools.cached_property
    def seed_spacing(self) -> float:
        """Growing modes are no shorter than the kernel is wide, so this grid has them all."""
        model = self._system.model
        wanted = min(0.1, model.kernel.spread(model.x_max - model.x_min) / 10)
        return float(np.clip(wanted, self.spacing(_SEED_CELLS[1]), self.spacing(_SEED_CELLS[0])))

    def _best_settings(self, dx: float) -> Settings:
        """Settings whose error is nearly all that of dx: finer panels, and no rate mesh."""
        width = min(self.settings.panel_width, Settings().panel_width)
        width = max(width / _FINER_PANELS, min(width, _FINE_PANEL))
        return dataclasses.replace(
            self.settings, dx=dx, scheme="panel", panel_width=width, rate_spacing=0
        )

    @functools.cached_property
    def is_best(self) -> bool:
        """Whether the best settings for this dx would change nothing."""
        best = System(self._system.model, self._best_settings(self.dx))
        same = np.array_equal(best.rhs(self._u), self._system.rhs(self._u))
        return same and self._residual <= _steady_tolerance(self.dx)

    def at_best(self, dx: float) -> "Eigenproblem":
        """The same equations with the best settings for this dx."""
        if dx == self.dx and self.is_best:
            return self
        return self._on(System(self._system.model, self._best_settings(dx)))

    def at(self, dx: float) -> "Eigenproblem":
        """The same equations and scheme with another dx."""
        return self._on(on_other_grid(self._system, dx))

    def _on(self, system: System) -> "Eigenproblem":
        """The problem of another system, at its own steady state."""
        guess = carried_over(self._u, self._system, system)
        u, residual = converge(system, guess, _steady_tolerance(system.dx))
        # Where a coarse grid has no steady state of its own, the fine one is the best stand-in.
        return Eigenproblem(system, u if residual < _STEADY else system.state(guess), residual)

    def carried(self, vector: Array, source: "Eigenproblem") -> Array:
        """A vector of another grid, interpolated onto this one."""
        return np.interp(self._x, source._x, vector * source._scale) / self._scale

    def on_all_cells(self, vector: Array) -> Array:
        """A vector as a density, which is zero on held cells."""
        whole = np.zeros(self._u.size, dtype=complex)
        whole[self._system.free] = vector * self._scale
        return whole


def _steady_tolerance(dx: float) -> float:
    """Well below the error of the grid."""
    return float(np.clip(0.01 * dx**2, 1e-8, 1e-4))
