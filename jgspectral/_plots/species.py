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
FEW = len(SPECIES_COLOURS)
"""So many species differ by colour alone."""
_GREY = "0.62"


def line_looks(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Keywords of ``plot`` for each species and the plankton. Forty species differ in them.

    Give all the web's species, so that each looks the same in every picture.
    """
    looks: dict[str, dict[str, Any]] = {PLANKTON: {"color": _GREY, "linestyle": "-"}}
    for index, name in enumerate(name for name in names if name != PLANKTON):
        turn, place = divmod(index, len(SPECIES_COLOURS))
        looks[name] = {"color": SPECIES_COLOURS[place], "linestyle": DASHES[turn % len(DASHES)]}
    return looks


def area_looks(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Keywords of ``fill_between`` in the same colours, with hatching in place of dashes."""
    return {
        name: {
            "facecolor": "#DDE8D5" if name == PLANKTON else look["color"],  # it fills much
            "hatch": _HATCHES[DASHES.index(look["linestyle"])],
            "edgecolor": "white",
            "linewidth": 0,
        }
        for name, look in line_looks(names).items()
    }


def room_for(names: Sequence[str], panels: int) -> dict[str, Any]:
    """Keywords of ``Canvas.panels``. Many species need a larger figure, most of all at its left."""
    if len(names) <= FEW:
        return {"width_ratios": [1.25] + [1] * (panels - 1)}
    size = 4 + 4.6 * panels, min(4.4 + len(names) / 10, 8)
    return {"figsize": size, "width_ratios": [1.7] + [1] * (panels - 1)}


def key(label: str, **look: Any) -> Line2D:
    """An entry for a legend."""
    return Line2D([], [], label=label, **look)


def noted(name: str, notes: Mapping[str, str]) -> str:
    return f"{name} ({notes[name]})" if name in notes else name


def name_rows(panel: Axes, names: Sequence[str], notes: Mapping[str, str]) -> Array:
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
