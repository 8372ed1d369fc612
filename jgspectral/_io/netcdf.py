"""NetCDF files: the attributes that all share, writing and reading."""

from __future__ import annotations

import json
import re
import threading
import unicodedata
import urllib.parse
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._model.component import from_table, to_table
from .._model.parameters import AnyModel
from .._tools import checks
from .._tools.errors import InputError
from .._tools.interrupts import uninterrupted
from .._tools.threads import held_across_forks
from .._tools.types import Array, PathLike
from .._version import __version__
from .files import replacing, scratches_of
from .journal import recovered

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 3
SUFFIXES = (".nc", ".nc4")
SWEEP_KIND = "sweep"
TABLE_KINDS = (
    "sensitivity",
    "reference_points",
    "annual_catch",
    "forecast",
    "bifurcation_diagram",
    "stability_boundary",
)
"""The other kinds of result that are plain Datasets."""
# The kinds whose coordinates are named by the paths of parameters.
_WITH_PARAMETERS = (SWEEP_KIND, "bifurcation_diagram", "stability_boundary")

LOCK = held_across_forks(threading.RLock())
"""Held during every use of netCDF-C, which crashes if two threads are in it, even for two files."""

Layout = tuple[tuple[str, tuple[str, ...], str], ...]
"""The name, the dimensions and the description of each variable."""

T_ATTRIBUTES = {"long_name": "time"}
X_ATTRIBUTES = {"long_name": "natural logarithm of body mass"}
U_ATTRIBUTES = {"long_name": "individuals per unit volume per unit x"}


def coordinates(t: Array | None, x: Array) -> dict[str, Any]:
    time = {} if t is None else {"t": ("t", t, T_ATTRIBUTES)}
    return time | {"x": ("x", x, X_ATTRIBUTES)}


def variables(layout: Layout, arrays: Mapping[str, Any]) -> dict[str, Any]:
    """The variables for a Dataset: each entry of the layout that has an array."""
    return {
        name: (dims, arrays[name], {"long_name": description})
        for name, dims, description in layout
        if arrays.get(name) is not None
    }


def file_attributes(
    kind: str, model: AnyModel | None, settings: Mapping[str, Any]
) -> dict[str, Any]:
    """The global attributes of a file. The model and the settings are JSON text."""
    attributes = {
        "kind": kind,
        "format_version": FORMAT_VERSION,
        "jgspectral_version": __version__,
        "settings": json.dumps(dict(settings)),
    }
    if model is not None:
        attributes["model"] = _model_text(model)
    return attributes


_model_texts: dict[int, str] = {}  # by the id of a model, for as long as that model lives


def _model_text(model: AnyModel) -> str:
    """The model as JSON, made only once: a run asks at every snapshot, and tables can be long."""
    if id(model) not in _model_texts:
        _model_texts[id(model)] = json.dumps(to_table(model))
        weakref.finalize(model, _model_texts.pop, id(model), None)
    return _model_texts[id(model)]


def stored_model(dataset: xr.Dataset) -> Any:
    return from_table("model", json.loads(dataset.attrs["model"]))


def stored_settings(dataset: xr.Dataset) -> dict[str, Any]:
    return json.loads(dataset.attrs["settings"])


def stored_arrays(dataset: xr.Dataset, *names: str) -> dict[str, Any]:
    """The values of the named variables, leaving out any that the dataset lacks."""
    return {name: dataset[name].values for name in names if name in dataset.variables}


def _stored_names(dataset: xr.Dataset) -> dict[str, str]:
    """How a file spells those varied parameters whose paths NetCDF would refuse or alter."""
    varies = dataset.attrs.get("kind") in _WITH_PARAMETERS and "settings" in dataset.attrs
    paths = stored_settings(dataset)["parameters"] if varies else ()
    return {
        path: urllib.parse.quote(path, safe="")
        for path in paths
        if "." in path
        and (re.search(r"[/\x00-\x1f\x7f]| $", path) or not unicodedata.is_normalized("NFC", path))
    }


def with_stored_names(dataset: xr.Dataset) -> xr.Dataset:
    return dataset.rename({k: v for k, v in _stored_names(dataset).items() if k in dataset.coords})


def _with_true_names(dataset: xr.Dataset) -> xr.Dataset:
    return dataset.rename({v: k for k, v in _stored_names(dataset).items() if v in dataset.coords})


def _with_real_parts(dataset: xr.Dataset) -> xr.Dataset:
    """NetCDF has no complex numbers, so such a variable gets a last dimension ``part``."""
    import xarray as xr

    parts = {
        name: xr.concat([each.real, each.imag], "part").transpose(..., "part")
        for name, each in dataset.data_vars.items()
        if each.dtype.kind == "c"
    }
    return dataset.assign(parts).assign_coords(part=["real", "imag"]) if parts else dataset


def with_complex_values(dataset: xr.Dataset) -> xr.Dataset:
    joined = {
        name: each.isel(part=0, drop=True) + 1j * each.isel(part=1, drop=True)
        for name, each in dataset.data_vars.items()
        if "part" in each.dims
    }
    return dataset.assign(joined).drop_vars("part", errors="ignore")


def write_dataset(dataset: xr.Dataset, path: PathLike) -> None:
    with LOCK, uninterrupted(), replacing(path) as scratch:
        _with_real_parts(with_stored_names(dataset)).to_netcdf(scratch, engine="netcdf4")


@contextmanager
def opened(path: PathLike) -> Iterator[xr.Dataset]:
    """One of our files, checked, with its arrays still on disk. Other threads wait meanwhile."""
    if not Path(path).is_file():
        left = " or ".join(map(str, scratches_of(Path(path))))
        remedy = (
            f"If its run was killed, the snapshots are in {left}." if left else "Check the path."
        )
        raise InputError(f"There is no file {path}. {remedy}")
    with LOCK, _open(path) as dataset:
        version = dataset.attrs.get("format_version")
        if version is None or "jgspectral_version" not in dataset.attrs:
            raise InputError(f"{path} was not saved by jgspectral. Open it with xarray instead.")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {version}, and this jgspectral reads up to "
                f"{FORMAT_VERSION}. Upgrade jgspectral."
            )
        ended_early = dataset.attrs.get("status", "complete") != "complete"
        try:
            yield recovered(dataset, Path(path)) if ended_early else _with_true_names(dataset)
        except RuntimeError as error:
            if not str(error).startswith("NetCDF"):
                raise
            raise InputError(f"{path} is damaged ({error}). Compute or copy it again.") from None


def _open(path: PathLike) -> xr.Dataset:
    import xarray as xr

    try:
        return xr.open_dataset(
            Path(path), engine="netcdf4", decode_times=False, decode_timedelta=False, cache=False
        )
    except (OSError, RuntimeError, ValueError):
        raise InputError(
            f"{path} is not a readable NetCDF file. Give a file that jgspectral saved, and that "
            "no run is still writing."
        ) from None


def read_dataset(path: PathLike) -> xr.Dataset:
    """One of our files, whole and in memory."""
    with opened(path) as dataset:
        checks.fits_in_memory(
            f"Loading {path}", dataset.nbytes, "Read parts of it with xarray.open_dataset."
        )
        return dataset.load()
