"""Finding out whether NetCDF can hold a result, before the result joins the others."""

from __future__ import annotations

import uuid
from typing import TYPE_CHECKING, Any

import numpy as np

from .._io.netcdf import LOCK, with_stored_names

if TYPE_CHECKING:
    import xarray as xr

# Attributes that make readers change the numbers or the layout.
_RESERVED = {"scale_factor", "add_offset", "missing_value", "coordinates", "dtype", "bounds"}


def with_plain_attributes(dataset: xr.Dataset) -> xr.Dataset:
    """A copy whose attributes are numbers or text, since none is worth losing a result for."""
    dataset = dataset.drop_encoding()
    for variable in dataset.variables.values():
        variable.attrs = {
            name: _plain(value)
            for name, value in variable.attrs.items()
            if isinstance(name, str) and name[:1].isalnum() and "/" not in name
            if name not in _RESERVED
        }
    return dataset


def plain_text(text: str) -> str:
    """Text that UTF-8 and C can carry, which a file name in an error need not be."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\0")


def round_trip(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset as it would come back from a file. Raises whatever writing it would."""
    import xarray as xr

    name = f"{uuid.uuid4().hex}.nc"
    with LOCK, xr.backends.NetCDF4DataStore.open(name, "w", diskless=True) as store:
        with_stored_names(dataset).dump_to_store(store)
        return xr.load_dataset(store, decode_times=False, decode_timedelta=False)


def _plain(value: Any) -> Any:
    is_flat = isinstance(value, list | tuple) and all(np.isscalar(item) for item in value)
    if is_flat or isinstance(value, int | float | np.generic | np.ndarray):
        array = np.asarray(value)
        if array.ndim <= 1 and array.size and array.dtype.char in "bBhHiIlLqQfd":
            return value
        if is_flat and len(value) > 1 and all(isinstance(item, str) for item in value):
            return [plain_text(item) for item in value]
    return plain_text(str(value))


def why_unstorable(dataset: xr.Dataset) -> str:
    """The error that writing the dataset as NetCDF gives, or "" if there is none."""
    try:
        round_trip(dataset)
    except Exception as error:  # xarray, netCDF4 and the C library each have their own kinds
        return str(error).rstrip(". ") or type(error).__name__
    return ""
