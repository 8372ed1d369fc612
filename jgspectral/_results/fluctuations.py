"""The results of the linear-noise approximation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._io import netcdf
from .._model.model import Model
from .._tools.types import Array, SettingsTable
from .base import ArrayResult

if TYPE_CHECKING:
    from .._plots.canvas import Canvas

_X = ("x", ("x",), netcdf.X_ATTRIBUTES["long_name"])
_MEAN = "mean count in the cell, per unit volume"
_COVARIANCE = "covariance of the counts, per unit volume"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Moments(ArrayResult):
    x: Array
    mean: Array
    covariance: Array
    model: Model
    settings: SettingsTable

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}({self.settings['scheme']} lattice, "
            f"dx={self.settings['dx']:g}, covariance{list(self.covariance.shape)})"
        )

    def _draw(self, canvas: Canvas) -> None:
        from .._plots.stochastic import draw_fluctuations

        draw_fluctuations(canvas, self.to_xarray())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fluctuations(_Moments):
    """The mean and the covariance of the counts along a run, from ``stochastic.fluctuations``.

    Attributes
    ----------
    t, x : ndarray
        The times, and the centres of the free cells.
    mean, covariance : ndarray
        Per unit volume, as [time, cell] and [time, cell, cell]. Multiply both by Ω for the counts.
    model : Model
    settings : dict
    """

    kind = "fluctuations"
    layout = (
        ("t", ("t",), netcdf.T_ATTRIBUTES["long_name"]),
        _X,
        ("mean", ("t", "x"), _MEAN),
        ("covariance", ("t", "x", "other_x"), _COVARIANCE),
    )
    t: Array


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StationaryFluctuations(_Moments):
    """The fluctuations at a steady state, from ``stochastic.stationary_fluctuations``.

    Attributes
    ----------
    x : ndarray
        The centres of the free cells.
    mean, covariance : ndarray
        Per unit volume, as [cell] and [cell, cell]. Multiply both by Ω for the counts.
    frequency, power : ndarray
        Angular frequencies ω, and power[frequency, cell]. A cell's variance is ∫ power dω / π over
        ω from 0 to ∞.
    model : Model
    settings : dict
    """

    kind = "stationary_fluctuations"
    layout = (
        _X,
        ("frequency", ("frequency",), "angular frequency"),
        ("mean", ("x",), _MEAN),
        ("covariance", ("x", "other_x"), _COVARIANCE),
        ("power", ("frequency", "x"), "power spectrum of the count, per unit volume"),
    )
    frequency: Array
    power: Array
