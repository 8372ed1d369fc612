"""Labelled arrays as a CSV file that a spreadsheet can open safely."""

from __future__ import annotations

import csv
import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import PathLike
from .column_units import column_units
from .files import replacing

if TYPE_CHECKING:
    import xarray as xr

# Where a formula would start: at the start of a cell, or after a semicolon or a tab, at which the
# spreadsheets of some countries split a line.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])|^(?=[\t\r])")
_NUMBER = re.compile(r"[-+]?\d+(?:\.\d+)?")
_NOT_TEXT = (
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers"),
    *(".nc", ".nc4", ".h5", ".parquet", ".feather", ".rds", ".rda", ".rdata", ".gz", ".zip"),
)


class Summarisable(Protocol):
    """A fit, or the fits of several groups."""

    def summary(self) -> xr.Dataset: ...


def write_csv(
    table: xr.Dataset | xr.DataArray | Summarisable, path: PathLike, *, units: bool = False
) -> None:
    """Write a fit, a sweep, indicators or other labelled arrays as CSV, in full precision.

    There is a row for each combination of the dimensions, and a column for each dimension and
    variable. A variable that lacks a dimension is repeated along it. NaN is an empty cell. Text
    that a spreadsheet would run as a formula gets an apostrophe in front.

    Parameters
    ----------
    table : xarray.Dataset, xarray.DataArray, Fit or GroupFits
        What to write.
    path : path
        The file. A name that promises another format, such as .xlsx, is refused.
    units : bool
        Whether headers state their units, as in ``biomass (g)``. The values are the same either
        way. Pure numbers have none, and nor do the results of a ``Model``.
    """
    if Path(path).suffix.lower() in _NOT_TEXT:
        raise InputError(
            f"write_csv writes plain text, which no program would expect in {path}. End the name "
            "in .csv: spreadsheets open that too."
        )
    header, columns = flattened(table, units)
    names = [_without_formula(name) for name in header]
    cells = [[_cell(value) for value in column.tolist()] for column in columns]
    is_ascii = all(cell.isascii() for column in (names, *cells) for cell in column)
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    encoding = "ascii" if is_ascii else "utf-8-sig"
    with replacing(path) as scratch, scratch.open("w", encoding=encoding, newline="") as file:
        csv.writer(file).writerows([names, *zip(*cells, strict=True)])


def flattened(table: Any, with_units: bool = False) -> tuple[list[str], list[np.ndarray]]:
    """The names and values of the columns: the dimensions first, and the last one fastest."""
    import xarray as xr

    if isinstance(table, xr.DataArray):
        table = table.to_dataset(name="value" if table.name is None else table.name)
    elif hasattr(table, "summary") and not isinstance(table, xr.Dataset):
        table = table.summary()
    if not isinstance(table, xr.Dataset):
        raise InputError(
            f"write_csv takes a fit or an xarray Dataset, got {type(table).__name__}. Of another "
            "result, give indicators() or to_xarray()."
        )
    used = [dim for variable in table.data_vars.values() for dim in variable.dims]
    # A variable with the most dimensions knows their order best.
    widest = max((variable.dims for variable in table.data_vars.values()), key=len, default=())
    sizes = {dim: table.sizes[dim] for dim in (*widest, *used, *table.sizes)}
    names = list(dict.fromkeys([*sizes, *table.coords, *table.data_vars]))
    size = math.prod(sizes.values())
    checks.fits_in_memory(f"A table of {size:,} rows", 100 * size * len(names), "Select a part.")
    header, columns, units = [], [], column_units(table) if with_units else {}
    for name in names:
        values = table[name].variable.to_base_variable().set_dims(sizes).values.ravel()
        is_complex = np.iscomplexobj(values)
        unit = f" ({units[str(name)]})" if name in units else ""
        header += [f"{name}{part}{unit}" for part in (("_real", "_imag") if is_complex else ("",))]
        if values.dtype.kind in "Mm":
            values = values.astype(str)
        columns += [values.real, values.imag] if is_complex else [values]
    return header, columns


def _cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, int | float):
        return str(value)
    return _without_formula(
        value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    )


def _without_formula(text: str) -> str:
    return text if _NUMBER.fullmatch(text) else _FORMULA.sub(r"\g<0>'", text)
