"""All modes of a dense Jacobian, and what round-off does to the leading one.

Growth carries a disturbance up the spectrum, and only feeding carries it back down. Where that
feedback is weak the Jacobian is nearly triangular and far from normal, and the noise of the FFT
acts as a false feedback that sets the computed eigenvalues.
"""

from typing import NamedTuple

import numpy as np
import scipy
import scipy.linalg
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..._tools.types import Array
from .eigenproblem import SEED_ERROR, Eigenproblem, Mode

NEGLIGIBLE = 1e-7
"""This share of an eigenvalue is below anything that the solvers resolve."""
_NOISE_MARGIN = 10.0  # two samples of the round-off can understate it by about this factor
_MOST_CONTENDERS = 12
_QUICK_CELLS = 1050  # a plain eigendecomposition is tried first up to the largest seed grid


class DenseModes(NamedTuple):
    """The modes by descending real part, and the leading eigenvalue ``perturbed`` by round-off."""

    modes: list[Mode]
    perturbed: complex

    @property
    def round_off(self) -> float:
        return abs(self.perturbed - self.modes[0].value)


def dense_modes(problem: Eigenproblem, perturb: bool = True) -> DenseModes:
    """All modes. Without ``perturb``, ``perturbed`` is NaN unless the plain first try succeeds."""
    matrix = problem.matrix()
    if problem.size <= _QUICK_CELLS:
        values, left, right = scipy.linalg.eig(matrix, left=True)
        lead = values.real.argmax()
        bound = _first_order_bound(problem, matrix, values[lead], left[:, lead], right[:, lead])
        if bound <= NEGLIGIBLE * abs(values[lead]):
            modes = _sorted_modes(values, right)
            return DenseModes(modes, modes[0].value + bound)
    noise = _NOISE_MARGIN * scipy.ndimage.maximum_filter(_noise(problem, matrix), size=5)
    matrix[np.abs(matrix) <= noise] = 0
    weights = np.ones(problem.size)
    modes = _block_modes(matrix, weights)
    for _ in range(2):
        value = modes[0].value
        if np.abs(np.diag(matrix) - value).min() <= NEGLIGIBLE * abs(value):
            break  # read off the diagonal, so no scaling can improve it
        better = _flattening(problem, value.real)
        if not np.ptp(np.log10(better / weights)) > 3:
            break
        weights = better
        modes = _block_modes(matrix, weights)
    if not perturb:
        return DenseModes(modes, complex(np.nan))
    matrix += noise * np.random.default_rng(0).uniform(-1, 1, noise.shape)
    values = scipy.linalg.eigvals(matrix * weights / weights[:, None], overwrite_a=True)
    perturbed = values[values.real.argmax()]
    return DenseModes(modes, complex(perturbed.real, abs(perturbed.imag)))


def contenders(problem: Eigenproblem) -> list[Mode]:
    """The few modes of a seed grid that could lead on a finer one, in half the time of all.

    The list is empty if they are many, or if round-off could matter.
    """
    matrix, ones = problem.matrix(), np.ones(problem.size)
    values = scipy.linalg.eigvals(matrix)
    values = np.sort(values[values.imag >= 0])[::-1]
    # A finer grid may raise each mode by its margin. The leader is allowed twice that in falling.
    margins = SEED_ERROR * np.maximum(np.abs(values), problem.reference_rate)
    values, modes = values[values.real + margins >= values[0].real - 2 * margins[0]], list[Mode]()
    if values.size > _MOST_CONTENDERS:
        return []
    for value in values:
        # One step of inverse iteration, from just beside the eigenvalue.
        factors = scipy.linalg.lu_factor(matrix - np.diag(ones * value * (1 + 1e-13)))
        right = scipy.linalg.lu_solve(factors, ones)
        if not modes:
            left = scipy.linalg.lu_solve(factors, ones, trans=2)
            bound = _first_order_bound(problem, matrix, value, left, right)
            if not bound <= NEGLIGIBLE * abs(value):
                return []
        modes.append(Mode(complex(value), right / right[np.abs(right).argmax()]))
    return modes


def _first_order_bound(
    problem: Eigenproblem, matrix: Array, value: complex, left: Array, right: Array
) -> float:
    """A first-order bound on the eigenvalue's error, from the residual of a new product J v."""
    residual = np.abs(problem.times(right) - value * right)
    capped = np.diag(matrix) == np.diag(matrix).min()  # rows changed by cap_death_rates
    residual[capped] = np.abs(matrix[capped] @ right - value * right[capped])
    return float(np.abs(left) @ residual / max(abs(np.vdot(left, right)), 1e-300))


def _noise(problem: Eigenproblem, matrix: Array) -> Array:
    noise = np.abs(problem.matrix(probe=np.pi / 4) - matrix)
    np.fill_diagonal(noise, 0)  # the round-off of a huge death rate says nothing of its neighbours
    return noise


def _flattening(problem: Eigenproblem, rate: float) -> Array:
    """A diagonal scaling that makes the mode with this growth rate level along the spectrum.

    Such a mode grows along the spectrum as the response to a level source does.
    """
    response = np.abs(problem.resolvent(rate)(np.ones(problem.size)) * rate)
    return 1 + response if response.max() < 1e100 else np.ones(problem.size)


def _block_modes(matrix: Array, weights: Array) -> list[Mode]:
    """The modes, found in block triangular order so that QR's round-off cannot couple blocks."""
    labels = connected_components(csr_array(matrix != 0), connection="strong")[1]
    order = np.argsort(-labels, kind="stable")  # SciPy numbers a block after those it depends on
    ordered = (matrix * weights / weights[:, None])[np.ix_(order, order)]
    values, vectors = scipy.linalg.eig(ordered, overwrite_a=True)
    return _sorted_modes(values, vectors[np.argsort(order)] * weights[:, None])


def _sorted_modes(values: Array, vectors: Array) -> list[Mode]:
    modes = []
    for k in np.argsort(-values.real, kind="stable"):
        value, vector = complex(values[k]), vectors[:, k]
        if 0 < abs(value.imag) <= NEGLIGIBLE * abs(value):  # a double real root, split by round-off
            modes.append(Mode(complex(value.real), vector.real if value.imag > 0 else vector.imag))
        elif value.imag >= 0:
            modes.append(Mode(value, vector))
    return modes
