"""The exponent of a measured spectrum, by maximum likelihood."""

import math
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._model.measured import MeasuredSpectrum
from .._results.fit import Fit
from .._tools import checks
from .._tools.errors import InputError, warn
from .goodness_of_fit import best_cut, goodness
from .likelihood import estimate, profile_interval
from .rounding import rounded_bins, warn_of_ties

LowerCut: TypeAlias = float | Literal["auto"] | None


def fit_exponent(
    sample: MeasuredSpectrum | ArrayLike,
    *,
    min_mass: LowerCut = None,
    max_mass: float | None = None,
    mass_step: float | None = None,
    confidence: float = 0.95,
) -> Fit:
    """Fit the number density w^{−γ} to a sample, by maximum likelihood.

    The law is bounded by the smallest and the largest mass. Each row counts with the probability
    of its own bin, as in Edwards et al. (2020). A poor fit gives an ``AccuracyWarning``.

    Parameters
    ----------
    sample : MeasuredSpectrum or array_like
        The result of ``read_spectrum``, or single masses.
    min_mass, max_mass : float, optional
        Fit only between these, in the sample's unit. A bin that straddles one counts with its
        share inside. For single masses they are also the bounds. ``min_mass="auto"`` is the cut
        above which the law fits best (Clauset, Shalizi and Newman 2009).
    mass_step : float, optional
        Single masses were rounded to the nearest multiple of this, and are treated as bins.
    confidence : float
        The level of the profile-likelihood interval. It takes counts for independent individuals,
        so it is too wide or too narrow if they were scaled, as to a catch per hour.

    Returns
    -------
    Fit

    Examples
    --------
    >>> import jgspectral as jg
    >>> sample = jg.MeasuredSpectrum([1, 2, 4], [2, 4, 8], [400, 200, 100])
    >>> round(jg.fit_exponent(sample).gamma, 6)
    2.0
    """
    if not isinstance(sample, MeasuredSpectrum):
        masses = checks.real_array("sample", sample)
        sample = MeasuredSpectrum(masses, masses, np.ones(masses.shape))
    least, most = checked_limits(min_mass, max_mass, confidence)
    origin = {"columns": dict(sample.columns), "notes": list(sample.notes)}
    if mass_step is not None:
        if (sample.lower < sample.upper).any():
            raise InputError("mass_step is for single masses, and these are bins. Leave it out.")
        bins = rounded_bins(sample.lower, checks.positive("mass_step", mass_step))
        sample = MeasuredSpectrum(*bins, sample.count)
    is_automatic = isinstance(min_mass, str)
    best = estimate(sample, best_cut(sample, most) if is_automatic else least, most)
    ends, quality = profile_interval(best, confidence), goodness(best)
    if (best.lower == best.upper).all():
        warn_of_ties(best.lower, best.count, from_lengths="length" in origin["columns"])
    if quality.is_poor:
        cut = "another min_mass" if is_automatic else "min_mass='auto' if the gear misses the small"
        warn(
            f"A power law fits these data poorly: the share of individuals above a mass is off by "
            f"up to {quality.distance:.2g}, and their number in a tail by a factor of up to "
            f"{quality.misfit:,.1f}. The interval does not allow for that. Look at the plot, and "
            f"try {cut}, or max_mass."
        )
    return Fit(
        gamma=best.gamma,
        interval=ends,
        bounds=np.array(best.bounds),
        lower=best.lower,
        upper=best.upper,
        count=best.count,
        distance=quality.distance,
        misfit=quality.misfit,
        settings={
            "confidence": float(confidence),
            "rows_left_out": sample.count.size - best.count.size,
            "rows_cut": int((best.share < 1).sum()),
            "automatic_cut": is_automatic,
            "poor_fit": quality.is_poor,
            **origin,
        },
    )


def checked_limits(
    min_mass: LowerCut, max_mass: float | None, confidence: float
) -> tuple[float, float]:
    """The least and the greatest mass to fit, with 0 for an automatic cut."""
    if not 0 < checks.finite("confidence", confidence) < 1:
        raise InputError(f"confidence must lie in (0, 1), got {confidence:g}. For 95%, write 0.95.")
    if isinstance(min_mass, str) and min_mass != "auto":
        raise InputError(f"min_mass must be a number or 'auto', got {min_mass!r}.")
    is_open = min_mass is None or isinstance(min_mass, str)
    least = 0 if is_open else checks.positive("min_mass", min_mass)
    most = math.inf if max_mass is None else checks.positive("max_mass", max_mass)
    if least >= most:
        raise InputError(f"min_mass must be below max_mass, got {least:g} and {most:g}.")
    return least, most
