"""The modes of those who do not grow.

A surplus of them at one size just dies away, so minus each of their death rates is an eigenvalue.
In the limit these form a continuum. On a grid they are too close together to be followed one by
one, but they can be read off the rates.
"""

import numpy as np

from .following import TOLERANCE, corrected, is_new
from .modes import Eigenproblem, Mode, how_many

_OFFSET = 1e-6  # of |λ|: keeps the inverse finite


def with_continuum(modes: list[Mode], problem: Eigenproblem, count: int) -> list[Mode]:
    """Those that lead the continuum, and as many of its own as make up ``count`` eigenvalues."""
    ahead = [mode for mode in modes if mode.value.real > problem.edge]
    if not problem.has_continuum or how_many(ahead, count) <= len(ahead):
        return modes
    missing = count - sum(2 if mode.value.imag else 1 for mode in ahead)
    own: list[Mode] = []
    for cell, rate in zip(*(each[: 2 * missing + 2] for each in problem.stagnant), strict=True):
        guess = _mode_of_cell(problem, cell, rate)
        mode = guess if problem.is_continuum(guess.value) else _moved(problem, guess, modes + own)
        if mode is not None:
            own.append(mode)
        if len(own) == missing:
            break
    if not (own or ahead):
        own = [guess._replace(value=complex(problem.edge))]
    return sorted(modes + own, key=lambda mode: -mode.value.real)


def _moved(problem: Eigenproblem, guess: Mode, known: list[Mode]) -> Mode | None:
    """Feedback moves the eigenvalue of a crowded cell, perhaps to one that is ``known``."""
    mode = corrected(problem, guess, guess.vector, TOLERANCE)
    if mode is None or not problem.is_near_continuum(mode.value):
        return None
    return mode if is_new(mode, known, problem, TOLERANCE) else None


def _mode_of_cell(problem: Eigenproblem, cell: int, rate: float) -> Mode:
    """By one step of inverse iteration, which is exact for a cell that nobody reaches."""
    sigma, source = float(rate + _OFFSET * problem.magnitude(rate)), np.zeros(problem.size)
    source[cell] = 1
    vector = problem.inverse(sigma, source, 1e-7)
    return Mode(complex(sigma - 1 / vector[cell]), vector)
