"""The extra resolution that is needed where the renewal range is narrower than some jumps.

Recruits that land at x have jumped from within the renewal range, so only jumps in a window of
lengths bring any. A few shifts in place of all those lengths would turn that into a staircase.
"""

import math

import numpy as np

from .._model.model import Model
from .._operator.panels import Ladder
from .._operator.settings import Settings

_LAGS = 1000  # the mass ratios at which the kernel is sampled
_STEP_PER_WIDTH = 0.4  # the default panel_width, 0.02, allows steps of 0.8% in the staircase
_LEAST_WINDOW = 0.02  # the share of the meals below which a window is not resolved on its own
_MOST_RUNGS_BY_WIDTH = 25.0  # the limit on the number of rungs times panel_width


def renewal_resolution(model: Model, settings: Settings) -> tuple[Ladder | None, float]:
    """The ladder of close shifts, if one is needed, and the widest spacing of the rate mesh.

    Both are estimated on a spectrum with equal biomass at all sizes.
    """
    renewal, (nearest, furthest) = model.free_from - model.feeds_from, model.kernel.support
    longest = math.log1p(model.efficiency * math.exp(-nearest))
    if (settings.equation, settings.scheme) != ("jump", "panel") or not 0 < renewal < longest:
        return None, math.inf
    spacing = min(model.free_from - model.x_min, 1.01 * furthest) / _LAGS
    weights = model.kernel.node_weights(spacing, _LAGS)[::-1]
    if nearest == furthest or not weights.any():
        return None, math.inf
    z = spacing * np.arange(weights.size)[::-1]
    lengths, meals = np.log1p(model.efficiency * np.exp(-z)), weights * np.exp(z)
    meals /= meals.sum()
    # The share of recruits lost to the narrowness of the range, and so the drop in u at x_recruit.
    shortfall = 1 - meals @ np.minimum(lengths, renewal) / (meals @ lengths)
    if shortfall < 1e-3:
        return None, math.inf
    shorter, end = np.cumsum(meals), np.maximum(lengths, renewal)
    window = np.interp(end, lengths, shorter, 0) - np.interp(end - renewal, lengths, shorter, 0)
    steps = min(1.0, 6 * shortfall) * meals * (lengths > renewal / 10)
    rungs = np.cumsum(steps / np.maximum(window, _LEAST_WINDOW)) / _STEP_PER_WIDTH
    rungs *= min(1.0, _MOST_RUNGS_BY_WIDTH / rungs[-1]) / settings.panel_width
    return Ladder(lengths, rungs), 0.03 * settings.panel_width / shortfall
