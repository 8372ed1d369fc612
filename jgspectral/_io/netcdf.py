"""NetCDF files: the attributes that all share, and writing that never damages an old file."""

from __future__ import annotations

import json
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._model.component import from_table, to_table
from .._model.model import Model
from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array, PathLike
from .._version import __version__

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1

T_ATTRIBUTES = {"long_name": "time"}
X_ATTRIBUTES = {"long_name": "natural logarithm of body mass"}
U_ATTRIBUTES = {"long_name": "individuals per unit volume per unit x"}


def coordinates(t: Array, x: Array) -> dict[str, Any]:
    return {"t": ("t", t, T_ATTRIBUTES), "x": ("x", x, X_ATTRIBUTES)}


def file_attributes(kind: str, model: Model | None, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The global attributes of a file. The model and the settings are JSON text."""
    attributes = {
        "kind": kind,
        "format_version": FORMAT_VERSION,
        "jgspectral_version": __version__,
        "settings": json.dumps(dict(settings)),
    }
    if model is not None:
        attributes["model"] = json.dumps(to_table(model))
    return attributes


def stored_model(dataset: xr.Dataset) -> Model:
    return from_table("model", json.loads(dataset.attrs["model"]))


def stored_settings(dataset: xr.Dataset) -> dict[str, Any]:
    return json.loads(dataset.attrs["settings"])


def stored_arrays(dataset: xr.Dataset, *names: str) -> dict[str, Any]:
    """Those of the named variables that the dataset has."""
    return {name: dataset[name].values for name in names if name in dataset.variables}


def check_writable(path: PathLike, needed: float = 0) -> Path:
    """Find out, before the work is done, that ``needed`` bytes can go to ``path``."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"Cannot write {target}: it is a folder. Give a file name.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: there is no folder {target.parent}. Create it.")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {target}: no permission. Choose another folder.")
    free = shutil.disk_usage(target.parent).free
    if needed > free:
        raise InputError(
            f"{target} needs about {checks.byte_size(needed)} of disk, and "
            f"{checks.byte_size(free)} is free. Save fewer times or wider bins (bin_width)."
        )
    return target


def scratch_beside(target: Path) -> Path:
    """An unused name in the folder of ``target``, from where a rename is atomic."""
    return target.with_name(f"{target.stem}.{uuid.uuid4().hex[:8]}.tmp{target.suffix}")


def name_for_partial(target: Path) -> Path:
    """``target`` if it is free. An incomplete result never replaces a file."""
    path, attempt = target, 0
    while path.exists():
        attempt += 1
        number = f"-{attempt}" if attempt > 1 else ""
        path = target.with_name(f"{target.stem}.partial{number}{target.suffix}")
    return path


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a scratch path, and move it onto ``path`` only if the block succeeds."""
    target = check_writable(path)
    scratch = scratch_beside(target)
    try:
        yield scratch
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_dataset(dataset: xr.Dataset, path: PathLike) -> None:
    with replacing(path) as scratch:
        dataset.to_netcdf(scratch, engine="netcdf4")


@contextmanager
def opened(path: PathLike) -> Iterator[xr.Dataset]:
    """One of our files, checked, with its arrays still on disk."""
    import xarray as xr

    if not Path(path).is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    try:
        dataset = xr.open_dataset(
            Path(path), engine="netcdf4", decode_times=False, decode_timedelta=False, cache=False
        )
    except (OSError, ValueError):
        raise InputError(
            f"{path} is not a readable NetCDF file. Give a file that jgspectral saved."
        ) from None
    with dataset:
        version = dataset.attrs.get("format_version")
        if version is None or "jgspectral_version" not in dataset.attrs:
            raise InputError(f"{path} was not saved by jgspectral. Open it with xarray instead.")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {version}, and this jgspectral reads up to "
                f"{FORMAT_VERSION}. Upgrade jgspectral."
            )
        yield dataset


def read_dataset(path: PathLike) -> xr.Dataset:
    """One of our files, whole and in memory."""
    with opened(path) as dataset:
        checks.fits_in_memory(
            f"Loading {path}", dataset.nbytes, "Read parts of it with xarray.open_dataset."
        )
        return dataset.load()
