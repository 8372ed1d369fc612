"""The Langevin equation on the lattice."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._community.system import System
from .._results.simulation import Simulation
from .._solvers.runs.start import starting_point
from .._tools import checks
from .._tools.compile import compiled
from .._tools.errors import InputError
from .._tools.types import Array
from ._driver import EffortSegment, Initial, random_stream, run_process, warn_if_empty
from ._lattice import Lattice, LatticeProcess, MealTable
from ._resume import continued_counts, total_so_far

_NOISY_COUNT = 100.0  # counts below this are mostly noise, and do not set the step


class _LangevinEquation(LatticeProcess):
    def __init__(
        self,
        lattice: Lattice,
        counts: Array,
        clipped: int,
        volume: float,
        turnover: float,
        random: np.random.Generator,
    ) -> None:
        super().__init__(lattice, counts, random)
        system, meals = lattice.system, MealTable(lattice)
        self._clipped = clipped
        self._steps = 1 + 10**7 // max(1, meals.constant.size)
        changes = meals.changes
        self._meals = (meals.constant / volume, meals.predator, meals.prey)
        self._changes = (
            changes.indptr.astype(int),
            changes.indices.astype(int) + system.free.start,
            changes.data,
        )
        self._deaths = (lattice.mortality, lattice.selectivity)
        self._turnover = turnover
        mass = np.exp(self.x - self.x[-1] - system.dx)
        mass[: system.free.start] = 0
        self._masses = (mass, meals.lost)

    def advance(self, t: float, segment: EffortSegment) -> float:
        tables = (self._meals, self._changes, self._deaths, self._masses, self._turnover)
        state = (self._counts, self._random)
        t, clipped, lost = _take_steps(*tables, *state, t, tuple(segment), self._steps)
        self._clipped += clipped
        self._lost_share += lost
        return t

    def snapshot(self) -> dict[str, Any]:
        return {"counts": np.maximum(self._counts, 0), "clipped": self._clipped}

    def end_state(self) -> dict[str, Any]:
        cells = np.flatnonzero(self._counts < 0).tolist()
        deficits = [[cell, -float(self._counts[cell])] for cell in cells]
        return super().end_state() | {"deficits": deficits}


def langevin(
    system: System,
    initial: Initial,
    times: ArrayLike,
    *,
    volume: float,
    seed: int | None = None,
    replicate: int = 0,
    turnover: float = 0.02,
    progress: bool | None = None,
) -> Simulation:
    """Simulate the Langevin equation dn = Σ ν (a dt + √a dW) on the cells of a system.

    Every kind of event, with rate a and change ν, has its own noise. Where counts are near zero
    the equation is a poor model: use ``simulate_lattice``.

    Parameters
    ----------
    system : System
        Its scheme must be ``"pivot"`` or ``"bracket"``.
    initial : callable, array_like or result
        The starting density. A result of this function or of ``simulate_lattice`` is continued.
    times : array_like
    volume : float
    seed, replicate : int, optional
    progress : bool, optional
        These five are as for ``simulate``.
    turnover : float
        The largest share of its count that a cell may lose in one Euler–Maruyama step. The bias is
        of that order. Deaths, which can be far faster, are integrated exactly over each step.

    Returns
    -------
    Simulation
        A count that noise takes below zero is reported as zero and counted in ``clipped``. The
        cell takes part in nothing until arrivals have made up the deficit.
    """
    lattice = Lattice(system)
    start, u, times, *_ = starting_point(system, initial, times)
    volume = checks.positive("volume", volume)
    if checks.positive("turnover", turnover) > 0.5:
        raise InputError(f"turnover must be at most 0.5, got {turnover:g}. 0.02 suits most runs.")
    random, seeds = random_stream(seed, replicate, initial)
    counts, clipped = volume * system.dx * u, total_so_far(initial, "clipped")
    if isinstance(initial, Simulation):
        counts = continued_counts(initial, system, u, volume, "langevin")
    else:
        warn_if_empty(volume, volume * lattice.consumers(u))
    process = _LangevinEquation(
        lattice, counts, clipped, volume * system.dx, float(turnover), random
    )
    settings = {
        "process": "langevin",
        "volume": volume,
        "bin_width": system.dx,
        "turnover": float(turnover),
    }
    return run_process(process, initial, start, times, system.settings | settings | seeds, progress)


@compiled
def _take_steps(
    meals: tuple,
    changes: tuple,
    deaths: tuple,
    masses: tuple,
    turnover: float,
    n: Array,
    random: np.random.Generator,
    t: float,
    segment: tuple[float, float, float],
    steps: int,
) -> tuple[float, int, float]:
    """Step n in place. Return the time, the clippings and the share of biomass that left."""
    (constant, predator, prey), (offsets, cells, amounts) = meals, changes
    (mortality, selectivity), (stop, final_effort, effort_slope) = deaths, segment
    (mass, lost), lost_share = masses, 0.0
    rates, clipped = np.empty(constant.size), 0
    for _ in range(steps):
        present, leaving = np.maximum(n, 0.0), np.zeros(n.size)
        drift, arriving = np.zeros(n.size), np.zeros(n.size)
        for meal in range(rates.size):
            eater, eaten = predator[meal], prey[meal]
            rates[meal] = constant[meal] * present[eater] * present[eaten]
            for k in range(offsets[meal], offsets[meal + 1]):
                drift[cells[k]] += amounts[k] * rates[meal]
                if amounts[k] > 0:
                    arriving[cells[k]] += amounts[k] * rates[meal]
                else:  # per capita, since an empty cell may fill during this step
                    partner = eaten if cells[k] == eater else eater
                    leaving[cells[k]] -= amounts[k] * constant[meal] * present[partner]
        # Deaths shorten the step only where they empty a cell, not where arrivals balance them.
        losses = (
            mortality + max(final_effort, final_effort + effort_slope * (t - stop)) * selectivity
        )
        fastest = max(leaving.max(), ((losses * present - drift) / (present + _NOISY_COUNT)).max())
        end = stop if fastest * (stop - t) <= turnover else t + turnover / fastest
        h, effort = end - t, final_effort + effort_slope * ((t + end) / 2 - stop)
        change, outflow = np.zeros(n.size), 0.0
        for meal in range(rates.size):
            if rates[meal] > 0:
                outflow += rates[meal] * h * lost[meal]
                number = rates[meal] * h + np.sqrt(rates[meal] * h) * random.standard_normal()
                for k in range(offsets[meal], offsets[meal + 1]):
                    change[cells[k]] += amounts[k] * number
        if outflow > 0:
            lost_share += outflow / (outflow + (present * mass).sum())
        for cell in range(n.size):
            hazard = h * (mortality[cell] + effort * selectivity[cell])
            dying = -np.expm1(-hazard)
            # Those who arrive during the step face only a part of its deaths.
            surviving = dying / hazard if hazard > 0 else 1.0
            variance = present[cell] * dying * (1 - dying)
            variance += h * arriving[cell] * surviving * (1 - surviving)
            n[cell] += surviving * change[cell] - dying * present[cell]
            if variance > 0:
                n[cell] += np.sqrt(variance) * random.standard_normal()
            clipped += n[cell] < 0 < present[cell]
        t = end
        if t == stop:
            break
    return t, clipped, lost_share
