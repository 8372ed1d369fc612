"""A species: how it feeds, what it does with its food, and how it dies."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from .by_name import check_name
from .component import Component, naming
from .kernels import Kernel, check_kernel
from .process import Process, checked_processes
from .profiles import PowerLaw, Senescence, evaluate
from .recruitment import BevertonHolt, Recruitment

Kind = TypeVar("Kind", bound=Process)


@dataclass(frozen=True, kw_only=True)
class Species(Component):
    """One species of a ``FoodWeb``. All sizes are masses w, in the web's unit.

    Parameters
    ----------
    name : str
        The name by which the web, its gears and its results know it.
    egg_mass, mature_mass, asymptotic_mass : float
        It is born at the first, half mature at the second, and stops growing at the third.
    kernel : GaussianKernel, BoxKernel, DeltaKernel or CustomKernel
        Its preference s for prey of each relative size.
    efficiency : float
        The share K of a meal that it assimilates.
    search_volume, search_exponent : float
        It searches the volume A w^α in unit time.
    max_intake, intake_exponent : float, optional
        It can eat at most h w^n in unit time. Without ``max_intake`` it is never sated.
    maintenance, maintenance_exponent, activity : float, optional
        Staying alive costs maintenance · w^p + activity · w of assimilated food in unit time.
    maturity_steepness, reproduction_exponent : float, optional
        U and m. The share M = 1 / (1 + (w / mature_mass)^−U) is mature, and the share
        M (w / asymptotic_mass)^(m − n) of the surplus food is spawned.
    reproductive_efficiency : float, optional
        The share of the spawned mass that becomes eggs. Only half the population lays them.
    max_recruitment, constant_recruitment : float, optional
        P eggs in unit time give P / (1 + P / max_recruitment) recruits, or P without a limit.
        With ``constant_recruitment`` there are that many recruits, whatever P is.
    mortality : float or callable, optional
        Its death rate from other causes than predation and fishing, or a function of mass.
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
        A stock–recruitment relation in place of Beverton and Holt's.
    processes : dict, optional
        Further causes of death, and factors on its rates, by name.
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
    mortality: float | Callable[[Array], ArrayLike] = 0.0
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
        if self.processes is not None:
            self._clean("processes", checked_processes)
        if not isinstance(self._recruitment, Recruitment):
            raise InputError(
                f"recruitment must be a stock–recruitment relation, got {self.recruitment!r:.60}. "
                "For a number of recruits, give max_recruitment or constant_recruitment."
            )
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
        return expit(self.maturity_steepness * np.log(np.asarray(mass) / self.mature_mass))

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
        rate = self.size_mortality * mass**self.size_mortality_exponent
        if callable(self.mortality):
            return rate + evaluate("mortality", self.mortality, mass)
        return rate + self.mortality
