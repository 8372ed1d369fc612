"""A frozen, ordered mapping from users' names to the parts of a food web."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

from .._tools import checks
from .._tools.errors import InputError

Part = TypeVar("Part")


class ByName(Mapping[str, Part]):
    def __init__(self, items: Mapping[str, Part] | Iterable[tuple[str, Part]] = ()) -> None:
        self._items = dict(items)

    def __getitem__(self, name: str) -> Part:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mapping) and list(self.items()) == list(other.items())

    def __hash__(self) -> int:
        return hash(tuple(self.items()))

    def __repr__(self) -> str:
        return repr(self._items)


def check_name(what: str, name: Any) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{what} must be some text, got {name!r}.")
    return str(name)


def check_known(where: str, what: str, names: Iterable[Any], known: Mapping[str, Any]) -> None:
    for name in names:
        if name not in known:
            hint = checks.suggestion(name, known) if known else "There are none."
            raise InputError(f"{where} names the unknown {what} {name!r}. {hint}")


def named_parts(field: str, parts: Any, kind: type) -> ByName[Any]:
    """Index parts by their ``name``. They may be given alone, in a list or in a mapping."""
    if isinstance(parts, Mapping):
        parts = parts.values()
    named = {}
    for part in parts if isinstance(parts, Iterable) and not isinstance(parts, str) else [parts]:
        if not isinstance(part, kind):
            raise InputError(
                f"{field} must be a list of jgspectral.{kind.__name__}, got {part!r:.80}."
            )
        name = part.name  # type: ignore[attr-defined]
        if name in named:
            raise InputError(f"Two {field} have the name {name!r}. Give each its own.")
        named[name] = part
    return ByName(named)
