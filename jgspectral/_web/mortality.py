"""The causes of death in a food web. The rates, the budget and the diet all use this one list."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from .._model.process import CauseOfDeath, Condition
from .._model.web import FoodWeb
from .._tools.types import Array
from .encounters import Encounters
from .fishery import Fishery
from .layout import Layout
from .metabolism import Intake


class FeedingState(NamedTuple):
    """What death rates can depend on."""

    t: float
    intake: Intake
    surplus: Callable[[], Array]  # as ``Standstill.surplus`` gives it
    kills: Array  # [predator, node], as ``Encounters.kills`` gives them


class FeedingChange(NamedTuple):
    """A perturbation of the surplus on each cell, and of the kills."""

    surplus: Callable[[], Array]
    kills: Array


class Cause(Protocol):
    """A death rate on the row of cells. The arrays that it returns must not be changed."""

    name: str
    """Its flow in the budget."""
    labels: list[str]
    """The parts into which the diet splits it."""
    suffix: str
    """What is added to a label that an earlier cause has taken."""

    def rate(self, feeding: FeedingState) -> Array: ...

    def change(self, feeding: FeedingState, change: FeedingChange) -> Array | None:
        """The derivative of the rate, or None if it does not depend on the state."""
        return None

    def parts(self, feeding: FeedingState) -> Iterator[Array]:
        """The rate for each of the ``labels``."""
        yield self.rate(feeding)


def causes_of_death(
    web: FoodWeb, layout: Layout, encounters: Encounters, fishery: Fishery
) -> list[Cause]:
    names = [name for each in web.species.values() for name in each._processes(CauseOfDeath)]
    added = [_Added(name, web, layout) for name in dict.fromkeys(names)]
    return [_Predation(web, encounters), _Background(layout), *added, _Catch(web, fishery)]


class _Predation(Cause):
    def __init__(self, web: FoodWeb, encounters: Encounters) -> None:
        self.name, self.labels, self.suffix = "predation", list(web.species), ""
        self._encounters = encounters

    def rate(self, feeding: FeedingState) -> Array:
        return self._encounters.predation(feeding.kills)

    def change(self, feeding: FeedingState, change: FeedingChange) -> Array:
        return self._encounters.predation(change.kills)

    def parts(self, feeding: FeedingState) -> Iterator[Array]:
        for k in range(len(self.labels)):
            yield self._encounters.predation(feeding.kills, slice(k, k + 1))


class _Background(Cause):
    def __init__(self, layout: Layout) -> None:
        self.name, self.labels, self.suffix = "deaths", ["other"], " causes"
        self._resources = np.zeros(layout.mass.size - layout.consumers)
        self._last = self._resources, self._resources  # the species' rates, and those of the row

    def rate(self, feeding: FeedingState) -> Array:
        own, last = feeding.intake.traits.mortality, self._last
        if last[0] is not own:
            last = self._last = own, np.concatenate((own, self._resources))
        return last[1]


class _Catch(Cause):
    def __init__(self, web: FoodWeb, fishery: Fishery) -> None:
        self.name, self.labels, self.suffix = "yield", list(web.gears), " (gear)"
        self._fishery = fishery

    def rate(self, feeding: FeedingState) -> Array:
        return self._fishery.death_rate(feeding.t)

    def parts(self, feeding: FeedingState) -> Iterator[Array]:
        return map(self._fishery.death_rate_at, np.diag(self._fishery.efforts(feeding.t)))


class _Added(Cause):
    """The deaths from the process with this name, in every species that has one."""

    def __init__(self, name: str, web: FoodWeb, layout: Layout) -> None:
        self.name, self.labels, self.suffix, self._mass = name, [name], " (process)", layout.mass
        owned = [each._processes(CauseOfDeath).get(name) for each in web.species.values()]
        self._processes = [(layout.cells_of(k), each) for k, each in enumerate(owned) if each]

    def _conditions(self, feeding: FeedingState) -> Iterator[tuple[slice, CauseOfDeath, Condition]]:
        surplus = feeding.surplus()
        for cells, process in self._processes:
            yield cells, process, Condition(self._mass[cells], surplus[cells], feeding.t)

    def rate(self, feeding: FeedingState) -> Array:
        rate = np.zeros(self._mass.size)
        for cells, process, condition in self._conditions(feeding):
            rate[cells] = process.rate(condition)
        return rate

    def change(self, feeding: FeedingState, change: FeedingChange) -> Array:
        rate, surplus = np.zeros(self._mass.size), change.surplus()
        for cells, process, condition in self._conditions(feeding):
            rate[cells] = surplus[cells] * process.slope(condition)
        return rate
