"""Legends, which always stand outside the panels so that they cover no data."""

import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.transforms import ScaledTranslation

from . import page

Entries = dict[str, Artist]
"""The handles of a legend, by label."""

_LINE, _HANDLE = 0.145, 0.5  # inches: the height of a row, and the width of a handle with its gaps
_AXIS = 0.2  # inches for the ticks under a panel, and their numbers


def under_figure(figure: Figure, entries: Entries) -> float:
    """Add a legend for all panels, and return the inches of height that it needs."""
    return _in_columns(figure, entries, figure.get_figwidth() - 0.2, loc="outside lower center")


def under_panel(panel: Axes, entries: Entries) -> float:
    """Add a legend under a panel's x label, and return the inches of height that it needs."""
    label, is_first = panel.xaxis.label, panel.get_legend() is None
    drop = _AXIS + (label.get_text().count("\n") + 1.5) * float(label.get_fontsize()) / 60
    shift = ScaledTranslation(0, -drop, panel.figure.dpi_scale_trans)
    place = {"bbox_to_anchor": (0.5, 0), "bbox_transform": panel.transAxes + shift}
    width, height = page.inches(panel)
    needed = _in_columns(panel, entries, width + 0.3, loc="upper center", borderaxespad=0, **place)
    if is_first:
        _make_room(panel, 0, needed / height)
    return needed


def beside_panel(panel: Axes, entries: Entries) -> None:
    """Add a long legend to the right of a panel in the user's figure."""
    (width, height), is_first = page.inches(panel), panel.get_legend() is None
    columns = math.ceil(len(entries) * _LINE / max(height, 1))
    place = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
    _legend(panel, list(entries.values()), list(entries), ncols=columns, **place)
    if is_first:
        _make_room(panel, _width(list(entries), columns) / width, 0)


def _make_room(panel: Axes, right: float, below: float) -> None:
    """Take these shares from a panel, as a colour bar does, unless a layout will make room."""
    whole: Any = panel.figure.figure
    if whole.get_layout_engine() is None:
        box, right, below = panel.get_position(), min(right, 0.5), min(below, 0.5)
        width, height = box.width * (1 - right), box.height * (1 - below)
        panel.set_position((box.x0, box.y1 - height, width, height))
        panel.set_in_layout(True)  # for a later tight_layout


def _width(labels: list[str], columns: int) -> float:
    widths = [page.text_width(label, page.SMALL_TYPE) + _HANDLE for label in labels]
    return sum(column.max() for column in np.array_split(widths, columns))


def _in_columns(owner: Axes | Figure, entries: Entries, room: float, **place: Any) -> float:
    labels = [page.wrapped(label, max(room - _HANDLE, 2), page.SMALL_TYPE) for label in entries]
    count = len(labels)
    most = max((k for k in range(1, count + 1) if _width(labels, k) <= room), default=1)
    columns = math.ceil(count / math.ceil(count / most))  # no more than these rows need
    _legend(owner, list(entries.values()), labels, ncols=columns, **place)
    lines = np.array_split([label.count("\n") + 1 for label in labels], columns)
    return _LINE * max(column.sum() for column in lines) + 0.1


def _legend(owner: Any, handles: list[Artist], labels: list[str], **options: Any) -> Legend:
    look = {"frameon": False, "handlelength": 2.6, "labelspacing": 0.4, "columnspacing": 1.3}
    # Matplotlib drops labels that begin with an underscore, and reads $ as mathematics.
    legend = owner.legend(handles, ["-"] * len(labels), fontsize=page.SMALL_TYPE, **look, **options)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)
    return legend
