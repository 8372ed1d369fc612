"""From the chosen columns to masses and counts."""

from typing import Any, NamedTuple

import numpy as np

from .._io.numbers import parse_columns
from .._io.table import Table
from .._tools.errors import InputError, warn
from .._tools.types import Array
from . import misreadings, names, units
from .columns import SIZES
from .options import SurveyOptions
from .rounding import gap_between_classes, rounded_bins

_BASES = {"10": 10.0, "2": 2.0, "e": np.e}
_TEXT_ROLES = ("unit", "length_code")  # the roles whose columns are not numbers


class MassRanges(NamedTuple):
    """One entry for each row of the table. A row whose ``lower`` is 0 cannot be used."""

    lower: Array
    upper: Array
    counts: Array


def to_bins(
    table: Table, columns: dict[str, int], options: SurveyOptions, notes: list[str]
) -> MassRanges:
    """Turn each row into a range of masses and a count, and add each step to ``notes``."""
    values = _numbers(table, columns, options, notes)
    count = values.get("count", np.ones(len(table.rows))) * values.get("subfactor", 1)
    role = next(role for role in SIZES if role in values)
    size, lower, upper = columns[role], values[role], values.get("upper", values[role])
    if role == "lower":
        problem = "{value} is below the bin's lower edge. Swap them."
        table.refuse(columns["upper"], upper < lower, problem)
        _check_class_limits(table, lower, upper, values, options)
    else:
        misreadings.check_last_rows(table, size, lower)
    if not table.has_header:
        misreadings.check_first_row(table, lower)
    if "count" in columns:
        is_guessed = options.count is None and role != "lower"
        misreadings.check_counts(table, columns["count"], count, may_number_rows=is_guessed)
    elif not options.is_one_each:
        misreadings.check_ignored_counts(table, columns, lower)
    unit = _unit(table, columns, size, options, notes)
    if options.has_lengths:
        step: Any = values.get("length_step", options.length_step)
        if "length_code" in columns:
            unit, width = _coded_classes(table, columns["length_code"], step, options, notes)
            upper = lower + width / unit
        elif step is not None:
            if role == "length" and "length_step" not in columns:
                misreadings.check_length_step(lower, float(step))
            if role == "length" and options.length_midpoints is None:
                misreadings.check_midpoints(table, size, lower, step)
            point, below = ("middle", step / 2) if options.length_midpoints else ("lower edge", 0)
            notes.append(f"Each length is the {point} of a class of width {options.length_step}.")
            lower, upper = np.maximum(lower - below, 0), upper + step - below
        return MassRanges(*_to_masses(lower * unit, upper * unit, values, options, notes), count)
    misreadings.check_size_name(table, size, is_named=role in options.names)
    if options.mass_step is not None:
        if role == "total_mass":
            raise InputError("mass_step is for the masses of individuals, not for total_mass.")
        lower, upper = rounded_bins(lower, options.mass_step)[0], upper + options.mass_step / 2
        notes.append(f"Each mass is the middle of a bin of width {options.mass_step:g}.")
    lower, upper = lower * unit, upper * unit
    if role == "total_mass":
        lower = upper = np.divide(lower, count, out=np.zeros(count.size), where=count > 0)
    elif role == "mass" and options.mass_step is None:
        misreadings.check_total_masses(table, size, lower, count, options.mass is not None)
    return MassRanges(lower, upper, count)


def _unit(
    table: Table, columns: dict[str, int], size: int, options: SurveyOptions, notes: list[str]
) -> Array | float:
    """The factors that bring the sizes of all rows to one unit."""
    if "unit" not in columns:
        misreadings.check_ignored_units(table, columns, size, options.has_lengths)
        return 1.0
    factor, note = units.unit_factors(table, columns["unit"], options.has_lengths)
    notes += [note] if note else []
    has_one_step = "length_step" not in columns and (options.mass_step or options.length_step)
    if np.ndim(factor) and has_one_step:
        raise InputError(
            f"{table.source}: the units in {table.header[columns['unit']]!r} differ, so the "
            "step has no one unit. Select one unit with where, or convert the sizes."
        )
    return factor


def _coded_classes(
    table: Table, column: int, step: Any, options: SurveyOptions, notes: list[str]
) -> tuple[Array, Array]:
    """Each row's unit of length and width of class in cm, from its DATRAS length code."""
    if options.length_midpoints:
        raise InputError("Lengths with a length code are lower edges. Leave out length_midpoints.")
    unit, width = units.coded_lengths(table, column)
    if step is not None and not (np.isclose(step, width) | np.isclose(step * unit, width)).all():
        warn("length_step is ignored, since the length code gives some classes another width.")
    notes.append("By its code, each length is the lower edge of a class, and was converted to cm.")
    return unit, width


def _check_class_limits(
    table: Table, lower: Array, upper: Array, values: dict[str, Array], options: SurveyOptions
) -> None:
    """With limits on both sides, a step must be the gap that they leave between the classes."""
    option = "length_step" if options.has_lengths else "mass_step"
    step, gap = values.get(option, getattr(options, option)), gap_between_classes(lower, upper)
    if step is None:
        misreadings.check_gaps(table, lower, upper, option)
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
    table: Table, columns: dict[str, int], options: SurveyOptions, notes: list[str]
) -> dict[str, Array]:
    numeric = {role: k for role, k in columns.items() if role not in _TEXT_ROLES}
    values = dict(zip(numeric, parse_columns(table, list(numeric.values())), strict=True))
    is_classed = "length_code" in columns or (options.length_step or options.mass_step) is not None
    for role, k in numeric.items():
        if role in (*SIZES, "count") and (base := names.logarithm(table.header[k])) is not None:
            values[role] = _from_logarithms(table, k, values[role], base)
            notes.append(f"{table.header[k]!r} holds logarithms to the base {base}.")
        table.refuse(k, values[role] < 0, "{value} is negative. Correct it or delete the row.")
        zero = values[role] == 0
        if role == "total_mass":
            zero &= values.get("count", 1) != 0
        if role != "count" and not (is_classed and role in SIZES):
            what = "value" if role not in SIZES else "length" if options.has_lengths else "mass"
            remedy = ", or mass_step if the masses were rounded" * (role == "mass")
            problem = f"a {what} of zero has no logarithm. Give a positive one{remedy}."
            table.refuse(k, zero, problem)
    return values


def _from_logarithms(table: Table, column: int, values: Array, base: str) -> Array:
    if not base:
        raise InputError(
            f"{table.source}: {table.header[column]!r} seems to hold logarithms, but does not say "
            "to which base. Begin its name with log10, log2 or ln, or give the values themselves."
        )
    extreme = abs(values * np.log10(_BASES[base])) > 30
    table.refuse(column, extreme, "{value} is too far from 0 for a logarithm. Rename the column.")
    return _BASES[base] ** values


def _to_masses(
    lower: Array, upper: Array, values: dict[str, Array], options: SurveyOptions, notes: list[str]
) -> tuple[Array, Array]:
    given = options.factors
    a, b = (values.get(role, given[role]) for role in "ab")
    if np.min(b) < 1 or np.max(b) > 5:
        found = np.min(b) if np.min(b) < 1 else np.max(b)
        warn(f"length_weight has b = {found:g}, and about 3 is usual. The order is (a, b).")
    notes.append(f"Masses are a l^b, with a = {given['a']} and b = {given['b']}.")
    with np.errstate(over="ignore"):  # the spectrum refuses an infinite mass
        return a * lower**b, a * upper**b
