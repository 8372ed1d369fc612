"""From the best point of a fit to its intervals, by the linear approximation."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri, stdtrit

from ..._tools.types import Array
from .misfit import Misfit

if TYPE_CHECKING:
    import xarray as xr

_FLAT = 1e-5  # a root-mean-square elasticity below this is the noise of the differences
_SINGULAR = 2e-4  # and so is a singular value below this, once each column has length 1
_DETERMINED = np.log(10)  # the data determine a parameter if its interval is within this factor


def _covariance(slopes: Array, is_flat: Array) -> tuple[Array, Array]:
    """(JᵀJ)⁻¹ within the directions that J sees, and the parameters that reach outside them."""
    lengths = np.where(is_flat, np.inf, np.linalg.norm(slopes, axis=0))
    padded = np.vstack([slopes / lengths, np.zeros((lengths.size,) * 2)])
    _, values, directions = np.linalg.svd(padded, full_matrices=False)
    is_seen = values > _SINGULAR
    roots = directions[is_seen] / values[is_seen, None] / lengths
    return roots.T @ roots, (directions[~is_seen] ** 2).sum(axis=0) > 1e-3


def estimates(misfit: Misfit) -> xr.Dataset:
    """The values, and once the best point has its derivatives, their intervals and correlations.

    Stated cvs are trusted only as far as the residuals bear them out.
    """
    import xarray as xr

    unknowns, best, count = misfit.unknowns, misfit.best, misfit.best.z.size
    covariance, is_determined = np.full((count, count), np.nan), np.ones(count, dtype=bool)
    quantile = ndtri(0.975) if misfit.has_cv else stdtrit(max(misfit.freedom, 1), 0.975)
    if best.slopes is not None:
        data = best.slopes / misfit.deviations[:, None]
        scatter = max(misfit.scatter, 1.0 if misfit.has_cv else 1e-12)
        is_flat = np.sqrt(np.mean(best.slopes**2, axis=0)) < _FLAT
        alone, is_unseen = _covariance(data, is_flat)
        is_determined = ~is_unseen & (quantile * scatter * np.sqrt(np.diag(alone)) < _DETERMINED)
        if unknowns.precisions.any():
            both = np.vstack([data / scatter, np.diag(unknowns.precisions)])
            covariance, is_unseen = _covariance(both, is_flat & (unknowns.precisions == 0))
        else:
            covariance = alone * scatter**2
        covariance[is_unseen], covariance[:, is_unseen] = np.nan, np.nan
        covariance[is_unseen, is_unseen] = np.inf
    deviation = np.sqrt(np.diag(covariance))
    with np.errstate(all="ignore"):
        ends = np.clip(
            best.z + quantile * deviation * np.array([[-1], [1]]), unknowns.lower, unknowns.upper
        )
        lower, upper = np.sort(unknowns.given * np.exp(ends), axis=0)
        least, most = np.sort(unknowns.given * np.exp([unknowns.lower, unknowns.upper]), axis=0)
        correlation = covariance / np.outer(deviation, deviation)
    columns = {
        "value": (unknowns.given * np.exp(best.z), "the best value"),
        "lower": (lower, "the lower end of the 95% interval"),
        "upper": (upper, "the upper end of the 95% interval"),
        "log_error": (deviation * quantile / ndtri(0.975), "the standard error of its logarithm"),
        "determined": (is_determined, "whether the data alone fix it to within a factor of 10"),
        "at_bound": (
            np.abs(best.z - unknowns.limits).min(axis=0) < 1e-3,
            "whether it is at a bound",
        ),
        "given": (unknowns.given, "the value before the fit"),
        "lower_bound": (least, "the least value allowed"),
        "upper_bound": (most, "the greatest value allowed"),
    }
    return xr.Dataset(
        {
            name: ("parameter", values, {"long_name": text})
            for name, (values, text) in columns.items()
        }
        | {"correlation": (("parameter", "other_parameter"), correlation)},
        {"parameter": unknowns.paths, "other_parameter": unknowns.paths},
    )


def residuals(misfit: Misfit) -> xr.Dataset:
    import xarray as xr

    series, best = misfit.series, misfit.best
    fitted = series.value * np.exp(-best.residuals)
    deviations = misfit.deviations * (1.0 if misfit.has_cv else misfit.scatter)
    columns = {
        "observed": (series.value, "the observed value"),
        "fitted": (fitted, "the web's value, times the factor of an index"),
        "residual": (best.residuals, "ln(observed / fitted)"),
        "cv": (np.sqrt(np.expm1(deviations**2)), "as it was given, or else estimated"),
        "factor": (fitted / best.trial.predicted, "an index over the biomass, and otherwise 1"),
    }
    labels = {name: getattr(series, name).astype(str) for name in ("species", "quantity", "survey")}
    return xr.Dataset(
        {
            name: ("observation", values, {"long_name": text})
            for name, (values, text) in columns.items()
        },
        {
            name: ("observation", values)
            for name, values in ({"time": series.time} | labels).items()
        },
    )


def autocorrelation(misfit: Misfit) -> float:
    """That of successive weighted residuals within each series, or 0 if chance explains it."""
    series, scaled = misfit.series, misfit.best.residuals / misfit.deviations
    keys = list(zip(series.species, series.quantity, series.survey, series.time, strict=True))
    order = sorted(range(len(keys)), key=keys.__getitem__)
    pairs = [(a, b) for a, b in pairwise(order) if keys[a][:3] == keys[b][:3]]
    if not pairs or np.abs(misfit.best.residuals).max() < 0.01:  # which may be the solver's own
        return 0.0
    earlier, later = scaled[np.transpose(pairs)]
    found = float(earlier @ later / np.sqrt((earlier @ earlier) * (later @ later) + 1e-300))
    return found if found > max(0.3, 3.5 / np.sqrt(len(pairs))) else 0.0
