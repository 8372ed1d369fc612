"""Observed time series, from a long or a wide table."""

import re
from collections.abc import Mapping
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
    parts = [
        part for key, each in sources.items() for part in _parts(each, names, key, unit, options)
    ]
    series = Series(*map(np.concatenate, zip(*parts, strict=True))) if parts else None
    if series is None or not (series.value > 0).any():
        raise InputError("The observations have no value above zero, so there is nothing to fit.")
    if (zeros := series.where[series.value == 0]).size:
        warn(
            f"{zeros.size} observations are zero, which log-normal errors cannot give, and are left "
            f"out. The first is in {zeros[0]}."
        )
    return Series(*(column[series.value > 0] for column in series))


def _bare(name: str) -> str:
    return re.sub(r"[ .-]", "_", normalized(re.sub(r"\s*[(\[].*[)\]]", "", name)))


def _parts(
    source: Any, names: Names, quantity: str | None, unit: str, options: Any
) -> list[Series]:
    def score(header: list[str]) -> float:
        bare = set(map(_bare, header))
        has_values = {"species", "value"} <= bare or (
            "species" in bare and bool(bare & {*QUANTITIES, "ssb"})
        )
        has_values = has_values or any(map(names.candidates, header))
        return 0.6 * has_values + 0.4 * bool(bare & {*_TIME} or (header and not header[0]))

    if hasattr(source, "to_pandas"):  # an xarray DataArray
        source = source.to_pandas()
    if hasattr(source, "columns") and not {*map(_bare, map(str, source.columns))} & {*_TIME}:
        # The table reader drops an index that counts from 0, but here that can be the time.
        is_wide = source.index.names == [None] and "species" not in source.columns
        source = (source.rename_axis("time") if is_wide else source).rename(columns=str)
    tables = read_tables(source, score, name="the DataFrame of observations", **options)
    table = only_table(tables, "Choose one with sheet=, or give one alone.")
    bare = [_SYNONYMS.get(name, name) for name in map(_bare, table.header)]
    for name in {*_TIME, "species", "quantity", "value", "cv", "survey"}:
        if bare.count(name) > 1:
            raise InputError(f"{table.source} has two columns {name!r}. Delete one.")
    time = next(
        (bare.index(name) for name in _TIME if name in bare), 0 if table.has_row_names else None
    )
    if time is None or not table.has_header:
        raise InputError(
            f"{table.source} has no column 'time' or 'year'. Its columns are "
            f"{', '.join(table.header):.200}."
        )
    values = _value_columns(table, bare, time, names, quantity, unit)
    table = table.select(~table.rows[list(values)].map(is_missing).all(axis=1))
    dates, extra = dates_as_years(table, time), [bare.index("cv")] if "cv" in bare else []
    numeric = [*values, *extra, *[time] * (dates is None)]
    numbers = dict(zip(numeric, parse_columns(table, numeric, missing=True), strict=True))
    times, count = numbers.get(time, dates), len(table.rows)
    table.refuse(time, np.isnan(times), "the time is missing. Fill it in or delete the row.")
    cv = numbers[extra[0]] if extra else np.full(count, np.nan)
    for k in extra:
        table.refuse(
            k, (cv <= 0) | (cv > 5), "the cv {value} must be a share, such as 0.2 for 20%."
        )
    rows = np.array([f"{table.source}, row {row}" for row in table.rows.index], dtype=object)

    def column(name: str, fixed: str | None, check: Any) -> Array:
        if fixed is not None:
            return np.full(count, fixed, dtype=object)
        cells = zip(rows, table.rows[bare.index(name)], strict=True)
        return np.array([check(where, cell) for where, cell in cells], dtype=object)

    surveys, parts = (
        column("survey", None if "survey" in bare else "", lambda _, cell: str(cell)),
        [],
    )
    for k, (whose, what) in values.items():
        table.refuse(k, numbers[k] < 0, "the value {value} is negative. Leave a gap empty, or NA.")
        labels = column("species", whose, names.match), column("quantity", what, _quantity)
        parts.append(Series(times, *labels, surveys, numbers[k], cv, rows))
    return parts


def _quantity(where: str, text: str) -> str:
    if (name := _SYNONYMS.get(_bare(text), _bare(text))) not in QUANTITIES or _bare(text) != re.sub(
        r"[ .-]", "_", normalized(text)
    ):
        raise InputError(
            f"{where}: the quantity {text!r} is unknown. {checks.suggestion(text, QUANTITIES)}"
        )
    return name


def _value_columns(
    table: Table, bare: list[str], time: int, names: Names, quantity: str | None, unit: str
) -> dict[int, tuple[str | None, str | None]]:
    """The species and the quantity of each column of values, or None where the rows name them."""
    given = None if quantity is None else _quantity("quantity", quantity)
    found: dict[int, tuple[str | None, str | None]]
    if "species" not in bare:
        others = [
            k for k in table.rows if k != time and bare[k] not in ("cv", "quantity", "survey")
        ]
        others = [
            k
            for k in others
            if table.header[k]
            and (names.candidates(table.header[k]) or not holds_remarks(table, k))
        ]
        species = names.match_each_once(table.source, [table.header[k] for k in others])
        default = None if "quantity" in bare else given or "catch"
        found = {k: (name, default) for k, name in zip(others, species, strict=True)}
    elif "value" in bare:
        if given is None and "quantity" not in bare:
            raise InputError(f"{table.source} has no column 'quantity'. Add it, or give quantity=.")
        found = {bare.index("value"): (None, None if "quantity" in bare else given)}
    else:
        found = {k: (None, name) for k, name in enumerate(bare) if name in QUANTITIES}
    if not found:
        raise InputError(
            f"{table.source} needs the columns species, quantity and value, or a column for each "
            f"species. It has {', '.join(table.header):.200}."
        )
    for k in found:
        stated = re.search(r"[(\[](.*)[)\]]", table.header[k])
        if stated and re.search(_SCALED, stated[1]) and normalized(stated[1]) != normalized(unit):
            raise InputError(f"{table.source}: {table.header[k]!r} is not in {unit}. Convert it.")
    return found
