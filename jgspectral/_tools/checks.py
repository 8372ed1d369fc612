"""Checks on user input. Each returns the cleaned value or raises an InputError."""

import difflib
import inspect
import math
import numbers
import sys
from collections.abc import Collection
from typing import Any

import numpy as np

from .errors import InputError
from .memory import available_memory
from .types import Array


def finite(name: str, value: Any) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, got {value!r}. Write one, without quotes.")
    if (isinstance(value, int) and abs(value) > sys.float_info.max) or not math.isfinite(value):
        raise InputError(f"{name} must be finite, got {value!s:.30}. Give an ordinary number.")
    return float(value)


def positive(name: str, value: Any, remedy: str = "Give a number above 0.") -> float:
    number = finite(name, value)
    if number <= 0:
        raise InputError(f"{name} must be positive, got {number:g}. {remedy}")
    return number


def non_negative(name: str, value: Any, remedy: str = "Use 0 for none.") -> float:
    number = finite(name, value)
    if number < 0:
        raise InputError(f"{name} must not be negative, got {number:g}. {remedy}")
    return number


def whole(name: str, value: Any, minimum: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, got {value!r}.")
    return int(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, got {value!r:.60}.")
    return bool(value)


def efficiency(value: Any) -> float:
    number = finite("efficiency", value)
    if not 0 < number <= 1:
        remedy = "It is the share of a prey's mass that becomes predator; 0.1 is typical."
        if 1 < number <= 100:
            remedy = f"For {number:g}%, write {number / 100:g}."
        raise InputError(f"efficiency must lie in (0, 1], got {number:g}. {remedy}")
    return number


def function_of(name: str, function: Any, variable: str) -> Any:
    """A callable that takes exactly one argument, as far as its signature tells."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # many compiled functions have none
        return function
    try:
        signature.bind(0.0)
    except TypeError:
        raise InputError(
            f"{name} must be a function of {variable} alone, but it takes the arguments "
            f"{signature}. Wrap it: lambda {variable}: ..."
        ) from None
    return function


def suggestion(word: Any, known: Collection[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    nearest = difflib.get_close_matches(str(word).lower(), list(known), n=1)
    if nearest:
        return f"Did you mean {nearest[0]!r}?"
    return f"Choose from: {', '.join(known)}."


def one_of(name: str, value: Any, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise InputError(f"Unknown {name} {value!r}. {suggestion(value, known)}")
    return value


def real_array(name: str, values: Any) -> Array:
    """``values`` as float64, without a copy where none is needed."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must consist of real numbers: {error}.") from None


def increasing(name: str, values: Any) -> Array:
    """A fresh one-dimensional array of finite, strictly increasing numbers."""
    array = np.array(real_array(name, values), ndmin=1)
    if array.ndim != 1 or array.size == 0 or not np.isfinite(array).all():
        raise InputError(
            f"{name} must be a list of finite numbers such as [0, 0.5, 1], got {values!r:.80}."
        )
    stalls = np.flatnonzero(np.diff(array) <= 0)
    if stalls.size:
        before, after = array[stalls[0] : stalls[0] + 2]
        raise InputError(
            f"{name} must increase, but {after:g} follows {before:g}. Sort them and drop repeats."
        )
    return array


def interval(name: str, values: Any) -> tuple[float, float]:
    ends = real_array(name, values)
    if ends.shape != (2,) or not np.isfinite(ends).all() or ends[0] >= ends[1]:
        raise InputError(f"{name} must be two numbers, the lower one first, got {values!r:.80}.")
    return float(ends[0]), float(ends[1])


def time_span(times: Any) -> tuple[float, Array]:
    """The start of a run and its output times. A single later time is reached from t = 0."""
    checked = increasing("times", times)
    return (float(checked[0]) if checked.size > 1 else min(0.0, float(checked[0]))), checked


def density(name: str, values: Array, x: Array, *, signed: bool = False) -> Array:
    """Values on the cells ``x`` that are finite and, unless ``signed``, not negative."""
    if values.shape != x.shape:
        raise InputError(
            f"{name} has shape {values.shape}, but the grid has {x.size} cells. "
            "Give one value for each entry of system.x."
        )
    bad = ~np.isfinite(values) if signed else ~(np.isfinite(values) & (values >= 0))
    if bad.any():
        cell = int(bad.argmax())
        raise InputError(
            f"{name} is {values[cell]:g} in cell {cell} (x = {x[cell]:.6g}). "
            f"Make it finite{'' if signed else ' and not negative'} everywhere."
        )
    return values


def byte_size(count: float) -> str:
    for unit, size in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)):
        if count >= size:
            return f"{count / size:.3g} {unit}"
    return f"{count / 1e3:.3g} kB"


def fits_in_memory(what: str, needed: float, remedy: str) -> None:
    """Refuse, before anything is allocated, work that needs more bytes than are free."""
    if needed < 5e7:  # too little to be worth asking the operating system
        return
    free = available_memory()
    if needed > 0.8 * free:
        raise InputError(
            f"{what} needs about {byte_size(needed)} of memory, and {byte_size(free)} is free. "
            f"{remedy}"
        )


def spans_a_decade(lower: float, upper: float) -> bool:
    """Whether a range is to be searched and drawn evenly in the logarithm."""
    return 0 < 10 * lower < upper
