"""What a renewal range narrower than some jumps asks of the grid.

Recruits that land at x have jumped from within the renewal range, so only jumps in a window of
lengths bring any. A few shifts in place of all those lengths would turn that into a staircase.
"""

import math
from typing import NamedTuple

import numpy as np

from .._model.model import Model
from .._operator.panels import Ladder
from .._operator.settings import Settings

_LAGS = 1000
_STEP_A_WIDTH = 0.4  # the default panel_width, 0.02, allows steps of 0.8% in the staircase
_FAINTEST = 0.02  # the share of the meals below which a window is not resolved on its own
_MOST_RUNGS_BY_WIDTH = 25.0


class Demand(NamedTuple):
    ladder: Ladder | None = None
    rate_spacing: float = math.inf


def renewal_demand(model: Model, settings: Settings) -> Demand:
    """Judged on a spectrum with equal biomass at all sizes."""
    renewal, (nearest, furthest) = model.free_from - model.feeds_from, model.kernel.support
    longest = math.log1p(model.efficiency * math.exp(-nearest))
    if (settings.equation, settings.scheme) != ("jump", "panel") or not 0 < renewal < longest:
        return Demand()
    spacing = min(model.free_from - model.x_min, 1.01 * furthest) / _LAGS
    weights = model.kernel.node_weights(spacing, _LAGS)[::-1]
    if nearest == furthest or not weights.any():
        return Demand()
    z = spacing * np.arange(weights.size)[::-1]
    lengths, meals = np.log1p(model.efficiency * np.exp(-z)), weights * np.exp(z)
    meals /= meals.sum()
    # The recruits that a wider range would add: the density falls by about this share at its end.
    shortfall = 1 - meals @ np.minimum(lengths, renewal) / (meals @ lengths)
    if shortfall < 1e-3:
        return Demand()
    shorter, end = np.cumsum(meals), np.maximum(lengths, renewal)
    window = np.interp(end, lengths, shorter, 0) - np.interp(end - renewal, lengths, shorter, 0)
    steps = min(1.0, 6 * shortfall) * meals * (lengths > renewal / 10)
    rungs = np.cumsum(steps / np.maximum(window, _FAINTEST)) / _STEP_A_WIDTH
    rungs *= min(1.0, _MOST_RUNGS_BY_WIDTH / rungs[-1]) / settings.panel_width
    return Demand(Ladder(lengths, rungs), 0.03 * settings.panel_width / shortfall)
