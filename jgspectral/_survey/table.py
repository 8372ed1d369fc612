"""A delimited text file as a table of strings, whatever surrounds and separates them."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn

from .._io.text import read_text
from .._tools.errors import InputError
from .._tools.types import PathLike
from .columns import candidates, is_missing

if TYPE_CHECKING:
    import pandas as pd

SIZE_LIMIT = 200_000_000
_HEAD = 100  # rows in which the header is sought
_NUMBER_LIKE = re.compile(r"\s*[-+−]?[.,]?\d[\d.,' ]*(?:[eE][-+]?\d+)?\s*")


@dataclass(frozen=True)
class Table:
    """The rows below the header, less blank ones, indexed by their number in the file."""

    path: PathLike
    header: list[str]
    rows: pd.DataFrame
    delimiter: str
    has_header: bool

    def refuse(self, column: int, bad: Any, problem: str) -> NoReturn:
        """Name the first of the cells marked ``bad``. ``problem`` may quote it as {value}."""
        row, others = self.rows.index[bad.argmax()], int(bad.sum()) - 1
        more = f" ({others:,} more in this column.)" if others else ""
        problem = problem.replace("{value}", repr(self.rows[column][row]))
        raise InputError(f"{self.path}, row {row}, column {self.header[column]!r}: {problem}{more}")


def read_table(
    path: PathLike, names: Mapping[str, str | None], delimiter: str | None, encoding: str | None
) -> Table:
    """``names`` are the columns that the user named, by which the header is known."""
    import pandas as pd

    text = read_text(path, limit=SIZE_LIMIT, encoding=encoding)
    if delimiter is not None and not (isinstance(delimiter, str) and len(delimiter) == 1):
        raise InputError(f"delimiter must be one character, such as ';', got {delimiter!r}.")
    try:
        delimiter, header, start = _layout(text, names, delimiter)
        widths = [len(row) for row in _records(text, delimiter)]
        rows = pd.read_csv(
            io.StringIO(text if text.strip() else "\n"),
            sep=delimiter,
            names=range(max([1, *widths])),
            dtype=str,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (csv.Error, pd.errors.ParserError) as error:
        raise InputError(
            f"{path} is not a table: {error}. Look for a stray quotation mark."
        ) from None
    rows.index += 1
    rows = rows.iloc[start:].fillna("").apply(lambda column: column.str.strip())
    rows = rows[(rows != "").any(axis=1)]
    if rows.empty:
        raise InputError(f"{path} has no rows of data. Give a table of mass bins or of masses.")
    surplus = (rows.iloc[:, len(header) :] != "").any(axis=1)
    if surplus.any():
        raise InputError(
            f"{path}, row {surplus.idxmax()}: there is a value beyond the last column, "
            f"{header[-1]!r}, so the values cannot be matched with their names. Put quotes "
            f"around any value that contains {delimiter!r}."
        )
    for column in rows:
        # Between two stray quotation marks, whole rows would pass for one cell.
        broken = rows[column][rows[column].str.contains("\n", regex=False)]
        swallowed = broken.str.count(re.escape(delimiter)) >= len(header) - 1
        if swallowed.any():
            raise InputError(
                f"{path}, row {swallowed.idxmax()}: a quoted value runs on into the rows below. "
                "Look for a stray quotation mark."
            )
    return Table(path, header, rows, delimiter, start > 0)


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _layout(
    text: str, names: Mapping[str, str | None], delimiter: str | None
) -> tuple[str, list[str], int]:
    """The delimiter, the header, and the number of rows up to the data.

    The header is the first row that names masses and has numbers below it; without one, it is the
    row that names the most. No row of data is ever taken for a title. A file that begins with a
    number has no header.
    """
    choices: list[tuple[tuple[int, ...], tuple[str, list[str], int]]] = []
    for mark in [delimiter] if delimiter else ["\t", ";", ",", "|", " "]:
        if mark == " " and not delimiter and any(score[0] for score, _ in choices):
            break  # spaces separate columns only where nothing else does
        records = itertools.islice(_records(text[:1_000_000], mark), _HEAD)
        rows = [(k, [cell.strip() for cell in row]) for k, row in enumerate(records)]
        rows = [(k, row) for k, row in rows if any(row)]
        after_number = False  # a lone number can be the title of a table, but not of a list
        for (k, row), (_, below) in itertools.pairwise([*rows, (0, [])]):
            width = max(k for k, cell in enumerate(row) if cell) + 1
            if all(_NUMBER_LIKE.fullmatch(cell) or is_missing(cell) for cell in row):
                if width > 1 or after_number:
                    break
                after_number = True
                continue
            found = candidates(row, names)
            known = sum(map(bool, found.values()))
            has_data = any(_NUMBER_LIKE.fullmatch(cell) for cell in below)
            if (after_number and (width == 1 or not known)) or (mark == " " and not known):
                continue
            # Of lone unknown words the first is the header, and the others are bad values.
            score = known, has_data and (known > 0 or width > 1), min(width, max(1, len(below)))
            choices.append((score, (mark, row[:width], k + 1)))
            if has_data and (found["mass"] or (found["lower"] and found["upper"])):
                break
    if not choices:
        return delimiter or "\t", ["mass"], 0
    return max(choices, key=lambda choice: choice[0])[1]
