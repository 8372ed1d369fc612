"""The fishing gears of a food web."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from .by_name import ByName, check_known, check_name
from .component import Component, naming
from .fishing import KnifeEdge, Sigmoid
from .forcing import Forcing, check_forcing
from .profiles import share_above

_EDGES = (("size", "size_25", 1), ("upper_size", "upper_size_25", -1))


@dataclass(frozen=True)
class Selectivity(Component):
    """The share of the individuals of each size that a gear can catch.

    It is a knife edge at ``size``. With ``size_25`` it is a logistic curve, which is a half at
    ``size`` and a quarter at ``size_25``. ``upper_size`` and ``upper_size_25`` make it fall again
    in the same way. Sizes are masses, and the curves are logistic in log mass; with
    ``measure="length"`` they are lengths, and the curves logistic in length.
    """

    type_name = "selectivity"
    roles = ("gear selectivity",)
    size: float
    size_25: float | None = None
    upper_size: float | None = None
    upper_size_25: float | None = None
    measure: str = "mass"

    def __post_init__(self) -> None:
        self._clean("measure", checks.one_of, ("mass", "length"))
        self._clean("size", checks.non_negative, "It is a size, not its logarithm.")
        for name in ("size_25", "upper_size", "upper_size_25"):
            if getattr(self, name) is not None:
                self._clean(name, checks.positive, "It is a size, not its logarithm.")
        if self.upper_size is None and self.upper_size_25 is not None:
            raise InputError("upper_size_25 is given without upper_size. Give both.")
        for lower, upper in (("size_25", "size"), ("size", "upper_size"), _EDGES[1][:2]):
            low, high = getattr(self, lower), getattr(self, upper)
            if low is not None and high is not None and high <= low:
                raise InputError(
                    f"{upper} = {high:g} must exceed {lower} = {low:g}. Order them as size_25 < "
                    "size < upper_size < upper_size_25."
                )

    def _on_cells(self, x: Array, dx: float, length_weight: Any) -> Array:
        """A cell that a knife edge cuts gets its share."""
        a, b = length_weight if self.measure == "length" else (1.0, 1.0)
        values = np.ones(x.shape)
        for half_name, quarter_name, side in _EDGES:
            half, quarter = getattr(self, half_name), getattr(self, quarter_name)
            if not half:
                continue
            if quarter is None:
                above = share_above(np.log(a * half**b), x, dx)
                values *= above if side > 0 else 1 - above
            elif self.measure == "length":
                values *= expit(np.log(3) * ((np.exp(x) / a) ** (1 / b) - half) / (half - quarter))
            else:
                values *= expit(np.log(3) * (x - np.log(half)) / np.log(half / quarter))
        return values


@dataclass(frozen=True, kw_only=True)
class Gear(Component):
    """Kills the species that it names at the rate effort(t) · catchability · selectivity(w).

    effort
        A number, an EffortTable or any function of t.
    selectivity
        For each species that it catches, by name: a Selectivity or any function of mass.
    catchability
        One number for all those species, or a number for each by name; the default is 1.
    """

    type_name = "gear"
    roles = ("gears",)
    by_name = (("selectivity", "gear selectivity"), ("catchability", "catchability"))
    name: str
    effort: Forcing = 0.0
    selectivity: Mapping[str, Selectivity | Callable[[Array], Any]]
    catchability: Any = 1.0

    @property
    def _label(self) -> str:
        return f"Gear {self.name!r}"

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", check_name("The name of a gear", self.name))
        with naming(self._label):
            self._clean("effort", check_forcing)
            if not isinstance(self.selectivity, Mapping) or not self.selectivity:
                raise InputError(
                    "selectivity must name the species that it catches, as "
                    f"{{'cod': Selectivity(500)}}, got {self.selectivity!r:.80}."
                )
            for species, curve in self.selectivity.items():
                _check_curve(species, curve)
            given = self.catchability
            if not isinstance(given, Mapping):
                given = dict.fromkeys(self.selectivity, given)
            check_known("catchability", "species", given, self.selectivity)
            factors = {
                species: checks.non_negative(f"catchability of {species!r}", given.get(species, 1))
                for species in self.selectivity
            }
        object.__setattr__(self, "selectivity", ByName(self.selectivity))
        object.__setattr__(self, "catchability", ByName(factors))


def _check_curve(species: str, curve: Any) -> None:
    if isinstance(curve, KnifeEdge | Sigmoid) or not (
        isinstance(curve, Selectivity) or callable(curve)
    ):
        raise InputError(
            f"The selectivity of {species!r} must be a Selectivity or a function of mass, got "
            f"{curve!r:.60}. For a knife edge at a mass of 500, write Selectivity(500)."
        )
    if callable(curve):
        checks.function_of(f"The selectivity of {species!r}", curve, "w")
