"""Warnings that a survey may not mean what it was read as."""

import re

import numpy as np

from .._io.cells import is_number_like
from .._io.table import Table
from .._tools.errors import warn
from .._tools.types import Array
from . import names, units
from .columns import UNNAMED_VECTORS
from .rounding import common_step, gap_between_classes
from .rows import coerced_numbers, is_absent

_TOTAL = r"total|tot|catch|sum|biomass|sample|sub|batch|bulk|pooled"
_INDIVIDUAL = r"(?:body|ind|mean|av|class|bin|mid|size)\w*"


def _is_numbering(values: Array) -> bool:
    return values.size > 3 and bool((np.diff(values) == 1).all())


def check_size_name(table: Table, column: int, *, is_named: bool) -> None:
    """Warn if the name of the column of masses suggests lengths, or says too little."""
    name, heading = table.header[column], table.headings[column]
    if names.is_of_mass(name) or table.header in UNNAMED_VECTORS:
        return
    if names.is_of_length(name) or names.unit(name) == "m" or names.is_of_length(heading):
        problem = "but seems to hold lengths. Give length_weight=(a, b) to convert them"
    elif not is_named and (len(table.header) <= 1 + table.has_row_names or "size" in name.lower()):
        problem = "though its name does not say so. Name it to confirm that, or for lengths, give "
        problem += "length_weight=(a, b)"
    else:
        return
    warn(f"{table.source}: {name!r} is taken for masses, {problem}.")


def check_ignored_counts(table: Table, columns: dict[str, int], sizes: Array) -> None:
    """Warn if each row was taken for one individual though another column may hold counts."""
    numeric = [
        k
        for k, name in enumerate(table.header)
        if k not in columns.values()
        and not (k == 0 and table.has_row_names and not name)
        and all(is_number_like(cell) or is_absent(cell) for cell in table.rows[k].iloc[:100])
    ]
    steps = np.sign(np.diff(sizes))
    is_sorted = steps.size > 1 and abs(steps.mean()) > 0.6  # sizes in order, as classes are
    for k in numeric:
        name = table.header[k]
        is_unknown = (is_sorted or len(numeric) == 1) and not names.is_understood(name)
        if names.is_of_count(name) or is_unknown:
            values = coerced_numbers(table, k)
            if np.unique(values[values >= 0]).size > 1 and not _is_numbering(values):
                warn(
                    f"{table.source}: each row is taken for one individual, but {name!r} may hold "
                    f"counts. If so, give count={name!r}, and if not, count=1."
                )
                return


def check_counts(table: Table, column: int, counts: Array, *, may_number_rows: bool) -> None:
    """Warn if the counts seem to be biomasses or row numbers."""
    taken = f"{table.source}: {table.header[column]!r} is taken for counts"
    if names.is_of_biomass(table.header[column]):
        warn(
            f"{taken}, but seems to hold biomass, which would lower the exponent by about 1. "
            "Divide it by the mass of one individual."
        )
    elif may_number_rows and _is_numbering(counts):
        warn(f"{taken}, but may only number the rows. If so, give count=1, and if not, name it.")


def check_last_rows(table: Table, column: int, values: Array) -> None:
    """Warn if one of the last rows, though unlabelled, is the sum or mean of those above."""
    for end in range(max(4, values.size - 3), values.size):
        total, cell = values[:end].sum(), table.rows[column].iloc[end]
        decimals = len(re.sub(r"^[^.,]*[.,]?", "", cell))
        slack = 0.5 * 10.0**-decimals + 1e-9 * total
        # A value of few digits is often the mean by chance.
        is_mean = abs(values[end] - total / end) <= slack < 5e-4 * values[end]
        if (is_mean or abs(values[end] - total) <= slack) and np.ptp(values[:end]):
            warn(
                f"{table.source}, row {table.rows.index[end]}: {cell} is the "
                f"{'mean' if is_mean else 'sum'} of the {table.header[column]!r} above it, and is "
                "read as data. If it is a summary, delete the row."
            )
            return


def check_ignored_units(
    table: Table, columns: dict[str, int], size: int, has_lengths: bool
) -> None:
    """Warn if an unused column has mixed units that can only belong to the sizes."""
    (own, is_own), kind = units.units_of_kind(has_lengths), "length" if has_lengths else "mass"
    unused = [k for k in table.rows if k not in columns.values()]
    others = [table.header[k] for k in unused if not units.is_unit_name(table.header[k])]
    if any(is_own(name) and not names.unit(name) for name in others):
        return
    for k in (k for k in unused if units.is_unit_name(table.header[k])):
        subject = units.subject_of(table.header[k])
        if subject and any(names.alphanumeric(name).startswith(subject) for name in others):
            continue
        symbols = {units.split_unit(cell)[0] for cell in table.rows[k].unique()[:50]}
        if len(symbols & own.keys()) > 1:
            warn(
                f"{table.source}: {table.header[k]!r} has mixed units, which are not applied to "
                f"{table.header[size]!r}. If they should be, "
                f"call the two '{kind}' and '{kind} unit'."
            )
            return


