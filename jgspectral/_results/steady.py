"""The result of ``steady_state``."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._discretize import discretize
from .._io import netcdf
from .._operator.equations import INVADES
from .._tools.errors import InputError
from .._tools.types import Array
from .base import Result
from .indicators import fitted_slope, overlap
from .presentation import presentation

if TYPE_CHECKING:
    import xarray as xr

    from .._plots.canvas import Canvas


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SteadyState(Result):
    """A density ``u`` on the cells ``x`` for which du/dt = 0.

    ``residual`` is the largest relative change in u that would balance the equations at the
    present rates. Unlike du/dt itself, it depends on neither the units nor dx.

    For a food web, ``u`` has a row for each species and a last one for the plankton, and ``R0`` is
    the number of eggs that one recruit of each species lays in its life.
    """

    kind = "steady_state"
    _plot_options = ("spectrum", "species")
    x: Array
    u: Array
    residual: float
    model: Any
    settings: dict[str, Any]
    selectivity: Array | None = None
    R0: Array | None = None
    _system: Any = None

    def __repr__(self) -> str:
        return f"SteadyState({self._grid_words()}, residual={self.residual:.1e}{self._emptiness()})"

    def _emptiness(self) -> str:
        if self.empty:
            return ", the sea is empty"
        groups = {"extinct": self.extinct, "able to invade": self.invaders}
        return "".join(f", {word}: {' '.join(names)}" for word, names in groups.items() if names)

    def _grid_words(self) -> str:
        return f"{self.settings['equation']} equation, dx={self.settings['dx']:g}"

    @property
    def system(self) -> Any:
        """The system that this state belongs to. That of a loaded state is built anew."""
        return self._system or discretize(self.model, **self.settings)

    @property
    def empty(self) -> bool:
        """Whether the recruits die before they have grown, or all species have died out."""
        return presentation(self.model).is_empty(self.x, self.u)

    @property
    def extinct(self) -> tuple[str, ...]:
        """The species of a food web that are absent and could not come back."""
        return tuple(name for name, r0 in self._absent().items() if r0 <= INVADES)

    @property
    def invaders(self) -> tuple[str, ...]:
        """The species of a food web that are absent, but would multiply if a few were let in."""
        return tuple(name for name, r0 in self._absent().items() if r0 > INVADES)

    def _absent(self) -> dict[str, float]:
        if self.R0 is None:
            return {}
        rows = zip(self.model.species, self.R0, self.u, strict=False)
        return {name: r0 for name, r0, u in rows if not u.any()}

    def slope(self, lower: float | None = None, upper: float | None = None) -> float:
        """The least-squares slope of log u over lower ≤ x < upper. The exponent γ is 1 − slope.

        The default range is from x_recruit to the onset of senescence.
        """
        shown = presentation(self.model)
        sizes = shown.log_range(lower, upper)
        slope = float(
            fitted_slope(
                self.x, overlap(self.x, self.settings["dx"], *sizes), shown.consumers(self.u)
            )
        )
        if math.isnan(slope):
            raise InputError(
                f"There is no slope between x = {sizes[0]:g} and {sizes[1]:g}: the spectrum dies "
                "out in that range, or the range is within one cell. Plot it and choose another."
            )
        return slope

    def indicators(
        self, lower: float | None = None, upper: float | None = None, large: float | None = None
    ) -> xr.Dataset:
        """As for a Run. Those of a food web include ``R0``."""
        dataset = SteadyState.to_xarray(self)
        return presentation(self.model).indicators(dataset, (lower, upper, large))

    def to_xarray(self) -> xr.Dataset:
        dataset = presentation(self.model).dataset(
            self.x,
            None,
            u=self.u,
            width=np.full(self.x.size, self.settings["dx"]),
            selectivity=self.selectivity,
            effort=self.model._effort_at(0.0),
            R0=self.R0,
        )
        attributes = netcdf.file_attributes(self.kind, self.model, self.settings)
        return dataset.assign(residual=self.residual).assign_attrs(attributes)

    @classmethod
    def from_xarray(cls, dataset: xr.Dataset) -> Self:
        return cls(**cls._stored_fields(dataset))

    @classmethod
    def _stored_fields(cls, dataset: xr.Dataset) -> dict[str, Any]:
        arrays = presentation(model := netcdf.stored_model(dataset)).stored(dataset)
        return {name: arrays.get(name) for name in ("u", "selectivity", "R0")} | {
            "x": dataset["x"].values,
            "residual": float(dataset["residual"]),
            "model": model,
            "settings": netcdf.stored_settings(dataset),
        }

    def _draw(self, canvas: Canvas) -> None:
        from .._plots.steady import draw_steady

        draw_steady(canvas, self.to_xarray(), self.indicators(), self.empty)


def check_steady(steady: Any) -> SteadyState:
    if not isinstance(steady, SteadyState):
        raise InputError(
            f"steady must come from jgspectral.steady_state(system), got {type(steady).__name__}."
        )
    return steady
