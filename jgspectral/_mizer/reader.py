"""``read_mizer``."""

import dataclasses
import math
import re
from collections.abc import Mapping
from typing import Any

from .._io.table import Source, Table
from .._model.gear import Gear
from .._model.mizer_names import OF_PLANKTON, OF_SPECIES
from .._model.plankton import Plankton
from .._model.species import Species
from .._model.web import FoodWeb, check_species_count
from .._tools import checks
from .._tools.errors import InputError, warn
from . import columns
from .defaults import report
from .effort import efforts_from
from .gears import gears_from, share_one_gear
from .headers import mizer_spelling, with_mizer_spelling
from .interaction import interaction_from
from .names import Names
from .rows import Row, rows_of, species_column
from .sources import TableReader
from .species import species_from

_TOPS = [f"{measure}_{size}" for measure in "wl" for size in columns.SIZES]
_OF_SPECIES = (*columns.SPECIES_TEXT, *columns.SPECIES_NUMBERS)
_KNOWN = {*_OF_SPECIES, *columns.OF_GEARS}
_THEIRS = {ours: name for name, ours in (OF_SPECIES | OF_PLANKTON).items() if "_" in ours} | {
    "asymptotic_mass": "w_inf",
    "its kernel and": "its beta and sigma (or ppmr_min and ppmr_max) and its",
}


