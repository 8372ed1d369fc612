"""Whether a sweep may go on from a file.

The model, the parameters, the task and the options must be those in the file. A file holds no
code, so if the user supplied any, the first and last finished points are computed again and must
give the stored numbers. If a data file that the code read has changed, all finished points must.
"""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from .._io import netcdf
from .._model.component import Component, from_table, to_table
from .._model.parameters import AnyModel
from .._scenario.changes import differences
from .._tools.errors import InputError, SolverError, collecting_warnings, warn
from .._tools.types import Array
from .._version import __version__
from .faults import is_machine_fault
from .job import Outcome
from .results import Index, Results

if TYPE_CHECKING:
    import xarray as xr

Values = dict[str, Array]
Recompute = Callable[[list[Index], bool], list[tuple[Index, Outcome]]]
"""Computes points without recording them; with new random generators if the flag is set."""

_ROUND_OFF = 1e-7  # relative to each value; it allows for another processor or library
_OTHER_RELEASE = 0.05  # another release may differ by this share of a variable's largest value
_ERROR_ESTIMATES = {"residual", "eigenvalue_error"}  # not compared, as they may be all round-off
_REPEATS = (1, 8)  # reruns to detect a random task; in one, a count may recur by chance


def as_stored(value: Any) -> Any:
    """An option as JSON holds it: as plain data, or else as its repr."""
    try:
        plain = list(value) if isinstance(value, range) else to_table(value)
        return json.loads(json.dumps(plain, default=lambda item: item.item()))
    except (AttributeError, TypeError, ValueError):
        return repr(value)


def has_code(model: AnyModel, task: Any, options: Mapping[str, Any]) -> bool:
    """Whether the sweep depends on the user's functions or objects, which a file cannot store."""
    return not _is_plain([model, task, options])


def _is_plain(value: Any) -> bool:
    if isinstance(value, Component):
        is_ours = type(value).__module__.startswith("jgspectral.")
        return is_ours and all(_is_plain(getattr(value, f.name)) for f in dataclasses.fields(value))
    if isinstance(value, Mapping | list | tuple):
        return all(map(_is_plain, value.values() if isinstance(value, Mapping) else value))
    return isinstance(value, str | int | float | range | np.generic | np.ndarray | None)


def _is_stored_as_repr(value: Any) -> bool:
    return not isinstance(value, str) and isinstance(as_stored(value), str)


def _rebuilt(table: Any, like: Any) -> Any:
    """The component that a stored table describes, with the defaults of any fields added since."""
    if isinstance(like, Component) and like.roles:
        with suppress(InputError, TypeError), collecting_warnings():
            return from_table(like.roles[0], table)
    return table


def check_inputs(
    earlier: xr.Dataset,
    path: Path | None,
    model: AnyModel,
    axes: Mapping[str, Array],
    task: Any,
    options: Mapping[str, Any],
) -> None:
    """Refuse a file whose stored inputs are not these."""
    settings = netcdf.stored_settings(earlier)
    if settings["parameters"] != list(axes):
        _refuse(path, f"its parameters are {', '.join(settings['parameters'])}")
    for name, values in axes.items():
        if name not in earlier.coords or earlier[name].values.tolist() != values.tolist():
            _refuse(path, f"it has other values of {name}")

    stored = {"model": json.loads(earlier.attrs["model"]), "task": settings["task"]}
    then, now = {}, {}
    for part, old, new in (
        ("", stored, {"model": model, "task": task}),
        ("the option ", settings["options"], options),
    ):
        for name in old | dict(new):
            before, value = old.get(name), new.get(name)
            # A repr says too little, so such a value is left to ``checked_points``.
            if not (
                isinstance(before, str) and (_is_stored_as_repr(value) or before == repr(value))
            ):
                then[part + name] = as_stored(_rebuilt(before, value))
                now[part + name] = as_stored(value)
    if list(then["model"].get("species", ())) != list(now["model"].get("species", ())):
        _refuse(path, "it has other species, or has them in another order")
    if changes := differences(then, now):
        _refuse(path, changes)


