"""Overriding a scenario's keys by their paths, and saying which keys of two tables differ."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from .._io.toml import DEEPEST
from .._model.by_name import check_known
from .._model.parameters import split_path
from .._tools.errors import InputError

_QUOTED = re.compile(r"""\A(?:"((?:\\.|[^"\\])*)"|'([^']*)')(?=\.|\Z)""")
_MOST_LISTED = 8
_NAMES = {"species": "species", "gears": "gear", "interaction": "species"}


def override(table: dict[str, Any], path: str, value: Any) -> None:
    """Set a dotted key. None removes it. Names of species and gears may be in quotes or not."""
    above: list[str] = []
    rest = path
    while True:
        name, below = _first_key(rest, table)
        if name not in table and below and _ends_in_a_name(above, value):
            name, below = f"{name}.{below}", ""
        if not below:
            break
        if len(above) == DEEPEST:
            raise InputError(f"Cannot set {path:.60}...: no key is nested {DEEPEST} deep.")
        if len(above) == 1 and above[0] in _NAMES:
            check_known(path, _NAMES[above[0]], [name], table)
        inner = table.get(name, {})
        if not isinstance(inner, dict):
            other = f", or set gears.{below}.effort" if [*above, name] == ["effort"] else ""
            raise InputError(
                f"Cannot set {path:.200}: in this scenario {name} is not a table. "
                f"Set it whole{other}."
            )
        table[name] = table = dict(inner)  # it may be the caller's, from an earlier change
        above, rest = [*above, name], below
    if value is None:
        table.pop(name, None)
    else:
        table[name] = value


def without_quotes(path: str, table: Any) -> str:
    """A path into ``table`` as ``replace`` takes it: with no quotes but those within names."""
    keys = []
    while path and isinstance(table, dict):
        name, path = _first_key(path, table)
        keys.append(name)
        table = table.get(name)
    return ".".join([*keys, path] if path else keys)


def _first_key(path: str, known: Collection[str]) -> tuple[str, str]:
    """The first key of a path, and the rest. Quotes are TOML's unless a known key has them."""
    name, rest = split_path(path, known)
    if name in known or not (quoted := _QUOTED.match(path)):
        return name, rest
    name = quoted[2] if quoted[1] is None else re.sub(r"\\(.)", r"\1", quoted[1])
    if name in known:
        return name, path[quoted.end() + 1 :]
    return split_path(name + path[quoted.end() :], known)


def _ends_in_a_name(above: list[str], value: Any) -> bool:
    """Whether all the rest of the path is a new name, with whatever dots it has."""
    if above[:1] == ["gears"] and len(above) == 3:
        return above[2] == "catchability" or (above[2] == "selectivity" and isinstance(value, dict))
    return above == ["effort"]


def differences(old: dict[str, Any], new: dict[str, Any]) -> str:
    """In words, the first few keys at which two tables differ; nothing if they are equal."""
    found = list(_differences(old, new, ""))
    if (more := len(found) - _MOST_LISTED) > 1:
        found[_MOST_LISTED:] = [f"and {more} more"]
    return "; ".join(found)


def _differences(old: Any, new: Any, path: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict) and old.get("type") == new.get("type"):
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), f"{path}.{key}".lstrip("."))
    elif [old] != [new]:  # in a list, the NaN that json reads equals itself
        yield f"{path or 'the model'} was {_brief(old)} and is now {_brief(new)}"


def _brief(value: Any) -> str:
    if isinstance(value, dict):
        return f"of type {value['type']}" if "type" in value else "set"
    text = "not set" if value is None else str(value)
    return text if len(text) < 50 else f"{text[:45]}..."
