"""The likelihood of a bounded power law, for rows that are single masses or bins."""

import math
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import scipy

from .._model.measured import MeasuredSpectrum
from .._results.fit import log_weight
from .._tools.errors import InputError
from .._tools.types import Array

_STEEPEST = 1000.0  # |γ − 1| times the range of log mass


@dataclass(frozen=True)
class BestExponent:
    """The maximum-likelihood exponent, and the rows that were fitted, cut to ``bounds``.

    ``share`` is the part of each row's count that lies inside. The variance of ``gamma`` changes
    by ``variance_factor`` because those shares are themselves estimated.
    """

    gamma: float
    bounds: tuple[float, float]
    lower: Array
    upper: Array
    count: Array
    share: Array
    variance_factor: float

    def ends(self) -> tuple[Array, Array, float]:
        """The rows' ends and the upper bound, in log mass above the lower bound."""
        bottom, top = self.bounds
        return np.log(self.lower / bottom), np.log(self.upper / bottom), math.log(top / bottom)


def estimate(sample: MeasuredSpectrum, least: float, most: float) -> BestExponent:
    """The exponent between two masses, which may be 0 and infinite.

    A bin that straddles one counts with the share that the fitted law itself puts inside.
    """
    whole = (sample.lower >= least) & (sample.upper <= most)
    kept = whole | ((sample.upper > least) & (sample.lower < most))
    lower, upper = np.maximum(sample.lower[kept], least), np.minimum(sample.upper[kept], most)
    count, cut = sample.count[kept], ~whole[kept]
    if count.sum() == 0 or np.ptp(lower) == np.ptp(upper) == 0:
        raise InputError(
            f"A fit needs individuals, and two different masses or bins; {kept.sum()} rows with a "
            f"total count of {count.sum():g} lie between min_mass = {least:g} and "
            f"max_mass = {most:g}."
        )
    wide = lower < upper
    bottom = least if least > 0 and not wide.any() else float(lower.min())
    top = most if most < math.inf and not wide.any() else float(upper.max())
    span, low, high = math.log(top / bottom), np.log(lower / bottom), np.log(upper / bottom)
    outer_low, outer_high = (
        np.log(end[kept][cut] / bottom) for end in (sample.lower, sample.upper)
    )

    def shares(gamma: float) -> Array:
        share = np.ones(count.size)
        density = log_weight(gamma, low[cut], high[cut]) - log_weight(gamma, outer_low, outer_high)
        share[cut] = np.exp(density) * (high[cut] - low[cut]) / (outer_high - outer_low)
        return share

    def excess(gamma: float) -> Array:
        """The derivative of each row's log-likelihood: its mean log mass less the law's."""
        means = low.copy()
        means[wide] = _mean(gamma, low[wide], high[wide])
        return means - _mean(gamma, np.zeros(1), np.array([span]))

    def score(gamma: float) -> float:
        return float((count * shares(gamma)) @ excess(gamma))

    # Outwards from γ = 1, since the score fades to rounding error far from its root.
    direction = -math.copysign(1, score(1))
    near = 1.0
    for far in 1 + direction * np.geomspace(4, _STEEPEST, 6) / span:
        if direction * score(far) > 0:
            break
        near = far
    else:
        _refuse_unbounded(bottom, top)
    gamma = float(scipy.optimize.brentq(score, near, far, xtol=1e-12))
    share, variance_factor = shares(gamma), 1.0
    if cut.any():
        # The ratio of the sandwich variance to the variance with known shares.
        step, squares = 1e-4 / span, count * share * excess(gamma) ** 2
        frozen = (count * share) @ (excess(gamma + step) - excess(gamma - step))
        actual = score(gamma + step) - score(gamma - step)
        if actual <= 0 or squares.sum() == 0:
            _refuse_unbounded(bottom, top)
        variance_factor = float(squares @ share / squares.sum() * (frozen / actual) ** 2)
    return BestExponent(gamma, (bottom, top), lower, upper, count * share, share, variance_factor)


def profile_interval(best: BestExponent, confidence: float) -> Array:
    """The profile-likelihood interval of the exponent."""
    low, high, span = best.ends()

    def deviance(gamma: float) -> float:
        weights = log_weight(gamma, low, high) - log_weight(gamma, 0.0, span)
        return -2 * float(best.count @ weights)

    limit = deviance(best.gamma) + best.variance_factor * scipy.special.chdtri(1, 1 - confidence)
    extremes = 1 - _STEEPEST / span, 1 + _STEEPEST / span
    if min(map(deviance, extremes)) < limit:
        _refuse_unbounded(*best.bounds)
    return np.array(
        [scipy.optimize.brentq(lambda g: deviance(g) - limit, best.gamma, end) for end in extremes]
    )


def _mean(gamma: float, low: Array, high: Array) -> Array:
    """The mean of x under the weight e^{(1 − γ)x}, over low ≤ x ≤ high."""
    z = (1 - gamma) * (high - low) / 2
    is_small = abs(z) < 1e-3  # where the exact form cancels
    safe = np.where(is_small, 1, z)
    shift = np.where(is_small, z / 3 - z**3 / 45, 1 / np.tanh(safe) - 1 / safe)
    return (low + high + shift * (high - low)) / 2


def _refuse_unbounded(bottom: float, top: float) -> NoReturn:
    raise InputError(
        "The sample does not bound the exponent: its individuals are too few, or all at one "
        f"end of the masses {bottom:g} to {top:g}. Use more data, or unscaled counts."
    )
