"""A species: how it feeds, what it does with its food, and how it dies."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from .by_name import check_name
from .component import Component, naming
from .kernels import Kernel, check_kernel
from .profiles import PowerLaw, Senescence, evaluate


@dataclass(frozen=True, kw_only=True)
class Species(Component):
    """One species of a ``FoodWeb``. All sizes are masses w, in the web's unit.

    egg_mass, mature_mass, asymptotic_mass
        It is born at the first, half mature at the second, and stops growing at the third.
    max_mass
        If this is below ``asymptotic_mass``, individuals die when they grow past it.
    kernel, efficiency, search_volume, search_exponent
        The preference s, the share K of a meal that is assimilated, and the search rate A w^α.
    max_intake, intake_exponent
        It can eat at most h w^n in unit time. With None it is never sated.
    maintenance, maintenance_exponent, activity
        Staying alive costs maintenance · w^p + activity · w of assimilated food in unit time.
    maturity_steepness, reproduction_exponent
        The share M = 1 / (1 + (w / mature_mass)^−U) is mature, and the share
        M (w / asymptotic_mass)^(m − n) of the surplus is spent on eggs.
    reproductive_efficiency
        The share of that which becomes eggs. Only half the population lays them.
    max_recruitment, constant_recruitment
        P eggs in unit time give P / (1 + P / max_recruitment) recruits, or P if that is None.
        With ``constant_recruitment`` there are that many, whatever P is.
    mortality, size_mortality, size_mortality_exponent
        Besides predation and fishing, it dies at the rate mortality + size_mortality · w^d.
        ``mortality`` is a number or a function of mass.
    plankton_interaction
        How much of the plankton it meets, as the web's ``interaction`` is for other species.
    length_weight
        (a, b) in w = a · length^b, for gears that select by length.
    observed_biomass, observed_above, observed_yield
        Targets for ``calibrate``: the biomass above the mass ``observed_above``, and the yield.
    """

    type_name = "species"
    roles = ("species",)
    name: str
    egg_mass: float
    mature_mass: float
    asymptotic_mass: float
    kernel: Kernel
    efficiency: float
    search_volume: float
    search_exponent: float
    max_intake: float | None = None
    intake_exponent: float = 2 / 3
    maintenance: float = 0.0
    maintenance_exponent: float = 0.7
    activity: float = 0.0
    maturity_steepness: float = 10.0
    reproduction_exponent: float = 1.0
    reproductive_efficiency: float = 1.0
    max_recruitment: float | None = None
    constant_recruitment: float | None = None
    mortality: float | Callable[[Array], Any] = 0.0
    size_mortality: float = 0.0
    size_mortality_exponent: float = -1 / 3
    plankton_interaction: float = 1.0
    length_weight: tuple[float, float] | None = None
    observed_biomass: float | None = None
    observed_above: float | None = None
    observed_yield: float | None = None
    max_mass: float | None = None

    @property
    def _label(self) -> str:
        return f"Species {self.name!r}"

    @property
    def _greatest_mass(self) -> float:
        """The mass at which it stops growing, or is lost."""
        return min(self.asymptotic_mass, self.max_mass or math.inf)

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", check_name("The name of a species", self.name))
        with naming(self._label):
            self._check_numbers()
            self._check_masses()
            self._check_choices()

    def _check_numbers(self) -> None:
        check_kernel(self.kernel)
        object.__setattr__(self, "efficiency", checks.efficiency(self.efficiency))
        for name in ("search_volume", "maturity_steepness"):
            self._clean(name, checks.positive)
        for name in ("search", "intake", "maintenance", "reproduction", "size_mortality"):
            self._clean(f"{name}_exponent", checks.finite)
        for name in ("maintenance", "activity", "size_mortality", "plankton_interaction"):
            self._clean(name, checks.non_negative)
        self._clean("reproductive_efficiency", checks.non_negative)
        for name in ("max_intake", "max_recruitment"):
            if isinstance(value := getattr(self, name), float) and value == math.inf:
                object.__setattr__(self, name, None)
            elif value is not None:
                self._clean(name, checks.positive, "Leave it out for no limit.")
        if self.constant_recruitment is not None:
            self._clean("constant_recruitment", checks.positive, "For none, remove the species.")
        for name in ("observed_biomass", "observed_above", "observed_yield"):
            if getattr(self, name) is not None:
                self._clean(name, checks.non_negative)

    def _check_masses(self) -> None:
        for name in ("egg_mass", "mature_mass", "asymptotic_mass"):
            self._clean(name, checks.positive, "It is a mass, not its logarithm.")
        for lower, upper in (("egg_mass", "mature_mass"), ("mature_mass", "asymptotic_mass")):
            if getattr(self, upper) <= getattr(self, lower):
                raise InputError(
                    f"{upper} = {getattr(self, upper):g} must exceed {lower} = "
                    f"{getattr(self, lower):g}. Order them as egg_mass < mature_mass < "
                    "asymptotic_mass, all in one unit."
                )
        if self.max_mass is not None:
            self._clean("max_mass", checks.positive, "Leave it out for no limit.")
            if self.max_mass <= self.egg_mass:
                raise InputError(
                    f"max_mass = {self.max_mass:g} must exceed egg_mass = {self.egg_mass:g}."
                )

    def _check_choices(self) -> None:
        if isinstance(self.mortality, PowerLaw | Senescence):
            raise InputError(
                f"mortality is a {type(self.mortality).__name__}, which is a function of log mass "
                "for a Model. Give a number, size_mortality, or in Python a function of mass."
            )
        if callable(self.mortality):
            self._clean("mortality", checks.function_of, "w")
        else:
            self._clean("mortality", checks.non_negative)
        if self.max_recruitment is not None and self.constant_recruitment is not None:
            raise InputError(
                "max_recruitment and constant_recruitment are both given. Set one of them to None."
            )
        if self.reproduction_exponent < self.intake_exponent:
            raise InputError(
                f"reproduction_exponent = {self.reproduction_exponent:g} is below intake_exponent "
                f"= {self.intake_exponent:g}, so it would spend more than its surplus on eggs. "
                "Raise it; 1 is usual."
            )
        if self.length_weight is not None:
            pair = checks.real_array("length_weight", self.length_weight)
            if pair.shape != (2,) or not (np.isfinite(pair) & (pair > 0)).all():
                raise InputError(
                    f"length_weight must be two positive numbers (a, b), got "
                    f"{self.length_weight!r}. For grams and centimetres, (0.01, 3) is typical."
                )
            object.__setattr__(self, "length_weight", tuple(pair.tolist()))

    def mature_share(self, mass: Any) -> Array:
        """M, at these masses."""
        return expit(self.maturity_steepness * np.log(np.asarray(mass) / self.mature_mass))

    def spawning_share(self, mass: Any) -> Array:
        """ψ, the share of the surplus that is spent on eggs."""
        relative = np.asarray(mass) / self.asymptotic_mass
        rising = relative ** (self.reproduction_exponent - self.intake_exponent)
        return np.where(relative < 1, self.mature_share(mass) * rising, 1.0)

    def death_rate(self, mass: Array) -> Array:
        """That from other causes than predation and fishing."""
        rate = self.size_mortality * mass**self.size_mortality_exponent
        if callable(self.mortality):
            return rate + evaluate("mortality", self.mortality, mass)
        return rate + self.mortality
