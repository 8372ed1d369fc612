"""A food web's equations, species by species, as sums over all pairs of cells."""

from typing import Any

import numpy as np

from .._model.forcing import value_at
from .._model.process import CauseOfDeath, Condition, RateFactor
from .._tools.types import Array
from .._web.external_food import CRUMBS
from .._web.system import WebSystem
from ._pairs import direct_growth, pair_weights


def direct_web_rhs(system: WebSystem, u: Any, t: float = 0.0) -> Array:
    equations, web, w, dx = system._equations, system.model, system.mass, system.dx
    mesh, shifts = equations.operator.mesh, equations.operator.map
    u = equations.density(system._checked(u)[system.free], t)
    biomass = u * w
    for k, resource in enumerate(web._resources.values(), len(web.species)):
        biomass[k] *= resource._share_of_cells(system.x, dx)
    external = equations.encounters.external  # on the mesh, as the kernels are
    external = equations.layout.as_table(np.zeros(0) if external is None else external)
    change, predation = np.zeros((2, *u.shape))
    for k, species in enumerate(web.species.values()):
        meets = np.array(web._prey_shares(species))
        (preference, gain), prey = equations.encounters.meals[k], meets @ biomass
        pairs = pair_weights(mesh, w.size, preference)
        search, most = species._search_at(w), species._max_intake_at(w)
        upkeep, deaths = species._maintenance_at(w), species.death_rate(w)
        for process in species._processes(RateFactor).values():
            factors = process.factors(w, web._environment(t))
            search, most, upkeep, deaths = map(np.multiply, (search, most, upkeep, deaths), factors)
        food = pairs @ prey + external[k]
        met = search * food
        hunger = 1 / (1 + met / most)
        assimilated = species.efficiency * hunger * met
        surplus, spawning = (
            np.maximum(assimilated - upkeep, 0),
            species.spawning_share(w * (1 + 1e-12)),
        )
        to_growth = (1 - spawning) * surplus / np.where(assimilated > 0, assimilated, 1)
        predation += np.outer(meets, (hunger * search * u[k]) @ pairs)

        kernels = shifts.weights[k] * preference * species.efficiency / gain
        meals = np.array([pair_weights(mesh, w.size, kernel) @ prey for kernel in kernels])
        if external.any():
            meals += species.efficiency * CRUMBS.jump_kernels(shifts.weights[-1]) * external[k]
        first = equations.layout.ranges[k].start
        is_capped = species._greatest_mass < species.asymptotic_mass
        gains = np.expm1(shifts.shifts * dx)
        is_short = (shifts.shifts <= 2) & ((system.equation, system.scheme) == ("jump", "panel"))
        squares = (is_short * gains**2) @ meals[: gains.size] / np.expm1(dx)
        overshoot = np.maximum(squares, 0) / np.maximum(2 * species.efficiency * food, 1e-300)
        balance = np.where(system.free[k], assimilated - upkeep, 0)
        stop = np.inf if is_capped else species.asymptotic_mass
        resting, pile_surplus = _at_rest(w, u[k], balance, overshoot, stop)
        rates, present = meals * hunger * to_growth * search / w, u[k].copy()
        if is_capped:
            last = np.flatnonzero(system.free[k])[-1]
            rates[:, last] /= np.log(species.max_mass / w[last]) / dx + 0.5
            present = np.append(present[: last + 1], np.inf)  # nobody is drained beyond it
        change[k] = direct_growth(shifts, rates, u[k] - resting, first, dx, present)
        paid = np.roll((balance - pile_surplus) * resting, 1)  # toward a deficit in the next cell
        balance += paid / np.where(u[k] > 0, u[k], 1)
        for cause in species._processes(CauseOfDeath).values():
            deaths = deaths + cause.rate(Condition(w, balance, t))
        change[k] -= deaths * u[k]

        spawned = (spawning * surplus) @ (u[k] - resting) + pile_surplus @ resting
        spawn = species.reproductive_efficiency * dx * spawned
        eggs = spawn / (2 * species.egg_mass)
        limit = species.max_recruitment or np.inf
        recruits = species.constant_recruitment or eggs * species._recruitment.survival(
            eggs / limit
        )
        up = (species.egg_mass - w[first]) / (w[first + 1] - w[first])
        change[k, first : first + 2] += recruits * np.array([1 - up, up]) / dx

    for (gear, name), curve in zip(web._targets, equations.fishery.selectivity(), strict=True):
        k = list(web.species).index(name)
        change[k] -= (
            web.effort_factor * value_at("effort", web.gears[gear].effort, t) * curve * u[k]
        )
    for k, resource in enumerate(web._resources.values(), len(web.species)):
        capacity = resource.capacity_at(w, t) * value_at("bloom", resource.bloom, t)
        change[k] = resource._regrowth_at(w) * (capacity - u[k])
        if resource.logistic:
            change[k] *= np.divide(u[k], capacity, out=np.ones(w.size), where=capacity > 0)
    return (change - predation * u) * system.free


def _at_rest(
    w: Array, u: Array, balance: Array, overshoot: Array, asymptotic_mass: float
) -> tuple[Array, Array]:
    """The density that belongs to a pile above it, and the surplus of one such individual."""
    resting, surplus = np.zeros((2, w.size))
    for i in np.flatnonzero(balance[:-1] > 0):
        deficit = max(-balance[i + 1], 0)
        # How far the pile is on the way from this cell to the next.
        to_asymptote = (asymptotic_mass - w[i]) / (w[i + 1] - w[i])
        share = min(to_asymptote, balance[i] / (balance[i] + deficit))
        if to_asymptote > 1e-7 and share < 1 - 1e-7:
            resting[i] = min(u[i], u[i + 1] * max(1 / (share + overshoot[i]) - 1, 0))
            surplus[i] = balance[i] - deficit * share / (1 - share)
    return resting, surplus
