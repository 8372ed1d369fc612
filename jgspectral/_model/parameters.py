"""Changing a model's parameters by their paths, such as ``"species.cod.kernel.width"``."""

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any, Self

import numpy as np

from .._tools import checks
from .._tools.errors import InputError
from .by_name import ByName
from .component import Component, check_keys, naming
from .forcing import Forcing, mean_weights
from .mass_table import MassTable

WIDEST_SPAN = 100.0  # in log mass, or 43 decades; beyond that, products of powers of mass overflow


class AnyModel(Component):
    """What ``Model`` and ``FoodWeb`` share."""

    def replace(self, changes: Mapping[str, object] | None = None, /, **more: object) -> Self:
        """A copy with other values of some parameters.

        Parameters
        ----------
        changes : dict, optional
            New values by their dotted paths, such as ``{"species.cod.kernel.width": 0.4}``. A ``*``
            in place of a name stands for all, as in ``"gears.*.effort"``.
        **more
            New values of the model's own fields, such as ``efficiency=0.2``.

        Returns
        -------
        Model or FoodWeb
        """
        given = {**(changes or {}), **more}.items()
        return _replaced(self, {path: v for text, v in given for path in matching(self, text)})

    def at(self, time: float, until: float | None = None) -> Self:
        """A copy in which every input that varies in time, such as fishing effort, is constant.

        Parameters
        ----------
        time : float
            The time whose values are taken.
        until : float, optional
            Take each input's mean from ``time`` to this later time instead. For the ten years
            1985 to 1994, that is ``at(1985, 1995)``.

        Returns
        -------
        Model or FoodWeb
        """
        start = checks.finite("time", time)
        stop = start if until is None else checks.interval("time and until", [start, until])[1]
        changes: dict[str, Any] = {}
        for path, forcing in self._varying.items():
            given = parameter(self, path)
            times, weights = mean_weights(path, forcing, start, stop)
            if isinstance(given, MassTable):
                changes[path] = given._mean(times, weights)
            else:
                values = [checks.finite(f"{path} at t = {t:g}", given(t)) for t in times.tolist()]
                changes[path] = float(weights @ values) if np.ptp(values) else values[0]
        return self.replace(changes) if changes else self

    @property
    def _varying(self) -> dict[str, Forcing]:
        """The ``_forcings`` that are not constant."""
        return {path: forcing for path, forcing in self._forcings.items() if callable(forcing)}

    @property
    def _forcings(self) -> dict[str, Forcing]:
        """The inputs that can change in time, by the path of their parameter."""
        raise NotImplementedError

    @property
    def _unit_names(self) -> tuple[str | None, str | None, str | None]:
        """The units of mass, time and volume. None is an unnamed unit, and "" a whole sea."""
        raise NotImplementedError

    @property
    def _species_names(self) -> list[str]:
        raise NotImplementedError

    def _effort_path(self, gear: str | None) -> str:
        """The path of the effort of the gear with this name, or of the only gear."""
        raise NotImplementedError

    def _effort_at(self, t: float) -> Any:
        """The effort at t: a number, an array over a web's gears, or None without fishing."""
        raise NotImplementedError


def check_any_model(model: Any) -> Any:
    if not isinstance(model, AnyModel):
        raise InputError(f"model must be a jgspectral.Model or FoodWeb, got {model!r:.80}.")
    return model


def split_path(path: str, names: Collection[str]) -> tuple[str, str]:
    """The first name in a path, and the rest. A name such as N.pout can have dots of its own."""
    fitting = [name for name in names if path == name or path.startswith(f"{name}.")]
    first = max(fitting, key=len, default=path.partition(".")[0])
    return first, path[len(first) + 1 :]


def matching(model: AnyModel, pattern: str) -> list[str]:
    """The paths of the parameters that a pattern names. A plain path names one."""

    def below(part: Any, rest: str) -> list[str]:
        if not rest:
            return [""]
        members = (
            _members(part) if dataclasses.is_dataclass(part) or isinstance(part, ByName) else {}
        )
        name, rest = split_path(rest, members)
        names = [name] if name in members else list(members) * (name == "*")
        return [f"{each}.{path}" for each in names for path in below(members[each], rest)]

    if found := [path[:-1] for path in below(model, pattern) if path]:
        return found
    if "*" in pattern.split("."):
        before, _, after = pattern.partition("*")
        for first in below(model, f"{before}*")[:1]:  # for a hint on its spelling
            matching(model, first[:-1] + after)
        raise InputError(f"No parameter matches {pattern!r}.")
    parameter(model, pattern)  # says what is wrong
    return [pattern]


def parameter(model: AnyModel, path: str) -> Any:
    """The value at a path, which must be that of a parameter."""
    part: Any = model
    where, rest = "the model", path
    while True:
        if not (dataclasses.is_dataclass(part) or isinstance(part, ByName)) or not _members(part):
            raise InputError(
                f"Cannot set {path!r}: {where} is {part!r:.60}, which has no parameters. "
                "Give the model that part first, or replace it whole."
            )
        members = _members(part)
        name, rest = split_path(rest, members)
        check_keys(where, [name], members)
        part, where = members[name], name
        if not rest:
            return part


def _members(part: Any) -> Mapping[str, Any]:
    if isinstance(part, ByName):
        return part
    if isinstance(part, Component):
        return part._members()
    return {field.name: getattr(part, field.name) for field in dataclasses.fields(part)}


def _replaced(part: Any, changes: Mapping[str, Any]) -> Any:
    """Apply all changes at once, so that only the final combination has to be valid."""
    members = _members(part)
    direct: dict[str, Any] = {}
    nested: dict[str, dict[str, Any]] = {}
    for path, value in changes.items():
        name, rest = split_path(path, members)
        if rest:
            nested.setdefault(name, {})[rest] = value
        else:
            direct[name] = value
    for name, inner in nested.items():
        if name in direct:
            raise InputError(f"Both {name} and a part of it are set. Change them in two steps.")
        with naming(getattr(part, "_label", "")):
            direct[name] = _replaced(members[name], inner)
    if isinstance(part, ByName):
        return ByName({**part, **direct})
    if isinstance(part, Component):
        return part._with(direct)
    return dataclasses.replace(part, **direct)
