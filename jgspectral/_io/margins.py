"""What people write around a table: footnotes below it, and remarks to its right."""

import itertools
import re

from .._tools.errors import InputError, warn
from .cells import Row, is_error, is_number_like

_MARK = "[*#†‡§¹²³]+"
_NOTE = rf"{_MARK}\s|(?i:(?:foot)?notes?|sources?|references?|remarks?)\s*:"


def footnotes(name: str, rows: dict[int, Row]) -> list[int]:
    """The numbers of the last rows, as far as they are notes and not data.

    A note begins with a mark such as * or with a word such as "Source:", or is a sentence that
    stands alone in its row. A short sentence could be a name, so it is left out with a warning.
    """

    def is_note(number: int) -> bool:
        first, *others = filter(None, rows[number])
        words, follows_gap = _count_words(first), number - 1 not in rows
        if re.match(_NOTE, first) or (re.match(_MARK, first) and (words > 2 or not others)):
            return True
        if others:  # commas may have split a sentence
            return follows_gap and words > 3 and not any(map(is_number_like, others))
        return words > (2 if follows_gap else 4) or bool(re.search(r"\w:( |$)", first))

    def is_text(number: int) -> bool:
        first, *others = filter(None, rows[number])
        return not (is_error(first) or is_number_like(first)) and (not others or is_note(number))

    tail = list(itertools.takewhile(is_text, reversed(rows)))[::-1]
    if len(tail) == len(rows):
        return []
    for place, number in enumerate(tail):
        if is_note(number):
            return tail[place:]
        if _count_words(text := "".join(rows[number])) > (2 if number - 1 in rows else 1):
            warn(
                f"{name}, row {number}: {text!r:.80} is taken for a footnote. If it is one, begin "
                "it with *, and if not, fill in its row."
            )
            return tail[place:]
    return []


def _count_words(text: str) -> int:
    return len(re.findall(r"[^\W\d_]{2,}", text))


def check_surplus(
    name: str, header: list[str], rows: dict[int, Row], width: int, delimiter: str
) -> None:
    """Refuse values beyond the last named column, unless they can only be remarks.

    ``width`` counts the cells of the header's row, the empty ones included. A longer row may have
    been shifted by a delimiter within a value, which shows in where its numbers are.
    """
    end = len(header)
    surplus = {number: row for number, row in rows.items() if any(row[end:])}
    if not surplus:
        return

    def pattern(row: Row) -> tuple[int, ...]:
        return tuple(k for k, cell in enumerate(row) if is_number_like(cell))

    usual = {pattern(row) for row in rows.values() if not any(row[end:])}
    bad = [k for k, row in surplus.items() if len(row) > width and pattern(row) not in usual]
    # A nearly full column has lost its name, or has been pushed out by row numbers.
    adjacent = {number: row for number, row in surplus.items() if row[end]}
    if len(adjacent) > len(rows) / 2:
        is_numbered = all(row[0] == str(k) for k, row in enumerate(rows.values(), 1))
        is_shifted = is_numbered and header[0]
        bad += [k for k, row in adjacent.items() if is_shifted or is_number_like(row[end])]
    if bad:
        quotes = f", or put quotes around any value that contains {delimiter!r}" * bool(delimiter)
        raise InputError(
            f"{name}, row {min(bad)}: there is a value beyond the last column, {header[-1]!r}, so "
            f"the values cannot be matched with their names. Name every column{quotes}."
        )
