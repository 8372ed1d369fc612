"""GMRES for products that take a fraction of a millisecond.

SciPy's orthogonalises one vector at a time in Python, and ends with a product that only checks the
result. On small grids that would take a third of the time of a steady state.
"""

from collections.abc import Callable

import numpy as np
import scipy

from .types import Array


def gmres(
    product: Callable[[Array], Array], right: Array, accuracy: float, restart: int, cycles: int = 1
) -> tuple[Array, bool]:
    """Solve product(x) = right, and say whether the relative residual fell to the ``accuracy``."""
    x, goal = np.zeros_like(right), accuracy * np.linalg.norm(right)
    for cycle in range(cycles):
        step, left = _cycle(product, right - product(x) if cycle else right, goal, restart)
        x = x + step
        if not left > goal:
            break
    return x, bool(left <= goal)


def _cycle(
    product: Callable[[Array], Array], right: Array, goal: float, most: int
) -> tuple[Array, float]:
    """The best x in a Krylov space of up to so many vectors, and the norm of its residual."""
    length, most = float(np.linalg.norm(right)), min(most, right.size)
    if not length > goal:
        return 0 * right, length
    basis = np.empty((most + 1, right.size), right.dtype)
    basis[0], triangle = right / length, np.zeros((most, most), right.dtype)
    rotations: list[tuple[complex, float]] = []  # Givens's, which make the projection triangular
    target: list[complex] = [length]  # the rotated right side, whose last entry is the residual
    for k in range(most):
        vector, known, shares = product(basis[k]), basis[: k + 1], np.zeros(k + 1, right.dtype)
        # Gram and Schmidt's classical method must be done twice for a small residual.
        for _ in range(1 + bool(goal < 1e-4 * length)):
            more = (known @ vector.conj()).conj()
            vector, shares = vector - more @ known, shares + more
        column, rest = shares.tolist(), float(np.vdot(vector, vector).real) ** 0.5
        for j, (cosine, sine) in enumerate(rotations):
            upper, lower = column[j], column[j + 1]
            column[j], column[j + 1] = (
                cosine.conjugate() * upper + sine * lower,
                cosine * lower - sine * upper,
            )
        if not 0 < (size := float(np.hypot(abs(column[k]), rest))) < np.inf:
            break
        rotations.append((column[k] / size, rest / size))
        target[k:] = rotations[k][0].conjugate() * target[k], -rotations[k][1] * target[k]
        triangle[: k + 1, k] = [*column[:k], size]
        if abs(target[-1]) <= goal:
            break
        basis[k + 1] = vector / rest
    count = len(rotations)
    if not count:
        return 0 * right, length
    weights = scipy.linalg.solve_triangular(
        triangle[:count, :count], target[:count], check_finite=False
    )
    return weights @ basis[:count], abs(target[-1])
