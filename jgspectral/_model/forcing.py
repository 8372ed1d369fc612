"""Inputs that change in time, such as fishing effort: a number, a table or a function of t."""

import bisect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import scipy

from .._tools import checks
from .._tools.errors import InputError, warn
from .._tools.types import Array
from .._tools.uneven import golden_fraction
from .component import Component
from .profiles import check_not_of_mass

Forcing = float | Callable[[float], float]

_ROUND_OFF, _SINGLE_ROUND_OFF = 1e-12, 3e-7  # in double and single precision, relative
_SAMPLES_PER_RUN = 2**15  # how often a function of time is sampled
_FEWEST_SAMPLES, _MOST_SAMPLES = 2**10, 2**21  # between two output times


@dataclass(frozen=True)
class EffortTable(Component):
    """A fishing effort, or a plankton bloom, given as a table in time.

    Solvers stop at every tabulated time, so no pulse is missed. A time that differs from one in the
    table by round-off counts as that time.

    Parameters
    ----------
    times, values : array_like
        Increasing times, and the value at each. Outside the table the nearest value holds.
    interpolation : {"step", "linear"}, optional
        Whether a value holds until the next time, or values are joined by straight lines.

    Examples
    --------
    >>> import jgspectral as jg
    >>> season = jg.EffortTable(times=[0, 0.4, 0.5], values=[0, 3, 0])
    >>> season(0.45), season(2)
    (3.0, 0.0)
    """

    type_name = "table"
    roles: ClassVar[tuple[str, ...]] = ("effort", "bloom")
    times: Sequence[float] | Array
    values: Sequence[float] | Array
    interpolation: str = "step"
    _quantity = "effort"
    _check_value: ClassVar[Callable[[str, Any], float]] = staticmethod(checks.non_negative)

    def __post_init__(self) -> None:
        times = checks.increasing(f"{self._quantity} times", self.times)
        values = checks.real_array(f"{self._quantity} values", self.values).ravel()
        if values.size != times.size:
            raise InputError(
                f"The {self._quantity} table has {times.size} times and {values.size} values. "
                "Give one value for each time."
            )
        checked = (type(self)._check_value(self._quantity, value) for value in values)
        object.__setattr__(self, "times", tuple(times.tolist()))
        object.__setattr__(self, "values", tuple(checked))
        self._clean("interpolation", checks.one_of, ("step", "linear"))

    @cached_property
    def _arrays(self) -> tuple[Array, Array]:
        return np.array(self.times), np.array(self.values)

    @cached_property
    def _tolerances(self) -> tuple[float, float]:
        """How far a time may be from a tabulated one and still count as it.

        The first is for a time in double precision, and the second for one that may have been
        rounded to single precision. If the table's own times were, both are the wider one.
        """
        times = self._arrays[0]
        most = 1e-3 * np.diff(times).min(initial=math.inf)
        double, single = (
            min(r * np.abs(times).max(), most) for r in (_ROUND_OFF, _SINGLE_ROUND_OFF)
        )
        digits = np.frexp(times)[0]
        was_single = (digits * 2**20 % 1).any() and not (digits * 2**24 % 1).any()
        return float(single if was_single else double), float(single)

    def __call__(self, t: float) -> float:
        if self.interpolation == "linear":
            return float(np.interp(t, *self._arrays))
        fits_single = math.frexp(t)[0] * 2**24 % 1 == 0
        slack = self._tolerances[fits_single]
        return self.values[max(0, bisect.bisect(self.times, t + slack) - 1)]


def check_forcing(name: str, forcing: Any) -> Forcing:
    check_not_of_mass(name, forcing, "time")
    if callable(forcing):
        return checks.function_of(name, forcing, "t")
    if isinstance(forcing, list | tuple | dict) or np.ndim(forcing) > 0:
        raise InputError(
            f"{name} must be a number or a function of t, got {forcing!r:.80}. "
            "For a table, use EffortTable(times, values)."
        )
    return checks.non_negative(name, forcing)


def value_at(name: str, forcing: Forcing, t: float) -> float:
    if not callable(forcing):
        return forcing
    value = forcing(t)
    if isinstance(value, float) and 0 <= value < math.inf:
        return value
    return checks.non_negative(f"{name} at t = {t:g}", value)


def warn_of_missed_tables(
    forcings: Mapping[str, Forcing], start: float, stop: float, continued: bool = False
) -> None:
    """Warn if a run lies wholly before or after a table, as when only one is in calendar years.

    Two cases are taken to be deliberate: a run that is ``continued`` beyond the table's end, and a
    run at zero effort that is no further from the table than its own duration, as before a pulse.
    """
    missed = {}
    for path, table in forcings.items():
        if isinstance(table, EffortTable) and len(table.times) > 1 and start < stop:
            lead, lag = table.times[0] - stop, start - table.times[-1]
            is_pause = table(start) == 0 and max(lead, lag) <= stop - start
            if (lead >= 0 or (lag > 0 and not continued)) and not is_pause:
                missed[path] = table.times
    if not missed:
        return
    (path, times), *others = missed.items()
    if stop <= times[0]:
        gap, used = f"end at {stop:g}, before the table of {path} begins at {times[0]:g}", "first"
    else:
        gap, used = f"begin at {start:g}, after the table of {path} ends at {times[-1]:g}", "last"
    also = f" They also miss {', '.join(name for name, _ in others):.200}." if others else ""
    warn(f"The times {gap}, so only its {used} value is used.{also} Check times.")