def check_total_masses(
    table: Table, column: int, masses: Array, counts: Array, is_named: bool
) -> None:
    """Warn if a mass beside a count may be that of the whole row rather than of each fish."""
    name, some = table.header[column], counts > 0
    if (counts[some] == 1).all() or names.has_word(name, _INDIVIDUAL):
        return
    is_doubtful = names.has_word(name, _TOTAL)
    if not is_doubtful and np.unique(counts[some]).size > 1 and some.sum() > 2:
        verdict = _follows_lengths_as_a_total(table, masses, counts)
        if verdict is None:
            is_weight = not is_named and names.has_word(name, "weights?|wt|wgt")
            is_doubtful = not _are_classes(masses) and (
                is_weight or _rises_with(masses[some], counts[some])
            )
        else:
            is_doubtful = verdict
    if is_doubtful:
        warn(
            f"{table.source}: {name!r} is taken for the mass of each individual, but may be that "
            f"of the whole row. If so, give total_mass={name!r}, and if not, call it 'body mass'."
        )


def _follows_lengths_as_a_total(table: Table, masses: Array, counts: Array) -> bool | None:
    """Whether mass over count is nearer than mass to the cube of a length, if there is one."""
    for k, name in enumerate(table.header):
        if names.is_of_length(name) and not names.is_label(name):
            lengths = coerced_numbers(table, k)
            known = (lengths > 0) & (counts > 0)
            if np.unique(lengths[known]).size > 2:
                condition = np.log(masses[known]) - 3 * np.log(lengths[known])
                return bool(np.std(condition - np.log(counts[known])) < np.std(condition))
    return None


def _are_classes(masses: Array) -> bool:
    """Whether the smaller masses, among which no class is empty, climb in equal steps or ratios."""
    values = np.unique(masses)
    values = values[: max(4, values.size // 3)]
    return values.size < 3 or any(
        np.mean(abs(gaps / np.median(gaps) - 1) < 0.02) >= 0.8
        for gaps in (np.diff(values), np.diff(np.log(values)))
    )


def _rises_with(masses: Array, counts: Array) -> bool:
    """Whether mass rises with count, as a catch's does. Larger individuals are rarer."""
    if np.ptp(masses) == 0:
        return False
    correlation = np.corrcoef(np.log(masses), np.log(counts))[0, 1]
    return bool(correlation > max(0.3, 2 / np.sqrt(masses.size)))


def check_length_step(lengths: Array, step: float) -> None:
    """Warn if the lengths are not spaced by ``step``."""
    found = common_step(lengths)
    gaps = np.diff(np.unique(lengths))
    if (gaps < 0.99 * step).any() or (found and gaps.size > 4 and found > 1.5 * step):
        warn(
            f"length_step is {step:g}, but the nearest lengths differ by {gaps.min():g}. It must "
            "be the width of a class, in the unit of the lengths, and can be a column."
        )


def check_midpoints(table: Table, column: int, lengths: Array, step: Array | float) -> None:
    """Warn if lengths that were taken for lower edges look like midpoints."""
    name = table.header[column]
    is_halfway = np.allclose(lengths / step % 1, 0.5) and not names.has_word(name, r"min|low\w*")
    if is_halfway or names.has_word(name, r"mid\w*|\w*mid|cent(?:re|er|ral)|mean|upper|max"):
        warn(
            f"{table.source}: {name!r} is taken for the lower edges of classes. If it holds their "
            "midpoints, give length_midpoints=True, and if lower edges, length_midpoints=False."
        )


def check_gaps(table: Table, lower: Array, upper: Array, option: str) -> None:
    """Warn if the bins leave gaps, as the classes 5–9 and 10–14 do."""
    if (gap := gap_between_classes(lower, upper)) is not None:
        warn(
            f"{table.source}: the bins leave gaps of {gap:g}, which biases the exponent. If their "
            f"limits are the least and greatest values recorded, as in 5–9 and 10–14, give "
            f"{option}={gap:g}."
        )


def check_first_row(table: Table, sizes: Array) -> None:
    """Warn if a list without a header begins with a year or a code that may be its heading."""
    cell = table.rows[0].iloc[0]
    is_far = sizes.size > 9 and sizes[0] > 10 * sizes[1:].max()
    if cell.isdigit() and (re.fullmatch(r"(?:18|19|20)\d\d", cell) or is_far):
        warn(
            f"{table.source}, row {table.rows.index[0]}: the first row, {cell}, is read as a size, "
            f"but may be a heading. If so, give {table.header[0]}={cell!r}. If not, add a header."
        )
