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
        # The table reader drops an index that counts from 0, but here that can be the time.
        has_time = any(normalized(name) in _TIME or _is_unnamed(name) for name in given.columns)
        is_all_gears = all(gears.candidates(str(name)) for name in given.columns)
        if given.index.names == [None] and (is_all_gears or not has_time):
            is_foreign = not is_all_gears and gears.share_in(list(map(str, given.columns))) == 1
            if not (is_foreign and given.index.equals(pd.RangeIndex(len(given)))):
                given = given.rename_axis("time")
        given = given.rename(columns=str).rename_axis(columns=None)
    elif not isinstance(given, str | os.PathLike):
        if np.ndim(given) > 0:
            raise InputError(
                f"effort must be a number, a dict by gear or a table, got {given!r:.60}. Name "
                f"the gears, as in {{{gears.all[0]!r}: 0.5}}."
            )
        return dict.fromkeys(gears.all, check_forcing("effort", given))

    def score_header(header: list[str]) -> float:
        is_data = any(is_number_like(cell) and not gears.candidates(cell) for cell in header)
        has_time = len(header) > 1 and (
            not header[0] or any(normalized(k) in _TIME for k in header)
        )
        share = 0 if is_data else gears.share_in(header)
        return 1 if share and has_time else share

    def has_efforts(table: Table) -> bool:
        """In a workbook, other tables name the gears too, but their rows begin with no time."""
        last = table.rows.iloc[-1]
        return last[0][:1].isdigit() and any(map(is_number_like, last))

    return _efforts_in_table(read("effort", given, score_header, has_efforts), gears)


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
    has_times = time is not None and len(table.rows) > 1
    dates = dates_as_years(table, time or 0) if has_times else None
    time_column = [time or 0] if has_times and dates is None else []
    values = parse_columns(table, columns + time_column, missing=True)
    for k, name, efforts in zip(columns, names, values, strict=False):
        table.refuse(k, efforts < 0, "the effort {value} is negative. Use 0 for none.")
        if (empty := np.isnan(efforts)).any():
            warn(
                f"{table.source}, row {table.rows.index[empty.argmax()]}: the effort of {name!r} "
                f"is missing, and is taken as 0 ({empty.sum()} such in this column)."
            )
            efforts[empty] = 0
    if not has_times:
        return lacking | {
            name: float(efforts[0]) for name, efforts in zip(names, values, strict=True)
        }
    times = values.pop() if dates is None else dates
    table.refuse(time or 0, np.isnan(times), "the time is missing. Fill it in or delete the row.")
    if times[0] > 10_000:
        warn(
            f"{table.source}: times such as {times[0]:.8g} are taken for years. If they are dates "
            "in Excel's numbering, or without dashes, write them like 1990-07-01."
        )
    problem = "the time {value} is not later than that above. Sort the rows and drop repeats."
    table.refuse(time or 0, np.diff(times, prepend=-np.inf) <= 0, problem)
    return lacking | {
        name: EffortTable(tuple(times), tuple(efforts))
        for name, efforts in zip(names, values, strict=True)
    }
