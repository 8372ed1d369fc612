"""All that the solvers know of a model: dy/dt, its Jacobian, a scale, and other grids."""

import copy
import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from .._tools.types import Array
from . import limiter
from .envelope import THIN
from .operator import NO_FLOOR, Cells, Evaluation, Operator, Rates
from .resolvent import frozen_resolvent
from .settings import Settings

INVADES = 1 + 1e-6
"""The R₀ above which an absent population counts as able to invade."""
_INFINITESIMAL = 1e-40
_BALANCING_PASSES = 4  # two let a pile change its cells, and the limiter needs two more


class Habitat(NamedTuple):
    """Where the members of one spectrum can be."""

    name: str | None
    part: int
    cells: Array  # marks them in x
    outside: str  # what the other cells are, and the remedy for a cohort that is in them
    newborn: float  # its x
    by_mass: bool  # whether users give its sizes as masses, and not as x


class Equations(ABC):
    """A model on a grid, as equations for a vector y of all the densities that are not held.

    Users see a *density* u on the cells ``x``, held ones included, with a row for each spectrum
    if there are several. The operator sees a row of *cells*, among which y is ``unknown``.
    """

    model: Any
    settings: Settings
    x: Array
    shape: tuple[int, ...]
    """That of u."""
    free: Any
    """Selects y from u."""
    parts: list[slice]
    """The spectra in y."""
    positions: Array
    """The x of each entry of y."""
    breeding: Sequence[int] = ()
    """Those of the parts that come only from their own eggs, and so can die out."""
    kernel_width: float
    """That of the narrowest kernel, in x."""
    renewal_width: float = 0.0
    """That of the held range from which recruits come, if there is one."""
    selectivity: Array | None
    """That of the fishing on ``x``, which results keep."""
    signed: slice | None = None
    """For the time stepper: all parts are densities, which cannot be negative."""
    tally_size = 0
    """The number of flows that a run adds up."""
    operator: Operator
    cell_count: int
    unknown: Cells

    @abstractmethod
    def __init__(self, model: Any, settings: Settings) -> None: ...

    @property
    def threads(self) -> int | None:
        return self.settings.threads

    def at(self, y: Array, t: float = 0.0, floor: Array = NO_FLOOR) -> "Linearization":
        return Linearization(self, self.cells(y, t), t, floor)

    def floor(self, scale: Array) -> Array:
        """For ``at``: the densities that are too thin to be worth limiting in a time step."""
        floor = np.zeros(self.cell_count)
        floor[self.unknown] = THIN * scale
        return floor

    @abstractmethod
    def scale(self, y: Array) -> Array:
        """The positive, smooth level against which each entry of y is measured."""

    def regridded(self, **changes: Any) -> Self:
        """The same equations with other settings."""
        return type(self)(self.model, dataclasses.replace(self.settings, **changes))

    @abstractmethod
    def carried(self, y: Array, source: Self) -> Array:
        """A state of the same equations on another grid, on this one."""

    @abstractmethod
    def density(self, y: Array, t: float = 0.0) -> Array:
        """The u of a state, as a new array."""

    def spread_out(self, v: Array) -> Array:
        """A vector like y in the shape of a density, with zeros in all other cells."""
        whole = np.zeros(self.shape, dtype=v.dtype)
        whole[self.free] = v
        return whole

    @abstractmethod
    def first_guess(self) -> Array:
        """Where the search for a steady state begins. InputError says why there can be none."""

    @abstractmethod
    def habitat(self, species: str | None) -> Habitat:
        """That of the species with this name, or of the only one."""

    @abstractmethod
    def section(self, part: int) -> tuple[slice, Array]:
        """The operator's cells in which a member of one of the ``parts`` can be, and their x."""

    def offspring(self, at: Evaluation) -> tuple[Array, Array]:
        """Each species' R₀ at these rates, and a y with a few of those that can persist."""
        return np.zeros(0), np.zeros(0)

    def capped(self, level: float) -> Self:
        """With each ``breeding`` part's recruitment held below e^level times a typical one."""
        return self

    def is_sound(self, y: Array) -> bool:
        """Whether a state that looks steady really is."""
        return True

    def hidden_error(self, y: Array) -> float:
        """The relative error of a steady state's rates that no comparison of such grids reveals."""
        return 0.0

    # The rest is for Linearization.

    @abstractmethod
    def cells(self, y: Array, t: float) -> Array:
        """The operator's cells, as a new array."""

    @abstractmethod
    def rates(self, cells: Array, t: float) -> Rates: ...

    @abstractmethod
    def rate_changes(self, rates: Rates, cells: Array, v: Array) -> Rates:
        """The derivative of the ``rates`` of ``cells`` in the direction v."""

    def tally(self, cells: Array, t: float) -> Array:
        """Flows that a run adds up over time."""
        return np.zeros(self.tally_size)


