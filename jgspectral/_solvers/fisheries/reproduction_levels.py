"""The reproduction level R / max_recruitment, which a calibration can keep or set."""

from collections.abc import Mapping
from typing import Any

from ..._model.by_name import check_known
from ..._model.web import FoodWeb
from ..._results.run import Run
from ..._results.steady import SteadyState
from ..._tools import checks
from ..._tools.errors import InputError, SolverError, collecting_warnings, warn
from ..._web.system import WebSystem
from ..resuming import last_state
from ..steady.steady_state import steady_state


def wanted_crowding(
    web: FoodWeb, levels: Any, system: WebSystem, state: Run | SteadyState | None
) -> dict[str, float]:
    """For each species that is given a level: the eggs over max_recruitment that this means."""
    free = [k for k, s in web.species.items() if s.observed_biomass and not s.constant_recruitment]
    if levels is None:
        return {}
    levels = dict(levels.items()) if hasattr(levels, "items") else dict.fromkeys(free, levels)
    check_known("reproduction_level", "species", levels, web.species)
    present = _crowding_in(system, state) if "keep" in levels.values() else {}
    wanted = {}
    for name, level in levels.items():
        species = web.species[name]
        if name not in free or not species.reproductive_efficiency:
            raise InputError(
                f"{species._label} can have a reproduction_level only with a target biomass, a "
                "reproductive_efficiency above 0, and no constant_recruitment."
            )
        if level == "keep":
            if not present[name] and species.max_recruitment:
                raise InputError(
                    f"{species._label} lays no eggs at present, so it has no reproduction level to "
                    "keep. Give it a number as reproduction_level."
                )
            wanted[name] = present[name]
            continue
        what = f"The reproduction_level of {name!r}"
        level = checks.non_negative(what, level)
        if (crowding := species._recruitment._crowding_for(level)) is None:
            raise InputError(f"{what} is {level:g}, which its recruitment never reaches. Lower it.")
        wanted[name] = crowding
    return wanted


def _crowding_in(system: WebSystem, state: Run | SteadyState | None) -> dict[str, float]:
    try:
        with collecting_warnings():
            u = (
                system._guessed(*last_state(state, system.model))
                if state
                else steady_state(system).u
            )
    except SolverError:
        raise SolverError(
            "No steady state of the web as it is was found, so there is no reproduction level to "
            "keep. Give numbers as reproduction_level."
        ) from None
    pairs = zip(system.model.species.items(), system._detail(u, 0.0).eggs.tolist(), strict=True)
    return {name: eggs / (s.max_recruitment or float("inf")) for (name, s), eggs in pairs}


def warn_of_efficiencies(web: FoodWeb, changed: Mapping[str, float]) -> None:
    found = {name: web.species[name].reproductive_efficiency for name in changed}
    if high := [f"{name} ({value:.3g})" for name, value in found.items() if value > 1]:
        warn(
            f"The reproductive_efficiency exceeds 1 for {', '.join(high)}: the eggs would weigh "
            "more than was spent on them. A lower reproduction_level needs fewer eggs."
        )
