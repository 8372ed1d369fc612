"""Numbers as people write them: with decimal points or commas, and thousands set apart."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._tools.types import Array
from .cells import StoredNumber, is_blank
from .table import Table

if TYPE_CHECKING:
    import pandas as pd

_OTHER = {".": ",", ",": "."}
_SPACERS = " \u00a0\u202f'’"
_INFINITY = "(?i)[-+]?(?:inf(?:inity)?|∞)"
_EITHER_WAY = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"  # 1,234: a little over one, or over a thousand


def _pattern(mark: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:[{_OTHER[mark]}{_SPACERS}]\d{{3}})+"
    point = re.escape(mark)
    return rf"[-+]?(?:(?:\d+|{grouped})(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?"


def parse_columns(
    table: Table, columns: Sequence[int], *, missing: bool = False, infinite: bool = False
) -> list[Array]:
    """The columns as numbers. One decimal mark must fit them all, so parse them in one call.

    With ``missing``, an empty cell, NA or the like is NaN. With ``infinite``, Inf is allowed.
    """
    cells, fits, words = {}, {}, {}
    for k in columns:
        column = table.rows[k]
        if not missing and (column == "").any():
            table.refuse(k, column == "", "the value is missing. Fill it in or delete the row.")
        # Each spelling is looked at once, in the row where it first stands.
        text = column[~_is_stored(column)].drop_duplicates()
        text = text.str.replace("−", "-").str.replace("．", ".")
        fit = {mark: text.str.fullmatch(_pattern(mark)).astype(bool) for mark in _OTHER}
        is_number = fit["."] | fit[","]
        cells[k], fits[k] = text[is_number], {mark: fit[mark][is_number] for mark in _OTHER}
        others = text[~is_number]
        words[k] = {
            row: -np.inf if word[0] == "-" else np.inf
            for row, word in others.items()
            if infinite and re.fullmatch(_INFINITY, word)
        }
        words[k] |= {row: np.nan for row, word in others.items() if missing and is_blank(word)}
        unreadable = ~others.index.to_series().isin(words[k])
        _refuse(table, k, unreadable, "{value} is not a number. Correct it or delete the row.")
    mark = table.decimal or _decimal_mark(table, cells, fits)
    parsed = []
    for k in columns:
        problem = f"{{value}} does not have the decimal mark {mark!r} of the other values."
        _refuse(table, k, ~fits[k][mark], problem + " Write all numbers alike.")
        column, stored = table.rows[k], _is_stored(table.rows[k])
        digits = cells[k].str.replace(f"[{_OTHER[mark]}{_SPACERS}]", "", regex=True)
        numbers = digits.str.replace(",", ".").astype(float)
        meanings = dict(
            zip(
                column.loc[[*numbers.index, *words[k]]], [*numbers, *words[k].values()], strict=True
            )
        )
        values = column.map(meanings).to_numpy(float, copy=True)
        values[stored] = column[stored].astype(float)
        if not infinite and np.isinf(values).any():
            table.refuse(k, np.isinf(values), "{value} is too large. Correct it.")
        parsed.append(values)
    return parsed


def _is_stored(column: pd.Series) -> np.ndarray:
    return np.array([isinstance(cell, StoredNumber) for cell in column.to_numpy()], dtype=bool)


def _refuse(table: Table, column: int, bad: pd.Series, problem: str) -> None:
    """``bad`` marks only the first row of each spelling."""
    if bad.any():
        cells = table.rows[column]
        table.refuse(column, cells.isin(cells.loc[bad.index[bad]]) & ~_is_stored(cells), problem)


def _decimal_mark(
    table: Table, cells: dict[int, pd.Series], fits: dict[int, dict[str, pd.Series]]
) -> str:
    """The mark that the values which can be read only one way have. Doubt is an error."""
    proofs = {
        k: {mark: int((~fit[_OTHER[mark]]).sum()) for mark in _OTHER} for k, fit in fits.items()
    }
    totals = {mark: sum(proof[mark] for proof in proofs.values()) for mark in _OTHER}
    has_commas = any(column.str.contains(",").any() for column in cells.values())
    # Semicolons are what spreadsheets put between values where the comma is the decimal mark.
    by_custom = "," if table.delimiter == ";" and has_commas else "."
    mark = max(totals, key=totals.__getitem__) if any(totals.values()) else by_custom
    for k, column in cells.items():
        doubtful = column.str.fullmatch(_EITHER_WAY) & column.str.contains(
            _OTHER[mark], regex=False
        )
        is_settled = proofs[k][mark] or (table.delimiter == "," and totals["."])
        if not is_settled and not totals[_OTHER[mark]]:
            _refuse(
                table,
                k,
                doubtful,
                "{value} may have a decimal mark or a thousands separator. "
                "Say which is the decimal mark: decimal=',' or decimal='.'.",
            )
    return mark
