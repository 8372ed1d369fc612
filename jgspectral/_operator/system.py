"""A model on a grid."""

import dataclasses
import math
from typing import Any

import cloudpickle
import numpy as np
from scipy.sparse.linalg import LinearOperator

from .._model.measured import check_coverage
from .._model.model import Model, check_model, warn_of_idle_parts
from .._model.profiles import sample
from .._tools import checks
from .._tools.errors import InputError, warn
from .._tools.types import Array
from .budget import REAL_SHARE, Budget, budget
from .grid import Grid, cell_counts
from .linearization import Linearization
from .mesh import mesh_stride
from .operator import Operator
from .settings import Settings
from .shifts import row_count

_BYTES_A_CELL = 300  # the grid's own arrays and a time step's work arrays
_BYTES_A_RATE = 90  # for each shift and node: weights, kernel spectra and rates


class System:
    """The equations du/dt = rhs(u) for the densities on the cells ``x``. Made by ``discretize``.

    Every array that goes in or comes out has one value for each cell, held ones included, unless
    it is said to be on the free cells, ``x[system.free]``.
    """

    def __init__(self, model: Model, settings: Settings) -> None:
        _check_size(model, settings)
        self._settings = settings
        self._grid = Grid(model, settings.dx)
        self._operator = Operator(self._grid, settings)
        self._held = np.zeros(0)
        if model.held is not None:
            held = self._grid.held
            check_coverage("held", model.held, model.x_min, math.inf)
            self._held = sample("held", model.held, self.x[held], self.dx)
        self._warned = False

    def __reduce__(self) -> tuple:
        # FFT plans do not pickle, so the system is built again; cloudpickle carries lambdas.
        return _unpickled, (cloudpickle.dumps(self.model), self._settings)

    def __repr__(self) -> str:
        return (
            f"System({self.equation} equation, {self.scheme} scheme, dx={self.dx:g}, "
            f"{self.x.size:,} cells)"
        )

    @property
    def model(self) -> Model:
        return self._grid.model

    @property
    def x(self) -> Array:
        """The cell centres, read-only."""
        return self._grid.x

    @property
    def dx(self) -> float:
        return self._grid.dx

    @property
    def free(self) -> slice:
        """The cells that are not held."""
        return self._grid.free

    @property
    def equation(self) -> str:
        return self._settings.equation

    @property
    def scheme(self) -> str:
        return self._settings.scheme

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords with which ``discretize`` builds this system."""
        return dataclasses.asdict(self._settings)

    def state(self, initial: Any) -> Array:
        """A function of x or an array as a new, checked density, with the held cells filled in."""
        check_coverage("initial", initial, self.model.x_min, self.model.x_max)
        u = sample("initial", initial, self.x, self.dx, self.free)
        u[self._grid.held] = self._held
        return u

    def rhs(self, u: Any, t: float = 0.0) -> Array:
        """du/dt, zero on held cells. ``t`` matters only where fishing effort varies."""
        change = np.zeros(self.x.size)
        change[self.free] = Linearization(self._operator, self._checked(u), t).change
        return change

    def growth(self, u: Any) -> Array:
        """G = ∫ K w′ k φ dw′, mass per unit time. Divide by e^x for the speed along x."""
        return np.exp(self.x) * self._operator.feeding.moment(self._checked(u), 1)

    def diffusion(self, u: Any) -> Array:
        """½ ∫ (K w′)² k φ dw′, mass² per unit time: the coefficient of the diffusion term in w."""
        return 0.5 * np.exp(2 * self.x) * self._operator.feeding.moment(self._checked(u), 2)

    def feeding_rate(self, u: Any) -> Array:
        """∫ k φ dw′, the meals of one individual in unit time."""
        return self._operator.feeding.moment(self._checked(u), 0)

    def predation_mortality(self, u: Any) -> Array:
        """D = ∫ k(w′, w) φ(w′) dw′, the per-capita rate of being eaten."""
        return self._operator.feeding.predation(self._checked(u))

    def budget(self, u: Any, t: float = 0.0) -> Budget:
        """The flows of number and biomass into and out of the free cells."""
        flows = budget(self._operator, self._checked(u), t, self.scheme == "bracket")
        if flows.outflow_share > REAL_SHARE and not self._warned:
            self._warned = True
            warn_of_outflow(f"{flows.outflow_share:.1%} of all biomass lost", self.model)
        return flows

    def jacobian_operator(self, u: Any, t: float = 0.0) -> LinearOperator:
        """The exact Jacobian of ``rhs`` on the free cells, as products with vectors."""
        linear = Linearization(self._operator, self._checked(u).copy(), t)
        size = linear.change.size
        return LinearOperator((size, size), lambda v: linear.times(v.ravel()), dtype=float)

    def jacobian(self, u: Any, t: float = 0.0) -> Array:
        """The exact Jacobian of ``rhs`` on the free cells, as a dense matrix."""
        size = self.x[self.free].size
        checks.fits_in_memory(
            f"The dense Jacobian of {size:,} cells", 24.0 * size**2, "Use jacobian_operator."
        )
        return self.jacobian_operator(u, t) @ np.eye(size)

    def _checked(self, u: Any) -> Array:
        """Integrators and Newton's method pass through negative values, so these are allowed."""
        values = checks.real_array("u", u)
        if values.ndim == 0:
            raise InputError(
                f"u must be an array on system.x, got the number {values}. For solve_ivp, "
                "write lambda t, u: system.rhs(u, t)."
            )
        values = checks.density("u", values, self.x, signed=True)
        return np.require(values, requirements=["C", "W"])  # the one layout that is compiled


