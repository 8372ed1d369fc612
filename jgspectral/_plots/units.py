"""Axis labels in a model's units. They are plain text, since users name the units."""

from typing import Any, NamedTuple

from matplotlib.axes import Axes

from .style import plain_log_axis

_GRAMS = ("g", "gram", "grams")
_STOCKS = ("biomass", "spawning_biomass", "catch", "yield", "biomass_spectrum")


class Units(NamedTuple):
    """The names of the units of a model. A unit without a name is None."""

    mass: str | None
    time: str | None
    volume: str | None  # "" where amounts are those of a whole sea

    @classmethod
    def of(cls, model: Any) -> "Units":
        return cls(*model._unit_names)

    def _is_in_tonnes(self, quantity: str) -> bool:
        """Whether this is a stock or a catch of a whole sea, which grams would make unreadable."""
        return quantity in _STOCKS and self.mass in _GRAMS and self.volume == ""

    def label(self, quantity: str) -> str:
        """The axis label of a quantity, with its unit if the quantity is listed here."""
        mass, time = self.mass or "w₀", self.time or "unit time"
        mass = "tonnes" if self._is_in_tonnes(quantity) else mass
        per = "" if self.volume == "" else f" per {self.volume or 'volume'}"
        labels = {
            "mass": f"body mass ({mass})",
            "time": f"time ({self.time or 'model units'})",
            "age": f"age ({self.time or 'model units'})",
            "biomass_spectrum": f"biomass per unit log mass ({mass}{per})",
            "number_spectrum": f"individuals per unit log mass{per and f' ({per[1:]})'}",
            "biomass_in_bin": f"biomass in the bin ({mass})",
            "number_in_bin": "individuals in the bin",
            "biomass": f"biomass ({mass}{per})",
            "spawning_biomass": f"spawning biomass ({mass}{per})",
            "catch": f"catch ({mass}{per})",
            "yield": f"yield ({mass}{per} per {time})",
            "abundance": f"individuals{per}",
            "mean_mass": f"mean body mass ({mass})",
            "spread": f"standard deviation of body mass ({mass})",
            "large_fish_share": "share of the biomass in large fish",
            "survival": "share alive",
            "mortality": f"death rate (per {time})",
            "intake": f"food of one individual ({mass} per {time})",
            "effort": "fishing effort",
            "F": f"fishing mortality, F (per {time})",
            "index": "survey index",
            "angular_frequency": f"angular frequency, ω (per {time})",
            "growth_rate": f"growth rate, Re λ (per {time})",
            "frequency": f"frequency, Im λ (per {time})",
            "period": f"period ({self.time or 'model units'})",
            "slope": "slope of the number spectrum",
            "R0": "eggs that a recruit lays in its life, R₀",
        }
        plain = quantity.replace("_", " ") if quantity.isidentifier() else quantity
        return labels.get(quantity, plain)

    def shown(self, quantity: str, values: Any) -> Any:
        """The values in the unit of the quantity's ``label``."""
        return values / 1e6 if self._is_in_tonnes(quantity) else values

    def label_axes(self, panel: Axes, x: str | None = None, y: str | None = None) -> None:
        """Name the quantities on the axes. Mass gets a log scale, so call it after drawing."""
        for which, quantity in (("x", x), ("y", y)):
            if quantity is not None:
                getattr(panel, f"set_{which}label")(self.label(quantity), parse_math=False)
            if quantity == "mass":
                panel.set(**{f"{which}scale": "log"})
                low, high = getattr(panel, f"get_{which}lim")()
                plain_log_axis(panel, which, high / low)
