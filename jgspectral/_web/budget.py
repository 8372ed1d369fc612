"""Where each species' individuals and biomass come from and go to."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._tools.types import Array
from .equations import Detail, WebEquations

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class WebBudget:
    """Flows in unit time, as arrays over the ``species``. Gains are positive and losses negative.

    ``number`` adds up to each species' change in abundance, and ``biomass`` to that in biomass.

    recruits
        Those that enter at the egg mass.
    food, respired (biomass)
        All that the species eats, and the share 1 − K of it that it does not assimilate.
    maintenance, spawning (biomass)
        What it spends on staying alive, as far as it can, and on eggs.
    predation, deaths, yield
        Those eaten, those that die otherwise, and those caught.

    ``yield_by_gear`` splits the yield in biomass. ``plankton`` has its ``regrowth`` and
    ``predation`` in biomass; held plankton regrows whatever is eaten.
    """

    species: tuple[str, ...]
    number: dict[str, Array]
    biomass: dict[str, Array]
    yield_by_gear: dict[str, Array]
    plankton: dict[str, float]

    def to_xarray(self) -> xr.Dataset:
        """The flows of biomass."""
        import xarray as xr

        by_gear = np.reshape(list(self.yield_by_gear.values()), (-1, len(self.species)))
        return xr.Dataset(
            {name: ("species", flow) for name, flow in self.biomass.items()}
            | {"yield_by_gear": (("gear", "species"), by_gear)},
            coords={"species": list(self.species), "gear": list(self.yield_by_gear)},
        )


def web_budget(equations: WebEquations, cells: Array, t: float) -> WebBudget:
    """Each flow from its own definition. None is a remainder, so their sum is a real check."""
    web, layout, life = equations.model, equations.layout, equations.metabolism
    detail: Detail = equations.rates(cells, t).detail
    fishery, predation = equations.fishery, equations.encounters.predation(detail.kills)
    individuals = cells * layout.dx * equations.encounters.edible
    biomass = individuals * layout.mass

    def total(each: Array) -> Array:
        return layout.by_species(individuals[: each.size] * each)

    def losses(amounts: Array) -> dict[str, Array]:
        rates = predation, equations.mortality, fishery.death_rate(t)
        names = "predation", "deaths", "yield"
        return {k: 0 - layout.by_species(amounts * r) for k, r in zip(names, rates, strict=True)}

    recruits, eaten = equations.recruitment.recruits(detail.eggs), detail.intake.eaten
    flows = {
        "recruits": recruits * equations.recruitment.egg_mass,
        "food": total(eaten),
        "respired": 0 - total((1 - life.efficiency) * eaten),
        "maintenance": 0 - total(np.minimum(life.upkeep, life.efficiency * eaten)),
        "spawning": 0 - total(detail.intake.spawning),
    }
    by_gear = np.zeros((len(web.gears), len(web.species)))
    by_gear[fishery.gear, fishery.species] -= fishery.catch(biomass, t)

    tail = slice(layout.growing, None)
    grazed = regrown = float(biomass[tail] @ predation[tail])
    if web.plankton.regrowth is not None:
        gap = (equations.capacity * equations.bloom(t) - cells) * equations.encounters.edible
        regrown = float(layout.dx * (gap * layout.mass) @ equations.regrowth)
    return WebBudget(
        species=tuple(web.species),
        number={"recruits": recruits} | losses(individuals),
        biomass=flows | losses(biomass),
        yield_by_gear=dict(zip(web.gears, by_gear, strict=True)),
        plankton={"regrowth": regrown, "predation": -grazed},
    )
