"""The individual-based process with the rate of every pair written out."""

from __future__ import annotations

import numpy as np

from .._model.model import Model, check_model
from .._model.profiles import evaluate
from .._tools.errors import InputError
from .._tools.types import Array


def direct_gillespie(
    model: Model, x: Array, duration: float, *, volume: float, seed: int
) -> tuple[Array, int]:
    """Simulate individuals by Gillespie's direct method.

    Each individual's rate of eating is a sum over all the others, so the cost of an event grows
    with the population, and the cost of the start with its square.

    Parameters
    ----------
    model : Model
        Any fishing effort must be constant.
    x : ndarray
        The log mass of each individual at the start.
    duration, volume : float
    seed : int

    Returns
    -------
    x : ndarray
        The log mass of each individual at the end.
    events : int
        The number of meals and deaths.
    """
    fishing = check_model(model).fishing
    if fishing is not None and not fishing.is_constant:
        raise InputError("direct_gillespie needs a constant fishing.effort. Use simulate.")
    x = np.array(x, dtype=float)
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

    batches = np.array_split(x, 1 + x.size // 200)
    meals = np.concatenate([eating(batch, x).sum(axis=1) for batch in batches])
    deaths, t, events = dying(x), 0.0, 0
    while True:
        rates = np.concatenate([np.maximum(meals, 0), deaths])
        if rates.sum() == 0 or (t := t + random.exponential(1 / rates.sum())) > duration:
            return x, events
        events += 1
        is_death, who = divmod(choose(rates), x.size)
        gone, grown = [who], np.zeros(0)
        if not is_death:
            prey = choose(eating(x[[who]], x)[0])
            gone.append(prey)
            grown = np.log([np.exp(x[who]) + model.efficiency * np.exp(x[prey])])
            grown = grown[(grown >= model.free_from) & (grown < model.x_max)]
        keep = np.ones(x.size, dtype=bool)
        keep[gone] = x[gone] < model.free_from  # held individuals are replaced
        meals += eating(x, grown).sum(axis=1) - eating(x, x[~keep]).sum(axis=1)
        x = np.concatenate([x[keep], grown])
        meals = np.concatenate([meals[keep], eating(grown, x).sum(axis=1)])
        deaths = np.concatenate([deaths[keep], dying(grown)])
