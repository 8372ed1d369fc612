"""The results of a sweep as they come in, and their file."""

from __future__ import annotations

import json
import re
import time
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._io import netcdf
from .._tools import checks
from .._tools.errors import InputError
from .._tools.interrupts import uninterrupted
from .._tools.types import Array
from .faults import failure_message, is_machine_fault
from .files_read import checksum
from .job import Outcome
from .storable import plain_text, round_trip, why_unstorable, with_plain_attributes

if TYPE_CHECKING:
    import xarray as xr

BOOKKEEPING = ("status", "message")
Index = tuple[int, ...]


def earlier_sweep(path: Path | None) -> xr.Dataset | None:
    if path is None or not path.exists():
        return None
    dataset = netcdf.read_dataset(path)
    if dataset.attrs["kind"] != netcdf.SWEEP_KIND:
        raise InputError(
            f"{path} holds a {dataset.attrs['kind']}, not a sweep. Choose another name."
        )
    return dataset


class Results:
    """A dataset with ``status`` and ``message`` at every point, and NaN where there is no value."""

    def __init__(
        self,
        axes: dict[str, Any],
        attributes: dict[str, Any],
        path: Path | None,
        earlier: xr.Dataset | None,
    ) -> None:
        import xarray as xr

        self._axes, self._dims, self.path = axes, tuple(axes), path
        self._shape = tuple(len(values) for values in axes.values())
        if earlier is None:
            blank = {"status": "pending", "message": ""}
            variables = {
                k: (self._dims, np.full(self._shape, v, dtype=object)) for k, v in blank.items()
            }
            earlier = xr.Dataset(variables, coords=axes, attrs=attributes)
            if path is not None and (problem := why_unstorable(earlier)):
                raise InputError(f"NetCDF cannot hold these parameters: {problem}. Rename them.")
        self.dataset = earlier.assign({name: earlier[name].astype(object) for name in BOOKKEEPING})
        self._checksums: dict[str, str | None] = json.loads(earlier.attrs.get("files_read", "{}"))
        self._unsaved, self._next_save = False, 0.0

    def parameters(self, index: Index) -> dict[str, Any]:
        return {name: self._axes[name][k].item() for name, k in zip(self._dims, index, strict=True)}

    def with_status(self, status: str) -> list[Index]:
        return [tuple(k) for k in np.argwhere(self.dataset["status"].values == status).tolist()]

    def unfinished(self) -> list[Index]:
        """The points that are pending, or that failed by a fault of the machine."""
        messages = self.dataset["message"].values
        retried = [k for k in self.with_status("failed") if is_machine_fault(messages[k])]
        return sorted(self.with_status("pending") + retried)

    def at(self, index: Index) -> dict[str, Array]:
        """The values of one point."""
        variables = self.dataset.drop_vars(BOOKKEEPING).items()
        return {str(name): variable.values[index] for name, variable in variables}

    def as_recorded(self, outcome: Outcome) -> dict[str, Array]:
        """What ``at`` would give if this outcome were recorded."""
        if outcome.values is None or self._misfit(outcome.values):
            return {}
        return {str(name): self._aligned(each) for name, each in outcome.values.items()}

    def changed_files(self) -> list[str]:
        """The files that the finished points read, and whose contents have changed since."""
        return [path for path, stored in self._checksums.items() if checksum(path) != stored]

    def note_files(self, paths: Iterable[str]) -> None:
        """Record the present contents of these files as those that the points depend on."""
        for path in paths:
            self._checksums[path], self._unsaved = checksum(path), True

    def record(self, index: Index, outcome: Outcome) -> None:
        with uninterrupted():
            values, message, files_read = outcome
            if values is not None:
                try:
                    self._enter(index, values)
                    self.note_files(path for path in files_read if path not in self._checksums)
                except InputError as error:
                    values, message = None, failure_message(error)
            self.dataset.variables["status"].values[index] = "failed" if values is None else "done"
            self.dataset.variables["message"].values[index] = plain_text(message)
            self._unsaved = True
        if time.monotonic() > self._next_save:
            self.save()

    def _enter(self, index: Index, values: xr.Dataset) -> None:
        """Take in all of a point's values, or else none."""
        if self.path is not None:
            values = with_plain_attributes(values)
        if misfit := self._misfit(values):
            raise InputError(misfit)
        if new := [name for name in values.data_vars if name not in self.dataset.data_vars]:
            self.dataset = self._extended(values[new])
        for name, variable in values.data_vars.items():
            self.dataset.variables[name].values[index] = self._aligned(variable)

    def _aligned(self, variable: xr.DataArray) -> Array:
        """A point's array, with its dimensions in the order in which earlier points had them."""
        stored = self.dataset.variables.get(variable.name)
        dims = () if stored is None else stored.dims[len(self._dims) :]
        return (variable.transpose(*dims) if set(dims) == set(variable.dims) else variable).values

    def _misfit(self, values: xr.Dataset) -> str:
        """Why a point's values do not fit into the dataset, or "" if they do."""
        for name in (*values.variables, *values.dims):
            if name in (*BOOKKEEPING, *self._dims):
                return f"The task returned {name!r}, a name that the sweep uses itself. Rename it."
            if not re.fullmatch(r"\w([^/\x00-\x1f]*[^/\s])?", str(name)):
                return f"The task returned {name!r}, a name that NetCDF cannot hold. Rename it."
        dims = {*values.dims, *self.dataset.dims}
        for name in dims & {*values.data_vars, *self.dataset.data_vars}:
            return f"The task returned {name!r} as a value and as a dimension. Rename one."
        for name in values.indexes:
            if name in self.dataset.indexes and not self._has_labels(values[name]):
                return (
                    f"The task returned other values of the coordinate {name!r} than at an earlier "
                    "point. Return the same ones everywhere, or plain arrays."
                )
        for name in values.data_vars:
            variable = values.variables[name]
            shapes = [
                variable.shape,
                tuple(self.dataset.sizes.get(d, n) for d, n in variable.sizes.items()),
            ]
            if name in self.dataset:
                shapes.append(self.dataset.variables[name].shape[len(self._shape) :])
            if len(set(shapes)) > 1:
                return f"The task returned {name!r} with a shape, {variable.shape}, unlike before."
        return ""

    def _has_labels(self, labels: xr.DataArray) -> bool:
        known = self.dataset[labels.name]
        if labels.equals(known):
            return True
        # Dates come back from the file of an interrupted sweep as numbers with units.
        alone = labels.coords.to_dataset()
        return not why_unstorable(alone) and round_trip(alone)[labels.name].identical(known)

    def _extended(self, values: xr.Dataset) -> xr.Dataset:
        """The dataset with room for more variables."""
        names = ", ".join(map(str, values.data_vars))
        size = np.prod(self._shape) * sum(variable.size for variable in values.values())
        checks.fits_in_memory(f"The sweep's {names}", 8.0 * size, "Return less.")
        room = {
            name: (self._dims + old.dims, np.full(self._shape + old.shape, np.nan), old.attrs)
            for name, old in values.data_vars.items()
        }
        labels = values.drop_vars(list(self.dataset.coords), errors="ignore").coords
        try:
            extended = self.dataset.assign(room).assign_coords(labels)
        except ValueError as error:
            raise InputError(f"The task returned {names}, unlike before: {error}") from None
        corner = extended.isel(dict.fromkeys(self._dims, slice(1)))
        if self.path is not None and (problem := why_unstorable(corner)):
            raise InputError(
                f"The task returned {names} in a form that NetCDF cannot hold: {problem}. Use "
                "plain names, and numbers or strings as coordinates."
            )
        return extended

    def save(self) -> None:
        """Replace the file whole, and spend no more than a twentieth of the time on that."""
        if self.path is not None and self._unsaved:
            started = time.monotonic()
            if self._checksums:
                self.dataset.attrs["files_read"] = json.dumps(self._checksums)
            with uninterrupted():
                netcdf.write_dataset(self.dataset, self.path)
                self._unsaved = False
            self._next_save = started + 20 * (time.monotonic() - started)
