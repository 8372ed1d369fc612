"""The recruitment, and the catchability, that give a food web its observed biomasses and yields."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple, NoReturn, Unpack

import numpy as np

from ..._discretize import discretize
from ..._mizer.saved.objects import is_saved_model
from ..._mizer.saved.state import stored_run
from ..._model.parameters import parameter
from ..._model.web import FoodWeb, check_web
from ..._operator.settings import SchemeOptions, Settings
from ..._results.run import Run
from ..._results.steady import SteadyState
from ..._tools.errors import InputError, SolverError, collecting_warnings, warn
from ..._tools.threads import one_thread
from ..._tools.types import Array, PathLike
from ..._web.constraints import ConstrainedEquations, EggLimitedEquations
from ..._web.equations import WebEquations
from ..continuation import Steps
from ..steady.continuation import BranchPoint, steady_states
from ..steady.extinction import Populations
from ..steady.newton import newton_with_invaders
from ..steady.search import converge
from ..steady.steady_state import constant, from_coarser_grids, steady_state
from .observations import check_yields, shortfalls, with_targets
from .reproduction_levels import wanted_crowding, warn_of_efficiencies

_TOLERANCE = 1e-9
_ON_THE_WAY = 1e-5  # the tolerance of states that only lead to the last
_STEPS = Steps(first=0.25, shortest=1 / 64, growth=1.5)  # of the way from a state to the targets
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
    biomass: Mapping[str, float] | Run | SteadyState | PathLike | None = None,
    *,
    above: float | Mapping[str, float] | None = None,
    yields: bool | Mapping[str, float] = False,
    reproduction_level: float | str | Mapping[str, float | str] | None = None,
    at: float | tuple[float, float] | None = None,
    dx: float = Settings.dx,
    equation: str = Settings.equation,
    **grid: Unpack[SchemeOptions],
) -> FoodWeb:
    """Find the ``max_recruitment`` that gives each species its observed steady biomass.

    The targets are met to 1e-6 on the grid. One that cannot be met is named in an InputError, with
    the reason. Where several values would do, those nearest the web's own are taken. A warning
    names any species that dies out on the way.

    Parameters
    ----------
    web : FoodWeb
        Its inputs must be constant, unless ``at`` is given.
    biomass : dict, result or path, optional
        The targets by name; by default each species' ``observed_biomass``. Species without one
        stay as they are. One with constant recruitment has that changed. A result, or the path of
        a saved mizer model, gives the whole biomass of each species in that state.
    above : float or dict, optional
        Count only the biomass above this mass, or these masses by name; by default each species'
        ``observed_above``.
    yields : bool or dict, optional
        Yields to match too, by name, or True for each species' ``observed_yield``. All of a
        species' catchabilities are multiplied by one factor.
    reproduction_level : float, "keep" or dict, optional
        R / max_recruitment for all species with a target biomass, or for some by name. Their
        ``reproductive_efficiency`` is then changed too, with a warning if it exceeds 1. ``"keep"``
        takes the level in the state that gives the targets, or else in the web's own steady state.
        It is the default for a saved mizer model.
    at : float or (float, float), optional
        Match the web as it is at this time, or averaged between two, as by ``FoodWeb.at``. The web
        that is returned keeps its history.
    dx, equation, **grid : optional
        As for ``discretize``.

    Returns
    -------
    FoodWeb
        A copy with the new values.

    Examples
    --------
    >>> import jgspectral as jg
    >>> web = jg.calibrate(jg.read_scenario("shelf").model, {"giant": 1e11}, dx=0.2)
    >>> steady = jg.steady_state(jg.discretize(web, dx=0.2))
    >>> f"{steady.indicators()['biomass'].sel(species='giant'):.3e}"
    '1.000e+11'
    """
    whole, web = web, constant(check_web(web), at)
    if is_saved_model(biomass):
        biomass = stored_run(biomass)
        reproduction_level = "keep" if reproduction_level is None else reproduction_level
    state = biomass if isinstance(biomass, Run | SteadyState) else None
    observed = with_targets(web, biomass, above, yields)
    system = discretize(web, dx, equation=equation, **grid)
    given = system._equations
    crowding = wanted_crowding(observed, reproduction_level, system, state)
    equations = ConstrainedEquations(observed, given.settings, crowding)
    check_yields(equations)
    present = functools.cache(functools.partial(_scaled_state, observed, given.settings))
    solutions = _solutions(web, equations, present)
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
    warn_of_efficiencies(calibrated := whole.replace(best.changes), crowding)
    return calibrated


def _solutions(
    web: FoodWeb, equations: ConstrainedEquations, present: Callable[[float], Array | None]
) -> list[_Solution]:
    """The solutions from the first starts. Without any, the reason is raised.

    The first solution is enough if nothing is amiss with it. Otherwise the first two starts are
    both tried, so that the better can be chosen, and the others only until there is a solution.
    """
    observed, solutions, states = equations.model, list[_Solution](), list[Array]()
    may_be_stunted = any(s.observed_biomass and s.observed_above for s in observed.species.values())
    for count, factor in enumerate(_COMPLETE_STARTS if _is_complete(observed) else _STARTS, 1):
        y = _afresh(equations) if factor is None else _from_state(equations, present(factor))
        states += [] if y is None else [y]
        if y is not None and (found := _solution(web, equations, y)) is not None:
            solutions.append(found)
            if not (found.is_hidden or found.absent or may_be_stunted):
                break
        if solutions and count >= 2:
            break
    return solutions or _refuse(equations, states)


def _is_complete(web: FoodWeb) -> bool:
    return all(each.observed_biomass for each in web.species.values())


def _afresh(equations: ConstrainedEquations) -> Array | None:
    y, residual = from_coarser_grids(equations, _TOLERANCE, _from_below)
    return y if residual <= _TOLERANCE else None


def _from_below(equations: ConstrainedEquations) -> Array:
    """The state in which the targets are met by all sizes, which takes fewer recruits.

    Crowding stunts growth, so a biomass above a cutoff can also be met by a flood of recruits.
    """
    web = equations.model
    whole = web.replace({f"species.{name}.observed_above": None for name in web.species})
    return converge(type(equations)(whole, equations.settings, equations.crowding), None, 1e-3)[0]


def _scaled_state(web: FoodWeb, settings: Settings, factor: float) -> Array | None:
    """The steady state if the species with targets had so many times their max_recruitment."""
    limits = {
        f"species.{name}.max_recruitment": factor * each.max_recruitment
        for name, each in web.species.items()
        if each.observed_biomass and each.max_recruitment
    }
    if factor != 1 and not limits:
        return None
    y, residual = from_coarser_grids(WebEquations(web.replace(limits), settings), _ON_THE_WAY)
    return y if residual <= _ON_THE_WAY else None


def _from_state(equations: ConstrainedEquations, state: Array | None) -> Array | None:
    """Follow the steady state as the targets move from the values in ``state`` to their own."""
    if state is None:
        return None
    start = equations.with_observed_species(state)
    family = functools.partial(equations.on_the_way, start)
    first = BranchPoint(0.0, family(0), converge(family(0), start, _ON_THE_WAY)[0])
    for point in steady_states(family, first, 1.0, _STEPS, _ON_THE_WAY, _has_yields):
        if point.value == 1:
            with np.errstate(all="ignore"):
                y, _, is_final = newton_with_invaders(equations, point.y, _TOLERANCE)
            return y if is_final else None
    return None


def _has_yields(point: BranchPoint[ConstrainedEquations]) -> bool:
    wanted = [bool(each.observed_yield) for each in point.equations.model.species.values()]
    return bool(point.equations.constraints(point.y).meets_yield[wanted].all())


def _absent(equations: WebEquations, y: Array) -> list[str]:
    parts = zip(equations.model.species, equations.parts, strict=False)
    return [name for name, part in parts if not y[part].any()]


def _solution(web: FoodWeb, equations: ConstrainedEquations, y: Array) -> _Solution | None:
    """None if the state misses a target, has too few eggs, or could be invaded."""
    found, observed = equations.constraints(y), equations.model
    if shortfalls(equations, found) or Populations(equations, equations.at(y), y).can_be_invaded():
        return None
    changes: dict[str, float] = {}
    for k, (name, species) in enumerate(observed.species.items()):
        recruits, factor = found.recruits[k], found.factor[k]
        if species.observed_biomass and species.constant_recruitment:
            changes[f"species.{name}.constant_recruitment"] = recruits
        elif name in equations.crowding:
            crowding = equations.crowding[name]
            eggs = recruits / float(species._recruitment.survival(np.array(crowding)))
            efficiency = species.reproductive_efficiency * eggs / found.eggs[k]
            changes[f"species.{name}.reproductive_efficiency"] = efficiency
            changes[f"species.{name}.max_recruitment"] = eggs / crowding if crowding else math.inf
        elif species.observed_biomass:
            crowding = species._recruitment._crowding_at(recruits / found.eggs[k])
            changes[f"species.{name}.max_recruitment"] = found.eggs[k] / crowding
        for gear in web.gears.values():
            if species.observed_yield and name in gear.selectivity:
                changes[f"gears.{gear.name}.catchability.{name}"] = (
                    factor * gear._catchabilities[name]
                )
    # An unlimited recruitment is near nothing, and then the fewest recruits are best.
    distance = sum(
        abs(math.log(value / (parameter(web, path) or 1e-100)))
        for path, value in changes.items()
        if 0 < value < math.inf
    )
    is_hidden = not _is_found(web.replace(changes), equations.density(y), equations.settings)
    return _Solution(is_hidden, distance, changes, _absent(equations, y))


def _is_found(web: FoodWeb, u: Array, settings: Settings) -> bool:
    """Whether ``steady_state`` finds the density u without a guess."""
    with collecting_warnings():
        system = discretize(web, **vars(settings))
        try:
            found = steady_state(system).u
        except SolverError:
            return False
    species = slice(len(web.species))
    return np.allclose(found[species] @ system.mass, u[species] @ system.mass, rtol=1e-5, atol=0)


def _refuse(equations: ConstrainedEquations, states: list[Array]) -> NoReturn:
    """One impossible target can starve the others, so find who falls short with limited eggs."""
    web = equations.model
    limited = EggLimitedEquations(web, equations.settings, equations.crowding)
    y, residual = from_coarser_grids(limited, 1e-6, _from_below)
    likely = shortfalls(limited, limited.constraints(y))
    others = [shortfalls(equations, equations.constraints(y)) for y in states]
    if reasons := next(filter(None, [likely * (residual <= 1e-6), *others]), None):
        if not _is_complete(web):
            reasons.append(
                "That is so in the states that were found. The web may have others, which a "
                "biomass for every species would single out."
            )
        raise InputError(" ".join(reasons))
    advice = " ".join(likely) or "Match fewer of them at a time, or try another dx."
    raise SolverError(f"No steady state with these targets was found. {advice}")
