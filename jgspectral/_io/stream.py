"""A file that grows one snapshot at a time."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._tools.interrupts import uninterrupted
from .netcdf import name_for_partial, scratch_beside

if TYPE_CHECKING:
    import xarray as xr


class SnapshotFile:
    """Appends datasets along ``t`` to a scratch file beside ``target``.

    Variables without ``t``, and the attributes, take the values of the last dataset. Nothing
    happens to ``target`` until ``close``.
    """

    def __init__(self, target: Path) -> None:
        self._target, self._scratch = target, scratch_beside(target)
        self._file: Any = None
        self._last: xr.Dataset | None = None
        self.count = 0

    def append(self, snapshot: xr.Dataset) -> None:
        import netCDF4

        with uninterrupted():
            if self._file is None:
                chunks = {"u": {"chunksizes": (1, min(snapshot.sizes["x"], 2**18))}}
                unfinished = snapshot.assign_attrs(status="interrupted")
                unfinished.to_netcdf(
                    self._scratch, engine="netcdf4", unlimited_dims=["t"], encoding=chunks
                )
                self._file = netCDF4.Dataset(self._scratch, "a")
            for name, variable in snapshot.variables.items():
                if "t" in variable.dims:
                    self._file[name][self.count] = variable.values[0]
            self._file.sync()
            self._last, self.count = snapshot, self.count + 1

    def close(self, status: str) -> Path | None:
        """Move the file into place and return where; None if it has no snapshot."""
        if self._last is None:
            self._scratch.unlink(missing_ok=True)
            return None
        with uninterrupted():
            for name, variable in self._last.data_vars.items():
                if "t" not in variable.dims:
                    self._file[name][:] = variable.values
            self._file.setncatts(self._last.attrs | {"status": status})
            self._file.close()
            complete = status == "complete"
            return self._scratch.replace(
                self._target if complete else name_for_partial(self._target)
            )
