"""A ``Model`` on a grid, as users see it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._model.component import Component
from .._model.measured import check_coverage
from .._model.model import Model, warn_of_idle_parts
from .._model.profiles import sample
from .._operator.linearization import Linearization
from .._operator.settings import Settings
from .._operator.system import AnySystem, FoodTable, check_system
from .._tools.errors import InputError, warn
from .._tools.types import Array, Density
from .budget import OUTFLOW_LIMIT, Budget, budget
from .equations import CommunityEquations

_PREY_RANGES = 100  # the number of size ranges into which a diet is divided


class System(AnySystem[Model, slice]):
    """A ``Model`` on the cells ``x``, as the equations du/dt = rhs(u). Made by ``discretize``.

    Every array that goes in or comes out has one value for each cell, held ones included, unless
    it is said to be on the free cells, ``x[system.free]``.
    """

    _equations: CommunityEquations

    def __init__(self, model: Model, settings: Settings) -> None:
        self._equations = CommunityEquations(model, settings)
        self._warned = False

    def state(self, initial: Density) -> Array:
        """A new, checked density, with the held cells filled in.

        Parameters
        ----------
        initial : array_like or callable
            Values on ``x``, or a function of x.

        Returns
        -------
        numpy.ndarray
        """
        check_coverage("initial", initial, self.model.x_min, self.model.x_max)
        u = sample("initial", initial, self.x, self.dx, self.free)
        return self._equations.density(u[self.free])

    def growth(self, u: ArrayLike) -> Array:
        """The mean growth of one individual, G = ∫ K w′ k φ dw′.

        Parameters
        ----------
        u : array_like
            A density on ``x``.

        Returns
        -------
        numpy.ndarray
            In mass per unit time. Divide by e^x for the speed along x.
        """
        return np.exp(self.x) * self._equations.feeding.moment(self._checked(u), 1)

    def diffusion(self, u: ArrayLike) -> Array:
        """The coefficient of the diffusion term in w, ½ ∫ (K w′)² k φ dw′.

        Parameters
        ----------
        u : array_like
            A density on ``x``.

        Returns
        -------
        numpy.ndarray
            In mass² per unit time.
        """
        return 0.5 * np.exp(2 * self.x) * self._equations.feeding.moment(self._checked(u), 2)

    def feeding_rate(self, u: ArrayLike) -> Array:
        """The number of meals of one individual in unit time, ∫ k φ dw′.

        Parameters
        ----------
        u : array_like
            A density on ``x``.

        Returns
        -------
        numpy.ndarray
        """
        return self._equations.feeding.moment(self._checked(u), 0)

    def predation_mortality(self, u: ArrayLike) -> Array:
        """The rate at which one individual is eaten, D = ∫ k(w′, w) φ(w′) dw′.

        Parameters
        ----------
        u : array_like
            A density on ``x``.

        Returns
        -------
        numpy.ndarray
        """
        return self._equations.feeding.predation(self._checked(u))

    def budget(self, u: ArrayLike, t: float = 0.0) -> Budget:
        """The flows of number and biomass into and out of the free cells.

        Parameters
        ----------
        u : array_like
            A density on ``x``.
        t : float, optional
            The time, for inputs that change.

        Returns
        -------
        Budget
        """
        flows = budget(self._equations, self._checked(u), t)
        if flows.outflow_share > OUTFLOW_LIMIT and not self._warned:
            self._warned = True
            warn_of_outflow(f"{flows.outflow_share:.1%} of all biomass lost", self.model)
        return flows

    def _at(self, u: Array, t: float) -> Linearization:
        return self._equations.holding(u).at(u[self.free], t)

    def _food_table(self, u: Array, t: float) -> FoodTable:
        """Prey are told apart by size, in ranges of whole cells with a face at x_recruit."""
        equations, cells = self._equations, np.arange(self.x.size)
        feeding, size = equations.feeding, -(-self.x.size // _PREY_RANGES)
        ranges = (cells + -self.free.start % size) // size
        hunting = equations.grid.hunting_share() / np.where(feeding.growing, feeding.growing, 1)
        eaten = hunting * np.exp(self.x) / self.model.efficiency
        fishing = np.zeros(self.x.size)
        fishing[equations.start :] = equations.fishing(t)
        return FoodTable(
            np.bincount(ranges, self.x) / np.bincount(ranges),
            ((eaten * feeding.moment(u * (ranges == k), 1))[None] for k in range(ranges[-1] + 1)),
            ["predation", "other", "fishing"],
            (rate[None] for rate in (feeding.predation(u), equations.mortality, fishing)),
            np.zeros((1, self.x.size)),
        )

    def _resumed(self, x: Array, u: Array, model: Model) -> Array:
        if not self._has_cells(x):
            raise InputError(
                f"initial is a result on another grid ({x.size:,} cells) than the system's "
                f"({self.x.size:,}). Use the same dx and size ranges, or interpolate: "
                "numpy.interp(system.x, result.x, u)."
            )
        return self.state(u)

    def _guessed(self, x: Array, u: Array, model: Model) -> Array:
        return self.state(np.interp(self.x, x, u))

    def _bin_origin(self) -> int:
        return self.free.start

    def _warn_of_settings(self) -> None:
        warn_of_idle_parts(self.model)
        model, caught = self.model, self._equations.selectivity
        # warn_of_idle_parts has dealt with the built-in selectivities.
        is_custom = model.fishing and not isinstance(model.fishing.selectivity, Component)
        if is_custom and caught is not None and not caught.any():
            warn(
                f"fishing.selectivity is zero from x = {model.free_from:g} to x_max = "
                f"{model.x_max:g}, so the gear catches nothing. Its argument is the natural "
                "logarithm of mass."
            )
        if self.scheme == "bracket":
            _warn_if_jumps_are_lost(self)
        renewal, share = self._equations.renewal_width, self._equations.feeding.renewal_share
        if self.scheme == "panel" and 0 < renewal < 0.999 * self.dx and share < 0.99:
            warn(
                f"The renewal range, {renewal:.3g} wide, is narrower than dx = {self.dx:g} and "
                "than some jumps, so recruitment is only approximate. Use a dx of half that width."
            )


def community_of(system: Any, purpose: str) -> CommunityEquations:
    """The equations of a ``Model``'s system. For a food web, refuse ``purpose``."""
    if not isinstance(check_system(system), System):
        raise InputError(
            f"{purpose} is for a Model, with its single community. A food web can only be solved "
            "deterministically: use solve or steady_state."
        )
    return system._equations


def warn_of_outflow(amount: str, model: Model) -> None:
    warn(
        f"{amount} goes out through x_max = {model.x_max:g}, so the result depends on that edge. "
        "Raise x_max, or let mortality rise below it."
    )


def _warn_if_jumps_are_lost(system: System) -> None:
    """Warn if the bracket scheme loses much growth on a spectrum of equal biomass at all sizes."""
    feeding = system._equations.feeding
    kept = np.expm1(feeding.map.shifts * system.dx) @ feeding.map.weights[0] / feeding.gain
    lost = 1 - np.average(kept, weights=feeding.preference)
    if lost > 0.1:
        warn(
            f"dx = {system.dx:g} is too coarse for the bracket scheme, which rounds every jump "
            f"down: about {lost:.0%} of growth is lost. Use the panel scheme, or a smaller dx."
        )
