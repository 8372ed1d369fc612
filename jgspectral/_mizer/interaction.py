"""mizer's interaction matrix, in which rows are predators."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from .._io.cells import is_missing, is_number_like
from .._io.numbers import parse_columns
from .._io.table import Table, describe, read_tables
from .._tools.errors import InputError
from .names import Names, only_count
from .rows import with_labels


def interaction_from(source: Any, species: Names, options: dict[str, Any]) -> Any:
    """A dict of dicts from a table. A number, an array or a dict is FoodWeb's to check."""
    if not (isinstance(source, str | os.PathLike) or hasattr(source, "columns")):
        return source

    def recognise(header: list[str]) -> float:
        is_data = any(is_number_like(cell) and not species.candidates(cell) for cell in header)
        return 0 if is_data else species.share_in(header)

    tables = read_tables(source, recognise, name="the interaction DataFrame", **options)
    # In a workbook, efforts by species have the same header, but other rows.
    table, *others = [each for each in tables if species.share_in(list(each.rows[0]))] or tables
    if others:
        raise InputError(
            f"There are two interaction matrices to choose from: {describe(table)} and "
            f"{describe(others[0])}. Give one alone."
        )
    return _matrix(table, species)


def _matrix(table: Table, species: Names) -> dict[str, dict[str, float]]:
    count, columns = len(species.all), list(table.rows.columns)
    header = table.header if table.has_header else None
    if header is None and len(table.rows) == count + 1 and only_count(_top(table)[-count:]):
        header = _top(table)  # pandas numbers the columns
        table = replace(table, rows=table.rows.iloc[1:])
    first = list(table.rows[0])
    has_words = not any(is_number_like(cell) or is_missing(cell) for cell in first)
    is_labelled = species.share_in(first) == 1 or only_count(first)
    labels = None
    if table.has_row_names or has_words or (len(columns) == count + 1 and is_labelled):
        labels, columns, header = first, columns[1:], header and header[1:]
    prey = _named(f"The header of {table.source}", header, species)
    predators = _named(f"The first column of {table.source}", labels, species)
    if (len(table.rows), len(columns)) != (count, count):
        lacking = [k for names in (prey, predators) if names for k in species.all if k not in names]
        raise InputError(
            f"{table.source} has {len(table.rows)} rows and {len(columns)} columns of numbers, but "
            f"there are {count} species{f', and it lacks {lacking[0]!r}' if lacking else ''}. Give "
            "the interaction matrix a row for each predator and a column for each prey."
        )
    # Names on one side alone give the order of both.
    prey, predators = prey or predators or species.all, predators or prey or species.all
    named = dict(zip(columns, prey, strict=True))
    table = replace(table, header=[named.get(k, "") for k in table.rows])
    table = with_labels(table, "predator", predators)
    values = parse_columns(table, columns)
    for k, column in zip(columns, values, strict=True):
        if (column < 0).any():
            table.refuse(k, column < 0, "the interaction {value} is negative. Use 0 for none.")
    rows = np.transpose(values).tolist()
    return {a: dict(zip(prey, row, strict=True)) for a, row in zip(predators, rows, strict=True)}


def _top(table: Table) -> list[str]:
    return list(table.rows.iloc[0])


def _named(where: str, labels: list[str] | None, species: Names) -> list[str] | None:
    """The species that the labels name, or None if they are no names."""
    if labels is None or (only_count(labels) and not all(map(species.candidates, labels))):
        return None
    return species.match_each_once(where, labels)
