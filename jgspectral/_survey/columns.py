"""Finding the column for each role in a survey: the mass, the count, a bin's edges and so on."""

import re

from .._io.cells import normalized
from .._io.table import Table
from .._tools import checks
from .._tools.errors import InputError
from . import names
from .names import alphanumeric, bracketed
from .options import SurveyOptions

SIZES = ("mass", "total_mass", "length", "lower", "upper")
UNNAMED_VECTORS = (["", "x"], ["x"], ["", "0"])  # as R and pandas write them


def named(header: list[str], name: object) -> list[int]:
    """The columns with this name: exactly, or failing that, loosely."""
    for form in (
        normalized,
        lambda text: alphanumeric(text) + bracketed(text) * bool(bracketed(name)),
    ):
        if form(name) and (
            found := [k for k, cell in enumerate(header) if form(cell) == form(name)]
        ):
            return found
    return []


def column_named(table: Table, name: str, role: str) -> int:
    return _only(table, named(table.header, name), role, name)


def candidates(header: list[str], options: SurveyOptions) -> dict[str, list[int]]:
    """For each role, the columns that could have it."""
    found = {role: named(header, name) for role, name in options.names.items()}
    taken = {column for columns in found.values() for column in columns}
    free = {k: cell for k, cell in enumerate(header) if k not in taken}

    def matching(pattern: str) -> list[int]:
        return [k for k, cell in free.items() if re.fullmatch(pattern, alphanumeric(cell))]

    for role in names.USUAL.keys() - found.keys():
        if role in ("lower", "upper"):
            found[role] = matching((names.RARER if options.has_lengths else names.USUAL)[role])
        else:
            found[role] = matching(names.USUAL[role]) or matching(names.RARER[role])
    if options.has_lengths and "length" not in found:
        found["length"] = _lengths(free)
    return found


def _lengths(header: dict[int, str]) -> list[int]:
    """The columns that could hold lengths. In a DATRAS table there is no doubt which does."""
    return [k for k, name in header.items() if re.fullmatch("lngtclass?", alphanumeric(name))] or [
        k
        for k, name in header.items()
        if names.is_of_length(name) and not names.has_word(name, r"\w*(?:code|type)|units?|step")
    ]


def header_score(header: list[str], options: SurveyOptions) -> float:
    """How well a row would serve as the header: 1 or more if it names the sizes."""
    found = candidates(header, options)
    is_enough = header in UNNAMED_VECTORS or all(
        found[role] for role in _size_roles(found, options)
    )
    return is_enough + sum(map(bool, found.values())) / 10


def _size_roles(found: dict[str, list[int]], options: SurveyOptions) -> list[str]:
    """The roles that give this table's sizes: both edges of a bin, or one mass or length."""
    given = [role for role in SIZES if role in options.names]
    if given and given[0] not in ("lower", "upper"):
        return given
    if given or found["lower"] or found["upper"]:
        return ["lower", "upper"]
    return ["length" if options.has_lengths else "mass"]


def choose_columns(table: Table, options: SurveyOptions) -> dict[str, int]:
    """The column of each role that this table has."""
    found = candidates(table.header, options)
    roles = _size_roles(found, options)
    sole = int(table.has_row_names and not table.header[0])
    if len(table.header) == sole + 1 and not any(found.values()) and not options.names:
        found[roles[0]] = [sole] * _may_be_sizes(table, sole, options)
    needs_count = roles[0] in ("lower", "total_mass") or "count" in options.names
    if not options.is_one_each and (needs_count or found["count"]):
        roles.append("count")
    roles += [role for role in options.factors if role in options.names]
    columns = {role: _only(table, found[role], role, options.names.get(role)) for role in roles}
    if "lower" in columns:
        _check_edges(table, columns, found["mass"], options)
    return columns


def _may_be_sizes(table: Table, column: int, options: SurveyOptions) -> bool:
    """Whether a table's only column can hold sizes, to judge by its name."""
    name = table.header[column]
    if table.header in UNNAMED_VECTORS or not table.has_header:
        return True
    if re.match(r"\d", alphanumeric(name)) or names.has_word(name, "area|[cmuμ]m2"):
        return False
    if options.has_lengths:
        return not names.is_of_mass(name)
    return not names.is_of_length(name) and names.unit(name) != "m"


def _check_edges(
    table: Table, columns: dict[str, int], masses: list[int], options: SurveyOptions
) -> None:
    """Refuse a minimum and a maximum that may be depths, years or lengths rather than masses."""
    lower, upper = (table.header[columns[role]] for role in ("lower", "upper"))
    both = f"{table.source}: the columns {lower!r} and {upper!r}"
    units = [names.unit(name) or bracketed(name) for name in (lower, upper)]
    if all(units) and units[0] != units[1]:
        raise InputError(f"{both} have different units. Convert them to one.")
    if options.has_lengths or names.is_of_mass(lower):
        return
    is_given = options.lower is not None and options.upper is not None
    are_lengths = names.is_of_length(lower) or units[0] == "m"
    if not is_given and (masses or are_lengths):
        raise InputError(
            f"{both} may not be masses. If they are, name them with lower and upper; otherwise "
            "name the column of masses with mass, or give length_weight=(a, b) for lengths."
        )


def _only(table: Table, found: list[int], role: str, name: str | None) -> int:
    """The one column that was found for a role. None, or several, are an error."""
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
