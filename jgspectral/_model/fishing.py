"""Fishing mortality: selectivity(x) times effort(t)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array, Profile
from .component import Component
from .forcing import Forcing, Timetable, check_forcing, value_at
from .profiles import share_above


@dataclass(frozen=True)
class KnifeEdge(Component):
    """The selectivity that is 0 below a size and 1 from that size up.

    Parameters
    ----------
    onset : float
        The natural logarithm of the smallest mass that is caught.
    """

    type_name = "knife_edge"
    roles = ("selectivity",)
    onset: float

    def __post_init__(self) -> None:
        self._clean("onset", checks.finite)

    def __call__(self, x: ArrayLike) -> Array:
        return (np.asarray(x) >= self.onset).astype(float)

    def on_cells(self, x: Array, dx: float) -> Array:
        """Average the selectivity over each cell of a grid.

        Parameters
        ----------
        x : ndarray
        dx : float
            The centres and the width of the cells.

        Returns
        -------
        ndarray
            The share of each cell that lies above ``onset``.
        """
        return share_above(self.onset, x, dx)


@dataclass(frozen=True)
class Sigmoid(Component):
    """The logistic selectivity 1 / (1 + exp(−(x − midpoint) / width)).

    Parameters
    ----------
    midpoint, width : float
        Both are in natural logarithms of mass.
    """

    type_name = "sigmoid"
    roles = ("selectivity",)
    midpoint: float
    width: float

    def __post_init__(self) -> None:
        self._clean("midpoint", checks.finite)
        self._clean("width", checks.positive, "For a sharp edge, use KnifeEdge.")

    def __call__(self, x: ArrayLike) -> Array:
        return scipy.special.expit((np.asarray(x, dtype=float) - self.midpoint) / self.width)


@dataclass(frozen=True)
class Fishing(Component):
    """The fishing of a ``Model``: the death rate selectivity(x) · effort(t) on sizes not held.

    Parameters
    ----------
    selectivity : KnifeEdge, Sigmoid or callable
        A function of the log mass x.
    effort : float, EffortTable or callable
        Per unit time. A callable is a function of t.

    Examples
    --------
    >>> import jgspectral as jg
    >>> effort = jg.EffortTable([0, 10], [0.2, 0.6], interpolation="linear")
    >>> round(jg.Fishing(jg.KnifeEdge(onset=15), effort).effort_at(5), 3)
    0.4
    """

    type_name = "fishing"
    roles = ("fishing",)
    selectivity: Profile
    effort: Forcing

    def __post_init__(self) -> None:
        if not callable(self.selectivity):
            raise InputError(
                f"selectivity must be a function of x, got {self.selectivity!r}. "
                "Use KnifeEdge(onset), Sigmoid(midpoint, width) or your own function."
            )
        self._clean("selectivity", checks.function_of, "x")
        self._clean("effort", check_forcing)

    @property
    def is_constant(self) -> bool:
        """Whether the effort is a plain number."""
        return not callable(self.effort)

    def effort_at(self, t: float) -> float:
        """Evaluate the effort at one time.

        Parameters
        ----------
        t : float

        Returns
        -------
        float
        """
        return value_at("effort", self.effort, t)

    def changes(self, start: float, stop: float) -> list[float]:
        """Find the times at which the effort has a jump or a kink.

        Parameters
        ----------
        start, stop : float

        Returns
        -------
        list of float
            The times strictly between ``start`` and ``stop``.
        """
        return Timetable({"effort": self.effort}, stop - start).stops(start, stop)[:-1]
