"""Which column holds what."""

import re

from .._io.cells import plain
from .._io.table import Table
from .._tools import checks
from .._tools.errors import InputError
from . import names
from .names import bracketed, letters
from .request import Request

SIZES = ("mass", "total_mass", "length", "lower", "upper")
UNNAMED_VECTORS = (["", "x"], ["x"], ["", "0"])  # as R and pandas write them


def named(header: list[str], name: object) -> list[int]:
    """The columns with this name: exactly, or failing that, loosely."""
    for form in (plain, lambda text: letters(text) + bracketed(text) * bool(bracketed(name))):
        if form(name) and (
            found := [k for k, cell in enumerate(header) if form(cell) == form(name)]
        ):
            return found
    return []


def column_named(table: Table, name: str, role: str) -> int:
    return _only(table, named(table.header, name), role, name)


def candidates(header: list[str], request: Request) -> dict[str, list[int]]:
    """For each role, the columns that could have it."""
    found = {role: named(header, name) for role, name in request.names.items()}
    taken = {column for columns in found.values() for column in columns}
    free = {k: cell for k, cell in enumerate(header) if k not in taken}
    of_lengths = request.length_weight is not None

    def matching(pattern: str) -> list[int]:
        return [k for k, cell in free.items() if re.fullmatch(pattern, letters(cell))]

    for role in names.USUAL.keys() - found.keys():
        if role in ("lower", "upper"):
            found[role] = matching((names.RARER if of_lengths else names.USUAL)[role])
        else:
            found[role] = matching(names.USUAL[role]) or matching(names.RARER[role])
    if of_lengths and "length" not in found:
        found["length"] = _lengths(free)
    return found


def _lengths(header: dict[int, str]) -> list[int]:
    """The columns that could hold lengths. In a DATRAS table there is no doubt which does."""
    return [k for k, name in header.items() if re.fullmatch("lngtclass?", letters(name))] or [
        k
        for k, name in header.items()
        if names.is_of_length(name) and not names.has_word(name, r"\w*(?:code|type)|units?|step")
    ]


def rating(header: list[str], request: Request) -> float:
    """How well a row would serve as the header: 1 or more if it names the sizes."""
    found = candidates(header, request)
    is_enough = header in UNNAMED_VECTORS or all(
        found[role] for role in _size_roles(found, request)
    )
    return is_enough + sum(map(bool, found.values())) / 10


def _size_roles(found: dict[str, list[int]], request: Request) -> list[str]:
    given = [role for role in SIZES if role in request.names]
    if given and given[0] not in ("lower", "upper"):
        return given
    if given or found["lower"] or found["upper"]:
        return ["lower", "upper"]
    return ["mass" if request.length_weight is None else "length"]


def choose_columns(table: Table, request: Request) -> dict[str, int]:
    """The column of each role that this table has."""
    found = candidates(table.header, request)
    roles = _size_roles(found, request)
    sole = int(table.has_row_names and not table.header[0])
    if len(table.header) == sole + 1 and not any(found.values()) and not request.names:
        found[roles[0]] = [sole] * _may_be_sizes(table, sole, request)
    needs_count = roles[0] in ("lower", "total_mass") or "count" in request.names
    if not request.is_one_each and (needs_count or found["count"]):
        roles.append("count")
    roles += [role for role in request.factors if role in request.names]
    columns = {role: _only(table, found[role], role, request.names.get(role)) for role in roles}
    if "lower" in columns:
        _check_edges(table, columns, found["mass"], request)
    return columns


def _may_be_sizes(table: Table, column: int, request: Request) -> bool:
    """A lone column is, unless its name says otherwise or is a mistyped value."""
    name = table.header[column]
    if table.header in UNNAMED_VECTORS or not table.has_header:
        return True
    if re.match(r"\d", letters(name)) or names.has_word(name, "area|[cmuμ]m2"):
        return False
    if request.length_weight is not None:
        return not names.is_of_mass(name)
    return not names.is_of_length(name) and names.unit(name) != "m"


def _check_edges(
    table: Table, columns: dict[str, int], masses: list[int], request: Request
) -> None:
    """A minimum and a maximum can as well be depths, years or lengths."""
    lower, upper = (table.header[columns[role]] for role in ("lower", "upper"))
    both = f"{table.source}: the columns {lower!r} and {upper!r}"
    units = [names.unit(name) or bracketed(name) for name in (lower, upper)]
    if all(units) and units[0] != units[1]:
        raise InputError(f"{both} have different units. Convert them to one.")
    if request.length_weight is not None or names.is_of_mass(lower):
        return
    is_given = request.lower is not None and request.upper is not None
    are_lengths = names.is_of_length(lower) or units[0] == "m"
    if not is_given and (masses or are_lengths):
        raise InputError(
            f"{both} may not be masses. If they are, name them with lower and upper; otherwise "
            "name the column of masses with mass, or give length_weight=(a, b) for lengths."
        )


def _only(table: Table, found: list[int], role: str, name: str | None) -> int:
    if len(found) == 1:
        return found[0]
    header = table.header
    listed = ", ".join(repr(header[k]) for k in found or range(len(header)))
    if found:
        problem = f"the columns {listed} could each be {role}. Name one, or rename the others"
    elif name is not None:
        hint = checks.suggestion(name, header).rstrip(".")
        problem = f"there is no column {name!r} for {role}. {hint}"
    else:
        problem = f"cannot tell the column for {role} among {listed}. "
        if role == "count":
            problem += "Name it with count, or give count=1 if each row is one individual"
        elif role != "length" and (lengths := _lengths(dict(enumerate(header)))):
            problem += (
                f"{header[lengths[0]]!r} seems to hold lengths: give it as length, with "
                "length_weight=(a, b) for w = a l^b. Otherwise name the masses with mass"
            )
        else:
            problem += "Name the columns with lower, upper and count for bins, or with mass or "
            problem += "length for individuals"
    raise InputError(f"{table.source}: {problem}{'' if problem.endswith('?') else '.'}")
