"""Modes of one grid, followed to another by matrix-free Newton steps."""

import math

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from .._tools.types import Array
from .krylov_modes import krylov_modes
from .modes import RIVAL_MARGIN, Eigenproblem, Mode, how_many

_MOST_RIVALS = 12


def followed(
    modes: list[Mode], source: Eigenproblem, target: Eigenproblem, count: int, tolerance: float
) -> list[Mode] | None:
    """The first ``count`` eigenvalues, and any that could overtake the leading one.

    If one that could lead is lost, they are sought anew where a continuum bounds the search, and
    otherwise the result is None. The continuum's own modes are left out.
    """
    found = _each_followed(modes, source, target, count, tolerance)
    if not target.has_continuum:
        return found or None
    if found is None:
        found = [
            mode._replace(earlier=_past(mode, modes, source))
            for mode in krylov_modes(target, count, 100 * tolerance)
        ]
    return found


def _past(mode: Mode, modes: list[Mode], source: Eigenproblem) -> tuple[complex, ...]:
    """The values of the nearest of the modes, on the source's grid and before."""
    pasts = [(*other.earlier, other.value) for other in modes] + [(complex(source.edge),)]
    return min(pasts, key=lambda past: abs(past[-1] - mode.value))


def _each_followed(
    modes: list[Mode], source: Eigenproblem, target: Eigenproblem, count: int, tolerance: float
) -> list[Mode] | None:
    wanted = how_many(modes, count)
    margin = RIVAL_MARGIN * min(1, source.dx / source.seed_spacing) ** 2
    refined: list[Mode] = []
    rivals, cutoff = 0, -math.inf
    for rank, mode in enumerate(modes):
        leader = max([target.edge, *(other.value.real for other in refined)])
        moved = abs(mode.value - mode.earlier[-1]) if mode.earlier else 0
        reach = max(margin * max(abs(mode.value), target.pace), moved)
        could_lead = mode.value.real + reach >= leader
        if rank >= wanted:
            if not could_lead:
                continue
            if (rivals := rivals + 1) > _MOST_RIVALS and not target.has_continuum:
                return None
        better = _newton(target, mode, target.carried(mode.vector, source), tolerance)
        if better is not None and all(
            abs(better.value - other.value) > 30 * tolerance * target.magnitude(other.value)
            for other in refined
        ):
            if not target.is_continuum(better.value):
                refined.append(better)
        elif source.is_near_continuum(mode.value):
            continue
        elif could_lead:
            return None
        else:
            cutoff = max(cutoff, mode.value.real)  # a list with a gap would mislead
    kept = [mode for mode in refined if mode.value.real > cutoff]
    return sorted(kept, key=lambda mode: -mode.value.real)


def _newton(problem: Eigenproblem, mode: Mode, vector: Array, tolerance: float) -> Mode | None:
    """Newton's method on the pair (λ, v); None if it does not converge."""
    value: complex = mode.value
    if not value.imag:
        value, vector = value.real, vector.real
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
