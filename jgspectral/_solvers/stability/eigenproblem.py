"""The Jacobian on one grid, and the other grids on which its modes are compared."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._operator.envelope import FLOOR, NOISE, cap_death_rates
from ..._operator.interfaces import ModeEquations
from ..._tools import checks
from ..._tools.gmres import gmres
from ..._tools.types import Array
from ..steady.search import converge_nearby
from ..steady.steady_state import on_other_grid
from .continuum import Continuum

SEED_ERROR = 0.025
"""The share of |λ| by which a grid of ten cells to a kernel may understate a growth rate."""
# The seed grid is the coarsest, on which modes are first found. These are its fewest cells in a
# lone spectrum and in the shortest of several, and its most per spectrum (0.3 s as a dense matrix).
_FEWEST_ALONE, _FEWEST_OF_SEVERAL, _MOST_SEED_CELLS = 100, 30, 700
_WIDEST_SEED, _CELLS_A_KERNEL = 0.1, 10
_STEADY = 1e-3  # the residual below which a state counts as steady


class Mode(NamedTuple):
    """An eigenvalue with imaginary part ≥ 0, and its eigenvector relative to the problem's scale.

    ``earlier`` holds the values that it had on the grids through which it was followed.
    """

    value: complex
    vector: Array
    earlier: tuple[complex, ...] = ()


def how_many(modes: list[Mode], count: int) -> int:
    """The number of modes that make up ``count`` eigenvalues, a complex one counting twice."""
    totals = np.cumsum([2 if mode.value.imag else 1 for mode in modes])
    return int(np.searchsorted(totals, count)) + 1


class Eigenproblem:
    """The Jacobian at the state y, acting on vectors in units of the envelope of y.

    ``residual`` says how nearly steady y is.
    """

    def __init__(self, equations: ModeEquations, y: Array, residual: float) -> None:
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

    def inverse(self, sigma: float, vector: Array, accuracy: float) -> Array:
        """(σ − J)⁻¹ times the vector."""
        frozen = self.resolvent(sigma)

        def product(v: Array) -> Array:
            return frozen(sigma * v - self.times(v))

        return gmres(product, frozen(vector), accuracy, restart=100, cycles=2)[0]

    @functools.cached_property
    def reference_rate(self) -> float:
        """A slow death rate: the lower quartile of each spectrum's biomass-weighted median.

        Absent species count only if they lower it, since they may be absent because they die fast.
        """
        biomass, loss = self._scale * np.exp(self._equations.positions), self._linear.loss
        rates = [
            (np.quantile(loss[p], 0.5, weights=biomass[p], method="inverted_cdf"), self._y[p].any())
            for p in self._equations.parts
        ]
        groups = [rate for rate, _ in rates], [rate for rate, is_present in rates if is_present]
        slow = min(np.quantile(group, 0.25, method="lower") for group in groups if group)
        return float(slow) or 1e-3 * self.highest_frequency

    @functools.cached_property
    def highest_frequency(self) -> float:
        """The frequency of a wave as short as a kernel, among those who grow fastest."""
        return float(self._linear.speed.max() / max(self._equations.kernel_width, 10 * self.dx))

    def magnitude(self, value: complex) -> float:
        """|λ|, as a unit for tolerances that does not vanish where λ does."""
        return max(abs(value), 0.1 * self.reference_rate)

    @functools.cached_property
    def continuum(self) -> Continuum:
        return Continuum(self._equations, self._linear, self.magnitude(0))

    def matrix(self, probe: float = 1.0) -> Array:
        """The dense Jacobian, from unit vectors times ``probe``, which affects only round-off."""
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
        """The dx that gives this number of free cells."""
        return self.dx * self.size / cells

    def aligned(self, dx: float) -> float:
        """A spacing near dx that makes errors smooth in dx.

        It puts one whole cell in the renewal range, or an even number: a panel has two.
        """
        cells = self._equations.renewal_width / dx
        if cells < 0.8:
            return dx
        whole = 1 if cells < 1.35 else 2 * math.ceil(cells / 2 - 0.3)
        return dx if abs(cells - whole) < 1e-6 else self._equations.renewal_width / whole

    @property
    def resolving_spacing(self) -> float:
        """The widest cells that resolve the renewal range. Wider ones all misjudge it alike."""
        return self._equations.renewal_width / 2 or math.inf

    @property
    def resolves_kernels(self) -> bool:
        return self._equations.kernel_width > 5 * self.dx

    def hidden_error(self) -> float:
        return self._equations.hidden_error(self._y)

    @functools.cached_property
    def seed_spacing(self) -> float:
        """Growing modes are no shorter than the kernel is wide, so this grid has them all."""
        wanted = min(_WIDEST_SEED, self._equations.kernel_width / _CELLS_A_KERNEL)
        sizes = [part.stop - part.start for part in self._equations.parts]
        coarsest = self.dx * min(sizes) / (_FEWEST_ALONE if len(sizes) == 1 else _FEWEST_OF_SEVERAL)
        return max(min(wanted, coarsest), self.spacing(_MOST_SEED_CELLS * len(sizes)))

    @functools.cached_property
    def _default_mesh(self) -> float:
        """The spacing of the panel scheme's rate mesh at this dx."""
        equations = self._equations
        if self.settings.scheme != "panel" or self.settings.rate_spacing is not None:
            equations = equations.regridded(scheme="panel", rate_spacing=None)
        return equations.mesh_spacing

    def _with_best_settings(self, dx: float) -> ModeEquations:
        """Settings whose error is nearly all that of dx: finer panels, and a finer rate mesh.

        The default mesh errs no more than the cells do, and halving it divides that by 8 or more.
        """
        mesh = self._default_mesh / 2 * min(1, dx / self.dx)
        return self._equations.regridded(**vars(self.settings.finer(dx)) | {"rate_spacing": mesh})

    @functools.cached_property
    def is_best(self) -> bool:
        """Whether the best settings for this dx would change nothing."""
        best = self._with_best_settings(self.dx)
        same = best.parts == self._equations.parts
        same = same and np.array_equal(best.at(self._y).change, self._equations.at(self._y).change)
        return same and self._residual <= _steady_tolerance(self.dx)

    def at_best(self, dx: float) -> "Eigenproblem":
        """The same equations with the best settings for this dx."""
        if dx == self.dx and self.is_best:
            return self
        return self._on(self._with_best_settings(dx))

    def at(self, dx: float) -> "Eigenproblem":
        """The same equations and scheme with another dx."""
        return self._on(on_other_grid(self._equations, dx))

    def _on(self, equations: ModeEquations) -> "Eigenproblem":
        """The problem of other equations, at their own steady state."""
        guess = equations.interpolated(self._y, self._equations)
        y, residual = converge_nearby(equations, guess, _steady_tolerance(equations.settings.dx))
        # Where a coarse grid has no steady state of its own, the fine one is the best stand-in.
        return Eigenproblem(equations, y if residual < _STEADY else guess, residual)

    def interpolated(self, vector: Array, source: "Eigenproblem") -> Array:
        """Interpolate a vector from another grid as a share of y, which is smooth even in piles."""
        values, old, new = vector / source._shape, source._equations, self._equations
        parts = [
            np.interp(new.positions[to], old.positions[of], values[of])
            for to, of in zip(new.parts, old.parts, strict=True)
        ]
        return np.concatenate(parts) * self._shape

    @functools.cached_property
    def _shape(self) -> Array:
        return self._y / self._scale + FLOOR

    def unscaled(self, vector: Array) -> Array:
        """A vector in the units of y."""
        return (vector * self._scale).astype(complex)


def _steady_tolerance(dx: float) -> float:
    """A residual that is well below the error of a grid with this dx."""
    return float(np.clip(0.01 * dx**2, 1e-8, 1e-4))
