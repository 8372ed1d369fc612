"""The rates of a food web, put together from its parts."""

from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from .._model.web import FoodWeb
from .._operator.convolution import Tilts
from .._operator.linearization import Dynamics
from .._operator.meals import meals_on_mesh
from .._operator.mesh import Mesh, mesh_stride
from .._operator.operator import Operator, Rates
from .._operator.settings import Settings, check_size
from .._operator.shifts import row_count, shift_map
from .._tools.errors import InputError
from .._tools.types import Array
from .encounters import Encounter, Encounters
from .external_food import CRUMBS, has_external_food, widest_mesh
from .fishery import Fishery
from .layout import Layout
from .metabolism import Intake, Metabolism
from .mortality import FeedingChange, FeedingState, causes_of_death
from .recruitment import Recruiting
from .resources import resource_on_cells
from .standstill import Standstill

_AT_ONCE = 1e30  # the death rate of a tagged individual that has outgrown max_mass


@dataclass
class WebDetail:
    """The steps by which a web's rates were reached."""

    encounter: Encounter
    feeding: FeedingState
    kill_tilts: Tilts
    standstill: Standstill
    eggs: Array


class WebDynamics(Dynamics):
    """The unknowns are the species' cells, and those of each resource that is not held."""

    unknown: Array

    def __init__(self, web: FoodWeb, settings: Settings) -> None:
        species, dx, span = list(web.species.values()), settings.dx, web.x_max - web.x_min
        for each in species:
            each._check_is_whole()
        stride = mesh_stride([s.kernel for s in species], span, settings, widest_mesh(web))
        mesh = Mesh(stride, settings.threads)
        _check_size(web, settings, mesh.stride)
        lags = mesh.node_count(int(span / dx) + 4)
        meals = [meals_on_mesh(s.kernel, s.efficiency, mesh, dx, lags) for s in species]
        shifts = shift_map(meals + [CRUMBS] * has_external_food(web), settings)
        used = [weights[: shifts.shifts.size].any(axis=1) for weights in shifts.weights]
        reaches = [int(shifts.shifts[rows].max(initial=0)) for rows in used[: len(meals)]]

        layout = self.layout = Layout(web, dx, mesh, reaches)
        self.encounters = Encounters(web, layout, mesh, meals, shifts, settings)
        self.metabolism, self.fishery = Metabolism(web, layout), Fishery(web, layout)
        self.recruiting = Recruiting(web, layout)
        self.causes = causes_of_death(web, layout, self.encounters, self.fishery)
        self.resources = [
            resource_on_cells(name, resource, layout, k)
            for k, (name, resource) in enumerate(web._resources.items(), len(species))
        ]
        lowest = self.recruiting.cells[0]
        self.operator = Operator(shifts, mesh, dx, layout.consumers, lowest, layout.exits)

        # Padding is empty. A rate of loss keeps it from making the operator singular.
        is_unknown, self._turnover = layout.real.copy(), 1.0 * ~layout.real
        self._turnover[layout.exits] = _AT_ONCE
        for resource in self.resources:
            is_unknown[resource.cells] = not resource.is_held
        self.unknown = np.flatnonzero(is_unknown)

    def rates(self, cells: Array, t: float) -> Rates[WebDetail]:
        encounter = self.encounters.of(cells)
        intake = Intake(self.metabolism.traits(t), encounter.food)
        kills, tilts = self.encounters.kills(cells, intake.clearance, encounter.prey)
        standstill = Standstill(intake, encounter, self.metabolism.asymptote_share)
        feeding = FeedingState(t, intake, partial(standstill.surplus, cells), kills)
        loss = self._turnover + self.causes[0].rate(feeding)
        for cause in self.causes[1:]:
            loss += cause.rate(feeding)
        eggs = self.recruiting.eggs(standstill.spawned(cells))
        inflow = self.recruiting.inflow(self.recruiting.recruits(eggs))
        detail = WebDetail(encounter, feeding, tilts, standstill, eggs)
        rates = Rates(encounter.moves, intake.weight, loss, detail, inflow, standstill.piles)
        for resource in self.resources:
            resource.regrow(rates, cells, t)
        return rates

    def rate_changes(self, rates: Rates[WebDetail], cells: Array, v: Array) -> Rates[None]:
        return self._changes_and_eggs(rates, cells, v)[0]

    def _changes_and_eggs(
        self, rates: Rates[WebDetail], cells: Array, v: Array
    ) -> tuple[Rates[None], Array]:
        """The derivatives of the rates and of the output of eggs, in the direction v."""
        before = rates.detail
        intake, size = before.feeding.intake, self.layout.consumers
        encounter, slopes = self.encounters.of(v, before.encounter), intake.slopes
        clearance = v[:size] * intake.clearance + cells[:size] * encounter.food * slopes.clearance
        kills, _ = self.encounters.kills(
            np.ones(size), clearance, before.encounter.prey, before.kill_tilts
        )
        spawned, piles, surplus = before.standstill.changes(cells, v, encounter)
        change = FeedingChange(surplus, kills)
        losses = (cause.change(before.feeding, change) for cause in self.causes)
        loss = reduce(np.add, (each for each in losses if each is not None))
        eggs = self.recruiting.eggs(spawned)
        inflow = self.recruiting.inflow(eggs * self.recruiting.slope(before.eggs))
        changes = Rates(encounter.moves, slopes.weight * encounter.food, loss, None, inflow, piles)
        for resource in self.resources:
            resource.regrow_changes(changes, rates, before.feeding.t)
        return changes, eggs

    def catch_rates(self, cells: Array, t: float) -> Array:
        """The yield of each pair of a gear and a species that it catches."""
        return self.fishery.yields(cells, t)


def _check_size(web: FoodWeb, settings: Settings, stride: int) -> None:
    if settings.scheme == "bracket":
        raise InputError(
            "The bracket scheme loses growth, and is only for comparing a Model with the paper. "
            "For a food web, leave scheme at 'panel'."
        )
    species, everything = web.species.values(), (web.x_max - web.x_min) / settings.dx
    cells = sum(np.log(2 * each.asymptotic_mass / each.egg_mass) for each in species) / settings.dx
    # A density has a row as long as the whole grid for each species, and so has a selectivity.
    tables = 0.1 * (len(species) + len(web._targets)) * everything
    check_size(1.5 * cells + everything + tables, 0, settings)
    rows = row_count(max(each.efficiency for each in species), settings)
    check_size(1.5 * cells + everything + tables, rows * (cells + everything) / stride, settings)
