"""Modes of one grid, refined on another by matrix-free Newton steps."""

import math
from typing import NamedTuple

import numpy as np

from ..._tools.errors import SolverError
from ..._tools.gmres import gmres
from ..._tools.types import Array
from .eigenproblem import SEED_ERROR, Eigenproblem, Mode, how_many

TOLERANCE = 1e-6
"""The relative accuracy to which a mode is refined: below the error of any grid in a series."""
ROUGH_TOLERANCE = 1e-4
"""The accuracy on a grid that only provides the guess for a finer one."""
_MOST_CORRECTIONS = 10  # from a coarser grid's mode, Newton's method needs two or three
_MOST_KRYLOV_VALUES = 50_000_000  # the complex numbers in GMRES's basis, which then takes 0.8 GB


class LostMode(SolverError):
    """A mode that could lead was not found again on the problem's grid."""

    def __init__(self, problem: Eigenproblem) -> None:
        super().__init__(
            f"The leading modes could not be followed to dx = {problem.dx:.2g}, or are too many. "
            "They may lie in a continuous spectrum, as where growth comes to a halt, or be lost in "
            f"round-off. Use method='dense' with a dx of about {problem.spacing(2000):.1g}."
        )


class Rules(NamedTuple):
    """When refinement gives up."""

    most_candidates: float = math.inf  # modes that are not asked for, but could overtake the leader
    longest_correction: float = math.inf  # as a share of |λ|
    tolerates_gaps: bool = True  # whether the list may end early, at a lost mode that cannot lead


def refined(
    modes: list[Mode],
    source: Eigenproblem,
    target: Eigenproblem,
    count: int,
    tolerance: float,
    rules: Rules,
) -> list[Mode] | None:
    """Refine the first ``count`` eigenvalues and any that could lead. None if the rules give up."""
    wanted, found = how_many(modes, count), list[Mode]()
    margin = SEED_ERROR * min(1, source.dx / source.seed_spacing) ** 2
    candidates, cutoff = 0, -math.inf
    for rank, mode in enumerate(modes):
        leader = max([target.continuum.edge, *(other.value.real for other in found)])
        size = max(abs(mode.value), target.reference_rate)
        moved = abs(mode.value - mode.earlier[-1]) if mode.earlier else 0
        could_lead = mode.value.real + max(margin * size, moved) >= leader
        if rank >= wanted and not could_lead:
            continue
        if (candidates := candidates + (rank >= wanted)) > rules.most_candidates:
            return None
        better = corrected(target, mode, target.interpolated(mode.vector, source), tolerance)
        if (
            better is not None
            and abs(better.value - mode.value) < rules.longest_correction * size
            and is_new(better, found, target, tolerance)
        ):
            found += [better] * (better.value not in target.continuum)
        elif not source.continuum.is_near(mode.value):  # values near the edge vary with the grid
            if could_lead or not (rules.tolerates_gaps or source is target):
                return None
            cutoff = max(cutoff, mode.value.real)  # a list with a gap would mislead
    return sorted((m for m in found if m.value.real > cutoff), key=lambda mode: -mode.value.real)


def is_new(mode: Mode, known: list[Mode], problem: Eigenproblem, tolerance: float) -> bool:
    """Whether it differs from the known modes by far more than each may be wrong."""
    least = 30 * tolerance * problem.magnitude(mode.value)
    return all(abs(mode.value - other.value) > least for other in known)


def corrected(problem: Eigenproblem, mode: Mode, vector: Array, tolerance: float) -> Mode | None:
    """Newton's method on the pair (λ, v); None if it does not converge."""
    value: complex = mode.value
    if not value.imag:
        value, vector = value.real, vector.real
    # One sweep at frozen rates mends what interpolation got wrong from cell to cell.
    vector = vector + problem.resolvent(value)(problem.times(vector) - value * vector)
    for _ in range(_MOST_CORRECTIONS):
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

    right = np.append(-shifted(vector), 0)
    restart = int(np.clip(_MOST_KRYLOV_VALUES // vector.size, 25, 120))
    step, is_solved = gmres(product, right, _forcing(tolerance), restart, cycles=2)
    step[-1] /= length
    return step if is_solved else step * np.nan


def _forcing(tolerance: float) -> float:
    """The forcing term of inexact Newton: the relative accuracy of each linear solve."""
    return min(1e-2, tolerance**0.5)
