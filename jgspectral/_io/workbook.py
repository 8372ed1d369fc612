"""The cells of an Excel workbook, as text.

Only cells that hold something are visited, so that a stray one far from the table costs nothing.
"""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from contextlib import closing
from typing import Any

from .._tools import checks
from .._tools.errors import InputError
from . import cells
from .cells import ErrorCell, Row

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_UNPACKED = 1_000_000_000
_MOST_COMPRESSION = 100  # real workbooks unpack to about ten times their size
_MOST_ROWS = 1_048_576  # as in Excel

_Sheet = dict[int, dict[int, str]]
"""The cells that are not empty, by row and then by column, both counted from 1."""


def is_workbook(data: bytes) -> bool:
    """Judge by content, since many an .xls is text and many a workbook has been renamed."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_sheets(name: str, data: bytes, sheet: str | None) -> dict[str, list[Row]]:
    """The rows of the named sheet, or of each visible one. Formulas give their saved values."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            read = _read_xlsx if data.startswith(_ZIP) and _is_xlsx(data) else _read_with_pandas
            sheets = read(name, data, sheet)
        if not any(sheets.values()):
            raise ValueError("it is empty, or in the format Strict Open XML")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can fail in any layer of the libraries
        cause = "its format is not .xlsx" if isinstance(error, ImportError | KeyError) else error
        raise InputError(
            f"{name} is not a text file, and cannot be read as a workbook: {cause}. "
            "Save it as .xlsx without a password, or as CSV."
        ) from None
    return {title: _as_rows(name, filled) for title, filled in sheets.items()}


def _is_xlsx(data: bytes) -> bool:
    """Whether a zip archive is in Excel's format. One that unpacks to too much is an error."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limit = min(_MOST_UNPACKED, max(10_000_000, _MOST_COMPRESSION * len(data)))
        if sum(part.file_size for part in archive.infolist()) > limit:
            raise ValueError(f"it unpacks to over {checks.byte_size(limit)}")
        return "xl/workbook.xml" in archive.namelist()


def _titles(name: str, titles: list[str], visible: list[str], sheet: str | None) -> list[str]:
    if sheet is None or not titles:
        return visible or titles
    if found := [title for title in titles if cells.normalized(title) == cells.normalized(sheet)]:
        return found[:1]
    raise InputError(f"{name} has no sheet {sheet!r}. Choose from: {', '.join(titles)}.")


def _read_xlsx(name: str, data: bytes, sheet: str | None) -> dict[str, _Sheet]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
    with closing(book), zipfile.ZipFile(io.BytesIO(data)) as archive:
        # Programs that cannot compute a formula save 0 for it, and ask Excel to recompute.
        is_stale = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
        titles = [each.title for each in book.worksheets]
        visible = [title for title in titles if book[title].sheet_state == "visible"]
        return {
            title: _read_sheet(name, book[title], zero_is_unsaved=bool(is_stale))
            for title in _titles(name, titles, visible, sheet)
        }


def _read_sheet(name: str, sheet: Any, *, zero_is_unsaved: bool) -> _Sheet:
    """Use openpyxl's parser directly, since its worksheets create every cell of their range."""
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> dict[str, Any]:
            cell = super().parse_cell(element)
            if (formula := element.findtext(FORMULA_TAG)) is not None:
                saved = element.findtext(VALUE_TAG)
                is_saved = saved or (saved == "" and element.get("t") == "str")
                if not is_saved or (zero_is_unsaved and saved == "0"):
                    cell.update(value=f"={formula}", data_type="e")
            return cell

    book, filled = sheet.parent, _Sheet()
    with sheet._get_source() as xml:
        parser = Parser(xml, sheet._shared_strings, True, book.epoch, book._date_formats)
        for number, row in parser.parse():
            if not 0 < number <= _MOST_ROWS:
                raise ValueError(f"it has a row {number:,}")
            for cell in row:
                if text := cells.as_text(cell["value"]):
                    if cell["data_type"] == "e":
                        text = ErrorCell(text)
                        text.address = f"{get_column_letter(cell['column'])}{number}"
                    filled.setdefault(number, {})[cell["column"]] = text
    if parser.merged_cells:
        _fill_merged(name, filled, [each.bounds for each in parser.merged_cells.mergeCell])
    return filled


def _fill_merged(name: str, sheet: _Sheet, ranges: Iterable[tuple[int, int, int, int]]) -> None:
    """Give the cells of each merged range the value of its first.

    Rows and columns with no value of their own stay empty, since they were merged only for the
    layout. Text is filled downwards but not sideways, where it is a title or a note.
    """
    rows, columns = sorted(sheet), _used_columns(name, sheet)
    for left, top, right, bottom in ranges:
        if (value := sheet.get(top, {}).get(left)) is None:
            continue
        if not (cells.is_number_like(value) or cells.is_error(value)):
            right = left
        if not isinstance(value, ErrorCell):
            is_stored = isinstance(value, cells.StoredNumber)
            value = cells.MergedNumber(value) if is_stored else cells.Merged(value)
        for row in rows[bisect_left(rows, top) : bisect_right(rows, bottom)]:
            for column in columns[bisect_left(columns, left) : bisect_right(columns, right)]:
                if (row, column) != (top, left):
                    sheet[row][column] = value


def _read_with_pandas(name: str, data: bytes, sheet: str | None) -> dict[str, _Sheet]:
    """Read other formats, such as .xls and .ods, if pandas finds a package for them."""
    import pandas as pd

    sheets = {}
    with pd.ExcelFile(io.BytesIO(data)) as book:
        for title in _titles(name, book.sheet_names, [], sheet):
            frame = pd.read_excel(book, title, header=None, dtype=object, na_filter=False)
            values = frame.where(frame.notna(), "#N/A").to_numpy()  # pandas gives errors as NaN
            sheets[title] = {
                number: {k: text for k, text in enumerate(map(cells.as_text, row), 1) if text}
                for number, row in enumerate(values, 1)
            }
    return sheets


def _used_columns(name: str, sheet: _Sheet) -> list[int]:
    columns = sorted({column for row in sheet.values() for column in row})
    cells.check_padding(name, len(sheet), len(columns), sum(map(len, sheet.values())))
    return columns


def _as_rows(name: str, sheet: _Sheet) -> list[Row]:
    """All rows, of which the empty ones have no cells. A run of empty columns becomes one."""
    used = _used_columns(name, sheet)
    columns = sorted({*used, *(column - 1 for column in used[1:])})
    rows: list[Row] = [()] * max(sheet, default=0)
    while sheet:  # emptied on the way, so that a large sheet is not in memory twice
        number, row = sheet.popitem()
        rows[number - 1] = tuple(row.get(column, "") for column in columns)
    return rows
