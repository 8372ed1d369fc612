"""Draw a saved result, or compare several."""

import argparse
from pathlib import Path

from .._comparison import plot_comparison
from .._drawing import plot
from .._tools.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", type=Path, nargs="+", metavar="FILE", help="NetCDF files that jgspectral saved")
    add("--out", type=Path, help="a .png, .pdf or .svg (default: FILE as .png, or A-vs-B.png)")
    add("--variable", help="what to draw, such as spawning_biomass in a comparison")
    add("--spectrum", choices=("biomass", "number"), help="what the spectra show")
    add("--species", action="append", metavar="NAME", help="draw only this one; can be repeated")
    add("--panel", metavar="LETTER", help="draw only the panel with this letter")
    add("--change", action="store_true", help="draw the change from the first file")


def execute(arguments: argparse.Namespace) -> None:
    first, *others = arguments.files
    names = "variable", "spectrum", "species", "panel"
    options = {name: getattr(arguments, name) for name in names}
    if others:
        rest = others[0].stem if len(others) == 1 else "others"
        name = f"{first.stem}-{'to' if arguments.change else 'vs'}-{rest}.png"
        picture = arguments.out or first.with_name(name)
        plot_comparison(arguments.files, picture, change=arguments.change, **options)
    elif arguments.change:
        raise InputError(f"--change compares files, but only {first} is given. Name another.")
    else:
        picture = arguments.out or first.with_suffix(".png")
        plot(first, picture, **options)
    print(f"Wrote {picture}")
