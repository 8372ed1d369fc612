"""The recruitment, and the catchability, that give a food web its observed biomasses and yields."""

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from .._discretize import discretize
from .._model.by_name import check_known
from .._model.web import FoodWeb, check_web
from .._operator.settings import Settings
from .._tools import checks
from .._tools.errors import InputError, SolverError, collecting_warnings, warn
from .._tools.threads import one_thread
from .._web.steering import EggLimitedEquations, SteeredEquations
from .newton import converge
from .steady import check_constant, from_coarser_grids, steady_state

_TOLERANCE = 1e-9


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
    1e-6 on that grid. One that cannot be met is named in an InputError, with the reason.
    """
    check_constant(check_web(web))
    observed = _with_targets(web, biomass, above, yields)
    settings = discretize(web, **grid)._equations.settings
    equations = SteeredEquations(observed, settings)
    _check_yields(equations)
    y, residual = from_coarser_grids(equations, _TOLERANCE, _from_below)
    detail = equations.at(y).evaluation.rates.detail
    if not residual <= _TOLERANCE or _shortfalls(observed, detail):
        _refuse(observed, settings, detail if residual <= _TOLERANCE else None)

    changes: dict[str, float] = {}
    for k, (name, species) in enumerate(observed.species.items()):
        recruits, factor = detail.steering.recruits[k], detail.steering.factor[k]
        if species.observed_biomass and species.constant_recruitment:
            changes[f"species.{name}.constant_recruitment"] = recruits
        elif species.observed_biomass:
            changes[f"species.{name}.max_recruitment"] = recruits / (1 - recruits / detail.eggs[k])
        for gear in web.gears.values():
            if species.observed_yield and name in gear.catchability:
                changes[f"gears.{gear.name}.catchability.{name}"] = factor * gear.catchability[name]
    calibrated = web.replace(changes)
    _warn_of_other_states(calibrated, equations.density(y), grid)
    return calibrated


def _from_below(equations: Any) -> np.ndarray:
    """The state in which the targets are met by all sizes, which takes fewer recruits.

    Crowding stunts growth, so a biomass above a cutoff can also be met by a flood of recruits.
    """
    web = equations.model
    whole = web.replace({f"species.{name}.observed_above": None for name in web.species})
    return converge(type(equations)(whole, equations.settings), None, 1e-3)[0]


def _with_targets(web: FoodWeb, biomass: Any, above: Any, yields: Any) -> FoodWeb:
    """The web in which just those observations are left that are to be matched."""
    if above is not None and not isinstance(above, Mapping):
        above = dict.fromkeys(web.species, above)
    kept = {name: each.observed_above for name, each in web.species.items()}
    given = {
        "biomass": ("observed_biomass", biomass),
        "above": ("observed_above", kept | dict(above or {})),
        "yields": ("observed_yield", None if yields is True else {} if yields is False else yields),
    }
    changes: dict[str, Any] = {}
    for argument, (field, values) in given.items():
        if values is not None:
            if not hasattr(values, "items"):
                raise InputError(
                    f"{argument} must give a number for each species by name, got {values!r:.60}."
                )
            values = dict(values.items())
            check_known(argument, "species", values, web.species)
            changes |= {f"species.{name}.{field}": values.get(name) for name in web.species}
    observed = web.replace(changes)
    for each in observed.species.values():
        for field in ("observed_biomass", "observed_yield"):
            if getattr(each, field) is not None:
                checks.positive(f"{each._label}: {field}", getattr(each, field), "Leave it out.")
        if each.observed_biomass and (each.observed_above or 0) >= each.asymptotic_mass:
            raise InputError(
                f"{each._label} stops growing at {each.asymptotic_mass:g}, so it has next to no "
                f"biomass above {each.observed_above:g}. Lower that cutoff."
            )
    if not any(each.observed_biomass or each.observed_yield for each in observed.species.values()):
        raise InputError(
            "There is nothing to match. Give biomass={name: value}, or the species an "
            "observed_biomass."
        )
    return observed


def _check_yields(equations: SteeredEquations) -> None:
    fishing = equations.layout.by_species(equations.fishery.death_rate(0))
    for each, rate in zip(equations.model.species.values(), fishing, strict=True):
        if each.observed_yield and not rate:
            raise InputError(
                f"The yield of {each.name!r} cannot be reached, because no gear catches it. Give "
                "it a gear with an effort and a catchability above 0."
            )


def _shortfalls(web: FoodWeb, detail: Any) -> list[str]:
    """In words, each target that this steady state misses or that it has too few eggs for."""
    steering, reasons = detail.steering, []
    for k, each in enumerate(web.species.values()):
        cause, eggs, recruits = "", detail.eggs[k], steering.recruits[k]
        if each.observed_biomass and not steering.is_steered[k]:
            fate = f"has only {steering.biomass[k]:.4g}" if steering.biomass[k] else "dies out"
            cause = f"even if every egg is a recruit, it {fate}"
        elif each.observed_biomass and not each.constant_recruitment and eggs <= recruits:
            cause = f"a recruit would lay only {eggs / recruits:.3g} eggs in its life"
        if cause:
            reasons.append(
                f"The biomass {each.observed_biomass:.4g} of {each.name!r} cannot be reached: "
                f"{cause}. Lower the target or its fishing, or raise its reproductive_efficiency."
            )
        if each.observed_yield and not steering.is_matched[k]:
            reasons.append(
                f"The yield {each.observed_yield:.4g} of {each.name!r} cannot be reached: no "
                "catchability takes that much from the stock. Lower it, or raise the biomass."
            )
    return reasons


def _refuse(web: FoodWeb, settings: Settings, detail: Any) -> NoReturn:
    """One impossible target can starve the others, so find who falls short with limited eggs."""
    equations = EggLimitedEquations(web, settings)
    y, residual = from_coarser_grids(equations, 1e-6, _from_below)
    likely = _shortfalls(web, equations.at(y).evaluation.rates.detail)
    if reasons := (residual <= 1e-6 and likely) or (detail and _shortfalls(web, detail)):
        raise InputError(" ".join(reasons))
    advice = " ".join(likely) or "Match fewer of them at a time, or try another dx."
    raise SolverError(f"No steady state with these targets was found. {advice}")


def _warn_of_other_states(web: FoodWeb, u: np.ndarray, grid: dict[str, Any]) -> None:
    with collecting_warnings():
        system = discretize(web, **grid)
        try:
            other = steady_state(system).u
        except SolverError:
            other = 0 * u
    if not np.allclose(other[:-1] @ system.mass, u[:-1] @ system.mass, rtol=1e-5, atol=0):
        warn(
            "The calibrated web has a steady state that meets the targets, but steady_state does "
            "not find that one without a guess. The web may have several."
        )
