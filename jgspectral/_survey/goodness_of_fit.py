"""How well a power law fits, and above which mass it fits best."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from .._model.measured import MeasuredSpectrum
from .._results.fit import log_weight
from .._tools.errors import InputError
from .._tools.types import Array
from .likelihood import BestExponent, estimate

_ENOUGH = 20  # individuals, seen or expected, for their ratio to be more than chance
_FEWEST, _FEWEST_SIZES = 50, 5  # individuals and different sizes that a cut must leave
_CUTS = 50  # tried evenly in rank, and as many evenly in log mass


class Goodness(NamedTuple):
    """The Kolmogorov–Smirnov distance, and the worst ratio of fitted to seen numbers in a tail."""

    distance: float
    misfit: float
    is_poor: bool


def effective_size(count: Array) -> float:
    """The effective sample size: the total count, or more if the counts were scaled down."""
    total = float(count.sum())
    return max(total, 1 / float(np.sum((count / total) ** 2))) if total else 0.0


def goodness(best: BestExponent) -> Goodness:
    """Measure a fit. It is poor if it is off by more than chance, and by enough to matter."""
    seen, fitted = _shares_below(best)
    distance, size = float(abs(seen - fitted).max()), effective_size(best.count)
    tails = size * np.block([[seen, 1 - seen], [fitted, 1 - fitted]])
    tails = tails[:, tails.max(axis=0) >= _ENOUGH]
    whole = best.count[(best.count > 0) & (best.share == 1)]
    one = (size * whole / best.count.sum()).min(initial=1)
    misfit = float((tails.max(axis=0) / np.maximum(tails.min(axis=0), one)).max(initial=1))
    # 1.63 / √n is Kolmogorov's 1% point, which fitting the exponent only makes rarer.
    return Goodness(distance, misfit, distance > max(0.05, 1.63 / math.sqrt(size)) or misfit > 5)


def _shares_below(best: BestExponent) -> tuple[Array, Array]:
    """The empirical and the fitted distribution function, just below and at each bin edge.

    Within its bin, a count is spread as the law is, so that wide bins are no evidence against it.
    """
    low, high, span = best.ends()
    edges, places = np.unique(np.concatenate([low, high, [0, span]]), return_inverse=True)
    first, last = places[: low.size], places[low.size : -2]
    wide, share = first < last, best.count / best.count.sum()

    def probability(a: Array, b: Array) -> Array:
        density = log_weight(best.gamma, a, b) - log_weight(best.gamma, 0.0, span)
        return np.exp(np.maximum(density, -600)) * (b - a) / span

    between = probability(edges[:-1], edges[1:])
    heights = share[wide] / probability(low[wide], high[wide])
    steps = np.bincount(first[wide], heights, edges.size)
    steps -= np.bincount(last[wide], heights, edges.size)
    # Summed from the end where the law is dense, so that rounding in the tail stays in the tail.
    level = np.cumsum(steps)[:-1] if best.gamma > 1 else -np.cumsum(steps[::-1])[-2::-1]
    spread, fitted = (np.append(0, np.cumsum(part)) for part in (level * between, between))
    at_edge = np.bincount(first[~wide], share[~wide], edges.size)
    seen = spread + np.cumsum(at_edge)
    return np.concatenate([seen - at_edge, seen]), np.tile(fitted, 2)


def best_cut(sample: MeasuredSpectrum, most: float) -> float:
    """The lower cut with the least distance, as in Clauset, Shalizi and Newman (2009).

    A bounded law fits any short range, so the cut leaves a tenfold range of masses, or half of
    the range of log mass where that is less.
    """
    inside = (sample.count > 0) & (sample.lower < most)
    edges, cuts = np.unique(sample.lower[inside]), np.empty(0)
    if edges.size >= _FEWEST_SIZES:
        top = min(most, sample.upper[inside].max())
        cuts = edges[: edges.size - _FEWEST_SIZES + 1]
        cuts = cuts[cuts <= max(top / 10, math.sqrt(top * edges[0]))]
    if cuts.size > 2 * _CUTS:
        by_mass = np.searchsorted(cuts, np.geomspace(cuts[0], cuts[-1], _CUTS))
        cuts = cuts[np.union1d(by_mass, np.linspace(0, cuts.size - 1, _CUTS).astype(int))]
    distances = {}
    for cut in cuts:
        with contextlib.suppress(InputError):  # too little is left above this cut
            best = estimate(sample, cut, most)
            if effective_size(best.count) >= _FEWEST:
                seen, fitted = _shares_below(best)
                distances[float(cut)] = round(float(abs(seen - fitted).max()), 9)
    if not distances:
        raise InputError(
            f"min_mass='auto' needs {_FEWEST} individuals of {_FEWEST_SIZES} different sizes, and "
            f"the sample has {sample.count[inside].sum():g} of {edges.size}. Give a mass instead."
        )
    return min(distances, key=distances.__getitem__)
