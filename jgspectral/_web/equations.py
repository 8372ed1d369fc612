"""The equations of a ``FoodWeb``. Its unknowns are the species' cells, and living plankton's."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from .._model.forcing import value_at
from .._model.web import FoodWeb
from .._operator.envelope import envelope
from .._operator.equations import Equations, Habitat
from .._operator.meals import meals_on_mesh
from .._operator.mesh import Mesh, mesh_stride
from .._operator.operator import Evaluation, Operator, Rates
from .._operator.resolvent import frozen_resolvent
from .._operator.settings import Settings
from .._operator.shifts import row_count, shift_map
from .._operator.size import check_size
from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from .encounters import Encounters, Meeting
from .fishery import Fishery
from .layout import Layout
from .metabolism import Intake, Metabolism
from .recruitment import Recruitment
from .standstill import Standstill
from .transfer import transferred

_MOST_PASSES = 40
_AT_ONCE = 1e30  # the death rate of a tagged individual that has outgrown max_mass


class Detail(NamedTuple):
    """The steps by which a web's rates were reached."""

    meeting: Meeting
    intake: Intake
    standstill: Standstill
    kills: Array
    kill_tilts: Any
    eggs: Array
    steering: Any = None  # for calibration


class WebEquations(Equations):
    model: FoodWeb
    unknown: Array

    def __init__(self, web: FoodWeb, settings: Settings) -> None:
        self.model, self.settings = web, settings
        species, dx, span = list(web.species.values()), settings.dx, web.x_max - web.x_min
        kernels = [each.kernel for each in species]
        mesh = Mesh(mesh_stride(kernels, span, settings), settings.threads)
        _check_size(web, settings, mesh.stride)
        lags = mesh.node_count(int(span / dx) + 4)
        meals = [meals_on_mesh(s.kernel, s.efficiency, mesh, dx, lags) for s in species]
        shifts = shift_map(meals, settings)
        used = [weights[: shifts.shifts.size].any(axis=1) for weights in shifts.weights]
        reaches = [int(shifts.shifts[rows].max(initial=0)) for rows in used]

        layout = self.layout = Layout(web, dx, mesh, reaches)
        self.encounters = Encounters(web, layout, mesh, meals, shifts, settings)
        self.metabolism, self.fishery = Metabolism(web, layout), Fishery(web, layout)
        self.recruitment = Recruitment(web, layout)
        lowest = self.recruitment.cells[0]
        self.operator = Operator(shifts, mesh, dx, layout.growing, lowest, layout.exits)
        self._sample_rates()

        is_unknown = layout.real.copy()
        is_unknown[layout.growing :] &= web.plankton.regrowth is not None
        self.cell_count, self.unknown = is_unknown.size, np.flatnonzero(is_unknown)
        self.x, self.positions = layout.x, layout.log_mass[self.unknown]
        self.free = layout.as_table(is_unknown).astype(bool)
        self.shape = self.free.shape
        sizes = self.free.sum(axis=1).tolist()
        stops = np.cumsum(sizes).tolist()
        self.parts = [slice(b - size, b) for b, size in zip(stops, sizes, strict=True) if size]
        self.breeding = [k for k, each in enumerate(species) if each.constant_recruitment is None]
        self.tally_size = len(web._targets)
        self.kernel_width = min(kernel.spread(span) for kernel in kernels)

    def _sample_rates(self) -> None:
        layout, plankton = self.layout, self.model.plankton
        self.mortality, self.capacity, self.regrowth = np.zeros((3, layout.mass.size))
        for k, species in enumerate(self.model.species.values()):
            cells = layout.cells_of(k)
            rate, x = species.death_rate(layout.mass[cells]), layout.log_mass[cells]
            self.mortality[cells] = checks.density(f"{species._label}: mortality", rate, x)
        w = layout.mass[cells := layout.cells_of(-1)]
        x = layout.log_mass[cells]
        self.capacity[cells] = checks.density("The plankton's capacity", plankton.capacity_at(w), x)
        self.regrowth[cells] = (plankton.regrowth or 0.0) * w**plankton.regrowth_exponent
        # Padding is empty. A death rate keeps it from making the operator singular.
        self._own_loss = self.mortality + self.regrowth + ~layout.real
        self._own_loss[layout.exits] = _AT_ONCE
        self._supply = self.regrowth * self.capacity

    def bloom(self, t: float) -> float:
        return value_at("plankton.bloom", self.model.plankton.bloom, t)

    @cached_property
    def selectivity(self) -> Array | None:  # type: ignore[override]
        return self.fishery.selectivity() if self.model.gears else None

    @cached_property
    def _level(self) -> Array:
        """For each unknown, the density that has the biomass of the largest plankton."""
        biomass = (self.capacity * self.layout.mass)[self.layout.cells_of(-1)]
        return (biomass[-biomass.size // 4 :].mean() or biomass.mean() or 1) / np.exp(
            self.positions
        )

    def scale(self, y: Array) -> Array:
        scale = np.empty(y.size)
        for part in self.parts:
            is_present = y[part.start + 1] or y[part].any()
            level = y[part] if is_present else 1e-6 * self._level[part]
            scale[part] = envelope(level, self.settings.dx)
        return scale

    def carried(self, y: Array, source: Self) -> Array:
        return transferred(source.density(y), source.x, source.model, self)[0][self.free]

    def density(self, y: Array, t: float = 0.0) -> Array:
        return self.layout.as_table(self.cells(y, t))

    def first_guess(self) -> Array:
        """Plankton at its capacity, and a tenth of its biomass at each size shared among all."""
        y = 0.1 * self._level / len(self.model.species)
        for part, species in zip(self.parts, self.model.species.values(), strict=False):
            beyond = self.positions[part] - np.log(species.mature_mass)
            y[part] *= np.exp(-2 * np.maximum(beyond, 0))
        is_plankton = self.unknown >= self.layout.growing
        return np.where(is_plankton, self.capacity[self.unknown] * self.bloom(0), y)

    def offspring(self, at: Evaluation) -> tuple[Array, Array]:
        eggs, lives = self._lives(at)
        recruits = np.minimum(
            self.recruitment.sustained(eggs),
            1e-2 * self._typical_biomass / self.layout.by_species(lives * self.layout.mass),
        )
        seeds = lives * np.append(recruits, 0)[self.layout.spectrum]
        return eggs, seeds[self.unknown]

    def _lives(self, at: Evaluation) -> tuple[Array, Array]:
        """The eggs and the spectra that one recruit of each species in unit time would give.

        The limiter depends on a spectrum's shape, which for an absent one has to be found: the
        more exactly, the nearer R₀ is to 1.
        """
        cells, inflow = at.u, self.recruitment.inflow(np.ones(len(self.model.species)))
        is_absent = self.layout.by_species(cells) == 0
        is_sought, recent = np.append(is_absent, False)[self.layout.spectrum], []
        for count in range(_MOST_PASSES):
            solve = frozen_resolvent(self.operator, at, 1e-200, slice(0, cells.size))
            lives = np.maximum(solve(inflow), 0)
            eggs = self.recruitment.eggs(at.rates.detail.standstill.spawned(lives))
            recent.append(eggs)
            spread = np.ptp(recent[-3:], axis=0) if count >= 2 else np.inf
            if not (is_absent & (spread > 3e-3 * np.abs(eggs - 1) + 1e-7)).any():
                break
            shape = np.sqrt(at.u) * np.sqrt(lives) if count else lives  # undamped, it cycles
            at = self.operator.evaluate(at.rates, np.where(is_sought, shape, cells))
        return eggs, lives

    @cached_property
    def _typical_biomass(self) -> float:
        """That of one species in the first guess, summed over its cells."""
        first = self.parts[0]
        return float(self.first_guess()[first] @ np.exp(self.positions[first]))

    def capped(self, level: float) -> Self:
        limits, other = np.exp(level) * self._typical_recruits, copy.copy(self)
        other.recruitment = self.recruitment.capped(limits)
        return other

    @cached_property
    def _typical_recruits(self) -> Array:
        """Those that would keep up the first guess's biomass at its rates."""
        lives = self._lives(self.at(self.first_guess()).evaluation)[1]
        return self._typical_biomass / self.layout.by_species(lives * self.layout.mass)

    def hidden_error(self, y: Array) -> float:
        """The last meal takes a pile beyond where growth stops, but never past the next cell.

        Cells that are wider than that meal all lose the same share of a species' biomass.
        """
        rates, biomass = self.rates(cells := self.cells(y, 0), 0), cells * self.layout.mass
        meeting, piles = rates.detail.meeting, rates.piles
        last = np.flatnonzero((rates.weight[:-1] > 0) & (rates.weight[1:] == 0))
        last = np.setdiff1d(last[meeting.food[last] > 0], piles.cells[piles.ratio > 0])
        totals = self.layout.by_species(biomass)[self.layout.spectrum[last]]
        shares = biomass[last + 1] / np.maximum(totals, 1e-300)
        lost = shares * meeting.overshoot(last) / meeting.food[last]
        return float(self.settings.dx * lost.max(initial=0))

    def habitat(self, species: str | None) -> Habitat:
        names = self.model._species_names
        if species is None and len(names) > 1:
            raise InputError(f"Say which species to follow: species={names[0]!r}, for example.")
        k = names.index(name := checks.one_of("species", species or names[0], names))
        egg, top = self.model.species[name].egg_mass, self.model.species[name]._greatest_mass
        outside = f"sizes that {name!r} does not have. Keep it to masses from {egg:g} to {top:g}."
        return Habitat(name, k, self.free[k], outside, float(np.log(egg)), by_mass=True)

    def section(self, part: int) -> tuple[slice, Array]:
        return self.layout.segments[part], self.layout.log_mass[self.layout.segments[part]]

    def cells(self, y: Array, t: float) -> Array:
        is_held = self.model.plankton.regrowth is None
        cells = self.capacity * self.bloom(t) if is_held else np.zeros(self.capacity.size)
        cells[self.unknown] = y
        return cells

    def rates(self, cells: Array, t: float) -> Rates:
        meeting = self.encounters.meeting(cells)
        intake = Intake(self.metabolism, meeting.food)
        kills, tilts = self.encounters.kills(cells, intake.effort, meeting.prey)
        loss = self.encounters.predation(kills, self._own_loss)
        loss += self.fishery.death_rate(t)
        standstill = Standstill(intake, meeting)
        eggs = self.recruitment.eggs(standstill.spawned(cells))
        inflow = self.recruitment.inflow(self.recruitment.recruits(eggs))
        inflow[self.layout.growing :] = self._supply[self.layout.growing :] * self.bloom(t)
        detail = Detail(meeting, intake, standstill, kills, tilts, eggs)
        return Rates(meeting.moves, intake.weight, loss, inflow, detail, standstill.piles)

    def rate_changes(self, rates: Rates, cells: Array, v: Array) -> Rates:
        before: Detail = rates.detail
        intake, slopes = before.intake, before.intake.slopes
        meeting = self.encounters.meeting(v, before.meeting.tilts)
        own, fed = v[: self.layout.growing], cells[: self.layout.growing] * meeting.food
        effort = own * intake.effort + fed * slopes.effort
        ones = np.ones(own.size)
        kills, _ = self.encounters.kills(ones, effort, before.meeting.prey, before.kill_tilts)
        spawned, piles = before.standstill.changes(cells, v, meeting)
        eggs = self.recruitment.eggs(spawned)
        inflow = self.recruitment.inflow(eggs * self.recruitment.slope(before.eggs))
        weight = slopes.weight * meeting.food
        return Rates(meeting.moves, weight, self.encounters.predation(kills), inflow, eggs, piles)

    def tally(self, cells: Array, t: float) -> Array:
        """The yield by target."""
        return self.settings.dx * self.fishery.catch(cells * self.layout.mass, t)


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
