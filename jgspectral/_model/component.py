"""The base of a model's parts, and their translation to and from plain tables.

A table is a dict of numbers, strings, lists and tables. Scenario files and the ``model`` attribute
of a saved result both hold one, so neither ever contains code.
"""

import dataclasses
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar, NoReturn, Self

import numpy as np

from .._tools import checks
from .._tools.errors import InputError
from .by_name import ByName
from .mizer_names import mizer_name_hint

_TYPES: dict[str, type["Component"]] = {}
# The roles whose parts have a name of their own, with the word for each in messages.
_NAMED = {"species": "Species", "gears": "Gear", "resources": "Resource"}
# The roles in which a user's class is code, so that a file keeps only its name.
_BEHAVIOURS = {"recruitment", "process"}


@dataclass(frozen=True)
class Component:
    """A frozen dataclass that can be written as a table.

    A subclass that sets ``type_name`` can be built from a table under any of the keys in
    ``roles``. Type and field names are part of the file format.
    """

    type_name: ClassVar[str]
    roles: ClassVar[tuple[str, ...]] = ()
    by_name: ClassVar[tuple[tuple[str, str], ...]] = ()
    """The fields that hold parts under users' names, each with the role of those parts."""

    def __init_subclass__(cls) -> None:
        if "type_name" in vars(cls):
            _TYPES[cls.type_name] = cls

    def __new__(cls, *_: Any, **keywords: Any) -> Self:
        # A keyword that is mizer's name for a field gets a hint, instead of a bare TypeError.
        known = [field.name for field in dataclasses.fields(cls)]
        check_keys(cls.__name__, [key for key in keywords if mizer_name_hint(key, known)], known)
        return super().__new__(cls)

    @classmethod
    def _mismatch(cls, keys: set[str]) -> int:
        """How badly the keys of a table without a type fit this class."""
        return len(keys ^ set(_required(cls)))

    @classmethod
    def _as_fields(cls, entries: dict[str, Any]) -> dict[str, Any]:
        """The entries of a table as keywords of this class."""
        return entries

    def _members(self) -> Mapping[str, Any]:
        """What a path can name within this part."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def _with(self, changes: Mapping[str, Any]) -> Self:
        """A copy with other values of some ``_members``."""
        return dataclasses.replace(self, **changes)

    def _clean(self, name: str, check: Callable[..., Any], *details: Any) -> None:
        """Replace a field by what ``check(name, value, *details)`` returns."""
        object.__setattr__(self, name, check(name, getattr(self, name), *details))


@dataclass(frozen=True)
class UnsavedFunction(Component):
    """A placeholder in a loaded model for a Python function, which files cannot hold."""

    type_name = "function"
    name: str

    def __call__(self, *arguments: Any) -> NoReturn:
        raise InputError(
            f"This model was read from a file, and files hold no code: its function {self.name} "
            "is missing. Build the model again in Python, or put the function back with "
            "model.replace(...)."
        )


def to_table(value: Any) -> Any:
    """``value`` as plain data. Of a Python function only the name is kept."""
    if isinstance(value, Component):
        if _BEHAVIOURS & set(value.roles) and "type_name" not in vars(type(value)):
            return to_table(UnsavedFunction(type(value).__name__))
        if hasattr(value, "type_name"):
            return {"type": value.type_name} | {
                field.name: to_table(item)
                for field in dataclasses.fields(value)
                if (item := getattr(value, field.name)) is not None
                and not (item is False and field.default is False)
            }
    if isinstance(value, ByName):
        tables = {name: to_table(part) for name, part in value.items()}
        for name, part in value.items():
            if isinstance(part, Component) and hasattr(part, "_label"):  # its key gives both
                del tables[name]["type"], tables[name]["name"]
        return tables
    if callable(value):
        return to_table(UnsavedFunction(getattr(value, "__name__", type(value).__name__)))
    if isinstance(value, tuple | np.ndarray):
        return np.asarray(value).tolist()
    return value


def from_table(role: str, table: Any) -> Any:
    """The component that ``table`` describes under the key ``role``; other values pass through.

    Without a ``type`` entry, the type is the one whose fields best match the keys.
    """
    if not isinstance(table, Mapping):
        return table
    entries = dict(table)
    name = entries.pop("type", None)
    candidates = {key: cls for key, cls in _TYPES.items() if role in cls.roles}
    if name == UnsavedFunction.type_name:
        cls = _TYPES[name]
    elif not candidates:
        raise InputError(f"{role} takes a single value, got the table {entries!r:.80}.")
    elif name is None:
        cls = min(candidates.values(), key=lambda cls: cls._mismatch(set(entries)))
    else:
        cls = candidates[checks.one_of(f"{role} type", name, candidates)]
    entries = cls._as_fields(entries)
    check_keys(role, entries, [field.name for field in dataclasses.fields(cls)], _required(cls))
    named, fields = dict(cls.by_name), {}
    for key, value in entries.items():
        if key not in named or (named[key] and _is_one_part(value)):
            fields[key] = from_table(key, value)
        elif named[key] and isinstance(value, Mapping):
            fields[key] = {k: _from_named_table(named[key], k, item) for k, item in value.items()}
        elif named[key] and isinstance(value, list):
            fields[key] = [from_table(named[key], item) for item in value]
        else:
            fields[key] = value
    return cls(**fields)


def _is_one_part(table: Any) -> bool:
    """Whether a table is a single part, where parts by name could stand too."""
    return isinstance(table, Mapping) and (
        isinstance(table.get("type"), str) or isinstance(table.get("times"), list)
    )


def _from_named_table(role: str, name: str, table: Any) -> Any:
    """A species, a gear or a resource takes its name from its key."""
    if role in _NAMED and isinstance(table, Mapping):
        if table.get("name", name) != name:
            raise InputError(
                f"{_NAMED[role]} {name!r} is also given the name {table['name']!r}. Its key is its "
                "name: leave the other out."
            )
        table = {**table, "name": name}
    with naming(f"{_NAMED.get(role, role)} {name!r}"):
        return from_table(role, table)


@contextmanager
def naming(label: str) -> Iterator[None]:
    """Put ``label`` before the message of any InputError from the block."""
    try:
        yield
    except InputError as error:
        if not label or str(error).casefold().startswith(label.casefold()):
            raise
        raise InputError(f"{label}: {error}") from None


def check_keys(
    where: str, given: Collection[str], known: Collection[str], required: Collection[str] = ()
) -> None:
    """Refuse unknown keys, with a suggestion, and missing ones."""
    for key in given:
        if key not in known:
            hint = mizer_name_hint(key, known) or checks.suggestion(key, known)
            raise InputError(f"Unknown key {key!r} in {where}. {hint}")
    missing = [key for key in required if key not in given]
    if missing:
        raise InputError(f"Missing from {where}: {', '.join(missing)}. Give a value for each.")


def _required(cls: type[Component]) -> list[str]:
    return [f.name for f in dataclasses.fields(cls) if f.default is dataclasses.MISSING]
