"""Numbers as people write them: with decimal points or commas, and thousands set apart."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from .._tools.errors import InputError
from .._tools.types import Array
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


def parse_columns(table: Table, columns: list[int], decimal: str | None) -> list[Array]:
    """The columns as finite numbers. One decimal mark must fit them all."""
    if decimal is not None and decimal not in _OTHER:
        raise InputError(f"decimal must be '.' or ',', got {decimal!r}.")
    cells = {k: table.rows[k].str.replace("−", "-") for k in columns}
    fits = {k: {mark: cells[k].str.fullmatch(_pattern(mark)) for mark in _OTHER} for k in columns}
    for k in columns:
        if (cells[k] == "").any():
            table.refuse(k, cells[k] == "", "the value is missing. Fill it in or delete the row.")
        if (unreadable := ~(fits[k]["."] | fits[k][","])).any():
            table.refuse(k, unreadable, "{value} is not a number. Correct it or delete the row.")
    mark = decimal or _decimal_mark(table, cells, fits)
    parsed = []
    for k in columns:
        if not fits[k][mark].all():
            problem = f"{{value}} does not have the decimal mark {mark!r} of the other values."
            table.refuse(k, ~fits[k][mark], problem + " Write all numbers alike.")
        digits = cells[k].str.replace(f"[{_OTHER[mark]}{_SPACERS}]", "", regex=True)
        values = digits.str.replace(",", ".").astype(float)
        if not np.isfinite(values).all():
            table.refuse(k, ~np.isfinite(values), "{value} is too large. Correct it.")
        parsed.append(values.to_numpy())
    return parsed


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
        if doubtful.any() and not is_settled and not totals[_OTHER[mark]]:
            table.refuse(
                k,
                doubtful,
                "{value} may have a decimal mark or a thousands separator. "
                "Say which is the decimal mark: decimal=',' or decimal='.'.",
            )
    return mark
