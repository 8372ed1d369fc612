"""What the equations of a ``Model`` and of a ``FoodWeb`` have in common."""

import dataclasses
from abc import abstractmethod
from typing import Any, Self

import numpy as np

from .._tools.types import Array
from .cells import placed
from .envelope import THIN
from .interfaces import CohortEquations, ModeEquations
from .linearization import Dynamics, Linearization
from .operator import NO_FLOOR
from .settings import Settings


class Equations(Dynamics, ModeEquations, CohortEquations):
    """A model on a grid, with all the interfaces that solvers ask for.

    One state has three forms, between which this class converts. Users see a *density* u on the
    cells ``x``, held ones included, with a row for each spectrum if there are several. The
    operator sees a row of *cells*. Solvers see the vector y of the densities that are not held.
    """

    model: Any
    x: Array
    shape: tuple[int, ...]
    """The shape of u."""
    free: Any
    """Selects y from u."""
    cell_count: int
    selectivity: Array | None
    """The selectivity of the fishing on ``x``, which results keep."""
    signed: slice | None = None
    """For the time stepper: no part of y may be negative."""

    @abstractmethod
    def __init__(self, model: Any, settings: Settings) -> None: ...

    @abstractmethod
    def cells(self, y: Array, t: float) -> Array:
        """The operator's cells, as a new array."""

    @abstractmethod
    def density(self, y: Array, t: float = 0.0) -> Array:
        """The u of a state, as a new array."""

    @property
    def threads(self) -> int | None:
        return self.settings.threads

    @property
    def mesh_spacing(self) -> float:
        return self.operator.mesh.stride * self.settings.dx

    def at(self, y: Array, t: float = 0.0, floor: Array = NO_FLOOR) -> Linearization:
        return Linearization(self, self.cells(y, t), t, floor)

    def floor(self, scale: Array) -> Array:
        """For ``at``: the densities below which a time step does without the limiter."""
        return placed(THIN * scale, self.unknown, self.cell_count)

    def regridded(self, **changes: Any) -> Self:
        return type(self)(self.model, dataclasses.replace(self.settings, **changes))

    def spread_out(self, v: Array) -> Array:
        """A vector like y in the shape of a density, with zeros in all other cells."""
        whole = np.zeros(self.shape, dtype=v.dtype)
        whole[self.free] = v
        return whole
