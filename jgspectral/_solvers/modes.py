"""Eigenvalues and eigenvectors of the Jacobian on one grid."""

from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy.sparse.linalg import LinearOperator, gmres

from .._operator.envelope import NOISE, cap_death_rates
from .._operator.system import System
from .._tools import checks
from .._tools.types import Array
from .solve import SpectrumProblem


class Mode(NamedTuple):
    """An eigenvalue with imaginary part ≥ 0, and its eigenvector on the free cells."""

    value: complex
    vector: Array


class Eigenproblem:
    """The Jacobian at u. It is worked on relative to the envelope of u, where it is balanced."""

    def __init__(self, system: System, u: Array) -> None:
        problem = SpectrumProblem(system, u)
        self.system, self.u = system, u
        self.x = system.x[system.free]
        self.scale = problem.envelope(u[system.free])
        # Where u is mere noise of the steady-state solver, it must not switch the limiter.
        y = u[system.free]
        self._linear = problem.evaluate(0.0, np.where(y > NOISE * self.scale, y, 0.0))

    def all_modes(self) -> list[Mode]:
        """By falling real part, from the dense matrix."""
        size = self.x.size
        checks.fits_in_memory(
            f"The dense eigenproblem of {size:,} cells", 60.0 * size**2, "Use method='iterative'."
        )
        matrix, column = np.empty((size, size), order="F"), np.zeros(size)
        for cell in range(size):
            column[cell] = self.scale[cell]
            matrix[:, cell] = self._linear.times(column) / self.scale
            column[cell] = 0
        cap_death_rates(matrix, self.u[self.system.free], self.scale)
        values, vectors = scipy.linalg.eig(matrix, overwrite_a=True)
        order = [k for k in np.argsort(-values.real) if values[k].imag >= 0]
        return [Mode(complex(values[k]), vectors[:, k] * self.scale) for k in order]

    def refined(self, mode: Mode, x: Array, tolerance: float) -> Mode | None:
        """Newton's method from a mode on the cells ``x``; None if it does not converge."""
        value: complex = mode.value if mode.value.imag else mode.value.real
        vector = np.interp(self.x, x, mode.vector if mode.value.imag else mode.vector.real)
        vector /= self.scale
        for _ in range(10):
            vector /= np.linalg.norm(vector)
            correction = self._correction(value, vector, tolerance)
            if not np.isfinite(correction).all():
                break
            value, vector = value + correction[-1].item(), vector + correction[:-1]
            # The next correction would be the square of this one, or what GMRES left of it.
            size = max(np.linalg.norm(correction[:-1]), abs(correction[-1]) / abs(value))
            if size * max(size, _forcing(tolerance)) < tolerance:
                if abs(value.imag) < tolerance * abs(value):
                    value = value.real
                if value.imag < 0:
                    value, vector = value.conjugate(), vector.conj()
                return Mode(complex(value), vector * self.scale)
        return None

    def _correction(self, value: complex, vector: Array, tolerance: float) -> Array:
        """(δv, δλ) with (λ − J) δv + δλ v = (J − λ) v and δv orthogonal to v."""
        resolvent, scale = self._linear.resolvent(value), self.scale

        def shifted(z: Array) -> Array:
            v = z * scale
            return resolvent(value * v - self._linear.times(v)) / scale

        border = resolvent(vector * scale) / scale
        length = np.linalg.norm(border)

        def product(z: Array) -> Array:
            return np.append(shifted(z[:-1]) + z[-1] / length * border, np.vdot(vector, z[:-1]))

        matrix = LinearOperator((vector.size + 1,) * 2, product, dtype=vector.dtype)
        right = np.append(-shifted(vector), 0)
        restart = int(np.clip(5e7 // vector.size, 25, 120))
        step, failed = gmres(matrix, right, rtol=_forcing(tolerance), restart=restart, maxiter=2)
        step[-1] /= length
        return step * np.nan if failed else step


def _forcing(tolerance: float) -> float:
    """The relative accuracy of each linear solve."""
    return min(1e-2, tolerance**0.5)
