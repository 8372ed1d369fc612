"""Telling one sweep from another: its inputs, their code, and all the data that the code reads."""

import dataclasses
import functools
import hashlib
import inspect
import sys
import types
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from .._community.system import System
from .contents import contents, is_labelled, numbers_digest, package_of, pickled_form
from .origins import home_of, is_library, own_packages
from .usage import WRITERS, uses
from .variables import LOGS, Variable, closure, has_plain_attributes, parameters, read_by

_DEEPEST = 100  # what lies deeper waits its turn, within Python's limit on recursion


def fingerprint(value: Any) -> str:
    """A digest that is the same in every process, and differs if any number or code differs."""
    return Fingerprint({"": value}).parts[""]


def is_default(part: Any, field: dataclasses.Field) -> bool:
    """Our fields do not count while they are at their defaults, so that a release can add some."""
    factory, item = field.default_factory, getattr(part, field.name)
    default = field.default if factory is dataclasses.MISSING else factory()
    if default is None or (isinstance(default, Collection) and len(default) == 0):
        return item is None or (isinstance(item, Mapping | list | tuple) and len(item) == 0)
    return default is not dataclasses.MISSING and fingerprint(item) == fingerprint(default)


class Fingerprint:
    """Digests of the named inputs. What their functions only write to is left out.

    parts
        A digest for each input.
    variables
        Each value that one of the functions reads, with its digest, by a name for messages.
    has_tables
        Whether there is an object of pandas or xarray anywhere.
    """

    def __init__(self, inputs: Mapping[str, Any]) -> None:
        self._own = frozenset(name for value in inputs.values() for name in own_packages(value))
        self._read, self._written, self._logs = set[str](), set[str](), set[str]()
        self._walk(inputs)
        # Only when all the code has been seen is it known which attributes none of it reads.
        self._logs = self._written - self._read
        if self._logs:
            self._walk(inputs)

    def _walk(self, inputs: Mapping[str, Any]) -> None:
        self.variables: dict[str, tuple[Variable, str]] = {}
        self.has_tables = False
        self._seen: dict[int, tuple[Any, str]] = {}  # holding a value keeps its id from reuse
        self._depth, self.parts = 0, {}
        for name, value in inputs.items():
            self._queue = [value]  # it grows while it is gone through
            self.parts[name] = _hashed([self._digest(item) for item in self._queue])

    def _digest(self, value: Any) -> str:
        if value is None or type(value) in (str, bytes, bool):
            return _hashed(value)
        if type(value) is int or (isinstance(value, np.generic) and value.dtype.kind in "iu"):
            return hex(int(value))
        if type(value) is float or isinstance(value, np.floating):
            return hex(int(value)) if float(value).is_integer() else float(value).hex()
        if id(value) not in self._seen:
            if self._depth == _DEEPEST:
                self._queue.append(value)
                return f"queued as {len(self._queue)}"
            self._depth += 1
            self._seen[id(value)] = value, f"back to depth {self._depth}"  # for cycles
            self._seen[id(value)] = value, numbers_digest(value) or _hashed(self._essence(value))
            self._depth -= 1
        return self._seen[id(value)][1]

    def _essence(self, value: Any) -> Any:
        if type(value) in (list, tuple, range):
            return [(item,) if type(item) is str else self._digest(item) for item in value]
        if isinstance(value, set | frozenset):
            return "set", sorted(self._digest(item) for item in value)
        if type(value) is functools.partial and self._is_users_function(value.func):
            return self._function(value.func, value.args, value.keywords)
        if self._is_users_function(value):
            return self._function(value, (), {})
        if isinstance(value, types.FunctionType):
            # A library's function is known by its name, unless it was made around something.
            is_published = getattr(sys.modules.get(value.__module__), value.__name__, 0) is value
            is_fixed = is_published and is_library(value.__module__, self._own)
            return value.__name__, self._digest(None if is_fixed else closure(value))
        if isinstance(value, type | types.ModuleType):
            if is_library(home_of(value), self._own):
                return home_of(value).partition(".")[0], value.__name__
            return self._namespace(value)
        self.has_tables |= is_labelled(value)
        return self._digest(type(value)), self._digest(self._parts(value))

    def _is_users_function(self, value: Any) -> bool:
        return inspect.isfunction(value) and not is_library(home_of(value), self._own)

    def _function(self, function: Any, args: tuple, keywords: Mapping[str, Any]) -> Any:
        for (_, *attributes), _, writes in uses(function.__code__):
            self._read.update(attributes[:-1] if writes else attributes)
            self._written.update(attributes[-1:] if writes else ())
        digests = {}
        for name, variable in sorted(read_by(function, args, keywords, self._own).items()):
            digests[name] = self._digest(variable.value)
            self.variables[f"{name} in {function.__name__}"] = variable, digests[name]
        rest = function.__code__, self._attributes(function, vars(function))
        return digests, self._digest(rest)

    def _namespace(self, value: type | types.ModuleType) -> Any:
        """A user's class or module. Of its special names only the methods count."""
        members = {
            name: item
            for name, item in vars(value).items()
            if not name.startswith("__") or inspect.isfunction(item)
        }
        return self._digest([getattr(value, "__bases__", ()), self._attributes(value, members)])

    def _parts(self, value: Any) -> Any:
        """What an object's behaviour depends on, besides its class."""
        if isinstance(value, types.CodeType):
            names = value.co_names, value.co_freevars, parameters(value)
            return value.co_code, value.co_exceptiontable, value.co_consts, names
        if isinstance(value, types.MethodType):
            return value.__func__, value.__self__
        if isinstance(value, types.BuiltinMethodType):
            is_logging = value.__name__ in WRITERS and isinstance(value.__self__, LOGS)
            return value.__name__, None if is_logging else value.__self__
        if isinstance(value, property):
            return value.fget
        if isinstance(value, functools.cached_property):
            return value.func
        if isinstance(value, System):
            return value.model, value.settings
        if package_of(type(value)) == "jgspectral" and dataclasses.is_dataclass(value):
            public = [f.name for f in dataclasses.fields(value) if not f.name.startswith("_")]
            return self._attributes(value, {name: getattr(value, name) for name in public})
        # Decorators such as numba.njit and lru_cache hold a function, and caches.
        is_wrapper = inspect.getattr_static(value, "__wrapped__", None) is not None
        if is_wrapper and not has_plain_attributes(value, self._own):
            return value.__wrapped__
        if (held := contents(value)) is not None:
            return held
        state, rest = pickled_form(value)
        return self._attributes(value, state), rest

    def _attributes(self, owner: Any, state: Mapping[str, Any]) -> list[tuple[str, Any]]:
        """Those that are no logs, no caches, and no fields of ours at their defaults."""
        ours = [cls for cls in type(owner).__mro__ if package_of(cls) == "jgspectral"]
        fields = dataclasses.fields(ours[0]) if ours and dataclasses.is_dataclass(ours[0]) else ()
        unused = [field.name for field in fields if not field.init or is_default(owner, field)]
        logs = self._logs if has_plain_attributes(owner, self._own) else ()
        return [
            (name, item)
            for name, item in sorted(state.items())
            if name not in unused
            and not (name in logs and isinstance(item, LOGS))
            and not isinstance(getattr(type(owner), name, None), functools.cached_property)
        ]


def _hashed(value: Any) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()
