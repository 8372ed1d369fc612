"""Rows that sum up other rows, and would pass for one more bin or one giant individual."""

import re

import numpy as np

from .._io.table import Table
from .._tools.errors import warn
from .._tools.types import Array
from .rows import cells_that, coerced_numbers

_TOTAL = r"(?:(?:grand|sub)[ -]?)?total[se]?|sum|summe|gesamt"
_STATISTIC = r"sum|summa|σ|totaa?l|overall|mean|avg\.?|average|median|mittelwert|st\.? ?dev\.?"
_ANY_LABEL = re.compile(rf"\b(?:{_TOTAL}|{_STATISTIC}|all species)\b", re.IGNORECASE)
# A "total length" is no such label.
_TOTAL_LABEL = re.compile(rf"(?:{_TOTAL})(?:[ :\d=]*|[ :(][^l].{{0,30}})", re.IGNORECASE)
# These may also say what a value is, so they are labels only if they occur once.
_LONE_LABEL = re.compile(
    rf"(?:{_STATISTIC})(?: (?:of|all|body|mass|weight|count|number|\d+))*"
    r"(?: ?[(\[].{1,9}[)\]])? ?[:=]?|all species",
    re.IGNORECASE,
)


def refuse_totals(table: Table, columns: dict[str, int]) -> None:
    """Refuse a row that begins with a label such as "Total", or whose numbers prove its label.

    The same words in a remark, or in any other column that is not used, do no harm.
    """
    has_begun = np.zeros(len(table.rows), dtype=bool)  # in a column further left
    for column, cells in table.rows.items():
        has_word = cells_that(cells, _ANY_LABEL.search).to_numpy()
        if has_word.any() and not has_word.all():
            is_lone = ~cells.duplicated(keep=False)
            is_label = cells_that(cells, _TOTAL_LABEL.fullmatch)
            is_label |= cells_that(cells, _LONE_LABEL.fullmatch) & is_lone
            stems = cells.str.replace(r"(?i) total:?$", "", regex=True)  # Excel's "cod Total"
            is_label |= (stems != cells) & stems.isin(cells)
            summaries = is_label.to_numpy() & (column in columns.values() or ~has_begun)
            for used in columns.values():
                proven = _sums_up(coerced_numbers(table, used), has_word)
                if proven.sum() > has_word.sum() / 2:
                    summaries |= proven
            problem = "{value} marks a summary of other rows. Delete the row."
            table.refuse(column, summaries, problem)
            if is_label.any() and column < min(columns.values()):
                row = is_label.idxmax()
                warn(
                    f"{table.source}, row {row} is labelled {cells[row]!r}, and is read as data. "
                    "If it is a summary, delete the row."
                )
        if column or table.header[0]:
            has_begun |= (cells != "").to_numpy()


def _sums_up(values: Array, labelled: Array) -> Array:
    """Which labelled rows hold the sum or mean of the rows above, or of those since a label."""
    is_data, places = ~labelled & np.isfinite(values), np.flatnonzero(labelled)
    sums, sizes = np.cumsum(np.where(is_data, values, 0))[places], np.cumsum(is_data)[places]
    own, proven = values[places], np.zeros(values.size, dtype=bool)
    for total, size in (sums, sizes), (np.diff(sums, prepend=0), np.diff(sizes, prepend=0)):
        # A whole number is often the mean by chance.
        is_mean = np.isclose(own * size, total, rtol=1e-3, atol=0) & (own != own.round())
        is_sum = np.isclose(own, total, rtol=1e-3, atol=0) & (total > 0)
        proven[places] |= (is_sum | is_mean) & (size > 1)
    return proven
