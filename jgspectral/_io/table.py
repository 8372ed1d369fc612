"""A table of text cells, which can point to the row and the column of a bad value."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np

from .._tools.errors import InputError
from .cells import ErrorCell, Merged, is_error

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"


@dataclasses.dataclass(frozen=True)
class Table:
    """The rows of data, as stripped strings in columns that are numbered from 0."""

    source: str  # names the table in messages
    header: list[str]  # "1", "2" and so on if the table has none
    rows: pd.DataFrame  # indexed by the number of the row in the source
    has_header: bool
    has_row_names: bool  # column 0 holds R's row names or a DataFrame's index
    delimiter: str
    decimal: str | None
    is_stacked: bool  # other tables lie above or below it
    headings: list[str]  # for each column, the text above its name, or the nearest to the left
    sheet: str | None
    footnotes: list[int]  # the numbers of the rows that were left out as notes

    def select(self, rows: Any) -> Self:
        """The table with only the rows in a boolean mask or a slice."""
        return dataclasses.replace(self, rows=self.rows[rows])

    def refuse(self, column: int, bad: Any, problem: str) -> None:
        """Raise for the first cell in the mask ``bad``, if any. ``problem`` may quote {value}."""
        if not bad.any():
            return
        row, others = self.rows.index[bad.argmax()], int(bad.sum()) - 1
        more = f" ({others:,} more in this column.)" if others else ""
        if is_error(cell := self.rows[column][row]):
            where = f"the cell {cell.address}" if isinstance(cell, ErrorCell) else "the cell"
            problem = f"{where} has the error {{value}}. Correct it, or clear the cell."
            if cell.startswith("="):
                problem = (
                    f"{where} has the formula {{value}} without a saved value. Open the file in a "
                    "spreadsheet program, recalculate and save it, or type the value in."
                )
        problem = problem.replace("{value}", repr(cell))
        name = repr(self.header[column]) if self.header[column] else column + 1
        raise InputError(f"{self.source}, row {row}, column {name}: {problem}{more}")

    def refuse_merged(self, column: int) -> None:
        """Refuse merged cells in a column of amounts, where they may hold the sum of their rows."""
        merged = np.array([isinstance(cell, Merged) for cell in self.rows[column].to_numpy()])
        problem = "the merged cell {value} may be that of each row, or of them all together."
        self.refuse(column, merged, f"{problem} Unmerge it, and give each row its value.")


def only_table(tables: Sequence[Table], remedy: str) -> Table:
    """The single table in the list. Several are an error, which ends with ``remedy``."""
    if len(tables) > 1:
        first, second = (
            f"{table.source} from row {table.rows.index[0] - table.has_header}"
            for table in tables[:2]
        )
        raise InputError(f"There are two tables to choose from: {first} and {second}. {remedy}")
    return tables[0]
