"""The two ways of finding modes, and how each refines them and judges their limit.

Where some individuals cannot grow, as in a food web, their death rates form a continuum of
eigenvalues. The modes that decay more slowly are few and well conditioned, so a Krylov method
finds them. Without a continuum the leading mode can lie anywhere, and it takes the dense matrix.
"""

from abc import ABC, abstractmethod

import numpy as np

from ..._tools.errors import SolverError
from . import extrapolation
from .continuum_modes import with_continuum
from .dense import NEGLIGIBLE, dense_modes
from .eigenproblem import Eigenproblem, Mode
from .extrapolation import UNKNOWN, Estimate, GridSeries
from .krylov import krylov_modes
from .refinement import TOLERANCE, LostMode, Rules, refined

# The fewest and most cells in the finest of three dense grids. Three matrices of 700 cells take
# about a second, and fewer than 400 resolve too little.
_DENSE_CELLS = 400, 700
_ROUND_OFF = (
    "It is ill-conditioned: round-off alone moves it, as happens where consumers hardly feed on "
    "each other. A smaller dx will not help."
)
_RECEDING = (
    "It is the grid's own: each finer grid damps it faster, as happens where consumers hardly feed "
    "on each other. A smaller dx will not help."
)
_DRIFT = "It shows no sign of a limit as dx falls."
_UNREFINED = "It could not be followed to finer grids, as happens with very narrow feeding kernels."
NO_STATE = "Other grids have no steady state near this one."


class Strategy(ABC):
    """What ``grid_series`` and ``stability`` need in order to find, refine and extrapolate."""

    harmless_error: float
    """The share of |λ| below which an uncertain limit is not worth one more grid."""
    is_matrix_free: bool
    """Whether ``find`` needs no matrix. If so, it works on any grid, but has no cheap fallback."""

    @abstractmethod
    def find(self, problem: Eigenproblem, count: int) -> list[Mode]:
        """The modes of a grid, without a guess: all that could lead, and ``count`` eigenvalues."""

    @abstractmethod
    def refine(
        self,
        modes: list[Mode],
        source: Eigenproblem,
        target: Eigenproblem,
        count: int,
        tolerance: float = TOLERANCE,
    ) -> list[Mode]:
        """The same modes on another grid. SolverError is raised if the leading one is lost."""

    @abstractmethod
    def estimates(
        self, grids: list[Eigenproblem], seed: list[Mode], modes: list[Mode]
    ) -> list[Estimate]:
        """The limits of all that could lead, from the ``modes`` refined through the ``grids``."""

    @abstractmethod
    def unrefined_series(self, problem: Eigenproblem) -> GridSeries:
        """What can be said from dense matrices alone, where refinement has failed."""

    def completed(self, modes: list[Mode], problem: Eigenproblem, count: int) -> list[Mode]:
        """The refined modes, and any others that belong among the first ``count`` eigenvalues."""
        return modes


def choose_strategy(problem: Eigenproblem) -> Strategy:
    return _Krylov() if problem.continuum.cells.size else _Dense()


class _Dense(Strategy):
    harmless_error, is_matrix_free = 10 * TOLERANCE, False
    # More than a dozen modes that could lead are a sign of a continuous spectrum.
    _rules = Rules(most_candidates=12)

    def find(self, problem: Eigenproblem, count: int) -> list[Mode]:
        found = dense_modes(problem, perturb=False)
        if not found.round_off <= NEGLIGIBLE * problem.magnitude(found.modes[0].value):  # or NaN
            raise LostMode(problem)
        return found.modes

    def refine(
        self,
        modes: list[Mode],
        source: Eigenproblem,
        target: Eigenproblem,
        count: int,
        tolerance: float = TOLERANCE,
    ) -> list[Mode]:
        if not (found := refined(modes, source, target, count, tolerance, self._rules)):
            raise LostMode(target)
        return found

    def estimates(
        self, grids: list[Eigenproblem], seed: list[Mode], modes: list[Mode]
    ) -> list[Estimate]:
        return [_limit(grids, mode, extrapolation.phase_error(mode)) for mode in modes]

    def unrefined_series(self, problem: Eigenproblem) -> GridSeries:
        """From the leading eigenvalues of three grids, whichever modes they belong to."""
        widest, narrowest = (problem.spacing(cells) for cells in _DENSE_CELLS)
        dx = float(np.clip(problem.dx, narrowest, widest))
        grids = [problem.at_best(problem.aligned(factor * dx)) for factor in (4, 2, 1)]
        found = [dense_modes(grid) for grid in grids]
        values, modes, finest = [each.modes[0].value for each in found], found[-1].modes, grids[-1]
        if not all(grid.is_steady for grid in grids[1:]):
            return GridSeries(finest, modes, UNKNOWN, NO_STATE)
        round_off = max(each.round_off for each in found)
        phase_error = extrapolation.phase_error(modes[0])
        verdict = extrapolation.verdict_alone(*((e.modes[0].value, e.perturbed) for e in found[1:]))
        if round_off > extrapolation.UNSETTLED * abs(values[-1]):
            return GridSeries(finest, modes, verdict, _ROUND_OFF)
        if extrapolation.recedes(values):
            return GridSeries(finest, modes, verdict, _RECEDING)
        if extrapolation.drifts(values):
            # It may be only the grid that damps waves which are a few cells long.
            is_suspect = verdict.sign < 0 and phase_error
            return GridSeries(finest, modes, UNKNOWN if is_suspect else verdict, _DRIFT)
        value, error = extrapolation.extrapolated([grid.dx for grid in grids], values)
        noise = round_off + finest.hidden_error() * abs(values[-1]) + NEGLIGIBLE * abs(value)
        estimate = Estimate(value, max(error, phase_error) + noise)
        return GridSeries(finest, modes, extrapolation.limit_of([estimate]))


