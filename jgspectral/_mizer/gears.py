"""Gears from rows that each pair a gear with a species."""

import dataclasses
import math
import re
from collections.abc import Collection, Mapping
from typing import Any

from .._io.cells import normalized
from .._model.gear import Selectivity
from .._model.species import Species
from .._tools import checks
from .._tools.errors import warn
from .columns import CURVE_NUMBERS, GEAR_NUMBERS, check_function
from .rows import Row

_SHARED_GEAR = "knife_edge_gear"  # mizer's name for it
OUT_OF_REACH = 1e300  # grams: stands for an infinite knife edge, which catches nothing
_LENGTHS = {
    "sigmoid_length": ("l25", "l50"),
    "double_sigmoid_length": ("l25", "l50", "l50_right", "l25_right"),
}
_FUNCTIONS = ("knife_edge", "knife_edge_length", *_LENGTHS, "sigmoid_weight")


def share_one_gear(source: str, header: Collection[str], rows: list[Row]) -> None:
    """Put the rows of a species table that says nothing of gears under mizer's default gear."""
    if "gear" in header or "sel_func" in header:
        return
    unused = [name for name in GEAR_NUMBERS if name != "yield_observed"]
    if given := [name for name in unused if any(name in row for row in rows)]:
        warn(
            f"{source} has no column 'gear' or 'sel_func', so as in mizer all species are caught "
            f"from w_mat, and {', '.join(given)} is ignored. Add a column 'gear'."
        )
    for row in rows:
        row.cells = {name: cell for name, cell in row.cells.items() if name not in unused}
        row.cells["gear"] = row.defaults["gear"] = _SHARED_GEAR


def gears_from(rows: list[Row], species: Mapping[str, Species]) -> dict[str, dict[str, Any]]:
    """For each gear by name, the keywords of ``Gear`` except its effort."""
    gears: dict[str, dict[str, Any]] = {}
    for row in rows:
        target = row.species
        name = row.get("gear", target, lambda _, name: name)
        gear = gears.setdefault(name, {"name": name, "selectivity": {}, "catchability": {}})
        if target in gear["selectivity"]:
            row.refuse(f"the gear {name!r} has a row for this species already. Delete one.")
        curve = gear["selectivity"][target] = selectivity_from(row, species[target])
        catchability = row.get("catchability", 1.0, checks.non_negative)
        gear["catchability"][target] = 0.0 if curve.size == OUT_OF_REACH else catchability
    spellings: dict[str, str] = {}
    for name in gears:
        if (twin := spellings.setdefault(re.sub(r"\W", "", normalized(name)), name)) != name:
            warn(f"{twin!r} and {name!r} are read as two gears. If they are one, spell it alike.")
    return gears


def selectivity_from(row: Row, species: Species) -> Selectivity:
    kind = row.get("sel_func", "knife_edge", check_function, _FUNCTIONS)
    reason = f"the sel_func {kind!r}"
    if row.cells.get("knife_edge_size" if kind == "knife_edge" else kind) == math.inf:
        return Selectivity(OUT_OF_REACH)
    if kind == "knife_edge":
        if "sel_func" not in row and (others := [k for k in CURVE_NUMBERS[1:] if k in row]):
            warn(f"{row.where}: without a sel_func, {others[0]} is ignored, as in mizer. Give one.")
        return Selectivity(row.get("knife_edge_size", species.mature_mass, checks.non_negative))
    if kind == "knife_edge_length":
        return Selectivity(row.need(kind, reason, checks.non_negative), measure="length")
    if kind == "sigmoid_weight":
        half, steepness = (row.need(k, reason) for k in ("sigmoidal_weight", "sigmoidal_sigma"))
        if not 0 < (quarter := half * 3 ** (-1 / steepness)) < half:
            row.refuse(f"sigmoidal_sigma = {steepness:g} is too extreme. Use a knife_edge.")
        return Selectivity(half, quarter)
    lengths = [(name, row.need(name, reason)) for name in _LENGTHS[kind]]
    row.check_order(*lengths)
    quarter, half, *upper = (length for _, length in lengths)
    falling = dict(zip(("upper_size", "upper_size_25"), upper, strict=False))
    return Selectivity(half, quarter, **falling, measure="length")


def with_observed_yield(species: Species, pairs: list[Row]) -> Species:
    """The species with the sum of the yields that the table of gears gives for it, if any."""
    own = [row for row in pairs if row.species == species.name and "yield_observed" in row]
    if not own:
        return species
    total = sum(row.get("yield_observed", None, checks.non_negative) for row in own)
    if species.observed_yield is not None and not math.isclose(
        species.observed_yield, total, rel_tol=1e-6
    ):
        warn(
            f"The yield_observed of {species.name!r} is {species.observed_yield:g} in the table "
            f"of species, but that of the gears, {total:g}, is used. Delete one."
        )
    return dataclasses.replace(species, observed_yield=total)
