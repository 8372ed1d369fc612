"""Where each species' individuals and biomass come from and go to."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._operator.operator import Rates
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
    outgrown
        Those that grow past their ``max_mass``. It is there only if some species has one.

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
    rates = equations.rates(cells, t)
    detail: Detail = rates.detail
    fishery, predation = equations.fishery, equations.encounters.predation(detail.kills)
    individuals = cells * layout.dx * equations.encounters.edible
    biomass = individuals * layout.mass

    def total(each: Array) -> Array:
        return layout.by_species(individuals[: each.size] * each)

    def losses(amounts: Array) -> dict[str, Array]:
        causes = predation, equations.mortality, fishery.death_rate(t)
        names = "predation", "deaths", "yield"
        return {k: 0 - layout.by_species(amounts * r) for k, r in zip(names, causes, strict=True)}

    recruits, eaten = equations.recruitment.recruits(detail.eggs), detail.intake.eaten
    flows = {
        "recruits": recruits * equations.recruitment.egg_mass,
        "food": total(eaten),
        "respired": 0 - total((1 - life.efficiency) * eaten),
        "maintenance": 0 - total(np.minimum(life.upkeep, life.efficiency * eaten)),
        "spawning": 0 - layout.dx * layout.by_species(detail.standstill.spawned(cells)),
    }
    flows["maintenance"] -= layout.dx * layout.by_species(
        detail.standstill.extra_maintenance(cells)
    )
    number, flows = {"recruits": recruits} | losses(individuals), flows | losses(biomass)
    if layout.exits.size:
        number["outgrown"], flows["outgrown"] = _outgrown(equations, rates, cells)
    by_gear = np.zeros((len(web.gears), len(web.species)))
    by_gear[fishery.gear, fishery.species] -= fishery.catch(biomass, t)

    tail = slice(layout.growing, None)
    grazed = regrown = float(biomass[tail] @ predation[tail])
    if web.plankton.regrowth is not None:
        gap = (equations.capacity * equations.bloom(t) - cells) * equations.encounters.edible
        regrown = float(layout.dx * (gap * layout.mass) @ equations.regrowth)
    return WebBudget(
        species=tuple(web.species),
        number=number,
        biomass=flows,
        yield_by_gear=dict(zip(web.gears, by_gear, strict=True)),
        plankton={"regrowth": regrown, "predation": -grazed},
    )


def _outgrown(equations: WebEquations, rates: Rates, cells: Array) -> tuple[Array, Array]:
    """The number and the biomass that each species loses at its ``max_mass``."""
    layout, operator = equations.layout, equations.operator
    at, lost = operator.evaluate(rates, cells), np.zeros(cells.size)
    flows = at.places["rate"] * at.places["excess"]
    arriving = operator.movement(rates.weight, [(rates.moves, at.growing)], at.places, flows)
    lost[layout.exits] = layout.dx * arriving[layout.exits]
    # The last cell is left sooner or later than its width of dx implies, without any more food.
    last = [layout.cells_of(k).stop - 1 for k in range(layout.last_width.size)]
    gained = (operator.speed(rates) * (at.growing * layout.mass)[: layout.growing])[last]
    unfed = layout.dx * gained * (1 - layout.last_width)
    return 0 - layout.by_species(lost), unfed - layout.by_species(lost * layout.mass)