class _Krylov(Strategy):
    # The sizes at which growth stops make errors uneven on every grid, so one more gains little.
    harmless_error, is_matrix_free = 1e-3, True
    # Modes crowd beside the continuum, so a long correction has more likely led to another mode
    # than moved this one. Any mode that is lost can be sought anew.
    _rules = Rules(longest_correction=0.15, tolerates_gaps=False)

    def find(self, problem: Eigenproblem, count: int) -> list[Mode]:
        return krylov_modes(problem, count)

    def refine(
        self,
        modes: list[Mode],
        source: Eigenproblem,
        target: Eigenproblem,
        count: int,
        tolerance: float = TOLERANCE,
    ) -> list[Mode]:
        """Refine the modes, or search again if one is lost. The continuum's own are left out."""
        if (found := refined(modes, source, target, count, tolerance, self._rules)) is not None:
            return found
        fresh = krylov_modes(target, count, accuracy=1e-11)
        if (found := refined(fresh, target, target, count, tolerance, self._rules)) is None:
            raise SolverError(
                f"The leading mode is too ill-conditioned to be found at dx = {target.dx:.2g}. "
                "Use method='dense' with a larger dx, or follow a small disturbance with solve."
            )
        # Each takes over the history of the nearest eigenvalue of the source.
        pasts = [(*mode.earlier, mode.value) for mode in modes] + [(source.continuum.edge + 0j,)]
        latest = np.array([past[-1] for past in pasts])
        return [m._replace(earlier=pasts[np.abs(latest - m.value).argmin()]) for m in found]

    def estimates(
        self, grids: list[Eigenproblem], seed: list[Mode], modes: list[Mode]
    ) -> list[Estimate]:
        finest, continuum, coarse = grids[-1], grids[-1].continuum, grids[0].continuum
        modes = [
            m for m in modes if m.value.real > continuum.edge or not continuum.is_near(m.value)
        ]
        # The continuum ends anywhere within a cell, and may hide a mode that was lost beside it.
        edge, error = continuum.edge_in_limit(grids[-2].continuum)
        error += 10 * TOLERANCE * finest.magnitude(edge)
        if all(mode.value.real <= continuum.edge for mode in modes):
            near = [mode.value.real for mode in seed if coarse.is_near(mode.value)]
            error += max([coarse.edge, *near]) - coarse.edge
        # Most of a long wave can be squeezed into piles, and then looks short without being so.
        phase = (0.0 if finest.resolves_kernels else extrapolation.phase_error(m) for m in modes)
        limits = [_limit(grids, *pair, scatters=True) for pair in zip(modes, phase, strict=True)]
        return [*limits, Estimate(edge, error)]

    def unrefined_series(self, problem: Eigenproblem) -> GridSeries:
        return GridSeries(problem, dense_modes(problem, perturb=False).modes, UNKNOWN, _UNREFINED)

    def completed(self, modes: list[Mode], problem: Eigenproblem, count: int) -> list[Mode]:
        return with_continuum(modes, problem, count)


def _limit(
    grids: list[Eigenproblem], mode: Mode, least_error: float, scatters: bool = False
) -> Estimate:
    """The limit of a refined mode. ``scatters`` says that its error is not smooth in dx."""
    values, finest = [*mode.earlier, mode.value], grids[-1]
    noise = (TOLERANCE + finest.hidden_error()) * finest.magnitude(mode.value)
    if len(values) < 3:  # it has only just left the continuum
        return Estimate(mode.value, abs(mode.value - values[0]) + noise)
    spacings = [grid.dx for grid in grids[-len(values) :]]
    value, error = extrapolation.extrapolated(spacings, values)
    error = max(error, least_error, scatters * extrapolation.scatter(spacings, values))
    return Estimate(value, error + noise + NEGLIGIBLE * abs(value))
