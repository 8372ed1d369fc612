"""What each individual does with the food that it meets."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._model.web import FoodWeb
from .._operator.piles import Piles
from .._tools.compile import compiled
from .._tools.errors import InputError
from .._tools.types import Array
from .layout import Layout

_SEARCH, _SATIATION, _EFFICIENCY, _UPKEEP, _SPAWNING, _GROWTH, _PILE_RATIO = range(7)


class Metabolism:
    """The life histories on the species' cells of the row. Padding searches nothing."""

    def __init__(self, web: FoodWeb, layout: Layout) -> None:
        self.traits = np.zeros((7, layout.growing))
        for index, species in enumerate(web.species.values()):
            w = layout.mass[cells := layout.cells_of(index)]
            with np.errstate(all="ignore"):
                # Round-off must not let the cell that is centred on the asymptotic mass grow.
                stopped = w > species.asymptotic_mass * (1 - 1e-7 * layout.dx)
                spawning = np.where(stopped, 1.0, species.spawning_share(w))
                search = species.search_volume * w**species.search_exponent
                self.traits[:_PILE_RATIO, cells] = np.broadcast_arrays(
                    search,
                    w**-species.intake_exponent / (species.max_intake or np.inf),
                    species.efficiency,
                    species.maintenance * w**species.maintenance_exponent + species.activity * w,
                    spawning,
                    (1 - spawning) * species.efficiency * search / w,
                )
            # Crossing a wider cell takes longer.
            self.traits[_GROWTH, cells.stop - 1] /= layout.last_width[index]
            if stopped.any() and (last := stopped.argmax() - 1) >= 0:
                below, above = w[last : last + 2] - species.asymptotic_mass
                is_centred = above < 1e-7 * layout.dx * w[last]
                self.traits[_PILE_RATIO, cells.start + last] = 0 if is_centred else -above / below
            if not np.isfinite(self.traits[:, cells]).all():
                raise InputError(
                    f"{species._label}: its rates leave the floating-point range. Check its "
                    "exponents, or choose a unit of mass that brings its masses closer to 1."
                )
        self.search, self.satiation, self.efficiency, self.upkeep, self.spawning_share = (
            self.traits[:_GROWTH]
        )


class Slopes(NamedTuple):
    """Derivatives of an Intake's arrays with respect to the food."""

    effort: Array
    weight: Array  # of its logarithm
    spawning: Array
    surplus: Array


