"""Dates in a table of effort, as years."""

import calendar
import re
from datetime import datetime, time, timedelta

import numpy as np

from .._io.table import Table
from .._tools.types import Array

_DATE = (
    r"(?P<day>\d{4}[-/]\d\d?(?:[-/]\d\d?)?|\d\d?[-/. ](?:\d\d?|[A-Za-z]{3})[-/. ]\d{4})"
    r"(?:[ T](?P<clock>.+))?"
)
_ORDERS = ("%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%b-%Y", "%Y-%m")


def dates_as_years(table: Table, column: int) -> Array | None:
    """The column as years, with 1 January 1990 as 1990.0, or None if it has no dates."""
    cells = table.rows[column]
    if not any(re.fullmatch(_DATE, cell) for cell in cells):
        return None
    readings = np.array([[_year(cell, order) for cell in cells] for order in _ORDERS])
    failures = np.isnan(readings).sum(axis=1)
    years, *others = readings[failures == failures.min()]
    is_season = [cell[:4].isdigit() and cell[5:] == str(int(cell[:4]) + 1)[2:] for cell in cells]
    for bad, problem in (
        (np.isnan(years), "is not a valid date"),
        (years != (others or [years])[0], "may begin with the day or with the month"),
        (np.full(years.size, all(is_season)), "may be a month or a season"),
        (np.full(years.size, (years // 1 == 1905).all()), "is how Excel shows a year as a date"),
    ):
        remedy = "Write all times as plain years, or all as dates like 1990-07-01."
        table.refuse(column, bad, f"{{value}} {problem}. {remedy}")
    return years


def _year(cell: str, order: str) -> float:
    """The time in years if the date is in this order, or else NaN."""
    if (found := re.fullmatch(_DATE, cell)) is None:
        return np.nan
    day, clock = found.groups()
    try:
        hour = time.fromisoformat(re.sub(r"^(?=\d:)", "0", clock or "00:00"))
        date = datetime.combine(datetime.strptime(re.sub("[/. ]", "-", day), order), hour, None)
    except ValueError:
        return np.nan
    days = (date - datetime(date.year, 1, 1)) / timedelta(days=1)
    return date.year + days / (365 + calendar.isleap(date.year))
