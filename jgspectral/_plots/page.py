"""What makes a figure fit a printed page: its size, its type, and the letters of its panels."""

import re
import textwrap
from string import ascii_lowercase

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogFormatterSciNotation, NullLocator, ScalarFormatter

from .._tools.types import PathLike

WIDTH, HEIGHT = 7.2, 9.5  # inches
TYPE, SMALL_TYPE = 8, 7  # points
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_CHARACTER = 0.55 / 72  # the mean width of a character, in inches for each point of type


def letter(index: int) -> str:
    """The letter of a panel: a to z, and then aa, ab and so on."""
    turns, rest = divmod(index, len(ascii_lowercase))
    return (letter(turns - 1) if turns else "") + ascii_lowercase[rest]


def inches(panel: Axes) -> tuple[float, float]:
    """The width and height of a panel. The layout changes them a little."""
    return panel.bbox.width / panel.figure.dpi, panel.bbox.height / panel.figure.dpi


def text_width(text: str, size: float) -> float:
    """An estimate in inches, which is far quicker than a measurement."""
    return max(map(len, text.split("\n"))) * size * _CHARACTER


def wrapped(text: str, room: float, size: float) -> str:
    """The text in lines of about ``room`` inches. A unit in brackets gets a line of its own."""
    if text_width(text, size) <= room:
        return text
    most = max(12, int(room / (size * _CHARACTER)))
    lines = text.replace(" (", "\n(", 1).split("\n")
    return "\n".join(textwrap.fill(each, most, break_long_words="$" not in each) for each in lines)


def set_type(figure: Figure) -> None:
    """Give all panels and colour bars the page's type, and break their long labels."""
    for panel in figure.axes:
        width, height = inches(panel)
        panel.tick_params(which="both", labelsize=SMALL_TYPE, pad=2)
        _fit(panel.title, width + 0.1)
        for axis, room in ((panel.xaxis, width + 0.4), (panel.yaxis, height + 0.2)):
            _fit(axis.label, room)
            axis.get_offset_text().set_fontsize(SMALL_TYPE)
            low, high = axis.get_view_interval()
            if axis.get_scale() == "log" and high > 5e3 * low:
                axis.set_minor_locator(NullLocator())  # they crowd, and slow the layout down
            if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
                formatter.set_powerlimits((-4, 7))  # a factor above the axis is easily missed
                if low < 0.9 * high and 1e4 < high < 1e7:
                    axis.set_major_formatter(_in_thousands)
            elif type(formatter) is LogFormatterSciNotation and _has_default_font(axis.label):
                axis.set_major_formatter(_PlainPowers())
                if type(axis.get_minor_formatter()) is LogFormatterSciNotation:
                    axis.set_minor_formatter(_PlainPowers())  # a short axis labels these too


class _PlainPowers(LogFormatterSciNotation):
    """Powers of ten as plain text. As formulas, they take as long to set as all of the figure."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        label = super().__call__(x, pos)
        power = re.fullmatch(r"\$\\mathdefault\{(.*10)\^\{(-?\d+)\}\}\$", label)
        if power is None:
            return label
        return power[1].replace(r"\times", "×") + power[2].translate(_SUPERSCRIPTS)


def write(figure: Figure, path: PathLike, file_type: str) -> None:
    """Save a figure. Publishers refuse the Type 3 fonts that Matplotlib puts into a PDF."""
    is_true_type = _has_default_font(Text())
    with rc_context({"pdf.fonttype": 42} if is_true_type else {}):
        figure.savefig(path, dpi=200, format=file_type)


def _has_default_font(text: Text) -> bool:
    """Other fonts may lack the superscripts, or not be TrueType."""
    return not text.get_usetex() and text.get_fontname() == "DejaVu Sans"


def _in_thousands(value: float, _: float) -> str:
    return f"{value:,.10g}".replace(",", "\N{THIN SPACE}").replace("-", "−")


def _fit(text: Text, room: float) -> None:
    text.set(text=wrapped(text.get_text(), room, TYPE), fontsize=TYPE)


def add_letter(panel: Axes, index: int) -> None:
    panel.set_title(f"({letter(index)})", loc="left", ha="right", size=TYPE, weight="bold")
