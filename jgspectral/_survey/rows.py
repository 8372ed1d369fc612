"""Which rows are data, and which of those are wanted."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from .._io.cells import is_missing, is_number_like, normalized
from .._io.table import Table
from .._tools.errors import InputError, warn
from .._tools.types import Array
from . import names
from .columns import column_named

if TYPE_CHECKING:
    import pandas as pd

_TYPE = (
    r"\[[tf]\]|[<(\[]?(?:dbl|chr|int|num|fct|lgl|(?:float|int)\d*|integer|double|real|numeric"
    r"|decimal|number|string|text|character|factor|unitless|dimensionless|count|#"
    r"|ind(?:ividuals)?\b.*)[>)\]]?"
)
_NO_VALUE = re.compile(r"[-−]9+(?:[.,]0*)?")  # the code of ICES and many others


def cells_that(cells: pd.Series, test: Callable[[str], Any]) -> pd.Series:
    """A mask of the cells that pass the test, which is applied once to each distinct value."""
    return cells.isin([cell for cell in cells.unique() if test(cell)])


def coerced_numbers(table: Table, column: int) -> Array:
    """A column as far as it holds numbers, with NaN elsewhere. Nothing in it is an error."""
    import pandas as pd

    text = table.rows[column].str.replace(",", ".")
    return pd.to_numeric(text, errors="coerce").to_numpy(float)


def is_absent(cell: str) -> bool:
    """Whether a cell is missing, or holds a code for that such as −9."""
    return is_missing(cell) or bool(_NO_VALUE.fullmatch(cell))


def is_annotation(cell: str) -> bool:
    """Whether a cell names a unit or a data type."""
    first = names.words(cell)[:1]
    is_unit = first and (names.unit_symbol(first[0]) or names.logarithm(cell) is not None)
    return bool(is_unit or re.fullmatch(_TYPE, normalized(cell)))


def without_annotations(table: Table) -> tuple[Table, list[str]]:
    """Take rows of units or types from under the header, and put the units in the names."""
    notes: list[str] = []
    while table.has_header and len(table.rows) > 1 and len(notes) < 3:
        row, below = table.rows.iloc[0], table.rows.iloc[1:20]
        has_no_units = len(row) > 1 and set(row) <= {"", "-", "[-]", "(-)"}
        has_units = any(
            is_annotation(cell) and below[k].map(is_number_like).any() for k, cell in row.items()
        )
        if any(map(is_number_like, row)) or not (has_units or has_no_units):
            break
        header = [
            f"{name} ({cell.strip('()[]')})"
            if name and is_annotation(cell) and not re.fullmatch(_TYPE, normalized(cell))
            else name
            for name, cell in zip(table.header, row, strict=True)
        ]
        notes.append(f"Row {row.name} holds units or types.")
        table = dataclasses.replace(table, header=header, rows=table.rows.iloc[1:])
    return table, notes


def refuse_pairs(table: Table) -> None:
    """Refuse ``10 200`` and ``10,5`` in a lone column, where each may be a mass and a count."""
    pattern = r"\d \d" if table.has_header or table.decimal else r"\d[ ,]\d"
    if table.delimiter:
        problem = "{value} may be one number or two. Add a header that names each column."
        table.refuse(0, table.rows[0].str.contains(pattern), problem)


def select_where(table: Table, name: str, wanted: Any) -> Table:
    """The rows that have one of the wanted values in a column, or that have none there."""
    column = column_named(table, name, "where")
    cells = table.rows[column]
    keys = {value: _key(value) for value in cells.unique() if not is_missing(value)}
    several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
    chosen = []
    for value in wanted if several else [wanted]:
        # Text is matched as it is if it can be: the codes "1.10" and "1.1" are not the same.
        exact = [
            cell
            for cell in keys
            if isinstance(value, str) and normalized(cell) == normalized(value)
        ]
        matches = exact or [cell for cell, key in keys.items() if key == _key(value)]
        if not matches:
            present = ", ".join(list(keys)[:12]) + (", …" if len(keys) > 12 else "")
            raise InputError(
                f"{table.source}: no row has {value!r} in column {table.header[column]!r}. "
                f"It holds: {present}."
            )
        chosen += matches
    return table.select(cells.isin(chosen) | cells_that(cells, is_missing))


def _key(value: Any) -> Decimal | str:
    """The value by which cells are compared, so that 1986, 1986.0 and "1986,0" are equal."""
    text = normalized(value).removesuffix(" 00:00:00")
    return Decimal(text.replace(",", ".")) if re.fullmatch(r"[-+]?\d+([.,]\d+)?", text) else text


def groups(cells: pd.Series) -> dict[str, np.ndarray]:
    """The positions of the rows of each value, with numbers sorted before text."""
    spellings: dict[str, str] = {}
    labels = {}
    for cell in cells.unique():
        label = re.sub(r"^(\d+)[.,]0+$", r"\1", cell)
        labels[cell] = spellings.setdefault(normalized(label), label)
    places = cells.groupby(cells.map(labels).to_numpy()).indices
    order = sorted(places, key=lambda label: (isinstance(_key(label), str), _key(label)))
    return {label: places[label] for label in order}


def without_missing(
    table: Table, columns: dict[str, int], labels: list[int], skip: bool, notes: list[str]
) -> Table:
    """Refuse the rows that lack a value, or skip them and say how many they are."""
    missing = np.zeros(len(table.rows), dtype=bool)
    where = []
    for k in dict.fromkeys([*labels, *columns.values()]):
        cells = table.rows[k]
        can_be_negative = k in labels or names.logarithm(table.header[k]) is not None
        absent = cells_that(cells, is_missing if can_be_negative else is_absent)
        if absent.any() and not skip:
            value = cells[absent].iloc[0]
            problem = "{value} is not a number" if is_missing(value) else "{value} is negative"
            if k in labels or not value:
                problem = "the value is missing"
            table.refuse(
                k, absent, f"{problem}. Fill it in, or give skip_missing to skip such rows."
            )
        missing |= absent.to_numpy()
        where += [repr(table.header[k])] * bool(absent.any())
    if missing.all():
        raise InputError(f"{table.source}: no row is left that has all its values. Check where.")
    if missing.any():
        notes.append(
            f"Skipped {missing.sum():,} of {rows_in_words(missing.size)}, for a missing value in "
            f"{' or '.join(where)}."
        )
        warn(f"{table.source}: {notes[-1]}")
    return table.select(~missing)


def rows_in_words(number: int) -> str:
    """A count of rows for a message, such as "1 row" or "2 rows"."""
    return f"{number:,} row{'s' * int(number != 1)}"
