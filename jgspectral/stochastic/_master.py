"""Exact realisations of the master equation on the lattice."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._community.system import System
from .._results.simulation import Simulation
from .._solvers.runs.start import starting_point
from .._tools import checks
from .._tools.compile import compiled
from .._tools.types import Array
from ._driver import (
    EffortSegment,
    Initial,
    check_event_count,
    random_stream,
    run_process,
    warn_if_empty,
)
from ._lattice import Lattice, LatticeProcess, initial_counts
from ._resume import continued_counts, total_so_far

_TOTALS = ("meals", "deaths", "catches")
_REFRESH = 2048  # proposed events after which the sums over prey are computed anew


class _MasterEquation(LatticeProcess):
    def __init__(
        self,
        lattice: Lattice,
        counts: Array,
        totals: list[int],
        volume: float,
        random: np.random.Generator,
    ) -> None:
        super().__init__(lattice, counts, random)
        self._totals = np.array(totals, dtype=np.int64)
        self._tables = (
            lattice.search / volume,
            lattice.preference,
            lattice.prey_share,
            lattice.shift,
            lattice.further,
            lattice.lethal,
            lattice.mortality,
            lattice.selectivity,
            lattice.system.free.start,
            lattice.system.dx,
        )

    def advance(self, t: float, segment: EffortSegment) -> float:
        proposals = max(_REFRESH, 2**25 // self.x.size)
        state = (self._counts, self._totals, self._random)
        t, lost = _run_events(self._tables, *state, t, tuple(segment), proposals)
        self._lost_share += lost
        return t

    def snapshot(self) -> dict[str, Any]:
        totals = dict(zip(_TOTALS, self._totals.tolist(), strict=True))
        return totals | {"counts": self._counts.copy(), "events": self._totals.sum()}


def simulate_lattice(
    system: System,
    initial: Initial,
    times: ArrayLike,
    *,
    volume: float,
    seed: int | None = None,
    replicate: int = 0,
    max_events: float = 1e10,
    progress: bool | None = None,
) -> Simulation:
    """Simulate the master equation for the counts on the cells of a system exactly.

    Parameters
    ----------
    system : System
        Its scheme must be ``"pivot"`` or ``"bracket"``.
    initial : callable, array_like or result
        The starting density, or an earlier result of this function, which is continued exactly.
    times : array_like
    volume, max_events : float
    seed, replicate : int, optional
    progress : bool, optional
        These six are as for ``simulate``.

    Returns
    -------
    Simulation
        Its counts are on ``system.x``: whole numbers on free cells, and Ω u dx on held ones.
    """
    lattice = Lattice(system)
    start, u, times, *_ = starting_point(system, initial, times)
    volume = checks.positive("volume", volume)
    random, seeds = random_stream(seed, replicate, initial)
    food = np.convolve(u * lattice.prey_share, lattice.preference)[: u.size]
    meals = (times[-1] - start) * (lattice.search * food) @ u
    is_closed = system.model.held is None
    check_event_count(
        volume * system.dx * (min(meals, u.sum()) if is_closed else meals), max_events
    )
    if isinstance(initial, Simulation):
        counts = continued_counts(initial, system, u, volume, "lattice")
    else:
        warn_if_empty(volume, volume * lattice.consumers(u))
        counts = initial_counts(system, u, volume, random)
    totals = [total_so_far(initial, name) for name in _TOTALS]
    process = _MasterEquation(lattice, counts, totals, volume * system.dx, random)
    settings = {"process": "lattice", "volume": volume, "bin_width": system.dx}
    return run_process(process, initial, start, times, system.settings | settings | seeds, progress)


@compiled
def _add_food(food: Array, preference: Array, cell: int, amount: float) -> None:
    above = food[cell : cell + preference.size]
    for lag in range(above.size):
        above[lag] += amount * preference[lag]


@compiled
def _run_events(
    tables: tuple,
    n: Array,
    totals: Array,
    random: np.random.Generator,
    t: float,
    segment: tuple[float, float, float],
    proposals: int,
) -> tuple[float, float]:
    """Gillespie's method, which draws the predator's cell and then the prey's.

    Catches are proposed at the greatest effort and thinned, and nobody eats itself. Returns the
    time, and the share of the biomass that has left through x_max.
    """
    search, preference, prey_share, shift, further, lethal, mortality, selectivity = tables[:8]
    first, dx = tables[8:]
    mass, lost = np.exp(dx * (np.arange(n.size) - n.size)), 0.0
    stop, final_effort, effort_slope = segment
    loss = mortality + max(final_effort, final_effort + effort_slope * (t - stop)) * selectivity
    food, rates = np.zeros(n.size), np.zeros(n.size)
    for proposal in range(proposals):
        if proposal % _REFRESH == 0:  # before round-off can build up
            food[:] = 0
            for cell in range(n.size):
                _add_food(food, preference, cell, prey_share[cell] * n[cell])
        total = 0.0
        for cell in range(n.size):
            rates[cell] = n[cell] * (search[cell] * max(food[cell], 0.0) + loss[cell])
            total += rates[cell]
        if total == 0:
            return stop, lost
        t += random.standard_exponential() / total
        if t >= stop:
            return stop, lost
        draw, cell = random.random() * total, 0
        while cell < n.size and draw >= rates[cell]:
            draw -= rates[cell]
            cell += 1
        if cell == n.size:
            continue
        draw /= n[cell]
        if draw < loss[cell]:
            effort = final_effort + effort_slope * (t - stop)
            if draw >= mortality[cell] + effort * selectivity[cell]:
                continue
            totals[1 if draw < mortality[cell] else 2] += 1
            changes = ((cell, -1), (cell, 0), (cell, 0))
        else:
            draw, lag, lags = random.random() * food[cell], 0, min(cell + 1, preference.size)
            while lag < lags:
                draw -= preference[lag] * prey_share[cell - lag] * n[cell - lag]
                if draw < 0:
                    break
                lag += 1
            if lag == lags or (lag == 0 and cell >= first and random.random() * n[cell] < 1):
                continue
            target = cell + shift[lag] + (random.random() < further[lag])
            kills = int(random.random() < lethal[cell])
            totals[0] += kills
            changes = ((cell, -1), (target, 1), (cell - lag, -kills))
            if target >= n.size:
                leaving = np.exp(dx * (target - n.size))
                lost += leaving / max(leaving, (n[first:] * mass[first:]).sum())
        for place, step in changes:
            if step != 0 and first <= place < n.size:
                n[place] += step
                _add_food(food, preference, place, step)
    return t, lost
