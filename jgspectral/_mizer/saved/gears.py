"""The gears of a saved model, with its stored efforts."""

import dataclasses
from contextlib import suppress
from typing import Any

import numpy as np

from ..._io.r_data import RValue
from ..._model.forcing import EffortTable
from ..._model.gear import Selectivity, selected_at
from ..._model.species import Species
from ..._tools.errors import InputError, collecting_warnings
from ..._tools.types import Array
from ..gears import OUT_OF_REACH, selectivity_from
from ..rows import Row
from .account import ARRAY, FORMULA, Account
from .curves import agree, table
from .objects import SavedModel, label


def gear_rows(saved: SavedModel) -> list[Row]:
    rows = saved.table(saved.slot("gear_params"), "gear_params")
    return [row for row in rows if "species" in row and "gear" in row]


def saved_gears(
    saved: SavedModel, species: list[Species], bins: list[slice], account: Account
) -> dict[str, dict[str, Any]]:
    """For each gear by name, the keywords of ``Gear``."""
    if not len(saved.slot("catchability")):
        return {}
    catchability = saved.array("catchability", (None, len(species)))
    curves = saved.array("selectivity", (*catchability.shape, saved.w.size))
    names = [label(name) for name in saved.slot("catchability").labels(0)]
    if len(set(names)) != len(catchability):
        saved.refuse("its catchability does not give each gear a name of its own.")
    if min(curves.min(), catchability.min()) < 0:
        saved.refuse("its selectivity or its catchability is negative.")
    rows = {(row.cells["gear"], row.species): row for row in gear_rows(saved)}
    gears: dict[str, dict[str, Any]] = {}
    for g, (name, effort) in enumerate(zip(names, _efforts(saved, names), strict=True)):
        caught, factors = {}, {}
        for k, each in enumerate(species):
            values, row = curves[g, k, bins[k]], rows.get((name, each.name))
            if values.any() and (catchability[g, k] or row):
                caught[each.name], origin = _curve(saved.w[bins[k]], values, row, each)
                factors[each.name] = float(catchability[g, k])
                account.note(each.name, "selectivity", origin)
        if not caught:  # a gear must name a species
            caught, factors = {species[0].name: Selectivity(OUT_OF_REACH)}, {species[0].name: 0.0}
        gears[name] = {
            "name": name,
            "effort": effort,
            "selectivity": caught,
            "catchability": factors,
        }
    return gears


def _curve(w: Array, values: Array, row: Row | None, species: Species) -> tuple[Any, str]:
    with suppress(InputError), collecting_warnings():
        curve = selectivity_from(row or Row("", {}), species)
        # Round-off decides whether a bin that begins at a knife edge is caught.
        for each in (curve, dataclasses.replace(curve, size=curve.size * (1 + 1e-9))):
            if agree(values, selected_at("selectivity", each, w, species.length_weight), 1e-12):
                return each, FORMULA
    return table(w, values, most=values.max()), ARRAY


def _efforts(saved: SavedModel, gears: list[str]) -> list[Any]:
    """The history of a simulation, or else the initial efforts. mizer matches them by name."""
    if saved.simulation is not None:
        given = saved.simulation.slot("effort")
        times, names = saved.times(given, "effort"), given.labels(1)
        rows = given.data.copy()
        if times.size > 1:  # mizer never uses the last row, and some owners leave gaps in it
            rows[-1] = np.where(np.isnan(rows[-1]), rows[-2], rows[-1])
        columns = saved.array("effort", (times.size, len(gears)), RValue(rows)).T
        efforts = [EffortTable(times, each) if np.ptp(each) else float(each[0]) for each in columns]
    else:
        given = saved.slot("initial_effort")
        names = given.slot("names").strings() or given.labels(0)
        efforts = saved.array("initial_effort", (len(gears),)).tolist()
    by_name = dict(zip(map(label, names), efforts, strict=False))
    return [by_name[name] for name in gears] if by_name.keys() == set(gears) else efforts
