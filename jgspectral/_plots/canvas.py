"""Where a picture goes, a new figure or the user's Axes, and what the user asked it to show."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._io.files import replacing
from .._model.by_name import check_known
from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import PathLike
from .style import COLOURS

_LEGEND_ROWS = 5.4  # in an inch
_SHORT_LEGEND = 8


class Canvas:
    """The target of a drawing function, which calls ``panels`` once to get its Axes."""

    def __init__(
        self,
        path: PathLike | None = None,
        ax: Any = None,
        spectrum: str | None = None,
        species: Any = None,
    ) -> None:
        self._path, self._given = path, _checked_axes(ax)
        if isinstance(path, Axes):
            raise InputError("The path to draw into is a Matplotlib Axes. Pass it as ax=.")
        self._type = Path(path or "").suffix.lstrip(".").lower() or "png"
        if self._type not in Figure().canvas.get_supported_filetypes():
            raise InputError(f"Cannot draw into {path}. End the name in .png, .pdf or .svg.")
        if spectrum is not None:
            checks.one_of("spectrum", spectrum, ("biomass", "number"))
        self.spectrum = spectrum
        is_list = isinstance(species, Iterable) and not isinstance(species, str)
        self._species = None if species is None else [*map(str, species if is_list else [species])]
        if self._species == []:
            raise InputError("species is empty. Name some, or leave it out to draw all.")

    @property
    def owns_figure(self) -> bool:
        """Whether the figure is made here, so that it can have any number of panels."""
        return not self._given

    @property
    def has_selection(self) -> bool:
        return self._species is not None

    def selected(self, names: Sequence[str]) -> list[str]:
        """The species to draw, out of ``names`` and in their order."""
        if self._species is None:
            return list(names)
        if not len(names):
            raise InputError("species is for food webs, and there are none here. Leave it out.")
        check_known("species", "species", self._species, dict.fromkeys(names))
        return [name for name in names if name in self._species]

    def panels(self, count: int = 1, main: int = 0, columns: int = 0, **options: Any) -> list[Axes]:
        """Panels sized for a slide, in a row or in so many ``columns``.

        If the user gave one Axes, it becomes the panel ``main``, and the others are thrown away.
        """
        if self._given:
            if len(self._given) not in (1, count):
                raise InputError(
                    f"ax has {len(self._given)} Axes, but this picture has {count} "
                    f"panel{'s' * (count > 1)}. Give one Axes for the main panel, or one for each."
                )
            self._figure: Any = self._given[0].figure.figure  # the whole, even from a subfigure
            if len(self._given) == count:
                return self._given
            return [self._given[0] if k == main else Figure().subplots() for k in range(count)]
        columns = min(columns or count, count)
        rows = math.ceil(count / columns)
        options.setdefault("figsize", (min(5.6 * columns + 0.6, 15), 4.3 * rows))
        options |= {"layout": "constrained", "squeeze": False}
        try:
            self._figure, axes = plt.subplots(rows, columns, **options)
        except ImportError:  # MPLBACKEND is that of a notebook in another environment
            plt.switch_backend("agg")
            self._figure, axes = plt.subplots(rows, columns, **options)
        for panel in axes.flat:
            panel.set_prop_cycle(color=COLOURS)
            panel.locator_params(axis="x", nbins=6)
        for index in range(count, axes.size):
            axes.flat[index].remove()
            axes.flat[index - columns].xaxis.set_tick_params(labelbottom=True)
        return list(axes.flat[:count])

    def small_panels(self, count: int, **options: Any) -> list[Axes]:
        """A grid of small panels, such as one for each species."""
        columns = count if count <= 3 else min(math.ceil(math.sqrt(1.3 * count)), 8)
        width = max(2.7, 4.4 - 0.25 * columns)
        size = width * columns + 0.5, 0.72 * width * math.ceil(count / columns) + 0.6
        return self.panels(count, columns=columns, figsize=size, **options)

    def shared_labels(self, x: str, y: str) -> None:
        """Label the axes once for the whole figure, instead of on each small panel."""
        self._figure.supxlabel(x, parse_math=False)
        self._figure.supylabel(y, parse_math=False)

    def title(self, text: str) -> None:
        """Set the title of the figure, unless the figure is the user's."""
        if self.owns_figure:
            self._figure.suptitle(text, parse_math=False)

    def legend(
        self, panel: Axes, handles: Iterable[Artist] = (), beside: bool = False, **options: Any
    ) -> None:
        """Add a legend of the handles and of every labelled artist on the panel.

        With ``beside`` it serves all panels, and stands to their right.
        """
        entries = {str(handle.get_label()): handle for handle in handles}
        found = zip(*panel.get_legend_handles_labels(), strict=True)
        entries = {label: handle for handle, label in found if label not in entries} | entries
        if not entries:
            return
        owner: Any = panel
        is_long = len(entries) > _SHORT_LEGEND
        if not self.owns_figure or len(entries) > 2 * _SHORT_LEGEND:
            options |= {"fontsize": 8.5, "labelspacing": 0.3}
        if (beside or is_long) and self._figure.get_layout_engine():
            height = (self._figure if self.owns_figure else panel).bbox.height / self._figure.dpi
            columns = math.ceil(len(entries) / (_LEGEND_ROWS * height))
            options |= {"handlelength": 2.8, "ncols": columns, "frameon": False}
            if self.owns_figure:
                owner, options["loc"] = self._figure, "outside right center"
            else:
                options |= {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
        elif is_long:  # nothing would make room for it outside
            options |= {"loc": "lower left", "ncols": 3, "fontsize": 6, "handlelength": 2.8}
        # Matplotlib drops labels that begin with an underscore, and reads $ as mathematics.
        legend = owner.legend(list(entries.values()), ["-"] * len(entries), **options)
        for text, label in zip(legend.get_texts(), entries, strict=True):
            text.set(text=label, parse_math=False)
        if owner is not panel:
            width = legend.get_window_extent().width / owner.dpi
            owner.set_figwidth(owner.get_figwidth() + width)

    def finish(self) -> Figure:
        """Return the figure. If there is a path, write it, and close it if it was made here."""
        if self._path is not None:
            if self.owns_figure:
                plt.close(self._figure)
            with replacing(self._path) as scratch:
                self._figure.savefig(scratch, dpi=150, format=self._type)
        return self._figure


def _checked_axes(ax: Any) -> list[Axes]:
    given = [] if ax is None else list(np.ravel(np.array(ax, dtype=object)))
    if ax is not None and not (given and all(isinstance(each, Axes) for each in given)):
        raise InputError(
            f"ax must be a Matplotlib Axes or a list of them, got {ax!r:.60}. Make them with "
            "figure, ax = matplotlib.pyplot.subplots()."
        )
    return given
