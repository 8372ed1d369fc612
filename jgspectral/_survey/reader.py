"""From a survey file to a measured spectrum."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _checks
from .._errors import InputError
from .._model.measured import MeasuredSpectrum
from .._types import PathLike
from .columns import candidates, is_missing, letters, named, plain
from .numbers import parse_columns
from .table import Table, read_table

_SUMMARY = r"(?:(?:grand|sub)[ -]?)?(?:total[se]?|sum|summe|gesamt|mean|average)[ :\d]*"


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
    table = read_table(path, names, delimiter, encoding)
    columns = _columns(table, names)
    for name, wanted in (where or {}).items():
        table = _selected(table, name, wanted)
    _refuse_totals(table)
    values = dict(zip(columns, parse_columns(table, list(columns.values()), decimal), strict=True))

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
    return {role: _only(table, found[role], role, names[role]) for role in roles}


def _only(table: Table, found: list[int], role: str, name: str | None) -> int:
    if len(found) == 1:
        return found[0]
    listed = ", ".join(repr(table.header[k]) for k in found or range(len(table.header)))
    if found:
        problem = f"the columns {listed} could each be {role}. Name one, or rename the others"
    elif name is not None:
        hint = _checks.suggestion(name, table.header).rstrip(".")
        problem = f"there is no column {name!r} for {role}. {hint}"
    else:
        problem = (
            f"cannot tell the column for {role} among {listed}. Name the columns with lower, upper "
            "and count for bins, or with mass for individuals"
        )
    raise InputError(f"{table.path}: {problem}{'' if problem.endswith('?') else '.'}")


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
        matches = [cell for cell, key in keys.items() if key == _key(value)]
        if not matches:
            present = ", ".join(list(keys)[:12]) + (", …" if len(keys) > 12 else "")
            raise InputError(
                f"{table.path}: no row has {value!r} in column {table.header[column]!r}. "
                f"It holds: {present}."
            )
        chosen += matches
    return dataclasses.replace(table, rows=table.rows[cells.isin(chosen)])


def _key(value: Any) -> float | str:
    """What is compared: 1986, 1986.0 and "1986,0" are the same year."""
    try:
        return float(str(value).replace(",", "."))
    except ValueError:
        return plain(value)
