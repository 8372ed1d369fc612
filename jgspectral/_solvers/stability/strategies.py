"""The leading modes on a sequence of grids, from which their limit is found.

These grids have the best settings for their dx and steady states of their own. So the distance of
an eigenvalue from their limit holds every error: of dx, scheme, panels, rate mesh and tolerances.
"""

import math
from typing import NamedTuple

import numpy as np

from . import limit
from .dense import NEGLIGIBLE, dense_modes
from .refinement import TOLERANCE, followed
from .krylov import krylov_modes
from .extrapolation import Estimate, Limit
from .eigenproblem import Eigenproblem, Mode

_DEEPEST = 64  # the seed's spacing over the finest
_DENSE_CELLS = 400, 700  # of the finest grid, where modes cannot be followed
_ROUND_OFF = (
    "It is ill-conditioned: round-off alone moves it, as happens where consumers hardly feed on "
    "each other. A smaller dx will not help."
)
_RECEDING = (
    "It is the grid's own: each finer grid damps it faster, as happens where consumers hardly feed "
    "on each other. A smaller dx will not help."
)
_DRIFT = "It shows no sign of a limit as dx falls."
_NO_STATE = "Other grids have no steady state near this one."


class GridSeries(NamedTuple):
    """The ``limit`` of the leading eigenvalue, and the ``modes`` of the finest grid, ``top``.

    Where the limit is unknown, ``trouble`` says why. The ``seed`` is the coarsest grid with its
    modes, if the others were followed from those.
    """

    top: Eigenproblem
    modes: list[Mode]
    limit: Limit
    trouble: str = ""
    seed: tuple[Eigenproblem, list[Mode]] | None = None


def followed_series(target: Eigenproblem, count: int) -> GridSeries | None:
    """From the modes of a coarse grid. None if they cannot be trusted or followed.

    Only those that could lead are followed, but the seed has ``count`` eigenvalues.
    """
    spacings = _spacings(target)
    levels = [target.at_best(spacings[0])]
    if (seed := seed_modes(levels[0], count, checked=True)) is None:
        return None
    modes = seed
    for dx in spacings[1:]:
        levels.append(target.at_best(dx))
        if (found := followed(modes, levels[-2], levels[-1], 1, TOLERANCE)) is None:
            return None
        modes = found
    top, leading = levels[-1], modes
    if not (levels[-2].is_steady and top.is_steady):
        return GridSeries(top, modes, Limit([], 0), _NO_STATE, (levels[0], seed))
    if top.dx > 2 * spacings[0] / _DEEPEST and modes and _is_uneven(levels, modes[0]):
        finer = target.at_best(target.aligned(top.dx / 2))
        if finer.is_steady and (found := followed(modes, top, finer, 1, TOLERANCE)):
            levels, leading = [*levels, finer], found
    leading = [
        m
        for m in leading
        if m.value.real > top.continuum.edge or not top.continuum.is_near(m.value)
    ]
    estimates = [_followed_estimate(levels, mode) for mode in leading]
    if top.continuum:
        estimates.append(_edge_estimate(levels, seed, leading))
    return GridSeries(top, modes, limit.limit_of(estimates), seed=(levels[0], seed))


def seed_modes(problem: Eigenproblem, count: int, checked: bool = False) -> list[Mode] | None:
    """The modes of a grid, with no guess. If ``checked``, None where round-off may have set them.

    Modes that decay more slowly than a continuum are few and well conditioned, so a Krylov method
    finds them. Without one, the leading mode can lie anywhere, and it takes the matrix.
    """
    if problem.continuum:
        return krylov_modes(problem, count)
    seed = dense_modes(problem, shake=False)
    is_sound = seed.round_off <= NEGLIGIBLE * problem.magnitude(seed.modes[0].value)
    return seed.modes if is_sound or not checked else None


def _is_uneven(levels: list[Eigenproblem], mode: Mode) -> bool:
    """Whether the doubt about the limit dwarfs the last grid's error, so that one more is due."""
    if len(mode.earlier) < 2 or mode.value.real < levels[-1].continuum.edge:
        return False
    spacings = [level.dx for level in levels][-len(mode.earlier) - 1 :]
    doubt = limit.extrapolated(spacings, [*mode.earlier, mode.value]).doubt
    error = abs(mode.value - mode.earlier[-1]) / ((spacings[-2] / spacings[-1]) ** 2 - 1)
    # Piles where growth stops are uneven on every grid, so there one more gains little.
    harmless = 1e-3 if levels[-1].continuum else 10 * TOLERANCE
    return doubt > max(error, harmless * levels[-1].magnitude(mode.value))


