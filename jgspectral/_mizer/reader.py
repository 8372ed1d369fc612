"""``read_mizer``, which reads a saved model, or assembles a food web from mizer's four tables."""

from __future__ import annotations

import inspect
import re
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._io.table import Source, Table
from .._model.forcing import Forcing
from .._model.gear import Gear
from .._model.mizer_names import OF_PLANKTON, OF_SPECIES
from .._model.plankton import Plankton
from .._model.web import FoodWeb, check_species_count
from .._tools import checks
from .._tools.errors import InputError
from . import columns
from .defaults import report
from .effort import efforts_from
from .gears import gears_from, share_one_gear, with_observed_yield
from .headers import mizer_spelling, with_mizer_spelling
from .interaction import interaction_from
from .names import Names
from .rows import Row, rows_of
from .saved.objects import is_saved_model
from .saved.web import imported
from .sources import TableReader
from .species import species_from

if TYPE_CHECKING:
    import pandas as pd

_SIZE_COLUMNS = [f"{measure}_{size}" for measure in "wl" for size in columns.SIZES]
_OF_SPECIES = (*columns.SPECIES_TEXT, *columns.SPECIES_NUMBERS)
_KNOWN = {*_OF_SPECIES, *columns.OF_GEARS}
# mizer's words for ours, to translate the errors of FoodWeb.
_MIZER_TERMS = {ours: name for name, ours in (OF_SPECIES | OF_PLANKTON).items() if "_" in ours} | {
    "asymptotic_mass": "w_inf",
    "its kernel and": "its beta and sigma (or ppmr_min and ppmr_max) and its",
}


def read_mizer(
    species: Source,
    interaction: Source | ArrayLike | Mapping[str, Mapping[str, float]] | None = None,
    gears: Source | None = None,
    effort: Source | Forcing | Mapping[str, Forcing] | pd.Series | None = None,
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
    ignore: str | Iterable[str] = (),
) -> FoodWeb:
    """Read a model of the R package mizer: its saved object, or its tables with its defaults.

    A tuned model is only described by its object. Everything in that is carried over or refused by
    name, and of the arguments only ``effort``, ``ignore`` and ``show_defaults`` then apply.

    A table is a DataFrame, or the path of delimited text or of a workbook. Units are grams, years
    and centimetres. Parameters that were tuned on mizer's grid have absorbed its error, and give
    other numbers here until they are calibrated again.

    Parameters
    ----------
    species : path or DataFrame
        An .rds, .rda or .RData file with a MizerParams or a MizerSim. If it has several, add the
        name of one, as in ``"models.rda:baltic"``. Or a table with a row for each species, of which
        only the columns ``species`` and ``w_inf`` are required.
    interaction : path, DataFrame, DataArray, array_like or dict, optional
        The matrix, with a row for each predator. It is matched by name, or by position if it has
        no names. By default all entries are 1.
    gears : path or DataFrame, optional
        A row for each pair of ``gear`` and ``species``. By default the same columns are sought in
        the table of species.
    effort : float, dict, path, DataFrame or DataArray, optional
        One effort for all gears, one for each by name, or a table of time by gear, in which a row
        holds until the next. The default is the stored effort or history, or for tables 0.
    kappa, lambda_, min_w_pp, w_pp_cutoff : float
        The plankton's capacity per unit mass is kappa · w^−lambda, between the two masses.
    n : float
        The plankton regrows at a rate proportional to w^(n − 1). Also the column ``n``'s default.
    resource_rate, r_pp : float, optional
        The factor in that rate, by mizer's present or former name. The default is 10.
    show_defaults : bool
        Print every value that was filled in, and the columns that were not read. For an object,
        print which rates were taken from formulas and which from arrays.
    sheet : str or dict, optional
        The sheet of the species in a workbook, or a sheet by table, as ``{"effort": "high"}``.
    decimal, delimiter, encoding : str, optional
        For all the files, where they leave these in doubt.
    ignore : str or list of str, optional
        Names of refused parts of an object. The web is built without them, with a warning.

    Returns
    -------
    FoodWeb

    Examples
    --------
    >>> import jgspectral as jg, pandas as pd
    >>> table = pd.DataFrame({"species": ["sprat", "cod"], "w_inf": [40, 20000], "gear": "net"})
    >>> jg.read_mizer(table, effort=0.5)
    FoodWeb(sprat, cod; gears net)
    """
    if is_saved_model(species):
        return _from_object(locals())
    if ignore:
        raise InputError("ignore applies to a saved object. From a table, delete the columns.")
    kappa, lambda_ = checks.positive("kappa", kappa), checks.finite("lambda_", lambda_)
    n = checks.finite("n", n)
    if r_pp is not None:
        if resource_rate is not None:
            raise InputError("r_pp and resource_rate are the same, and both are given. Remove one.")
        resource_rate = checks.positive("r_pp", r_pp)
    rate = 10.0 if resource_rate is None else resource_rate
    plankton = _plankton(kappa, lambda_, n, rate, min_w_pp, w_pp_cutoff)
    read = TableReader(sheet, decimal, delimiter, encoding)
    table = with_mizer_spelling(read("species", species, _score_species), _KNOWN, _SIZE_COLUMNS)
    rows = _species_rows(table, with_gears=gears is None)
    found = {row.species: species_from(row, kappa, lambda_, n) for row in rows}
    names = Names("species", found)
    unused = list(_unread(table, _KNOWN if gears is None else _OF_SPECIES).values())
    if gears is None:
        share_one_gear(table.source, table.header, rows)
        pairs = rows
    else:
        other = with_mizer_spelling(
            read("gears", gears, _score_gears), _KNOWN, columns.OF_GEARS[1:]
        )
        pairs = _gear_rows(other, names)
        unused += _unread(other, columns.OF_GEARS).values()
        found = {name: with_observed_yield(each, pairs) for name, each in found.items()}
    fleet = gears_from(pairs, found)
    efforts = efforts_from(effort, Names("gear", fleet), read)
    matrix = 1.0 if interaction is None else interaction_from(interaction, names, read)
    fished = [Gear(**fields, effort=efforts.get(name, 0.0)) for name, fields in fleet.items()]
    try:
        web = FoodWeb(species=found, plankton=plankton, interaction=matrix, gears=fished)
    except InputError as error:
        words = re.sub(
            "|".join(rf"\b{k}\b" for k in _MIZER_TERMS), lambda m: _MIZER_TERMS[m[0]], str(error)
        )
        raise InputError(words) from None
    if show_defaults:
        used = [(row.species, row.defaults) for row in rows]
        if gears is not None:
            used += [(_pair(row), row.defaults) for row in pairs]
        used += [(name, {"effort": 0}) for name in fleet if name not in efforts]
        used += [("all", {"interaction": 1})] * (interaction is None)
        print(report("mizer's defaults were used for:", used, names.all))
        if unused := list(dict.fromkeys(filter(None, unused))):
            print(f"Columns that were not read: {', '.join(unused)}")
    return web


