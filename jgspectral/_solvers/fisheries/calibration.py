"""The recruitment, and the catchability, that give a food web its observed biomasses and yields."""

import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ..._discretize import discretize
from ..._model.parameters import parameter
from ..._model.web import FoodWeb, check_web
from ..._operator.settings import Settings
from ..._tools.errors import InputError, SolverError, collecting_warnings, warn
from ..._tools.threads import one_thread
from ..._tools.types import Array
from ..._web.equations import WebEquations
from ..._web.steering import EggLimitedEquations, SteeredEquations
from ..steady.extinction import Populations
from ..steady.newton import uninvaded
from .observations import check_yields, shortfalls, with_targets
from ..steady.search import converge
from ..steady.steady_state import check_constant, from_coarser_grids, steady_state

_TOLERANCE = 1e-9
_ON_THE_WAY = 1e-5
_SHORTEST_STEP = 1 / 64  # of the way from a state to the targets
# Searches begin at the steady state with so many times the web's own recruitment, or afresh. With
# every biomass given, the web's own tells little, and may allow no state at all.
_STARTS, _COMPLETE_STARTS = (1, None, 0.2, 5), (None, 1)


class _Solution(NamedTuple):
    is_hidden: bool  # whether steady_state finds another state of the calibrated web
    distance: float  # of the parameters from the given ones, in the logarithm
    changes: dict[str, float]
    absent: list[str]


@one_thread()
def calibrate(
    web: FoodWeb,
    biomass: Mapping[str, float] | None = None,
    *,
    above: float | Mapping[str, float] | None = None,
    yields: bool | Mapping[str, float] = False,
    **grid: Any,
) -> FoodWeb:
    """The web with the ``max_recruitment`` that gives each species its observed steady biomass.

    biomass
        The targets by name; by default each species' ``observed_biomass``. Species without one
        stay as they are. One with constant recruitment has that changed.
    above
        Count only the biomass above this mass, or these masses by name; by default each species'
        ``observed_above``.
    yields
        Yields to match too, by name, or True for each species' ``observed_yield``. All of a
        species' catchabilities are multiplied by one factor.

    Further keywords, such as ``dx`` and ``equation``, go to ``discretize``. The targets are met to
    1e-6 on that grid. One that cannot be met is named in an InputError, with the reason. Where
    several values would do, those nearest the web's own are taken. A warning names any species
    that dies out on the way.
    """
    check_constant(check_web(web))
    observed = with_targets(web, biomass, above, yields)
    given = discretize(web, **grid)._equations
    equations = SteeredEquations(observed, given.settings)
    check_yields(equations)
    has_cutoffs = any(s.observed_biomass and s.observed_above for s in observed.species.values())
    present = functools.cache(functools.partial(_scaled_state, observed, given.settings))
    solutions, states = list[_Solution](), list[Array]()
    for count, factor in enumerate(_COMPLETE_STARTS if _is_complete(observed) else _STARTS):
        if solutions and count > 1:
            break
        y = _afresh(equations) if factor is None else _from_state(equations, present(factor))
        if y is not None:
            states.append(y)
            if (solution := _solution(web, equations, y, grid)) is not None:
                solutions.append(solution)
                if not (solution.is_hidden or solution.absent or has_cutoffs):
                    break
    if not solutions:
        _refuse(equations, states)
    best = min(solutions, key=lambda each: (each.is_hidden, len(each.absent), each.distance))
    if best.absent:
        before = [] if (y := present(1)) is None else _absent(given, y)
        if lost := ", ".join(name for name in best.absent if name not in before):
            warn(f"With these targets, {lost} will die out. To prevent that, give a target too.")
    if best.is_hidden:
        warn(
            "The calibrated web has a steady state that meets the targets, but without a guess "
            "steady_state finds another, or none. Give it a state near the targets as guess=."
        )
    return web.replace(best.changes)


def _is_complete(web: FoodWeb) -> bool:
    return all(each.observed_biomass for each in web.species.values())


def _afresh(equations: SteeredEquations) -> Array | None:
    y, residual = from_coarser_grids(equations, _TOLERANCE, _from_below)
    return y if residual <= _TOLERANCE else None


def _from_below(equations: Any) -> Array:
    """The state in which the targets are met by all sizes, which takes fewer recruits.

    Crowding stunts growth, so a biomass above a cutoff can also be met by a flood of recruits.
    """
    web = equations.model
    whole = web.replace({f"species.{name}.observed_above": None for name in web.species})
    return converge(type(equations)(whole, equations.settings), None, 1e-3)[0]


