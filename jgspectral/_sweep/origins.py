"""Whose code it is. A user's is compared line by line, and a library's only by name."""

import functools
import importlib.util
import sys
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._model.component import Component
from .usage import imports

_NEVER_THE_USERS = ("jgspectral", "numpy", "scipy", "pandas", "xarray")


def home_of(value: Any) -> str:
    """The module that defines a function, a class or an object's class."""
    if isinstance(value, types.FunctionType):  # functools.wraps changes __module__
        return str(value.__globals__.get("__name__", ""))
    if isinstance(value, types.ModuleType):
        return value.__name__
    return str((value if isinstance(value, type) else type(value)).__module__)


def own_packages(value: Any) -> Iterator[str]:
    """Those of the functions given as the task or in the model, which may well be installed."""
    if isinstance(value, types.FunctionType):
        yield str(value.__module__).partition(".")[0]
    elif isinstance(value, functools.partial):
        yield from own_packages(value.func)
    elif isinstance(value, types.MethodType):
        yield from own_packages(value.__func__)
    elif isinstance(value, Component):
        for item in vars(value).values():
            yield from own_packages(item)


def is_library(module: str, own: frozenset[str]) -> bool:
    """``own`` names the packages that are the user's even if they are installed."""
    package = module.partition(".")[0]
    if package in _NEVER_THE_USERS:
        return True
    return package in sys.stdlib_module_names or (package not in own and _is_installed(package))


def imported_by(function: types.FunctionType, own: frozenset[str]) -> Iterator[tuple[str, Any]]:
    """The user's modules, or the parts of them, that a function imports in its body."""
    for written, taken in imports(function.__code__):
        try:
            name = importlib.util.resolve_name(written, function.__globals__.get("__package__"))
            if is_library(name, own):
                continue
            module = __import__(name, fromlist=taken or ["__name__"])
        except ImportError:  # perhaps only the workers have it
            continue
        yield from [(part, getattr(module, part, None)) for part in taken] or [(name, module)]


def _is_installed(package: str) -> bool:
    if package in sys.modules:
        places = getattr(sys.modules[package], "__path__", None) or [
            getattr(sys.modules[package], "__file__", None)
        ]
    elif package and (spec := importlib.util.find_spec(package)):
        places = spec.submodule_search_locations or [spec.origin]
    else:
        return False
    return any({"site-packages", "dist-packages"} & {*Path(place or "").parts} for place in places)
