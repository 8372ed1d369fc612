"""From a model to a scenario file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from .._io.files import check_writable, replacing
from .._model.component import Component, UnsavedFunction, check_keys, to_table
from .._model.parameters import AnyModel, check_any_model
from .._results.base import Result
from .._tools.errors import InputError, collecting_warnings
from .._tools.types import PathLike
from .reading import scenario_in
from .scenario import SETTING_KEYS, Scenario
from .times import times_as_written


def write_scenario(
    model: AnyModel, path: PathLike, *, like: Scenario | None = None, **settings: object
) -> None:
    """Write a model as a TOML scenario, from which ``read_scenario`` gives it back.

    Parameters
    ----------
    model : Model or FoodWeb
        A scenario holds no code, so a model with a Python function in it is refused.
    path : path
        The file to write.
    like : Scenario, optional
        A scenario whose grid, times, initial state and options are written too.
    **settings
        Any other keys of a scenario, such as ``dx=0.02``, ``times=[0, 1, 2]`` or
        ``initial="unfished"``. They override those of ``like``, and None leaves one out.
    """
    check_any_model(model)
    check_keys("write_scenario", settings, SETTING_KEYS)
    target = check_writable(path)
    if like is not None:
        if not isinstance(like, Scenario):
            raise InputError(f"like must come from jgspectral.read_scenario, got {like!r:.80}.")
        like._protect("The scenario", target)
        start = {"initial": like.initial, "times": like.times}
        settings = start | like.grid | like.options | settings
    table: dict[str, Any] = {key: value for key, value in settings.items() if value is not None}
    if "times" in table:
        table["times"] = times_as_written(table["times"])
    if isinstance(table.get("initial"), Result):
        table["initial"] = _reference(table["initial"], target.parent)
    table |= {key: value for key, value in to_table(model).items() if key != "type"}
    text = tomli_w.dumps(_plain(table, ""))
    with collecting_warnings():
        if scenario_in(text, target, {}).model != model:
            raise InputError(
                "This model has a part of a class of your own, which a scenario cannot describe. "
                "Use the classes of jgspectral."
            )
    with replacing(target) as scratch:
        scratch.write_text(text, "utf-8")


def _reference(result: Result, folder: Path) -> dict[str, str]:
    if (file := getattr(result, "_file", None)) is None:
        raise InputError(
            "A scenario names a result by its file. Save it beside the scenario, and give "
            'initial="NAME.nc".'
        )
    try:
        return {"file": Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()}
    except ValueError:  # on another drive
        return {"file": str(file)}


def _plain(value: Any, path: str) -> Any:
    """The value in types that TOML has. ``path`` is its dotted key, for messages."""
    if isinstance(value, Component) or callable(value):
        value = to_table(value)
    if isinstance(value, Mapping):
        if value.get("type") == UnsavedFunction.type_name:
            raise InputError(
                f"{path} is the Python function {value['name']}, and a scenario holds no code. "
                "Replace it by a number, an EffortTable or another class of jgspectral, or for a "
                "kernel by a formula."
            )
        return {key: _plain(item, f"{path}.{key}".lstrip(".")) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item, path) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if not isinstance(value, str | int | float):
        raise InputError(f"{path} cannot be written to a scenario: {value!r:.80}. Give a number.")
    return value
