"""The temperature of a food web's sea, and the ways in which a species' rates respond to it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from .by_name import ByName, check_name
from .forcing import EffortTable, Forcing, check_forcing
from .mass_table import OfMass, at_mass, check_of_mass
from .process import Environment, Factors, RateFactor

_ZERO_CELSIUS, _BOLTZMANN = 273.15, 8.617333262e-5  # in K, and in eV / K
_COLDEST, _WARMEST = -50.0, 100.0


def check_celsius(name: str, value: Any) -> float:
    if not _COLDEST <= (number := checks.finite(name, value)) <= _WARMEST:
        raise InputError(f"{name} is {number:g}, which no sea has. Give it in degrees Celsius.")
    return number


@dataclass(frozen=True)
class TemperatureTable(EffortTable):
    """A food web's temperature through time.

    Parameters
    ----------
    times, values : array_like
        Increasing times, and the temperature in °C at each. Outside the table the nearest holds.
    interpolation : {"step", "linear"}, optional
        Whether a value holds until the next time, or values are joined by straight lines.
    """

    type_name = "temperature_table"
    roles = ("temperature",)
    _quantity = "temperature"
    _check_value: ClassVar[Callable[[str, Any], float]] = staticmethod(check_celsius)


def checked_temperature(name: str, given: Any) -> Any:
    """One temperature, or one for each realm by name."""
    if isinstance(given, Mapping):
        if not given or any(isinstance(each, Mapping) for each in given.values()):
            raise InputError(f"{name} must give each realm a temperature, got {given!r:.60}.")
        return ByName(
            (check_name("The name of a realm", realm), checked_temperature(f"{name}.{realm}", each))
            for realm, each in given.items()
        )
    if isinstance(given, EffortTable):
        return TemperatureTable(given.times, given.values, given.interpolation)
    if np.ndim(given) > 0:
        raise InputError(f"{name} is a list. For a series, use TemperatureTable(times, values).")
    return check_forcing(name, given) if callable(given) else check_celsius(name, given)


def as_forcing(temperature: Forcing) -> Forcing:
    """What a ``Timetable`` samples in place of a temperature that is a function.

    Unlike the temperature it is never negative, and it changes as much as a typical rate would.
    """
    is_function = callable(temperature) and not isinstance(temperature, EffortTable)
    return partial(_doubling_every_ten, temperature) if is_function else temperature


def _doubling_every_ten(temperature: Any, t: Any) -> Any:
    celsius = temperature(t)
    return 2 ** ((celsius if np.ndim(celsius) else check_celsius("temperature", celsius)) / 10)


@dataclass(frozen=True, kw_only=True)
class TemperatureResponse(RateFactor):
    """Factors that depend on the temperature. They are summed over the ``realms``, with weights."""

    by_name = (("realms", "realms"),)
    realms: Mapping[str, OfMass] | None = None

    def __post_init__(self) -> None:
        if self.realms is not None:
            if not isinstance(self.realms, Mapping) or not self.realms:
                raise InputError(
                    "realms must give the share of time in each realm, as {'surface': 0.4, "
                    f"'bottom': 0.6}}, got {self.realms!r:.60}."
                )
            shares = {k: check_of_mass(f"realms.{k}", share) for k, share in self.realms.items()}
            object.__setattr__(self, "realms", ByName(shares))

    def _at(self, celsius: float, mass: Array) -> dict[str, ArrayLike]:
        """The factors on those rates that respond, by their names in ``Factors``."""
        raise NotImplementedError

    def factors(self, mass: Array, environment: Environment) -> Factors:
        totals: dict[str, Any] = {}
        for realm, share in (self.realms or {"": 1.0}).items():
            weight = at_mass(f"The share of time in {realm!r}", share, mass)
            for rate, factor in self._at(environment.temperature[realm], mass).items():
                totals[rate] = totals.get(rate, 0) + weight * factor
        return Factors(**totals)


@dataclass(frozen=True, kw_only=True)
class _Exponential(TemperatureResponse):
    """Each rate has its own sensitivity, and is as the species gives it at the ``reference``."""

    reference: float
    search: OfMass | None = None
    max_intake: OfMass | None = None
    maintenance: OfMass | None = None
    mortality: OfMass | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._clean("reference", check_celsius)
        if not (given := [rate for rate in Factors._fields if getattr(self, rate) is not None]):
            raise InputError(f"Say which rates respond: any of {', '.join(Factors._fields)}.")
        for rate in given:
            self._clean(rate, check_of_mass, checks.positive, "Leave it out for no response.")

    def _sensitivities(self, mass: Array) -> dict[str, Array]:
        given = {rate: getattr(self, rate) for rate in Factors._fields}
        return {rate: at_mass(rate, each, mass) for rate, each in given.items() if each is not None}


@dataclass(frozen=True, kw_only=True)
class Q10(_Exponential):
    """Rates multiplied by Q^((T − reference) / 10). It is one of a species' ``processes``.

    Parameters
    ----------
    reference : float
        The temperature in °C at which the rates are as the species gives them.
    search, max_intake, maintenance, mortality : float, MassTable or callable, optional
        Q for each rate that responds, which may depend on mass. The factor on ``search`` acts on
        external food too, and that on ``mortality`` on the species' other deaths.
    realms : dict, optional
        If the web has a temperature for each realm: the share of its time that the species spends
        in each, as a number or a function of mass. The factors are summed with these weights.

    Examples
    --------
    >>> import jgspectral as jg
    >>> response = {"warmth": jg.Q10(reference=10, search=1.8, maintenance=2.5)}
    >>> shelf = jg.read_scenario("shelf").model
    >>> warm = shelf.replace({"species.giant.processes": response}, temperature=12)
    """

    type_name = "q10"

    def _at(self, celsius: float, mass: Array) -> dict[str, ArrayLike]:
        decades = (celsius - self.reference) / 10
        return {rate: q**decades for rate, q in self._sensitivities(mass).items()}


@dataclass(frozen=True, kw_only=True)
class Arrhenius(_Exponential):
    """Rates multiplied by exp(E / k · (1 / T₀ − 1 / T)), with both temperatures in kelvin.

    It is one of a species' ``processes``.

    Parameters
    ----------
    reference : float
        T₀, in °C. At this temperature the rates are as the species gives them.
    search, max_intake, maintenance, mortality : float, MassTable or callable, optional
        The activation energy E in electronvolts, such as 0.63, for each rate that responds.
    realms : dict, optional
        As for ``Q10``.
    """

    type_name = "arrhenius"

    def _at(self, celsius: float, mass: Array) -> dict[str, ArrayLike]:
        coldness = 1 / (self.reference + _ZERO_CELSIUS) - 1 / (celsius + _ZERO_CELSIUS)
        energies = self._sensitivities(mass).items()
        return {rate: np.exp(energy / _BOLTZMANN * coldness) for rate, energy in energies}


@dataclass(frozen=True, kw_only=True)
class ThermalNiche(TemperatureResponse):
    """The response to temperature of the R package therMizer. It is one of a species' processes.

    Search is multiplied by (T + 273)(T − min) √(max − T) over its greatest value. Maintenance is
    multiplied by an Arrhenius curve that is scaled to rise from 0 to 1 over the species' range of
    temperature. Outside that range, both factors are 0.

    Parameters
    ----------
    min_temperature, max_temperature : float
        The range, in °C.
    search, maintenance : bool, optional
        Whether each rate responds.
    realms : dict, optional
        As for ``Q10``.
    """

    type_name = "thermal_niche"
    min_temperature: float
    max_temperature: float
    search: bool = True
    maintenance: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("min_temperature", "max_temperature"):
            self._clean(name, check_celsius)
        for name in ("search", "maintenance"):
            self._clean(name, checks.flag)
        if self.max_temperature < self.min_temperature + 0.2:
            raise InputError(
                f"max_temperature = {self.max_temperature:g} must exceed min_temperature = "
                f"{self.min_temperature:g} by at least 0.2."
            )

    def _performance(self, celsius: Any) -> Any:
        below_max = np.maximum(self.max_temperature - celsius, 0)
        return (celsius + 273) * (celsius - self.min_temperature) * np.sqrt(below_max)

    @property
    def _scales(self) -> tuple[float, float, float]:
        """therMizer's encounterpred_scale, metab_min and metab_range."""
        low, high = self.min_temperature, self.max_temperature
        peak = float(self._performance(np.arange(low, high, 0.1)).max())  # as therMizer seeks it
        return peak, _metabolism(low), _metabolism(high) - _metabolism(low)

    def _at(self, celsius: float, mass: Array) -> dict[str, ArrayLike]:
        peak, least, span = self._scales
        is_inside = self.min_temperature <= celsius <= self.max_temperature
        factors = {
            "search": self._performance(celsius) / peak,
            "maintenance": (_metabolism(celsius) - least) / span,
        }
        return {rate: factor * is_inside for rate, factor in factors.items() if getattr(self, rate)}


def _metabolism(celsius: float) -> float:
    return math.exp(25.22 - 0.63 / (8.62e-5 * (celsius + 273)))
