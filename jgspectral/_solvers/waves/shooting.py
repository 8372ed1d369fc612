"""Newton's method on the period map."""

from typing import NamedTuple

import numpy as np

from ..._tools.errors import SolverError
from ..._tools.types import Array
from .period_map import PARAMETER, PERIOD, Monodromy, PeriodMap, Shot

_MOST_STEPS, _MOST_STALLS = 25, 3
_LONGEST_STEP, _LONGEST_IN_PERIOD = 0.7, 0.2  # of a place, and of the period's logarithm
_FLAT = 1e-4  # the amplitude below which a cycle counts as a steady state
# The mismatch down to which rough time steps do, and the distance over which time steps and a
# derivative are kept. For a small wave they are shares of the amplitude.
_ROUGH_MISMATCH, _NEARBY = 5e-3, 0.03


class Orbit(NamedTuple):
    """A shot that closes, and the derivative of the period map near it."""

    shot: Shot
    monodromy: Monodromy


def closed(
    periods: PeriodMap, place: Array, tolerance: float, normal: Array | None = None
) -> Orbit | None:
    """The cycle near a place; None if Newton's method fails or finds a steady state.

    With a ``normal``, the parameter changes too, and the place stays in the plane across it.
    """
    try:
        with np.errstate(all="ignore"):  # a wild iterate shows in its mismatch
            return _iterated(periods, place, tolerance, normal)
    except (SolverError, np.linalg.LinAlgError):
        return None


def _iterated(
    periods: PeriodMap, place: Array, tolerance: float, normal: Array | None
) -> Orbit | None:
    shot = rough = periods.adapted(place, is_rough=True)
    monodromy, adapted_at, lowest, stalls = Monodromy(periods, rough), None, np.inf, 0
    for _ in range(_MOST_STEPS):
        unit = 1.0 if periods.is_forced else min(shot.amplitude, 1.0)
        size = np.linalg.norm(shot.mismatch) / unit
        if shot is rough and size < _ROUGH_MISMATCH:
            shot, adapted_at, lowest = periods.adapted(place), place, np.inf
            continue
        if size <= tolerance:
            return Orbit(shot, monodromy)
        stalls = 0 if size < 0.8 * lowest else stalls + 1
        if stalls > _MOST_STALLS or unit < _FLAT or not np.isfinite(size):
            break
        is_far = np.linalg.norm(place - monodromy.shot.place) > _NEARBY * unit
        if size > (0.2 if is_far else 0.5) * lowest and place is not monodromy.shot.place:
            rough = rough if rough.place is place else periods.adapted(place, is_rough=True)
            monodromy = Monodromy(periods, rough)
        lowest = min(lowest, size)
        step = monodromy.step(shot.mismatch, normal, 0.1 if shot is rough else 0.02)
        if normal is None and not periods.is_forced:
            step = _deflated(step, shot)
        place = _advanced(place, step)
        if not 0 <= place[PARAMETER] <= 1:
            break
        if adapted_at is None:
            shot = rough = periods.adapted(place, is_rough=True)
        elif np.linalg.norm(place - adapted_at) > _NEARBY:
            shot, adapted_at = periods.adapted(place), place
        else:
            shot = periods.repeated(place, shot.steps)
    return None


def _deflated(step: Array, shot: Shot) -> Array:
    """Newton's step for the mismatch over the amplitude, which has no root at a steady state."""
    offset = shot.place[:PERIOD] - shot.mean
    swelling = offset @ step[:PERIOD] / (offset @ offset)
    divisor = 1 + swelling
    return step / np.copysign(max(abs(divisor), (2 if divisor > 0 else 1) * abs(swelling)), divisor)


def _advanced(place: Array, step: Array) -> Array:
    excess = max(1, np.linalg.norm(step) / _LONGEST_STEP, abs(step[PERIOD]) / _LONGEST_IN_PERIOD)
    place = place + step / excess
    np.maximum(place[:PERIOD], 0, out=place[:PERIOD])
    return place


def floquet(periods: PeriodMap, orbit: Orbit, count: int) -> tuple[Array, float]:
    """The leading multipliers other than that of the flow, and the error of the first."""
    shot, monodromy = orbit
    unit = 1.0 if periods.is_forced else min(shot.amplitude, 1.0)
    if np.linalg.norm(shot.place - monodromy.shot.place) > _NEARBY * unit:
        monodromy = Monodromy(periods, periods.adapted(shot.place, is_rough=True))
    values, error = monodromy.multipliers(count)
    # The derivative is that of rough steps from a place nearby.
    error += float(np.linalg.norm(shot.place - monodromy.shot.place)) + 3 * periods.rough_rtol
    if abs(abs(values[0]) - 1) < 1.5 * error:  # it matters, so take the steps of the cycle itself
        values, error = (monodromy := Monodromy(periods, shot)).multipliers(count)
        error += 3 * periods.rtol * periods.is_forced
    return values, error + (0 if periods.is_forced else abs(monodromy.flow_multiplier - 1))
