"""The results of a sweep as they come in, and their file."""

from __future__ import annotations

import re
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._io import netcdf
from .._tools import checks
from .._tools.errors import InputError
from .._tools.interrupts import uninterrupted
from .tasks import Outcome

if TYPE_CHECKING:
    import xarray as xr

KIND = "sweep"
BOOKKEEPING = ("status", "message")
Index = tuple[int, ...]


def earlier_sweep(path: Path | None) -> xr.Dataset | None:
    if path is None or not path.exists():
        return None
    dataset = netcdf.read_dataset(path)
    if dataset.attrs["kind"] != KIND:
        raise InputError(
            f"{path} holds a {dataset.attrs['kind']}, not a sweep. Choose another name."
        )
    return dataset


class Ledger:
    """A dataset with ``status`` and ``message`` at every point, and NaN where there is no value."""

    def __init__(
        self,
        axes: dict[str, Any],
        attributes: dict[str, Any],
        path: Path | None,
        earlier: xr.Dataset | None,
    ) -> None:
        import xarray as xr

        self._dims, self._path = tuple(axes), path
        self._shape = tuple(len(values) for values in axes.values())
        if earlier is None:
            blank = {"status": "pending", "message": ""}
            variables = {
                k: (self._dims, np.full(self._shape, v, dtype=object)) for k, v in blank.items()
            }
            earlier = xr.Dataset(variables, coords=axes, attrs=attributes)
        elif earlier.attrs["fingerprint"] != attributes["fingerprint"]:
            raise InputError(
                f"{path} is from another sweep: its model, parameters, task or options differ. "
                "Choose another file, or delete that one to start again."
            )
        self.dataset = earlier.assign({name: earlier[name].astype(object) for name in BOOKKEEPING})
        self._next_save = 0.0

    def pending(self) -> list[Index]:
        return [
            tuple(index)
            for index in np.argwhere(self.dataset["status"].values == "pending").tolist()
        ]

    def record(self, index: Index, outcome: Outcome) -> None:
        with uninterrupted():
            values, message = outcome
            if values is not None and (misfit := self._misfit(values)):
                values, message = None, misfit
            for name, variable in ({} if values is None else values.data_vars).items():
                if name not in self.dataset:
                    self._add(str(name), variable)
                self.dataset.variables[name].values[index] = variable.values
            self.dataset.variables["status"].values[index] = "failed" if values is None else "done"
            self.dataset.variables["message"].values[index] = message
        if time.monotonic() > self._next_save:
            self.save()

    def _misfit(self, values: xr.Dataset) -> str:
        for name in values.variables:
            if name in (*BOOKKEEPING, *self._dims):
                return f"The task returned {name!r}, a name that the sweep uses itself. Rename it."
            if not re.fullmatch(r"\w([^/\x00-\x1f]*[^/\s])?", str(name)):
                return f"The task returned {name!r}, a name that NetCDF cannot hold. Rename it."
        for name, labels in values.indexes.items():
            if name in self.dataset.indexes and not labels.equals(self.dataset.indexes[name]):
                return (
                    f"The task returned other values of the coordinate {name!r} than at an earlier "
                    "point. Return the same ones everywhere, or plain arrays."
                )
        for name, variable in values.data_vars.items():
            shapes = [
                variable.shape,
                tuple(self.dataset.sizes.get(d, n) for d, n in variable.sizes.items()),
            ]
            if name in self.dataset:
                shapes.append(self.dataset[name].shape[len(self._shape) :])
            if len(set(shapes)) > 1:
                return f"The task returned {name!r} with a shape, {variable.shape}, unlike before."
        return ""

    def _add(self, name: str, variable: xr.DataArray) -> None:
        shape = self._shape + variable.shape
        checks.fits_in_memory(f"The sweep's {name}", 8.0 * np.prod(shape), "Return less.")
        self.dataset[name] = (self._dims + variable.dims, np.full(shape, np.nan), variable.attrs)
        self.dataset = self.dataset.assign_coords(variable.coords)

    def save(self) -> None:
        """Replace the file whole, and spend no more than a twentieth of the time on that."""
        if self._path is not None:
            started = time.monotonic()
            with uninterrupted():
                netcdf.write_dataset(self.dataset, self._path)
            self._next_save = started + 20 * (time.monotonic() - started)
