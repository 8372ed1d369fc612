"""The numerical choices that turn a model into a system."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, TypedDict

from .._model.model import EQUATIONS
from .._tools import checks
from .._tools.errors import InputError

SCHEMES = ("panel", "pivot", "bracket")
_FINE_PANEL = 0.003  # narrower ones gain nothing, and take much memory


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
        return cls(**{key: keywords[key] for key in GRID_KEYS if key in keywords})

    def recorded(self) -> dict[str, Any]:
        """The settings on which results depend."""
        return {key: getattr(self, key) for key in GRID_KEYS if key != "threads"}

    def finer(self, dx: float) -> "Settings":
        """Settings for another dx, whose error is nearly all that of the cells."""
        width = min(self.panel_width, Settings.panel_width)
        width = max(width / 2.5, min(width, _FINE_PANEL))
        return Settings(dx, self.equation, panel_width=width, threads=self.threads)


GRID_KEYS = tuple(field.name for field in fields(Settings))
