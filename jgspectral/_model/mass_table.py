"""Rates that are given as tables over mass."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from .component import Component, UnsavedFunction
from .forcing import EffortTable
from .profiles import evaluate

OfMass = float | Callable[[Array], ArrayLike]
"""A number, a MassTable or any other function of mass."""


@dataclass(frozen=True, repr=False)
class MassTable(Component):
    """A function of mass for a food web, as a table. Unlike a Python function, it can be saved.

    Between positive values, the logarithm of the value is a monotone cubic in log mass, so a power
    law is exact. Next to a zero, the value itself is linear in log mass. Outside the table the
    nearest value holds.

    Parameters
    ----------
    masses : array_like
        At least two increasing masses.
    values : array_like
        The value at each mass. None may be negative.
    times : array_like, optional
        Only for a resource's capacity. ``values`` then has a row for each of these increasing
        times, and a row holds until the next.
    factor : float, optional
        It multiplies all values, so that a sweep or a fit can vary them together.

    Examples
    --------
    >>> import jgspectral as jg
    >>> deaths = jg.MassTable(masses=[0.01, 1, 100], values=[4, 1, 0.25])
    >>> deaths([0.1, 1000]).round(6).tolist()
    [2.0, 0.25]
    """

    type_name = "mass_table"
    roles = (
        *("search_volume", "max_intake", "maintenance", "maturity", "spawning", "mortality"),
        *("external_food", "capacity", "regrowth", "gear selectivity", "search", "realms"),
    )
    masses: Sequence[float] | Array
    values: Sequence[float] | Sequence[Sequence[float]] | Array
    times: Sequence[float] | Array | None = None
    factor: float = 1.0

    def __post_init__(self) -> None:
        masses = checks.increasing("masses", self.masses)
        if masses.size < 2 or masses[0] <= 0 or not np.diff(np.log(masses)).all():
            raise InputError(
                f"masses must be two or more positive numbers, got {masses.tolist()!r:.60}. They "
                "are masses, not their logarithms."
            )
        times = None if self.times is None else checks.increasing("times", self.times)
        shape = masses.shape if times is None else (times.size, masses.size)
        values = checks.real_array("values", self.values)
        if values.shape != shape:
            raise InputError(
                f"The table's values have the shape {values.shape}, but must have {shape}: a value "
                f"for each mass{'' if times is None else ', in a row for each time'}."
            )
        if (bad := ~(np.isfinite(values) & (values >= 0))).any():
            raise InputError(
                f"The table's value at the mass {masses[np.nonzero(bad)[-1][0]]:g} is "
                f"{values[bad][0]:g}. Make every value finite and not negative."
            )
        rows = values.tolist() if times is None else map(tuple, values.tolist())
        object.__setattr__(self, "masses", tuple(masses.tolist()))
        object.__setattr__(self, "values", tuple(rows))
        object.__setattr__(self, "times", None if times is None else tuple(times.tolist()))
        self._clean("factor", checks.non_negative)

    def __repr__(self) -> str:
        times = "" if self.times is None else f", at {len(self.times)} times"
        return (
            f"MassTable({len(self.masses)} masses from {self.masses[0]:g} to {self.masses[-1]:g}"
            f"{times}{f', factor={self.factor:g}' * (self.factor != 1)})"
        )

    def __call__(self, mass: ArrayLike, t: float = -np.inf) -> Array:
        nodes, values = np.log(self.masses), self._row(t)
        x = np.clip(np.log(np.array(mass, dtype=float, ndmin=1)), nodes[0], nodes[-1])
        result = np.interp(x, nodes, values)
        for start, stop in np.flatnonzero(np.diff(values > 0, prepend=0, append=0)).reshape(-1, 2):
            if stop - start > 1:  # a run of positive values
                inside = (x >= nodes[start]) & (x <= nodes[stop - 1])
                curve = scipy.interpolate.PchipInterpolator(
                    nodes[start:stop], np.log(values[start:stop])
                )
                result[inside] = np.exp(curve(x[inside]))
        return self.factor * result.reshape(np.shape(mass))

    @cached_property
    def _row_numbers(self) -> EffortTable | float:
        """The number of the row that holds at each time."""
        return 0.0 if self.times is None else EffortTable(self.times, range(len(self.times)))

    def _mean(self, times: Array, weights: Array) -> "MassTable":
        """The table without times that has this weighted mean of the rows."""
        values = weights @ np.array([self._row(t) for t in times.tolist()])
        return MassTable(self.masses, values, factor=self.factor)

    def _row(self, t: float) -> Array:
        rows = self._row_numbers
        return np.array(self.values[int(rows(t))] if callable(rows) else self.values)


def check_of_mass(
    name: str, given: Any, check_number: Callable[..., float] = checks.non_negative, *details: str
) -> OfMass:
    """A number that passes ``check_number``, or a function of mass alone."""
    if isinstance(given, list | tuple | dict) or np.ndim(given) > 0:
        raise InputError(
            f"{name} must be a number or a function of mass, got {given!r:.60}. For a table, use "
            "MassTable(masses, values)."
        )
    if not callable(given):
        return check_number(name, given, *details)
    if isinstance(given, MassTable) and given.times is not None:
        raise InputError(f"{name} cannot vary in time. Give its table without times.")
    if isinstance(given, Component) and not isinstance(given, MassTable | UnsavedFunction):
        variable = "time" if isinstance(given, EffortTable) else "log mass for a Model"
        raise InputError(
            f"{name} is a {type(given).__name__}, which is a function of {variable}. Give a "
            "number, a MassTable, or in Python a function of mass."
        )
    return checks.function_of(name, given, "w")


def at_mass(name: str, given: OfMass, mass: ArrayLike, exponent: float = 0.0) -> Array:
    """The checked values of a function, or those of a number times mass^exponent."""
    mass = np.asarray(mass, dtype=float)
    if not callable(given):
        return given * mass**exponent
    values = evaluate(name, given, mass)
    if (bad := ~(np.isfinite(values) & (values >= 0))).any():
        raise InputError(
            f"{name} is {values[bad][0]:g} at the mass {mass[bad][0]:.6g}. Make it finite and not "
            "negative everywhere."
        )
    return values
