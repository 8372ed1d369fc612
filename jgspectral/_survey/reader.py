"""From a survey file to a measured spectrum."""

import dataclasses
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from .._io.cells import is_missing, plain
from .._io.numbers import parse_columns
from .._io.table import Table, read_table
from .._model.measured import MeasuredSpectrum
from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import PathLike
from .columns import candidates, is_of_mass, letters, named, rating, unit

# A label that begins or ends with "total", unless it is a total length.
_SUMMARY = (
    r"(?:sum|summe|gesamt|mean|average)[ :\d]*"
    r"|(?:(?:grand|sub)[ -]?)?total[se]?(?:[ :(][^l].{0,30}|:)?|.{1,30} total:?"
)


def read_spectrum(
    path: PathLike,
    *,
    lower: str | None = None,
    upper: str | None = None,
    count: str | None = None,
    mass: str | None = None,
    where: Mapping[str, Any] | None = None,
    mass_unit: float = 1.0,
    volume: float = 1.0,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> MeasuredSpectrum:
    """Read a table of mass bins with counts, or a list of individual masses, of up to 200 MB.

    lower, upper, count, mass
        The columns of a bin's edges and count, or of single masses. Usual names, such as
        ``wmin``, ``bin_max``, ``Number`` or ``Weight (g)``, are recognised without being given.
    where
        Keep the rows with a value, or one of several, in a column: ``{"Year": 1986}``.
    mass_unit, volume
        The file's unit of mass in the model's, and the volume sampled. They matter when the
        result is used as ``initial`` or ``held``.
    decimal, delimiter, encoding
        Only needed where the file leaves them in doubt.

    A value that is missing, negative or not a number is an error that names its row and column.
    """
    names = {"lower": lower, "upper": upper, "count": count, "mass": mass}
    if mass is not None and (lower is not None or upper is not None):
        raise InputError("Give mass for single masses, or lower and upper for bins, not both.")
    if where is not None and not isinstance(where, Mapping):
        raise InputError(
            f"where must pair columns with values, as {{'Year': 1986}}, got {where!r}."
        )
    table = read_table(
        path,
        lambda row: rating(row, names),
        decimal=decimal,
        delimiter=delimiter,
        encoding=encoding,
    )
    if not table.has_header:
        if len(table.header) > 1:
            raise InputError(
                f"{table.source}, row {table.rows.index[0]}: there is no header, and a row "
                "may be one number or two. Add a header that names each column."
            )
        table = dataclasses.replace(table, header=["mass"])
    columns = _columns(table, names)
    for name, wanted in (where or {}).items():
        table = _selected(table, name, wanted)
    _refuse_totals(table)
    if len(table.header) == 1:
        _refuse_pairs(table, bool(table.has_header or decimal))
    values = dict(zip(columns, parse_columns(table, list(columns.values())), strict=True))

    def refuse_where(role: str, bad: Any, problem: str) -> None:
        if bad.any():
            table.refuse(columns[role], bad, problem)

    for role, numbers in values.items():
        refuse_where(role, numbers < 0, "{value} is negative. Correct it or delete the row.")
        if role != "count":
            refuse_where(
                role, numbers == 0, "a mass of zero has no logarithm. Give a positive one."
            )
    if "mass" in values:
        values["lower"] = values["upper"] = values["mass"]
    else:
        unordered = values["upper"] < values["lower"]
        refuse_where("upper", unordered, "{value} is below the bin's lower edge. Swap them.")
    counts = values.get("count", np.ones(len(table.rows)))
    return MeasuredSpectrum(values["lower"], values["upper"], counts, mass_unit, volume)


def _columns(table: Table, names: Mapping[str, str | None]) -> dict[str, int]:
    found = candidates(table.header, names)
    is_binned = names["mass"] is None and (
        found["lower"] or found["upper"] or names["lower"] or names["upper"]
    )
    # A lone column is taken for masses, unless its name says otherwise or is a mistyped value.
    is_sole = len(table.header) == 1 and not re.search(r"^\d|length", letters(table.header[0]))
    if is_sole and not any(found.values()) and not any(names.values()):
        return {"mass": 0}
    roles = ["lower", "upper", "count"] if is_binned else ["mass"]
    if not is_binned and (found["count"] or names["count"]):
        roles.append("count")
    columns = {role: _only(table, found[role], role, names[role]) for role in roles}
    if is_binned:
        _check_edges(table, columns, found["mass"], bool(names["lower"] and names["upper"]))
    return columns


def _check_edges(table: Table, columns: dict[str, int], masses: list[int], given: bool) -> None:
    """A minimum and a maximum can as well be depths, years or lengths."""
    lower, upper = (table.header[columns[role]] for role in ("lower", "upper"))
    both = f"{table.source}: the columns {lower!r} and {upper!r}"
    if unit(lower) and unit(upper) and unit(lower) != unit(upper):
        raise InputError(f"{both} have different units. Convert them to one.")
    if not given and not is_of_mass(lower) and (masses or unit(lower) in ("m", "cm", "mm")):
        raise InputError(
            f"{both} may not be masses. If they are, name them with lower and upper; otherwise "
            "name the column of masses with mass."
        )


def _refuse_pairs(table: Table, commas_are_decimal: bool) -> None:
    """In a lone column, ``10 200`` and ``10,5`` can as well be a mass and a count."""
    doubtful = table.rows[0].str.contains(r"\d \d" if commas_are_decimal else r"\d[ ,]\d")
    if doubtful.any():
        problem = "{value} may be one number or two. Add a header that names each column."
        table.refuse(0, doubtful, problem)


def _only(table: Table, found: list[int], role: str, name: str | None) -> int:
    if len(found) == 1:
        return found[0]
    listed = ", ".join(repr(table.header[k]) for k in found or range(len(table.header)))
    if found:
        problem = f"the columns {listed} could each be {role}. Name one, or rename the others"
    elif name is not None:
        hint = checks.suggestion(name, table.header).rstrip(".")
        problem = f"there is no column {name!r} for {role}. {hint}"
    else:
        problem = (
            f"cannot tell the column for {role} among {listed}. Name the columns with lower, upper "
            "and count for bins, or with mass for individuals"
        )
    raise InputError(f"{table.source}: {problem}{'' if problem.endswith('?') else '.'}")


def _refuse_totals(table: Table) -> None:
    """A spreadsheet's total would pass for one more bin, or for one giant individual."""
    for column in range(len(table.header)):
        marked = table.rows[column].str.fullmatch(_SUMMARY, case=False)
        if marked.any() and not marked.all():
            table.refuse(column, marked, "{value} marks a summary of other rows. Delete the row.")


def _selected(table: Table, name: str, wanted: Any) -> Table:
    column = _only(table, named(table.header, name), "where", name)
    cells = table.rows[column]
    keys = {value: _key(value) for value in cells.unique()}
    missing = cells.isin([value for value in keys if is_missing(value)])
    if missing.any():
        table.refuse(
            column, missing, "the value is missing, so the row cannot be selected or left out."
        )
    several = isinstance(wanted, list | tuple | set | range | np.ndarray)
    chosen = []
    for value in wanted if several else [wanted]:
        # Text is matched as it is if it can be: the codes "1.10" and "1.1" are not the same.
        exact = [cell for cell in keys if isinstance(value, str) and plain(cell) == plain(value)]
        matches = exact or [cell for cell, key in keys.items() if key == _key(value)]
        if not matches:
            present = ", ".join(list(keys)[:12]) + (", …" if len(keys) > 12 else "")
            raise InputError(
                f"{table.source}: no row has {value!r} in column {table.header[column]!r}. "
                f"It holds: {present}."
            )
        chosen += matches
    return dataclasses.replace(table, rows=table.rows[cells.isin(chosen)])


def _key(value: Any) -> Decimal | str:
    """What is compared: 1986, 1986.0 and "1986,0" are the same year."""
    text = plain(value)
    return Decimal(text.replace(",", ".")) if re.fullmatch(r"[-+]?\d+([.,]\d+)?", text) else text
