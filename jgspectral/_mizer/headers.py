"""The header of one of mizer's tables as people write it: in capitals, or with units."""

import dataclasses
import re
from collections.abc import Collection

from .._io.cells import is_blank, is_error, is_number_like, normalized
from .._io.table import Table
from .._tools.errors import InputError, warn

_BRACKETS = r"\s*[(\[](.*)[)\]]"
_UNIT = (
    r"\W*(?:[km]?g|(?:kilo)?grams?|[cm]m"
    r"|(?:1/|per )?(?:y|yrs?|years?|months?|days?)(?:\^?[-−]1)?)\W*"
)
_UNITS_LABEL = r"\W*(?:units?|names?|text|string|character|chr|none|unitless|dimensionless)?\W*"
_FOREIGN_UNIT = (
    r"(?<![a-z^])(?:[kmuμn]g|kilo\w*|milli\w*|k?t|tonnes?|tons?|lbs?|oz|[muμ]m|days?|weeks?"
    r"|months?|thousands?|billions?|log|ln|percent)(?![a-z])|%|10\^|1e\d|1000|/ ?d\b"
    r"|^\W*(?:m|d|met(?:er|re)s?|in|inch(?:es)?)(?:\^?[-−]1)?\W*$"
)
# In a table of fish, a capital K or M may stand for one of these, rather than for k or m.
_CAPITALS = {"K": ("k_vb", "h", "age_mat"), "M": ("z0",)}


def mizer_spelling(header: list[str], known: Collection[str], keys: Collection[str]) -> list[str]:
    """The header with mizer's names, if it lacks 'species' or all ``keys`` as mizer spells them.

    A table that mizer can read is left alone, so that the same columns are ignored as there.
    """
    spellings = {name.lower(): name for name in sorted(known, reverse=True)}
    bare = [re.sub(_BRACKETS, "", name) for name in header]
    has_species = "species" in header or "species" not in map(normalized, bare)
    if has_species and any(name in keys for name in header):
        return header
    is_capitals = not any(name in known and name.islower() for name in bare)
    folded = [name if len(name) == 1 and not is_capitals else normalized(name) for name in bare]
    folded = [re.sub("[ .]", "_", name) for name in folded]
    return [
        old if old in known or spellings.get(new, old) in header else spellings.get(new, old)
        for old, new in zip(header, folded, strict=True)
    ]


def with_mizer_spelling(table: Table, known: Collection[str], keys: Collection[str]) -> Table:
    """The table under the header from ``mizer_spelling``, whose units are checked."""
    header = mizer_spelling(table.header, known, keys)
    for old, new in zip(table.header, header, strict=True):
        if is_error(old):
            raise InputError(f"{table.source} has {old!r} for the name of a column. Type it in.")
        if old != new and (unit := re.search(_BRACKETS, old)):
            _check_unit(table, new, unit[1])
        if old != new and old in _CAPITALS and not set(_CAPITALS[old]) & set(header):
            meant = _CAPITALS[old][0]
            warn(f"{table.source}: {old!r} is read as mizer's {new}. If it is {meant}, rename it.")
    return dataclasses.replace(table, header=header)


def without_units(table: Table, label: int | None, numeric: Collection[int]) -> Table:
    """Drop the rows of units or descriptions under the header. The units must be mizer's.

    ``label`` is the column that says whose each row is, and ``numeric`` are those with numbers.
    """
    while table.has_header and len(table.rows) > 1:
        row = table.rows.iloc[0]
        cells = [row[k] for k in numeric if row[k] not in ("", "1")]
        if not cells or any(is_number_like(cell) or is_error(cell) for cell in cells):
            break
        is_unlabelled = label is not None and (
            is_blank(row[label]) or re.fullmatch(f"{_UNITS_LABEL}|{_UNIT}", normalized(row[label]))
        )
        if not (is_unlabelled or any(re.fullmatch(_UNIT, normalized(cell)) for cell in cells)):
            break
        for k in numeric:
            _check_unit(table, table.header[k], row[k])
        table = table.select(slice(1, None))
    return table


def _check_unit(table: Table, column: str, unit: str) -> None:
    other_measure = {"w_": r"\bcm\b", "l_": r"\b(?:g|grams?)\b"}.get(column[:2], _FOREIGN_UNIT)
    if re.search(f"{_FOREIGN_UNIT}|{other_measure}", normalized(unit)):
        raise InputError(
            f"{table.source}: the column {column!r} is in {unit!r}. Convert it, since mizer's "
            "tables have plain numbers in grams, centimetres and years."
        )


def holds_remarks(table: Table, column: int) -> bool:
    """Whether a column is blank, or has words in it."""
    filled = [cell for cell in table.rows[column] if not is_blank(cell)]
    return not filled or not all(is_number_like(cell) or is_error(cell) for cell in filled)
