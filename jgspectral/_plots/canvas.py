"""Where a picture goes (a new figure or the user's Axes), and what the user asked it to show."""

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
from . import legends, page
from .style import COLOURS

_SHORT_LEGEND = 8
_ALONE = 4.8, 3.3  # the inches of a figure of one panel
_LEAST_ROW = 0.8  # inches, below which a row of panels would be all labels


class Canvas:
    """The target of a drawing function, which calls ``panels`` once to get its Axes."""

    def __init__(
        self,
        path: PathLike | None = None,
        ax: Any = None,
        spectrum: str | None = None,
        species: Any = None,
        panel: str | None = None,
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
        if panel is not None and len(self._given) > 1:
            raise InputError(
                f"panel={panel!r} draws one panel, but ax has {len(self._given)} Axes. Give one."
            )
        self._letter = panel
        self._visible: list[Axes] = []
        self._lettered: list[Axes] = []  # in reading order
        self._legends: list[tuple[Axes, legends.Entries, bool]] = []

    @property
    def owns_figure(self) -> bool:
        """Whether the figure is made here."""
        return not self._given

    @property
    def takes_any_count(self) -> bool:
        """Whether the picture may have any number of panels, which the user's Axes would fix."""
        return self.owns_figure or self._letter is not None

    @property
    def is_whole(self) -> bool:
        """Whether all panels are laid out here, so that they can share labels."""
        return self.owns_figure and self._letter is None

    @property
    def has_selection(self) -> bool:
        return self._species is not None

    def shows(self, panel: Axes) -> bool:
        """Whether the panel is in the figure, and not one that is thrown away."""
        return panel in self._visible

    def selected(self, names: Sequence[str]) -> list[str]:
        """The species to draw, out of ``names`` and in their order."""
        if self._species is None:
            return list(names)
        if not len(names):
            raise InputError("species is for food webs, and there are none here. Leave it out.")
        check_known("species", "species", self._species, dict.fromkeys(names))
        return [name for name in names if name in self._species]

    def panels(
        self,
        count: int = 1,
        main: int = 0,
        *,
        columns: int = 2,
        cells: Sequence[int | slice] = (),
        height: float = 2.9,
        lines: int = 0,
        width: float | None = None,
        ratios: Sequence[float] | None = None,
    ) -> list[Axes]:
        """Lettered panels that fit a page. Those that the user has not asked for are thrown away.

        Parameters
        ----------
        main : int
            The panel that goes to the user's Axes, if there is only one.
        columns, cells, ratios
            The grid, each panel's place in it, and the relative widths of its columns. By default
            the panels are in reading order, and the first of three has a row to itself.
        height, width : float
            The inches that a row would like, and those of the figure.
        lines : int
            The rows of text that a panel must have room for, such as one for each species.
        """
        columns = min(columns, count)
        cells = cells or ([slice(0, 2), 2, 3] if (count, columns) == (3, 2) else range(count))
        spans = [range(c.start, c.stop) if isinstance(c, slice) else range(c, c + 1) for c in cells]
        order = sorted(range(count), key=lambda k: spans[k][0])
        if self._letter is not None:
            main = order[_position(self._letter, count)]
        if self._given:
            if len(self._given) not in (1, count):
                raise InputError(
                    f"ax has {len(self._given)} Axes, but this picture has {count} "
                    f"panel{'s' * (count > 1)}. Give one Axes for the main panel, or one for each."
                )
            self._figure: Any = self._given[0].figure.figure  # the whole, even from a subfigure
            self._visible = self._given
        elif self._letter is not None or count == 1:
            self._open(width or _ALONE[0], _ALONE[1], 1, lines)
            self._visible = [_styled(self._figure.add_subplot())]
        else:
            rows = max(span[-1] for span in spans) // columns + 1
            self._open(page.WIDTH, height, rows, lines)
            grid = self._figure.add_gridspec(rows, columns, width_ratios=ratios)
            self._visible = [_styled(self._figure.add_subplot(grid[cell])) for cell in cells]
            self._lettered = [self._visible[k] for k in order]
        if len(self._visible) == count:
            return self._visible
        return [self._visible[0] if k == main else Figure().subplots() for k in range(count)]

    def _open(self, width: float, height: float, rows: int, lines: int) -> None:
        self._least_height = rows * (1.2 + 0.1 * lines if lines else _LEAST_ROW)
        self._height = rows * max(height, 1.1 + 0.16 * lines if lines else 0) + 0.2
        options: Any = {"figsize": (width, self._height_with(0)), "layout": "constrained"}
        try:
            self._figure = plt.figure(**options)
        except ImportError:  # MPLBACKEND is that of a notebook in another environment
            plt.switch_backend("agg")
            self._figure = plt.figure(**options)

    def _height_with(self, legend: float) -> float:
        """A figure is taller than a page only if it could not be read otherwise."""
        return max(min(self._height + legend, page.HEIGHT), self._least_height + legend)

    def small_panels(self, count: int) -> list[Axes]:
        """A grid of small panels, such as one for each species."""
        columns = 2 if count == 4 else min(max(3, math.ceil(math.sqrt(count / 1.7))), 6)
        return self.panels(count, columns=columns, height=2.4 if count <= 4 else 1.75)

    def paired_panels(self, count: int) -> list[tuple[Axes, Axes]]:
        """Pairs of small panels, one above the other. The user's Axes list the upper ones first."""
        bands = 1 if count <= 5 else math.ceil(count / min(max(4, math.ceil(count / 4)), 6))
        columns = math.ceil(count / bands)
        upper = [k + k // columns * columns for k in range(count)]
        cells = upper + [cell + columns for cell in upper]
        panels = self.panels(2 * count, columns=columns, cells=cells, height=1.4 + 0.8 / bands**2)
        return list(zip(panels[:count], panels[count:], strict=True))

    def shared_labels(self, x: str, y: str | None = None) -> None:
        """Label the x axis under each column of small panels, and the y axis once for all."""
        is_grid = self.is_whole and len(self._visible) > 1
        lowest = {_column(panel): panel for panel in self._lettered} if is_grid else {}
        for panel in self._visible:
            panel.set_xlabel(x if not is_grid or panel in lowest.values() else "", parse_math=False)
            if y and not is_grid:
                panel.set_ylabel(y, parse_math=False)
        if y and is_grid:
            self._figure.supylabel(y, parse_math=False, size=page.TYPE)

    def row_label(self, panel: Axes, y: str) -> None:
        """Label the y axis, unless the first panel of the row does that for this one."""
        panel.set_ylabel("" if self.is_whole and _column(panel) else y, parse_math=False)

    def title(self, text: str) -> None:
        """Set the title of the figure, unless the figure is the user's."""
        if self.owns_figure:
            text = page.wrapped(text, self._figure.get_figwidth() - 0.2, page.TYPE)
            self._figure.suptitle(text, parse_math=False, size=page.TYPE)

    def legend(
        self,
        panel: Axes,
        handles: Iterable[Artist] = (),
        shared: bool = False,
        own: Iterable[Artist] = (),
    ) -> None:
        """Ask for a legend of the handles and of every labelled artist on the panel.

        If it is ``shared``, the handles serve all panels, and only ``own`` serve this one alone.
        """
        entries = {str(handle.get_label()): handle for handle in handles}
        if panel in self._visible:
            entries |= {str(handle.get_label()): handle for handle in own}
            found = zip(*panel.get_legend_handles_labels(), strict=True)
            entries = {label: handle for handle, label in found if label not in entries} | entries
        elif shared:
            panel = self._visible[0]
        if entries and panel in self._visible:
            self._legends.append((panel, entries, shared))

    def finish(self) -> Figure:
        """Return the figure. If there is a path, write it, and close it if it was made here."""
        if self.owns_figure:
            self._fit_page()
        else:
            for panel, entries, shared in self._legends:
                is_long = len(entries) > _SHORT_LEGEND / (1 + shared)
                (legends.beside_panel if is_long else legends.under_panel)(panel, entries)
        if self._path is not None:
            if self.owns_figure:
                plt.close(self._figure)
            with replacing(self._path) as scratch:
                page.write(self._figure, scratch, self._type)
        return self._figure

    def _fit_page(self) -> None:
        page.set_type(self._figure)
        for index, panel in enumerate(self._lettered):
            page.add_letter(panel, index)
        below_all = 0.0
        below_row: dict[int, float] = {}
        for panel, entries, shared in self._legends:
            if shared:
                below_all = legends.under_figure(self._figure, entries)
            else:
                row, needed = _place(panel).rowspan.start, legends.under_panel(panel, entries)
                below_row[row] = max(needed, below_row.get(row, 0.0))
        self._figure.set_figheight(self._height_with(below_all + sum(below_row.values())))


def _styled(panel: Axes) -> Axes:
    panel.set_prop_cycle(color=COLOURS)
    panel.locator_params(axis="x", nbins=min(max(round(page.inches(panel)[0] / 0.5), 3), 6))
    return panel


def _place(panel: Axes) -> Any:
    return panel.get_subplotspec()


def _column(panel: Axes) -> int:
    return _place(panel).colspan.start


def _position(letter: Any, count: int) -> int:
    """The place in reading order of the panel with this letter."""
    letters = [page.letter(k) for k in range(count)]
    if (name := str(letter).strip("()").lower()) not in letters:
        has = f"panels a to {letters[-1]}" if count > 1 else "only the panel a"
        raise InputError(f"panel is {letter!r}, but this picture has {has}. Give such a letter.")
    return letters.index(name)


def _checked_axes(ax: Any) -> list[Axes]:
    given = [] if ax is None else list(np.ravel(np.array(ax, dtype=object)))
    if ax is not None and not (given and all(isinstance(each, Axes) for each in given)):
        raise InputError(
            f"ax must be a Matplotlib Axes or a list of them, got {ax!r:.60}. Make them with "
            "figure, ax = matplotlib.pyplot.subplots()."
        )
    return given
