"""Finding the tables in delimited text, a workbook or a DataFrame, whatever surrounds them."""

import csv
import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .._tools.errors import InputError
from . import cells, margins, workbook
from .cells import Row
from .header import Header, HeaderScorer, find_header, find_layout, trimmed
from .table import Source, Table
from .text import decode, read_bytes

SIZE_LIMIT = 200_000_000
_END = "\x1a"  # added as a last row, which goes missing if a quotation is never closed


class _Block(NamedTuple):
    """A header and its numbered rows, not yet checked."""

    source: str
    header: list[str] | None
    rows: dict[int, Row]
    delimiter: str = ""
    has_index: bool = False
    is_stacked: bool = False
    above: Row = ()  # the row above the header
    width: int = 0  # of the header's row, with its empty cells
    sheet: str | None = None


def read_tables(
    source: Source,
    score_header: HeaderScorer,
    *,
    name: str = "the DataFrame",
    sheet: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> list[Table]:
    """The tables whose header scores 1 or more, or else those that score best.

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
            found = _sheet_blocks(f"{name}, sheet {title!r}", rows, score_header, decimal)
            blocks += [block._replace(sheet=title) for block in found]
    elif sheet is not None:
        raise InputError(f"{source} is text, and has no sheet {sheet!r}. Leave sheet out.")
    else:
        name, text = str(source), decode(data, source, encoding)
        blocks = _text_blocks(name, text, score_header, delimiter, decimal)
    rated = [(score_header(block.header or []), block) for block in blocks if block.rows]
    if not rated:
        raise InputError(f"{name} has no rows of data. Give a table with some.")
    enough = min(1, max(rating for rating, _ in rated))
    chosen = [block for rating, block in rated if rating >= enough]
    if enough < 1:  # any sheet with numbers could be the one that is meant
        chosen = list(filter(_has_numbers, chosen)) or chosen[:1]
    return [_table(block, decimal) for block in chosen]


def _has_numbers(block: _Block) -> bool:
    return any(cells.is_number_like(cell) for row in block.rows.values() for cell in row)


def _text_blocks(
    name: str, text: str, score_header: HeaderScorer, delimiter: str | None, decimal: str | None
) -> list[_Block]:
    try:
        delimiter, header = find_layout(name, text, score_header, delimiter, decimal)
        *rows, last = cells.records(name, f"{text}\n{_END}", delimiter)
        if last != (_END,):
            raise csv.Error(f"a quotation in row {len(rows) + 1} never ends")
    except csv.Error as error:
        raise InputError(
            f"{name} is not a table: {error}. Look for a stray quotation mark."
        ) from None
    return list(_stacked(name, rows, header, delimiter))


def _sheet_blocks(
    name: str, rows: list[Row], score_header: HeaderScorer, decimal: str | None
) -> list[_Block]:
    header = find_header(rows, score_header)
    is_one_column = all(len(row) <= 1 for row in rows)
    if header.names and is_one_column and any(mark in header.names[0] for mark in ",;\t"):
        # Excel puts whole lines in column A when it opens text with another country's delimiter.
        lines = [row[0] if row else "" for row in rows]
        if not any(isinstance(line, cells.StoredNumber) for line in lines):
            return _text_blocks(name, "\n".join(lines), score_header, None, decimal)
    return list(_stacked(name, rows, header, ""))


def _stacked(name: str, rows: Sequence[Row], header: Header, delimiter: str) -> Iterator[_Block]:
    """Split the rows into the tables that are stacked in one file, as in a DATRAS exchange file.

    A row without numbers that begins as the header does repeats a header or is a new one. It is
    new only if the first column has a single value in the table above, as a type of record has.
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
    """Check a block, set its footnotes and remarks aside, and make it rectangular."""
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
    headings = [""]
    for cell in (*above, *[""] * end)[:end]:
        headings.append(cell or headings[-1])
    return Table(
        source=source,
        header=names,
        rows=rows,
        has_header=bool(header),
        has_row_names=len(names) > 1 and (has_index or not names[0]),
        delimiter=delimiter,
        decimal=decimal,
        is_stacked=is_stacked,
        headings=headings[begin + 1 :],
        sheet=sheet,
        footnotes=footnotes,
    )


def _refuse_swallowed_rows(block: _Block, width: int) -> None:
    """Refuse a cell that holds whole rows, because they lie between two stray quotation marks."""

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
