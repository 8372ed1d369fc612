"""The results of the linear-noise approximation.

In a volume Ω the counts on the free cells have the mean Ω · mean and the covariance Ω · covariance.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._io import netcdf
from .._model.model import Model
from .._tools.types import Array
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
    settings: dict[str, Any]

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
    """``mean[time, cell]`` and ``covariance[time, cell, cell]`` along a trajectory."""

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
    """``mean[cell]``, ``covariance[cell, cell]`` and ``power[frequency, cell]`` at a steady state.

    ``frequency`` is angular, and a cell's variance is ∫ power dω / π over ω from 0 to ∞.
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
