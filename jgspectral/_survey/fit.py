"""The exponent of a measured spectrum, by maximum likelihood."""

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import chdtri

from .._model.measured import MeasuredSpectrum
from .._results.fit import Fit, log_weight
from .._tools import checks
from .._tools.errors import InputError

_STEEPEST = 1000.0  # |γ − 1| times the range of log mass


def fit_exponent(
    sample: Any,
    *,
    min_mass: float | None = None,
    max_mass: float | None = None,
    confidence: float = 0.95,
) -> Fit:
    """Fit the number density w^{−γ}, bounded by the smallest and the largest mass in the sample.

    ``sample`` comes from ``read_spectrum``, or is an array of masses. Each row counts with the
    probability of its own bin, as in Edwards et al. (2020). ``min_mass`` and ``max_mass``, in the
    sample's unit, keep the rows that lie wholly between them; for single masses they are also the
    bounds. The interval is from the profile likelihood, and takes counts for independent
    individuals: it is too wide or too narrow if they were scaled, as to a catch per hour.
    """
    if not isinstance(sample, MeasuredSpectrum):
        masses = checks.real_array("sample", sample)
        sample = MeasuredSpectrum(masses, masses, np.ones(masses.shape))
    if not 0 < checks.finite("confidence", confidence) < 1:
        raise InputError(f"confidence must lie in (0, 1), got {confidence:g}. For 95%, write 0.95.")
    least = 0 if min_mass is None else checks.positive("min_mass", min_mass)
    most = math.inf if max_mass is None else checks.positive("max_mass", max_mass)
    kept = (sample.lower >= least) & (sample.upper <= most)
    lower, upper, count = sample.lower[kept], sample.upper[kept], sample.count[kept]
    if np.unique(lower + 1j * upper).size < 2 or count.sum() == 0:
        raise InputError(
            f"A fit needs individuals, and two different masses or bins; {kept.sum()} rows with a "
            f"total count of {count.sum():g} lie between min_mass = {least:g} and "
            f"max_mass = {most:g}."
        )
    single = (lower == upper).all()
    bottom = least if single and min_mass is not None else lower.min()
    top = most if single and max_mass is not None else upper.max()
    span = math.log(top / bottom)
    low, high = np.log(lower / bottom), np.log(upper / bottom)

    def deviance(gamma: float) -> float:
        return -2 * float(count @ (log_weight(gamma, low, high) - log_weight(gamma, 0.0, span)))

    # A scan first, because the likelihood is flat far from its peak.
    scan = 1 + np.sinh(np.linspace(-1, 1, 41) * np.arcsinh(_STEEPEST)) / span
    values = np.array([deviance(gamma) for gamma in scan])
    best = int(values.argmin())
    threshold = chdtri(1, 1 - confidence)
    if min(values[0], values[-1]) < values[best] + threshold:
        raise InputError(
            "The sample does not bound the exponent: its individuals are too few, or all at one "
            f"end of the masses {bottom:g} to {top:g}. Use more data, or unscaled counts."
        )
    peak = minimize_scalar(deviance, bounds=scan[[best - 1, best + 1]], options={"xatol": 1e-10})
    ends = [
        brentq(lambda g: deviance(g) - peak.fun - threshold, peak.x, end) for end in scan[[0, -1]]
    ]
    return Fit(
        gamma=float(peak.x),
        interval=np.array(ends),
        bounds=np.array([bottom, top]),
        lower=lower,
        upper=upper,
        count=count,
        settings={"confidence": float(confidence), "rows_left_out": int((~kept).sum())},
    )
