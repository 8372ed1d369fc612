"""What each individual does with the food that it meets."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._model.process import RateFactor
from .._model.species import Species
from .._model.web import FoodWeb
from .._tools.compile import compiled
from .._tools.errors import InputError
from .._tools.types import Array
from .layout import Layout

_TINY = 1e-100  # stands for a greatest intake of zero


class Traits(NamedTuple):
    """The life histories on the species' cells of the row. On padding they are zero."""

    search: Array  # A w^α
    satiation: Array  # 1 over the greatest intake
    efficiency: Array  # K
    maintenance: Array  # the mass that staying alive costs in unit time
    spawning_share: Array  # ψ
    growth: Array  # K (1 − ψ) / w, the relative growth from a unit of surplus food
    mortality: Array  # from other causes than predation and fishing


class Metabolism:
    """The traits of all species, at any time."""

    def __init__(self, web: FoodWeb, layout: Layout) -> None:
        table, self._mass = np.zeros((len(Traits._fields), layout.consumers)), layout.mass
        self._factors: list[tuple[slice, RateFactor]] = []
        self.asymptote_share = np.ones(layout.consumers)
        """The share of the way to the next cell after which the asymptotic mass stops growth."""
        for k, species in enumerate(web.species.values()):
            w = layout.mass[cells := layout.cells_of(k)]
            # Round-off must not let the cell that is centred on the asymptotic mass grow.
            stopped = w > species.asymptotic_mass * (1 - 1e-7 * layout.dx)
            table[:, cells] = _traits(species, w, stopped)
            if stopped.any() and (last := stopped.argmax() - 1) >= 0:
                share = (species.asymptotic_mass - w[last]) / (w[last + 1] - w[last])
                self.asymptote_share[cells.start + last] = share if share < 1 - 1e-7 else 1
            self._factors += [(cells, each) for each in species._processes(RateFactor).values()]
        self._traits = Traits(*table)
        self._traits.growth[:] /= layout.widths  # a wider cell takes longer to cross
        self._web, self._last = web, (object(), self._traits)
        self._follows_time = any(process.forcings for _, process in self._factors)

    def traits(self, t: float) -> Traits:
        if not self._factors:
            return self._traits
        environment, (before, traits) = self._web._environment(t), self._last
        if (now := environment if self._follows_time else environment.temperature) != before:
            traits = Traits(*np.array(self._traits))
            for cells, process in self._factors:
                factors = process.factors(self._mass[cells], environment)
                traits.search[cells] *= factors.search
                traits.satiation[cells] /= np.maximum(factors.max_intake, _TINY)
                traits.maintenance[cells] *= factors.maintenance
                traits.mortality[cells] *= factors.mortality
            self._last = now, traits
        return traits


def _traits(species: Species, w: Array, stopped: Array) -> Array:
    with np.errstate(all="ignore"):
        spawning = np.where(stopped, 1.0, species.spawning_share(w))
        traits = Traits(
            search=species._search_at(w),
            satiation=1 / np.maximum(species._max_intake_at(w), _TINY),
            efficiency=np.full(w.size, species.efficiency),
            maintenance=species._maintenance_at(w),
            spawning_share=spawning,
            growth=(1 - spawning) * species.efficiency / w,
            mortality=species.death_rate(w),
        )
        if not (np.isfinite(traits).all() and np.isfinite(traits.growth * traits.search).all()):
            raise InputError(
                f"{species._label}: its rates leave the floating-point range. Check its "
                "exponents, or choose a unit of mass that brings its masses closer to 1."
            )
    return np.array(traits)


class Slopes(NamedTuple):
    """The derivatives of an Intake's arrays with respect to the food."""

    clearance: Array
    weight: Array  # of its logarithm
    spawning: Array
    surplus: Array


class Intake:
    """How individuals use the ``food``, ∫ s(z) w′ p(x − z) dz, on each cell.

    clearance
        η A w^α, the volume that one individual clears of prey in unit time.
    weight
        K η κ A w^α / w, by which the operator multiplies the rates of jumping.
    spawning
        ψ e, the mass that one individual spends on eggs in unit time.
    surplus
        The assimilated food less maintenance, which is negative for those who cannot pay it.
    """

    def __init__(self, traits: Traits, food: Array) -> None:
        self.traits, self.food = traits, food
        _allocate(food, *traits[:-1], table := np.empty((4, food.size)))
        self.clearance, self.weight, self.spawning, self.surplus = (
            table[0],
            table[1],
            table[2],
            table[3],
        )

    @property
    def hunger(self) -> Array:
        """η, which is 1 less the feeding level."""
        return 1 / (1 + self.traits.search * np.maximum(self.food, 0) * self.traits.satiation)

    @property
    def eaten(self) -> Array:
        return self.clearance * self.food

    @cached_property
    def slopes(self) -> Slopes:
        traits, hunger, is_fed = self.traits, self.hunger, self.surplus > 0
        hunger_slope = -(hunger**2) * traits.search * traits.satiation * (self.food >= 0)
        surplus_slope = traits.efficiency * traits.search * hunger**2
        spare_slope = surplus_slope * (is_fed | (traits.maintenance == 0))
        # The derivative of the logarithm of the share of assimilated food that is spare.
        products = np.where(is_fed, self.surplus, np.inf), self.surplus + traits.maintenance
        sparing = traits.maintenance / products[0] / np.where(is_fed, products[1], 1)
        return Slopes(
            clearance=traits.search * hunger_slope,
            weight=hunger_slope / hunger + sparing * spare_slope,
            spawning=traits.spawning_share * spare_slope,
            surplus=surplus_slope * (self.food >= 0),
        )


@compiled
def _allocate(
    food: Array,
    search: Array,
    satiation: Array,
    efficiency: Array,
    maintenance: Array,
    spawning_share: Array,
    growth: Array,
    out: Array,
) -> None:
    """Two passes, since the compiler gives up on vectors if too many arrays might overlap."""
    clearance, weight, spawning, surplus = out[0], out[1], out[2], out[3]
    for i in range(food.size):
        found = food[i] if food[i] > 0 else 0.0
        clearance[i] = search[i] / (1 + search[i] * found * satiation[i])
        surplus[i] = efficiency[i] * clearance[i] * found - maintenance[i]
    for i in range(food.size):
        spare = surplus[i] if surplus[i] > 0 else 0.0
        share = spare / (spare + maintenance[i]) if maintenance[i] != 0 else 1.0
        weight[i] = growth[i] * clearance[i] * share
        spawning[i] = spawning_share[i] * spare
