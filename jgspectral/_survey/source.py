"""The table that is meant, of those in a file."""

import dataclasses

from .._io.table import Source, Table, only_table
from .._io.table_reader import read_tables
from .._tools.errors import InputError, warn
from . import names, rows
from .columns import header_score, named
from .options import SurveyOptions


def wanted_table(path: Source, options: SurveyOptions) -> tuple[Table, list[str]]:
    """The table in the source that has the requested columns and rows, and notes on reading it."""

    def score_header(row: list[str]) -> float:
        rated, filled = header_score(row, options), [cell for cell in row if cell]
        is_units = len(row) > 1 and rated < 1 and all(map(rows.is_annotation, filled))
        return -1 if is_units else rated

    found, errors = [], []
    form = {key: getattr(options, key) for key in ("sheet", "decimal", "delimiter", "encoding")}
    for whole in read_tables(path, score_header, **form):
        table, notes = rows.without_annotations(_without_side_table(whole, options))
        notes += [f"The rows from {k} on are footnotes." for k in table.footnotes[:1]]
        try:
            table = _with_header(table, options)
            for name, wanted in (options.where or {}).items():
                table = rows.select_where(table, name, wanted)
        except InputError as error:
            errors.append((all(named(table.header, name) for name in options.where or {}), error))
        else:
            found.append((whole, table, notes))
    if not found:
        raise max(errors, key=lambda entry: entry[0])[1]
    only_table([whole for whole, *_ in found], "Choose one with sheet or where.")
    _, table, notes = found[0]
    if table.is_stacked:
        first = table.rows.index[0]
        notes.append(f"The file stacks several tables. Only that of row {first} is read.")
        is_chosen = any(named(table.header, name) == [0] for name in options.where or {})
        if not is_chosen and not names.alphanumeric(table.header[0]).startswith("record"):
            warn(f"{table.source}: {notes[-1]} Select it with where if that is meant.")
    return table, notes


def _without_side_table(table: Table, options: SurveyOptions) -> Table:
    """Cut off what lies beyond an empty column, if its rows are not those of the survey."""
    wanted = [*options.names.values(), *(options.where or {})]
    for gap in (k for k, name in enumerate(table.header) if k and not name):
        header = table.header[:gap]
        if (table.rows[gap] != "").any() or header_score(header, options) < 1:
            continue
        filled = (table.rows != "").to_numpy()
        own, beside = filled[:, :gap].any(axis=1), filled[:, gap:].any(axis=1)
        has_role = header_score(table.header, options) > header_score(header, options)
        is_apart = beside[own].sum() < own.sum() / 2 or not (own.all() or has_role)
        if is_apart and own.any() and all(named(header, name) for name in wanted):
            return dataclasses.replace(table, header=header, rows=table.rows.iloc[own, :gap])
        break
    return table


def _with_header(table: Table, options: SurveyOptions) -> Table:
    if table.has_header:
        return table
    if len(table.header) > 1:
        raise InputError(
            f"{table.source}, row {table.rows.index[0]}: there is no header, so a size may be one "
            "number or two. Add a header that names each column."
        )
    return dataclasses.replace(table, header=["length" if options.has_lengths else "mass"])
