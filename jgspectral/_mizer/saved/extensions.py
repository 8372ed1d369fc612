"""The R functions that a saved model names, and its other settings. Unknown ones are refused."""

from typing import NamedTuple

import numpy as np

from ..._io.r_data import RValue
from .account import Account
from .objects import SavedModel

# These slots are read elsewhere, follow from others, or cannot change a run.
_KNOWN_SLOTS = """
    w dw w_full dw_full w_min_idx maturity psi intake_max search_vol metab mu_b ext_encounter
    ext_diffusion diffusion pred_kernel ft_pred_kernel_e ft_pred_kernel_p ft_pred_kernel_d ft_mask
    rr_pp cc_pp resource_dynamics resource_params other_dynamics other_params other_encounter
    other_mort rates_funcs species_params given_species_params gear_params interaction selectivity
    catchability initial_effort initial_n initial_n_pp initial_n_other use_predation_diffusion
    second_order_w extensions class comment metadata mizer_version time_created time_modified sc A
    linecolour linetype params n n_pp n_other effort sim_params convergence
"""
_RECRUITMENT = ("BevertonHoltRDD", "RickerRDD", "SheperdRDD", "noRDD", "constantRDD")
_STARVATION = ("getStarvMort", "starvMort")
_THERMIZER = ("ocean_temp", "exposure", "vertical_migration")
_OWN_CODE = "R code for the rate {}, without which mizer's usual rate holds"


class Extensions(NamedTuple):
    """Which of the known extensions a model uses."""

    several_resources: bool
    starvation: bool
    thermal_search: bool
    thermal_maintenance: bool


def extensions_of(saved: SavedModel, account: Account) -> Extensions:
    dynamics, mortality = (_functions(saved.slot(k)) for k in ("other_dynamics", "other_mort"))
    has_resources = dynamics.get("MR") == "mizerMR_dynamics"
    starving = [name for name, function in mortality.items() if function in _STARVATION][:1]
    starving *= all("starv_coef" in row for row in saved.rows)
    # therMizer's encounter would overlook further resources, and its starvation the time.
    data = saved.slot("other_params")["other"]
    has_data = all(data[name].is_numeric for name in _THERMIZER) and all(
        "temp_min" in row and "temp_max" in row for row in saved.rows
    )
    search = all(saved.function(k) == f"therMizer{k}" for k in ("Encounter", "PredRate"))
    maintenance = saved.function("EReproAndGrowth") == "therMizerEReproAndGrowth"
    is_alone = has_data and not (has_resources or starving)
    found = Extensions(has_resources, bool(starving), search and is_alone, maintenance and is_alone)

    known: dict[str, tuple[str, ...]] = {"RDD": _RECRUITMENT}
    if has_resources:
        known |= {rate: (f"mizerMR{rate}",) for rate in ("Encounter", "ResourceMort")}
    thermal = ["Encounter", "PredRate"] * found.thermal_search
    thermal += ["EReproAndGrowth"] * found.thermal_maintenance
    known |= {rate: (f"therMizer{rate}",) for rate in thermal}
    for rate, function in _functions(saved.slot("rates_funcs")).items():
        if function not in known.get(rate, ()) and function != f"mizer{rate}":
            what = _OWN_CODE.format(rate)
            if function.startswith("therMizer"):
                what += "; therMizer is read only whole, with its data and no other extension"
            account.refuse(function, what)
    for slot, role in (("encounter", "food"), ("mort", "deaths"), ("dynamics", "a component")):
        for name, function in _functions(saved.slot(f"other_{slot}")).items():
            if name not in {"mort": starving, "dynamics": ["MR"] * has_resources}.get(slot, ()):
                account.refuse(name, f"{role} from the R function {function}")
    _refuse_packages(saved, account, found)
    _refuse_settings(saved, account)
    return found


def _functions(slot: RValue) -> dict[str, str]:
    """The names of functions by their use. Old objects may hold a function itself."""
    return {use: str([*value.strings(), use][0]) for use, value in slot.by_name().items()}


def _refuse_packages(saved: SavedModel, account: Account, found: Extensions) -> None:
    """A package can change any rate through the class of the object, without naming a function."""
    understood = {
        "MizerParams": True,
        "mizerMR": found.several_resources,
        "mizerStarvation": found.starvation,
        "therMizer": found.thermal_search or found.thermal_maintenance,
    }
    for name in (*saved.slot("class").strings()[:1], *saved.slot("extensions").by_name()):
        if not understood.get(name):
            account.refuse(name, "an extension package, whose R code can change any rate")


def _refuse_settings(saved: SavedModel, account: Account) -> None:
    if _is_set(saved.slot("ext_diffusion")) or _is_set(saved.slot("diffusion")):  # its old name
        account.refuse("ext_diffusion", "a spread in size from outside the model")
    if _is_set(saved.slot("use_predation_diffusion")):
        account.refuse(
            "use_predation_diffusion",
            "mizer's spread from meals, which unlike that of the jump equation counts those spent "
            "on maintenance and eggs",
        )
    options = saved.slot("second_order_w").by_name()
    if any(_is_set(value) for name, value in options.items() if name != "flux"):
        account.refuse("second_order_w", "arrays that are means over bins, and not values at w")
    slots = saved.params.attributes | (
        saved.simulation.attributes if saved.simulation is not None else {}
    )
    for name, value in slots.items():
        if name not in _KNOWN_SLOTS.split() and _is_set(value):
            account.refuse(name, "a slot whose meaning is unknown")


def _is_set(value: RValue) -> bool:
    return bool(np.nan_to_num(value.data).any() if value.is_numeric else len(value))
