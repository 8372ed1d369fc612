"""Overriding a scenario's keys by their paths."""

from typing import Any

from .._model.by_name import check_known
from .._model.parameters import split_path
from .._tools.errors import InputError

_NAMES = {"species": "species", "gears": "gear", "interaction": "species"}


def override(table: dict[str, Any], path: str, value: Any) -> None:
    """Set a dotted key. None removes it. Names such as N.pout may be in quotes or not."""
    above: list[str] = []
    rest = path.replace('"', "")
    while True:
        name, below = split_path(rest, table)
        if name not in table and _ends_in_a_name(above, value):
            name, below = rest, ""
        if not below:
            break
        if len(above) == 1 and above[0] in _NAMES:
            check_known(path, _NAMES[above[0]], [name], table)
        inner = table.get(name, {})
        if not isinstance(inner, dict):
            other = f", or set gears.{below}.effort" if [*above, name] == ["effort"] else ""
            raise InputError(
                f"Cannot set {path}: in this scenario {name} is not a table. Set it whole{other}."
            )
        table[name] = table = dict(inner)  # it may be the caller's, from an earlier change
        above, rest = [*above, name], below
    if value is None:
        table.pop(name, None)
    else:
        table[name] = value


def _ends_in_a_name(above: list[str], value: Any) -> bool:
    """Whether all the rest of the path is a new name, with whatever dots it has."""
    if above[:1] == ["gears"] and len(above) == 3:
        return above[2] == "catchability" or (above[2] == "selectivity" and isinstance(value, dict))
    return above == ["effort"]
