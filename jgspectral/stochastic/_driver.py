"""What the three processes share: seeds, the clock, fishing effort, outflow and Ctrl-C."""

import itertools
import math
import secrets
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._community.budget import OUTFLOW_LIMIT
from .._community.system import warn_of_outflow
from .._model.fishing import Fishing
from .._model.forcing import EffortTable, Timetable, warn_of_missed_tables
from .._model.model import Model
from .._results.run import Run
from .._results.simulation import Simulation
from .._results.steady import SteadyState
from .._tools import checks
from .._tools.errors import InputError, Interrupted, warn
from .._tools.interrupts import uninterrupted
from .._tools.progress import progress_bar
from .._tools.types import Array, Profile
from ._resume import continued_stream

Initial = Profile | ArrayLike | SteadyState | Run | Simulation
_EFFORT_PIECES = 2000  # straight segments in a whole run, for an effort that is a function


class EffortSegment(NamedTuple):
    """A time interval up to ``stop``, in which effort is effort + effort_slope · (t − stop)."""

    stop: float
    effort: float
    effort_slope: float


class RandomProcess(Protocol):
    """What ``run_process`` needs of a stochastic process."""

    model: Model
    x: Array
    width: Array | float  # of all bins, or of each
    selectivity: Array | None

    def advance(self, t: float, segment: EffortSegment) -> float:
        """Compute for a fraction of a second, at most to the segment's end. Return the time."""

    def snapshot(self) -> dict[str, Any]:
        """The current values of the Simulation's time series, and the number of events."""

    def outflow_shares(self) -> dict[str, float]:
        """The share of each biomass that has left through x_max, by its name in a warning."""

    def end_state(self) -> dict[str, Any] | None:
        """What resuming needs besides the last counts, as plain data. None if it is too large."""


def chosen_seed(seed: int | None) -> int:
    return secrets.randbits(63) if seed is None else checks.whole("seed", seed, 0)


def random_stream(
    seed: int | None, replicate: int, initial: Any = None
) -> tuple[np.random.Generator, dict[str, Any]]:
    """The generator of one replicate, and the settings that make it again."""
    seed, replicate = chosen_seed(seed), checks.whole("replicate", replicate, 0)
    if isinstance(initial, Simulation):
        random = continued_stream(initial, seed, replicate)
    else:
        random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(replicate,)))
    return random, {"seed": seed, "replicate": replicate}


def check_event_count(events: float, max_events: float) -> None:
    limit = max_events if max_events == math.inf else checks.positive("max_events", max_events)
    if events > limit:
        raise InputError(
            f"This run would take about {events:.1g} events, above max_events = {limit:g}; a core "
            "does a few million a second. Use a smaller volume or a shorter time, or raise "
            "max_events. In a large volume the deterministic equation is accurate."
        )


def warn_if_empty(volume: float, consumers: float) -> None:
    """Warn if the expected number of ``consumers`` rounds to none."""
    if 0 < consumers < 0.5:
        warn(
            f"volume = {volume:g} holds nobody who feeds: {consumers:.2g} consumers are expected "
            f"in it, so little or nothing will happen. A volume of {1e3 * volume / consumers:.1g} "
            "holds about a thousand. If that is too costly, use stochastic.fluctuations."
        )


def run_process(
    process: RandomProcess,
    initial: Initial,
    start: float,
    times: Array,
    settings: dict[str, Any],
    progress: bool | None,
) -> Simulation:
    """Run a process through the times. ``settings`` must have the volume."""
    checks.fits_in_memory(
        f"The output of {times.size:,} times × {process.x.size:,} bins",
        48.0 * times.size * process.x.size,
        "Ask for fewer times or wider bins.",
    )
    fishing, snapshots = process.model.fishing, list[dict[str, Any]]()
    end_state, warned = None, set[str]()

    def result() -> Simulation:
        fields = {name: np.array([each[name] for each in snapshots]) for name in snapshots[0]}
        events, done = fields.pop("events", None), times[: len(snapshots)]
        return Simulation(
            t=done,
            x=process.x,
            u=fields["counts"] / (settings["volume"] * process.width),
            events=None if events is None else int(events[-1]),
            selectivity=process.selectivity,
            effort=np.array([fishing.effort_at(t) for t in done]) if fishing else None,
            model=process.model,
            settings=settings | ({"end_state": end_state} if end_state else {}),
            **fields,
        )

    t, span = start, times[-1] - start
    is_continued = isinstance(initial, Run | Simulation)
    warn_of_missed_tables(process.model._forcings, start, times[-1], is_continued)
    timetable = Timetable(process.model._forcings, span)
    try:
        with progress_bar(span, "simulate", progress) as bar:
            for time in times.tolist():
                for segment in _effort_segments(fishing, timetable, (t, time), span):
                    while t < segment.stop:
                        with uninterrupted():
                            t, before = process.advance(t, segment), t
                        bar.update(min(t - before, bar.total - bar.n))
                with uninterrupted():
                    snapshots.append(process.snapshot())
                    end_state = process.end_state()
                for biomass, share in process.outflow_shares().items():
                    if share > OUTFLOW_LIMIT and biomass not in warned:
                        warned.add(biomass)
                        warn_of_outflow(
                            f"More than {OUTFLOW_LIMIT:.1%} of {biomass}", process.model
                        )
    except KeyboardInterrupt:
        message = f"The {len(snapshots)} snapshots reached are in this error's .partial."
        raise Interrupted(message, result() if snapshots else None) from None
    return result()


def _effort_segments(
    fishing: Fishing | None, timetable: Timetable, ends: tuple[float, float], span: float
) -> list[EffortSegment]:
    """Split the effort into straight segments. That is exact unless the effort is a function."""
    if fishing is None or ends[0] == ends[1]:
        return [EffortSegment(ends[1], 0.0, 0.0)]
    is_straight = fishing.is_constant or isinstance(fishing.effort, EffortTable)
    segments = []
    for start, stop in itertools.pairwise([ends[0], *timetable.stops(*ends)]):
        count = 1 if is_straight else max(8, math.ceil(_EFFORT_PIECES * (stop - start) / span))
        knots = np.unique(np.linspace(start, stop, count + 1)).tolist()
        for left, right in itertools.pairwise(knots):
            last = fishing.effort_at(max(left, timetable.just_before(right)))
            effort_slope = (last - fishing.effort_at(left)) / (right - left)
            segments.append(EffortSegment(right, last, effort_slope))
    return segments
