"""Fit the exponent of a measured spectrum."""

import argparse
from pathlib import Path

from .._survey.fit import fit_exponent
from .._survey.reader import read_spectrum
from . import common

_READING = {
    "lower": "column of the bins' lower masses",
    "upper": "column of the bins' upper masses",
    "count": "column of the counts",
    "mass": "column of individual masses",
    "decimal": "decimal mark, where the file leaves it in doubt",
    "delimiter": "character between columns, where the file leaves it in doubt",
    "encoding": "code page, such as cp1250",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a table of mass bins with counts, or of masses")
    parser.add_argument("--out", type=Path, help="NetCDF file to write; a PNG goes beside it")
    for name, text in _READING.items():
        parser.add_argument(f"--{name}", help=text)
    parser.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="keep only these rows; repeat it for more values or columns",
    )
    parser.add_argument("--min-mass", type=float, help="leave out rows that begin below this mass")
    parser.add_argument("--max-mass", type=float, help="leave out rows that end above this mass")
    parser.add_argument(
        "--confidence", type=float, default=0.95, help="of the interval (default 0.95)"
    )


def execute(arguments: argparse.Namespace) -> None:
    path = common.output_path(arguments.out, f"{arguments.file.stem}-fit")
    where: dict[str, list[str]] = {}
    for column, value in (common.pair("--where", text) for text in arguments.where):
        where.setdefault(column, []).append(value)
    reading = {name: getattr(arguments, name) for name in _READING}
    sample = read_spectrum(arguments.file, where=where, **reading)
    limits = {name: getattr(arguments, name) for name in ("min_mass", "max_mass", "confidence")}
    fit = fit_exponent(sample, **limits)
    left_out = fit.settings["rows_left_out"]
    kind = "single masses" if (sample.lower == sample.upper).all() else "mass bins"
    counted = "of one individual each" if (sample.count == 1).all() else "with counts"
    print(f"Read {kind}, {counted}.")
    print(
        f"{fit.count.size:,} rows, total count {fit.count.sum():.6g}, masses "
        f"{fit.bounds[0]:.6g} to {fit.bounds[1]:.6g}"
        + (f"; {left_out:,} rows outside the limits left out" if left_out else "")
    )
    print(
        f"gamma = {fit.gamma:.5f}, {100 * arguments.confidence:g}% interval "
        f"{fit.interval[0]:.4f} to {fit.interval[1]:.4f} (slope of u: {1 - fit.gamma:.5f})"
    )
    common.save_and_draw(fit, path)
