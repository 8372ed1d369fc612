"""The effort of each gear, from a number, a dict or a table of time by gear."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._io.cells import is_number_like, normalized
from .._io.numbers import parse_columns
from .._io.table import Table
from .._model.forcing import EffortTable, check_forcing
from .._tools.errors import InputError, warn
from .._tools.types import Array
from .dates import dates_as_years
from .headers import holds_remarks, without_units
from .names import Names
from .sources import TableReader

_TIME = ("time", "times", "t", "year", "years", "date")


def efforts_from(given: Any, gears: Names, read: TableReader) -> dict[str, Any]:
    """The effort by the name of the gear, for the gears that are given one."""
    import pandas as pd

    if given is None:
        return {}
    if hasattr(given, "to_pandas") and getattr(given, "ndim", 0) in (1, 2):  # an xarray DataArray
        given = given.to_pandas()
        if given.ndim == 2 and normalized(given.columns.name) in _TIME:
            given = given.T
    if isinstance(given, Mapping | pd.Series):
        labels, efforts = [str(key) for key, _ in given.items()], [v for _, v in given.items()]
        return dict(zip(gears.match_each_once("effort", labels), efforts, strict=True))
    if isinstance(given, pd.DataFrame):
        given = _with_time_named(given, gears).rename(columns=str).rename_axis(columns=None)
    elif not isinstance(given, str | os.PathLike):
        if np.ndim(given) > 0:
            raise InputError(
                f"effort must be a number, a dict by gear or a table, got {given!r:.60}. Name "
                f"the gears, as in {{{gears.all[0]!r}: 0.5}}."
            )
        return dict.fromkeys(gears.all, check_forcing("effort", given))
    table = read("effort", given, lambda header: _header_score(header, gears), _has_efforts)
    return _efforts_in_table(table, gears)


def _with_time_named(frame: Any, gears: Names) -> Any:
    """Name the index if it holds the times. The table reader would drop one that counts from 0."""
    import pandas as pd

    if frame.index.names != [None]:
        return frame
    names = list(map(str, frame.columns))
    if all(map(gears.candidates, names)):
        return frame.rename_axis("time")
    has_time_column = any(normalized(name) in _TIME or _is_unnamed(name) for name in names)
    # A column beside those of all the gears may hold the times, if the index only counts the rows.
    may_have_one = gears.share_in(names) == 1 and frame.index.equals(pd.RangeIndex(len(frame)))
    return frame if has_time_column or may_have_one else frame.rename_axis("time")


def _header_score(header: list[str], gears: Names) -> float:
    """How much a row looks like the header of a table of efforts, from 0 to 1."""
    if any(is_number_like(cell) and not gears.candidates(cell) for cell in header):
        return 0
    has_time = len(header) > 1 and (not header[0] or any(normalized(k) in _TIME for k in header))
    share = gears.share_in(header)
    return 1 if share and has_time else share


def _has_efforts(table: Table) -> bool:
    """In a workbook, other tables name the gears too, but their rows begin with no time."""
    last = table.rows.iloc[-1]
    return last[0][:1].isdigit() and any(map(is_number_like, last))


def _is_unnamed(name: Any) -> bool:
    return not str(name) or str(name).startswith("Unnamed: ")


def _time_column(table: Table, gears: Names) -> int | None:
    """The column with a name for time, or else the first if it cannot be a misspelt gear."""
    others = [k for k, name in enumerate(table.header) if not gears.candidates(name)]
    if named := [k for k in others if normalized(table.header[k]) in _TIME]:
        return named[0]
    return 0 if 0 in others and (table.has_row_names or gears.share_in(table.header) == 1) else None


def _efforts_in_table(table: Table, gears: Names) -> dict[str, Any]:
    """Each gear's effort from a table: an ``EffortTable``, or a number if there is one row."""
    if not table.has_header:
        raise InputError(
            f"{table.source} has no header. Name the columns: time, {', '.join(gears.all)}."
        )
    time = _time_column(table, gears)
    has_row_names = table.has_row_names and not gears.candidates(table.header[0])
    columns = [k for k in table.rows if k != time and not (k == 0 and has_row_names)]
    if of_gears := [k for k in columns if gears.candidates(table.header[k])]:
        table = without_units(table, time, of_gears if time is None else [time, *of_gears])
        columns = [k for k in columns if k in of_gears or not holds_remarks(table, k)]
    where = f"The effort in {table.source}"
    names = gears.match_each_once(where, [table.header[k] for k in columns])
    if time is None and len(table.rows) > 1:
        raise InputError(f"{table.source} has no times. Add a first column 'time'.")
    if lacking := {name: 0.0 for name in gears.all if name not in names}:
        warn(f"{table.source} has no column for {', '.join(lacking)}, whose effort is therefore 0.")
    if time is None or len(table.rows) == 1:
        times, values = None, parse_columns(table, columns, missing=True)
    elif (times := dates_as_years(table, time)) is None:
        *values, times = parse_columns(table, [*columns, time], missing=True)
    else:
        values = parse_columns(table, columns, missing=True)
    found = {
        name: _checked_efforts(table, column, name, efforts)
        for column, name, efforts in zip(columns, names, values, strict=True)
    }
    if time is None or times is None:
        return lacking | {name: float(efforts[0]) for name, efforts in found.items()}
    _check_times(table, time, times)
    return lacking | {name: EffortTable(times, efforts) for name, efforts in found.items()}


def _checked_efforts(table: Table, column: int, gear: str, efforts: Array) -> Array:
    """The efforts of one gear, with zero for those that are missing."""
    table.refuse(column, efforts < 0, "the effort {value} is negative. Use 0 for none.")
    if (empty := np.isnan(efforts)).any():
        warn(
            f"{table.source}, row {table.rows.index[empty.argmax()]}: the effort of {gear!r} "
            f"is missing, and is taken as 0 ({empty.sum()} such in this column)."
        )
    return np.where(empty, 0.0, efforts)


def _check_times(table: Table, column: int, times: Array) -> None:
    table.refuse(column, np.isnan(times), "the time is missing. Fill it in or delete the row.")
    if times[0] > 10_000:
        warn(
            f"{table.source}: times such as {times[0]:.8g} are taken for years. If they are dates "
            "in Excel's numbering, or without dashes, write them like 1990-07-01."
        )
    problem = "the time {value} is not later than that above. Sort the rows and drop repeats."
    table.refuse(column, np.diff(times, prepend=-np.inf) <= 0, problem)
