"""Finding each of mizer's tables in its file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from .._io.cells import normalized
from .._io.header import HeaderScorer
from .._io.table import Table, only_table
from .._io.table_reader import read_tables
from .._tools import checks

TABLES = ("species", "interaction", "gears", "effort")


@dataclass(frozen=True)
class TableReader:
    """Reads tables with the keywords of ``read_mizer`` that concern their files."""

    sheet: str | Mapping[str, str] | None
    decimal: str | None
    delimiter: str | None
    encoding: str | None

    def __post_init__(self) -> None:
        for role in self.sheet if isinstance(self.sheet, Mapping) else ():
            checks.one_of("table in sheet", role, TABLES)

    def __call__(
        self,
        role: str,
        source: Any,
        score_header: HeaderScorer,
        fits: Callable[[Table], Any] = bool,
    ) -> Table:
        """The table whose header is recognised; of several, the one for which ``fits`` is true.

        A single ``sheet`` is that of the species, and for another table it only settles a tie.
        """
        sheets = self.sheet if isinstance(self.sheet, Mapping) else {"species": self.sheet}
        options = vars(self) | {"sheet": sheets.get(role)}
        tables = read_tables(source, score_header, name=f"the {role} DataFrame", **options)
        tables = list(filter(fits, tables)) or tables
        named = [
            each
            for each in tables
            if each.sheet and normalized(each.sheet) == normalized(self.sheet)
        ]
        tables = named or tables
        remedy = f"Choose one with sheet={{{role!r}: {tables[0].sheet!r}}}."
        is_one_sheet = len({each.sheet for each in tables}) == 1
        return only_table(tables, "Give one alone." if is_one_sheet else remedy)