def read_mizer(
    species: Source,
    interaction: Any = None,
    gears: "Source | None" = None,
    effort: Any = None,
    *,
    kappa: float = 1e11,
    lambda_: float = 2.05,
    n: float = 2 / 3,
    resource_rate: float | None = None,
    r_pp: float | None = None,
    w_pp_cutoff: float = 10.0,
    min_w_pp: float = 1e-12,
    show_defaults: bool = False,
    sheet: str | Mapping[str, str] | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> FoodWeb:
    """A food web from the tables of the R package mizer, with mizer's defaults.

    Tables are DataFrames, or paths of delimited text or of workbooks. Units are grams, years and
    centimetres. Parameters that were tuned on mizer's grid have absorbed its error, and give other
    numbers here until they are calibrated again.

    species
        A row for each species. Only the columns ``species`` and ``w_inf`` are required.
    interaction
        The matrix, with a row for each predator. It is matched by name, or by position if it has
        no names. By default all entries are 1.
    gears
        A row for each pair of ``gear`` and ``species``. By default the same columns are sought in
        the table of species.
    effort
        A number for all gears, a dict by gear, or a table of time by gear, in which a row holds
        until the next. The default is 0.
    kappa, lambda_, resource_rate, min_w_pp, w_pp_cutoff
        The plankton has the capacity kappa · w^−lambda per unit mass between those two masses,
        and regrows at the rate resource_rate · w^(n − 1), by default with 10.
    r_pp
        mizer's older name for ``resource_rate``.
    n
        That exponent, and the default of the column ``n``.
    show_defaults
        Print every value that was filled in, and the columns that were not read.
    sheet
        The sheet of the species in a workbook, or a dict such as ``{"effort": "high"}``.
    decimal, delimiter, encoding
        For all the files, where they do not tell.
    """
    kappa, lambda_ = checks.positive("kappa", kappa), checks.finite("lambda_", lambda_)
    n = checks.finite("n", n)
    if r_pp is not None:
        if resource_rate is not None:
            raise InputError("r_pp and resource_rate are the same, and both are given. Remove one.")
        resource_rate = checks.positive("r_pp", r_pp)
    rate = 10.0 if resource_rate is None else resource_rate
    plankton = _plankton(kappa, lambda_, n, rate, min_w_pp, w_pp_cutoff)
    read = TableReader(sheet, decimal, delimiter, encoding)
    table = with_mizer_spelling(read("species", species, _rate_species), _KNOWN, _TOPS)
    rows = _species_rows(table, with_gears=gears is None)
    found = {row.cells["species"]: species_from(row, kappa, lambda_, n) for row in rows}
    names = Names("species", found)
    if gears is None:
        share_one_gear(table.source, table.header, rows)
        pairs, unused = rows, [*_unread(table, *_KNOWN).values()]
    else:
        other = with_mizer_spelling(read("gears", gears, _rate_gears), _KNOWN, columns.OF_GEARS[1:])
        pairs = _gear_rows(other, names)
        unused = [
            *_unread(table, *_OF_SPECIES).values(),
            *_unread(other, *columns.OF_GEARS).values(),
        ]
        found = {name: _with_yield(each, pairs) for name, each in found.items()}
    fleet = gears_from(pairs, found)
    efforts = efforts_from(effort, Names("gear", fleet), read)
    matrix = 1.0 if interaction is None else interaction_from(interaction, names, read)
    fished = [Gear(**fields, effort=efforts.get(name, 0.0)) for name, fields in fleet.items()]
    try:
        web = FoodWeb(species=found, plankton=plankton, interaction=matrix, gears=fished)
    except InputError as error:
        words = re.sub("|".join(rf"\b{k}\b" for k in _THEIRS), lambda m: _THEIRS[m[0]], str(error))
        raise InputError(words) from None
    if show_defaults:
        used = [(row.cells["species"], row.defaults) for row in rows]
        if gears is not None:
            used += [(_pair(row), row.defaults) for row in pairs]
        used += [(name, {"effort": 0}) for name in fleet if name not in efforts]
        used += [("all", {"interaction": 1})] * (interaction is None)
        print(report(used, names.all, filter(None, unused)))
    return web


def _plankton(kappa: float, lambda_: float, n: float, rate: Any, low: Any, high: Any) -> Plankton:
    low, high = checks.positive("min_w_pp", low), checks.positive("w_pp_cutoff", high)
    if high <= low:
        raise InputError(f"w_pp_cutoff = {high:g} must exceed min_w_pp = {low:g}. Swap them.")
    return Plankton(
        min_mass=low,
        max_mass=high,
        capacity=kappa,
        capacity_exponent=1 - lambda_,
        regrowth=checks.positive("resource_rate", rate),
        regrowth_exponent=n - 1,
    )


def _rate_species(header: list[str]) -> float:
    header = mizer_spelling(header, _KNOWN, _TOPS)
    if any(name in _TOPS for name in header):
        return 1 if len(header) > 1 else 0.5
    return 0.5 * (species_column(header) is not None) + 0.1 * any(k in _OF_SPECIES for k in header)


def _rate_gears(header: list[str]) -> float:
    """In a workbook, a table of species that also has such columns comes second."""
    header = mizer_spelling(header, _KNOWN, columns.OF_GEARS[1:])
    has_species = species_column(header) is not None
    has_gears = any(name in columns.OF_GEARS[1:] for name in header)
    if has_species and has_gears:
        return 0.9 if any(name in _TOPS for name in header) else 1
    return 0.4 * (has_species or has_gears)


def _species_rows(table: Table, with_gears: bool) -> list[Row]:
    text, numbers = [*columns.SPECIES_TEXT], [*columns.SPECIES_NUMBERS]
    if with_gears:
        text, numbers = [*text, *columns.GEAR_TEXT], [*numbers, *columns.GEAR_NUMBERS]
    rows = rows_of(table, text, numbers)
    check_species_count(len(rows))
    if not any(name in _TOPS for name in table.header):
        meant = {columns.near_miss(name, _OF_SPECIES): name for name in table.header}
        remedy = "Add it, in grams."
        if size := next((name for name in _TOPS if name in meant), None):
            remedy = f"It has {meant[size]!r}. {columns.renaming_advice(meant[size], size)}"
        raise InputError(f"{table.source} has no column 'w_inf', the asymptotic mass. {remedy}")
    columns.warn_of_ignored(table, _unread(table, *text, *numbers), [*text, *numbers])
    seen = set()
    for row in rows:
        if row.cells["species"] in seen:
            row.refuse("this species has a row already. Give each its own name in 'species'.")
        seen.add(row.cells["species"])
    return rows


def _gear_rows(table: Table, species: Names) -> list[Row]:
    rows = rows_of(table, columns.GEAR_TEXT, columns.GEAR_NUMBERS)
    columns.warn_of_ignored(table, _unread(table, *columns.OF_GEARS), columns.OF_GEARS)
    for row in rows:
        row.cells["species"] = species.match(row.where, row.cells["species"])
    return rows


def _unread(table: Table, *read: str) -> dict[int, str]:
    """The names of the other columns than these and the row names, by their place."""
    named = list(enumerate(table.header))[table.has_row_names :]
    return {k: name for k, name in named if name not in read}


def _pair(row: Row) -> str:
    gear = row.cells.get("gear", row.cells["species"])
    return gear if gear == row.cells["species"] else f"{gear} on {row.cells['species']}"


def _with_yield(species: Species, pairs: list[Row]) -> Species:
    """A table of gears gives the observed yield gear by gear."""
    own = [row for row in pairs if row.cells["species"] == species.name and "yield_observed" in row]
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
