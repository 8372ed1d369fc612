"""The cells of delimited text, a workbook or a DataFrame, all as text."""

from __future__ import annotations

import csv
import datetime
import io
import numbers
import re
import sys
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from .._tools import checks
from .._tools.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Row = tuple[str, ...]
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNPACKED_LIMIT = 1_000_000_000
_NO_CELLS = "it is empty, or in the format Strict Open XML"
_NUMBER_LIKE = re.compile(r"\s*[-+−]?[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?\s*")


class StoredNumber(str):
    """A cell that held a number and not text, so that no decimal mark is in doubt."""

    __slots__ = ()


def plain(name: object) -> str:
    """A name without its letter case and padding."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def is_missing(cell: str) -> bool:
    return plain(cell) in ("", "na", "n/a", "#n/a", "<na>", "nan", "null", "-", "?")


def is_number_like(cell: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(cell))


def records(text: str, delimiter: str) -> Iterator[Row]:
    """Equal cells share one string, without which a large survey would fill the memory."""
    for row in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True):
        yield tuple(map(sys.intern, map(str.strip, row)))


def is_workbook(data: bytes) -> bool:
    """By content, since many an .xls is text and many a workbook has been renamed."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def workbook_sheets(name: str, data: bytes, sheet: str | None) -> dict[str, list[Row]]:
    """The rows of the named sheet, or of each visible one. Formulas give their saved values."""
    import pandas as pd

    try:
        if data.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(part.file_size for part in archive.infolist()) > _UNPACKED_LIMIT:
                    raise ValueError(f"it unpacks to over {checks.byte_size(_UNPACKED_LIMIT)}")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            with pd.ExcelFile(io.BytesIO(data)) as book:
                frames = {
                    title: pd.read_excel(book, title, header=None, dtype=object, na_filter=False)
                    for title in _titles(name, book, sheet)
                }
        if all(frame.empty for frame in frames.values()):
            raise ValueError(_NO_CELLS)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook fails in any of the layers below pandas
        cause = "its format is not .xlsx" if isinstance(error, ImportError | KeyError) else error
        raise InputError(
            f"{name} is not a text file, and cannot be read as a workbook: {cause}. "
            "Save it as .xlsx without a password, or as CSV."
        ) from None
    return {title: _rows(frame) for title, frame in frames.items()}


def _titles(name: str, book: pd.ExcelFile, sheet: str | None) -> list[str]:
    titles = book.sheet_names
    if not titles:
        raise ValueError(_NO_CELLS)
    if sheet is None:
        if book.engine != "openpyxl":
            return titles
        return [title for title in titles if book.book[title].sheet_state == "visible"] or titles
    if found := [title for title in titles if plain(title) == plain(sheet)]:
        return found[:1]
    raise InputError(f"{name} has no sheet {sheet!r}. Choose from: {', '.join(titles)}.")


def frame_cells(frame: pd.DataFrame) -> tuple[list[str] | None, list[Row], bool]:
    """The header if there is one, the rows, and whether they begin with the frame's index.

    The index is kept unless it merely counts from 0, or repeats columns.
    """
    import pandas as pd

    def only_counts(index: pd.Index) -> bool:
        return index.name is None and index.equals(pd.RangeIndex(len(index)))

    def label(name: Any) -> str:
        parts = map(_text, name if isinstance(name, tuple) else [name])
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
    return [tuple(map(_text, row)) for row in values.to_numpy()]


def _text(value: Any) -> str:
    if isinstance(value, str | bool):
        return str(value).strip()
    if isinstance(value, float | int | numbers.Real):
        return StoredNumber(str(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value).strip()