class Intake:
    """The use of ``food``, ∫ s(z) w′ p(x − z) dz, on each cell.

    effort
        η A w^α, the volume that one individual clears in unit time.
    weight
        The operator's: K η κ A w^α / w.
    spawning
        ψ e, the mass that one individual spends on eggs in unit time.
    surplus
        The assimilated food less maintenance, which is negative for those who cannot pay it.
    piles
        The sizes at which growth stops: at an asymptotic mass, or where the surplus falls to zero.
    """

    def __init__(self, metabolism: Metabolism, food: Array) -> None:
        self._metabolism, self.food = metabolism, food
        self.effort, self.weight, self.spawning, self.surplus = _allocated(metabolism.traits, food)
        cells, ratio, self._unpaid = _piles(metabolism.traits, self.surplus)
        self.piles = Piles(cells, ratio)

    def shared_deficit(self, u: Array) -> Array:
        """What those at rest in a pile pay toward the maintenance of its upper cell, by cell.

        A pile has one mass, so the surplus below it and the deficit above it cancel.
        """
        paid = np.zeros(self.food.size)
        paid[self.piles.cells] = self.piles.resting(u) * self._unpaid
        return paid

    def spawned(self, u: Array) -> Array:
        """The mass that the density u spends on eggs in unit time, on each cell.

        Those at rest in a pile spawn all of the pile's surplus.
        """
        spawned, cells = u[: self.food.size] * self.spawning, self.piles.cells
        extra = self.surplus[cells] - self._unpaid - self.spawning[cells]
        spawned[cells] += self.piles.resting(u) * extra
        return spawned

    def spawned_change(self, u: Array, v: Array, food: Array) -> tuple[Array, Piles]:
        """The derivatives of ``spawned`` and of the piles' ratios, as u and the food change."""
        size, (cells, ratio), slopes = food.size, self.piles, self.slopes
        spawned = v[:size] * self.spawning + u[:size] * food * slopes.spawning
        lower, upper = (slopes.surplus[each] * food[each] for each in (cells, cells + 1))
        is_stalled = ratio > self._metabolism.traits[_PILE_RATIO, cells]
        ratio_change = is_stalled * -(upper + ratio * lower) / self.surplus[cells]
        unpaid_change = (self._unpaid > 0) * -(upper + self._unpaid * ratio_change) / ratio
        extra = self.surplus[cells] - self._unpaid - self.spawning[cells]
        extra_change = lower - unpaid_change - slopes.spawning[cells] * food[cells]
        spawned[cells] += self.piles.resting_change(u, v, ratio_change) * extra
        spawned[cells] += self.piles.resting(u) * extra_change
        return spawned, Piles(cells, ratio_change)

    @property
    def hunger(self) -> Array:
        """η, which is 1 less the feeding level."""
        life = self._metabolism
        return 1 / (1 + life.search * np.maximum(self.food, 0) * life.satiation)

    @property
    def eaten(self) -> Array:
        return self.effort * self.food

    @cached_property
    def slopes(self) -> Slopes:
        life, hunger = self._metabolism, self.hunger
        assimilated = life.efficiency * self.eaten
        thrives = (assimilated > life.upkeep) | (life.upkeep == 0)
        hunger_slope = -(hunger**2) * life.search * life.satiation * (self.food >= 0)
        gain_slope = life.efficiency * life.search * hunger**2 * thrives
        surplus = np.where(assimilated > life.upkeep, assimilated - life.upkeep, np.inf)
        sparing = life.upkeep / surplus / np.where(assimilated > 0, assimilated, 1)
        return Slopes(
            life.search * hunger_slope,
            hunger_slope / hunger + sparing * gain_slope,
            life.spawning_share * gain_slope,
            life.efficiency * life.search * hunger**2 * (self.food >= 0),
        )


@compiled
def _allocated(traits: Array, food: Array) -> tuple[Array, Array, Array, Array]:
    effort, weight = np.empty(food.size), np.empty(food.size)
    spawning, surplus = np.empty(food.size), np.empty(food.size)
    search, satiation, efficiency = traits[_SEARCH], traits[_SATIATION], traits[_EFFICIENCY]
    upkeep, spawning_share, growth = traits[_UPKEEP], traits[_SPAWNING], traits[_GROWTH]
    for i in range(food.size):
        met = search[i] * max(food[i], 0.0)
        hunger = 1 / (1 + met * satiation[i])
        assimilated = efficiency[i] * hunger * met
        spare = 1.0 if upkeep[i] == 0 else max(1 - upkeep[i] / assimilated, 0.0)
        effort[i] = search[i] * hunger
        weight[i] = growth[i] * hunger * spare
        spawning[i] = spawning_share[i] * assimilated * spare
        surplus[i] = assimilated - upkeep[i]
    return effort, weight, spawning, surplus


@compiled
def _piles(traits: Array, surplus: Array) -> tuple[Array, Array, Array]:
    """The cells and ratios of the piles, and the deficit for each individual at rest."""
    growth, at_asymptote = traits[_GROWTH], traits[_PILE_RATIO]
    cells, count = np.empty(surplus.size, dtype=np.int64), 0
    for i in range(surplus.size - 1):
        if (at_asymptote[i] > 0 or surplus[i + 1] < 0) and surplus[i] > 0 and growth[i] > 0:
            cells[count] = i
            count += 1
    found, ratio, unpaid = np.empty(count, dtype=np.int64), np.empty(count), np.empty(count)
    for k in range(count):
        i = found[k] = cells[k]
        deficit = max(-surplus[i + 1], 0.0)
        ratio[k] = max(at_asymptote[i], deficit / surplus[i])
        unpaid[k] = deficit / ratio[k]
    return found, ratio, unpaid
