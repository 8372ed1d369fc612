"""The food web of a scenario, which describes it in full or names mizer's object or tables."""

import dataclasses
import inspect
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._mizer import read_mizer
from .._mizer.sources import TABLES
from .._model.component import from_table, to_table
from .._model.parameters import matching
from .._model.web import FoodWeb, check_species_count
from .._tools.errors import InputError
from .changes import override

_PARTS = ("species", "plankton", "interaction", "gears", "resources")
_FIELDS = [field.name for field in dataclasses.fields(FoodWeb)]
_MIZER_KEYS = list(inspect.signature(read_mizer).parameters)


def describes_web(table: Mapping[str, Any]) -> bool:
    return any(key in table for key in _PARTS)


def names_mizer_files(table: Mapping[str, Any]) -> bool:
    """Whether ``species`` names a file: a table of species, or a saved mizer model."""
    return isinstance(table.get("species"), str)


def web_keys(table: Mapping[str, Any]) -> list[str]:
    if names_mizer_files(table):
        return [*dict.fromkeys([*_FIELDS, *_MIZER_KEYS]), "lambda"]
    for part in ("interaction", "gears"):
        if isinstance(table.get(part), str):
            raise InputError(
                f"{part} names a table, which it can only if species does too. Write it out, as "
                "in `jgspectral init shelf`."
            )
    if "effort" in table:
        raise InputError(
            "effort stands alone only beside mizer's tables. In this scenario each gear has its "
            "own: set gears.NAME.effort."
        )
    return _FIELDS


def needs_whole_web(table: Mapping[str, Any], path: str) -> bool:
    """Whether a change must wait until the web is built, since the file does not spell it out."""
    part, _, rest = path.partition(".")
    if part not in (*_PARTS, "temperature") or not rest or not describes_web(table):
        return False
    is_filled_in = ".catchability." in path or (part == "resources" and ".interaction." in path)
    return not isinstance(table.get(part), dict) or is_filled_in or "*" in path.split(".")


def tables_named(table: Mapping[str, Any], folder: Path) -> dict[str, Path]:
    keys = TABLES if names_mizer_files(table) else ()
    return {key: folder / table[key] for key in keys if isinstance(table.get(key), str)}


def web_from(table: dict[str, Any], changes: Mapping[str, Any], folder: Path) -> FoodWeb:
    """The web in a scenario's table. ``changes`` apply after all defaults are filled in."""
    fields = {key: table[key] for key in _FIELDS if key in table}
    if names_mizer_files(table):
        whole = to_table(_from_mizer(table, folder))
        for part in {"plankton", "resources"} & fields.keys():
            if not isinstance(fields[part], dict):
                raise InputError(
                    f"{part} must be a table, as {{ bloom = 2 }}, got {fields[part]!r}."
                )
            whole[part] = _merged(whole.get(part, {}), fields[part], 1 + (part == "resources"))
        fields = whole | {key: value for key, value in fields.items() if key not in _PARTS}
    if isinstance(fields.get("species"), dict | list):
        check_species_count(len(fields["species"]))  # before each is built
    for part in ("species", "gears"):
        _refuse_split_names(part, fields.get(part))
    web = from_table("model", fields | {"type": FoodWeb.type_name})
    if not changes:
        return web
    fields = to_table(web)
    for path, value in changes.items():
        for each in matching(web, path) if "*" in path.split(".") else [path]:
            override(fields, each, value)
    return from_table("model", fields)


def _merged(old: Any, new: Any, depth: int) -> Any:
    """The old table with the new one's entries, down to this depth."""
    if not (depth and isinstance(old, dict) and isinstance(new, dict)):
        return new
    return old | {key: _merged(old.get(key), value, depth - 1) for key, value in new.items()}


def _from_mizer(table: dict[str, Any], folder: Path) -> FoodWeb:
    keywords = {key: table[key] for key in _MIZER_KEYS if key in table}
    keywords |= tables_named(table, folder)
    if "lambda" in table:
        if "lambda_" in table:
            raise InputError("lambda and lambda_ are the same, and both are given. Remove one.")
        keywords["lambda_"] = table["lambda"]
    if not isinstance(table.get("gears", ""), str):
        raise InputError(
            'Beside a table of species, gears names a table too, as gears = "gears.csv". For the '
            "efforts, write effort = { NAME = 0.5 }."
        )
    if isinstance(efforts := keywords.get("effort"), dict):
        keywords["effort"] = (
            from_table("effort", efforts)
            if isinstance(efforts.get("times"), list)
            else _efforts_by_gear(efforts)
        )
    return read_mizer(**keywords)


def _efforts_by_gear(efforts: dict[str, Any]) -> dict[str, Any]:
    _refuse_split_names("effort", efforts, ("type", "times", "values"))
    return {name: from_table("effort", effort) for name, effort in efforts.items()}


def _refuse_split_names(part: str, tables: Any, fields: tuple[str, ...] = ()) -> None:
    """Refuse an unquoted name with a dot: TOML reads [species.N.pout] as pout within N."""
    for name, table in tables.items() if isinstance(tables, dict) else ():
        if not isinstance(table, dict) or not table:
            continue
        if fields:
            is_split = not any(key in fields for key in table)
        else:
            known = ("kernel", "selectivity", "effort", "catchability")
            is_split = all(isinstance(v, dict) and key not in known for key, v in table.items())
        if is_split:
            whole = f"{name}.{next(iter(table))}"
            raise InputError(
                f"In TOML a dot separates keys, so {part}.{whole} is a part of {name!r}. If the "
                f'name is {whole}, put it in quotes: "{whole}".'
            )
