"""The modes of those who do not grow.

A surplus of them at one size just dies away, so minus each of their death rates is an eigenvalue.
In the limit these form a continuum. On a grid they are too close together to be followed one by
one, but they can be read off the rates.
"""

import numpy as np

from .following import TOLERANCE, corrected, is_new
from .modes import RIVAL_MARGIN, Eigenproblem, Mode, how_many

_OFFSET = 1e-5  # of |λ|: keeps the inverse finite
_ACCURACY = 1e-4


def with_continuum(modes: list[Mode], problem: Eigenproblem, count: int) -> list[Mode]:
    """Those that lead the continuum, and as many of its own as make up ``count`` eigenvalues."""
    ahead = [mode for mode in modes if mode.value.real > problem.edge]
    if not problem.has_continuum or how_many(ahead, count) <= len(ahead):
        return modes
    missing = count - sum(2 if mode.value.imag else 1 for mode in ahead)
    own: list[Mode] = []
    slack = _ACCURACY * problem.magnitude(problem.edge)
    for cell, rate in zip(*(each[: 2 * missing + 2] for each in problem.stagnant), strict=True):
        if sum(mode.value.real >= rate - slack for mode in own) >= missing:
            break
        mode = _mode_of_cell(problem, cell, rate)
        if not _residual(problem, mode) < slack:
            # Feedback moves the eigenvalue of a crowded cell, by an amount that vanishes with dx.
            moved = corrected(problem, mode, mode.vector, TOLERANCE)
            if moved is None or abs(moved.value - rate) > RIVAL_MARGIN * problem.magnitude(rate):
                if own or ahead:
                    break
                mode = Mode(complex(rate), mode.vector)  # right in the limit, and it leads
            elif is_new(moved, modes + own, problem, TOLERANCE):
                mode = moved
            else:
                continue
        own.append(mode)
    return sorted(modes + own, key=lambda mode: -mode.value.real)


def _mode_of_cell(problem: Eigenproblem, cell: int, rate: float) -> Mode:
    """By one step of inverse iteration, which is exact for a cell that nobody reaches."""
    sigma, source = float(rate + _OFFSET * problem.magnitude(rate)), np.zeros(problem.size)
    source[cell] = 1
    vector = problem.inverse(sigma, source, 1e-9)
    return Mode(complex(sigma - 1 / vector[cell]), vector)


def _residual(problem: Eigenproblem, mode: Mode) -> float:
    """J v − λ v, less what the fast cells would soon forget."""
    excess = problem.times(mode.vector) - mode.value.real * mode.vector
    slow = problem.pace * problem.resolvent(problem.pace)(excess)
    return float(np.linalg.norm(slow) / np.linalg.norm(mode.vector))
