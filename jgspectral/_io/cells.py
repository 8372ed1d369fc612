"""The cells of delimited text or of a DataFrame, all as text."""

from __future__ import annotations

import csv
import datetime
import io
import numbers
import re
import sys
import unicodedata
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from .._tools.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Row = tuple[str, ...]
MOST_COLUMNS = 16_384  # as in Excel
MOST_PADDING = 20_000_000  # empty cells that may be added to make a table rectangular
# #DIV/0!, #N/A and the like in any language, or LibreOffice's Err:502.
_ERROR = re.compile(r"#[¡¿]?[^\W\d][\w/]*[!?]|#(?i:N/[ABD]|NV)|Err:\d+")
_NUMBER_LIKE = re.compile(r"\s*[-+−]?[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?\s*")


class StoredNumber(str):
    """A cell that held a number rather than text, so that its decimal mark is a point."""

    __slots__ = ()


class Merged(str):
    """A cell of a workbook that takes its value from the first cell of a merged range."""

    __slots__ = ()


class MergedNumber(Merged, StoredNumber):
    __slots__ = ()


class ErrorCell(str):
    """A cell of a workbook with an error, or with a formula that has no saved value."""

    address: str


def normalized(name: object) -> str:
    """The text in lower case and with single spaces, for comparisons."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def is_error(cell: str) -> bool:
    """Whether a spreadsheet failed to compute this cell."""
    return isinstance(cell, ErrorCell) or bool(_ERROR.fullmatch(cell))


def is_blank(cell: str) -> bool:
    """Whether the cell was left without a value on purpose, so that a default may fill it."""
    return normalized(cell) in ("", "na", "n/a", "<na>", "nan", "null", "-", "?")


def is_missing(cell: str) -> bool:
    """Whether the cell is blank or holds an error."""
    return is_blank(cell) or is_error(cell)


def is_number_like(cell: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(cell))


def records(name: str, text: str, delimiter: str) -> Iterator[Row]:
    """The rows of delimited text. Equal cells share one string, which saves much memory."""

    def lines() -> Iterator[str]:
        for number, line in enumerate(io.StringIO(text), 1):
            if line.count(delimiter) >= MOST_COLUMNS:
                raise InputError(
                    f"{name}, row {number}: a table can have at most {MOST_COLUMNS:,} columns. "
                    "Give each record a row of its own."
                )
            yield line

    for row in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
        yield tuple(map(sys.intern, map(str.strip, row)))


def check_padding(name: str, height: int, width: int, present: int) -> None:
    """Refuse a small file that would take much memory as a rectangle of cells."""
    if height * width - present > MOST_PADDING:
        raise InputError(
            f"{name} spans {height:,} rows and {width:,} columns, and more than {MOST_PADDING:,} "
            "of those cells are empty. Delete the columns that are not needed."
        )


def frame_cells(frame: pd.DataFrame) -> tuple[list[str] | None, list[Row], bool]:
    """The header if there is one, the rows, and whether they begin with the frame's index.

    The index is kept unless it merely counts from 0, or repeats columns.
    """
    import pandas as pd

    def only_counts(index: pd.Index) -> bool:
        return index.name is None and index.equals(pd.RangeIndex(len(index)))

    def label(name: Any) -> str:
        parts = map(as_text, name if isinstance(name, tuple) else [name])
        return " ".join(part for part in parts if not part.startswith("Unnamed: ")).strip()

    header, rows = [label(name) for name in frame.columns], _rows(frame)
    levels = [
        k for k, name in enumerate(frame.index.names) if not name or label(name) not in header
    ]
    if only_counts(frame.index) or not levels:
        return None if only_counts(frame.columns) else header, rows, False
    index = _rows(pd.DataFrame({k: frame.index.get_level_values(k) for k in levels}))
    header = [label(frame.index.names[k]) for k in levels] + header
    return header, [(*names, *row) for names, row in zip(index, rows, strict=True)], True


def _rows(frame: pd.DataFrame) -> list[Row]:
    values = frame.astype(object).where(frame.notna(), None)
    return [tuple(map(as_text, row)) for row in values.to_numpy()]


def as_text(value: Any) -> str:
    if isinstance(value, str | bool):
        return str(value).strip()
    if isinstance(value, float | int | numbers.Real):
        return StoredNumber(str(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value).strip()
