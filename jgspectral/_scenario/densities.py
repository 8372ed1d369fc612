"""Densities that a scenario takes from other files: surveys and saved results."""

import dataclasses
import inspect
from pathlib import Path
from typing import Any

from .._io import netcdf
from .._mizer.saved.objects import is_saved_model
from .._mizer.saved.state import stored_run
from .._model.component import check_keys
from .._results.run import Run
from .._results.stability import Stability
from .._results.steady import SteadyState
from .._survey.reader import read_spectrum
from .._tools.errors import InputError
from .._tools.types import Array


def measured(role: str, table: dict[str, Any], folder: Path) -> Any:
    """The survey that the table under the key ``role`` names."""
    keywords = list(inspect.signature(read_spectrum).parameters)[1:]
    check_keys(role, table, ["type", "file", *keywords], ["mass_unit", "volume"])
    options = {key: table[key] for key in keywords if key in table}
    sample = read_spectrum(path := folder / str(table["file"]), **options)
    vars(sample)["_file"] = path  # so that no output replaces it
    return sample


def result_named(initial: Any) -> str | None:
    """The file, if ``initial`` names a result or mizer's object: as text or ``{file = …}``."""
    name = initial.get("file") if isinstance(initial, dict) else initial
    is_result = isinstance(name, str) and name.lower().endswith(netcdf.SUFFIXES)
    if not (is_result or is_saved_model(name)):
        return None
    if isinstance(initial, dict):
        check_keys("initial", initial, ["file"])
    return name


def saved_state(what: str, path: Path, snapshot: int = -1) -> Any:
    """A steady state, or the last snapshot of a run, which need not fit in memory whole.

    Of a simulation that mizer saved, the given ``snapshot`` is taken.
    """
    if is_saved_model(path):
        return stored_run(path, snapshot)
    kinds: dict[str, Any] = {cls.kind: cls for cls in (Run, SteadyState, Stability)}
    with netcdf.opened(path) as dataset:
        if (kind := dataset.attrs.get("kind")) not in kinds:
            raise InputError(
                f"{what} needs a saved run or steady state, but {path} holds a {kind}."
            )
        return kinds[kind]._from_file(dataset.isel(t=[-1], missing_dims="ignore").load(), path)


def saved_start(path: Path, times: Array | None) -> Any:
    """The state in that file, at the scenario's first time: only --restart keeps a run's clock."""
    state = saved_state("initial", path, 0)
    if isinstance(state, Run) and times is not None:
        state.final  # noqa: B018  # refuses a killed run while the message can give its true time
        state = dataclasses.replace(state, t=times[:1] if times.size > 1 else times.clip(max=0))
    vars(state)["_file"] = path.absolute()
    return state
