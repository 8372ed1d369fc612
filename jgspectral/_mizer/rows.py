"""The rows of a table of species or of gears, which give checked values or mizer's defaults."""

import dataclasses
import math
import unicodedata
from collections.abc import Callable, Collection
from typing import Any, NoReturn

from .._io.cells import is_error, is_missing, normalized
from .._io.numbers import parse_columns
from .._io.table import Table
from .._tools import checks
from .._tools.errors import InputError
from .headers import without_units
from .names import are_counting_labels

Check = Callable[..., Any]
_AMOUNTS = ("biomass_observed", "yield_observed")


class Row:
    """The filled cells of a row, by column. ``defaults`` records what stood in for the others."""

    def __init__(self, where: str, cells: dict[str, Any]) -> None:
        self.where, self.cells = where, cells
        self.defaults: dict[str, Any] = {}

    @property
    def species(self) -> str:
        return self.cells["species"]

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def refuse(self, problem: str) -> NoReturn:
        raise InputError(f"{self.where}: {problem}")

    def get(self, column: str, default: Any, check: Check = checks.finite, *details: Any) -> Any:
        """The checked value, or else the default, which may be a function that computes it."""
        if column not in self.cells:
            value = default() if callable(default) else default
            if value is not None:
                self.defaults[column] = value
            return value
        try:
            return check(column, self.cells[column], *details)
        except InputError as error:
            raise InputError(f"{self.where}: {error}") from None

    def need(self, column: str, reason: str, check: Check = checks.positive) -> Any:
        """The checked value of a column that has no default."""
        if column not in self.cells:
            self.refuse(f"{column} is missing, and {reason} needs it. Fill it in.")
        return self.get(column, None, check)

    def check_order(self, *values: tuple[str, float]) -> None:
        """Refuse pairs of a column and its value unless the values increase."""
        for k, (upper, high) in enumerate(values[1:]):
            lower, low = values[k]
            if high <= low:
                filled = [name for name in (lower, upper) if name in self.defaults]
                self.refuse(
                    f"{upper} = {high:g} must exceed {lower} = {low:g}"
                    f"{f' ({filled[0]} is a default)' if filled else ''}. Order them as "
                    f"{' < '.join(name for name, _ in values)}, all in one unit."
                )


def with_labels(table: Table, what: str, labels: Collection[str]) -> Table:
    """The table with each row's label in its index, so that messages name it."""
    index = [f"{k} ({what} {label!r})" for k, label in zip(table.rows.index, labels, strict=True)]
    return dataclasses.replace(table, rows=table.rows.set_axis(index))


def rows_of(table: Table, text: Collection[str], numbers: Collection[str]) -> list[Row]:
    """Parse the named columns of text and of numbers, and give a ``Row`` for each table row."""
    first = table.header.index("species") if "species" in table.header else None
    if first is None and table.has_row_names and not are_counting_labels(list(table.rows[0])):
        first = 0
    if first is None:
        raise InputError(
            f"{table.source} has no column 'species'. Its columns are "
            f"{', '.join(table.header):.200}. Give the names of the species under that heading."
        )
    places = [k for k, name in enumerate(table.header) if name in numbers]
    words = [k for k, name in enumerate(table.header) if name in text]
    has_values = (table.rows[[first, *words, *places]] != "").any(axis=1)
    table = without_units(table.select(has_values), first, places)
    if table.rows.empty:
        raise InputError(f"{table.source} has no rows of data. Give a table with some.")
    nameless = table.rows[first].map(is_missing)
    table.refuse(first, nameless, "the name is missing. Fill it in or delete the row.")
    if normalized(table.rows[first].iloc[-1]) in ("total", "totals", "sum"):
        raise InputError(f"{table.source}, row {table.rows.index[-1]} is a sum. Delete it.")
    for name in (*text, *numbers):
        if table.header.count(name) > 1:
            raise InputError(f"{table.source} has two columns {name!r}. Delete one.")
    table = with_labels(table, "species", list(table.rows[first]))
    rows = [
        Row(f"{table.source}, row {label}", {"species": _composed(name)})
        for label, name in table.rows[first].items()
    ]
    for k in words:
        table.refuse(k, table.rows[k].map(is_error), "{value} is an error.")
        for row, cell in zip(rows, table.rows[k], strict=True):
            if not is_missing(cell):
                row.cells[table.header[k]] = _composed(cell)
    for k in (k for k in places if table.header[k] in _AMOUNTS):
        table.refuse_merged(k)
    parsed = parse_columns(table, places, missing=True, infinite=True)
    for k, values in zip(places, parsed, strict=True):
        for row, value in zip(rows, values.tolist(), strict=True):
            if not math.isnan(value):
                row.cells[table.header[k]] = value
    return rows


def _composed(name: str) -> str:
    """The name in Unicode's composed form, since macOS stores an accent apart from its letter."""
    return unicodedata.normalize("NFC", str(name))
