"""Showing which values were mizer's defaults."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any


def report(
    defaults: Iterable[tuple[str, Mapping[str, Any]]], species: list[str], unused: Iterable[str]
) -> str:
    """A line for each column, from pairs of a species or gear and the defaults that it took."""
    columns: dict[str, dict[str, list[str]]] = {}
    for owner, values in defaults:
        for column, value in values.items():
            text = value if isinstance(value, str) else f"{value:.6g}"
            columns.setdefault(column, {}).setdefault(text, []).append(owner)
    lines = ["mizer's defaults were used for:"]
    for column, groups in columns.items():
        text = "; ".join(
            f"{value} for {'all' if names == species else ', '.join(names)}"
            for value, names in groups.items()
        )
        lines += textwrap.wrap(
            text, 100, initial_indent=f"  {column:<22}", subsequent_indent=" " * 24
        )
    if unused := list(dict.fromkeys(unused)):
        lines.append(f"Columns that were not read: {', '.join(unused)}")
    return "\n".join(lines)
