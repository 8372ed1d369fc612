"""First guesses for a wave: where a run comes back near an earlier state."""

import math
from collections.abc import Generator

import numpy as np

from ..._operator.envelope import FLOOR
from ..._operator.equations import Equations
from ..._tools.types import Array
from ..runs.rosenbrock import Stepper

_RTOL, _MOST_STEPS, _MOST_SIZES, _MOST_GUESSES = 3e-3, 4000, 200, 4
# How close a return must come, and how close is ample, as shares of the distance on the way.
_NEAR, _AMPLE = 0.25, 0.01
_STILL_STEPS, _STILL = 20, 0.01  # a run is at rest if so many steps change its logarithm so little


def returns(
    equations: Equations, y: Array, is_near_wave: bool
) -> Generator[tuple[Array, float], None, bool]:
    """Run from y, and give states that nearly repeat, with the time in which they do.

    None is given while the run closes in fast by itself, since that costs less than Newton's
    method. If y ``is_near_wave``, it is the first, since the run leaves an unstable wave. The value
    returned says whether the run has come to rest.
    """
    stepper = Stepper(equations, 0.0, y, _RTOL, None)
    sample = slice(None, None, -(-y.size // _MOST_SIZES))
    floor, forever = FLOOR * equations.scale(y)[sample], 1e6 / np.median(equations.at(y).loss)
    t, path = np.zeros(_MOST_STEPS), np.zeros((_MOST_STEPS, floor.size))
    last_miss, next_time, next_count, guesses = math.inf, 0.0, 0, 0
    for count in range(_MOST_STEPS):
        t[count], path[count] = stepper.t, np.log1p(stepper.y[sample] / floor)
        recent = path[count - _STILL_STEPS : count + 1]
        if count >= 2 * _STILL_STEPS and np.ptp(recent, axis=0).mean() < _STILL:
            return True
        is_due = count % 4 == 3 and stepper.t >= next_time and count >= next_count
        if is_due and (found := _return(t[: count + 1], path[: count + 1])):
            period, miss = found
            if is_near_wave and not next_time:
                yield y, period
            if miss < _AMPLE or miss > last_miss / 2:
                yield stepper.y, period
                if (guesses := guesses + 1) == _MOST_GUESSES:
                    break
                next_count = 2 * count
            last_miss, next_time = miss, stepper.t + period
        with np.errstate(all="ignore"):  # bad steps are rejected
            stepper.step(stepper.t + forever, math.inf)
    return False


def _return(t: Array, path: Array) -> tuple[float, float] | None:
    """How long ago the path last passed near its end, and how near, if it has."""
    offsets, t = (path - path[-1])[::-1], t[-1] - t[::-1]
    ahead, distances = offsets @ -offsets[1], np.linalg.norm(offsets, axis=1)
    for k in np.flatnonzero((ahead[1:-1] > 0) & (ahead[2:] <= 0)) + 1:
        share = ahead[k] / (ahead[k] - ahead[k + 1])
        miss = np.linalg.norm(offsets[k] + share * (offsets[k + 1] - offsets[k]))
        if miss < _NEAR * distances[:k].max():
            return float(t[k] + share * (t[k + 1] - t[k])), float(miss / distances[:k].max())
    return None