def discretize(
    model: Model,
    dx: float = 0.01,
    *,
    equation: str = "jump",
    scheme: str = "panel",
    panel_width: float = 0.02,
    rate_spacing: float | None = None,
) -> System:
    """Put a model on cells of width ``dx`` in log mass.

    equation
        ``"jump"``, the jump-growth equation; ``"mvf"``, its McKendrick–von Foerster
        approximation; or ``"diffusion"``, that plus the second-order term in mass.
    scheme
        How the jump equation places a jump between cells: ``"panel"`` (second order),
        ``"pivot"`` (a Markov chain; first order for jumps below one cell) or ``"bracket"``
        (the paper's; loses jumps below one cell).
    panel_width
        The widest range of jump lengths that is represented by three shifts.
    rate_spacing
        The spacing of the mesh on which rates are convolved: by default 0.001, or a hundredth of
        the kernel's width, but never less than dx. With 0 they are convolved on the cells.
    """
    system = System(check_model(model), Settings(dx, equation, scheme, panel_width, rate_spacing))
    warn_of_idle_parts(model)
    if scheme == "bracket":
        _warn_if_jumps_are_lost(system)
    renewal = model.free_from - model.feeds_from
    if (
        scheme == "panel"
        and 0 < renewal < 0.999 * dx
        and system._operator.feeding.renewal_share < 0.99
    ):
        warn(
            f"The renewal range, {renewal:.3g} wide, is narrower than dx = {dx:g} and than some "
            "jumps, so recruitment is only approximate. Use a dx of half that width."
        )
    return system


def check_system(system: Any) -> System:
    if not isinstance(system, System):
        raise InputError(
            f"system must come from jgspectral.discretize(model, dx), got {type(system).__name__}."
        )
    return system


def warn_of_outflow(amount: str, model: Model) -> None:
    warn(
        f"{amount} goes out through x_max = {model.x_max:g}, so the result depends on that edge. "
        "Raise x_max, or let mortality rise below it."
    )


def _unpickled(model: bytes, settings: Settings) -> System:
    return System(cloudpickle.loads(model), settings)


def _check_size(model: Model, settings: Settings) -> None:
    dx = settings.dx
    cells = (model.x_max - model.x_min) / dx
    needed = _BYTES_A_CELL * cells
    if cells < 1e12:
        cell_counts(model, dx)
        rows = row_count(
            model.efficiency, dx, settings.equation, settings.scheme, settings.panel_width
        )
        if model.kernel.support[0] == model.kernel.support[1]:  # a single jump length
            rows = min(rows, 6)
        needed += _BYTES_A_RATE * rows * cells / mesh_stride(model, dx, settings.rate_spacing)
    remedy = "Use a larger dx" + ("." if settings.scheme == "panel" else " or the panel scheme.")
    checks.fits_in_memory(f"The grid of {cells:.3g} cells at dx = {dx:g}", needed, remedy)


def _warn_if_jumps_are_lost(system: System) -> None:
    """Judged on a spectrum with equal biomass at all sizes."""
    feeding = system._operator.feeding
    kept = np.expm1(feeding.map.shifts * system.dx) @ feeding.map.weights / feeding.gain
    lost = 1 - np.average(kept, weights=feeding.preference)
    if lost > 0.1:
        warn(
            f"dx = {system.dx:g} is too coarse for the bracket scheme, which rounds every jump "
            f"down: about {lost:.0%} of growth is lost. Use the panel scheme, or a smaller dx."
        )
