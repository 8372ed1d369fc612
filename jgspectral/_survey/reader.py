"""From a survey file to a measured spectrum."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .._io.table import Source, Table
from .._model.measured import MeasuredSpectrum
from .._tools.errors import InputError, warn
from . import names, rows, units
from .columns import SIZES, choose_columns, column_named
from .convert import MassRanges, to_bins
from .options import SurveyOptions
from .source import wanted_table
from .totals import refuse_totals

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
    where: Mapping[str, object] | None = None,
    skip_missing: bool = False,
    mass_unit: float = 1.0,
    volume: float = 1.0,
    sheet: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> MeasuredSpectrum:
    """Read a survey of bins, masses or lengths as a measured spectrum.

    A doubtful reading gives an ``AccuracyWarning``. A value that is missing, negative or not a
    number is an error that names its row and column.

    Parameters
    ----------
    path : path or DataFrame
        Delimited text or an Excel workbook, of up to 200 MB.
    lower, upper, mass, length : str, optional
        The columns of a bin's edges, of single masses, or of lengths. Usual names, such as
        ``wmin`` or ``Weight (g)``, are recognised without being given.
    count : str or 1, optional
        The column of counts, or 1 if each row is one individual.
    total_mass : str, optional
        Instead of ``mass``, a column with the mass of all the individuals that a row counts.
    mass_step : float, optional
        The masses were rounded to the nearest multiple of this, and are treated as bins.
    length_weight : pair of float or str, optional
        The a and b of w = a l^b, as numbers or columns. All sizes are then lengths.
    length_step : float or str, optional
        Each length stands for a class of this width. With ``lower`` and ``upper``, such as 5–9
        and 10–14, it is the precision to which lengths were recorded.
    length_midpoints : bool, optional
        Whether the lengths are the middles of their classes. By default they are lower edges.
    where : dict, optional
        Keep the rows with a value, or one of several, in a column: ``{"Year": 1986}``.
    skip_missing : bool
        Leave out rows in which a needed value is empty, NA or −9, and warn of how many.
    mass_unit, volume : float
        The file's unit of mass in the model's, and the volume that was sampled. They matter when
        the result is used as ``initial`` or ``held``.
    sheet, decimal, delimiter, encoding : str, optional
        Only needed where the file leaves them in doubt.

    Returns
    -------
    MeasuredSpectrum
        Its ``columns`` and ``notes`` say what was read as what.

    Examples
    --------
    >>> import jgspectral as jg, pandas as pd
    >>> bins = pd.DataFrame({"wmin": [1, 2, 4], "wmax": [2, 4, 8], "n": [40, 20, 10]})
    >>> jg.read_spectrum(bins).columns
    {'lower': 'wmin', 'upper': 'wmax', 'count': 'n'}
    """
    keywords = dict(locals())  # all but three of the arguments are the options
    del keywords["path"], keywords["mass_unit"], keywords["volume"]
    return read_survey(path, SurveyOptions(**keywords)).spectrum(mass_unit=mass_unit, volume=volume)


class Survey(NamedTuple):
    """The rows that are used, the bin of each, and how they were read."""

    table: Table
    bins: MassRanges
    columns: dict[str, str]
    notes: list[str]

    def spectrum(self, places: Any = slice(None), **scale: float) -> MeasuredSpectrum:
        lower, upper, count = (values[places] for values in self.bins)
        sample = MeasuredSpectrum(lower, upper, count, **scale)
        vars(sample).update(columns=dict(self.columns), notes=tuple(self.notes))
        return sample


def read_survey(path: Source, options: SurveyOptions, by: str | None = None) -> Survey:
    """Read the bins of a survey. ``by`` is a further column in which every row needs a value."""
    table, notes = wanted_table(path, options)
    if len(table.header) == 1:
        rows.refuse_pairs(table)
    columns = choose_columns(table, options)
    columns |= units.datras_columns(table, columns)
    refuse_totals(table, columns)
    labels = [column_named(table, name, "where") for name in options.where or {}]
    labels += [] if by is None else [column_named(table, by, "by")]
    table = rows.without_missing(table, columns, labels, options.skip_missing, notes)
    for role in ("mass", "total_mass", "count"):
        if role in columns:
            table.refuse_merged(columns[role])
    size = next(columns[role] for role in SIZES if role in columns)
    if (unit := units.unit_column(table, size, options.has_lengths)) is not None:
        columns["unit"] = unit
    notes.insert(0, _describe_columns(table, columns, labels))
    if not options.has_lengths and names.has_word(table.header[size], "area"):
        notes.append("An area is fitted as it is. For masses, give it as length with b = 1.5.")
    bins = to_bins(table, columns, options, notes)
    if (unusable := bins.lower == 0).any():
        if unusable.all():
            raise InputError(f"{table.source}: every row has a size or a count of zero.")
        notes.append(
            f"Left out {rows.rows_in_words(unusable.sum())} with {bins.counts[unusable].sum():g} "
            "individuals, whose sizes begin at zero, where a power law cannot."
        )
        if bins.counts[unusable].any():
            warn(f"{table.source}: {notes[-1]}")
        table, bins = table.select(~unusable), MassRanges(*(part[~unusable] for part in bins))
    return Survey(table, bins, {role: table.header[k] for role, k in columns.items()}, notes)


def _describe_columns(table: Table, columns: dict[str, int], labels: list[int]) -> str:
    """Say in words which columns were read as what."""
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
