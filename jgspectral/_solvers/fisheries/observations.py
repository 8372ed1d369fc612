"""What ``calibrate`` is to match, and why it may not be able to."""

from typing import Any

from ..._model.by_name import check_known
from ..._model.web import FoodWeb, check_web
from ..._results.run import Run
from ..._results.steady import SteadyState
from ..._tools import checks
from ..._tools.errors import InputError
from ..._web.constraints import ConstrainedEquations, Constraints


def with_targets(web: FoodWeb, biomass: Any, above: Any, yields: Any) -> FoodWeb:
    """The web in which just those observations are left that are to be matched."""
    if isinstance(biomass, Run | SteadyState):
        check_web(biomass.model)
        totals = biomass.indicators()["biomass"].isel(t=-1, missing_dims="ignore")
        biomass = {name: total for name, total in totals.to_series().items() if total > 0}
        if above is not None:
            raise InputError("A state gives the whole biomass of each species. Leave above out.")
        above = dict.fromkeys(web.species)
    if above is not None and not hasattr(above, "items"):
        above = dict.fromkeys(web.species, above)
    kept = {name: each.observed_above for name, each in web.species.items()}
    if yields is True:  # mizer's tables have 0 for a species that is not fished
        yields = {name: each.observed_yield or None for name, each in web.species.items()}
    given = {
        "biomass": ("observed_biomass", biomass),
        "above": ("observed_above", kept | ({} if above is None else dict(above.items()))),
        "yields": ("observed_yield", {} if yields is False else yields),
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
        if each.observed_biomass and (each.observed_above or 0) >= each._greatest_mass:
            raise InputError(
                f"{each._label} stops growing at {each._greatest_mass:g}, so it has next to no "
                f"biomass above {each.observed_above:g}. Lower that cutoff."
            )
    if not any(each.observed_biomass or each.observed_yield for each in observed.species.values()):
        raise InputError(
            "There is nothing to match. Give biomass={name: value}, or the species an "
            "observed_biomass."
        )
    return observed


def check_yields(equations: ConstrainedEquations) -> None:
    fishing = equations.layout.by_species(equations.fishery.death_rate(0))
    for each, rate in zip(equations.model.species.values(), fishing, strict=True):
        if each.observed_yield and not rate:
            raise InputError(
                f"The yield of {each.name!r} cannot be reached, because no gear catches it. Give "
                "it a gear with an effort and a catchability above 0."
            )


def shortfalls(equations: ConstrainedEquations, found: Constraints) -> list[str]:
    """In words, each target that this steady state misses or that it has too few eggs for."""
    reasons = []
    for k, each in enumerate(equations.model.species.values()):
        cause, eggs, recruits = "", found.eggs[k], found.recruits[k]
        if each.observed_biomass and not found.meets_biomass[k]:
            fate = f"has only {found.biomass[k]:.4g}" if found.biomass[k] else "dies out"
            cause = f"even if every egg is a recruit, it {fate}"
        elif each.name in equations.crowding:
            cause = "" if eggs > 1e-100 * recruits else "none of it lives to spawn"
        elif each.observed_biomass and not each.constant_recruitment and eggs <= recruits:
            cause = f"a recruit would lay only {eggs / recruits:.3g} eggs in its life"
        if cause:
            reasons.append(
                f"The biomass {each.observed_biomass:.4g} of {each.name!r} cannot be reached: "
                f"{cause}. Lower the target or its fishing, or raise its reproductive_efficiency, "
                "which reproduction_level= does for you."
            )
        if each.observed_yield and not found.meets_yield[k]:
            reasons.append(
                f"The yield {each.observed_yield:.4g} of {each.name!r} cannot be reached: no "
                "catchability takes that much from the stock. Lower it, or raise the biomass."
            )
    return reasons
