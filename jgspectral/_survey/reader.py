"""From a survey file to a measured spectrum."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .._io.table import Source, Table
from .._model.measured import MeasuredSpectrum
from .._tools.errors import InputError, warn
from . import names, rows, units
from .columns import SIZES, choose_columns, column_named
from .convert import Bins, to_bins
from .request import Request
from .source import wanted_table
from .totals import refuse_totals

FORM_KEYS = ("sheet", "decimal", "delimiter", "encoding")
_ROLES = {
    "mass": "the mass of an individual",
    "total_mass": "the mass of all the row's individuals",
    "length": "length",
    "lower": "a bin's lower edge",
    "upper": "a bin's upper edge",
    "count": "the count",
    "subfactor": "a factor on the count",
    "a": "a",
    "b": "b",
    "length_step": "the width of a class",
    "length_code": "the length code",
    "unit": "the unit",
}


def read_spectrum(
    path: Source,
    *,
    lower: str | None = None,
    upper: str | None = None,
    count: str | int | None = None,
    mass: str | None = None,
    total_mass: str | None = None,
    mass_step: float | None = None,
    length: str | None = None,
    length_weight: Sequence[float | str] | None = None,
    length_step: float | str | None = None,
    length_midpoints: bool | None = None,
    where: Mapping[str, Any] | None = None,
    skip_missing: bool = False,
    mass_unit: float = 1.0,
    volume: float = 1.0,
    sheet: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> MeasuredSpectrum:
    """Read bins, masses or lengths from text or an Excel workbook of up to 200 MB, or a DataFrame.

    lower, upper, count, mass
        The columns of a bin's edges and count, or of single masses. Usual names, such as
        ``wmin``, ``bin_max``, ``Number`` or ``Weight (g)``, are recognised without being given.
        ``count=1`` says that each row is one individual, whatever other columns there are.
    total_mass
        Instead of ``mass``, a column with the mass of all the individuals that a row counts.
    mass_step
        The masses were rounded to the nearest multiple of this, and are treated as bins.
    length, length_weight, length_step
        A column of lengths, and the (a, b) that make them masses by w = a l^b. With a step, a
        length is the lower edge of a class of that width. a, b and the step can be columns too.
        With ``length_weight``, ``lower`` and ``upper`` are lengths.
    length_midpoints
        True if the lengths are the middles of their classes, and False if they are lower edges.
    where
        Keep the rows with a value, or one of several, in a column: ``{"Year": 1986}``.
    skip_missing
        Leave out rows in which a needed value is empty, NA or −9, and warn of how many.
    mass_unit, volume
        The file's unit of mass in the model's, and the volume sampled. They matter when the
        result is used as ``initial`` or ``held``.
    sheet, decimal, delimiter, encoding
        Only needed where the file leaves them in doubt.

    The result's ``columns`` and ``notes`` say what was read as what. A doubtful reading gives an
    ``AccuracyWarning``. A value that is missing, negative or not a number is an error that names
    its row and column.
    """
    request = Request(
        lower=lower,
        upper=upper,
        count=count,
        mass=mass,
        total_mass=total_mass,
        mass_step=mass_step,
        length=length,
        length_weight=length_weight,
        length_step=length_step,
        length_midpoints=length_midpoints,
        where=where,
        skip_missing=skip_missing,
    )
    survey = read_survey(
        path, request, sheet=sheet, decimal=decimal, delimiter=delimiter, encoding=encoding
    )
    return survey.spectrum(mass_unit=mass_unit, volume=volume)


class Survey(NamedTuple):
    """The rows that are used, the bin of each, and how they were read."""

    table: Table
    bins: Bins
    columns: dict[str, str]
    notes: list[str]

    def spectrum(self, places: Any = slice(None), **scale: float) -> MeasuredSpectrum:
        lower, upper, count = (values[places] for values in self.bins)
        sample = MeasuredSpectrum(lower, upper, count, **scale)
        vars(sample).update(columns=dict(self.columns), notes=tuple(self.notes))
        return sample


def read_survey(path: Source, request: Request, by: str | None = None, **form: Any) -> Survey:
    """``by`` is a further column in which every row must have a value."""
    table, notes = wanted_table(path, request, form)
    if len(table.header) == 1:
        rows.refuse_pairs(table)
    columns = choose_columns(table, request)
    columns |= units.datras_columns(table, columns)
    refuse_totals(table, columns)
    labels = [column_named(table, name, "where") for name in request.where or {}]
    labels += [] if by is None else [column_named(table, by, "by")]
    table = rows.complete(table, columns, labels, request.skip_missing, notes)
    for role in ("mass", "total_mass", "count"):
        if role in columns:
            table.refuse_merged(columns[role])
    size = next(columns[role] for role in SIZES if role in columns)
    if (unit := units.unit_column(table, size, bool(request.factors))) is not None:
        columns["unit"] = unit
    notes.insert(0, _account(table, columns, labels))
    if not request.factors and names.has_word(table.header[size], "area"):
        notes.append("An area is fitted as it is. For masses, give it as length with b = 1.5.")
    bins = to_bins(table, columns, request, notes)
    if (unusable := bins.lower == 0).any():
        if unusable.all():
            raise InputError(f"{table.source}: every row has a size or a count of zero.")
        notes.append(
            f"Left out {rows.counted(unusable.sum())} with {bins.counts[unusable].sum():g} "
            "individuals, whose sizes begin at zero, where a power law cannot."
        )
        if bins.counts[unusable].any():
            warn(f"{table.source}: {notes[-1]}")
        table, bins = rows.keeping(table, ~unusable), Bins(*(part[~unusable] for part in bins))
    return Survey(table, bins, {role: table.header[k] for role, k in columns.items()}, notes)


def _account(table: Table, columns: dict[str, int], labels: list[int]) -> str:
    used = [f"{table.header[k]!r} as {_ROLES[role]}" for role, k in columns.items()]
    if not table.has_header:
        used = [f"its one column as {_ROLES[next(iter(columns))]}"]
    text = f"From {table.source}, read {', '.join(used)}."
    text += " Each row is one individual." * ("count" not in columns)
    taken = {*columns.values(), *labels}
    others = [repr(name) for k, name in enumerate(table.header) if name and k not in taken]
    if others:
        more = f" and {len(others) - 8} more" * (len(others) > 8)
        text += f" Not used: {', '.join(others[:8])}{more}."
    return text
