"""A table of strings from delimited text, a workbook or a DataFrame, whatever surrounds it."""

from __future__ import annotations

import csv
import itertools
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, TypeAlias

import numpy as np

from .._tools.errors import InputError
from . import cells, margins, workbook
from .cells import Row
from .header import Header, Recogniser, find_header, find_layout, trimmed
from .text import decode, read_bytes

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
SIZE_LIMIT = 200_000_000
_END = "\x1a"  # a last row, which a quotation mark that is never closed would swallow


@dataclass(frozen=True)
class Table:
    """The rows below the header, less blank ones, indexed by their number in the source.

    The cells are stripped strings, and the columns are numbered from 0. Without ``has_header``,
    the columns are called "1", "2" and so on. With ``has_row_names``, column 0 is R's row names or
    a DataFrame's index, and its name is mostly empty. ``source`` names the table in messages,
    and ``is_stacked`` says that other tables lie above or below it. ``headings`` has, for each
    column, the text right above its name, or else the nearest to the left of that. ``footnotes``
    has the numbers of the rows that were left out as notes.
    """

    source: str
    header: list[str]
    rows: pd.DataFrame
    has_header: bool
    has_row_names: bool
    delimiter: str
    decimal: str | None
    is_stacked: bool
    headings: list[str]
    sheet: str | None
    footnotes: list[int]

    def refuse(self, column: int, bad: Any, problem: str) -> NoReturn:
        """Name the first of the cells marked ``bad``. ``problem`` may quote it as {value}."""
        row, others = self.rows.index[bad.argmax()], int(bad.sum()) - 1
        more = f" ({others:,} more in this column.)" if others else ""
        if cells.is_error(cell := self.rows[column][row]):
            where = f"the cell {cell.address}" if isinstance(cell, cells.ErrorCell) else "the cell"
            problem = f"{where} has the error {{value}}. Correct it, or clear the cell."
            if cell.startswith("="):
                problem = (
                    f"{where} has the formula {{value}} without a saved value. Open the file in a "
                    "spreadsheet program, recalculate and save it, or type the value in."
                )
        problem = problem.replace("{value}", repr(cell))
        name = repr(self.header[column]) if self.header[column] else column + 1
        raise InputError(f"{self.source}, row {row}, column {name}: {problem}{more}")

    def refuse_merged(self, column: int) -> None:
        """For a column of amounts, where a merged value may be each row's or their sum."""
        merged = np.array([isinstance(cell, cells.Merged) for cell in self.rows[column].to_numpy()])
        if merged.any():
            problem = "the merged cell {value} may be that of each row, or of them all together."
            self.refuse(column, merged, f"{problem} Unmerge it, and give each row its value.")


class _Block(NamedTuple):
    """A header and its numbered rows, not yet checked."""

    source: str
    header: list[str] | None
    rows: dict[int, Row]
    delimiter: str = ""
    has_index: bool = False
    is_stacked: bool = False
    above: Row = ()
    width: int = 0
    sheet: str | None = None


def only_table(tables: Sequence[Table], remedy: str) -> Table:
    """The single table in the list. Several are an error, which ends with ``remedy``."""
    if len(tables) > 1:
        first, second = (
            f"{table.source} from row {table.rows.index[0] - table.has_header}"
            for table in tables[:2]
        )
        raise InputError(f"There are two tables to choose from: {first} and {second}. {remedy}")
    return tables[0]


def read_tables(
    source: Source,
    recognise: Recogniser,
    *,
    name: str = "the DataFrame",
    sheet: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> list[Table]:
    """The tables whose header ``recognise`` rates 1 or more, or else the one it rates best.

    There can be several: on the sheets of a workbook, or stacked under headers that begin alike.
    The caller has to check the header, since a table is returned even if none was recognised.
    ``name`` stands for a DataFrame in messages, where its rows count from 0.
    """
    import pandas as pd

    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', got {decimal!r}.")
    if delimiter is not None and not (isinstance(delimiter, str) and len(delimiter) == 1):
        raise InputError(f"delimiter must be one character, such as ';', got {delimiter!r}.")
    if isinstance(source, pd.DataFrame | pd.Series):
        header, rows, has_index = cells.frame_cells(pd.DataFrame(source))
        numbered = {k: row for k, row in enumerate(rows) if any(row)}
        blocks = [_Block(name, header, numbered, has_index=has_index, width=len(header or ()))]
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"A table must be a path or a DataFrame, got {source!r:.80}.")
    elif workbook.is_workbook(data := read_bytes(source, limit=SIZE_LIMIT)):
        name, blocks = str(source), []
        for title, rows in workbook.read_sheets(name, data, sheet).items():
            found = _sheet_blocks(f"{name}, sheet {title!r}", rows, recognise, decimal)
            blocks += [block._replace(sheet=title) for block in found]
    elif sheet is not None:
        raise InputError(f"{source} is text, and has no sheet {sheet!r}. Leave sheet out.")
    else:
        name, text = str(source), decode(data, source, encoding)
        blocks = _text_blocks(name, text, recognise, delimiter, decimal)
    rated = [(recognise(block.header or []), block) for block in blocks if block.rows]
    if not rated:
        raise InputError(f"{name} has no rows of data. Give a table with some.")
    enough = min(1, max(rating for rating, _ in rated))
    chosen = [block for rating, block in rated if rating >= enough]
    # Sheets that are rated alike all count, since any of them could be the one that is meant.
    return [_table(block, decimal) for block in chosen if enough == 1 or _has_numbers(block)] or [
        _table(chosen[0], decimal)
    ]


