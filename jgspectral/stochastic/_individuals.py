"""The individual-based process."""

import math
from typing import Any

import numpy as np

from .._model.model import Model, check_model, warn_of_idle_parts
from .._model.profiles import sample
from .._results.simulation import Simulation
from .._solvers.resuming import clock
from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from ._driver import Stretch, check_reach, random_stream, realise
from ._individual_loop import (
    LOST_SHARE,
    LOST_TAGGED_MASS,
    ORIGIN,
    TALLIES,
    Rules,
    census,
    run_events,
)
from ._population import Population, as_profile
from ._rules import model_rules

BIN_WIDTH = 0.1
_PROPOSALS = 2**19  # between two looks at the progress bar and the keyboard


class _Individuals:
    def __init__(
        self,
        model: Model,
        rules: Rules,
        sizes: Array,
        cohort: tuple[float, float] | None,
        bins: tuple[Array, float],
        random: np.random.Generator,
    ) -> None:
        self.model, self._rules, self._random = model, rules, random
        self.x, self._bin_width = bins
        self.width = np.minimum(self._bin_width, model.x_max - self.x + self._bin_width / 2)
        self.selectivity = None
        if model.fishing is not None:
            self.selectivity = sample("selectivity", model.fishing.selectivity, self.x, bins[1])
            self.selectivity *= self.x > model.free_from
        self._tallies = np.zeros(len(TALLIES) + 2)
        self._most_tagged_mass = 0.0
        self._has_cohort = cohort is not None

        held = np.searchsorted(sizes, model.free_from)
        self._held_counts = self._binned(sizes[:held] - model.x_min)
        individuals = sizes + (ORIGIN - model.x_min)
        # Rounding in that shift must not set a held individual free.
        np.minimum(individuals[:held], np.nextafter(rules.free_from, 0), out=individuals[:held])
        edges = ORIGIN + rules.bin_width * np.arange(rules.search_bound.size)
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
        """Give every bin that can gain individuals room for at least as many again."""
        tops = ORIGIN + self._rules.bin_width * np.arange(1, self._counts.size + 1)
        spare = self._counts + 64 + self._counts.sum() // (8 * self._counts.size)
        room = np.maximum(
            np.diff(self._starts), self._counts + spare * (tops >= self._rules.free_from)
        )
        starts = np.concatenate([[0], np.cumsum(room)])
        pool = np.empty(starts[-1])
        for new, old, count in zip(starts, self._starts, self._counts, strict=False):
            pool[new : new + count] = self._pool[old : old + count]
        self._pool, self._starts = pool, starts

    def advance(self, t: float, stretch: Stretch) -> float:
        state = (self._pool, self._starts, self._counts, self._tallies, self._random)
        t, full = run_events(self._rules, *state, t, tuple(stretch), _PROPOSALS)
        if full:
            self._make_room()
        return t

    def snapshot(self) -> dict[str, Any]:
        rules, unit = self._rules, math.exp(self.model.x_min)
        free = slice(max(0, int((rules.free_from - ORIGIN) / rules.bin_width) - 1), None)
        where = (self._pool, self._starts[free], self._counts[free])
        counts, mass, tagged = census(*where, rules.free_from, self._bin_width, self.x.size)
        fields: dict[str, Any] = {
            name: unit * value if name.endswith("mass") else int(value)
            for name, value in zip(TALLIES, self._tallies, strict=False)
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
        tagged = self._tallies[LOST_TAGGED_MASS]
        return {
            "the": self._tallies[LOST_SHARE],
            "the cohort's": tagged and tagged / (tagged + self._most_tagged_mass),
        }

    def end_state(self) -> None:
        return None


def simulate(
    model: Model,
    initial: Any,
    times: Any,
    *,
    volume: float | None = None,
    bin_width: float = BIN_WIDTH,
    seed: int | None = None,
    replicate: int = 0,
    plankton_count: int | None = None,
    consumer_count: int | None = None,
    cohort: Any = None,
    max_events: float = 1e10,
    progress: bool | None = None,
) -> Simulation:
    """One exact realisation of the individual-based process, in the volume Ω.

    Each ordered pair of individuals makes a meal at the rate k(x, x′) / Ω. A held individual that
    is eaten or grows is replaced by one of its former mass. Growing beyond x_max is leaving.

    initial, times
        As for ``solve``. An array has one density for each bin. A Simulation is refused, since
        it does not keep the masses.
    volume, plankton_count, consumer_count
        Give Ω, or the paper's N_p, which fixes it. The paper's N_0 rescales the consumers'
        density, renewal range included, to that many individuals.
    bin_width
        Of the output, in bins from x_min. Masses themselves are continuous.
    seed, replicate
        Each pair of them is an independent stream. Without a seed, one is drawn and recorded.
    cohort
        A range (lower, upper) of x whose individuals are tagged at the start.
    max_events
        A run that is estimated to need more is refused.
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
    rules = model_rules(model, population.volume)
    check_reach(_estimated_events(model, rules, population, times[-1] - start), max_events)
    number = population.numbers.sum()
    checks.fits_in_memory(f"A population of {number:.3g}", 56 * number, "Use a smaller volume.")

    process = _Individuals(model, rules, population.draw(random), cohort, (x, bin_width), random)
    settings = seeds | {
        "process": "individuals",
        "volume": population.volume,
        "consumer_scale": population.consumer_scale,
        "bin_width": bin_width,
        "cohort": cohort and list(cohort),
    }
    return realise(process, start, times, settings, progress)


def _estimated_events(model: Model, rules: Rules, population: Population, duration: float) -> float:
    """Meals at their initial rate. In a closed system every event costs an individual."""
    edges = model.x_min + rules.bin_width * np.arange(rules.search_bound.size + 1)
    counts = population.expected_counts(edges)
    food = np.convolve(counts, rules.lag_bound)[: counts.size]
    meals = duration * float(counts @ (rules.search_bound * food))
    return meals if model.held is not None else min(meals, population.numbers.sum())
