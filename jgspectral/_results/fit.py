"""The result of ``fit_exponent``."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._tools.types import Array, SettingsTable
from .base import ArrayResult

if TYPE_CHECKING:
    import xarray as xr

    from .._plots.canvas import Canvas

SUMMARY = {
    "gamma": "exponent of the number density per unit mass",
    "gamma_low": "lower end of the exponent's interval",
    "gamma_high": "upper end of the exponent's interval",
    "min_mass": "smallest mass of the power law",
    "max_mass": "largest mass of the power law",
    "total_count": "individuals that were fitted",
    "distance": "Kolmogorov-Smirnov distance",
    "misfit": "greatest factor between the fitted and the observed number in a tail",
}


def log_weight(gamma: float, low: Array | float, high: Array | float) -> Array:
    """The logarithm of the mean of e^{(1 − γ)x} over low ≤ x ≤ high, for any γ and any width."""
    slope = 1 - gamma
    return np.maximum(slope * low, slope * high) + np.log(
        scipy.special.exprel(-abs(slope) * (high - low))
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(ArrayResult):
    """A power law w^{−γ} fitted to a survey, from ``fit_exponent``.

    Attributes
    ----------
    gamma : float
        The exponent γ. The slope of u against x is 1 − γ.
    interval, bounds : ndarray
        The confidence interval of γ, and the masses between which the law holds.
    lower, upper, count : ndarray
        The bins that were fitted, and their counts.
    distance, misfit : float or None
        The Kolmogorov–Smirnov distance, and the greatest factor between the fitted and the observed
        number above or below any mass. They are None if a saved fit lacks them.
    settings : dict
    """

    kind = "fit"
    layout = (
        ("gamma", (), SUMMARY["gamma"]),
        ("interval", ("end",), "profile-likelihood interval of the exponent"),
        ("bounds", ("end",), "smallest and largest mass of the power law"),
        ("lower", ("row",), "lower mass of the bin"),
        ("upper", ("row",), "upper mass of the bin"),
        ("count", ("row",), "individuals in the bin"),
        ("distance", (), SUMMARY["distance"]),
        ("misfit", (), SUMMARY["misfit"]),
    )
    gamma: float
    interval: Array
    bounds: Array
    lower: Array
    upper: Array
    count: Array
    distance: float | None = None
    misfit: float | None = None
    settings: SettingsTable

    def __repr__(self) -> str:
        return (
            f"Fit(gamma={self.gamma:.5f}, {100 * self.settings['confidence']:g}% interval "
            f"{self.interval[0]:.4f} to {self.interval[1]:.4f})"
        )

    def summary(self) -> xr.Dataset:
        """Collect the numbers that describe the fit.

        Returns
        -------
        xarray.Dataset
            The exponent, its interval, the bounds, the total count and the goodness of fit.
        """
        import xarray as xr

        goodness = [np.nan if value is None else value for value in (self.distance, self.misfit)]
        values = [self.gamma, *self.interval, *self.bounds, self.count.sum(), *goodness]
        return xr.Dataset(
            {
                name: ((), value, {"long_name": description})
                for (name, description), value in zip(SUMMARY.items(), values, strict=True)
            }
        )

    def count_above(self, mass: ArrayLike, gamma: float | None = None) -> Array:
        """The fitted number of individuals above a mass.

        Parameters
        ----------
        mass : array_like
        gamma : float, optional
            An exponent to use instead of the fitted one.

        Returns
        -------
        ndarray
        """
        gamma = self.gamma if gamma is None else gamma
        span = np.log(self.bounds[1] / self.bounds[0])
        x = np.clip(np.log(np.asarray(mass) / self.bounds[0]), 0, span)
        share = np.exp(log_weight(gamma, x, span) - log_weight(gamma, 0.0, span)) * (1 - x / span)
        return self.count.sum() * share

    def _draw(self, canvas: Canvas) -> None:
        from .._plots.fit import draw_fit

        masses = np.geomspace(self.bounds[0], self.bounds[1], 400)
        curves = [self.count_above(masses, gamma) for gamma in (self.gamma, *self.interval)]
        draw_fit(canvas, self.to_xarray(), masses, curves)
