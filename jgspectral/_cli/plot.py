"""Draw a saved result, or compare several."""

import argparse
from pathlib import Path
from typing import Any

from .._comparison import plot_comparison
from .._io import netcdf
from .._load import load
from .._results.base import Result
from .._results.run import Run
from .._sweep.sweep import plot_sweep
from .._tools.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", type=Path, nargs="+", metavar="FILE", help="NetCDF files that jgspectral saved")
    add("--out", type=Path, help="a .png, .pdf or .svg (default: FILE as .png, or A-vs-B.png)")
    add("--variable", help="of a sweep or a comparison, what to draw")
    add("--spectrum", choices=("biomass", "number"), help="what the spectra show")
    add("--species", action="append", metavar="NAME", help="draw only this one; can be repeated")
    add("--change", action="store_true", help="draw the change from the first file")


def execute(arguments: argparse.Namespace) -> None:
    first, *others = arguments.files
    options = {name: getattr(arguments, name) for name in ("variable", "spectrum", "species")}
    if others:
        rest = others[0].stem if len(others) == 1 else "others"
        name = f"{first.stem}-{'to' if arguments.change else 'vs'}-{rest}.png"
        picture = arguments.out or first.with_name(name)
        plot_comparison(arguments.files, picture, change=arguments.change, **options)
    elif arguments.change:
        raise InputError(f"--change compares files, but only {first} is given. Name another.")
    else:
        picture = arguments.out or first.with_suffix(".png")
        draw_file(first, picture, **options)
    print(f"Wrote {picture}")


def draw_file(
    source: Path,
    picture: Path,
    variable: str | None = None,
    spectrum: str | None = None,
    species: Any = None,
) -> None:
    from .._plots.canvas import Canvas
    from .._plots.run import draw_run

    with netcdf.opened(source) as dataset:
        kind = dataset.attrs["kind"]
        if variable is not None and kind != netcdf.SWEEP_KIND:
            raise InputError(
                f"--variable is for sweeps and comparisons, and {source} holds a {kind}. "
                "Leave it out."
            )
        if kind == Run.kind:  # from the disk, since a run may not fit in memory
            draw_run(canvas := Canvas(picture, None, spectrum, species), dataset)
            canvas.finish()
            return
    if isinstance(result := load(source), Result):
        result.plot(picture, spectrum=spectrum, species=species)
    elif spectrum is not None:
        raise InputError(f"{source} holds a sweep, which has no spectra. Leave --spectrum out.")
    else:
        plot_sweep(result, variable, picture, species=species)
