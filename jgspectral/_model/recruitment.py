"""Stock–recruitment relations: how many of a species' eggs become recruits."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from .component import Component, UnsavedFunction

_CROWDINGS = np.geomspace(1e-12, 1e12, 2401)  # at which a relation is searched


@dataclass(frozen=True)
class Recruitment(Component):
    """A stock–recruitment relation: P eggs give P · survival(P / max_recruitment) recruits.

    For one of your own, derive a class that has the method ``survival``. A saved result keeps only
    the name of such a class.

    Examples
    --------
    >>> import jgspectral as jg, numpy as np
    >>> class Saturating(jg.Recruitment):
    ...     def survival(self, crowding):
    ...         return 1 / np.hypot(1, crowding)
    >>> web = jg.read_scenario("shelf").model.replace({"species.giant.recruitment": Saturating()})
    """

    roles = ("recruitment",)

    def survival(self, crowding: Array) -> Array:
        """The share of the eggs that become recruits.

        Parameters
        ----------
        crowding : numpy.ndarray
            The eggs in unit time over ``max_recruitment``.

        Returns
        -------
        numpy.ndarray
            The shares, which must fall from 1 toward 0 as crowding rises from 0.
        """
        raise InputError(f"{type(self).__name__} must have a method survival(self, crowding).")

    def _survival_change(self, crowding: Array) -> Array:
        """The derivative of ``survival`` with respect to log crowding, by default to 1e-10."""
        return (self.survival(crowding * (1 + 1e-5)) - self.survival(crowding * (1 - 1e-5))) / 2e-5

    def _crowding_at(self, survival: float) -> float:
        """The inverse of ``survival``, for a survival between 0 and 1."""
        with np.errstate(over="ignore"):
            log = scipy.optimize.brentq(
                lambda log: self.survival(np.exp(log)) - survival, -300, 300, xtol=1e-14
            )
        return float(np.exp(log))

    def _crowding_for(self, level: float) -> float | None:
        """The least crowding that gives this reproduction level R / max_recruitment, if any."""
        with np.errstate(over="ignore"):
            reached = _CROWDINGS[_CROWDINGS * self.survival(_CROWDINGS) > level]
        if not reached.size:
            return None
        return scipy.optimize.brentq(
            lambda c: c * self.survival(np.array(c)) - level, 0, reached[0], xtol=1e-300
        )


@dataclass(frozen=True)
class BevertonHolt(Recruitment):
    """Recruitment levels off at ``max_recruitment``."""

    type_name = "beverton_holt"

    def survival(self, crowding: Array) -> Array:
        return 1 / (1 + crowding)

    def _survival_change(self, crowding: Array) -> Array:
        return -crowding / (1 + crowding) ** 2

    def _crowding_at(self, survival: float) -> float:
        return 1 / survival - 1


@dataclass(frozen=True)
class Ricker(Recruitment):
    """P eggs give P exp(−b P) recruits, of which the most is ``max_recruitment`` = 1 / (e b)."""

    type_name = "ricker"

    def survival(self, crowding: Array) -> Array:
        return np.exp(-crowding / np.e)

    def _survival_change(self, crowding: Array) -> Array:
        return -crowding / np.e * self.survival(crowding)


@dataclass(frozen=True)
class Shepherd(Recruitment):
    """P eggs give P / (1 + (P / max_recruitment)^exponent) recruits.

    Parameters
    ----------
    exponent : float
        With 1 this is Beverton and Holt's relation. Above 1, too many eggs give fewer recruits.
    """

    type_name = "shepherd"
    exponent: float

    def __post_init__(self) -> None:
        self._clean("exponent", checks.positive)

    def survival(self, crowding: Array) -> Array:
        return 1 / (1 + crowding**self.exponent)

    def _survival_change(self, crowding: Array) -> Array:
        return -self.exponent * self.survival(crowding) * (1 - self.survival(crowding))


def check_recruitment(name: str, given: Any) -> Any:
    if not isinstance(given, Recruitment | UnsavedFunction):
        raise InputError(
            f"{name} must be a stock–recruitment relation, such as Ricker(), got {given!r:.60}. "
            "For a number of recruits, give max_recruitment or constant_recruitment."
        )
    if isinstance(given, Recruitment) and not is_built_in(given):
        with np.errstate(all="ignore"):
            shares = checks.real_array("survival", given.survival(np.append(0, _CROWDINGS)))
        if not (shares.ndim and shares[0] == 1 > shares[-1] >= 0 and np.diff(shares).max() < 1e-12):
            raise InputError(
                f"The survival of {type(given).__name__} must be 1 without crowding, and fall from "
                "there. To lose eggs at any crowding, lower reproductive_efficiency."
            )
    return given


def is_built_in(relation: Recruitment) -> bool:
    return type(relation) in (BevertonHolt, Ricker, Shepherd)
