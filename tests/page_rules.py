"""The rules that every picture keeps, checked on the artists of a figure that has been drawn.

Laying a figure out is slow, so these checks are called wherever a test saves one anyway.
"""

import itertools
from string import ascii_lowercase

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.text import Text

from jgspectral._plots.species import line_styles


def check_picture(figure, model=None):
    panels = [panel for panel in figure.axes if panel.get_label() != "<colorbar>"]
    legends = [*figure.legends, *filter(None, (panel.get_legend() for panel in panels))]
    width, height = figure.get_size_inches()
    assert width <= 7.2
    assert height <= 9.5
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 7
    _check_letters(panels)
    _check_legends(figure, legends)
    for panel in panels:
        for line in panel.lines if panel.get_yscale() == "log" else ():
            if line.get_transform() is panel.transData:  # a zero must leave a gap, and no cliff
                points = line.get_xydata()
                assert (
                    not np.isfinite(panel.transData.transform(points[points[:, 1] == 0]))
                    .all(1)
                    .any()
                )
    if hasattr(model, "species"):
        _check_colours(figure, panels, legends, model)
        labels = [text.get_text().replace("\n", " ") for text in figure.findobj(Text)]
        stocks = ("biomass (g)", "catch (g)", "yield (g per year)", "log mass (g)")
        assert not any(label.endswith(stocks) for label in labels)


def _check_letters(panels):
    in_reading_order = sorted(panels, key=lambda panel: panel.get_subplotspec().num1)
    letters = [f"({a}{b})" for a in ("", "a") for b in ascii_lowercase] if panels[1:] else [""]
    assert [panel.get_title("left") for panel in in_reading_order] == letters[: len(panels)]


def _check_legends(figure, legends):
    boxes = [legend.get_window_extent() for legend in legends]
    labels = [panel.xaxis.label.get_window_extent() for panel in figure.axes if panel.get_xlabel()]
    for box in boxes:
        assert figure.bbox.padded(1).contains(*box.min)
        assert figure.bbox.padded(1).contains(*box.max)
        assert not any(box.overlaps(panel.bbox) for panel in figure.axes)
        assert not any(box.padded(-2).overlaps(label) for label in labels)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def _check_colours(figure, panels, legends, web):
    """A line has a species' colour only if the picture says that the line is of that species."""
    colours = {name: to_hex(look["color"]) for name, look in line_styles(web.species).items()}
    keyed = set()
    for legend in legends:
        for text, handle in zip(legend.texts, legend.legend_handles, strict=True):
            name = text.get_text().partition(" (")[0]
            if name in colours and hasattr(handle, "get_color"):
                assert to_hex(handle.get_color()) == colours[name]
                keyed.add(name)
    for panel in panels:
        rows = [text.get_text() for text in panel.get_yticklabels()]
        words = " ".join([figure.get_suptitle(), panel.get_title(), *rows])
        is_of_species = "eigenvalues" not in words
        named = ({name for name in colours if name in words} or keyed) if is_of_species else ()
        drawn = {to_hex(line.get_color()) for line in panel.lines}
        assert drawn & set(colours.values()) <= {colours[name] for name in named}
