"""The leading modes on a sequence of grids: found on the coarsest, refined, and extrapolated.

These grids have the best settings for their dx and steady states of their own. So the distance of
an eigenvalue from their limit holds every error: of dx, scheme, panels, rate mesh and tolerances.
"""

import math
from contextlib import suppress

import numpy as np

from ..._operator.settings import Settings
from .dense import contenders
from .eigenproblem import Eigenproblem, Mode, how_many
from .extrapolation import UNKNOWN, Estimate, GridSeries, extrapolated, limit_of, phase_error
from .refinement import ROUGH_TOLERANCE, LostMode
from .strategies import NO_STATE, Strategy

# The spacing of the seed grid over that of the finest. Beyond the upper bound, the error of second
# order is below the accuracy to which modes are refined.
_SHALLOWEST, _DEEPEST = 3, 64
_WIDEST_RATIO = 3  # of the spacings of successive grids, over which a mode is still recognised
_USUAL_ERROR = 1e-3  # the share of |λ| that the default panels and rate mesh can add
_STEPS_TO_OWN_GRID = 4, 16, 128  # divisors of the seed's spacing, on the way to the user's grid


def refined_series(problem: Eigenproblem, strategy: Strategy, count: int) -> GridSeries:
    """Find ``count`` eigenvalues on the seed grid. Refine and extrapolate those that could lead."""
    spacings = _spacings(problem)
    grids = [problem.at_best(spacings[0])]
    modes = seed = strategy.find(grids[0], count)
    for dx in spacings[1:]:
        grids.append(problem.at_best(dx))
        modes = strategy.refine(modes, grids[-2], grids[-1], 1)
    finest, leading = grids[-1], modes
    if not (grids[-2].is_steady and finest.is_steady):
        return GridSeries(finest, modes, UNKNOWN, NO_STATE, (grids[0], seed))
    if finest.dx > 2 * spacings[0] / _DEEPEST and modes and _is_uneven(grids, modes[0], strategy):
        finer = problem.at_best(problem.aligned(finest.dx / 2))
        with suppress(LostMode):
            if finer.is_steady and (found := strategy.refine(modes, finest, finer, 1)):
                grids, leading = [*grids, finer], found
    limit = limit_of(strategy.estimates(grids, seed, leading))
    return GridSeries(finest, modes, limit, seed=(grids[0], seed))


def two_grid_series(problem: Eigenproblem, strategy: Strategy) -> GridSeries | None:
    """The leading modes from the seed and the problem's own grid alone, with a generous error.

    That error is the grid's if it were of first order, plus the most that the default panels and
    rate mesh add. None is returned for any other settings, and where the seed may mislead.
    """
    settings, seed_dx = problem.settings, problem.aligned(problem.seed_spacing)
    is_usual = settings == Settings(settings.dx, settings.equation, threads=settings.threads)
    is_fine = problem.dx <= min(seed_dx / 2.4, problem.resolving_spacing)
    if strategy.is_matrix_free or not (
        is_usual and is_fine and problem.aligned(problem.dx) == problem.dx
    ):
        return None
    seed = problem.at(seed_dx)
    if not (seed.is_steady and seed.resolves_kernels and (found := contenders(seed))):
        return None
    modes, estimates = from_seed(found, seed, problem, strategy, 1), []
    for mode in modes:
        moved = abs(mode.value - mode.earlier[0]) / (seed_dx / problem.dx - 1)
        floor = (_USUAL_ERROR + problem.hidden_error()) * problem.magnitude(mode.value)
        estimates.append(Estimate(mode.value, moved + floor + phase_error(mode)))
    return GridSeries(problem, modes, limit_of(estimates))


def modes_on_own_grid(
    problem: Eigenproblem, strategy: Strategy, series: GridSeries, count: int
) -> list[Mode]:
    """The modes on the user's grid, refined from the finest grid or, for more, from a seed."""
    assert series.seed is not None
    source, seed = series.seed
    if strategy.is_matrix_free and problem.dx >= source.dx:
        return strategy.refine(strategy.find(problem, count), problem, problem, count)
    if problem.settings.scheme != source.settings.scheme:
        # A first-order scheme may rank the modes differently, so it needs a seed of its own.
        source = problem.at(max(problem.seed_spacing, 2 * problem.dx))
        return from_seed(strategy.find(source, count), source, problem, strategy, count)
    if min(how_many(seed, count), len(seed)) > len(series.modes):
        with suppress(LostMode):
            if found := from_seed(seed, source, problem, strategy, count):
                return found
    if series.finest is problem:
        return series.modes
    return strategy.refine(series.modes, series.finest, problem, count)


def from_seed(
    modes: list[Mode], source: Eigenproblem, problem: Eigenproblem, strategy: Strategy, count: int
) -> list[Mode]:
    for dx in [source.dx / k for k in _STEPS_TO_OWN_GRID if source.dx / k >= 2 * problem.dx]:
        grid = problem.at(dx)
        source, modes = grid, strategy.refine(modes, source, grid, count, ROUGH_TOLERANCE)
    return strategy.refine(modes, source, problem, count)


def _spacings(problem: Eigenproblem) -> list[float]:
    """Three or more values of dx, in geometric steps from the seed's to about the problem's."""
    seed, wanted = problem.aligned(problem.seed_spacing), problem.dx
    if seed / _DEEPEST / 2 < wanted < seed / _SHALLOWEST and not problem.is_best:
        wanted *= 2  # with finer panels, a second grid as fine as its own would cost far more
    wanted = min(wanted, problem.resolving_spacing)
    finest = float(np.clip(wanted, seed / _DEEPEST, seed / _SHALLOWEST))
    steps = max(2, math.ceil(math.log(seed / finest) / math.log(_WIDEST_RATIO)))
    return [problem.aligned(dx) for dx in np.geomspace(seed, finest, steps + 1).tolist()]


def _is_uneven(grids: list[Eigenproblem], mode: Mode, strategy: Strategy) -> bool:
    """Whether the limit's uncertainty exceeds the last grid's error, so another grid is needed."""
    if len(mode.earlier) < 2 or mode.value.real < grids[-1].continuum.edge:
        return False
    spacings = [grid.dx for grid in grids][-len(mode.earlier) - 1 :]
    uncertainty = extrapolated(spacings, [*mode.earlier, mode.value]).error
    error = abs(mode.value - mode.earlier[-1]) / ((spacings[-2] / spacings[-1]) ** 2 - 1)
    return uncertainty > max(error, strategy.harmless_error * grids[-1].magnitude(mode.value))
