"""Observed time series, from a long or a wide table."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._io.cells import is_missing, normalized
from ..._io.numbers import parse_columns
from ..._io.table import Table, only_table
from ..._io.table_reader import read_tables
from ..._mizer.dates import dates_as_years
from ..._mizer.headers import holds_remarks
from ..._mizer.names import Names
from ..._tools import checks
from ..._tools.errors import InputError, warn
from ..._tools.types import Array

QUANTITIES = ("catch", "biomass", "spawning_biomass", "index")
_TIME = ("time", "year", "t", "times", "years", "date")
_LABELS = ("quantity", "survey", "cv")
_BRACKETS = r"\s*[(\[](.*)[)\]]"
_SYNONYMS = {"ssb": "spawning_biomass"}
_SCALED = r"(?i)\b(kg|k?t|tonnes?|tons?|thousands?|millions?|percent)\b|%"


class Series(NamedTuple):
    """The observations, each an entry of every array. ``cv`` is NaN where none is given."""

    time: Array
    species: Array
    quantity: Array
    survey: Array  # tells apart several indices of one species
    value: Array
    cv: Array
    where: Array  # the row, for messages


def read_series(
    source: Any, species: list[str], quantity: str | None, unit: str, **options: Any
) -> Series:
    """The positive values in a table, or in a dict of tables by quantity."""
    sources = source if isinstance(source, Mapping) else {quantity: source}
    names = Names("species", species)
    tables = {key: _table(each, names, options) for key, each in sources.items()}
    parts = [part for key, table in tables.items() for part in _parts(table, names, key, unit)]
    series = Series(*map(np.concatenate, zip(*parts, strict=True))) if parts else None
    if series is None or not (series.value > 0).any():
        raise InputError("The observations have no value above zero, so there is nothing to fit.")
    if (zeros := series.where[series.value == 0]).size:
        warn(
            f"{zeros.size} observations are zero, which log-normal errors cannot give, and are "
            f"left out. The first is in {zeros[0]}."
        )
    return Series(*(column[series.value > 0] for column in series))


def _key(text: str) -> str:
    """A name in our spelling."""
    name = re.sub(r"[ .-]", "_", normalized(text))
    return _SYNONYMS.get(name, name)


def _keys(header: Iterable[Any]) -> list[str]:
    return [_key(re.sub(_BRACKETS, "", str(name))) for name in header]


def _table(source: Any, names: Names, options: Any) -> Table:
    def score(header: list[str]) -> float:
        keys = set(_keys(header))
        is_long = "species" in keys and keys & {"value", *QUANTITIES}
        has_time = keys & set(_TIME) or header[:1] == [""]
        return 0.6 * bool(is_long or any(map(names.candidates, header))) + 0.4 * bool(has_time)

    source = source.to_pandas() if hasattr(source, "to_pandas") else source  # from xarray
    # The table reader drops an index that counts from 0, but in a wide table that is the time.
    if hasattr(source, "columns") and not {*_keys(source.columns)} & {*_TIME, "species"}:
        source = source.rename_axis(index="time", columns=None).rename(columns=str)
    tables = read_tables(source, score, name="the DataFrame of observations", **options)
    return only_table(tables, "Choose one with sheet=, or give one alone.")


def _parts(table: Table, names: Names, quantity: str | None, unit: str) -> list[Series]:
    """A Series for each column of values."""
    keys = _keys(table.header)
    for key in (*_TIME, *_LABELS, "species", "value", *QUANTITIES):
        if keys.count(key) > 1:
            raise InputError(f"{table.source} has two columns {key!r}. Delete one.")
    places = [keys.index(key) for key in _TIME if key in keys] + [0] * table.has_row_names
    if not (places and table.has_header):
        raise InputError(
            f"{table.source} has no column 'time' or 'year'. Its columns are "
            f"{', '.join(table.header):.200}."
        )
    time, cvs = places[0], [keys.index("cv")] if "cv" in keys else []
    values = _value_columns(table, keys, time, names, quantity)
    for k in values:
        _check_unit(table, k, unit)
    table = table.select(~table.rows[list(values)].map(is_missing).all(axis=1))
    dates, count = dates_as_years(table, time), len(table.rows)
    numeric = [*values, *cvs, *[time] * (dates is None)]
    numbers = dict(zip(numeric, parse_columns(table, numeric, missing=True), strict=True))
    times = numbers[time] if dates is None else dates
    table.refuse(time, np.isnan(times), "the time is missing. Fill it in or delete the row.")
    cv = numbers[cvs[0]] if cvs else np.full(count, np.nan)
    for k in cvs:
        table.refuse(k, (cv <= 0) | (cv > 4), "the cv {value} must be a share: 0.2 is 20%.")
    rows = np.array([f"{table.source}, row {row}" for row in table.rows.index], dtype=object)

    def labels(key: str, default: str, check: Callable[[str, str], str]) -> Array:
        if key not in keys:
            return np.full(count, default, dtype=object)
        return np.array(list(map(check, rows, table.rows[keys.index(key)])), dtype=object)

    surveys, parts = labels("survey", "", lambda _, cell: str(cell)), []
    for k, (name, kind) in values.items():
        table.refuse(k, numbers[k] < 0, "the value {value} is negative. Leave a gap empty, or NA.")
        species, kinds = labels("species", name, names.match), labels("quantity", kind, _quantity)
        parts.append(Series(times, species, kinds, surveys, numbers[k], cv, rows))
    return parts


def _quantity(where: str, text: str) -> str:
    if _key(text) not in QUANTITIES:
        hint = checks.suggestion(text, QUANTITIES)
        raise InputError(f"{where}: the quantity {text!r} is unknown. {hint}")
    return _key(text)


def _value_columns(
    table: Table, keys: list[str], time: int, names: Names, quantity: str | None
) -> dict[int, tuple[str, str]]:
    """The species and the quantity of each column of values, where the rows do not name them."""
    given = "" if quantity is None else _quantity("quantity", quantity)
    if "species" not in keys:
        named = [k for k in table.rows if k != time and keys[k] not in ("", *_LABELS)]
        used = [
            k for k in named if names.candidates(table.header[k]) or not holds_remarks(table, k)
        ]
        species = names.match_each_once(table.source, [table.header[k] for k in used])
        found = {k: (name, given or "catch") for k, name in zip(used, species, strict=True)}
    elif "value" in keys:
        if not given and "quantity" not in keys:
            raise InputError(f"{table.source} has no column 'quantity'. Add it, or give quantity=.")
        found = {keys.index("value"): ("", given)}
    else:
        found = {k: ("", key) for k, key in enumerate(keys) if key in QUANTITIES}
    if not found:
        raise InputError(
            f"{table.source} needs the columns species, quantity and value, or a column for each "
            f"species. It has {', '.join(table.header):.200}."
        )
    return found


def _check_unit(table: Table, column: int, unit: str) -> None:
    stated = re.search(_BRACKETS, name := table.header[column])
    if stated and re.search(_SCALED, stated[1]) and normalized(stated[1]) != normalized(unit):
        raise InputError(f"{table.source}: the column {name!r} is not in {unit}. Convert it.")
