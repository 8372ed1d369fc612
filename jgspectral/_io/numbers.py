"""Numbers as people write them: with decimal points or commas, and thousands set apart."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from .._tools.types import Array
from .cells import StoredNumber, is_blank
from .table import Table

_OTHER = {".": ",", ",": "."}
_GLYPHS = {".": ".．", ",": ","}  # with the full-width point of East Asian keyboards
_SPACERS = " \u00a0\u202f'’"
_SIGN = "[-+−]?"
_INFINITY = f"(?i){_SIGN}(?:inf(?:inity)?|∞)"


def parse_columns(
    table: Table, columns: Sequence[int], *, missing: bool = False, infinite: bool = False
) -> list[Array]:
    """The columns as numbers. One decimal mark must fit them all, so parse them in one call.

    With ``missing``, an empty cell, NA or the like is NaN. With ``infinite``, Inf is allowed.
    """
    readable: dict[int, dict[str, set[str]]] = {}  # by column and then by decimal mark
    words: dict[int, dict[str, float]] = {}
    for k in columns:
        texts = {cell for cell in table.rows[k].to_numpy() if not isinstance(cell, StoredNumber)}
        if not missing:
            _refuse(table, k, texts & {""}, "the value is missing. Fill it in or delete the row.")
        readable[k] = {mark: set(filter(_pattern(mark).fullmatch, texts)) for mark in _OTHER}
        others = texts.difference(*readable[k].values())
        words[k] = {word: np.nan for word in others if missing and is_blank(word)}
        for word in (word for word in others if infinite and re.fullmatch(_INFINITY, word)):
            words[k][word] = -np.inf if word[0] in "-−" else np.inf
        problem = "{value} is not a number. Correct it or delete the row."
        _refuse(table, k, others - words[k].keys(), problem)
    mark = table.decimal or _decimal_mark(table, readable)
    points, separators = _GLYPHS[mark], _GLYPHS[_OTHER[mark]]
    standard = str.maketrans(f"−{points}", "-" + "." * len(points), separators + _SPACERS)
    parsed = []
    for k in columns:
        problem = f"{{value}} does not have the decimal mark {mark!r} of the other values."
        unlike = readable[k][_OTHER[mark]] - readable[k][mark]
        _refuse(table, k, unlike, f"{problem} Write all numbers alike.")
        numbers = words[k] | {text: float(text.translate(standard)) for text in readable[k][mark]}
        cells = table.rows[k].to_numpy()
        values = np.array([float(c) if isinstance(c, StoredNumber) else numbers[c] for c in cells])
        if not infinite:
            table.refuse(k, np.isinf(values), "{value} is too large. Correct it.")
        parsed.append(values)
    return parsed


def _pattern(mark: str) -> re.Pattern[str]:
    """A number with this decimal mark. The other mark may set its thousands apart."""
    point = f"[{_GLYPHS[mark]}]"
    grouped = rf"[1-9]\d{{0,2}}(?:[{_GLYPHS[_OTHER[mark]]}{_SPACERS}]\d{{3}})+"
    return re.compile(rf"{_SIGN}(?:(?:\d+|{grouped})(?:{point}\d*)?|{point}\d+)(?:[eE]{_SIGN}\d+)?")


def _refuse(table: Table, column: int, texts: Collection[str], problem: str) -> None:
    if texts:
        bad = [not isinstance(cell, StoredNumber) and cell in texts for cell in table.rows[column]]
        table.refuse(column, np.array(bad), problem)


def _decimal_mark(table: Table, readable: dict[int, dict[str, set[str]]]) -> str:
    """The mark of most values that can be read only one way. An ambiguous column is an error."""
    proofs = {
        k: {mark: len(texts[mark] - texts[other]) for mark, other in _OTHER.items()}
        for k, texts in readable.items()
    }
    totals = {mark: sum(proof[mark] for proof in proofs.values()) for mark in _OTHER}
    has_commas = any("," in text for texts in readable.values() for text in texts[","])
    # Semicolons are what spreadsheets put between values where the comma is the decimal mark.
    by_custom = "," if table.delimiter == ";" and has_commas else "."
    mark = max(totals, key=totals.__getitem__) if any(totals.values()) else by_custom
    for k, texts in readable.items():
        is_settled = proofs[k][mark] or (table.delimiter == "," and totals["."])
        if not is_settled and not totals[_OTHER[mark]]:
            ambiguous = rf"{_SIGN}[1-9]\d{{0,2}}[{_GLYPHS[_OTHER[mark]]}]\d{{3}}"  # such as 1,234
            bad = set(filter(re.compile(ambiguous).fullmatch, texts[mark]))
            remedy = "Say which is the decimal mark: decimal=',' or decimal='.'."
            problem = "{value} may have a decimal mark or a thousands separator."
            _refuse(table, k, bad, f"{problem} {remedy}")
    return mark
