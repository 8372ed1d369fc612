"""The numerical choices that turn a model into a system."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, TypedDict

from .._model.model import EQUATIONS
from .._tools import checks
from .._tools.errors import InputError

SCHEMES = ("panel", "pivot", "bracket")
_FINE_PANEL = 0.003  # narrower panels gain nothing, and take much memory
_BYTES_PER_CELL = 300  # the grid's own arrays and a time step's work arrays
_BYTES_PER_RATE = 90  # for each shift and node: weights, kernel spectra and rates


class SchemeOptions(TypedDict, total=False):
    """The less usual keywords of ``discretize``, which other functions pass on to it."""

    scheme: str
    panel_width: float
    rate_spacing: float | None
    threads: int | None


class GridOptions(SchemeOptions, total=False):
    dx: float
    equation: str


@dataclass(frozen=True)
class Settings:
    """The keywords of ``discretize``, checked."""

    dx: float = 0.01
    equation: str = "jump"
    scheme: str = "panel"
    panel_width: float = 0.02
    rate_spacing: float | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        dx = checks.positive("dx", self.dx, "It is the cell width in x; 0.01 suits most models.")
        object.__setattr__(self, "dx", dx)
        object.__setattr__(self, "panel_width", checks.positive("panel_width", self.panel_width))
        if self.rate_spacing is not None:
            spacing = checks.non_negative("rate_spacing", self.rate_spacing, "Use 0 for no mesh.")
            object.__setattr__(self, "rate_spacing", spacing)
        if self.threads is not None:
            object.__setattr__(self, "threads", checks.whole("threads", self.threads))
        checks.one_of("equation", self.equation, EQUATIONS)
        checks.one_of("scheme", self.scheme, SCHEMES)
        if self.equation != "jump" and self.scheme != "panel":
            raise InputError(
                f"scheme = {self.scheme!r} places the jumps of the jump equation, and equation = "
                f"{self.equation!r} has none. Leave scheme at 'panel'."
            )

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> "Settings":
        """The settings in ``keywords``, whose other entries are ignored."""
        return cls(**{key: keywords[key] for key in GRID_KEYS if key in keywords})

    def recorded(self) -> dict[str, Any]:
        """The settings on which results depend."""
        return {key: getattr(self, key) for key in GRID_KEYS if key != "threads"}

    def finer(self, dx: float) -> "Settings":
        """Settings for another dx, with panels so fine that nearly all error comes from dx."""
        width = min(self.panel_width, Settings.panel_width)
        width = max(width / 2.5, min(width, _FINE_PANEL))
        return Settings(dx, self.equation, panel_width=width, threads=self.threads)


GRID_KEYS = tuple(field.name for field in fields(Settings))


def check_size(cells: float, rates: float, settings: Settings) -> None:
    """Refuse a grid with more cells and rates than fit in memory."""
    checks.fits_in_memory(
        f"The grid of {cells:.3g} cells at dx = {settings.dx:g}",
        _BYTES_PER_CELL * cells + _BYTES_PER_RATE * rates,
        "Use a larger dx" + ("." if settings.scheme == "panel" else " or the panel scheme."),
    )
