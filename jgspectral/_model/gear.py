"""The fishing gears of a food web."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, cast

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from .by_name import ByName, check_known, check_name
from .component import Component, naming
from .fishing import KnifeEdge, Sigmoid
from .forcing import Forcing, check_forcing
from .mass_table import at_mass, check_of_mass
from .profiles import share_above


@dataclass(frozen=True)
class Selectivity(Component):
    """The share of the individuals of each size that a gear of a food web can catch.

    Parameters
    ----------
    size : float
        Where selection sets in. Without ``size_25`` it is a knife edge.
    size_25 : float, optional
        Makes the curve logistic, with a quarter at ``size_25`` and a half at ``size``.
    upper_size, upper_size_25 : float, optional
        Make the curve fall again at large sizes, in the same way.
    measure : {"mass", "length"}
        What the sizes are. A logistic curve is logistic in log mass, or in length.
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
        for lower, upper in pairwise(("size_25", "size", "upper_size", "upper_size_25")):
            low, high = getattr(self, lower), getattr(self, upper)
            if low is not None and high is not None and high <= low:
                raise InputError(
                    f"{upper} = {high:g} must exceed {lower} = {low:g}. Order them as size_25 < "
                    "size < upper_size < upper_size_25."
                )

    def _on_cells(self, x: Array, dx: float, length_weight: Any) -> Array:
        """The selectivity on a grid. A cell that a knife edge cuts gets the selected share."""
        a, b = length_weight if self.measure == "length" else (1.0, 1.0)
        values = np.ones(x.shape)
        edges = (self.size, self.size_25, True), (self.upper_size, self.upper_size_25, False)
        for half, quarter, is_rising in edges:
            if not half:
                continue
            if quarter is None:
                above = share_above(np.log(a * half**b), x, dx)
                values *= above if is_rising else 1 - above
            elif self.measure == "length":
                values *= scipy.special.expit(
                    np.log(3) * ((np.exp(x) / a) ** (1 / b) - half) / (half - quarter)
                )
            else:
                values *= scipy.special.expit(
                    np.log(3) * (x - np.log(half)) / np.log(half / quarter)
                )
        return values


@dataclass(frozen=True, kw_only=True)
class Gear(Component):
    """A fishing gear of a food web. It kills at the rate effort(t) · catchability · selectivity(w).

    Parameters
    ----------
    name : str
    effort : float, EffortTable or callable
        A callable is a function of t.
    selectivity : mapping
        A ``Selectivity``, a ``MassTable`` or a function of mass for each species that is caught.
    catchability : float or mapping
        One number for all those species, or a number for each by name, with 1 for the rest.

    Examples
    --------
    >>> import jgspectral as jg
    >>> trawl = jg.Gear(name="trawl", effort=0.3, selectivity={"cod": jg.Selectivity(500, 350)})
    >>> trawl.catchability
    {'cod': 1.0}
    """

    type_name = "gear"
    roles = ("gears",)
    by_name = (("selectivity", "gear selectivity"), ("catchability", "catchability"))
    name: str
    effort: Forcing = 0.0
    selectivity: Mapping[str, Selectivity | Callable[[Array], ArrayLike]]
    catchability: float | Mapping[str, float] = 1.0

    @property
    def _label(self) -> str:
        return f"Gear {self.name!r}"

    @property
    def _catchabilities(self) -> Mapping[str, float]:
        """``catchability``, which always has an entry for each species once the gear is made."""
        return cast(Mapping[str, float], self.catchability)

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


def selected(name: str, curve: Any, x: Array, dx: float, length_weight: Any) -> Array:
    """A gear's curve for one species on the cells of width dx around the log masses x."""
    if isinstance(curve, Selectivity):
        return curve._on_cells(x, dx, length_weight)
    return at_mass(name, curve, np.exp(x))


def selected_at(name: str, curve: Any, mass: Array, length_weight: Any) -> Array:
    """A gear's curve for one species at these masses. A knife edge includes its own size."""
    return selected(name, curve, np.log(mass) + 1e-12, 1e-13, length_weight)


def _check_curve(species: str, curve: Any) -> None:
    if isinstance(curve, KnifeEdge | Sigmoid) or not (
        isinstance(curve, Selectivity) or callable(curve)
    ):
        raise InputError(
            f"The selectivity of {species!r} must be a Selectivity or a function of mass, got "
            f"{curve!r:.60}. For a knife edge at a mass of 500, write Selectivity(500)."
        )
    if callable(curve):
        check_of_mass(f"The selectivity of {species!r}", curve)