def checked_points(results: Results, recompute: Recompute) -> list[Index]:
    """Check finished points by computing them again, and return the points left to compute.

    These include the failed points if a file that the code read has changed, or if no other point
    is left, since the user may have fixed the cause.
    """
    done, changed_files = results.with_status("done"), results.changed_files()
    ends = sorted({*done[:1], *done[-1:]})
    for points in (ends, done[1:-1]) if changed_files else (ends,):
        found = dict(_values(results, recompute(points, False)))
        wrong = {k: names for k in points if (names := _differing(results.at(k), found[k]))}
        if wrong and changed_files:
            reason = _difference(results, wrong, found)
            _refuse(results.path, f"{changed_files[0]} has changed, and {reason}")
        if wrong:
            _excuse(results, wrong, found, recompute)
    results.note_files(changed_files)
    unfinished, failed = results.unfinished(), results.with_status("failed")
    return sorted({*unfinished, *failed}) if changed_files or not unfinished else unfinished


def _excuse(
    results: Results, wrong: dict[Index, set[str]], found: dict[Index, Values], recompute: Recompute
) -> None:
    """Warn if chance or another release accounts for the ``wrong`` variables, and else refuse."""
    attributes = results.dataset.attrs
    # A fingerprint marks a file of format 1 or 2, whose release may have this version number.
    if attributes["jgspectral_version"] != __version__ or "fingerprint" in attributes:
        far = {k: {n for n in wrong[k] if _is_far(results, n, k, found[k])} for k in wrong}
        if not any(far.values()):
            return warn(
                f"{results.path} was begun by another release, and "
                f"{_difference(results, wrong, found)}. Its finished points are kept: if your "
                "code or its data has changed, delete the file and start again."
            )
        wrong = {k: names for k, names in far.items() if names}

    random = set[str]()
    for count in _REPEATS:
        for index, values in _values(results, recompute((list(wrong) * count)[:count], True)):
            random |= _differing(found[index], values)
        if not (wrong := {k: names - random for k, names in wrong.items() if names - random}):
            return warn(
                f"The task gives another {', '.join(sorted(random))} each time, so {results.path} "
                "cannot be fully checked. Its finished points are kept: if your code or its data "
                "has changed, delete the file and start again."
            )
    _refuse(results.path, _difference(results, wrong, found))


def _values(results: Results, outcomes: list[tuple[Index, Outcome]]) -> list[tuple[Index, Values]]:
    for _, outcome in outcomes:
        if outcome.values is None and is_machine_fault(outcome.message):
            raise SolverError(
                f"A finished point of {results.path} could not be computed again to check it. "
                + outcome.message
            )
    return [(index, results.as_recorded(outcome)) for index, outcome in outcomes]


def _differing(one: Values, other: Values) -> set[str]:
    """The names of the variables that differ. One that is missing counts as NaN."""
    return {
        name
        for name in (one.keys() | other.keys()) - _ERROR_ESTIMATES
        if not _agree(one.get(name, np.nan), other.get(name, np.nan))
    }


def _is_far(results: Results, name: str, index: Index, found: Values) -> bool:
    if name not in results.dataset:  # a release may add variables
        return False
    stored = results.dataset[name].values
    largest = np.abs(stored[np.isfinite(stored)]).max(initial=0)
    return not _agree(stored[index], found.get(name, np.nan), _OTHER_RELEASE * largest)


def _agree(one: Any, other: Any, allowed: float = 0) -> bool:
    if np.ndim(one) and np.ndim(other) and np.shape(one) != np.shape(other):
        return False
    return np.allclose(one, other, rtol=_ROUND_OFF, atol=allowed, equal_nan=True)


def _difference(results: Results, wrong: dict[Index, set[str]], found: dict[Index, Values]) -> str:
    index, names = next(iter(wrong.items()))
    outcome = f"gives another {', '.join(sorted(names))}" if found[index] else "fails"
    point = ", ".join(f"{name} = {value}" for name, value in results.parameters(index).items())
    return f"its point at {point} {outcome} when it is computed again"


def _refuse(path: Path | None, reason: str) -> NoReturn:
    raise InputError(
        f"{path} is from another sweep: {reason}. Choose another file, or delete that one to "
        "start again."
    )
