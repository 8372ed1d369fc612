"""The plankton of a food web."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from .component import Component, naming
from .forcing import Forcing, check_forcing
from .profiles import evaluate, share_above


@dataclass(frozen=True, kw_only=True)
class Plankton(Component):
    """Prey that does not grow in size, and regrows as it is grazed: du/dt = r (c − u) − D u.

    Parameters
    ----------
    min_mass, max_mass : float
        The ends of its range of sizes.
    capacity : float or callable
        The density without grazing, per unit of log mass, is c = capacity · w^capacity_exponent.
        A function of mass is all of c.
    capacity_exponent : float, optional
        With −1, there is equal biomass at all sizes.
    regrowth, regrowth_exponent : float, optional
        r = regrowth · w^regrowth_exponent. Without ``regrowth``, it is held at its capacity.
    bloom : float, EffortTable or callable, optional
        A factor on the capacity, which can change in time.
    """

    type_name = "plankton"
    roles = ("plankton",)
    _label = "Plankton"
    min_mass: float
    max_mass: float
    capacity: float | Callable[[Array], ArrayLike]
    capacity_exponent: float = -1.05
    regrowth: float | None = None
    regrowth_exponent: float = -1 / 3
    bloom: Forcing = 1.0

    def __post_init__(self) -> None:
        with naming(self._label):
            for name in ("min_mass", "max_mass"):
                self._clean(name, checks.positive, "It is a mass, not its logarithm.")
            if self.max_mass <= self.min_mass:
                raise InputError(
                    f"max_mass = {self.max_mass:g} must exceed min_mass = {self.min_mass:g}. "
                    "Swap them."
                )
            if callable(self.capacity):
                self._clean("capacity", checks.function_of, "w")
            else:
                self._clean("capacity", checks.positive)
            self._clean("capacity_exponent", checks.finite)
            if self.regrowth is not None:
                self._clean("regrowth", checks.positive, "Leave it out to hold the plankton.")
            self._clean("regrowth_exponent", checks.finite)
            self._clean("bloom", check_forcing)

    def capacity_at(self, mass: Array) -> Array:
        """The density without grazing or bloom.

        Parameters
        ----------
        mass : numpy.ndarray
            Body masses.

        Returns
        -------
        numpy.ndarray
            c at each mass, per unit of log mass.
        """
        if callable(self.capacity):
            return evaluate("capacity", self.capacity, mass)
        return self.capacity * mass**self.capacity_exponent

    def _share_of_cells(self, x: Array, dx: float) -> Array:
        """The share of each cell that lies within its range of sizes."""
        low, high = np.log([self.min_mass, self.max_mass])
        return share_above(low, x, dx) - share_above(high, x, dx)
