"""Results as tables, on the terminal and as CSV."""

import argparse
import math
from pathlib import Path
from typing import Any

from .._io.files import check_writable
from .._io.spreadsheet import flattened, write_csv
from .._tools.errors import InputError

_MOST_ROWS = 200


class _WithUnits(type(Path())):  # type: ignore[misc]  # Path has no subclasses before Python 3.12
    """The path of a CSV file whose headers are to state their units."""


def add_csv(parser: argparse.ArgumentParser, what: str) -> None:
    """Add the two flags for a CSV file. Either of them sets ``csv``."""
    add = parser.add_mutually_exclusive_group().add_argument
    add("--csv", type=Path, metavar="FILE", help=f"also write {what} as CSV")
    text = "as --csv, with units in the headers"
    add("--csv-with-units", dest="csv", type=_WithUnits, metavar="FILE", help=text)


def check_csv(path: Path | None, *inputs: Path) -> None:
    """Refuse a --csv file that cannot be written or is an input, before the work begins."""
    if path is None:
        return
    if check_writable(path).suffix.lower() != ".csv":
        raise InputError(f"A table is written as a CSV file, got {path}. End the name in .csv.")
    if path.exists() and any(given.exists() and path.samefile(given) for given in inputs):
        raise InputError(f"--csv would overwrite the data in {path}. Give another name.")


def save_csv(table: Any, path: Path | None) -> None:
    if path is not None:
        write_csv(table, path, units=isinstance(path, _WithUnits))
        print(f"Wrote {path}")


def print_table(dataset: Any) -> None:
    """Print a line for each combination of the dimensions, or the first and last of very many."""
    header, columns = flattened(dataset)
    size, half = columns[0].size, _MOST_ROWS // 2
    shown = range(size) if size <= _MOST_ROWS else [*range(half), *range(size - half, size)]
    lines = [header, *([_text(column[k]) for column in columns] for k in shown)]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    for number, line in enumerate(lines):
        print("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)))
        if size > _MOST_ROWS and number == half:
            print(f"... {size - _MOST_ROWS:,} more rows, which --csv writes ...")


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.6g}"
    return "".join(c if c.isprintable() else " " for c in str(value))
