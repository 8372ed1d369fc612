"""The prey of a food web that does not grow in size: the plankton, and further resources."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from .by_name import ByName, check_name
from .component import Component, naming
from .forcing import Forcing, check_forcing
from .mass_table import MassTable, OfMass, at_mass, check_of_mass
from .profiles import share_above


@dataclass(frozen=True, kw_only=True)
class Plankton(Component):
    """Prey that does not grow in size, and regrows as it is grazed: du/dt = r (c − u) − D u.

    Parameters
    ----------
    min_mass, max_mass : float
        The ends of its range of sizes.
    capacity : float, MassTable or callable
        The density without grazing, per unit of log mass, is c = capacity · w^capacity_exponent.
        A table or a function of mass is all of c. A table may vary in time.
    capacity_exponent : float, optional
        With −1, there is equal biomass at all sizes.
    regrowth : float, MassTable or callable, optional
        r = regrowth · w^regrowth_exponent, or all of r. Without it, u is held at the capacity.
    regrowth_exponent : float, optional
    bloom : float, EffortTable or callable, optional
        A factor on the capacity, which can change in time.
    logistic : bool, optional
        Regrow as r u (1 − u / c) instead. Sizes that are grazed faster than r then die out.
    """

    type_name = "plankton"
    roles = ("plankton",)
    min_mass: float
    max_mass: float
    capacity: OfMass
    capacity_exponent: float = -1.05
    regrowth: OfMass | None = None
    regrowth_exponent: float = -1 / 3
    bloom: Forcing = 1.0
    logistic: bool = False

    @property
    def _label(self) -> str:
        return "Plankton"

    def __post_init__(self) -> None:
        with naming(self._label):
            for name in ("min_mass", "max_mass"):
                self._clean(name, checks.positive, "It is a mass, not its logarithm.")
            if self.max_mass <= self.min_mass:
                raise InputError(
                    f"max_mass = {self.max_mass:g} must exceed min_mass = {self.min_mass:g}. "
                    "Swap them."
                )
            if not isinstance(self.capacity, MassTable):
                self._clean("capacity", check_of_mass, checks.positive)
            self._clean("capacity_exponent", checks.finite)
            if self.regrowth is not None:
                remedy = "Leave it out to hold the plankton."
                self._clean("regrowth", check_of_mass, checks.positive, remedy)
            self._clean("regrowth_exponent", checks.finite)
            self._clean("bloom", check_forcing)
            self._clean("logistic", checks.flag)
            if self.logistic and self.regrowth is None:
                raise InputError("logistic regrowth needs a rate. Give regrowth.")

    def capacity_at(self, mass: Array, t: float = -np.inf) -> Array:
        """The density without grazing or bloom.

        Parameters
        ----------
        mass : numpy.ndarray
            Body masses.
        t : float, optional
            The time, if the capacity is a table with times. By default its first row is taken.

        Returns
        -------
        numpy.ndarray
            c at each mass, per unit of log mass.
        """
        if isinstance(self.capacity, MassTable):
            return self.capacity(mass, t)
        return at_mass(f"{self._label}: capacity", self.capacity, mass, self.capacity_exponent)

    def _regrowth_at(self, mass: Array) -> Array:
        rate = self.regrowth or 0.0
        return at_mass(f"{self._label}: regrowth", rate, mass, self.regrowth_exponent)

    @property
    def _forcings(self) -> dict[str, Forcing]:
        rows = getattr(self.capacity, "_row_numbers", None)
        return {"bloom": self.bloom} | ({"capacity": rows} if callable(rows) else {})

    def _contains(self, mass: Array) -> Array:
        return (mass >= self.min_mass) & (mass < self.max_mass)

    def _share_of_cells(self, x: Array, dx: float) -> Array:
        """The share of each cell that lies within its range of sizes."""
        low, high = np.log([self.min_mass, self.max_mass])
        return share_above(low, x, dx) - share_above(high, x, dx)


@dataclass(frozen=True, kw_only=True)
class Resource(Plankton):
    """Further prey of a food web that does not grow in size, such as the benthos.

    Parameters
    ----------
    name : str
        The name by which the web and its results know it.
    interaction : float or dict, optional
        The share of it that each species meets, by name and with 0 for the rest, or one number.
    min_mass, max_mass, capacity, capacity_exponent, regrowth, regrowth_exponent, bloom, logistic
        As for ``Plankton``.
    """

    type_name = "resource"
    roles = ("resources",)
    by_name = (("interaction", ""),)
    name: str
    interaction: float | Mapping[str, float] = 1.0

    @property
    def _label(self) -> str:
        return f"Resource {self.name!r}"

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", check_name("The name of a resource", self.name))
        super().__post_init__()
        with naming(self._label):
            if isinstance(self.interaction, Mapping):
                shares = self.interaction.items()
                checked = ((k, checks.non_negative(f"interaction.{k}", v)) for k, v in shares)
                object.__setattr__(self, "interaction", ByName(checked))
            else:
                self._clean("interaction", checks.non_negative)

    def _share_for(self, species: str) -> float:
        given = self.interaction
        return given.get(species, 0.0) if isinstance(given, Mapping) else given
