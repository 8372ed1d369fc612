"""Numbers as people write them: with decimal points or commas, and thousands set apart."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._tools.types import Array
from .cells import StoredNumber, is_missing
from .table import Table

if TYPE_CHECKING:
    import pandas as pd

_OTHER = {".": ",", ",": "."}
_SPACERS = " \u00a0\u202f'’"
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
    parsed, cells, fits = {}, {}, {}
    for k in columns:
        column = table.rows[k]
        if not missing and (column == "").any():
            table.refuse(k, column == "", "the value is missing. Fill it in or delete the row.")
        parsed[k] = np.full(len(column), np.nan)
        is_text = np.array([not isinstance(cell, StoredNumber) for cell in column], dtype=bool)
        parsed[k][~is_text] = column[~is_text].astype(float)
        text = column[is_text].str.replace("−", "-").str.replace("．", ".")
        fit = {mark: text.str.fullmatch(_pattern(mark)).astype(bool) for mark in _OTHER}
        is_number = fit["."] | fit[","]
        words = text[~is_number]
        endless = words.str.fullmatch("[-+]?(?:inf(?:inity)?|∞)", case=False).astype(bool)
        known = (endless & infinite) | (words.map(is_missing).astype(bool) & missing)
        _refuse(table, k, ~known, "{value} is not a number. Correct it or delete the row.")
        signs = np.where(words[endless].str.startswith("-"), -1, 1)
        parsed[k][column.index.isin(words.index[endless])] = signs * np.inf
        cells[k], fits[k] = text[is_number], {mark: fit[mark][is_number] for mark in _OTHER}
    mark = table.decimal or _decimal_mark(table, cells, fits)
    for k, values in parsed.items():
        problem = f"{{value}} does not have the decimal mark {mark!r} of the other values."
        _refuse(table, k, ~fits[k][mark], problem + " Write all numbers alike.")
        digits = cells[k].str.replace(f"[{_OTHER[mark]}{_SPACERS}]", "", regex=True)
        values[table.rows.index.isin(digits.index)] = digits.str.replace(",", ".").astype(float)
        if not infinite and np.isinf(values).any():
            table.refuse(k, np.isinf(values), "{value} is too large. Correct it.")
    return [parsed[k] for k in columns]


def _refuse(table: Table, column: int, bad: pd.Series, problem: str) -> None:
    """``bad`` covers only some of the rows."""
    if bad.any():
        table.refuse(column, table.rows.index.isin(bad.index[bad]), problem)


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
