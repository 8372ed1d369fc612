"""The model: every biological parameter, and no numerical one."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._tools import checks
from .._tools.errors import InputError, warn
from .._tools.types import Array, Profile
from .component import Component
from .fishing import Fishing
from .forcing import Forcing
from .kernels import Kernel, check_kernel
from .parameters import WIDEST_SPAN, AnyModel
from .profiles import Senescence, check_not_of_mass, evaluate

EQUATIONS = ("jump", "mvf", "diffusion")


@dataclass(frozen=True, kw_only=True)
class Model(AnyModel):
    """A single size-structured community on the log masses x_min ≤ x < x_max.

    A predator at x eats each prey at x′ at the rate A e^{αx} s(x − x′) per unit prey density, and
    gains the share K of the prey's mass.

    Parameters
    ----------
    kernel : Kernel
        The feeding preference s, such as a ``GaussianKernel`` or a ``CustomKernel``.
    efficiency : float
        K, in (0, 1].
    search_volume, search_exponent : float
        A (volume per unit time, at x = 0) and α.
    x_min, x_max : float
        The natural logarithms of the smallest and the largest mass.
    x_birth, x_recruit : float, optional
        Plankton, below x_birth, is held at a fixed density and does not feed. The renewal range,
        from x_birth to x_recruit, is held too, but feeds and is eaten. With only x_birth there is
        no renewal range, with only x_recruit no plankton, and with neither the system is closed.
    held : callable, optional
        The density u(x) of the held sizes, in individuals per volume per unit x.
    mortality : float or callable, optional
        The death rate d(x) from causes other than predation and fishing.
    fishing : Fishing, optional
        A further death rate, whose catch is reported as yield.
    mass_unit : str, optional
        The name of the mass at x = 0, such as ``"mg"``, for pictures. Nothing is converted.

    Examples
    --------
    >>> import jgspectral as jg
    >>> model = jg.Model(
    ...     kernel=jg.GaussianKernel(mass_ratio=100, width=2.3), efficiency=0.1,
    ...     search_volume=50, search_exponent=1, x_min=0, x_birth=10, x_recruit=10.1, x_max=23,
    ...     held=jg.PowerLaw(1, -1.1), mortality=jg.Senescence(0.1, onset=21, steepness=5),
    ... )
    >>> model.replace({"kernel.width": 1.5}).kernel
    GaussianKernel(mass_ratio=100.0, width=1.5)
    """

    type_name = "model"
    roles = ("model",)
    kernel: Kernel
    efficiency: float
    search_volume: float
    search_exponent: float
    x_min: float
    x_birth: float | None = None
    x_recruit: float | None = None
    x_max: float
    held: Profile | None = None
    mortality: Profile | float | None = None
    fishing: Fishing | None = None
    mass_unit: str | None = None

    def __post_init__(self) -> None:
        check_kernel(self.kernel)
        object.__setattr__(self, "efficiency", checks.efficiency(self.efficiency))
        self._clean("search_volume", checks.positive)
        self._clean("search_exponent", checks.finite)
        self._check_ranges()
        for name in ("held", "mortality"):
            check_not_of_mass(name, getattr(self, name))
        self._check_held()
        if callable(self.mortality):
            self._clean("mortality", checks.function_of, "x")
        elif self.mortality is not None:
            self._clean("mortality", checks.non_negative)
        if self.fishing is not None and not isinstance(self.fishing, Fishing):
            raise InputError(
                f"fishing must be a Fishing, got {self.fishing!r}. "
                "Write Fishing(selectivity, effort)."
            )
        if self.mass_unit is not None and not (isinstance(self.mass_unit, str) and self.mass_unit):
            raise InputError(
                f"mass_unit must be the name of the mass at x = 0, got {self.mass_unit!r}. Write "
                "it as text, such as 'g' or '0.1 mg'."
            )

    def _check_ranges(self) -> None:
        inner = [name for name in ("x_birth", "x_recruit") if getattr(self, name) is not None]
        names = ["x_min", *inner, "x_max"]
        for name in names:
            self._clean(name, checks.finite)
        for below, above in itertools.pairwise(names):
            low, high = getattr(self, below), getattr(self, above)
            if high < low or (high == low and above == "x_max"):
                raise InputError(
                    f"{above} = {high:g} must lie above {below} = {low:g}. "
                    "Order the log masses as x_min ≤ x_birth ≤ x_recruit < x_max."
                )
        if self.x_max - self.x_min > WIDEST_SPAN:
            raise InputError(
                f"x_max − x_min must be at most {WIDEST_SPAN:g}, got {self.x_max - self.x_min:g}. "
                "They are natural logarithms of mass: ten decades are a span of 23."
            )
        for x in (self.x_min, self.x_max):
            if abs(np.log(self.search_volume) + self.search_exponent * x) > 400:
                raise InputError(
                    f"search_volume = {self.search_volume:g} and search_exponent = "
                    f"{self.search_exponent:g} put A e^(αx) out of floating-point range at "
                    f"x = {x:g}. Choose a unit of mass that brings x closer to 0."
                )

    def _check_held(self) -> None:
        if self.held is None and self.free_from > self.x_min:
            raise InputError(
                f"held is missing, but sizes below x = {self.free_from:g} are held. Give their "
                "density, such as PowerLaw(1, -1.1), or leave out x_birth and x_recruit."
            )
        if self.held is not None and self.x_birth is None and self.x_recruit is None:
            raise InputError(
                "held is given, but no sizes are held. Give x_birth and x_recruit, or leave out "
                "held for a closed system."
            )
        if self.held is not None and not callable(self.held):
            raise InputError(
                f"held must be a function of x, got {self.held!r:.80}. "
                "Use PowerLaw(amplitude, slope), a measured spectrum or your own function."
            )
        if self.held is not None:
            self._clean("held", checks.function_of, "x")

    @property
    def feeds_from(self) -> float:
        """The smallest log mass that feeds."""
        return self.x_min if self.x_birth is None else self.x_birth

    @property
    def free_from(self) -> float:
        """The smallest log mass whose density is not held."""
        return self.feeds_from if self.x_recruit is None else self.x_recruit

    @property
    def senescent_from(self) -> float:
        """The log mass at which senescence sets in, or x_max if there is no senescence."""
        onset = getattr(self.mortality, "onset", self.x_max)
        return onset if self.free_from < onset < self.x_max else self.x_max

    @property
    def _forcings(self) -> dict[str, Forcing]:
        return {"fishing.effort": self.fishing.effort} if self.fishing else {}

    @property
    def _unit_names(self) -> tuple[str | None, None, None]:
        return self.mass_unit, None, None

    @property
    def _species_names(self) -> list[str]:
        return ["community"]

    def _effort_path(self, gear: str | None) -> str:
        if self.fishing is None:
            raise InputError(
                "This needs a model with fishing. Give it Fishing(selectivity, effort)."
            )
        if gear is not None:
            raise InputError(f"A Model's one gear has no name, got {gear!r}. Leave it out.")
        return "fishing.effort"

    def _effort_at(self, t: float) -> float | None:
        return self.fishing.effort_at(t) if self.fishing else None

    def search_rate(self, x: ArrayLike) -> Array:
        """Compute A e^{αx}, the volume that one predator searches in unit time.

        Parameters
        ----------
        x : array_like
            Log masses.

        Returns
        -------
        ndarray
        """
        return np.exp(np.log(self.search_volume) + self.search_exponent * np.asarray(x))

    def death_rate(self, x: Array) -> Array:
        """Compute d(x), the death rate from causes other than predation and fishing.

        Parameters
        ----------
        x : ndarray
            Log masses.

        Returns
        -------
        ndarray
        """
        if callable(self.mortality):
            return evaluate("mortality", self.mortality, x)
        return np.full(x.shape, self.mortality or 0.0)


def check_model(model: Any) -> Model:
    if isinstance(model, AnyModel) and not isinstance(model, Model):
        raise InputError(
            "This tool is for a Model, with its single community. A food web can only be solved "
            "deterministically: use discretize, then solve or steady_state."
        )
    if not isinstance(model, Model):
        raise InputError(f"model must be a jgspectral.Model, got {model!r:.80}.")
    return model


def warn_if_outside(model: Model, name: str, x: float, effect: str) -> None:
    """Warn of a log mass above x_max, which the user most likely gave as a plain mass."""
    if x > model.x_max:
        example = f": for a mass of {x:g}, write {np.log(x):.4g}" if x > 0 else ""
        warn(
            f"{name} = {x:g} lies outside the model, which ends at x_max = {model.x_max:g}, so "
            f"{effect}. Sizes are natural logarithms of mass{example}."
        )


def warn_of_idle_parts(model: Model) -> None:
    """Warn if fishing or senescence sets in above x_max, and so has no effect."""
    gear = model.fishing and model.fishing.selectivity
    for size in ("onset", "midpoint"):
        if isinstance(gear, Component) and hasattr(gear, size):
            effect = "the gear catches little or nothing"
            warn_if_outside(model, f"fishing.selectivity.{size}", getattr(gear, size), effect)
    if isinstance(model.mortality, Senescence) and model.mortality.steepness > 0:
        warn_if_outside(model, "mortality.onset", model.mortality.onset, "nobody is senescent")