def _from_object(arguments: dict[str, Any]) -> FoodWeb:
    """The web of a saved model, from the ``arguments`` of ``read_mizer``."""
    options = {name: arguments[name] for name in ("sheet", "decimal", "delimiter", "encoding")}
    for name, parameter in inspect.signature(read_mizer).parameters.items():
        applies = name in ("species", "effort", "ignore", "show_defaults", *options)
        if not applies and repr(arguments[name]) != repr(parameter.default):
            raise InputError(
                f"{name} is for tables, and a saved model has its own. Change the web afterwards, "
                "with replace or --set."
            )
    _, web, account, _ = imported(arguments["species"], arguments["ignore"] or ())
    if arguments["show_defaults"]:
        print(account.report(list(web.species)))
    if arguments["effort"] is not None and not web.gears:
        raise InputError(f"effort is given, but {arguments['species']} has no gears.")
    efforts = efforts_from(arguments["effort"], Names("gear", web.gears), TableReader(**options))
    return web.replace({f"gears.{name}.effort": effort for name, effort in efforts.items()})


def _plankton(
    kappa: float, lambda_: float, n: float, rate: float, low: float, high: float
) -> Plankton:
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


def _score_species(header: list[str]) -> float:
    """Score a row as the header of a table of species."""
    header = mizer_spelling(header, _KNOWN, _SIZE_COLUMNS)
    if any(name in _SIZE_COLUMNS for name in header):
        return 1 if len(header) > 1 else 0.5
    return 0.5 * ("species" in header) + 0.1 * any(k in _OF_SPECIES for k in header)


def _score_gears(header: list[str]) -> float:
    """Score a row as the header of a table of gears. One of species with gears scores less."""
    header = mizer_spelling(header, _KNOWN, columns.OF_GEARS[1:])
    has_species = "species" in header
    has_gears = any(name in columns.OF_GEARS[1:] for name in header)
    if has_species and has_gears:
        return 0.9 if any(name in _SIZE_COLUMNS for name in header) else 1
    return 0.4 * (has_species or has_gears)


def _species_rows(table: Table, with_gears: bool) -> list[Row]:
    text = (*columns.SPECIES_TEXT, *(columns.GEAR_TEXT if with_gears else ()))
    numbers = (*columns.SPECIES_NUMBERS, *(columns.GEAR_NUMBERS if with_gears else ()))
    rows = rows_of(table, text, numbers)
    check_species_count(len(rows))
    if not any(name in _SIZE_COLUMNS for name in table.header):
        meant = {columns.near_miss(name, _OF_SPECIES): name for name in table.header}
        remedy = "Add it, in grams."
        if size := next((name for name in _SIZE_COLUMNS if name in meant), None):
            remedy = f"It has {meant[size]!r}. {columns.renaming_advice(meant[size], size)}"
        raise InputError(f"{table.source} has no column 'w_inf', the asymptotic mass. {remedy}")
    columns.warn_of_ignored(table, _unread(table, text + numbers), text + numbers)
    seen = set()
    for row in rows:
        if row.species in seen:
            row.refuse("this species has a row already. Give each its own name in 'species'.")
        seen.add(row.species)
    return rows


def _gear_rows(table: Table, species: Names) -> list[Row]:
    rows = rows_of(table, columns.GEAR_TEXT, columns.GEAR_NUMBERS)
    columns.warn_of_ignored(table, _unread(table, columns.OF_GEARS), columns.OF_GEARS)
    for row in rows:
        row.cells["species"] = species.match(row.where, row.species)
    return rows


def _unread(table: Table, read: Collection[str]) -> dict[int, str]:
    """The names of the columns that are neither ``read`` nor row names, by their place."""
    named = list(enumerate(table.header))[table.has_row_names :]
    return {k: name for k, name in named if name not in read}


def _pair(row: Row) -> str:
    """The label of a row of gears in the report of defaults."""
    gear = row.cells.get("gear", row.species)
    return gear if gear == row.species else f"{gear} on {row.cells['species']}"