def _followed_estimate(levels: list[Eigenproblem], mode: Mode) -> Estimate:
    values, top = [*mode.earlier, mode.value], levels[-1]
    noise = (TOLERANCE + top.hidden_error()) * top.magnitude(mode.value)
    if len(values) < 3:  # it has only just left the continuum
        return Estimate(mode.value, abs(mode.value - values[0]) + noise)
    return _estimate(levels[-len(values) :], values, mode, noise)


def _edge_estimate(levels: list[Eigenproblem], seed: list[Mode], modes: list[Mode]) -> Estimate:
    """The continuum ends anywhere within a cell, and may hide a mode that was lost beside it."""
    top, coarse = levels[-1], levels[0]
    value, doubt = top.continuum.edge_in_limit(levels[-2].continuum)
    doubt += 10 * TOLERANCE * top.magnitude(value)
    if all(mode.value.real <= top.continuum.edge for mode in modes):
        near = [mode.value.real for mode in seed if coarse.continuum.is_near(mode.value)]
        doubt += max([coarse.continuum.edge, *near]) - coarse.continuum.edge
    return Estimate(value, doubt)


def dense_series(target: Eigenproblem) -> GridSeries:
    """From the leading eigenvalues of three dense matrices, whichever modes they belong to."""
    most, least = (target.spacing(cells) for cells in _DENSE_CELLS)
    finest = float(np.clip(target.dx, least, most))
    spacings = [target.aligned(factor * finest) for factor in (4, 2, 1)]
    levels = [target.at_best(dx) for dx in spacings]
    found = [dense_modes(level) for level in levels]
    values, modes = [each.modes[0].value for each in found], found[-1].modes
    if not all(level.is_steady for level in levels[1:]):
        return GridSeries(levels[-1], modes, Limit([], 0), _NO_STATE)
    round_off = max(each.round_off for each in found)
    lost = round_off > limit.UNSETTLED * abs(values[-1])
    if not (lost or limit.drifts(values) or limit.recedes(values)):
        floor = round_off + levels[-1].hidden_error() * abs(values[-1])
        estimate = _estimate(levels, values, modes[0], floor)
        return GridSeries(levels[-1], modes, limit.limit_of([estimate]))
    verdict = limit.verdict_alone(*((each.modes[0].value, each.shaken) for each in found[1:]))
    if lost or limit.recedes(values):
        return GridSeries(levels[-1], modes, verdict, _ROUND_OFF if lost else _RECEDING)
    if verdict.sign < 0 and limit.phase_error(modes[0]):
        verdict = Limit([], 0)  # it may be only the grid that damps these short waves
    return GridSeries(levels[-1], modes, verdict, _DRIFT)


def _spacings(target: Eigenproblem) -> list[float]:
    """Three or more, from the seed's to about the target's, evenly in the logarithm."""
    seed, wanted = target.aligned(target.seed_spacing), target.dx
    if seed / _DEEPEST / 2 < wanted < seed / 3 and not target.is_best:
        wanted *= 2  # with finer panels, a second grid like the target's would cost far more
    finest = float(np.clip(min(wanted, target.resolving_spacing), seed / _DEEPEST, seed / 3))
    steps = max(2, math.ceil(math.log(seed / finest) / math.log(3)))
    return [target.aligned(dx) for dx in np.geomspace(seed, finest, steps + 1).tolist()]


def _estimate(
    levels: list[Eigenproblem], values: list[complex], mode: Mode, noise: float
) -> Estimate:
    spacings, top = [level.dx for level in levels], levels[-1]
    value, doubt = limit.extrapolated(spacings, values)
    if top.continuum:
        # Sizes at which growth stops fall anywhere in their cells, so errors scatter about dx².
        doubt = max(doubt, limit.scatter(spacings, values))
    # Most of a long wave can be squeezed into the piles there.
    if not (top.continuum and top.resolves_kernels):
        doubt = max(doubt, limit.phase_error(mode))
    return Estimate(value, doubt + noise + NEGLIGIBLE * abs(value))
