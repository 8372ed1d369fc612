"""What users can do with any model on a grid."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, Generic, NamedTuple, TypeVar

import cloudpickle
import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._model.parameters import AnyModel
from .._tools import checks
from .._tools.errors import InputError, collecting_warnings
from .._tools.types import Array, SettingsTable
from .equations import Equations
from .linearization import Linearization
from .settings import Settings

ModelType = TypeVar("ModelType", bound=AnyModel)
Index = TypeVar("Index", slice, Array)


class FoodTable(NamedTuple):
    """One individual's intake of each prey and mortality from each cause, as [species, cell].

    The arrays are made one at a time, since all together may not fit in memory.
    """

    prey: list[str] | Array  # names in a food web, and log masses for a Model
    intake: Iterator[Array]
    causes: list[str]
    mortality: Iterator[Array]
    feeding_level: Array


class AnySystem(ABC, Generic[ModelType, Index]):
    """The equations du/dt = rhs(u) for the densities on the cells ``x``. Made by ``discretize``."""

    _equations: Equations
    _default_start: str | None = None  # the name of the state that initial=None stands for
    _changes_grid = False  # whether a run can continue from a result on another grid
    _checking_grids = (1 / 3, 3.0, 6.0)
    """For ``grid_error``: the finest dx over this one, and two others over the finest."""

    @abstractmethod
    def __init__(self, model: ModelType, settings: Settings) -> None: ...

    def __reduce__(self) -> tuple:
        # FFT plans do not pickle, so the system is built again; cloudpickle carries lambdas.
        return _unpickled, (type(self), cloudpickle.dumps(self.model), self._equations.settings)

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}({self.equation} equation, {self.scheme} scheme, "
            f"dx={self.dx:g}, {self.x.size:,} cells)"
        )

    @property
    def model(self) -> ModelType:
        """The model or the food web that was discretized."""
        return self._equations.model

    @property
    def x(self) -> Array:
        """The cell centres, read-only."""
        return self._equations.x

    @property
    def dx(self) -> float:
        """The width of the cells in log mass."""
        return self._equations.settings.dx

    @property
    def free(self) -> Index:
        """Selects the densities that are solved for: a slice, or for a food web a boolean mask."""
        return self._equations.free

    @property
    def equation(self) -> str:
        """Which equation is solved: "jump", "mvf" or "diffusion"."""
        return self._equations.settings.equation

    @property
    def scheme(self) -> str:
        """How jumps are placed between cells: "panel", "pivot" or "bracket"."""
        return self._equations.settings.scheme

    @property
    def settings(self) -> SettingsTable:
        """The keywords with which ``discretize`` builds this system."""
        return self._equations.settings.recorded()

    @abstractmethod
    def state(self, initial: Any) -> Array:
        """A new, checked density, with the held cells filled in."""

    def rhs(self, u: ArrayLike, t: float = 0.0) -> Array:
        """The right-hand side of the equations.

        Parameters
        ----------
        u : array_like
            A density on ``x``.
        t : float, optional
            The time, for inputs that change.

        Returns
        -------
        numpy.ndarray
            du/dt, which is zero on held cells.
        """
        return self._equations.spread_out(self._at(self._checked(u), t).change)

    def jacobian_operator(
        self, u: ArrayLike, t: float = 0.0
    ) -> "scipy.sparse.linalg.LinearOperator":
        """The exact Jacobian of ``rhs`` on the free cells, as products with vectors.

        Parameters
        ----------
        u : array_like
            A density on ``x``.
        t : float, optional
            The time, for inputs that change.

        Returns
        -------
        scipy.sparse.linalg.LinearOperator
            At an empty cell it is the derivative toward positive density.
        """
        u = self._checked(u)
        linear, y = self._at(u, t), u[self.free]
        if not y.all():
            linear = linear.toward(self._equations.scale(y) * (y == 0))
        return scipy.sparse.linalg.LinearOperator(
            (y.size, y.size), lambda v: linear.times(v.ravel()), dtype=float
        )

    def jacobian(self, u: ArrayLike, t: float = 0.0) -> Array:
        """The exact Jacobian of ``rhs`` on the free cells, as a dense matrix.

        Parameters
        ----------
        u : array_like
            A density on ``x``.
        t : float, optional
            The time, for inputs that change.

        Returns
        -------
        numpy.ndarray
            Its rows and columns are in the order of ``u[system.free]``.
        """
        u = self._checked(u)
        y = u[self.free]
        checks.fits_in_memory(
            f"The dense Jacobian of {y.size:,} cells", 24.0 * y.size**2, "Use jacobian_operator."
        )
        linear, scale = self._at(u, t), self._equations.scale(y)
        columns = [
            (linear if density else linear.toward(v * scale)).times(v)
            for density, v in zip(y, np.eye(y.size), strict=True)
        ]
        return np.transpose(columns)

    def _checked(self, u: ArrayLike) -> Array:
        """u as a valid array. It may be negative, as iterates of users' own solvers can be."""
        values = checks.real_array("u", u)
        if values.ndim == 0:
            raise InputError(
                f"u must be an array on system.x, got the number {values}. For solve_ivp, "
                "write lambda t, u: system.rhs(u, t)."
            )
        values = checks.density("u", values, self.x, signed=True)
        return np.require(values, requirements=["C", "W"])  # the one layout that is compiled

    @abstractmethod
    def budget(self, u: ArrayLike, t: float = 0.0) -> Any:
        """The flows of number and biomass."""

    @abstractmethod
    def _food_table(self, u: Array, t: float) -> FoodTable: ...

    @abstractmethod
    def _resumed(self, x: Array, u: Array, model: ModelType) -> Array:
        """The state from which to continue a result of ``model`` with density u on cells x."""

    def _guessed(self, x: Array, u: Array, model: ModelType) -> Array:
        """Like ``_resumed``, but as a first guess, which may come from any grid."""
        with collecting_warnings():
            return self._resumed(x, u, model)

    def _has_cells(self, x: Array) -> bool:
        return x.shape == self.x.shape and np.allclose(x, self.x, rtol=0, atol=1e-6 * self.dx)

    @abstractmethod
    def _warn_of_settings(self) -> None:
        """Warn of anything in the model or the settings that may distort the results."""

    def _warn_of_steady_state(self, u: Array) -> None:
        """Give a warning if the edges of the grid, or its cells, distort this state."""
        self.budget(u)  # warns if biomass leaves through the top

    def _bin_origin(self) -> int:
        """The index of a cell at whose lower face an output bin should begin."""
        return 0

    @abstractmethod
    def _at(self, u: Array, t: float) -> Linearization:
        """The equations, evaluated and linearised at a checked density."""


def check_system(system: Any) -> AnySystem:
    if not isinstance(system, AnySystem):
        raise InputError(
            f"system must come from jgspectral.discretize(model, dx), got {type(system).__name__}."
        )
    return system


def _unpickled(cls: type[AnySystem], model: bytes, settings: Settings) -> AnySystem:
    return cls(cloudpickle.loads(model), settings)
