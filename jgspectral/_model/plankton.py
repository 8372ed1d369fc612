"""The plankton of a food web."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from .component import Component, naming
from .forcing import Forcing, check_forcing
from .profiles import evaluate


@dataclass(frozen=True, kw_only=True)
class Plankton(Component):
    """Prey from ``min_mass`` to ``max_mass`` that does not grow in size: du/dt = r (c − u) − D u.

    capacity, capacity_exponent
        The density without grazing, per unit of log mass: c = capacity · w^capacity_exponent.
        ``capacity`` can also be a function of mass, which is then all of c.
    regrowth, regrowth_exponent
        r = regrowth · w^regrowth_exponent. With None, the plankton is held at its capacity.
    bloom
        A factor on the capacity: a number, an EffortTable or any function of t.
    """

    type_name = "plankton"
    roles = ("plankton",)
    _label = "Plankton"
    min_mass: float
    max_mass: float
    capacity: float | Callable[[Array], Any]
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
        """c at these masses, without the bloom."""
        if callable(self.capacity):
            return evaluate("capacity", self.capacity, mass)
        return self.capacity * mass**self.capacity_exponent
