"""Fit the exponent of a measured spectrum."""

import argparse
from pathlib import Path
from typing import Any

from .._results.fit import Fit
from .._results.group_fits import GroupFits
from .._survey.fit import fit_exponent
from .._survey.groups import fit_groups
from .._survey.reader import read_spectrum
from . import common, output, tables


def _number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _count(text: str) -> int | str:
    return 1 if text == "1" else text


# The keywords of read_spectrum, with their help and what else argparse needs.
_READING: dict[str, tuple[str, dict[str, Any]]] = {
    "lower": ("column of the bins' lower edges", {}),
    "upper": ("column of the bins' upper edges", {}),
    "count": ("column of the counts, or 1 if each row is one individual", {"type": _count}),
    "mass": ("column of individual masses", {}),
    "total_mass": ("column with the mass of all the individuals that a row counts", {}),
    "mass_step": ("the masses were rounded to this; treat them as bins", {"type": float}),
    "length": ("column of lengths", {}),
    "length_weight": (
        "numbers or columns that turn lengths into masses, by w = A l^B",
        {"nargs": 2, "metavar": ("A", "B"), "type": _number_or_name},
    ),
    "length_step": (
        "each length is the lower edge of a class of this width",
        {"type": _number_or_name},
    ),
    "length_midpoints": (
        "each length is the middle of its class, or with --no-, its lower edge",
        {"action": argparse.BooleanOptionalAction},
    ),
    "skip_missing": ("leave out rows with an empty, NA or -9 value", {"action": "store_true"}),
    "sheet": ("sheet of a workbook, where several could be meant", {}),
    "decimal": ("decimal mark, where the file leaves it in doubt", {}),
    "delimiter": ("character between columns, where the file leaves it in doubt", {}),
    "encoding": ("code page, such as cp1250", {}),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="bins, masses or lengths, as text or .xlsx")
    parser.add_argument("--out", type=Path, help=common.OUT_HELP)
    tables.add_csv(parser, "the exponent, its interval and the goodness of fit")
    for name, (text, details) in _READING.items():
        parser.add_argument(f"--{name.replace('_', '-')}", help=text, **details)
    parser.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="keep only these rows; repeat it for more values or columns",
    )
    parser.add_argument("--by", metavar="COLUMN", help="fit each year, site or other group apart")
    parser.add_argument(
        "--min-mass", type=_number_or_name, help="fit only above this mass; auto chooses it"
    )
    parser.add_argument("--max-mass", type=float, help="fit only below this mass")
    parser.add_argument(
        "--confidence", type=float, default=0.95, help="level of the interval (default 0.95)"
    )


def execute(arguments: argparse.Namespace) -> None:
    path = output.output_path(arguments.out, f"{arguments.file.stem}-fit")
    tables.check_csv(arguments.csv, arguments.file)
    where: dict[str, list[str]] = {}
    for column, value in (common.pair("--where", text) for text in arguments.where):
        where.setdefault(column, []).append(value)
    reading = {name: getattr(arguments, name) for name in _READING}
    reading["where"] = where
    limits = {name: getattr(arguments, name) for name in ("min_mass", "max_mass", "confidence")}
    result: Fit | GroupFits
    if arguments.by is None:
        sample = read_spectrum(arguments.file, **reading)
        print(*sample.notes, sep="\n")
        result = fit_exponent(sample, **limits)
        _print_fit(result)
    else:
        result = fit_groups(arguments.file, arguments.by, **limits, **reading)
        print(*result.settings["notes"], sep="\n")
        _print_groups(result)
    output.save_and_draw(result, path)
    tables.save_csv(result, arguments.csv)


def _print_fit(fit: Fit) -> None:
    settings = fit.settings
    left_out, cut = settings["rows_left_out"], settings["rows_cut"]
    if settings["automatic_cut"]:
        print(f"The law fits best above the mass {fit.bounds[0]:.6g}.")
    print(
        f"{fit.count.size:,} rows, total count {fit.count.sum():.6g}, masses "
        f"{fit.bounds[0]:.6g} to {fit.bounds[1]:.6g}"
        + (f"; {left_out:,} rows outside the limits left out" if left_out else "")
        + (f"; {cut:,} rows counted in part" if cut else "")
    )
    print(
        f"gamma = {fit.gamma:.5f}, {100 * settings['confidence']:g}% interval "
        f"{fit.interval[0]:.4f} to {fit.interval[1]:.4f} (slope of u: {1 - fit.gamma:.5f})"
    )
    print(
        f"Goodness of fit: Kolmogorov-Smirnov distance {fit.distance:.3f}, tails within a factor "
        f"of {fit.misfit:,.1f}" + (" (poor)" if settings["poor_fit"] else "")
    )


def _print_groups(fits: GroupFits) -> None:
    table = fits.summary()
    verdicts = table["message"].where(table["message"] == "", "doubtful")
    verdicts = verdicts.where(table["gamma"].notnull(), "failed")
    print(f"gamma_low and gamma_high are the {100 * fits.settings['confidence']:g}% interval.")
    tables.print_table(table.assign(message=verdicts))
