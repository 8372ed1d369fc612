"""Where a table's header is, and what separates its columns."""

import csv
import itertools
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .cells import Row, is_missing, is_number_like, records

HeaderScorer = Callable[[list[str]], float]
"""Scores a row as a header. 1 or more (or True): it names all that is needed. Between 0 and 1: it
names some. 0: nothing is known. Negative: it only annotates the header, as a row of units does."""

_HEAD = 100  # rows in which the header is sought


class Header(NamedTuple):
    """The column ``names`` if there are any, and the index of the first row below them.

    Of two candidates, the one with the greater ``score`` is the header. It holds the caller's
    score, whether numbers follow, and the number of columns.
    """

    names: list[str] | None
    start: int
    score: tuple[float, ...] = ()


def trimmed(row: Row) -> list[str]:
    """The row without its trailing empty cells."""
    return list(row[: max((k + 1 for k, cell in enumerate(row) if cell), default=0)])


def find_layout(
    name: str, text: str, score_header: HeaderScorer, delimiter: str | None, decimal: str | None
) -> tuple[str, Header]:
    """The delimiter under which the best header is found, and that header."""
    head = text[:1_000_000]
    heads = {}
    choices: dict[str, Header] = {}
    for mark in [delimiter] if delimiter else ["\t", ";", ",", "|", " "]:
        quoted = bool(re.search(rf'\n"[^"\n]*"{re.escape(mark)}\S', head))
        is_last_resort = mark == " " and not delimiter and not quoted
        if is_last_resort and any(header.score[0] for header in choices.values()):
            break  # spaces separate columns only where nothing else does
        try:
            heads[mark] = list(itertools.islice(records(name, head, mark), _HEAD))
        except csv.Error:
            if mark in head:
                raise
            continue  # without its real delimiter, a long line is too much for one cell
        header = find_header(heads[mark], score_header, mark, quoted)
        if not delimiter and re.fullmatch(r"[^,;\n]+[,;]+", "\n".join(header.names or ())):
            continue  # one column, with a delimiter at the end of each line
        if header.score and (header.score[0] or not is_last_resort):
            choices[mark] = header
    for mark, rows in heads.items():
        filled = [trimmed(row) for row in rows if any(row)]
        is_even = len({len(row) for row in filled}) == 1 and len(filled[0]) > 1
        is_known = mark in choices and choices[mark].score[0]
        if is_even and mark != decimal and not is_known and all(map(_is_numeric, filled)):
            return mark, Header(None, 0)
    return max(
        choices.items(),
        key=lambda choice: choice[1].score,
        default=(delimiter or "\t", Header(None, 0)),
    )


def find_header(
    rows: Sequence[Row], score_header: HeaderScorer, delimiter: str = "", quoted: bool = False
) -> Header:
    """Find the first row that names all that is needed and has numbers below it, or else the best.

    No row of data is ever taken for a title. A table that begins with numbers has no header.
    """
    rated = [(k, row, score_header(trimmed(row))) for k, row in enumerate(rows[:_HEAD]) if any(row)]
    rated = [entry for entry in rated if entry[2] >= 0]
    best = Header(None, 0)
    after_number = False  # a lone number can be the title of a table, but not of a list
    for place, (k, row, known) in enumerate(rated):
        names, rest = trimmed(row), [entry[1] for entry in rated[place + 1 :]]
        below = rest[0] if rest else ()
        if _is_numeric(row) and known < 1:
            if len(names) > 1 or after_number:
                break
            after_number = True
            continue
        if after_number and (len(names) == 1 or not known):
            continue
        # A row looks like data if it has a number above a number, or any number if it is the last.
        under = below or row
        is_like_data = any(
            is_number_like(a) and is_number_like(b) for a, b in zip(row, under, strict=False)
        )
        # A table that follows a block of metadata can have a number, such as a year, for a name.
        starts_anew = (
            known >= 1 and k > 0 and not any(rows[k - 1]) and _numbers(below) > _numbers(row)
        )
        if is_like_data and not starts_anew and best.score and _is_settled(best, len(names)):
            continue  # a value such as "N" is no column name
        if delimiter and _omits_row_names(row, rest, delimiter, quoted):
            names.insert(0, "")
        has_data = any(map(is_number_like, below))
        # Of lone unknown words the first is the header, and the others are bad values.
        width = min(len(names), max(1, len(below)))
        score = known, has_data and (known > 0 or len(names) > 1), width
        if score > best.score:
            is_header = known or not (is_like_data and has_data)
            best = Header(names, k + 1, score) if is_header else Header(None, k, score)
        if has_data and known >= 1:
            break
    return best


def _is_settled(header: Header, width: int) -> bool:
    """Whether a candidate is a header rather than a title, given the width of a later row."""
    known, has_data, own_width = header.score
    return bool(known >= 1 or has_data) and own_width >= width


def _numbers(row: Row) -> int:
    return sum(map(is_number_like, row))


def _is_numeric(row: Sequence[str]) -> bool:
    return all(is_number_like(cell) or is_missing(cell) for cell in row)


def _omits_row_names(header: Row, rows: list[Row], delimiter: str, quoted: bool) -> bool:
    """Whether the header is one cell short because R's write.table gave the row names none."""
    if not rows or any(len(row) != len(header) + 1 for row in rows):
        return False
    names = [row[0] for row in rows]
    if len(set(names)) < len(names) or not all(names) or not any(row[-1] for row in rows):
        return False
    if quoted or set(names) == set(header):
        return True
    # Without quotes, the extra cell may come from a decimal comma or a space within a value.
    if len(header) == 1 and delimiter in ", ":
        return False
    if delimiter == "," and not any(re.fullmatch(r"\d*\.\d+", c) for row in rows for c in row[1:]):
        return False
    is_counting = names == [str(k + 1) for k in range(len(names))]
    return is_counting or (delimiter != " " and not any(map(is_number_like, names)))
