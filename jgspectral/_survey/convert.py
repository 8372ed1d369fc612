"""From the chosen columns to masses and counts."""

from typing import Any, NamedTuple

import numpy as np

from .._io.numbers import parse_columns
from .._io.table import Table
from .._tools.errors import InputError, warn
from .._tools.types import Array
from . import doubts, names, units
from .columns import SIZES
from .request import Request
from .rounding import gap_between_classes, rounded_bins

_BASES = {"10": 10.0, "2": 2.0, "e": np.e}
CODES = ("unit", "length_code")  # the roles whose columns are not numbers


class Bins(NamedTuple):
    """One entry for each row of the table. A row whose ``lower`` is 0 cannot be used."""

    lower: Array
    upper: Array
    counts: Array


def to_bins(table: Table, columns: dict[str, int], request: Request, notes: list[str]) -> Bins:
    """What was done to the numbers is added to ``notes``."""
    values = _numbers(table, columns, request, notes)
    count = values.get("count", np.ones(len(table.rows))) * values.get("subfactor", 1)
    role = next(role for role in SIZES if role in values)
    lower, upper = values[role], values.get("upper", values[role])
    if (unordered := upper < lower).any():
        problem = "{value} is below the bin's lower edge. Swap them."
        table.refuse(columns["upper"], unordered, problem)
    if not request.factors:
        doubts.of_size_name(table, columns[role], is_named=role in request.names)
    if "count" not in columns and not request.is_one_each:
        doubts.of_ignored_counts(table, columns, lower)
    elif "count" in columns:
        is_guessed = request.count is None and role != "lower"
        doubts.of_counts(table, columns["count"], count, may_number_rows=is_guessed)
    if role != "lower":
        doubts.of_last_rows(table, columns[role], lower)
    else:
        _check_class_limits(table, lower, upper, values, request)
    if not table.has_header:
        doubts.of_first_row(table, lower)
    factor: Array | float = 1.0
    if "unit" in columns:
        factor, note = units.unit_factors(table, columns["unit"], bool(request.factors))
        notes += [note] if note else []
        if (
            np.ndim(factor)
            and "length_step" not in values
            and (request.mass_step or request.length_step)
        ):
            raise InputError(
                f"{table.source}: the units in {table.header[columns['unit']]!r} differ, so the "
                "step has no one unit. Select one unit with where, or convert the sizes."
            )
    else:
        doubts.of_ignored_units(table, columns, columns[role], bool(request.factors))
    if request.mass_step is not None:
        if role == "total_mass":
            raise InputError("mass_step is for the masses of individuals, not for total_mass.")
        lower, upper = rounded_bins(lower, request.mass_step)[0], upper + request.mass_step / 2
        notes.append(f"Each mass is the middle of a bin of width {request.mass_step:g}.")
    if request.factors:
        if "length_code" in columns:
            if request.length_midpoints:
                raise InputError(
                    f"{table.source}: lengths with a length code are lower edges. Leave out "
                    "length_midpoints."
                )
            factor, width = units.coded_lengths(table, columns["length_code"])
            upper = lower + width / factor
            notes.append(_coded_note(values.get("length_step", request.length_step), factor, width))
        elif request.length_step is not None:
            step: Any = values.get("length_step", request.length_step)
            if role == "length" and "length_step" not in values:
                doubts.of_length_step(lower, float(step))
            if role == "length" and request.length_midpoints is None:
                doubts.of_midpoints(table, columns[role], lower, step)
            below = step / 2 if request.length_midpoints else 0
            lower, upper = np.maximum(lower - below, 0), upper + step - below
            point = "middle" if request.length_midpoints else "lower edge"
            notes.append(f"Each length is the {point} of a class of width {request.length_step}.")
        return Bins(*_weighed(lower * factor, upper * factor, values, request, notes), count)
    lower, upper = lower * factor, upper * factor
    if role == "total_mass":
        lower = upper = np.divide(lower, count, out=np.zeros(count.size), where=count > 0)
    elif role == "mass" and request.mass_step is None:
        doubts.of_total_masses(table, columns[role], lower, count, request.mass is not None)
    return Bins(lower, upper, count)


def _check_class_limits(
    table: Table, lower: Array, upper: Array, values: dict[str, Array], request: Request
) -> None:
    """With limits on both sides, a step must be the gap that they leave between the classes."""
    option = "length_step" if request.factors else "mass_step"
    step, gap = values.get(option, getattr(request, option)), gap_between_classes(lower, upper)
    if step is None:
        doubts.of_gaps(table, lower, upper, option)
    elif gap is None:
        raise InputError(
            f"{table.source}: the limits are already the edges of bins. Leave out {option}."
        )
    elif not np.allclose(step, gap, atol=0):
        raise InputError(
            f"{table.source}: beside lower and upper limits, {option} is the precision to which "
            f"sizes were recorded, and not the width of a class. Give {option}={gap:g}."
        )


def _numbers(
    table: Table, columns: dict[str, int], request: Request, notes: list[str]
) -> dict[str, Array]:
    numeric = {role: k for role, k in columns.items() if role not in CODES}
    values = dict(zip(numeric, parse_columns(table, list(numeric.values())), strict=True))
    is_classed = "length_code" in columns or (request.length_step or request.mass_step) is not None
    for role, k in numeric.items():
        if role in (*SIZES, "count") and (base := names.logarithm(table.header[k])) is not None:
            values[role] = _from_logarithms(table, k, values[role], base)
            notes.append(f"{table.header[k]!r} holds logarithms to the base {base}.")
        if (values[role] < 0).any():
            table.refuse(k, values[role] < 0, "{value} is negative. Correct it or delete the row.")
        zero = values[role] == 0
        if role == "total_mass":
            zero &= values.get("count", 1) != 0
        if zero.any() and role != "count" and not (is_classed and role in SIZES):
            what = "value" if role not in SIZES else "length" if request.factors else "mass"
            remedy = ", or mass_step if the masses were rounded" * (role == "mass")
            table.refuse(
                k, zero, f"a {what} of zero has no logarithm. Give a positive one{remedy}."
            )
    return values


def _from_logarithms(table: Table, column: int, values: Array, base: str) -> Array:
    if not base:
        raise InputError(
            f"{table.source}: {table.header[column]!r} seems to hold logarithms, but does not say "
            "to which base. Begin its name with log10, log2 or ln, or give the values themselves."
        )
    if (extreme := abs(values * np.log10(_BASES[base])) > 30).any():
        table.refuse(
            column, extreme, "{value} is too far from 0 for a logarithm. Rename the column."
        )
    return _BASES[base] ** values


def _coded_note(step: Any, unit: Array, width: Array) -> str:
    if step is not None and not (np.isclose(step, width) | np.isclose(step * unit, width)).all():
        warn("length_step is ignored, since the length code gives some classes another width.")
    return "By its code, each length is the lower edge of a class, and was converted to cm."


def _weighed(
    lower: Array, upper: Array, values: dict[str, Array], request: Request, notes: list[str]
) -> tuple[Array, Array]:
    given = request.factors
    a, b = (values.get(role, given[role]) for role in "ab")
    if np.min(b) < 1 or np.max(b) > 5:
        found = np.min(b) if np.min(b) < 1 else np.max(b)
        warn(f"length_weight has b = {found:g}, and about 3 is usual. The order is (a, b).")
    notes.append(f"Masses are a l^b, with a = {given['a']} and b = {given['b']}.")
    with np.errstate(over="ignore"):  # the spectrum refuses an infinite mass
        return a * lower**b, a * upper**b
