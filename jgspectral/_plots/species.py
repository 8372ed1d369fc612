"""Telling species apart: their colours and dashes, and their totals side by side."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .._tools.types import Array
from . import style
from .page import SMALL_TYPE

SPECIES_COLOURS = (
    *style.COLOURS[:6],
    "#332288",
    "#882255",
    "#999933",
    "#7A4A12",
    "#A347E0",
    "#1B5E20",
)
DASHES = ("-", (0, (4, 1.4)), (0, (1, 1.1)), (0, (5, 1.2, 1, 1.2)), (0, (5, 1, 1, 1, 1, 1)))
HATCHES = ("", "////", "....", "xxxx", "\\\\\\\\")
FEW_SPECIES = 8
"""The number of species that colour alone can tell apart."""
# For the lines and the areas of resources, which are paler than those of the species.
_MUTED_LINES = ("0.62", "#B8A27A", "#8FB0A9", "#B7A0C0")
_MUTED_AREAS = ("#DDE8D5", "#E8DCC0", "#CFE3EA", "#E6D8EA")


def line_styles(names: Iterable[str], resources: Iterable[str] = ()) -> dict[str, dict[str, Any]]:
    """Keywords of ``plot`` for each species and resource. Forty species differ in them.

    Give all the web's species, so that each looks the same in every picture.
    """
    return {
        name: {"color": colour, "linestyle": DASHES[turn]}
        for name, colour, turn in (
            *_turns(names, SPECIES_COLOURS),
            *_turns(resources, _MUTED_LINES),
        )
    }


def area_styles(names: Iterable[str], resources: Iterable[str] = ()) -> dict[str, dict[str, Any]]:
    """Keywords of ``fill_between`` in the same colours, with hatching in place of dashes."""
    return {
        name: {"facecolor": colour, "hatch": HATCHES[turn], "edgecolor": "white", "linewidth": 0}
        for name, colour, turn in (
            *_turns(names, SPECIES_COLOURS),
            *_turns(resources, _MUTED_AREAS),
        )
    }


def _turns(names: Iterable[str], colours: Sequence[str]) -> list[tuple[str, str, int]]:
    """Each name with its colour, and the number of its dashes or hatching."""
    run = min(len(colours), FEW_SPECIES)
    return [
        (name, colours[k % len(colours)], k // run % len(DASHES)) for k, name in enumerate(names)
    ]


def colour_of(model: Any, name: str | None) -> str:
    """The colour of one species of a web, or black for the whole web. A Model is blue."""
    if not hasattr(model, "species"):
        return style.COLOURS[0]
    return line_styles(model.species).get(name or "", {"color": "k"})["color"]


def variant(colour: Any, number: int, count: int) -> dict[str, Any]:
    """Keywords of ``plot`` for one of several lines that must all have the same colour."""
    turn, turns = number // len(DASHES), (count - 1) // len(DASHES) + 1
    return {"color": colour, "linestyle": DASHES[number % len(DASHES)], "alpha": 1 - turn / turns}


def legend_entry(label: str, **options: Any) -> Line2D:
    return Line2D([], [], label=label, **options)


def with_note(name: str, notes: Mapping[str, str]) -> str:
    return f"{name} ({notes[name]})" if name in notes else name


def species_rows(panel: Axes, names: Sequence[str], notes: Mapping[str, str]) -> Array:
    """Give each species a row, from the top down, and return their heights."""
    rows = np.arange(len(names))
    panel.set_yticks(rows, names, parse_math=False)
    for row, name in enumerate(names):
        if name in notes:
            place: dict[str, Any] = {"transform": panel.get_yaxis_transform(), "va": "bottom"}
            panel.text(
                0.08, row, notes[name], color="0.35", parse_math=False, size=SMALL_TYPE, **place
            )
    panel.set(ylim=(len(names) - 0.4, -0.6), ylabel="species", axisbelow=True)
    panel.grid(axis="y", color="0.9")
    return rows
