"""What to call results in a legend, where the user has not said."""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from .._io.netcdf import stored_settings

_LONGEST_LABEL = 45


def default_labels(given: list[Any], datasets: list[xr.Dataset]) -> list[str]:
    """The names of the files, or else what differs between the results, if that is brief."""
    tables = [dict(_flattened(_parameters(each))) for each in datasets]
    keys = [key for key in tables[0] if len({str(table.get(key)) for table in tables}) > 1]
    kinds = [each.attrs["kind"].replace("_", " ") for each in datasets]
    choices = [
        [", ".join(_formatted(key, table.get(key)) for key in keys) for table in tables],
        kinds,
        [f"result {number + 1}" for number in range(len(given))],
    ]
    if all(isinstance(each, str | os.PathLike) for each in given):
        choices[:0] = [[Path(each).stem for each in given], [str(each) for each in given]]
    return next(
        labels
        for labels in choices
        if len(set(labels)) == len(given) and max(map(len, labels)) <= _LONGEST_LABEL
    )


def _parameters(dataset: xr.Dataset) -> dict[str, Any]:
    settings = stored_settings(dataset)
    settings = settings.get("options", settings)
    numerics = {key: settings.get(key) for key in ("equation", "dx")}
    cohort = {"cohort": settings.get("species")}
    return json.loads(dataset.attrs.get("model", "{}")) | numerics | cohort


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _formatted(key: str, value: Any) -> str:
    if isinstance(value, float):
        return f"{key} = {value:g}"
    return str(value) if key in ("equation", "cohort") else f"{key} = {value}"
