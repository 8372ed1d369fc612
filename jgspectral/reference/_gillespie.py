"""The individual-based process with the rate of every pair written out."""

import numpy as np

from .. import _checks
from .._errors import InputError
from .._model.model import Model
from .._model.profiles import evaluate
from .._types import Array


def direct_gillespie(
    model: Model, x: Array, duration: float, *, volume: float, seed: int
) -> tuple[Array, int]:
    """The log masses, after ``duration``, of individuals that start at ``x``, and the events.

    Gillespie's direct method on the matrix of all pairs, of which an event renews a row and a
    column. It costs in proportion to the square of the population.
    """
    fishing = model.fishing
    if fishing is not None and not fishing.is_constant:
        raise InputError("direct_gillespie needs a constant fishing.effort. Use simulate.")
    x = np.array(x, dtype=float)
    _checks.fits_in_memory(f"All pairs of {x.size:,} individuals", 40.0 * x.size**2, "Use fewer.")
    random = np.random.default_rng(seed)

    def eating(predators: Array, prey: Array) -> Array:
        search = model.search_rate(predators) * (predators >= model.feeds_from) / volume
        return search[:, None] * model.kernel(np.subtract.outer(predators, prey))

    def dying(sizes: Array) -> Array:
        rate = model.death_rate(sizes)
        if fishing is not None:
            rate += fishing.effort_at(0) * evaluate("selectivity", fishing.selectivity, sizes)
        return rate * (sizes >= model.free_from)

    def choose(rates: Array) -> int:
        totals = np.cumsum(rates)
        return int(np.searchsorted(totals, random.random() * totals[-1], side="right"))

    pairs, deaths, t, events = eating(x, x), dying(x), 0.0, 0
    while True:
        rates = np.concatenate([pairs.sum(axis=1), deaths])
        if rates.sum() == 0 or (t := t + random.exponential(1 / rates.sum())) > duration:
            return x, events
        events += 1
        is_death, who = divmod(choose(rates), x.size)
        gone, grown = [who], np.zeros(0)
        if not is_death:
            prey = choose(pairs[who])
            gone.append(prey)
            grown = np.log([np.exp(x[who]) + model.efficiency * np.exp(x[prey])])
            grown = grown[(grown >= model.free_from) & (grown < model.x_max)]
        keep = np.ones(x.size, dtype=bool)
        keep[gone] = x[gone] < model.free_from  # held individuals are replaced by their like
        if grown.size or not keep.all():
            old, x = x[keep], np.concatenate([x[keep], grown])
            pairs = np.block([[pairs[keep][:, keep], eating(old, grown)], [eating(grown, x)]])
            deaths = np.concatenate([deaths[keep], dying(grown)])
