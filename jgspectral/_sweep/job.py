"""What a worker is sent, and how it computes one point."""

from __future__ import annotations

import hashlib
import io
import os
import pickle
import random
import sys
import types
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import cloudpickle
import numpy as np

from .._model.parameters import AnyModel
from .._tools.errors import InputError, collecting_warnings
from .._tools.pieces import single_threaded
from .._tools.threads import one_thread
from .faults import failure_message
from .files_read import is_library_file, recording_reads

if TYPE_CHECKING:
    import xarray as xr

_NEW_GENERATORS = {
    np.random.Generator: np.random.default_rng,
    np.random.RandomState: np.random.RandomState,
    random.Random: random.Random,
}


class Job(NamedTuple):
    """What all points share."""

    function: Callable[..., Any]
    model: AnyModel
    options: dict[str, Any]
    records_files: bool


class Outcome(NamedTuple):
    values: xr.Dataset | None  # None for a failure
    message: str  # the reason for a failure, or any warnings
    files_read: tuple[str, ...] = ()


class _Pickler(cloudpickle.Pickler):
    """Takes note of the modules and the global names that the pickled functions use."""

    def __init__(self, file: io.BytesIO, reseed: bool) -> None:
        super().__init__(file)
        self.reseed, self.modules, self.names = reseed, set[str](), set[str]()

    def reducer_override(self, value: Any) -> Any:
        if self.reseed and type(value) in _NEW_GENERATORS:
            return _NEW_GENERATORS[type(value)], ()
        if isinstance(value, types.FunctionType):
            self.modules.add(value.__module__)
            self.names.update(value.__code__.co_names)
        elif isinstance(value, types.ModuleType):
            self.modules.add(value.__name__)
        return super().reducer_override(value)


def pickled(job: Job, reseed: bool = False) -> bytes:
    """The job for the workers. With ``reseed``, its random generators are new at every point."""
    pickler = _Pickler(file := io.BytesIO(), reseed)
    try:
        pickler.dump(job)
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"The task or the model reads something that cannot be sent to a worker: {error}. Make "
            "it inside the function, or define its class in a module that the workers can import."
        ) from None
    variables = tuple(
        (module, name, digest)
        for module in filter(_is_users_module, pickler.modules)
        for name in sorted(pickler.names)
        if (digest := _digest(module, name))
    )
    return pickle.dumps((file.getvalue(), job.records_files, os.getpid(), variables))


def _is_users_module(name: str) -> bool:
    file = getattr(sys.modules.get(name), "__file__", None)
    return bool(file and not is_library_file(file) and not name.startswith(("__", "jgspectral.")))


def _digest(module: str, name: str) -> str | None:
    """A hash of a module's variable, or None unless it is data that all processes pickle alike."""
    value = vars(sys.modules[module]).get(name, _digest)
    if not (callable(value) or isinstance(value, set | frozenset)):
        with suppress(Exception):  # whatever cannot be pickled is not data
            return hashlib.sha256(pickle.dumps(value)).hexdigest()
    return None


@lru_cache(maxsize=8)  # once for a sweep, before its task can change anything
def _import_warnings(variables: tuple[tuple[str, str, str], ...]) -> list[str]:
    """A worker imports the user's modules itself, and so misses what a script has set in them."""
    return [
        f"The worker imported {module} afresh, and used another {name} than this process holds. "
        f"Pass {name} to the task as an option."
        for module, name, digest in variables
        if module in sys.modules and _digest(module, name) != digest
    ]


def run_point(sent: bytes, changes: dict[str, Any], options: dict[str, Any]) -> Outcome:
    """Compute a ``pickled`` job with these changes to its model and its options."""
    files: list[str] = []
    try:
        data, records_files, sender, variables = pickle.loads(sent)
        with recording_reads(files) if records_files else nullcontext():
            function, model, shared, _ = pickle.loads(data)  # imports here may read files too
            notes = _import_warnings(variables) if sender != os.getpid() else []
            with one_thread(), single_threaded(), collecting_warnings() as warnings:
                values = _as_dataset(function(model.replace(changes), **shared | options))
    except Exception as error:
        return Outcome(None, failure_message(error))
    return Outcome(values, " ".join(dict.fromkeys([*notes, *warnings])), tuple(files))


def _as_dataset(result: Any) -> xr.Dataset:
    import xarray as xr

    if not isinstance(result, Mapping):
        result = {"value": result}
    variables: dict[str, Any] = {}
    for name, value in result.items():
        if not isinstance(value, xr.DataArray):
            value = xr.DataArray(value, dims=[f"{name}_{k}" for k in range(np.ndim(value))])
        if value.dtype.kind not in "biuf":
            raise InputError(
                f"The task returned {name} of type {value.dtype}. Return real numbers or arrays of "
                "them, alone or in a dict."
            )
        # Scalar labels belong to one point. A bare variable is much quicker to put in a dataset.
        variables[str(name)] = value.reset_coords(drop=True) if value.coords else value.variable
    return xr.Dataset(variables)