def _scaled_state(web: FoodWeb, settings: Settings, factor: float) -> Array | None:
    """That of the web with so many times the recruitment that is to be found."""
    limits = {
        f"species.{name}.max_recruitment": factor * each.max_recruitment
        for name, each in web.species.items()
        if each.observed_biomass and each.max_recruitment
    }
    if factor != 1 and not limits:
        return None
    y, residual = from_coarser_grids(WebEquations(web.replace(limits), settings), _ON_THE_WAY)
    return y if residual <= _ON_THE_WAY else None


def _from_state(equations: SteeredEquations, state: Array | None) -> Array | None:
    """Move the targets from the state's values to their own, in steps of Newton's method."""
    if state is None:
        return None
    start = equations.with_targeted(state)
    y, share, step = converge(equations.on_the_way(start, 0), start, _ON_THE_WAY)[0], 0.0, 0.25
    while step >= _SHORTEST_STEP:
        further = min(1.0, share + step)
        nearer = equations.on_the_way(start, further)
        with np.errstate(all="ignore"):
            found, _, is_final = uninvaded(nearer, y, _TOLERANCE if further == 1 else _ON_THE_WAY)
        if not (is_final and _has_yields(nearer, found)):
            step = (further - share) / 2
        elif further == 1:
            return found
        else:
            y, share, step = found, further, 1.5 * step
    return None


def _has_yields(equations: SteeredEquations, y: Array) -> bool:
    wanted = [bool(each.observed_yield) for each in equations.model.species.values()]
    return bool(equations.at(y).evaluation.rates.detail.steering.is_matched[wanted].all())


def _absent(equations: WebEquations, y: Array) -> list[str]:
    parts = zip(equations.model.species, equations.parts, strict=False)
    return [name for name, part in parts if not y[part].any()]


def _solution(
    web: FoodWeb, equations: SteeredEquations, y: Array, grid: dict[str, Any]
) -> _Solution | None:
    """None if the state misses a target, has too few eggs, or could be invaded."""
    linear, observed = equations.at(y), equations.model
    detail = linear.evaluation.rates.detail
    if shortfalls(observed, detail) or Populations(equations, linear, y).can_be_invaded():
        return None
    changes: dict[str, float] = {}
    for k, (name, species) in enumerate(observed.species.items()):
        recruits, factor = detail.steering.recruits[k], detail.steering.factor[k]
        if species.observed_biomass and species.constant_recruitment:
            changes[f"species.{name}.constant_recruitment"] = recruits
        elif species.observed_biomass:
            changes[f"species.{name}.max_recruitment"] = recruits / (1 - recruits / detail.eggs[k])
        for gear in web.gears.values():
            if species.observed_yield and name in gear.selectivity:
                changes[f"gears.{gear.name}.catchability.{name}"] = (
                    factor * gear._catchabilities[name]
                )
    # An unlimited recruitment is near nothing, and then the fewest recruits are best.
    distance = sum(
        abs(math.log(value / (parameter(web, path) or 1e-100)))
        for path, value in changes.items()
        if value
    )
    is_hidden = not _is_found(web.replace(changes), equations.density(y), grid)
    return _Solution(is_hidden, distance, changes, _absent(equations, y))


def _is_found(web: FoodWeb, u: Array, grid: dict[str, Any]) -> bool:
    with collecting_warnings():
        system = discretize(web, **grid)
        try:
            found = steady_state(system).u
        except SolverError:
            return False
    return np.allclose(found[:-1] @ system.mass, u[:-1] @ system.mass, rtol=1e-5, atol=0)


def _refuse(equations: SteeredEquations, states: list[Array]) -> NoReturn:
    """One impossible target can starve the others, so find who falls short with limited eggs."""
    web = equations.model
    limited = EggLimitedEquations(web, equations.settings)
    y, residual = from_coarser_grids(limited, 1e-6, _from_below)
    likely = shortfalls(web, limited.at(y).evaluation.rates.detail)
    others = [shortfalls(web, equations.at(y).evaluation.rates.detail) for y in states]
    if reasons := next(filter(None, [likely * (residual <= 1e-6), *others]), None):
        if not _is_complete(web):
            reasons.append(
                "That is so in the states that were found. The web may have others, which a "
                "biomass for every species would single out."
            )
        raise InputError(" ".join(reasons))
    advice = " ".join(likely) or "Match fewer of them at a time, or try another dx."
    raise SolverError(f"No steady state with these targets was found. {advice}")
