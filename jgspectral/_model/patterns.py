"""Naming many parameters at once, as in ``"species.*.max_recruitment"``."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from .._tools.errors import InputError
from .mass_table import MassTable
from .parameters import AnyModel, matching, parameter


def numeric_parameters(model: AnyModel, given: str | Iterable[str]) -> dict[str, float]:
    """The value at each path. A pattern stands for those of its matches that are numbers.

    A table over mass counts as its ``factor``.
    """
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    found: dict[str, float] = {}
    for text in given if is_list else [given]:
        if not isinstance(text, str):
            raise InputError(f"A parameter is named by its path as text, got {text!r:.60}.")
        values = {path: parameter(model, path) for path in matching(model, text)}
        numbers = dict(_numbers(values))
        if not numbers:
            path, value = next(iter(values.items()))
            raise InputError(f"{path} is {value!r:.60}, and not a number. {_remedy(path, value)}")
        found |= numbers
    if not found:
        raise InputError("parameters is empty. Give paths, such as 'species.*.max_recruitment'.")
    return found


def _numbers(values: Mapping[str, Any]) -> Iterator[tuple[str, float]]:
    for path, value in values.items():
        if isinstance(value, MassTable):
            yield f"{path}.factor", value.factor
        elif isinstance(value, float):
            yield path, value


def _remedy(path: str, value: Any) -> str:
    if value is None:
        return "Give it a value first, with replace."
    if callable(value) and path.endswith(".effort"):
        return "Vary the catchability instead, or effort_factor."
    if isinstance(value, Mapping) or dataclasses.is_dataclass(value):
        return f"Name one of its parts, or all of them with '{path}.*'."
    return "Choose a parameter that is one."
