"""Showing where the values of a web came from."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any


def report(
    heading: str, entries: Iterable[tuple[str, Mapping[str, Any]]], species: list[str]
) -> str:
    """A line for each column, from pairs of a species or gear and its values by column."""
    columns: dict[str, dict[str, list[str]]] = {}
    for owner, values in entries:
        for column, value in values.items():
            text = value if isinstance(value, str) else f"{value:.6g}"
            owners = columns.setdefault(column, {}).setdefault(text, [])
            owners += [owner] * (owner not in owners)
    lines = [heading]
    for column, groups in columns.items():
        text = "; ".join(
            f"{value} for {'all' if names == species else ', '.join(names)}"
            for value, names in groups.items()
        )
        lines += textwrap.wrap(
            text, 100, initial_indent=f"  {column:<21} ", subsequent_indent=" " * 24
        )
    return "\n".join(lines)
