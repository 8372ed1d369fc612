"""Moving values between a vector and some of the cells of the operator's row."""

import numpy as np

from .._tools.compile import compiled
from .._tools.types import Array

Cells = slice | Array


def picked(row: Array, cells: Cells) -> Array:
    """``row[cells]``, which is a view if they are a slice."""
    return row[cells] if isinstance(cells, slice) else row.take(cells, mode="clip")


def placed(values: Array, cells: Cells, size: int, dtype: type | np.dtype = float) -> Array:
    """A new row with these values in the cells, and zero elsewhere."""
    row = np.zeros(size, dtype)
    if isinstance(cells, slice) or not (
        row.dtype == values.dtype == float and values.flags.c_contiguous
    ):
        row[cells] = values
    else:
        _place(values, cells, row)
    return row


@compiled
def _place(values: Array, cells: Array, row: Array) -> None:
    for k in range(cells.size):
        row[np.uint64(cells[k])] = values[k]
