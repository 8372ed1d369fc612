"""The numerical choices that turn a model into a system."""

from dataclasses import dataclass, fields

from .._model.model import EQUATIONS
from .._tools import checks
from .._tools.errors import InputError

SCHEMES = ("panel", "pivot", "bracket")


@dataclass(frozen=True)
class Settings:
    """The keywords of ``discretize``, checked."""

    dx: float = 0.01
    equation: str = "jump"
    scheme: str = "panel"
    panel_width: float = 0.02
    rate_spacing: float | None = None

    def __post_init__(self) -> None:
        dx = checks.positive("dx", self.dx, "It is the cell width in x; 0.01 suits most models.")
        object.__setattr__(self, "dx", dx)
        object.__setattr__(self, "panel_width", checks.positive("panel_width", self.panel_width))
        if self.rate_spacing is not None:
            spacing = checks.non_negative("rate_spacing", self.rate_spacing, "Use 0 for no mesh.")
            object.__setattr__(self, "rate_spacing", spacing)
        checks.one_of("equation", self.equation, EQUATIONS)
        checks.one_of("scheme", self.scheme, SCHEMES)
        if self.equation != "jump" and self.scheme != "panel":
            raise InputError(
                f"scheme = {self.scheme!r} places the jumps of the jump equation, and equation = "
                f"{self.equation!r} has none. Leave scheme at 'panel'."
            )

    def finer(self, dx: float) -> "Settings":
        """For another dx, with little error but that of the cells."""
        width = min(self.panel_width, Settings.panel_width)
        return Settings(dx, self.equation, panel_width=max(width / 2.5, min(width, 0.003)))


GRID_KEYS = tuple(field.name for field in fields(Settings))
