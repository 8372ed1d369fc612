"""A file that grows one snapshot at a time, and can be read whenever its writer stops."""

from __future__ import annotations

import math
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._tools.interrupts import uninterrupted
from . import files
from .journal import Journal, state_names
from .netcdf import LOCK

if TYPE_CHECKING:
    import xarray as xr

# Bytes. The last two are upper bounds on what HDF5 adds to a variable's data.
_SMALLEST_CHUNK = 4096
_INDEX_ENTRY = 160
_INDEX_GROWTH = 16_384


class SnapshotFile:
    """Appends datasets along ``t`` to the file ``scratch``, beside ``target``.

    ``t`` is the first dimension of the variables that have it. The attributes, and the variables
    whose names begin with ``final_``, take the values of the last dataset, and the other variables
    those of the first. Nothing happens to ``target`` until ``close``.

    HDF5 does not survive a write that finds the disk full, so the room for each snapshot is taken
    before it is written.
    """

    def __init__(self, target: Path) -> None:
        self._target = files.link_target(target)
        self.scratch = files.new_scratch(self._target)
        self._file: Any = None
        self._attributes: dict[str, Any] = {}
        self._place: Path | None = None
        self.count = 0

    def append(self, snapshot: xr.Dataset) -> None:
        """Add a dataset with one time. After an OSError the earlier ones can still be kept."""
        snapshot = snapshot.assign_attrs(status="interrupted")
        with LOCK, uninterrupted(), files.writing(self._target):
            if self._file is None:
                self._create(snapshot)
            files.reserve(self.scratch, self._room(self.count + 1))
            self._write(snapshot)

    def _create(self, snapshot: xr.Dataset) -> None:
        import netCDF4
        from xarray.backends import NetCDF4DataStore

        growing = {name: each for name, each in snapshot.variables.items() if "t" in each.dims}
        rows = {name: math.ceil(_SMALLEST_CHUNK / each.nbytes) for name, each in growing.items()}
        chunks = {name: {"chunksizes": (rows[name], *growing[name].shape[1:])} for name in growing}
        # ``to_netcdf`` would import all of Dask, only to ask which scheduler is in use.
        with netCDF4.Dataset(self.scratch, "w") as file:
            store = NetCDF4DataStore(file)
            snapshot.isel(t=slice(0)).dump_to_store(store, unlimited_dims=["t"], encoding=chunks)
        self._file = netCDF4.Dataset(self.scratch, "a")
        self._journal = Journal(self._file, snapshot)
        self._file.sync()
        spare = sum(snapshot[name].nbytes for name in state_names(snapshot))
        self._fixed_size = self.scratch.stat().st_size + spare + _INDEX_GROWTH * len(growing)
        self._chunks = [(rows[name], rows[name] * each.nbytes) for name, each in growing.items()]

    def _room(self, count: int) -> int:
        """The most bytes that the file takes with this many snapshots."""
        return self._fixed_size + sum(
            math.ceil(count / rows) * (size + _INDEX_ENTRY) for rows, size in self._chunks
        )

    def _write(self, snapshot: xr.Dataset) -> None:
        """Write a snapshot in the order that lets ``journal`` recover from a kill."""
        file, variables = self._file, snapshot.variables
        self._journal.prepare(self.count, snapshot)
        for name, variable in variables.items():
            if "t" in variable.dims and name != "t":
                file[name][self.count] = variable.values[0]
        file.sync()
        file["t"][self.count] = variables["t"].values[0]
        file.sync()
        self._attributes, self.count = snapshot.attrs, self.count + 1
        for name in state_names(snapshot):
            file[name][...] = variables[name].values
            file.sync()

    def close(self, status: str) -> Path | None:
        """Move the file into place and return where it is; None if it has no snapshot.

        A second call, after the first was interrupted or failed, only says where the file is.
        """
        with LOCK, uninterrupted():
            if self.count == 0:
                with suppress(AttributeError, OSError, RuntimeError):
                    self._file.close()
                files.discard(self.scratch)
            elif self._place is None:
                self._place = self.scratch
                if status == "complete":
                    self._finish(status)
                    files.move_into_place(self.scratch, self._target)
                    self._place = self._target
                else:  # the fault that ended the run is the one to report
                    with suppress(OSError):
                        self._finish(status)
                    with suppress(OSError):
                        self._place = self.scratch.replace(files.name_for_partial(self._target))
        return self._place

    def _finish(self, status: str) -> None:
        import netCDF4

        attributes = self._attributes | {"status": status}
        with files.writing(self._target):
            with self._file as file:
                changed = self._journal.note(self.count - 1, attributes)
                file.sync()
                files.reserve(self.scratch, self._room(self.count))
                file.setncatts(changed)
            # Reopening the file frees the unused reserved space. A reader may prevent that.
            with suppress(OSError):
                netCDF4.Dataset(self.scratch, "a").close()
