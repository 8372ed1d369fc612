"""Moving values between a vector and some of the cells of the operator's row."""

import numpy as np

from .._tools.compile import compiled
from .._tools.types import Array

Cells = slice | Array


def picked(row: Array, cells: Cells) -> Array:
    """``row[cells]``, which is a view if they are a slice. They must lie within the row."""
    if isinstance(cells, slice) or not _is_plain(row):
        return row[cells]
    _pick(row, cells, values := np.empty(cells.size))
    return values


def placed(values: Array, cells: Cells, size: int, dtype: type | np.dtype = float) -> Array:
    """A new row with these values in the cells, and zero elsewhere."""
    row = np.zeros(size, dtype)
    if isinstance(cells, slice) or not (_is_plain(row) and _is_plain(values)):
        row[cells] = values
    else:
        _place(values, cells, row)
    return row


def _is_plain(values: Array) -> bool:
    """Whether they are real numbers side by side, for which compiled loops are quicker."""
    return values.dtype == float and values.flags.c_contiguous


@compiled
def _pick(row: Array, cells: Array, values: Array) -> None:
    for k in range(cells.size):
        values[k] = row[np.uint64(cells[k])]


@compiled
def _place(values: Array, cells: Array, row: Array) -> None:
    for k in range(cells.size):
        row[np.uint64(cells[k])] = values[k]
