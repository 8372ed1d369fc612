"""The equations of a ``FoodWeb``: its dynamics, with what the solvers need besides."""

import copy
from functools import cached_property
from typing import Self

import numpy as np

from .._model.web import FoodWeb
from .._operator.cells import placed
from .._operator.envelope import envelopes
from .._operator.equations import Equations
from .._operator.interfaces import Breeding, Invasion, SizeRange
from .._operator.linearization import Linearization
from .._operator.resolvent import frozen_resolvent
from .._operator.settings import Settings
from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from .dynamics import WebDetail, WebDynamics
from .resources import capacities
from .standstill import overshoot
from .transfer import transferred

_MOST_PASSES = 40


class WebEquations(WebDynamics, Equations, Breeding):
    model: FoodWeb
    renewal_width = 0.0

    def __init__(self, web: FoodWeb, settings: Settings) -> None:
        super().__init__(web, settings)
        self.model, self.settings, layout = web, settings, self.layout
        self.x, self.positions = layout.x, layout.log_mass[self.unknown]
        self.cell_count = layout.mass.size
        self.free = layout.as_table(np.bincount(self.unknown)) > 0
        self.shape = self.free.shape
        sizes = self.free.sum(axis=1).tolist()
        stops = np.cumsum(sizes).tolist()
        self.parts = [slice(b - size, b) for b, size in zip(stops, sizes, strict=True) if size]
        self._bounds = np.unique([0, *stops])
        self.breeding = np.flatnonzero(self.recruiting.breeds).tolist()
        span = web.x_max - web.x_min
        self.kernel_width = min(each.kernel.spread(span) for each in web.species.values())

    @cached_property
    def selectivity(self) -> Array | None:  # type: ignore[override]
        return self.fishery.selectivity() if self.model.gears else None

    def empty_sea(self) -> Array:
        """The density with no fish, and with every resource at its capacity."""
        return self.layout.as_table(capacities(self.resources, self.layout))

    def cells(self, y: Array, t: float) -> Array:
        cells = placed(y, self.unknown, self.cell_count)
        for resource in self.resources:
            if resource.is_held:
                cells[resource.cells] = resource.capacity_at(t)
        return cells

    def density(self, y: Array, t: float = 0.0) -> Array:
        return self.layout.as_table(self.cells(y, t))

    def interpolated(self, y: Array, source: Self) -> Array:
        return self.resembling(source.x, source.density(y), source.model)

    def resembling(self, x: Array, u: Array, source: FoodWeb | None = None) -> Array:
        """The y for a density on the cells x, of this web or of the ``source``."""
        if source is None and np.array_equal(x, self.x) and u[self.free].any():
            return u[self.free]
        given = u, x, source or self.model
        return transferred(*given, self.model, self.layout, self.empty_sea())[0][self.free]

    def held_at(self, t: float) -> Self:
        """The equations with all inputs held as they are at this time."""
        return type(self)(self.model.at(t), self.settings) if self.model._varying else self

    @cached_property
    def _level(self) -> Array:
        """For each unknown, the density with as much biomass as the largest sizes of resources."""
        biomasses = (each.capacity * self.layout.mass[each.cells] for each in self.resources)
        level = sum(each[-each.size // 4 :].mean() or each.mean() for each in biomasses)
        return (level or 1) / np.exp(self.positions)

    def scale(self, y: Array) -> Array:
        envelopes(y, self._bounds, self._trace, self.settings.dx, scale := np.empty(y.size))
        return scale

    @cached_property
    def _trace(self) -> Array:
        """The level against which an absent species is measured."""
        return 1e-6 * self._level

    def first_guess(self) -> Array:
        """Resources at their capacity, and a tenth of their biomass shared among the species."""
        cells = np.zeros(self.cell_count)
        cells[self.unknown] = 0.1 * self._level / len(self.model.species)
        for k, species in enumerate(self.model.species.values()):
            own = self.layout.cells_of(k)
            beyond = self.layout.log_mass[own] - np.log(species.mature_mass)
            cells[own] *= np.exp(-2 * np.maximum(beyond, 0))
        for resource in self.resources:
            cells[resource.cells] = resource.capacity_at(0)
        return cells[self.unknown]

    def for_newton(self) -> Self:
        resources = [each.for_newton() for each in self.resources]
        if resources == self.resources:
            return self
        other = copy.copy(self)
        other.resources = resources
        return other

    def is_sound(self, y: Array) -> bool:
        return True

    def invasion(self, linear: Linearization) -> Invasion:
        r0, per_recruit = self._per_recruit(linear)
        recruits = np.minimum(self.recruiting.sustained(r0), 1e-2 * self._recruits_for(per_recruit))
        per_recruit[: self.layout.consumers] *= self.layout.on_row(recruits)
        return Invasion(r0, per_recruit[self.unknown])

    def _per_recruit(self, linear: Linearization) -> tuple[Array, Array]:
        """R₀, and the spectra that one recruit of each species in unit time would keep up.

        The limiter depends on the shape of a spectrum. For an absent species that shape is found
        by iteration, and the more exactly the nearer R₀ is to 1.
        """
        at, layout, history = linear.evaluation, self.layout, list[Array]()
        detail: WebDetail = linear.rates.detail
        cells, inflow = at.u, self.recruiting.inflow(np.ones(len(self.model.species)))
        is_absent = layout.by_species(cells) == 0
        is_sought = np.isin(layout.spectrum, np.flatnonzero(is_absent))
        for count in range(_MOST_PASSES):
            solve = frozen_resolvent(self.operator, at, 1e-200, slice(0, cells.size))
            spectra = np.maximum(solve(inflow), 0)
            history.append(r0 := self.recruiting.eggs(detail.standstill.spawned(spectra)))
            spread = np.ptp(history[-3:], axis=0) if count >= 2 else np.inf
            if not (is_absent & (spread > 3e-3 * np.abs(r0 - 1) + 1e-7)).any():
                break
            shape = np.sqrt(at.u) * np.sqrt(spectra) if count else spectra  # undamped, it cycles
            at = self.operator.evaluate(linear.rates, np.where(is_sought, shape, cells))
        return r0, spectra

    def _recruits_for(self, per_recruit: Array) -> Array:
        """The recruitment that would give each species the biomass of one in the first guess."""
        return self._typical_biomass / self.layout.by_species(per_recruit * self.layout.mass)

    @cached_property
    def _typical_biomass(self) -> float:
        first = self.parts[0]
        return float(self.first_guess()[first] @ np.exp(self.positions[first]))

    @cached_property
    def _typical_recruits(self) -> Array:
        return self._recruits_for(self._per_recruit(self.at(self.first_guess()))[1])

    def capped(self, level: float) -> Self:
        limits, other = np.exp(level) * self._typical_recruits, copy.copy(self)
        other.recruiting = self.recruiting.capped(limits)
        return other

    def hidden_error(self, y: Array) -> float:
        """The last meal takes a pile beyond where growth stops, but never past the next cell.

        Cells that are wider than that meal all lose the same share of a species' biomass.
        """
        rates, biomass = self.rates(cells := self.cells(y, 0), 0), cells * self.layout.mass
        encounter, piles = rates.detail.encounter, rates.piles
        last = np.flatnonzero((rates.weight[:-1] > 0) & (rates.weight[1:] == 0))
        last = np.setdiff1d(last[encounter.food[last] > 0], piles.cells[piles.ratio > 0])
        totals = self.layout.by_species(biomass)[self.layout.spectrum[last]]
        shares = biomass[last + 1] / np.maximum(totals, 1e-300)
        lost = shares * overshoot(encounter, last) / encounter.food[last]
        return float(self.settings.dx * lost.max(initial=0))

    def size_range(self, species: str | None) -> SizeRange:
        names = self.model._species_names
        if species is None and len(names) > 1:
            raise InputError(f"Say which species to follow: species={names[0]!r}, for example.")
        k = names.index(name := checks.one_of("species", species or names[0], names))
        egg, top = self.model.species[name].egg_mass, self.model.species[name]._greatest_mass
        outside = f"sizes that {name!r} does not have. Keep it to masses from {egg:g} to {top:g}."
        return SizeRange(name, k, self.free[k], outside, float(np.log(egg)), by_mass=True)

    def section(self, part: int) -> tuple[slice, Array]:
        return self.layout.segments[part], self.layout.log_mass[self.layout.segments[part]]
