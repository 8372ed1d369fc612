"""The leading modes without a matrix, by a rational Krylov method.

Each step applies (σ − J)⁻¹ for a real σ > 0. That brings out the modes nearest the imaginary axis
among those with |λ| near σ, so poles from the slowest rates to the fastest leave none out.
"""

import itertools
from collections.abc import Iterator

import numpy as np
import scipy.linalg

from ..._tools.errors import SolverError
from ..._tools.types import Array
from .eigenproblem import SEED_ERROR, Eigenproblem, Mode

_POLES = 5  # about one for each decade of the rates in a sea
_CHECKS = 60, 75, 90, 110, 135, 165, 200, 250, 320, 400, 500, 640  # when to test Ritz values
_PATIENCE = 110  # the least number of steps, if too few modes lie to the right of the continuum
_SETTLED = 0.02  # the residual, as a share of |λ|, of a mode that can be followed
_SECTOR = 0.1  # an early Ritz value may lie this share of |λ| to the left of its eigenvalue


def krylov_modes(problem: Eigenproblem, count: int, accuracy: float = 1e-7) -> list[Mode]:
    """The modes that could lead, and more up to ``count`` eigenvalues, by descending real part.

    Those of the continuum are left out, so there may be none. ``accuracy`` is that of the
    linear solves. The modes are only good enough to be followed.
    """
    floor = problem.continuum.values[:count][-1]  # above this, the continuum alone has enough
    for basis, images, products in _subspaces(problem, accuracy):
        values, vectors = scipy.linalg.eig(products[:-1], images[:-1])
        order = [k for k in np.argsort(-values.real) if values[k].imag >= 0]
        order = [k for k in order if np.isfinite(values[k]) and values[k] not in problem.continuum]
        values, weights = values[order], images @ vectors[:, order]
        residuals = np.linalg.norm(products @ vectors[:, order] - weights * values, axis=0)
        residuals /= np.linalg.norm(weights, axis=0)
        sizes = np.maximum(np.abs(values), problem.reference_rate)
        settled = residuals < _SETTLED * sizes
        leader = max([problem.continuum.edge, *values.real[settled]])
        could_lead = values.real + SEED_ERROR * sizes >= leader
        may_come_to_lead = values.real + np.minimum(residuals, _SECTOR * sizes) >= leader
        at_edge = np.array([problem.continuum.is_near(value) for value in values], dtype=bool)
        if not settled.any() or ((could_lead | may_come_to_lead) & ~settled & ~at_edge).any():
            continue
        # A list with a gap would mislead, so it ends at the first that has not settled.
        listed = np.logical_and.accumulate(settled | at_edge) & (values.real > floor)
        is_ahead = values.real > problem.continuum.edge
        kept = (settled | (at_edge & is_ahead)) & (could_lead | listed)
        modes = [Mode(complex(values[k]), weights[:, k] @ basis) for k in np.flatnonzero(kept)]
        # A real eigenvalue just to the right of the continuum takes many steps to separate from it.
        clear = int((1 + (values.imag > 0)) @ (listed & is_ahead & ~at_edge))
        if clear >= count or len(basis) > min(_PATIENCE + 4 * (count - 1), problem.size - 1):
            return modes
    raise SolverError(
        f"The leading mode was not found at dx = {problem.dx:.2g}: too many waves decay at nearly "
        "the same rate, as with very narrow feeding kernels. Use method='dense' with a dx of about "
        f"{problem.spacing(2000):.1g}, or follow a small disturbance with solve."
    )


def _subspaces(problem: Eigenproblem, accuracy: float) -> Iterator[tuple[Array, Array, Array]]:
    """Growing rational Arnoldi decompositions J Vᵀ H = Vᵀ K, as (V, H, K). V is orthonormal."""
    poles = np.geomspace(
        problem.reference_rate, max(problem.highest_frequency, 10 * problem.reference_rate), _POLES
    )
    start = problem.resolvent(poles[0])(np.random.default_rng(0).normal(size=problem.size))
    basis, images = start[None] / np.linalg.norm(start), np.zeros((1, 0))
    for done, steps in itertools.pairwise((0, *_CHECKS)):
        steps = min(steps, problem.size - 1)
        basis = np.pad(basis, ((0, steps - done), (0, 0)))
        images, shifts = np.pad(images, (0, steps - done)), np.resize(poles, steps)
        for step in range(done, steps):
            known = basis[: step + 1]
            vector = problem.inverse(float(shifts[step]), basis[step], accuracy)
            for _ in range(2):
                shares = known @ vector
                vector -= shares @ known
                images[: step + 1, step] += shares
            images[step + 1, step] = np.linalg.norm(vector)
            basis[step + 1] = vector / images[step + 1, step]
        if not np.isfinite(basis).all():
            return
        yield basis, images, images * shifts - np.eye(steps + 1, steps)
        if steps == problem.size - 1:
            return
