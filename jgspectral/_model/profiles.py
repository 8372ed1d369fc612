"""Functions of log mass: densities and death rates, and how any such function meets a grid.

A profile is any callable of x. One with a jump can also offer ``on_cells(x, dx)``, its values for
the cells of width dx centred on x, so that a cell cut by the jump gets its proper share.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array, Profile
from .component import Component


def evaluate(name: str, function: Profile, x: Array) -> Array:
    """``function(x)`` as a new array shaped like x. Functions of one number are accepted too."""
    if x.size == 1:
        # Older NumPy lets math.exp and the like take an array of one value, but with a warning.
        return evaluate(name, function, np.repeat(x, 2))[:1].reshape(x.shape)
    with np.errstate(all="ignore"):  # the caller names any value that is not finite
        try:
            result = function(x.copy())
        except InputError:
            raise
        except (TypeError, ValueError):
            checks.function_of(name, function, "x")
            result = np.reshape([function(point) for point in x.ravel()], x.shape)
    values = checks.real_array(name, result)
    if values.shape not in ((), x.shape):
        raise InputError(
            f"{name} returned shape {values.shape} for an argument of shape {x.shape}. "
            "Return one value for each point."
        )
    return np.broadcast_to(values, x.shape).copy()


def check_not_of_mass(name: str, given: object, variable: str = "log mass") -> None:
    """Refuse a MassTable, which would be called with another variable than it expects."""
    if getattr(given, "type_name", "") == "mass_table":
        raise InputError(
            f"{name} must be a function of {variable}, and a MassTable is one of mass."
        )


def sample(
    name: str, profile: Profile | ArrayLike, x: Array, dx: float, cells: slice = slice(None)
) -> Array:
    """Evaluate a profile, or check an array, on ``cells``. The other cells get zero."""
    check_not_of_mass(name, profile)
    values = np.zeros(x.shape)
    if hasattr(profile, "on_cells"):
        values[cells] = profile.on_cells(x[cells], dx)
    elif callable(profile):
        values[cells] = evaluate(name, profile, x[cells])
    else:
        given = checks.real_array(name, profile)
        if given.shape != x.shape:
            return checks.density(name, given, x)
        values[cells] = given[cells]
    return checks.density(name, values, x)


def share_above(edge: float | Array, x: Array, dx: float) -> Array:
    """The share of each cell that lies above ``edge``; exactly 0 or 1 when the edge is a face."""
    share = np.clip((x - edge) / dx + 0.5, 0, 1)
    nearest = np.round(share)
    return np.where(np.abs(share - nearest) < 1e-7, nearest, share)


@dataclass(frozen=True)
class PowerLaw(Component):
    """The density u(x) = amplitude · e^{slope·x}, in individuals per volume per unit log mass.

    Parameters
    ----------
    amplitude : float
        The density at x = 0.
    slope : float
        Per unit mass the density is φ ∝ w^{−γ}, with γ = 1 − slope.
    cutoff : float, optional
        The log mass from which the density is zero.
    """

    type_name = "power_law"
    roles = ("held", "initial", "mortality", "selectivity")
    amplitude: float
    slope: float
    cutoff: float | None = None

    def __post_init__(self) -> None:
        self._clean("amplitude", checks.non_negative, "It is the value at x = 0.")
        self._clean("slope", checks.finite)
        if self.cutoff is not None:
            self._clean("cutoff", checks.finite)

    def __call__(self, x: ArrayLike) -> Array:
        x = np.asarray(x, dtype=float)
        return self._uncut(x) * (1.0 if self.cutoff is None else x < self.cutoff)

    def on_cells(self, x: Array, dx: float) -> Array:
        """Evaluate the density on a grid.

        Parameters
        ----------
        x : ndarray
        dx : float
            The centres and the width of the cells.

        Returns
        -------
        ndarray
            The density at each centre, times the share of the cell that lies below ``cutoff``.
        """
        return self._uncut(x) * (1 if self.cutoff is None else 1 - share_above(self.cutoff, x, dx))

    def _uncut(self, x: Array) -> Array:
        with np.errstate(over="ignore"):
            return self.amplitude * np.exp(self.slope * x)


@dataclass(frozen=True)
class Senescence(Component):
    """The death rate d(x) = rate · exp(steepness · max(0, x − onset)).

    Parameters
    ----------
    rate : float
        The death rate below ``onset``, per unit time.
    onset : float
        The log mass from which the death rate rises.
    steepness : float
        The slope of log d against x above ``onset``.
    """

    type_name = "senescence"
    roles = ("mortality",)
    rate: float
    onset: float
    steepness: float

    def __post_init__(self) -> None:
        self._clean("rate", checks.non_negative)
        self._clean("onset", checks.finite)
        self._clean("steepness", checks.non_negative, "Use 0 for a constant death rate.")

    def __call__(self, x: ArrayLike) -> Array:
        beyond = np.maximum(0.0, np.asarray(x, dtype=float) - self.onset)
        return self.rate * np.exp(self.steepness * beyond)
