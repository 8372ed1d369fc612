"""What lets a growing file be read after its writer was killed at any moment.

A snapshot counts once its time is in the file, and the time is written after the rest. The state
on the solver's cells is overwritten by every snapshot, so it goes to a spare copy first: one of the
two is always whole. The attributes that change are kept as text, which is safer to overwrite.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._tools.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_GROUP = "journal"
_TEXT_BYTES = 2048


def state_names(snapshot: xr.Dataset) -> list[str]:
    """The variables that hold only the last snapshot. ``final_x`` is their fixed coordinate."""
    names = map(str, snapshot.data_vars)
    return [name for name in names if name.startswith("final_") and name != "final_x"]


class Journal:
    """Keeps the spare copies in a group of an open netCDF4 ``file``, shaped like ``first``."""

    def __init__(self, file: Any, first: xr.Dataset) -> None:
        self._file, self._group = file, file.createGroup(_GROUP)
        self._written = first.attrs
        self._group.createDimension("parity", 2)  # even and odd snapshots take turns
        self._group.createDimension("byte", _TEXT_BYTES)
        self._group.createVariable("snapshot", "i8")[...] = -1
        self._group.createVariable("attributes", "u1", ("parity", "byte"))[:] = ord(" ")
        for name in state_names(first):
            self._group.createVariable(name, first[name].dtype, first[name].dims)

    def prepare(self, index: int, snapshot: xr.Dataset) -> None:
        """Take a copy of the snapshot that is about to become number ``index``."""
        if names := state_names(snapshot):
            self._group["snapshot"][...] = index
            self._file.sync()
            for name in names:
                self._group[name][...] = snapshot.variables[name].values
        self.note(index, snapshot.attrs)

    def note(self, index: int, attributes: dict[str, Any]) -> dict[str, Any]:
        """Record the attributes as of snapshot ``index``, and return those that have changed."""
        changed = {
            name: value
            for name, value in attributes.items()
            if value is not self._written[name] and not np.array_equal(value, self._written[name])
        }
        text = json.dumps(changed).ljust(_TEXT_BYTES).encode()
        self._group["attributes"][index % 2] = np.frombuffer(text, np.uint8)
        return changed


def recovered(dataset: xr.Dataset, path: Path) -> xr.Dataset:
    """The file of a run that ended early, as it was after its last whole snapshot."""
    import netCDF4

    if "t" not in dataset.dims:
        return dataset
    count = int(np.isfinite(dataset["t"].values).sum())
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        if (group := file.groups.get(_GROUP)) is None:
            # Files in format 1 have no journal, and got each time before its effort.
            rows = [each[count - 1] for each in dataset.variables.values() if "t" in each.dims]
            count -= count > 0 and any(row.isnull().any() for row in rows)
        elif count:
            attributes = json.loads(group["attributes"][(count - 1) % 2].tobytes())
            dataset = dataset.assign_attrs(attributes)
            if group["snapshot"][...] == count - 1:
                for name in state_names(dataset):
                    dataset[name] = dataset[name].copy(data=group[name][...])
    if count == 0:
        raise InputError(
            f"{path} is from a run that ended before its first snapshot. Run it again."
        )
    return dataset.isel(t=slice(count))
