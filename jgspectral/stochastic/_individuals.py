"""The individual-based process."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._model.model import Model, check_model, warn_of_idle_parts
from .._model.profiles import sample
from .._results.simulation import Simulation
from .._solvers.resuming import clock
from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from ._driver import (
    EffortSegment,
    Initial,
    check_event_count,
    random_stream,
    run_process,
    warn_if_empty,
)
from ._individual_loop import (
    LOST_SHARE,
    LOST_TAGGED_MASS,
    ORIGIN,
    TOTALS,
    RateTables,
    census,
    run_events,
)
from ._population import Population, as_profile
from ._rate_tables import rate_tables

BIN_WIDTH = 0.1
_PROPOSALS = 2**19  # proposed events between updates of the progress bar and checks for Ctrl-C


class _Individuals:
    def __init__(
        self,
        model: Model,
        tables: RateTables,
        sizes: Array,
        cohort: tuple[float, float] | None,
        bins: tuple[Array, float],
        random: np.random.Generator,
    ) -> None:
        self.model, self._tables, self._random = model, tables, random
        self.x, self._bin_width = bins
        to_top = model.x_max - self.x + self._bin_width / 2  # the last bin may be narrower
        self.width: Array | float = np.minimum(self._bin_width, to_top)
        self.selectivity = None
        if model.fishing is not None:
            self.selectivity = sample("selectivity", model.fishing.selectivity, self.x, bins[1])
            self.selectivity *= self.x > model.free_from
        self._totals = np.zeros(len(TOTALS) + 2)
        self._most_tagged_mass = 0.0
        self._has_cohort = cohort is not None

        held = np.searchsorted(sizes, model.free_from)
        self._held_counts = self._binned(sizes[:held] - model.x_min)
        individuals = sizes + (ORIGIN - model.x_min)
        # Rounding in that shift must not set a held individual free.
        np.minimum(individuals[:held], np.nextafter(tables.free_from, 0), out=individuals[:held])
        edges = ORIGIN + tables.bin_width * np.arange(tables.search_bound.size)
        self._starts = np.append(np.searchsorted(individuals, edges), sizes.size)
        self._starts[0] = 0
        self._counts = np.diff(self._starts)
        if cohort is not None:
            individuals[slice(*np.searchsorted(sizes, cohort))] *= -1
        self._pool = individuals
        self._make_room()

    def _binned(self, heights: Array) -> Array:
        bins = np.minimum((heights / self._bin_width).astype(int), self.x.size - 1)
        return np.bincount(bins, minlength=self.x.size)

    def _make_room(self) -> None:
        """Enlarge the pool, so that the count of every bin that is not held can double."""
        tops = ORIGIN + self._tables.bin_width * np.arange(1, self._counts.size + 1)
        spare = self._counts + 64 + self._counts.sum() // (8 * self._counts.size)
        room = np.maximum(
            np.diff(self._starts), self._counts + spare * (tops >= self._tables.free_from)
        )
        starts = np.concatenate([[0], np.cumsum(room)])
        pool = np.empty(starts[-1])
        for new, old, count in zip(starts, self._starts, self._counts, strict=False):
            pool[new : new + count] = self._pool[old : old + count]
        self._pool, self._starts = pool, starts

    def advance(self, t: float, segment: EffortSegment) -> float:
        state = (self._pool, self._starts, self._counts, self._totals, self._random)
        t, full = run_events(self._tables, *state, t, tuple(segment), _PROPOSALS)
        if full:
            self._make_room()
        return t

    def snapshot(self) -> dict[str, Any]:
        tables, unit = self._tables, math.exp(self.model.x_min)
        free = slice(max(0, int((tables.free_from - ORIGIN) / tables.bin_width) - 1), None)
        where = (self._pool, self._starts[free], self._counts[free])
        counts, mass, tagged = census(*where, tables.free_from, self._bin_width, self.x.size)
        fields: dict[str, Any] = {
            name: unit * value if name.endswith("mass") else int(value)
            for name, value in zip(TOTALS, self._totals, strict=False)
        }
        fields["events"] = fields["meals"] + fields["deaths"] + fields["catches"]
        fields |= {"counts": counts + self._held_counts, "biomass": unit * mass}
        if self._has_cohort:
            masses = unit * np.exp(tagged) if tagged.size else np.array([np.nan])
            fields["tagged"] = self._binned(tagged)
            fields |= {"tagged_mean_mass": masses.mean(), "tagged_mass_variance": masses.var()}
            self._most_tagged_mass = max(self._most_tagged_mass, np.exp(tagged).sum())
        return fields

    def outflow_shares(self) -> dict[str, float]:
        lost = self._totals[LOST_TAGGED_MASS]
        tagged_share = lost and lost / (lost + self._most_tagged_mass)
        return {
            "the simulated biomass": self._totals[LOST_SHARE],
            "the cohort's simulated biomass": tagged_share,
        }

    def end_state(self) -> None:
        return None


def simulate(
    model: Model,
    initial: Initial,
    times: ArrayLike,
    *,
    volume: float | None = None,
    bin_width: float = BIN_WIDTH,
    seed: int | None = None,
    replicate: int = 0,
    plankton_count: int | None = None,
    consumer_count: int | None = None,
    cohort: tuple[float, float] | None = None,
    max_events: float = 1e10,
    progress: bool | None = None,
) -> Simulation:
    """Simulate individuals with continuous masses exactly, in the volume Ω.

    Each ordered pair of individuals makes a meal at the rate k(x, x′) / Ω. A held individual that
    is eaten or grows is replaced by one of its former mass. One that grows beyond x_max leaves.

    Parameters
    ----------
    model : Model
    initial : callable, array_like, SteadyState or Run
        The starting density. An array has one value for each bin.
    times : array_like
        The output times, as for ``solve``.
    volume : float, optional
        Ω. Give either this or ``plankton_count``.
    bin_width : float
        The width in x of the output's bins, which begin at x_min.
    seed, replicate : int, optional
        Each pair gives an independent random stream. Without a seed, one is drawn and recorded.
    plankton_count, consumer_count : int, optional
        The paper's N_p, which fixes Ω, and its N_0, which rescales the density of the consumers,
        renewal range included, to that many individuals.
    cohort : (float, float), optional
        A range of x whose individuals are tagged at the start.
    max_events : float
        A run that is estimated to need more events is refused.
    progress : bool, optional
        Whether to show a progress bar. By default there is one on a terminal.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> import jgspectral as jg
    >>> case = jg.read_scenario("waves")
    >>> run = jg.simulate(case.model, case.initial, [0, 0.1], volume=1e4, bin_width=0.5, seed=0)
    >>> run.counts.shape
    (2, 15)
    """
    warn_of_idle_parts(check_model(model))
    start, times = clock(initial, times)
    bin_width = checks.positive("bin_width", bin_width)
    bins = max(1, math.ceil((model.x_max - model.x_min) / bin_width - 1e-7))
    checks.fits_in_memory(f"bin_width = {bin_width:g}", 48.0 * bins, "Use wider bins.")
    x = model.x_min + bin_width * (np.arange(bins) + 0.5)
    if cohort is not None:
        cohort = checks.interval("cohort", cohort)
        if cohort[0] < model.free_from:
            raise InputError(
                f"cohort begins at {cohort[0]:g}, among held individuals, which cannot be tagged. "
                f"Start it at x_recruit = {model.free_from:g} or above."
            )
    random, seeds = random_stream(seed, replicate)
    profile = as_profile(initial, model, x, bin_width)
    population = Population(model, profile, volume, plankton_count, consumer_count)
    tables = rate_tables(model, population.volume)
    check_event_count(_estimated_events(model, tables, population, times[-1] - start), max_events)
    number = population.numbers.sum()
    checks.fits_in_memory(f"A population of {number:.3g}", 56 * number, "Use a smaller volume.")

    warn_if_empty(population.volume, population.numbers[1:].sum())
    process = _Individuals(model, tables, population.draw(random), cohort, (x, bin_width), random)
    settings = seeds | {
        "process": "individuals",
        "volume": population.volume,
        "consumer_scale": population.consumer_scale,
        "bin_width": bin_width,
        "cohort": cohort and list(cohort),
    }
    return run_process(process, initial, start, times, settings, progress)


def _estimated_events(
    model: Model, tables: RateTables, population: Population, duration: float
) -> float:
    """The number of meals at the initial rate. A closed system has at most one per individual."""
    edges = model.x_min + tables.bin_width * np.arange(tables.search_bound.size + 1)
    counts = population.expected_counts(edges)
    food = np.convolve(counts, tables.lag_bound)[: counts.size]
    meals = duration * float(counts @ (tables.search_bound * food))
    return meals if model.held is not None else min(meals, population.numbers.sum())
