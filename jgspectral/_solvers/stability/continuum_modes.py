"""The eigenvectors of a continuum, where it is among the leading modes."""

import numpy as np

from .eigenproblem import SEED_ERROR, Eigenproblem, Mode, how_many
from .refinement import TOLERANCE, corrected, is_new

# These are shares of |λ|.
_OFFSET = 1e-5  # how far the shift of inverse iteration is from λ, so that the inverse is finite
_ACCURACY = 1e-4  # the residual below which a cell's mode needs no correction
_WIDEST_GAP = 0.05  # how far the list goes on past a mode that was not found


def with_continuum(modes: list[Mode], problem: Eigenproblem, count: int) -> list[Mode]:
    """The modes, with as many of the continuum's own as make up ``count`` eigenvalues."""
    continuum = problem.continuum
    ahead = [mode for mode in modes if mode.value.real > continuum.edge]
    if how_many(ahead, count) <= len(ahead):
        return modes
    missing = count - sum(2 if mode.value.imag else 1 for mode in ahead)
    own: list[Mode] = []
    size, floor = problem.magnitude(continuum.edge), -np.inf
    for cell, rate in zip(continuum.cells[: 2 * missing + 10], continuum.values, strict=False):
        if rate < floor or sum(m.value.real >= rate - _ACCURACY * size for m in own) >= missing:
            break
        mode = _mode_of_cell(problem, cell, rate)
        if _residual(problem, mode) < _ACCURACY * size:
            own.append(mode)
            continue
        # Feedback moves the eigenvalue of a crowded cell, by an amount that vanishes with dx.
        moved = corrected(problem, mode, mode.vector, TOLERANCE)
        if moved is not None and abs(moved.value - rate) < SEED_ERROR * size:
            own += [moved] * is_new(moved, modes + own, problem, TOLERANCE)
        elif own or ahead:
            floor = max(floor, rate - _WIDEST_GAP * size)
        else:
            own.append(Mode(complex(rate), mode.vector))  # it leads, and is right in the limit
    return sorted([m for m in modes + own if m.value.real >= floor], key=lambda m: -m.value.real)


def _mode_of_cell(problem: Eigenproblem, cell: int, rate: float) -> Mode:
    """A cell's mode by one step of inverse iteration, which is exact if nobody reaches the cell."""
    sigma, source = float(rate + _OFFSET * problem.magnitude(rate)), np.zeros(problem.size)
    source[cell] = 1
    vector = problem.inverse(sigma, source, 1e-9)
    return Mode(complex(sigma - 1 / vector[cell]), vector)


def _residual(problem: Eigenproblem, mode: Mode) -> float:
    """The relative norm of J v − λ v, after the resolvent has damped its fast components."""
    excess = problem.times(mode.vector) - mode.value.real * mode.vector
    slow = problem.reference_rate * problem.resolvent(problem.reference_rate)(excess)
    return float(np.linalg.norm(slow) / np.linalg.norm(mode.vector))
