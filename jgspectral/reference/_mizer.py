"""The default numerical method of the R package mizer."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_banded
from scipy.special import exprel

from .._mizer.saved.objects import SavedModel
from .._mizer.saved.state import stored
from .._mizer.saved.web import imported
from .._model.forcing import value_at
from .._model.gear import selected_at
from .._model.plankton import Plankton
from .._model.process import CauseOfDeath, Condition, Factors, RateFactor
from .._model.species import Species
from .._model.web import FoodWeb, check_web
from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array, PathLike

if TYPE_CHECKING:
    import xarray as xr


def mizer_method(
    path: PathLike, times: ArrayLike, web: FoodWeb | None = None, dt: float = 0.1
) -> xr.Dataset:
    """Run a saved mizer model as mizer would, on its own grid and from its stored state.

    The file gives only the grid and the state. Every rate comes from the web, so agreement with
    mizer shows that the web is the same model. The scheme is of first order in size and in time.

    Parameters
    ----------
    path : path
        A saved MizerParams or MizerSim, as for ``read_mizer``.
    times : array_like
        The output times, as for ``solve``. The stored state is that at the first.
    web : FoodWeb, optional
        A web with the same species. By default it is the one that is read from the file.
    dt : float, optional
        The longest time step.

    Returns
    -------
    xarray.Dataset
        ``biomass[t, species]``, which is mizer's sum of n w dw.
    """
    import xarray as xr

    found = imported(path, () if web is None else None)
    web, saved, state = check_web(found.web if web is None else web), found.saved, stored(found)
    if list(web.species) != saved.names:
        raise InputError(f"web must have the species of {path}: {', '.join(saved.names):.200}.")
    dt, (t, times) = checks.positive("dt", dt), checks.time_span(times)
    count, w, dw = len(saved.names), saved.w_full, saved.dw_full
    fish = [_Fish(web, each, saved, k) for k, each in enumerate(web.species.values())]
    n = np.zeros((len(web._spectrum_names), w.size))  # per unit mass
    n[:count, -saved.w.size :] = state.fish
    for k, (name, resource) in enumerate(web._resources.items(), count):
        n[k] = state.resources.get(name, _capacity(resource, w, t))
    theta, biomass = np.array([web._prey_shares(each) for each in web.species.values()]), []
    for time in times.tolist():
        steps = math.ceil((time - t) / dt - 1e-9)
        for start in np.linspace(t, time, steps, endpoint=False).tolist():
            # All rates are those at the start of the step.
            prey, h = theta @ (n * w * dw), (time - t) / steps
            kills = [each.feed(n[k], prey[k], start) for k, each in enumerate(fish)]
            for k, predation in enumerate(theta.T @ kills):
                if k < count:
                    n[k] = fish[k].stepped(n[k], predation, start, h)
                else:
                    resource = web._resources[web._spectrum_names[k]]
                    n[k] = _regrown(resource, w, n[k], predation, start, h)
        t = time
        biomass.append(n[:count] @ (w * dw))
    units = {"long_name": "biomass", "units": web._units["biomass"]}
    return xr.Dataset(
        {"biomass": (("t", "species"), biomass, units)}, {"t": times, "species": saved.names}
    )


class _Fish:
    """One species on its ``bins``, from that of its egg to the one after its ``max_mass``."""

    def __init__(self, web: FoodWeb, species: Species, saved: SavedModel, k: int) -> None:
        species._check_is_whole()
        self.web, self.species, full = web, species, saved.w_full
        top, offset = species.max_mass or np.inf, full.size - saved.w.size
        self.bins = slice(offset + saved.bin_of(species.egg_mass), offset + saved.bin_of(top) + 2)
        self.w, self.dw = w, _ = full[self.bins], saved.dw_full[self.bins]
        lags = np.arange(full.size)[self.bins, None] - np.arange(full.size)
        self.kernel, self.is_prey = species.kernel(saved.dx * lags), full < saved.w_max[k]
        self.rates = np.array(
            [
                species._search_at(w),
                species._max_intake_at(w),
                species._maintenance_at(w),
                species.death_rate(w),
            ]
        )
        self.external = species._external_food_at(w)
        self.spawning = species.spawning_share(np.nextafter(w, 0))  # 1 only above w∞
        self.exposure = {
            gear: gear._catchabilities[species.name]
            * selected_at(name, gear.selectivity[species.name], w, species.length_weight)
            for name, gear in web.gears.items()
            if species.name in gear.selectivity
        }

    def feed(self, n: Array, prey: Array, t: float) -> Array:
        """Find its surplus and its other deaths, and return the rate at which it kills each bin."""
        species, factors = self.species, np.ones((len(Factors._fields), self.w.size))
        for process in species._processes(RateFactor).values():
            factors *= np.broadcast_arrays(
                *process.factors(self.w, self.web._environment(t)), self.w
            )[:-1]
        search, max_intake, maintenance, self.deaths = self.rates * factors
        met = search * (self.kernel @ prey) + factors[0] * self.external
        hunger = 1 / (1 + met / np.maximum(max_intake, 1e-100))
        self.surplus = species.efficiency * hunger * met - maintenance
        return (hunger * search * n[self.bins] * self.dw) @ self.kernel * self.is_prey

    def stepped(self, n: Array, predation: Array, t: float, dt: float) -> Array:
        """The density after one implicit upwind step."""
        species, own, spare = self.species, n[self.bins].copy(), np.maximum(self.surplus, 0)
        deaths = self.deaths + predation[self.bins]
        for gear, exposure in self.exposure.items():
            deaths += self.web.effort_factor * value_at("effort", gear.effort, t) * exposure
        for process in species._processes(CauseOfDeath).values():
            deaths += process.rate(Condition(self.w, self.surplus, t))
        eggs = species.reproductive_efficiency * (self.spawning * spare * own) @ self.dw
        eggs /= 2 * self.w[0]
        survival = species._recruitment.survival(eggs / (species.max_recruitment or np.inf))
        own[0] += dt * (species.constant_recruitment or eggs * survival) / self.dw[0]
        growth = dt * (1 - self.spawning) * spare
        bands = [1 + dt * deaths + growth / self.dw, -growth / np.roll(self.dw, -1)]
        new = np.zeros(n.size)
        new[self.bins] = solve_banded((1, 0), bands, own)
        return new


def _capacity(resource: Plankton, w: Array, t: float) -> Array:
    capacity, inside = np.zeros(w.size), resource._contains(w)
    capacity[inside] = resource.capacity_at(w[inside], t) / w[inside]
    return capacity * value_at("bloom", resource.bloom, t)


def _regrown(
    resource: Plankton, w: Array, n: Array, predation: Array, t: float, dt: float
) -> Array:
    """The exact solution for a step at constant rates."""
    capacity, rate = _capacity(resource, w, t), resource._regrowth_at(w)
    if resource.regrowth is None:
        return capacity
    if resource.logistic:  # the reciprocal of n obeys a linear equation
        net, crowding = (
            (rate - predation) * dt,
            rate * dt * n / np.where(capacity, capacity, np.inf),
        )
        with np.errstate(over="ignore", invalid="ignore"):
            return np.nan_to_num((capacity > 0) * n / (np.exp(-net) + crowding * exprel(-net)))
    decay = (rate + predation) * dt
    return n * np.exp(-decay) + rate * capacity * dt * exprel(-decay)
