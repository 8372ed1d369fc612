"""Sizes that were rounded or put in classes, and so are tied."""

import math

import numpy as np

from .._tools.errors import InputError, warn
from .._tools.types import Array
from .goodness_of_fit import effective_size


def common_step(values: Array) -> float | None:
    """The least gap between the values, if it recurs and all other gaps are multiples of it."""
    gaps = np.diff(np.unique(values))
    multiples = gaps / gaps.min(initial=np.inf)
    if (multiples < 1.5).sum() < 2 or abs(multiples - multiples.round()).max() > 1e-3:
        return None
    return float(f"{gaps.min():.6g}")


def gap_between_classes(lower: Array, upper: Array) -> float | None:
    """The usual gap from a bin's upper limit to the next lower one, if no bins touch."""
    starts, ends = np.unique(lower), np.unique(upper[lower < upper])
    ends = ends[ends <= starts[-1]]
    if not ends.size:
        return None
    gaps = starts[np.searchsorted(starts, ends * (1 - 1e-9))] - ends
    is_usual = np.isclose(gaps, gaps.min(), rtol=1e-6, atol=0).sum() >= min(2, gaps.size)
    return float(f"{gaps.min():.6g}") if is_usual and gaps.min() > 1e-3 * ends[0] else None


def rounded_bins(masses: Array, step: float) -> tuple[Array, Array]:
    """The range of masses that round to each mass, cut off at zero."""
    if ((masses > 0) & (masses <= step / 2)).any():
        raise InputError(
            f"The mass {masses[masses > 0].min():g} cannot have been rounded to mass_step = "
            f"{step:g}. Give the step to which the smallest masses were recorded."
        )
    return np.maximum(masses - step / 2, 0), masses + step / 2


def warn_of_ties(masses: Array, count: Array, *, from_lengths: bool) -> None:
    """Warn if so many individuals have the same mass that the exponent is biased.

    A share f at one mass biases γ − 1 by about f / 2 of itself. That is worth a warning once it
    passes half the standard error, and half a percent.
    """
    if count.sum() == 0:
        return
    values, places, rows = np.unique(masses, return_inverse=True, return_counts=True)
    shares = np.bincount(places, count) / count.sum()
    worst, size, step = shares.argmax(), effective_size(count), common_step(values)
    if shares[worst] * size < 3 or shares[worst] <= max(0.01, 1 / math.sqrt(size)):
        return
    # One row with a large count may only be a fish from a subsample that was raised.
    if not (from_lengths or step or rows[worst] >= 3 or shares[worst] > 0.1):
        return
    if from_lengths:
        remedy = "If the lengths are classes, give their width as length_step."
    elif step:
        remedy = f"The masses look rounded: give mass_step={step:g} to treat them as bins."
    else:
        remedy = "To treat them as bins, give mass_step if they were rounded, or else their edges."
    warn(
        f"{100 * shares[worst]:.3g}% of the individuals have the same mass, {values[worst]:.6g}. "
        f"Such ties bias the exponent. {remedy}"
    )