class Timetable:
    """The times at which a run must stop, so that it misses nothing that its forcings do.

    A table gives its own times. A function is sampled densely, at least eight times in
    ``max_step``, and cut into pieces that are parabolas to within ``tolerance`` times its mean.
    """

    def __init__(
        self,
        forcings: Mapping[str, Forcing],
        duration: float,
        tolerance: float = 1e-3,
        max_step: float = math.inf,
    ) -> None:
        self._varying = {name: each for name, each in forcings.items() if callable(each)}
        self._tolerance = tolerance
        self._spacing = min(duration / _SAMPLES_PER_RUN, max_step / 8)
        tables = [each for each in forcings.values() if isinstance(each, EffortTable)]
        self._slack = max((table._tolerances[0] for table in tables), default=0.0)

    def stops(self, start: float, stop: float) -> list[float]:
        """The stopping times after ``start``, ending with ``stop``."""
        if not self._varying:
            return [stop]
        found = [np.zeros(0)]
        for name, forcing in self._varying.items():
            if isinstance(forcing, EffortTable):
                found.append(forcing._arrays[0])
            elif start < stop:
                count = max(_FEWEST_SAMPLES, (stop - start) / self._spacing)
                samples = _resolved_samples(name, forcing, start, stop, count)
                found.append(_cuts(*samples, self._tolerance))
        knots = np.concatenate(found)
        knots = np.sort(knots[(knots > start + self._slack) & (knots < stop - self._slack)])
        return [*knots[np.diff(knots, prepend=start) > self._slack].tolist(), stop]

    def just_before(self, stop: float) -> float:
        """The latest time at which a forcing that steps at ``stop`` still has its old value."""
        return math.nextafter(stop - 3 * self._slack, -math.inf)


def mean_weights(name: str, forcing: Forcing, start: float, stop: float) -> tuple[Array, Array]:
    """Times and weights that give a forcing's mean from start to stop, or its value at start."""
    if start == stop:
        return np.array([start]), np.ones(1)
    edges = np.array([start, *Timetable({name: forcing}, stop - start, 1e-5).stops(start, stop)])
    nodes, weights = np.polynomial.legendre.leggauss(1 if isinstance(forcing, EffortTable) else 5)
    lengths = np.diff(edges)[:, None] / 2
    times = edges[:-1, None] + lengths * (1 + nodes)
    return times.ravel(), (lengths * weights).ravel() / (stop - start)


def _cuts(t: Array, values: Array, tolerance: float) -> Array:
    """Split each piece where it is furthest from a parabola, until none is too far."""
    allowed, cuts, pieces = tolerance * values.mean(), [], [(0, t.size - 1)]
    while pieces:
        first, last = pieces.pop()
        if last - first < 2:
            continue
        inner = slice(first + 1, last)
        share = (t[inner] - t[first]) / (t[last] - t[first])
        misfit = values[inner] - values[first] - share * (values[last] - values[first])
        if share.size > 4:  # with fewer points, a parabola would fit a spike too
            bow = share * (1 - share)
            misfit -= bow * (misfit @ bow) / (bow @ bow)
        worst = int(np.abs(misfit).argmax())
        if abs(misfit[worst]) > allowed:
            cuts.append(cut := first + 1 + worst)
            pieces += [(first, cut), (cut, last)]
    return np.unique(t[cuts])


def _resolved_samples(
    name: str, function: Callable[..., Any], start: float, stop: float, samples: float
) -> tuple[Array, Array]:
    """Times and values of a function, sampled more densely until no spike is left unresolved.

    A spike that only a sample or two have hit shows that others like it may have been missed.
    """
    count = int(min(samples, _MOST_SAMPLES))
    while True:
        # Uneven spacing keeps the samples from locking onto one phase of a season.
        k = np.arange(1, count - 1)
        t = np.unique([start, *(start + (stop - start) * (k + golden_fraction(k)) / count), stop])
        values = _values(name, function, t)
        typical = scipy.ndimage.median_filter(values, 7, mode="nearest")
        spikes = np.abs(values - typical) > 0.05 * (values.mean() + typical)
        if not spikes.any():
            return t, values
        if count >= _MOST_SAMPLES:
            warn(
                f"{name} has features shorter than {(stop - start) / count:.2g}, as near t = "
                f"{t[spikes][0]:.6g}, and some may be missed. Give it as an EffortTable."
            )
            return t, values
        count = min(8 * count, _MOST_SAMPLES)


def _values(name: str, function: Callable[..., Any], t: Array) -> Array:
    """Evaluate the function on all times at once if it takes arrays, and else one by one."""
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(function(t.copy()), dtype=float)
        probes = np.linspace(0, t.size - 1, 11).astype(int)
        single = [function(time) for time in t[probes].tolist()]
        is_sound = values.shape == t.shape and ((values >= 0) & (values < math.inf)).all()
        if is_sound and np.allclose(values[probes], single, rtol=1e-9, atol=0):
            return values
    except Exception:  # an error that is not about arrays is raised again below
        pass
    return np.array([value_at(name, function, time) for time in t.tolist()])
