"""Columns that say how the others are to be read: units, and the codes of ICES DATRAS."""

import re

import numpy as np

from .._io.cells import is_missing, plain
from .._io.table import Table
from .._tools.errors import InputError
from .._tools.types import Array
from . import names
from .names import CENTIMETRES, GRAMS, letters
from .rows import marked

# For each LngtCode, the unit of LngtClass and the width of a class, both in centimetres.
_LENGTH_CODES = {".": (0.1, 0.1), "0": (0.1, 0.5), "1": (1, 1), "2": (1, 2), "5": (1, 5)}
_UNIT_WORD = "unit[eés]?|uom|unidad|einheit"


def datras_columns(table: Table, columns: dict[str, int]) -> dict[str, int]:
    """The length code and the subsampling factor, where the chosen columns depend on them."""
    header = [letters(name) for name in table.header]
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
    if (unknown := ~codes.isin(_LENGTH_CODES)).any():
        table.refuse(column, unknown, "{value} is none of the length codes '.', 0, 1, 2 and 5.")
    unit, width = np.transpose([_LENGTH_CODES[code] for code in codes])
    return unit, width


def unit_column(table: Table, size: int, of_lengths: bool) -> int | None:
    """The column that gives the unit of the sizes row by row, if there is one."""
    own, foreign = (CENTIMETRES, GRAMS) if of_lengths else (GRAMS, CENTIMETRES)
    is_own = names.is_of_length if of_lengths else names.is_of_mass
    header, found = [letters(name) for name in table.header], []
    for k, name in enumerate(table.header):
        is_named = names.has_word(name, rf"\w*(?:{_UNIT_WORD})")
        if k == size or not (is_named or names.unit_symbol(table.rows[k].iloc[0])):
            continue
        cells = table.rows[k].unique()
        symbols = {names.unit_symbol(cell) for cell in cells}
        subject = re.sub(f"(?:{_UNIT_WORD})(?:of(?:measure(?:ment)?)?)?", "", header[k])
        if not is_named:  # a G, an M or an MG is more likely a code than a unit
            if symbols <= own.keys() and any(len(cell) > 1 and cell.islower() for cell in cells):
                found.append(k)
        elif subject and subject == header[size]:
            return k
        elif subject and subject in header:
            continue  # the unit of another column
        elif subject in ("", "size", "bin", "measure", "measurement"):
            if symbols & own.keys() or (
                symbols & foreign.keys() and not is_own(table.header[size])
            ):
                found.append(k)
        elif is_own(name):
            found.append(k)
    if len(found) > 1 and any(table.rows[k].nunique() > 1 for k in found):
        listed = " and ".join(repr(table.header[k]) for k in found)
        raise InputError(
            f"{table.source}: {listed} could each give the unit of {table.header[size]!r}. "
            f"Call the right one '{table.header[size]} unit'."
        )
    return found[0] if found else None


def unit_factors(table: Table, column: int, of_lengths: bool) -> tuple[Array | float, str]:
    """What brings the sizes to one unit, and a note on that unit. A single unit is kept."""
    own, foreign = (CENTIMETRES, GRAMS) if of_lengths else (GRAMS, CENTIMETRES)
    cells, name = table.rows[column], table.header[column]
    symbols = {cell: names.unit_symbol(cell) or plain(cell) for cell in cells.unique()}
    if (wrong := marked(cells, lambda cell: symbols[cell] in foreign)).any():
        remedy = "Name masses with mass, and lengths with length and length_weight=(a, b)."
        kind = "length" if of_lengths else "mass"
        table.refuse(column, wrong, f"{{value}} is not a unit of {kind}. {remedy}")
    present = sorted(set(symbols.values()))
    if len(present) == 1:
        return 1.0, "" if is_missing(present[0]) else f"The unit is {present[0]}, by {name!r}."
    if (unknown := marked(cells, lambda cell: symbols[cell] not in own)).any():
        remedy = f"Use {', '.join(own)}, or select one unit with where."
        table.refuse(column, unknown, f"the units differ, and {{value}} is not known. {remedy}")
    target = "cm" if of_lengths else "g"
    note = f"Converted {' and '.join(present)} to {target}, by {name!r}."
    return cells.map(symbols).map(own).to_numpy(float), note
