"""Telling species apart: their colours and dashes, and their totals side by side."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .._tools.types import Array
from . import style

SPECIES_COLOURS = (*style.COLOURS, "#882255")
DASHES = ("-", (0, (4, 1.4)), (0, (1, 1.1)), (0, (5, 1.2, 1, 1.2)), (0, (5, 1, 1, 1, 1, 1)))
_HATCHES = ("", "////", "....", "xxxx", "\\\\\\\\")
PLANKTON = "plankton"
FEW_SPECIES = len(SPECIES_COLOURS)
"""The number of species that colour alone can tell apart."""
_GREY = "0.62"


def line_styles(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Keywords of ``plot`` for each species and the plankton. Forty species differ in them.

    Give all the web's species, so that each looks the same in every picture.
    """
    styles: dict[str, dict[str, Any]] = {PLANKTON: {"color": _GREY, "linestyle": "-"}}
    for index, name in enumerate(name for name in names if name != PLANKTON):
        turn, place = divmod(index, len(SPECIES_COLOURS))
        styles[name] = {"color": SPECIES_COLOURS[place], "linestyle": DASHES[turn % len(DASHES)]}
    return styles


def area_styles(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Keywords of ``fill_between`` in the same colours, with hatching in place of dashes."""
    return {
        name: {
            "facecolor": "#DDE8D5" if name == PLANKTON else options["color"],  # paler, for its size
            "hatch": _HATCHES[DASHES.index(options["linestyle"])],
            "edgecolor": "white",
            "linewidth": 0,
        }
        for name, options in line_styles(names).items()
    }


def figure_options(names: Sequence[str], panels: int) -> dict[str, Any]:
    """Keywords of ``Canvas.panels``. Many species need a larger figure and a wider first panel."""
    if len(names) <= FEW_SPECIES:
        return {"width_ratios": [1.25] + [1] * (panels - 1)}
    size = 4 + 4.6 * panels, min(4.4 + len(names) / 10, 8)
    return {"figsize": size, "width_ratios": [1.7] + [1] * (panels - 1)}


def legend_entry(label: str, **options: Any) -> Line2D:
    return Line2D([], [], label=label, **options)


def with_note(name: str, notes: Mapping[str, str]) -> str:
    return f"{name} ({notes[name]})" if name in notes else name


def species_rows(panel: Axes, names: Sequence[str], notes: Mapping[str, str]) -> Array:
    """Give each species a row, from the top down, and return their heights."""
    rows = np.arange(len(names))
    size = min(10, 300 / len(names))
    panel.set_yticks(rows, names, parse_math=False, fontsize=size)
    for row, name in enumerate(names):
        if name in notes:
            place: dict[str, Any] = {"transform": panel.get_yaxis_transform(), "va": "bottom"}
            panel.text(0.08, row, notes[name], color="0.35", parse_math=False, size=size, **place)
    panel.set(ylim=(len(names) - 0.4, -0.6), ylabel="species", axisbelow=True)
    panel.grid(axis="y", color="0.9")
    return rows
