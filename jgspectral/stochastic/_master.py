"""Exact realisations of the master equation on the lattice."""

from typing import Any

import numpy as np

from .._community.system import System
from .._results.simulation import Simulation
from .._solvers.start import starting_point
from .._tools import checks
from .._tools.compile import compiled
from .._tools.types import Array
from ._continuation import continued_counts, total_so_far
from ._driver import Stretch, check_reach, random_stream, realise
from ._lattice import Lattice, initial_counts

_TALLIES = ("meals", "deaths", "catches")
_REFRESH = 2048


class _Counts:
    def __init__(
        self,
        lattice: Lattice,
        counts: Array,
        tallies: list[int],
        volume: float,
        random: np.random.Generator,
    ) -> None:
        system = lattice.system
        self.model, self.x, self.width = system.model, system.x.copy(), system.dx
        self.selectivity = lattice.selectivity.copy() if self.model.fishing else None
        self._counts, self._random = counts, random
        self._tallies = np.array(tallies, dtype=np.int64)
        self._lost_share = 0.0
        self._rules = (
            lattice.search / volume,
            lattice.preference,
            lattice.prey_share,
            lattice.shift,
            lattice.further,
            lattice.lethal,
            lattice.mortality,
            lattice.selectivity,
            system.free.start,
            system.dx,
        )

    def advance(self, t: float, stretch: Stretch) -> float:
        proposals = max(_REFRESH, 2**25 // self.x.size)
        state = (self._counts, self._tallies, self._random)
        t, lost = _run_events(self._rules, *state, t, tuple(stretch), proposals)
        self._lost_share += lost
        return t

    def snapshot(self) -> dict[str, Any]:
        tallies = dict(zip(_TALLIES, self._tallies.tolist(), strict=True))
        return tallies | {"counts": self._counts.copy(), "events": self._tallies.sum()}

    def outflow_shares(self) -> dict[str, float]:
        return {"the": self._lost_share}

    def end_state(self) -> dict[str, Any]:
        return {"generator": self._random.bit_generator.state}


def simulate_lattice(
    system: System,
    initial: Any,
    times: Any,
    *,
    volume: float,
    seed: int | None = None,
    replicate: int = 0,
    max_events: float = 1e10,
    progress: bool | None = None,
) -> Simulation:
    """One exact realisation of the master equation of a ``"pivot"`` or ``"bracket"`` system.

    The counts are on ``system.x``: whole numbers on the free cells, and Ω u dx on the held ones.
    Nobody eats itself. The arguments are those of ``simulate``, but ``initial`` can also be an
    earlier result of this function, which is continued exactly.
    """
    lattice = Lattice(system)
    start, u, times = starting_point(system, initial, times)
    volume = checks.positive("volume", volume)
    random, seeds = random_stream(seed, replicate, initial)
    food = np.convolve(u * lattice.prey_share, lattice.preference)[: u.size]
    meals = (times[-1] - start) * (lattice.search * food) @ u
    is_closed = system.model.held is None
    check_reach(volume * system.dx * (min(meals, u.sum()) if is_closed else meals), max_events)
    if isinstance(initial, Simulation):
        counts = continued_counts(initial, system, u, volume, "lattice")
    else:
        counts = initial_counts(system, u, volume, random)
    tallies = [total_so_far(initial, name) for name in _TALLIES]
    process = _Counts(lattice, counts, tallies, volume * system.dx, random)
    settings = {"process": "lattice", "volume": volume, "bin_width": system.dx}
    return realise(process, start, times, system.settings | settings | seeds, progress)


@compiled
def _add_food(food: Array, preference: Array, cell: int, amount: float) -> None:
    above = food[cell : cell + preference.size]
    for lag in range(above.size):
        above[lag] += amount * preference[lag]


@compiled
def _run_events(
    rules: tuple,
    n: Array,
    tallies: Array,
    random: np.random.Generator,
    t: float,
    stretch: tuple[float, float, float],
    proposals: int,
) -> tuple[float, float]:
    """Gillespie's method by predator cell, then prey cell. Effort and self-meals are thinned.

    Returns the time, and the share of the biomass that has left through the top.
    """
    search, preference, prey_share, shift, further, lethal, mortality, selectivity = rules[:8]
    first, dx = rules[8:]
    mass, lost = np.exp(dx * (np.arange(n.size) - n.size)), 0.0
    stop, final_effort, rise = stretch
    loss = mortality + max(final_effort, final_effort + rise * (t - stop)) * selectivity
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
        mark, cell = random.random() * total, 0
        while cell < n.size and mark >= rates[cell]:
            mark -= rates[cell]
            cell += 1
        if cell == n.size:
            continue
        mark /= n[cell]
        if mark < loss[cell]:
            effort = final_effort + rise * (t - stop)
            if mark >= mortality[cell] + effort * selectivity[cell]:
                continue
            tallies[1 if mark < mortality[cell] else 2] += 1
            changes = ((cell, -1), (cell, 0), (cell, 0))
        else:
            mark, lag, lags = random.random() * food[cell], 0, min(cell + 1, preference.size)
            while lag < lags:
                mark -= preference[lag] * prey_share[cell - lag] * n[cell - lag]
                if mark < 0:
                    break
                lag += 1
            if lag == lags or (lag == 0 and cell >= first and random.random() * n[cell] < 1):
                continue
            target = cell + shift[lag] + (random.random() < further[lag])
            kills = int(random.random() < lethal[cell])
            tallies[0] += kills
            changes = ((cell, -1), (target, 1), (cell - lag, -kills))
            if target >= n.size:
                leaving = np.exp(dx * (target - n.size))
                lost += leaving / max(leaving, (n[first:] * mass[first:]).sum())
        for place, step in changes:
            if step != 0 and first <= place < n.size:
                n[place] += step
                _add_food(food, preference, place, step)
    return t, lost
