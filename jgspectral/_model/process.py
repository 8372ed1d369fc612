"""The two ways in which a process can be added to a species: as deaths, or as factors on rates."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from numpy.typing import ArrayLike

from .._tools.errors import InputError
from .._tools.types import Array
from .by_name import ByName, check_name
from .component import Component, UnsavedFunction

# A cause of death has its name in the budget, beside these flows.
_TAKEN_NAMES = "recruits food respired maintenance spawning predation deaths yield outgrown"


class Condition(NamedTuple):
    """The individuals of one species at the time ``t``, size by size."""

    mass: Array
    surplus: Array  # assimilated food less maintenance in unit time; negative for the hungry
    t: float


class Environment(NamedTuple):
    """The sea at the time ``t``."""

    t: float
    temperature: Mapping[str, float]  # in °C, by realm; a lone temperature has the realm ""


class Factors(NamedTuple):
    """By how much a species' rates are multiplied: one number each, or one for each mass."""

    search: ArrayLike = 1.0
    max_intake: ArrayLike = 1.0
    maintenance: ArrayLike = 1.0
    mortality: ArrayLike = 1.0


@dataclass(frozen=True)
class Process(Component):
    """One of a species' ``processes``.

    ``forcings`` names the fields that may be functions of time. Runs then stop wherever those
    change course, and a steady state is refused while they vary.
    """

    roles = ("process",)
    forcings: ClassVar[tuple[str, ...]] = ()


@dataclass(frozen=True)
class CauseOfDeath(Process):
    """A death rate, which enters the equations, the budget and the diet under its name."""

    def rate(self, condition: Condition) -> ArrayLike:
        """The death rate.

        Parameters
        ----------
        condition : Condition
            The arrays ``mass`` and ``surplus``, and the time ``t``.

        Returns
        -------
        array_like
        """
        raise NotImplementedError

    def slope(self, condition: Condition) -> ArrayLike:
        """The derivative of the rate with respect to the surplus.

        Parameters
        ----------
        condition : Condition

        Returns
        -------
        array_like
        """
        return 0.0


@dataclass(frozen=True)
class RateFactor(Process):
    """Factors on a species' rates that can change with size and time."""

    def factors(self, mass: Array, environment: Environment) -> Factors:
        """The factors on search, greatest intake, maintenance and other deaths.

        Parameters
        ----------
        mass : numpy.ndarray
        environment : Environment
            The time ``t``, and the ``temperature`` by realm.

        Returns
        -------
        Factors
        """
        raise NotImplementedError


def checked_processes(field: str, given: Any) -> ByName[Process]:
    if not hasattr(given, "items"):
        raise InputError(f"{field} must be a dict of processes by name, got {given!r:.60}.")
    for name, process in given.items():
        if check_name("The name of a process", name) in _TAKEN_NAMES.split():
            raise InputError(f"The name {name!r} is taken by a flow of the budget. Choose another.")
        if not isinstance(process, CauseOfDeath | RateFactor | UnsavedFunction):
            raise InputError(
                f"{field}.{name} is not a process, such as Starvation or Q10, got {process!r:.60}."
            )
    return ByName(given)
