"""The values that a function reads: its closure, globals, defaults and given arguments."""

import collections
import contextlib
import inspect
import io
import numbers
import types
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .origins import home_of, imported_by, is_library
from .usage import uses

LOGS = (list, dict, set, collections.deque, np.ndarray, io.IOBase, numbers.Number, str)
"""The types for which writing is known to have no other effect."""


class Variable(NamedTuple):
    value: Any
    is_argument: bool = False
    place: tuple[str, str] | None = None  # the module that holds it, and its name there


def read_by(
    function: types.FunctionType, args: tuple, keywords: Mapping[str, Any], own: frozenset[str]
) -> dict[str, Variable]:
    """By name, all that the function reads when it is called with these arguments and a model."""
    given, around = _given(function, args, keywords), closure(function)
    read = {name: Variable(value) for name, value in imported_by(function, own)}
    written = set[str]()
    for (name, *attributes), is_global, writes in uses(function.__code__):
        scope = function.__globals__ if is_global else around | given
        if name not in scope:
            continue
        start = Variable(scope[name], place=(home_of(function), name) if is_global else None)
        variable, followed = _followed(start, attributes, own)
        if writes and followed == attributes and isinstance(variable.value, LOGS):
            written.add(name)
        elif is_global or name in around:
            read[".".join([name, *followed])] = variable
        else:
            read[name] = Variable(given[name], is_argument=True)
    # An argument that is never named may still be reached, as through locals().
    return {name: Variable(given[name], True) for name in given.keys() - written} | read


def closure(function: types.FunctionType) -> dict[str, Any]:
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # not assigned yet
            values[name] = cell.cell_contents
    return values


def parameters(code: types.CodeType) -> tuple[str, ...]:
    return code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]


def _given(function: types.FunctionType, args: tuple, keywords: Mapping[str, Any]) -> dict:
    named = parameters(function.__code__)
    positional = named[: function.__code__.co_argcount]
    return {
        **dict(zip(reversed(positional), reversed(function.__defaults__ or ()), strict=False)),
        **(function.__kwdefaults__ or {}),
        **{positional[k] if k < len(positional) else f"*{k}": item for k, item in enumerate(args)},
        **{name if name in named else f"**{name}": item for name, item in keywords.items()},
    }


def _followed(
    variable: Variable, attributes: list[str], own: frozenset[str]
) -> tuple[Variable, list[str]]:
    """Go from ``config`` to ``config.slope``, so that the rest of ``config`` does not count."""
    for count, name in enumerate(attributes):
        owner = variable.value
        module = owner.__name__ if inspect.ismodule(owner) else None
        if (
            inspect.isclass(owner)
            or not (has_plain_attributes(owner, own) and name in getattr(owner, "__dict__", ()))
            or hasattr(getattr(type(owner), name, None), "__get__")
        ):
            return variable, attributes[:count]
        variable = Variable(vars(owner)[name], place=(module, name) if module else variable.place)
    return variable, attributes


def has_plain_attributes(value: Any, own: frozenset[str]) -> bool:
    """Whether its attributes are the user's, and not a library's workings."""
    return type(value) is types.SimpleNamespace or not is_library(home_of(value), own)
