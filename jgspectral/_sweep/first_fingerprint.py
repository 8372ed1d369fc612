"""The fingerprint by which the first release knew a sweep, so that its files still resume.

It overlooks most data that functions read. Its digests must stay as they are all the same.
"""

import dataclasses
import functools
import hashlib
import inspect
import numbers
import types
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._model.component import Component
from .fingerprint import is_default

_DEPTH = 12
_COUNTED_IF_GIVEN = ("mass_unit", "volume", "interpolation")  # even with the default's value


def first_fingerprint(value: Any) -> str:
    return hashlib.sha256(repr(_essence(value, _DEPTH)).encode()).hexdigest()


def _essence(value: Any, depth: int) -> Any:
    if value is None or isinstance(value, str | bytes | bool):
        return value
    if isinstance(value, numbers.Real):
        return int(value) if float(value).is_integer() else float(value)  # type: ignore[call-overload]
    if isinstance(value, np.ndarray) and value.size > 10_000:
        return value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if depth == 0 or isinstance(value, types.ModuleType | type):
        return getattr(value, "__name__", None)
    if isinstance(value, Mapping):
        return sorted((str(key), repr(_essence(item, depth - 1))) for key, item in value.items())
    if isinstance(value, set | frozenset):
        return sorted(repr(_essence(item, depth - 1)) for item in value)
    if isinstance(value, np.ndarray):
        return _essence(value.tolist(), depth)
    if isinstance(value, list | tuple | range):
        return [_essence(item, depth - 1) for item in value]
    return getattr(value, "__name__", type(value).__name__), _essence(_parts(value), depth - 1)


def _parts(value: Any) -> Any:
    """What an object's behaviour depends on."""
    if isinstance(value, types.CodeType):
        return value.co_code, value.co_consts, value.co_names
    if isinstance(value, types.FunctionType):
        # Lists and dicts around a function are often logs that grow as it runs, so they do not
        # count; nor do the library functions that it calls.
        around = [cell.cell_contents for cell in value.__closure__ or ()]
        around += [value.__globals__.get(name) for name in _names(value.__code__)]
        kept = [item for item in around if _is_setting(item, value)]
        return value.__code__, value.__defaults__, value.__kwdefaults__, kept
    if isinstance(value, types.MethodType):
        return value.__self__
    if isinstance(value, functools.partial):
        return value.func, value.args, value.keywords
    if dataclasses.is_dataclass(value):
        # Fields at their defaults do not count, so that later releases can add some.
        fields = [field for field in dataclasses.fields(value) if not field.name.startswith("_")]
        if isinstance(value, Component):
            fields = [field for field in fields if not _is_unused_addition(value, field)]
        return {f.name: item for f in fields if (item := getattr(value, f.name)) is not f.default}
    try:
        return value.__getstate__()
    except TypeError:  # a compiled function, which its name identifies
        return None


def _is_unused_addition(part: Component, field: dataclasses.Field) -> bool:
    owner = next(c for c in type(part).__mro__ if field.name in inspect.get_annotations(c))
    if not owner.__module__.startswith("jgspectral.") or field.name in _COUNTED_IF_GIVEN:
        return False
    return not field.init or is_default(part, field)


def _names(code: types.CodeType) -> list[str]:
    """The global names that code uses, in its inner functions and comprehensions too."""
    inner = [part for part in code.co_consts if isinstance(part, types.CodeType)]
    return [*code.co_names, *(name for part in inner for name in _names(part))]


def _is_setting(item: Any, user: types.FunctionType) -> bool:
    if isinstance(item, types.FunctionType):
        return item is not user and item.__module__ == user.__module__
    return was_recorded(item)


def was_recorded(item: Any) -> bool:
    """Whether the digest took note of this, as a variable around a function."""
    is_data = isinstance(item, numbers.Real | str | tuple | np.ndarray)
    return is_data or dataclasses.is_dataclass(item) or callable(item)
