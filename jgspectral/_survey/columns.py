"""Which column holds what."""

import re
from collections.abc import Mapping

from .._io.cells import plain

_UNIT = "(?:in)?(?:kg|g|mg|ug|μg|grams?|gr)"
_MASS = "(?:body|wet|individual|fish)?(?:mass(?:es)?|weights?|wt|w)"
_COUNT = "(?:counts?|numbers?|num|n|no(?=of)|abundance|frequency|freq|cpue|individuals)"
_FILLER = f"(?:{_MASS}|m|bin|class|size|edge|bound|limit|{_UNIT})*"
_PATTERNS = {
    "lower": f"{_FILLER}(?:min|minimum|lower|low|lo(?!g)|from){_FILLER}",
    "upper": f"{_FILLER}(?:max|maximum|upper|high|hi|to){_FILLER}",
    "count": f"(?:bin|total)?{_COUNT}(?:of)?(?:individuals|fish)?",
    "mass": f"{_MASS}(?:{_UNIT})?",
}


def letters(name: object) -> str:
    """A name without punctuation either, or a unit in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", plain(name))


def unit(name: object) -> str:
    """What a name has in brackets."""
    found = re.search(r"[(\[](.*?)[)\]]", plain(name))
    return found[1].strip() if found else ""


def is_of_mass(name: str) -> bool:
    """Whether the name of an edge says that it is one of mass, as ``wmin`` does and ``min`` not."""
    return bool(
        re.search("mass|weight|^w|wt?$", letters(name).replace("low", ""))
        or re.fullmatch(_UNIT, unit(name))
    )


def named(header: list[str], name: object) -> list[int]:
    """The columns with this name: exactly, or failing that, loosely."""
    for form in (plain, lambda text: letters(text) + unit(text) * bool(unit(name))):
        if form(name) and (
            found := [k for k, cell in enumerate(header) if form(cell) == form(name)]
        ):
            return found
    return []


def candidates(header: list[str], given: Mapping[str, str | None]) -> dict[str, list[int]]:
    """For each of lower, upper, count and mass, the columns that could hold it."""
    found = {role: named(header, name) for role, name in given.items() if name is not None}
    taken = {column for columns in found.values() for column in columns}
    for role in _PATTERNS.keys() - found.keys():
        found[role] = [
            k
            for k, cell in enumerate(header)
            if k not in taken and re.fullmatch(_PATTERNS[role], letters(cell))
        ]
    return found


def rating(header: list[str], given: Mapping[str, str | None]) -> float:
    """How well a row would serve as the header: 1 or more if it names masses."""
    found = candidates(header, given)
    is_enough = found["mass"] or (found["lower"] and found["upper"])
    return bool(is_enough) + sum(map(bool, found.values())) / 10