class Linearization:
    """dy/dt at one state, and the Jacobian J there."""

    def __init__(self, equations: Equations, cells: Array, t: float, floor: Array) -> None:
        self._equations, self._t = equations, t
        self.evaluation = equations.operator.evaluate(equations.rates(cells, t), cells, True, floor)
        self.change = self.evaluation.change[equations.unknown]
        self._places = self.evaluation.places

    @property
    def tally(self) -> Array:
        return self._equations.tally(self.evaluation.u, self._t)

    @property
    def loss(self) -> Array:
        """The death rate of each entry of y."""
        return self.evaluation.rates.loss[self._equations.unknown]

    @property
    def least_rate(self) -> float:
        """A negligible σ, which keeps cells where nothing happens from making σ − J singular."""
        return float(1e-12 * self.loss.min() + 1e-200)

    @property
    def speed(self) -> Array:
        """The mean growth in log mass per unit time, for each entry of y."""
        rates = self.evaluation.rates
        speed = self._equations.operator.speed(rates)
        return np.pad(speed, (0, rates.loss.size - speed.size))[self._equations.unknown]

    @property
    def leaving(self) -> float:
        """The share of the biomass that grows out of the top in unit time."""
        return self._equations.operator.leaving(self.evaluation)

    def resolvent(self, sigma: complex, for_step: bool = False) -> Callable[[Array], Array]:
        """An approximation to (σ − J)⁻¹: exact for frozen rates, or else fit for a time step."""
        operator, unknown = self._equations.operator, self._equations.unknown
        return frozen_resolvent(
            operator, self.evaluation, sigma, unknown, "step" if for_step else None
        )

    def balanced(self, marked: Array) -> Array:
        """The state in which the ``marked`` entries of y are steady at the present rates."""
        operator, unknown, at = self._equations.operator, self._equations.unknown, self.evaluation
        for _ in range(_BALANCING_PASSES):
            solve = frozen_resolvent(operator, at, self.least_rate, unknown, "balance")
            u = at.u.copy()
            u[unknown] = np.maximum(u[unknown] + solve(marked * at.change[unknown]), 0)
            at = operator.evaluate(at.rates, u)
        return u[unknown]

    def times(self, v: Array) -> Array:
        """J v, exactly."""
        if np.iscomplexobj(v):
            return self.times(v.real) + 1j * self.times(v.imag)
        operator, u, rates = self._equations.operator, self.evaluation.u, self.evaluation.rates
        v, changes = self._perturbed(v)
        growing, places, piles = self.evaluation.growing, self._places, rates.piles
        growing_change = piles.without(v, piles.resting_change(u, v, changes.piles.ratio))
        source, target = places["source"], places["target"]
        rate_change = rates.weight[source] * limiter.rates_at(
            changes.moves, operator.mesh.basis, operator.map.panels, places
        )
        carried = growing_change
        if (size := changes.weight.size) > 0:
            carried = growing_change.copy()
            carried[:size] += changes.weight * growing[:size]
            rate_change += places["rate"] * changes.weight[source]
        # The derivative at an empty target is that toward positive density.
        eases = (u[target] >= 0) & (growing[source] > 0)
        excess_change = growing_change[source] - limiter.LIMITER_RATIO * v[target] * eases
        flows = rate_change * places["excess"] + places["rate"] * excess_change

        terms = [(rates.moves, carried), (changes.moves, growing)]
        out = operator.movement(rates.weight, terms, places, flows)[: u.size]
        out -= rates.loss * v
        out -= changes.loss * u
        if changes.inflow is not None:
            out += changes.inflow
        return out[self._equations.unknown]

    def toward(self, v: Array) -> Self:
        """With the limiter as it acts an infinitesimal step along v, which fills empty cells.

        It has a kink at zero density. Solvers take the side on which it is idle, as it is for any
        smooth spectrum however thin; a lone column of J needs the other.
        """
        u, rates = self.evaluation.u, self.evaluation.rates
        v, changes = self._perturbed(v)
        nudged = rates._replace(moves=rates.moves + _INFINITESIMAL * changes.moves)
        forward = copy.copy(self)
        source = u + _INFINITESIMAL * v
        source = rates.piles.without(source, rates.piles.resting(source))
        forward._places = self._equations.operator.limiter(nudged, u, source)
        return forward

    def _perturbed(self, v: Array) -> tuple[Array, Rates]:
        """v on the operator's cells, and the change that it makes in the rates."""
        cells = np.zeros(self.evaluation.u.size)
        cells[self._equations.unknown] = v
        at = self.evaluation
        return cells, self._equations.rate_changes(at.rates, at.u, cells)
