"""The results of the linear-noise approximation."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._community.system import System
from .._io import netcdf
from .._model.model import Model
from .._operator.envelope import cap_death_rates, envelope
from .._operator.settings import Settings
from .._tools import checks
from .._tools.errors import InputError
from .._tools.threads import one_thread
from .._tools.types import Array, SettingsTable
from .base import ArrayResult
from .indicators import overlap, size_range

if TYPE_CHECKING:
    import xarray as xr

    from .._plots.canvas import Canvas

_X = ("x", ("x",), netcdf.X_ATTRIBUTES["long_name"])
_MEAN = "mean count in the cell, per unit volume"
_COVARIANCE = "covariance of the counts, per unit volume"
_PER_DECADE = 50  # default frequencies
_SHARP = 0.15  # a mode whose damping is below this share of its frequency gets more of them


class Relaxation:
    """The drift A about the steady density u, in Schur form."""

    def __init__(self, drift: Array, u: Array, dx: float) -> None:
        scale, drift = envelope(u, dx), drift.copy()
        cap_death_rates(drift, u, scale)
        # In units of the Poisson deviation all entries are of one size, as the solvers need.
        self._unit = np.sqrt(scale)
        self._drift = drift * self._unit / self._unit[:, None]
        self._triangle, self._basis = scipy.linalg.rsf2csf(*scipy.linalg.schur(self._drift))
        self.eigenvalues = np.diag(self._triangle)

    def covariance(self, noise: Array) -> Array:
        """The C for which A C + C Aᵀ + B = 0."""
        units = np.outer(self._unit, self._unit)
        scaled = scipy.linalg.solve_continuous_lyapunov(self._drift, -noise / units)
        return (scaled + scaled.T) / 2 * units

    def power(self, covariance: Array, weights: Array, frequencies: Array) -> Array:
        """2 Re wᵀ (iω − A)⁻¹ C w for each row w of ``weights``, as [frequency, row]."""
        left = (weights * self._unit) @ self._basis
        right = np.asfortranarray(((weights @ covariance / self._unit) @ self._basis.conj()).T)
        shifted, power = np.asfortranarray(-self._triangle), []
        for frequency in frequencies:
            np.fill_diagonal(shifted, 1j * frequency - self.eigenvalues)
            response = scipy.linalg.solve_triangular(shifted, right, check_finite=False)
            power.append(2 * np.einsum("ij,ji->i", left, response).real)
        return np.array(power)

    def frequencies(self) -> Array:
        """From zero to far beyond the fastest mode, and closer around each sharp peak."""
        modes = self.eigenvalues
        lowest, highest = abs(modes).min() / 100, abs(modes).max() * 1000
        grid = np.geomspace(lowest, highest, int(_PER_DECADE * math.log10(highest / lowest)))
        sharp = modes[-modes.real < _SHARP * modes.imag]
        for mode in sharp[np.argsort(sharp.real / sharp.imag)[-10:]]:
            reach = math.asinh(0.8 * mode.imag / -mode.real)
            steps = np.linspace(-reach, reach, 2 * math.ceil(15 * reach) + 1)
            grid = np.append(grid, mode.imag - mode.real * np.sinh(steps))
        return np.union1d([0.0], grid)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _GaussianNoise(ArrayResult):
    x: Array
    mean: Array
    covariance: Array
    model: Model
    settings: SettingsTable

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}({self.settings['scheme']} scheme, "
            f"dx={self.settings['dx']:g}, covariance{list(self.covariance.shape)})"
        )

    def variance(self, lower: float | None = None, upper: float | None = None) -> xr.Dataset:
        """Compute Ω times the variance of the biomass and the abundance between two sizes.

        Parameters
        ----------
        lower, upper : float, optional
            The range of x, as for ``indicators``: by default from x_recruit to x_max. Held sizes
            do not fluctuate.

        Returns
        -------
        xarray.Dataset
            ``biomass`` and ``abundance``, over ``t`` if the result has times. Both are per unit
            volume, as in ``indicators``, so divide by Ω for their variance in the volume Ω.
        """
        weights, sizes = self._band(lower, upper)
        values = ((weights @ self.covariance) * weights).sum(axis=-1)
        times = {"t": ("t", self.t, netcdf.T_ATTRIBUTES)} if isinstance(self, Fluctuations) else {}
        return _totals(values, "volume times the variance", times, sizes)

    def power_spectrum(
        self,
        frequency: ArrayLike | None = None,
        lower: float | None = None,
        upper: float | None = None,
    ) -> xr.Dataset:
        """Compute how the stationary ``variance`` between two sizes is spread over frequencies.

        Only a result of ``stationary_fluctuations`` has a power spectrum.

        Parameters
        ----------
        frequency : array_like, optional
            Increasing angular frequencies ω ≥ 0, which are 2π over the period. By default some
            hundreds, from zero up, that resolve the peaks and cover the whole variance.
        lower, upper : float, optional
            As for ``variance``.

        Returns
        -------
        xarray.Dataset
            ``biomass`` and ``abundance`` over ``frequency``. The spectrum is one-sided: its
            integral over ω from 0 to ∞ is ``variance(lower, upper)``.
        """
        if not isinstance(self, StationaryFluctuations):
            raise InputError(
                "Fluctuations along a run change with time, so they have no power spectrum. Use "
                "stochastic.stationary_fluctuations(steady).power_spectrum()."
            )
        weights, sizes = self._band(lower, upper)
        given = None if frequency is None else checks.increasing("frequency", frequency)
        if given is not None and given[0] < 0:
            raise InputError(
                f"frequency must not be negative, got {given[0]:g}. The spectrum is one-sided, "
                "so give angular frequencies from 0 up."
            )
        with one_thread():
            grid = self._relaxation.frequencies() if given is None else given
            values = self._relaxation.power(self.covariance, weights, grid) / math.pi
        axis = {"frequency": ("frequency", grid, {"long_name": "angular frequency"})}
        return _totals(values, "volume times the one-sided power spectrum", axis, sizes)

    def _band(self, lower: float | None, upper: float | None) -> tuple[Array, dict[str, float]]:
        """Rows of weights on the cells, whose variances add up: half for biomass, half for number.

        Of a cell with the share θ inside the range, each individual is inside or not. So its own
        variance counts by θ and not by θ², and a row for that cell alone makes up the difference.
        """
        lower, top = size_range(self.model, lower, upper)
        top, dx = self.model.x_max if upper is None else top, self.settings["dx"]
        share = overlap(self.x, dx, lower, top) / dx
        cut = np.flatnonzero(share * (1 - share) > 1e-7)
        rows = np.vstack([share, np.zeros((cut.size, share.size))])
        rows[1 + np.arange(cut.size), cut] = np.sqrt(share[cut] * (1 - share[cut]))
        return np.vstack([rows * np.exp(self.x), rows]), {"lower": lower, "upper": top}

    def _draw(self, canvas: Canvas) -> None:
        from .._plots.stochastic import draw_fluctuations

        spectrum = None
        with suppress(InputError):  # without a spectrum the picture has the correlations
            spectrum = self.power_spectrum()
        draw_fluctuations(canvas, self.to_xarray(), spectrum)


def _totals(values: Array, what: str, axes: dict, sizes: dict[str, float]) -> xr.Dataset:
    """Add up the ``values`` of the rows of a band. Beside a front they can ripple below zero."""
    import xarray as xr

    halves = zip(("biomass", "abundance"), np.split(values, 2, axis=-1), strict=True)
    variables = {
        name: (tuple(axes), np.maximum(half.sum(axis=-1), 0), {"long_name": f"{what} of {name}"})
        for name, half in halves
    }
    return xr.Dataset(variables, axes, sizes)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fluctuations(_GaussianNoise):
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
class StationaryFluctuations(_GaussianNoise):
    """The fluctuations at a steady state, from ``stochastic.stationary_fluctuations``.

    Attributes
    ----------
    x : ndarray
        The centres of the free cells.
    mean, covariance : ndarray
        Per unit volume, as [cell] and [cell, cell]. Multiply both by Ω for the counts.
    frequency, power : ndarray
        Angular frequencies ω, and power[frequency, cell]. A cell's variance is ∫ power dω / π over
        ω from 0 to ∞. For a range of sizes, use ``power_spectrum``.
    drift : ndarray or None
        The matrix A, as [cell, cell]. Files of formats 1 and 2 do not have it.
    model : Model
    settings : dict
    """

    kind = "stationary_fluctuations"
    layout = (
        _X,
        ("frequency", ("frequency",), "angular frequency"),
        ("mean", ("x",), _MEAN),
        ("covariance", ("x", "other_x"), _COVARIANCE),
        ("drift", ("x", "other_x"), "drift matrix A of the fluctuations"),
        ("power", ("frequency", "x"), "power spectrum of the count, per unit volume"),
    )
    frequency: Array
    power: Array
    drift: Array | None = None

    @cached_property
    def _relaxation(self) -> Relaxation:
        drift, u = self.drift, self.mean / self.settings["dx"]
        if drift is None:  # an older file is of a lattice, on which A is the Jacobian
            try:
                system = System(self.model, Settings.among(self.settings))
            except InputError as error:
                raise InputError(
                    "This result is from a file without the drift matrix, and its model cannot "
                    f"supply it: {error} Then call stationary_fluctuations again."
                ) from None
            drift = system.jacobian(system._equations.density(u))
        return Relaxation(drift, u, self.settings["dx"])
