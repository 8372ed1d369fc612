"""Columns that say how the others are to be read: units, and the codes of ICES DATRAS."""

import re
from collections.abc import Callable

import numpy as np

from .._io.cells import is_missing, normalized
from .._io.table import Table
from .._tools.errors import InputError
from .._tools.types import Array
from . import names
from .names import CENTIMETRES, GRAMS, alphanumeric

# For each LngtCode, the unit of LngtClass and the width of a class, both in centimetres.
_LENGTH_CODES = {".": (0.1, 0.1), "0": (0.1, 0.5), "1": (1, 1), "2": (1, 2), "5": (1, 5)}
_UNIT_WORD = "unit[eés]?|uom|unidad|einheit"
_IDLE_WORD = "of|measure(?:ment)?|name|code|type|label|reported|original|raw"


def datras_columns(table: Table, columns: dict[str, int]) -> dict[str, int]:
    """The length code and the subsampling factor, where the chosen columns depend on them."""
    header = [alphanumeric(name) for name in table.header]
    found: dict[str, int] = {}
    for role, own, other, pattern in (
        ("length", "lngtclass?|lengthclass", "length_code", "lngtcode|lengthcode"),
        ("count", "hlnoatlngt|numberatlength", "subfactor", "subfactor|subsamplingfactor"),
    ):
        if role in columns and re.fullmatch(own, header[columns[role]]):
            for k, name in enumerate(header):
                if re.fullmatch(pattern, name):
                    found[other] = k
    return found


def coded_lengths(table: Table, column: int) -> tuple[Array, Array]:
    """Each row's unit of length and width of class, in centimetres."""
    codes = table.rows[column].str.replace(r"(?<=\d)[.,]0+$", "", regex=True)
    unknown = ~codes.isin(_LENGTH_CODES)
    table.refuse(column, unknown, "{value} is none of the length codes '.', 0, 1, 2 and 5.")
    unit, width = np.transpose([_LENGTH_CODES[code] for code in codes])
    return unit, width


def units_of_kind(has_lengths: bool) -> tuple[dict[str, float], Callable[[str], bool]]:
    """The table of units of length or of mass, and the test for a column name of that kind."""
    return (CENTIMETRES, names.is_of_length) if has_lengths else (GRAMS, names.is_of_mass)


def is_unit_name(name: str) -> bool:
    return names.has_word(name, rf"\w*(?:{_UNIT_WORD})(?:{_IDLE_WORD})?")


def subject_of(name: str) -> str:
    """The quantity in the name of a column of units: weight for ``weight_unit``."""
    return re.sub(f"{_UNIT_WORD}|{_IDLE_WORD}", "", alphanumeric(name))


def split_unit(cell: str) -> tuple[str, str]:
    """The symbol that a cell begins with, if any, and the rest: ``mg DW`` is mg and dw."""
    first, *rest = re.split(r"\b(?=[ /(])", normalized(cell), maxsplit=1)
    symbol = names.unit_symbol(first)
    return symbol, "".join(rest).strip() if symbol else normalized(cell)


def unit_column(table: Table, size: int, has_lengths: bool) -> int | None:
    """The column that gives the unit of the sizes row by row, unless their name has one."""
    (own, is_own), foreign = units_of_kind(has_lengths), units_of_kind(not has_lengths)[0]
    if names.unit(table.header[size]) in own:
        return None
    header, found = [alphanumeric(name) for name in table.header], []
    for k, name in enumerate(table.header):
        if k == size or not (is_unit_name(name) or split_unit(table.rows[k].iloc[0])[0]):
            continue
        cells, subject = table.rows[k].unique(), subject_of(name)
        symbols = {split_unit(cell)[0] for cell in cells}
        if not is_unit_name(name):  # a G, an M or an MG is more likely a code than a unit
            is_plain = len({split_unit(cell)[1] for cell in cells}) == 1
            is_spelt = any(re.match(r"[^\W\dA-Z]{2}", cell) for cell in cells)
            if symbols <= own.keys() and is_plain and is_spelt:
                found.append(k)
        elif subject and subject == header[size]:
            return k
        elif subject and subject in header:
            continue  # the unit of another column
        elif subject in ("", "size", "bin"):
            if symbols & own.keys() or (
                symbols & foreign.keys() and not is_own(table.header[size])
            ):
                found.append(k)
        elif is_own(name) or is_own(subject):
            found.append(k)
    if len(found) > 1 and any(table.rows[k].nunique() > 1 for k in found):
        listed = " and ".join(repr(table.header[k]) for k in found)
        raise InputError(
            f"{table.source}: {listed} could each give the unit of {table.header[size]!r}. "
            f"Call the right one '{table.header[size]} unit'."
        )
    return found[0] if found else None


def unit_factors(table: Table, column: int, has_lengths: bool) -> tuple[Array | float, str]:
    """The factors that convert mixed units, and a note. A single unit is left as it is."""
    own, foreign = units_of_kind(has_lengths)[0], units_of_kind(not has_lengths)[0]
    cells, name = table.rows[column], table.header[column]
    parts = {cell: split_unit(cell) for cell in cells.unique()}
    # Dry and wet grams do not convert, so what follows the unit must be the same throughout.
    is_alike = len({rest for symbol, rest in parts.values() if symbol}) == 1
    symbols = {
        cell: symbol if symbol and (is_alike or not rest) else normalized(cell)
        for cell, (symbol, rest) in parts.items()
    }
    remedy = "Name masses with mass, and lengths with length and length_weight=(a, b)."
    problem = f"{{value}} is not a unit of {'length' if has_lengths else 'mass'}. {remedy}"
    table.refuse(column, cells.map(symbols).isin(foreign), problem)
    present = sorted(set(symbols.values()))
    if len(present) == 1:
        return 1.0, "" if is_missing(present[0]) else f"The unit is {present[0]}, by {name!r}."
    remedy = f"Use {', '.join(own)}, or select one unit with where."
    problem = f"the units differ, and {{value}} is not known. {remedy}"
    table.refuse(column, ~cells.map(symbols).isin(own), problem)
    target = "cm" if has_lengths else "g"
    note = f"Converted {' and '.join(present)} to {target}, by {name!r}."
    return cells.map(symbols).map(own).to_numpy(float), note
