"""Modes of one grid, followed to another by matrix-free Newton steps."""

import math

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from ..._tools.errors import SolverError
from ..._tools.types import Array
from .krylov import krylov_modes
from .eigenproblem import RIVAL_MARGIN, Eigenproblem, Mode, how_many

TOLERANCE = 1e-6
"""The relative accuracy to which a mode is followed."""
_MOST_RIVALS = 12
_FARTHEST = 0.15  # of |λ|


def followed(
    modes: list[Mode], source: Eigenproblem, target: Eigenproblem, count: int, tolerance: float
) -> list[Mode] | None:
    """The first ``count`` eigenvalues, and any that could overtake the leading one.

    Where a continuum bounds the search, they are sought anew if one is lost; its own modes are left
    out. Otherwise the list ends at a lost one, and is None if that could lead.
    """
    found = _each_followed(modes, source, target, count, tolerance)
    if not target.continuum:
        return found or None
    if found is None:
        fresh = krylov_modes(target, count, 1e-11)
        found = _each_followed(fresh, target, target, count, tolerance)
        if found is None:
            raise SolverError(
                f"The leading mode is too ill-conditioned to be found at dx = {target.dx:.2g}. "
                "Use method='dense' with a larger dx, or follow a small disturbance with solve."
            )
        found = [mode._replace(earlier=_past(mode, modes, source)) for mode in found]
    return found


def _past(mode: Mode, modes: list[Mode], source: Eigenproblem) -> tuple[complex, ...]:
    """The values of the nearest of the modes, on the source's grid and before."""
    pasts = [(*other.earlier, other.value) for other in modes] + [(complex(source.continuum.edge),)]
    return min(pasts, key=lambda past: abs(past[-1] - mode.value))


def _each_followed(
    modes: list[Mode], source: Eigenproblem, target: Eigenproblem, count: int, tolerance: float
) -> list[Mode] | None:
    wanted = how_many(modes, count)
    margin = RIVAL_MARGIN * min(1, source.dx / source.seed_spacing) ** 2
    refined: list[Mode] = []
    rivals, cutoff = 0, -math.inf
    for rank, mode in enumerate(modes):
        leader = max([target.continuum.edge, *(other.value.real for other in refined)])
        moved = abs(mode.value - mode.earlier[-1]) if mode.earlier else 0
        reach = max(margin * max(abs(mode.value), target.pace), moved)
        could_lead = mode.value.real + reach >= leader
        if rank >= wanted:
            if not could_lead:
                continue
            if (rivals := rivals + 1) > _MOST_RIVALS and not target.continuum:
                return None
        better = corrected(target, mode, target.carried(mode.vector, source), tolerance)
        if better is not None and target.continuum:
            # Its modes crowd, so a long step has more likely led to another than moved this one.
            is_same = abs(better.value - mode.value) < _FARTHEST * max(abs(mode.value), target.pace)
            better = better if is_same else None
        if better is not None and is_new(better, refined, target, tolerance):
            if better.value not in target.continuum:
                refined.append(better)
        elif source.continuum.is_near(mode.value):
            continue
        elif could_lead or (target.continuum and source is not target):
            return None
        else:
            cutoff = max(cutoff, mode.value.real)  # a list with a gap would mislead
    kept = [mode for mode in refined if mode.value.real > cutoff]
    return sorted(kept, key=lambda mode: -mode.value.real)


def is_new(mode: Mode, known: list[Mode], problem: Eigenproblem, tolerance: float) -> bool:
    least = 30 * tolerance * problem.magnitude(mode.value)
    return all(abs(mode.value - other.value) > least for other in known)


def corrected(problem: Eigenproblem, mode: Mode, vector: Array, tolerance: float) -> Mode | None:
    """Newton's method on the pair (λ, v); None if it does not converge."""
    value: complex = mode.value
    if not value.imag:
        value, vector = value.real, vector.real
    # One sweep at frozen rates mends what interpolation got wrong from cell to cell.
    vector = vector + problem.resolvent(value)(problem.times(vector) - value * vector)
    for _ in range(10):
        vector = vector / np.linalg.norm(vector)
        correction = _correction(problem, value, vector, tolerance)
        if not np.isfinite(correction).all():
            break
        value, vector = value + correction[-1].item(), vector + correction[:-1]
        # The next correction would be about the square of this one, or what GMRES left of it.
        size = max(np.linalg.norm(correction[:-1]), abs(correction[-1]) / problem.magnitude(value))
        if size * max(30 * size, _forcing(tolerance)) < tolerance:
            if abs(value.imag) < tolerance * abs(value):
                value = value.real
            if value.imag < 0:
                value, vector = value.conjugate(), vector.conj()
            return Mode(complex(value), vector, (*mode.earlier, mode.value))
    return None


def _correction(problem: Eigenproblem, value: complex, vector: Array, tolerance: float) -> Array:
    """(δv, δλ) with (λ − J) δv + δλ v = (J − λ) v and δv orthogonal to v."""
    resolvent = problem.resolvent(value)

    def shifted(z: Array) -> Array:
        return resolvent(value * z - problem.times(z))

    border = resolvent(vector)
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
