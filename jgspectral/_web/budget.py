"""Where each species' individuals and biomass come from and go to."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from .._operator.operator import Rates
from .._tools.types import Array
from .equations import WebEquations

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class WebBudget:
    """The flows of a food web in unit time. Gains are positive and losses negative.

    Attributes
    ----------
    species : tuple of str
        Their names, in the order of every array.
    number : dict of numpy.ndarray
        ``recruits``, and the deaths by ``predation``, other ``deaths`` and fishing (``yield``).
        Where a species has a ``max_mass`` there is also ``outgrown``, and each further cause of
        death has its own entry. They add up to the change in each species' abundance.
    biomass : dict of numpy.ndarray
        The same flows, with the ``food`` eaten, its share 1 − K that is ``respired``, and what is
        spent on ``maintenance`` and ``spawning``. They add up to the change in biomass.
    yield_by_gear : dict of numpy.ndarray
        The yield in biomass, split by gear.
    plankton : dict of float
        Its ``regrowth`` and ``predation`` in biomass. Held plankton regrows whatever is eaten.
    resources : dict of dict
        The same for each further resource, by name.
    external_food : numpy.ndarray
        The part of the ``food`` that comes from outside the web.
    """

    species: tuple[str, ...]
    number: dict[str, Array]
    biomass: dict[str, Array]
    yield_by_gear: dict[str, Array]
    plankton: dict[str, float]
    resources: dict[str, dict[str, float]] = field(default_factory=dict)
    external_food: Array = field(default_factory=lambda: np.zeros(0))

    def to_xarray(self) -> xr.Dataset:
        """The flows of biomass, with labels.

        Returns
        -------
        xarray.Dataset
            A variable over ``species`` for each flow, and ``yield_by_gear``.
        """
        import xarray as xr

        by_gear = np.reshape(list(self.yield_by_gear.values()), (-1, len(self.species)))
        return xr.Dataset(
            {name: ("species", flow) for name, flow in self.biomass.items()}
            | {"yield_by_gear": (("gear", "species"), by_gear)},
            coords={"species": list(self.species), "gear": list(self.yield_by_gear)},
        )


def web_budget(equations: WebEquations, cells: Array, t: float) -> WebBudget:
    """Each flow from its own definition. None is a remainder, so their sum is a real check."""
    web, layout, fishery = equations.model, equations.layout, equations.fishery
    rates = equations.rates(cells, t)
    feeding, standstill = rates.detail.feeding, rates.detail.standstill
    traits, eaten, u = feeding.intake.traits, feeding.intake.eaten, cells[: layout.consumers]

    def total(densities: Array) -> Array:
        return layout.dx * layout.by_species(densities)

    recruits = equations.recruiting.recruits(rates.detail.eggs)
    maintenance = u * np.minimum(traits.maintenance, traits.efficiency * eaten)
    number = {"recruits": recruits}
    biomass = {
        "recruits": recruits * equations.recruiting.egg_mass,
        "food": total(u * eaten),
        "respired": 0 - total(u * (1 - traits.efficiency) * eaten),
        "maintenance": 0 - total(maintenance + standstill.extra_maintenance(cells)),
        "spawning": 0 - total(standstill.spawned(cells)),
    }
    for cause in equations.causes:
        dying = cause.rate(feeding) * cells
        number[cause.name], biomass[cause.name] = 0 - total(dying), 0 - total(dying * layout.mass)
    if layout.exits.size:
        number["outgrown"], biomass["outgrown"] = _outgrown(equations, rates, cells)
    by_gear = np.zeros((len(web.gears), len(web.species)))
    by_gear[fishery.gear, fishery.species] -= equations.catch_rates(cells, t)

    resources, external = _resources(equations, rates, cells), equations.encounters.external
    return WebBudget(
        species=tuple(web.species),
        number=number,
        biomass=biomass,
        yield_by_gear=dict(zip(web.gears, by_gear, strict=True)),
        plankton=resources.pop("plankton", {"regrowth": 0.0, "predation": 0.0}),
        resources=resources,
        external_food=total(u * feeding.intake.clearance * (0 if external is None else external)),
    )


def _resources(equations: WebEquations, rates: Rates, cells: Array) -> dict[str, dict[str, float]]:
    """The flows of each resource. A held one regrows whatever is eaten."""
    layout, encounters, flows = equations.layout, equations.encounters, {}
    predation = encounters.predation(rates.detail.feeding.kills)
    grazed, regrown = predation * cells, rates.inflow - (rates.loss - predation) * cells
    for resource in equations.resources:
        own = resource.cells
        weights = layout.dx * (encounters.edible * layout.mass)[own]
        flows[resource.name] = {
            "regrowth": float(weights @ (grazed if resource.is_held else regrown)[own]),
            "predation": -float(weights @ grazed[own]),
        }
    return flows


def _outgrown(equations: WebEquations, rates: Rates, cells: Array) -> tuple[Array, Array]:
    """The number and the biomass that each species loses at its ``max_mass``."""
    layout, operator = equations.layout, equations.operator
    at, lost = operator.evaluate(rates, cells), np.zeros(cells.size)
    arriving = operator.movement(rates.weight, [(rates.moves, at.growing)], at.places)
    lost[layout.exits] = layout.dx * arriving[layout.exits]
    # The last cell is left sooner or later than its width of dx implies, without any more food.
    gained = operator.speed(rates) * (at.growing * layout.mass)[: layout.consumers]
    unfed = layout.dx * layout.by_species(gained * (1 - layout.widths))
    return 0 - layout.by_species(lost), unfed - layout.by_species(lost * layout.mass)
