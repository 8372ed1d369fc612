"""mizer's interaction matrix, in which rows are predators."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from .._io.cells import is_missing, is_number_like
from .._io.numbers import parse_columns
from .._io.table import Table
from .._model.web import labelled_matrix
from .._tools.errors import InputError
from .headers import holds_remarks, without_units
from .names import Names, are_counting_labels
from .rows import with_labels
from .sources import TableReader


def interaction_from(source: Any, species: Names, read: TableReader) -> Any:
    """Read a table into a dict of dicts. Pass anything else on, for ``FoodWeb`` to check."""
    source = labelled_matrix(source)
    if not (isinstance(source, str | os.PathLike) or hasattr(source, "columns")):
        return source

    def score_header(header: list[str]) -> float:
        is_data = any(is_number_like(cell) and not species.candidates(cell) for cell in header)
        return 0 if is_data else species.share_in(header)

    # In a workbook, efforts by species have the same header, but other rows.
    table = read("interaction", source, score_header, lambda t: species.share_in(t.rows[0]))
    return _matrix(table, species)


def _matrix(table: Table, species: Names) -> dict[str, dict[str, float]]:
    """Find the names of predators and prey in the table, and return [predator][prey]."""
    count, columns = len(species.all), list(table.rows.columns)
    of_prey = [k for k in columns if table.has_header and species.candidates(table.header[k])]
    if of_prey:  # the names of the predators need not come first
        naming = [k for k in columns if k not in of_prey and species.share_in(table.rows[k]) > 0.5]
        columns.sort(key=lambda k: k not in naming[:1])
    table = without_units(table, columns[0], of_prey)
    for k in columns[1:] if len(columns) > count else ():
        # Where the columns have no names, a mistyped number must not make one pass for remarks.
        is_prey = k in of_prey if of_prey else any(map(is_number_like, table.rows[k]))
        if not is_prey and holds_remarks(table, k):
            columns.remove(k)
    header = [table.header[k] for k in columns] if table.has_header else None
    top = list(table.rows[columns].iloc[0])
    if header is None and len(table.rows) == count + 1 and are_counting_labels(top[-count:]):
        header = top  # pandas numbers the columns
        table = table.select(slice(1, None))
    first = list(table.rows[columns[0]])
    has_words = not any(is_number_like(cell) or is_missing(cell) for cell in first)
    is_labelled = species.share_in(first) == 1 or are_counting_labels(first)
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
        table.refuse(k, column < 0, "the interaction {value} is negative. Use 0 for none.")
    rows = np.transpose(values).tolist()
    return {a: dict(zip(prey, row, strict=True)) for a, row in zip(predators, rows, strict=True)}


def _named(where: str, labels: list[str] | None, species: Names) -> list[str] | None:
    """The species that the labels name, or None if the labels are absent or merely count."""
    if labels is None or (are_counting_labels(labels) and not all(map(species.candidates, labels))):
        return None
    return species.match_each_once(where, labels)
