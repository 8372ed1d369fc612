"""Matching the names of species and gears between tables, after R has changed some."""

import re
from collections.abc import Collection, Iterable, Sequence

from .._io.cells import normalized
from .._tools import checks
from .._tools.errors import InputError


def _r_name(name: str) -> str:
    """What R's make.names gives, in lower case: Sand eel is sand.eel, and 1 is x1."""
    name = re.sub(r"[^\w.]", ".", normalized(name))
    return name if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"x{name}"


class Names:
    """The names of a web's species or gears, against which the labels of a table are matched."""

    def __init__(self, what: str, names: Collection[str]) -> None:
        self.what, self.all = what, list(names)
        self._alike: dict[str, list[str]] = {}
        for name in names:
            self._alike.setdefault(_r_name(name), []).append(name)

    def candidates(self, label: str) -> list[str]:
        """The names that a label could stand for."""
        alike = self._alike.get(_r_name(label), []) if label else []
        return [label] if label in alike else alike

    def match(self, where: str, label: str) -> str:
        found = self.candidates(label)
        if not found:
            hint = checks.suggestion(label, self.all)
            raise InputError(f"{where} names the unknown {self.what} {label!r}. {hint}")
        if len(found) > 1:
            raise InputError(
                f"{where} names {label!r}, which could be {found[0]!r} or {found[1]!r}. "
                "Spell it exactly."
            )
        return found[0]

    def match_each_once(self, where: str, labels: Sequence[str]) -> list[str]:
        found = [self.match(where, label) for label in labels]
        if twice := [name for name in self.all if found.count(name) > 1]:
            raise InputError(f"{where} names the {self.what} {twice[0]!r} twice. Remove one.")
        return found

    def share_in(self, labels: Iterable[str]) -> float:
        """The share of all the names that occur among the labels."""
        return len({name for label in labels for name in self.candidates(label)}) / len(self.all)


def are_counting_labels(labels: Sequence[str]) -> bool:
    """Whether the labels are 1, 2, … or V1, V2, …, which R and pandas make up for no names."""
    numbers = [re.sub(r"^[VX](?=\d)|[][,]", "", label) for label in labels]
    return any(numbers == [str(k + first) for k in range(len(labels))] for first in (0, 1))
