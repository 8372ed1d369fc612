"""therMizer's temperatures, and each species' response to them."""

from typing import Any

import numpy as np

from ..._model.component import naming
from ..._model.temperature import TemperatureTable, ThermalNiche
from .account import Account
from .curves import agree, table
from .extensions import Extensions
from .objects import SavedModel, label
from .species import SavedSpecies

_SCALES = ("encounterpred_scale", "metab_min", "metab_range")


def saved_temperature(
    saved: SavedModel, species: list[SavedSpecies], found: Extensions, account: Account
) -> tuple[dict[str, Any], list[ThermalNiche]]:
    """The temperature of each realm, and each species' niche."""
    data, count = saved.slot("other_params")["other"], len(species)
    exposure = saved.array("exposure", (None, count), data["exposure"])
    shape = *exposure.shape, saved.w.size
    shares = exposure[..., None] * saved.array(
        "vertical_migration", shape, data["vertical_migration"]
    )
    times = saved.times(data["ocean_temp"], "ocean_temp")
    celsius = saved.array("ocean_temp", (times.size, None), data["ocean_temp"]).T
    if len(celsius) < len(shares):
        saved.refuse("its ocean_temp has fewer columns than there are realms.")
    realms = [label(name) for name in data["exposure"].labels(0) if name]
    if len(set(realms)) != len(shares):
        realms = [f"realm {k + 1}" for k in range(len(shares))]
    with naming(saved.where):
        temperatures = {
            realm: TemperatureTable(times, series) if np.ptp(series) else float(series[0])
            for realm, series in zip(realms, celsius, strict=False)
        }
    niches = []
    for k, each in enumerate(species):
        own = zip(realms, shares[:, k, each.bins], strict=True)
        weights = {r: table(each.w, s) if np.ptp(s) else float(s[0]) for r, s in own if s.any()}
        with naming(each.row.where):
            niche = ThermalNiche(
                min_temperature=each.row.cells["temp_min"],
                max_temperature=each.row.cells["temp_max"],
                search=found.thermal_search,
                maintenance=found.thermal_maintenance,
                realms=weights or {realms[0]: 0.0},
            )
        uses = niche.search, niche.maintenance, niche.maintenance
        for name, expected, is_used in zip(_SCALES, niche._scales, uses, strict=True):
            if is_used and not agree(np.array(each.row.get(name, np.nan)), expected):
                account.refuse(
                    name,
                    "a value that does not follow from temp_min and temp_max, as in an earlier "
                    "therMizer; without it, the one that follows is used",
                )
        niches.append(niche)
    return temperatures, niches
