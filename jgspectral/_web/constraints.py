"""A web whose recruitment and catchability follow its state, so as to meet observations.

Its steady state has the observed biomasses and yields. That lets the one Newton method find the
state and the parameters of a calibration together.
"""

import copy
import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._model.profiles import share_above
from .._model.web import FoodWeb
from .._operator.operator import Rates
from .._operator.settings import Settings
from .._tools.types import Array
from .dynamics import WebDetail
from .equations import WebEquations

_HARDEST_FISHING = 100.0  # times the species' other deaths, in the first guess


@dataclass
class Constraints(WebDetail):
    """What the observations ask of each species. One without any keeps its own parameters."""

    recruits: Array
    factor: Array  # on the catchability
    deaths: Array  # individuals in unit time
    biomass: Array  # above the cutoff
    meets_biomass: Array  # whether the recruits are those that the observed biomass calls for
    meets_yield: Array  # whether the factor is the one that the observed yield calls for


class ConstrainedEquations(WebEquations):
    """The targets are the species' ``observed_biomass`` and ``observed_yield``.

    Recruits are the deaths times observed over present biomass. In a steady state recruits equal
    deaths, so the biomass is then the observed one. The species in ``crowding`` are to have that
    many eggs over their max_recruitment, and get whatever reproductive efficiency this takes.
    """

    recruits_need_eggs = False

    def __init__(self, web: FoodWeb, settings: Settings, crowding: Mapping[str, float]) -> None:
        super().__init__(web, settings)
        self.crowding = crowding
        layout, species, size = self.layout, web.species.values(), self.layout.consumers
        self._biomass = np.array([each.observed_biomass or 0.0 for each in species])
        self._yield = np.array([each.observed_yield or 0.0 for each in species])
        cutoff = np.log(layout.on_row([each.observed_above or 1e-300 for each in species]))
        self._mass = layout.dx * layout.mass[:size]
        self._counted = self._mass * share_above(cutoff, layout.log_mass[:size], layout.dx)
        self._fishing = self.fishery.death_rate(0)[:size]
        self._caught = self._fishing * self._mass
        self._may_run_out = self.recruiting.breeds & self.recruits_need_eggs
        self._may_run_out &= [name not in crowding for name in web.species]
        self.breeding = [k for k in self.breeding if self._may_run_out[k] or not self._biomass[k]]
        guess = self.cells(super().first_guess(), 0)
        other = layout.by_species(super().rates(guess, 0).loss[:size] * guess[:size] * self._mass)
        with np.errstate(divide="ignore"):
            fished = layout.by_species(guess[:size] * self._caught)
            self._greatest_factor = _HARDEST_FISHING * other / fished

    def regridded(self, **changes: Any) -> Self:
        return type(self)(self.model, dataclasses.replace(self.settings, **changes), self.crowding)

    def constraints(self, y: Array) -> Constraints:
        return self.rates(self.cells(y, 0), 0).detail

    def first_guess(self) -> Array:
        cells = self.cells(super().first_guess(), 0)
        biomass = self.layout.by_species(cells[: self._mass.size] * self._mass)
        cells[: self._mass.size] *= self.layout.on_row(_ratio(self._biomass, biomass))
        return cells[self.unknown]

    def on_the_way(self, start: Array, share: float) -> Self:
        """A copy whose targets lie this share of the way, in the logarithm, from ``start``."""
        u, nearer = self.cells(start, 0)[: self._mass.size], copy.copy(self)
        biomass, caught = (self.layout.by_species(u * w) for w in (self._counted, self._caught))
        nearer._biomass = self._biomass * _ratio(biomass, self._biomass) ** (1 - share)
        nearer._yield = self._yield * _ratio(caught, self._yield) ** (1 - share)
        return nearer

    def with_observed_species(self, y: Array) -> Array:
        """The state with a few of each absent species that has an observed biomass."""
        y, few = y.copy(), 1e-3 * self.first_guess()
        for part, biomass in zip(self.parts, self._biomass, strict=False):
            if biomass and not y[part].any():
                y[part] = few[part]
        return y

    def rates(self, cells: Array, t: float) -> Rates[Constraints]:
        rates, total = super().rates(cells, t), self.layout.by_species
        u, eggs = cells[: self._mass.size], rates.detail.eggs
        caught = total(u * self._caught)
        wanted = _ratio(self._yield, caught)
        meets_yield = (self._yield > 0) & (caught > 0) & (wanted < self._greatest_factor)
        factor = np.where(meets_yield, wanted, np.where(self._yield > 0, self._greatest_factor, 1))
        rates.loss[: u.size] += self.layout.on_row(factor - 1) * self._fishing

        deaths, biomass = self.layout.dx * total(rates.loss * cells), total(u * self._counted)
        deaths += self._outgrown(rates.weight, [(rates.moves, cells)])
        needed = deaths * _ratio(self._biomass, biomass)
        meets_biomass = (self._biomass > 0) & ~(self._may_run_out & (needed >= eggs))
        own = np.where(self._biomass > 0, eggs, self.recruiting.recruits(eggs))
        recruits = np.where(meets_biomass, needed, own)
        self._set_recruits(rates, recruits)
        found = recruits, factor, deaths, biomass, meets_biomass, meets_yield
        detail = Constraints(*vars(rates.detail).values(), *found)  # type: ignore[call-arg]
        return Rates(rates.moves, rates.weight, rates.loss, detail, rates.inflow, rates.piles)

    def rate_changes(self, rates: Rates[WebDetail], cells: Array, v: Array) -> Rates[None]:
        at, own, total = rates.detail, v[: self._mass.size], self.layout.by_species
        assert isinstance(at, Constraints)
        changes, eggs = self._changes_and_eggs(rates, cells, v)
        caught = _ratio(total(own * self._caught), self._yield, 0)
        factor = -at.meets_yield.astype(float) * at.factor**2 * caught
        changes.loss[: own.size] += self.layout.on_row(factor) * self._fishing

        deaths = self.layout.dx * total(changes.loss * cells + rates.loss * v)
        moved = own + changes.weight * cells[: own.size]
        deaths += self._outgrown(rates.weight, [(rates.moves, moved), (changes.moves, cells)])
        relative = _ratio(deaths, at.deaths, 0) - _ratio(total(own * self._counted), at.biomass, 0)
        slope = np.where(self._biomass > 0, 1, self.recruiting.slope(at.eggs))
        self._set_recruits(
            changes, np.where(at.meets_biomass, at.recruits * relative, slope * eggs)
        )
        return changes

    def _outgrown(self, weight: Array, terms: list[tuple[Array, Array]]) -> Array | float:
        """The individuals of each species that pass its ``max_mass`` in unit time."""
        if not (exits := self.layout.exits).size:
            return 0.0
        lost = self.layout.dx * self.operator.exiting(weight, terms)
        return np.bincount(self.layout.spectrum[exits], lost, len(self.model.species))

    def _set_recruits(self, rates: Rates[object], recruits: Array) -> None:
        size = self.layout.consumers
        assert rates.inflow is not None
        rates.inflow[:size] = self.recruiting.inflow(recruits)[:size]


class EggLimitedEquations(ConstrainedEquations):
    """No species has more recruits than eggs. One that needs more falls short of its target."""

    recruits_need_eggs = True


def _ratio(numerator: Array, denominator: Array, otherwise: float = 1.0) -> Array:
    known = (numerator != 0) & (denominator > 0)
    return np.divide(numerator, denominator, out=np.full(known.size, otherwise, float), where=known)
