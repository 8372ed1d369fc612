"""What each kind of solver needs to know of a model. For runs, see ``rosenbrock.Problem``.

All speak of a vector y, which has the densities that are solved for, spectrum after spectrum.
"""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, Self

from .._tools.types import Array
from .linearization import Linearization
from .settings import Settings

INVADES = 1 + 1e-6
"""The R₀ above which an absent population counts as able to invade."""


class SteadyEquations(Protocol):
    """For Newton's method, on a sequence of grids."""

    settings: Settings
    parts: list[slice]
    """The spectra in y."""
    positions: Array
    """The log mass of each entry of y."""

    def at(self, y: Array) -> Linearization: ...

    def scale(self, y: Array) -> Array:
        """The positive, smooth level against which each entry of y is measured."""

    def first_guess(self) -> Array:
        """Where the search for a steady state begins. InputError says why there can be none."""

    def for_newton(self) -> Self:
        """Equations with the same steady states, less any that would only trap the iteration."""
        return self

    def is_sound(self, y: Array) -> bool:
        """Whether a state with a small residual is a true steady state, and no artefact."""

    def regridded(self, **changes: Any) -> Self:
        """The same equations with other settings."""

    def interpolated(self, y: Array, source: Self) -> Array:
        """A state of the ``source``, which has another grid, on this one."""


class Invasion(NamedTuple):
    """How each species fares at given rates."""

    r0: Array  # the eggs that one recruit lays in its life
    seeds: Array  # a y with a small population of each species that can persist


class Breeding(SteadyEquations):
    """For the search among steady states, where populations can die out."""

    breeding: Sequence[int]
    """The parts whose recruits come only from their own eggs."""

    @abstractmethod
    def invasion(self, linear: Linearization) -> Invasion: ...

    @abstractmethod
    def capped(self, level: float) -> Self:
        """The equations with all recruitment held below e^level times a typical recruitment."""


class ModeEquations(SteadyEquations, Protocol):
    """For choosing the grids on which eigenvalues are found, and stating their error."""

    kernel_width: float
    """The width of the narrowest feeding kernel, in log mass."""
    renewal_width: float
    """The width of the held range from which recruits come, or 0 if there is none."""

    @property
    def mesh_spacing(self) -> float:
        """The spacing of the mesh on which rates are convolved."""

    def hidden_error(self, y: Array) -> float:
        """The part of a steady state's relative error that grids of about this dx all share."""


class SizeRange(NamedTuple):
    """The sizes that the members of one spectrum can have."""

    name: str | None
    part: int
    cells: Array  # marks them in x
    outside: str  # what the other cells are, and the remedy for a cohort that is in them
    newborn: float  # the log mass of a recruit
    by_mass: bool  # whether users give sizes as masses, and not as their logarithms


class CohortEquations(Protocol):
    """For following tagged individuals."""

    def size_range(self, species: str | None) -> SizeRange:
        """The range of the species with this name, or of the only spectrum."""

    def section(self, part: int) -> tuple[slice, Array]:
        """The operator's cells in which a member of one of the parts can be, and their x."""
