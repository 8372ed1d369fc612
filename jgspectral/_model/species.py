"""A species: how it feeds, what it does with its food, and how it dies."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from .by_name import check_name
from .component import Component, UnsavedFunction, naming
from .kernels import Kernel, check_kernel
from .mass_table import OfMass, at_mass, check_of_mass
from .process import Process, checked_processes
from .recruitment import BevertonHolt, Recruitment, check_recruitment

Kind = TypeVar("Kind", bound=Process)


@dataclass(frozen=True, kw_only=True)
class Species(Component):
    """One species of a ``FoodWeb``. All sizes are masses w, in the web's unit.

    Where a rate may be a ``MassTable`` or a function of mass, that is all of the rate, and its
    exponent is not used.

    Parameters
    ----------
    name : str
        The name by which the web, its gears and its results know it.
    egg_mass, mature_mass, asymptotic_mass : float
        It is born at the first, half mature at the second, and stops growing at the third.
    kernel : Kernel
        Its preference s for prey of each relative size, such as a ``GaussianKernel``.
    efficiency : float
        The share K of a meal that it assimilates.
    search_volume, search_exponent : float, or MassTable or callable for the first
        It searches the volume A w^α in unit time.
    max_intake, intake_exponent : float, or MassTable or callable for the first, optional
        It can eat at most h w^n in unit time. Without ``max_intake`` it is never sated.
    maintenance, maintenance_exponent, activity : float, optional
        Staying alive costs maintenance · w^p + activity · w of assimilated food in unit time.
        ``maintenance`` may be a MassTable or a callable.
    maturity_steepness, reproduction_exponent : float, optional
        U and m. The share M = 1 / (1 + (w / mature_mass)^−U) is mature, and the share
        M (w / asymptotic_mass)^(m − n) of the surplus food is spawned.
    reproductive_efficiency : float, optional
        The share of the spawned mass that becomes eggs. Only half the population lays them.
    max_recruitment, constant_recruitment : float, optional
        P eggs in unit time give P / (1 + P / max_recruitment) recruits, or P without a limit.
        With ``constant_recruitment`` there are that many recruits, whatever P is.
    mortality : float, MassTable or callable, optional
        Its death rate from other causes than predation and fishing.
    size_mortality, size_mortality_exponent : float, optional
        A further death rate, size_mortality · w^d.
    plankton_interaction : float, optional
        How much of the plankton it meets, as the web's ``interaction`` is for other species.
    length_weight : (float, float), optional
        (a, b) in w = a · length^b, for gears that select by length.
    observed_biomass, observed_above, observed_yield : float, optional
        Targets for ``calibrate``: the biomass above the mass ``observed_above``, and the yield.
    max_mass : float, optional
        If this is below ``asymptotic_mass``, individuals are lost when they grow past it.
    recruitment : Recruitment, optional
        A stock–recruitment relation in place of Beverton and Holt's, such as ``Ricker()``.
    processes : dict, optional
        Further causes of death, and factors on its rates, by name: ``Starvation``, ``Q10``,
        ``Arrhenius`` or ``ThermalNiche``.
    maturity, spawning : MassTable or callable, optional
        The mature share M, and the share of the surplus that is spawned, in place of their
        formulas. From ``asymptotic_mass`` on, all of the surplus is spawned.
    external_food : float, MassTable or callable, optional
        It also meets the mass external_food · w^n of food from outside the web in unit time. This
        food has no size, and gives smooth growth.
    """

    type_name = "species"
    roles = ("species",)
    by_name = (("processes", "process"),)
    name: str
    egg_mass: float
    mature_mass: float
    asymptotic_mass: float
    kernel: Kernel
    efficiency: float
    search_volume: OfMass
    search_exponent: float | None = None
    max_intake: OfMass | None = None
    intake_exponent: float = 2 / 3
    maintenance: OfMass = 0.0
    maintenance_exponent: float = 0.7
    activity: float = 0.0
    maturity_steepness: float = 10.0
    reproduction_exponent: float = 1.0
    reproductive_efficiency: float = 1.0
    max_recruitment: float | None = None
    constant_recruitment: float | None = None
    mortality: OfMass = 0.0
    size_mortality: float = 0.0
    size_mortality_exponent: float = -1 / 3
    plankton_interaction: float = 1.0
    length_weight: tuple[float, float] | None = None
    observed_biomass: float | None = None
    observed_above: float | None = None
    observed_yield: float | None = None
    max_mass: float | None = None
    recruitment: Recruitment | None = None
    processes: Mapping[str, Process] | None = None
    maturity: OfMass | None = None
    spawning: OfMass | None = None
    external_food: OfMass | None = None

    @property
    def _label(self) -> str:
        return f"Species {self.name!r}"

    @property
    def _greatest_mass(self) -> float:
        """The mass at which it stops growing, or is lost."""
        return min(self.asymptotic_mass, self.max_mass or math.inf)

    @property
    def _recruitment(self) -> Recruitment:
        return self.recruitment or BevertonHolt()

    def _processes(self, kind: type[Kind]) -> dict[str, Kind]:
        return {k: each for k, each in (self.processes or {}).items() if isinstance(each, kind)}

    def _check_is_whole(self) -> None:
        """Refuse a species from a file, in which a user's own class was saved by name only."""
        for part in (self.recruitment, *(self.processes or {}).values()):
            if isinstance(part, UnsavedFunction):
                part()

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", check_name("The name of a species", self.name))
        with naming(self._label):
            self._check_numbers()
            self._check_rates()
            self._check_masses()
            self._check_choices()

    def _check_numbers(self) -> None:
        check_kernel(self.kernel)
        object.__setattr__(self, "efficiency", checks.efficiency(self.efficiency))
        self._clean("maturity_steepness", checks.positive)
        for name in ("intake", "maintenance", "reproduction", "size_mortality"):
            self._clean(f"{name}_exponent", checks.finite)
        for name in ("activity", "size_mortality", "plankton_interaction"):
            self._clean(name, checks.non_negative)
        self._clean("reproductive_efficiency", checks.non_negative)
        for name in ("max_intake", "max_recruitment"):
            if isinstance(value := getattr(self, name), float) and value == math.inf:
                object.__setattr__(self, name, None)
        if self.max_recruitment is not None:
            self._clean("max_recruitment", checks.positive, "Leave it out for no limit.")
        if self.constant_recruitment is not None:
            self._clean("constant_recruitment", checks.positive, "For none, remove the species.")
        for name in ("observed_biomass", "observed_above", "observed_yield"):
            if getattr(self, name) is not None:
                self._clean(name, checks.non_negative)

    def _check_rates(self) -> None:
        self._clean("search_volume", check_of_mass, checks.positive)
        if self.search_exponent is not None:
            self._clean("search_exponent", checks.finite)
        elif not callable(self.search_volume):
            raise InputError("search_exponent is missing. Give the α of the search volume A w^α.")
        if self.max_intake is not None:
            self._clean("max_intake", check_of_mass, checks.positive, "Leave it out for no limit.")
        for name in ("maintenance", "mortality"):
            self._clean(name, check_of_mass)
        for name in ("maturity", "spawning", "external_food"):
            if getattr(self, name) is not None:
                self._clean(name, check_of_mass)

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
        if self.processes is not None:
            self._clean("processes", checked_processes)
        if self.recruitment is not None:
            self._clean("recruitment", check_recruitment)
        if self.max_recruitment is not None and self.constant_recruitment is not None:
            raise InputError(
                "max_recruitment and constant_recruitment are both given. Set one of them to None."
            )
        if self.spawning is None and self.reproduction_exponent < self.intake_exponent:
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

    def mature_share(self, mass: ArrayLike) -> Array:
        """The share M of the individuals that is mature.

        Parameters
        ----------
        mass : array_like
            Body masses.

        Returns
        -------
        numpy.ndarray
            The value at each mass.
        """
        if self.maturity is not None:
            return self._share("maturity", mass)
        return scipy.special.expit(
            self.maturity_steepness * np.log(np.asarray(mass) / self.mature_mass)
        )

    def spawning_share(self, mass: ArrayLike) -> Array:
        """The share ψ of the surplus food that is spent on eggs.

        Parameters
        ----------
        mass : array_like
            Body masses.

        Returns
        -------
        numpy.ndarray
            The value at each mass.
        """
        relative = np.asarray(mass) / self.asymptotic_mass
        if self.spawning is not None:
            return np.where(relative < 1, self._share("spawning", mass), 1.0)
        rising = relative ** (self.reproduction_exponent - self.intake_exponent)
        return np.where(relative < 1, self.mature_share(mass) * rising, 1.0)

    def death_rate(self, mass: Array) -> Array:
        """The death rate from ``mortality`` and ``size_mortality``.

        Parameters
        ----------
        mass : array_like
            Body masses.

        Returns
        -------
        numpy.ndarray
            The value at each mass.
        """
        sized = self.size_mortality * np.asarray(mass) ** self.size_mortality_exponent
        return self._rate("mortality", mass) + sized

    def _rate(self, name: str, mass: ArrayLike, exponent: float | None = None) -> Array:
        return at_mass(f"{self._label}: {name}", getattr(self, name) or 0.0, mass, exponent or 0.0)

    def _share(self, name: str, mass: ArrayLike) -> Array:
        if ((shares := self._rate(name, mass)) > 1 + 1e-9).any():
            raise InputError(f"{self._label}: {name} is a share, but reaches {shares.max():g}.")
        return np.minimum(shares, 1)

    def _search_at(self, mass: Array) -> Array:
        return self._rate("search_volume", mass, self.search_exponent)

    def _max_intake_at(self, mass: Array) -> Array:
        limit = self._rate("max_intake", mass, self.intake_exponent)
        return limit + (np.inf if self.max_intake is None else 0)

    def _maintenance_at(self, mass: Array) -> Array:
        return self._rate("maintenance", mass, self.maintenance_exponent) + self.activity * mass

    def _external_food_at(self, mass: Array) -> Array:
        return self._rate("external_food", mass, self.intake_exponent)
