"""Travelling waves, measured from the snapshots of a run."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from .._operator.envelope import FLOOR, envelope
from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array

_STILL = 1e-3  # a summed relative change below this counts as no motion
_MIN_SNAPSHOTS_PER_PERIOD = 6
_MOST_SIZES = 400
_LONGEST_LAG = 0.55  # the longest period that is sought, as a share of the time measured


@dataclass(frozen=True)
class Waves:
    """The long-term motion of a spectrum, from ``Run.waves``.

    Attributes
    ----------
    steady : bool
        Whether the spectrum stands still. If so, period, speed and trend are NaN.
    period : float
        The time after which the spectrum repeats.
    amplitude : float
        Half the range of log u over the last period, at the size where that range is largest.
    speed : float
        The mean speed of the crests in x per unit time; positive toward larger sizes.
    trend : float
        The factor by which the oscillation grows in one period: 1 once the waves have settled.
    """

    steady: bool
    period: float
    amplitude: float
    speed: float
    trend: float


def measure_waves(
    t: Array,
    x: Array,
    u: Array,
    distance: Array,
    sizes: tuple[float, float, float],
    after: float | None,
) -> Waves:
    """``sizes`` holds the least x that is solved for, and the ends of the range to measure in."""
    free_from, lower, upper = sizes
    after = (t[0] + t[-1]) / 2 if after is None else checks.finite("after", after)
    late = t >= after - 1e-12 * abs(after)
    inside = np.flatnonzero((x >= lower) & (x < upper))
    if late.sum() < 2 or inside.size < 2:
        raise InputError(
            f"The run has {late.sum()} snapshots from t = {after:g} on and {inside.size} sizes "
            f"between {lower:g} and {upper:g}. Waves need several of each."
        )
    path = np.ptp(distance[late])
    # In a short enough window everything is still, so the spectrum must also have slowed down.
    has_slowed = path / np.ptp(t[late]) < 0.1 * np.ptp(distance) / np.ptp(t)
    t, u = t[late], u[late]
    inside = inside[:: math.ceil(inside.size / _MOST_SIZES)]
    floor = FLOOR * envelope(u.max(axis=0), x[2] - x[1])
    # The offset keeps round-off in nearly empty cells out of the logarithm.
    logs = np.log(u[:, inside] + 1e-6 * floor[inside])
    if path < (_STILL if has_slowed else _STILL**2):
        return Waves(True, math.nan, float(np.ptp(logs, axis=0).max() / 2), math.nan, math.nan)

    free = x > free_from
    steps = np.diff(u[:, free], axis=0) / (np.maximum(u[1:], u[:-1]) + floor)[:, free]
    sampled_path = np.sqrt((steps**2).mean(axis=1)).sum()
    too_sparse = InputError(
        f"The {t.size} snapshots, up to {np.diff(t).max():g} apart, are too sparse to measure the "
        "motion between them. The spectrum is not steady. Save more often: ten times a period for "
        "smooth waves, and a hundred for sharp ones."
    )
    # If a wave is aliased to one of six snapshots a period, they show at most a fifth of its path.
    if sampled_path < 0.3 * path or t.size < _MIN_SNAPSHOTS_PER_PERIOD:
        raise too_sparse
    logs -= logs.mean(axis=0)
    if _is_plainly_no_wave(t, logs):
        raise _no_repeat(t)
    signal = scipy.interpolate.CubicSpline(t, logs)
    period = _period(signal, t)
    if period < _MIN_SNAPSHOTS_PER_PERIOD * np.diff(t).max():
        raise too_sparse

    phases = np.linspace(0, 1, 128, endpoint=False)
    first, last = signal(t[0] + period * phases), signal(t[-1] - period * phases[::-1])
    growth = last.std(axis=0).mean() / first.std(axis=0).mean()
    fundamental = np.exp(-2j * np.pi * phases) @ last
    wavenumber = -np.polyfit(x[inside], np.unwrap(np.angle(fundamental)), 1, w=abs(fundamental))[0]
    return Waves(
        steady=False,
        period=period,
        amplitude=float(np.ptp(last, axis=0).max() / 2),
        speed=float(2 * np.pi / period / wavenumber),
        trend=float(growth ** (period / (t[-1] - t[0] - period))),
    )


def _decorrelation(early: Array, late: Array) -> float:
    """1 less the correlation between two stretches of a signal [time, size]."""
    early, late = early - early.mean(axis=0), late - late.mean(axis=0)
    return 1 - (early * late).sum() / np.sqrt((early**2).sum() * (late**2).sum())


def _is_plainly_no_wave(t: Array, logs: Array) -> bool:
    """A lenient form of ``_period``'s test for a few even snapshots, which needs no splines.

    Importing those would take a sixth of the time of a short command.
    """
    if t.size > 100 or np.ptp(np.diff(t)) > 1e-6 * np.diff(t).min():
        return False
    lags = range(1, int(_LONGEST_LAG * t.size) + 2)
    values = np.array([_decorrelation(logs[:-lag], logs[lag:]) for lag in lags])
    return not ((np.maximum.accumulate(values) > 0.8) & (values < 0.6)).any()


def _period(signal: "scipy.interpolate.CubicSpline", t: Array) -> float:
    """The lag of the first high peak in the signal's autocorrelation."""
    samples = min(4 * t.size, 600)

    def decorrelation(lag: float) -> float:
        times = np.linspace(t[0], t[-1] - lag, samples)
        return _decorrelation(signal(times), signal(times + lag))

    step = max(np.median(np.diff(t)), (t[-1] - t[0]) / 4000)
    before, here = 0.0, decorrelation(step)
    has_decorrelated = False  # a repeat counts only once the correlation has been negative
    for lag in np.arange(step, _LONGEST_LAG * (t[-1] - t[0]), step):
        following = decorrelation(lag + step)
        has_decorrelated |= here > 1
        if has_decorrelated and here < 0.3 and here <= min(before, following):
            bounds = (lag - step, lag + step)
            return float(
                scipy.optimize.minimize_scalar(
                    decorrelation, bounds=bounds, options={"xatol": 1e-6 * lag}
                ).x
            )
        before, here = here, following
    raise _no_repeat(t)


def _no_repeat(t: Array) -> InputError:
    return InputError(
        f"The spectrum is still changing between t = {t[0]:g} and {t[-1]:g} but does not repeat "
        "in that time. Run for longer: two periods or more must lie after the transient."
    )
