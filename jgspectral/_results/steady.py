"""The result of ``steady_state``."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._discretize import discretize
from .._io import netcdf
from .._model.model import Model
from .._model.web import FoodWeb
from .._operator.interfaces import INVADES
from .._tools.errors import InputError
from .._tools.types import Array, SettingsTable
from .base import Result
from .indicators import fitted_slope, overlap
from .presentation import presentation

if TYPE_CHECKING:
    import xarray as xr

    from .._community.system import System
    from .._plots.canvas import Canvas
    from .._web.system import WebSystem


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SteadyState(Result):
    """A density for which du/dt = 0, from ``steady_state``.

    Attributes
    ----------
    x, u : ndarray
        The cell centres and the density. A food web has a row for each species and each resource.
    residual : float
        The largest relative change in u that would balance the equations at the present rates.
        Unlike du/dt itself, it depends on neither the units nor dx.
    model : Model or FoodWeb
    settings : dict
    selectivity : ndarray or None
        The fishing selectivity on ``x``.
    R0 : ndarray or None
        For each species of a food web, the number of eggs that one recruit lays in its life.
    """

    kind = "steady_state"
    _plot_options = ("spectrum", "species")
    x: Array
    u: Array
    residual: float
    model: Model | FoodWeb
    settings: SettingsTable
    selectivity: Array | None = None
    R0: Array | None = None
    _system: Any = None

    def __repr__(self) -> str:
        grid, absences = self._describe_grid(), self._describe_absences()
        return f"SteadyState({grid}, residual={self.residual:.1e}{absences})"

    def _describe_absences(self) -> str:
        if self.empty:
            return ", the sea is empty"
        groups = {"extinct": self.extinct, "able to invade": self.invaders}
        return "".join(f", {word}: {' '.join(names)}" for word, names in groups.items() if names)

    def _describe_grid(self) -> str:
        return f"{self.settings['equation']} equation, dx={self.settings['dx']:g}"

    @property
    def system(self) -> System | WebSystem:
        """The system that this state belongs to. For a loaded state it is built anew."""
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
        if self.R0 is None or not isinstance(self.model, FoodWeb):
            return {}
        rows = zip(self.model.species, self.R0, self.u, strict=False)
        return {name: r0 for name, r0, u in rows if not u.any()}

    def slope(self, lower: float | None = None, upper: float | None = None) -> float:
        """Fit the slope of log u against x by least squares.

        Parameters
        ----------
        lower, upper : float, optional
            The sizes, as for ``indicators``. A Model's default is from x_recruit to senescence.

        Returns
        -------
        float
            The exponent γ is 1 − slope.
        """
        view = presentation(self.model)
        sizes = view.log_range(lower, upper)
        lengths = overlap(self.x, self.settings["dx"], *sizes)
        slope = float(fitted_slope(self.x, lengths, view.consumers(self.u)))
        if math.isnan(slope):
            raise InputError(
                f"There is no slope between x = {sizes[0]:g} and {sizes[1]:g}: the spectrum dies "
                "out in that range, or the range is within one cell. Plot it and choose another."
            )
        return slope

    def indicators(
        self, lower: float | None = None, upper: float | None = None, large: float | None = None
    ) -> xr.Dataset:
        """Compute the summary figures of the spectrum.

        Parameters
        ----------
        lower, upper, large : float, optional
            As for ``Run.indicators``: log masses for a Model, and masses for a food web.

        Returns
        -------
        xarray.Dataset
            As for a Run. A food web also has ``R0``.
        """
        return presentation(self.model).indicators(self._densities(), (lower, upper, large))

    def _densities(self) -> xr.Dataset:
        return presentation(self.model).dataset(
            self.x,
            None,
            u=self.u,
            width=np.full(self.x.size, self.settings["dx"]),
            selectivity=self.selectivity,
            effort=self.model._effort_at(0.0),
            R0=self.R0,
        )

    def to_xarray(self) -> xr.Dataset:
        attributes = netcdf.file_attributes(self.kind, self.model, self.settings)
        return self._densities().assign(residual=self.residual).assign_attrs(attributes)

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