def _has_numbers(block: _Block) -> bool:
    return any(cells.is_number_like(cell) for row in block.rows.values() for cell in row)


def _text_blocks(
    name: str, text: str, recognise: Recogniser, delimiter: str | None, decimal: str | None
) -> list[_Block]:
    try:
        delimiter, header = find_layout(name, text, recognise, delimiter, decimal)
        *rows, last = cells.records(name, f"{text}\n{_END}", delimiter)
        if last != (_END,):
            raise csv.Error(f"a quotation in row {len(rows) + 1} never ends")
    except csv.Error as error:
        raise InputError(
            f"{name} is not a table: {error}. Look for a stray quotation mark."
        ) from None
    return list(_stacked(name, rows, header, delimiter))


def _sheet_blocks(
    name: str, rows: list[Row], recognise: Recogniser, decimal: str | None
) -> list[_Block]:
    header = find_header(rows, recognise)
    is_one_column = all(len(row) <= 1 for row in rows)
    if header.names and is_one_column and any(mark in header.names[0] for mark in ",;\t"):
        # Excel puts whole lines in column A when it opens text with another country's delimiter.
        lines = [row[0] if row else "" for row in rows]
        if not any(isinstance(line, cells.StoredNumber) for line in lines):
            return _text_blocks(name, "\n".join(lines), recognise, None, decimal)
    return list(_stacked(name, rows, header, ""))


def _stacked(name: str, rows: Sequence[Row], header: Header, delimiter: str) -> Iterator[_Block]:
    """A row without numbers that begins as the header does resumes a table, or starts one.

    It starts one only where the first column tells the tables apart, as a type of record does.
    """
    first = header.names[0].casefold() if header.names and len(header.names) > 1 else None
    current: dict[int, Row] = {}
    tables = {tuple(header.names or ()): current}
    for k in range(header.start, len(rows)):
        if not any(row := rows[k]):
            continue
        begins_alike = first and row[0].casefold() == first and any(row[1:])
        if begins_alike and not any(map(cells.is_number_like, row)):
            names = tuple(trimmed(row))
            if names in tables or len({above[0].casefold() for above in current.values()}) <= 1:
                current = tables.setdefault(names, {})
                continue
        current[k + 1] = row
    above = rows[header.start - 2] if header.names and header.start > 1 else ()
    width, is_stacked = len(rows[header.start - 1]) if header.names else 0, len(tables) > 1
    for names, numbered in tables.items():
        own_width = len(names) if is_stacked and delimiter else width
        yield _Block(
            name, list(names) or None, numbered, delimiter, False, is_stacked, above, own_width
        )


def _table(block: _Block, decimal: str | None) -> Table:
    import pandas as pd

    source, header, numbered, delimiter, has_index, is_stacked, above, width, sheet = block
    footnotes = margins.footnotes(source, numbered)
    for number in footnotes:
        del numbered[number]
    if header:
        margins.check_surplus(source, header, numbered, width, delimiter)
        if sum(any(row[len(header) :][:1]) for row in numbered.values()) > len(numbered) / 2:
            header = [*header, ""]  # a column without a name can still hold labels or units
    end = len(header) if header else max(len(trimmed(row)) for row in numbered.values())
    if delimiter:
        _refuse_swallowed_rows(block, end)
    kept = {number: row[:end] for number, row in numbered.items() if any(row[:end])}
    if not kept:
        raise InputError(f"{source} has no rows of data. Give a table with some.")
    cells.check_padding(source, len(kept), end, sum(map(len, kept.values())))
    padded = [row + ("",) * (end - len(row)) for row in kept.values()]
    begin = next(k for k in range(end) if (header and header[k]) or any(row[k] for row in padded))
    rows = pd.DataFrame(padded, index=list(kept), dtype=object)
    rows = rows.iloc[:, begin:].set_axis(range(end - begin), axis=1)
    names = header[begin:] if header else [str(k + 1) for k in rows]
    headings = list(itertools.accumulate([*above, *[""] * end], _own_or_left))
    return Table(
        source=source,
        header=names,
        rows=rows,
        has_header=bool(header),
        has_row_names=len(names) > 1 and (has_index or not names[0]),
        delimiter=delimiter,
        decimal=decimal,
        is_stacked=is_stacked,
        headings=headings[begin:end],
        sheet=sheet,
        footnotes=footnotes,
    )


def _own_or_left(left: str, own: str) -> str:
    return own or left


def _refuse_swallowed_rows(block: _Block, width: int) -> None:
    """Between two stray quotation marks, whole rows would pass for one cell."""

    def holds_rows(cell: str) -> bool:
        if "\n" not in cell or cell.count(block.delimiter) < width - 1:
            return False
        return any(map(cells.is_number_like, re.split(f"[\n{re.escape(block.delimiter)}]", cell)))

    for number, row in block.rows.items():
        if "\n" in "".join(row) and any(map(holds_rows, row)):
            raise InputError(
                f"{block.source}, row {number}: a quoted value runs on into the rows below. "
                "Look for a stray quotation mark."
            )
