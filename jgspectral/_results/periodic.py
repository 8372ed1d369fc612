"""The result of ``periodic_state``."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from .._model.model import Model
from .._model.web import FoodWeb
from .._tools.errors import InputError
from .._tools.types import Array, SettingsTable
from .base import Result
from .run import Run

if TYPE_CHECKING:
    import xarray as xr

    from .._plots.canvas import Canvas


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PeriodicState(Result):
    """A density that repeats: a travelling wave, or the cycle of a seasonal model.

    Attributes
    ----------
    cycle : Run
        One period, whose last snapshot repeats the first.
    transverse : ndarray
        The leading ``multipliers`` without the 1 of a wave. They decide its stability.
    error : float
        The estimated error of the first of those, on this grid.
    residual : float
        The root-mean-square relative change of the density over one period.
    """

    kind = "periodic_state"
    _plot_options = ("spectrum", "species")
    cycle: Run
    transverse: Array
    error: float
    residual: float

    def __repr__(self) -> str:
        return (
            f"PeriodicState({self.settings['equation']} equation, dx={self.settings['dx']:g}, "
            f"period {self.period:.5g}, {'stable' if self.stable else 'unstable'})"
        )

    @property
    def period(self) -> float:
        """The time after which the density repeats."""
        return float(self.cycle.t[-1] - self.cycle.t[0])

    @property
    def multipliers(self) -> Array:
        """The factors by which small disturbances grow in a period, by falling modulus.

        Those of a wave include 1, since a shift in time neither grows nor decays.
        """
        values = np.append(np.ones(int(not self.model._varying)), self.transverse)
        return values[np.argsort(-np.abs(values), kind="stable")]

    @property
    def stable(self) -> bool:
        """Whether small disturbances die away, but for a shift in time."""
        return bool(abs(self.transverse[0]) < 1)

    @property
    def model(self) -> Model | FoodWeb:
        """The model or the food web."""
        return self.cycle.model

    @property
    def settings(self) -> SettingsTable:
        """The settings of the grid and of the time steps."""
        return self.cycle.settings

    @property
    def x(self) -> Array:
        """The cell centres."""
        return self.cycle.x

    @property
    def u(self) -> Array:
        """The density at the start of the cycle."""
        return self.cycle.u[0]

    @property
    def absent(self) -> tuple[str, ...]:
        """The species of a food web that the cycle lacks."""
        names = self.model.species if isinstance(self.model, FoodWeb) else ()
        return tuple(name for name, u in zip(names, self.u, strict=False) if not u.any())

    def indicators(
        self, lower: float | None = None, upper: float | None = None, large: float | None = None
    ) -> xr.Dataset:
        """Average the summary figures of the spectrum over the cycle.

        Parameters
        ----------
        lower, upper, large : float, optional
            As for ``Run.indicators``: log masses for a Model, and masses for a food web.

        Returns
        -------
        xarray.Dataset
            The time mean of each indicator. For their course, see ``cycle.indicators``.
        """
        import xarray as xr

        t, u = self.cycle.t, self.cycle.u
        twice = np.arange(1, 2 * t.size - 1) // 2  # the snapshots at both ends of each interval
        effort = self.cycle.effort
        if effort is not None:
            # An effort may jump at a snapshot, so both ends of an interval take that of its middle.
            middles = ((t[1:] + t[:-1]) / 2).tolist()
            try:
                effort = np.repeat([self.model._effort_at(each) for each in middles], 2, axis=0)
            except InputError:  # a loaded model lacks its Python functions
                effort = effort[twice]
        ends = dataclasses.replace(
            self.cycle,
            t=t[twice],
            u=u[twice],
            distance=self.cycle.distance[twice],
            caught=None if self.cycle.caught is None else self.cycle.caught[twice],
            effort=effort,
        )
        values = ends.indicators(lower, upper, large).drop_vars(["t", "catch"], errors="ignore")
        weights = xr.DataArray(np.repeat(np.diff(t), 2), dims="t")
        return values.weighted(weights).mean("t", skipna=False, keep_attrs=True)

    def to_xarray(self) -> xr.Dataset:
        return (
            self.cycle.to_xarray()
            .assign(
                multiplier_real=("mode", self.transverse.real),
                multiplier_imag=("mode", self.transverse.imag),
                error=self.error,
                residual=self.residual,
            )
            .assign_attrs(kind=self.kind)
        )

    @classmethod
    def from_xarray(cls, dataset: xr.Dataset) -> Self:
        return cls(
            cycle=Run.from_xarray(dataset),
            transverse=dataset["multiplier_real"].values + 1j * dataset["multiplier_imag"].values,
            error=float(dataset["error"]),
            residual=float(dataset["residual"]),
        )

    def _draw(self, canvas: Canvas) -> None:
        from .._plots.run import draw_run

        verdict = "stable" if self.stable else "unstable"
        draw_run(canvas, self.to_xarray(), f"{verdict} cycle of period {self.period:.4g}")
