"""Draw a saved result."""

import argparse
from pathlib import Path

from .._io import netcdf
from .._load import load
from .._results.run import Run
from .._sweep import ledger
from .._sweep.sweep import plot_sweep
from .._tools.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a NetCDF file that jgspectral saved")
    parser.add_argument("--out", type=Path, help="a .png, .pdf or .svg (default: FILE as .png)")
    parser.add_argument("--variable", help="of a sweep, what to draw")


def execute(arguments: argparse.Namespace) -> None:
    picture = arguments.out or arguments.file.with_suffix(".png")
    draw_file(arguments.file, picture, arguments.variable)
    print(f"Wrote {picture}")


def draw_file(source: Path, picture: Path, variable: str | None = None) -> None:
    from .._plots.canvas import Canvas
    from .._plots.run import draw_run

    with netcdf.opened(source) as dataset:
        kind = dataset.attrs["kind"]
        if variable is not None and kind != ledger.KIND:
            raise InputError(
                f"--variable is for sweeps, and {source} holds a {kind}. Leave it out."
            )
        if kind == Run.kind:  # from the disk, since a run may not fit in memory
            draw_run(canvas := Canvas(picture), dataset)
            canvas.finish()
            return
    if kind == ledger.KIND:
        plot_sweep(load(source), variable, picture)
    else:
        load(source).plot(picture)
