"""What each individual does with the food that it meets."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._model.web import FoodWeb
from .._tools.compile import compiled
from .._tools.errors import InputError
from .._tools.types import Array
from .layout import Layout

_SEARCH, _SATIATION, _EFFICIENCY, _UPKEEP, _SPAWNING, _GROWTH = range(6)


class Metabolism:
    """The life histories on the species' cells of the row. Padding searches nothing."""

    def __init__(self, web: FoodWeb, layout: Layout) -> None:
        self.traits = np.zeros((6, layout.growing))
        self.asymptote_share = np.ones(layout.growing)
        """The share of the way to the next cell after which the asymptotic mass stops growth."""
        for index, species in enumerate(web.species.values()):
            w = layout.mass[cells := layout.cells_of(index)]
            with np.errstate(all="ignore"):
                # Round-off must not let the cell that is centred on the asymptotic mass grow.
                stopped = w > species.asymptotic_mass * (1 - 1e-7 * layout.dx)
                spawning = np.where(stopped, 1.0, species.spawning_share(w))
                search = species.search_volume * w**species.search_exponent
                self.traits[:, cells] = np.broadcast_arrays(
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
                share = (species.asymptotic_mass - w[last]) / (w[last + 1] - w[last])
                self.asymptote_share[cells.start + last] = share if share < 1 - 1e-7 else 1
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
    """

    def __init__(self, metabolism: Metabolism, food: Array) -> None:
        self.metabolism, self.food = metabolism, food
        self.effort, self.weight, self.spawning, self.surplus = _allocated(metabolism.traits, food)

    @property
    def hunger(self) -> Array:
        """η, which is 1 less the feeding level."""
        life = self.metabolism
        return 1 / (1 + life.search * np.maximum(self.food, 0) * life.satiation)

    @property
    def eaten(self) -> Array:
        return self.effort * self.food

    @cached_property
    def slopes(self) -> Slopes:
        life, hunger = self.metabolism, self.hunger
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
