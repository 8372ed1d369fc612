"""What the three processes share: seeds, the clock, fishing effort, outflow and Ctrl-C."""

import itertools
import math
import secrets
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._community.budget import REAL_SHARE
from .._community.system import warn_of_outflow
from .._model.fishing import Fishing
from .._model.forcing import EffortTable, Timetable
from .._model.model import Model
from .._results.simulation import Simulation
from .._tools import checks
from .._tools.errors import InputError, Interrupted
from .._tools.interrupts import uninterrupted
from .._tools.progress import progress_bar
from .._tools.types import Array
from ._continuation import continued_stream

_EFFORT_PIECES = 2000


class Stretch(NamedTuple):
    """A time up to ``stop`` in which effort is ``effort`` + ``rise`` · (t − stop)."""

    stop: float
    effort: float
    rise: float


class Process(Protocol):
    model: Model
    x: Array
    width: Any  # of all bins, or of each
    selectivity: Array | None

    def advance(self, t: float, stretch: Stretch) -> float:
        """Go on for a fraction of a second, at most to the end of the stretch; return the time."""

    def snapshot(self) -> dict[str, Any]:
        """The present values of the Simulation's fields that run over time, and its events."""

    def outflow_shares(self) -> dict[str, float]:
        """By whose it is, the biomass lost through x_max, each loss as a share of the biomass."""

    def end_state(self) -> dict[str, Any] | None:
        """What it takes besides the last counts to go on, as plain data; None if too much."""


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


def check_reach(events: float, max_events: float) -> None:
    limit = max_events if max_events == math.inf else checks.positive("max_events", max_events)
    if events > limit:
        raise InputError(
            f"This run would take about {events:.1g} events, above max_events = {limit:g}; a core "
            "does a few million a second. Use a smaller volume or a shorter time, or raise "
            "max_events. In a large volume the deterministic equation is accurate."
        )


def realise(
    process: Process, start: float, times: Array, settings: dict[str, Any], progress: bool | None
) -> Simulation:
    """Run a process through the times. ``settings`` must have the volume."""
    checks.fits_in_memory(
        f"The output of {times.size:,} times × {process.x.size:,} bins",
        48.0 * times.size * process.x.size,
        "Ask for fewer times or wider bins.",
    )
    fishing, snapshots = process.model.fishing, list[dict[str, Any]]()
    end_state, warned = None, set[str]()

    def reached() -> Simulation:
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
    timetable = Timetable(process.model._forcings, span)
    try:
        with progress_bar(span, "simulate", progress) as bar:
            for time in times.tolist():
                for stretch in _stretches(fishing, timetable, (t, time), span):
                    while t < stretch.stop:
                        with uninterrupted():
                            t, before = process.advance(t, stretch), t
                        bar.update(min(t - before, bar.total - bar.n))
                with uninterrupted():
                    snapshots.append(process.snapshot())
                    end_state = process.end_state()
                for whose, share in process.outflow_shares().items():
                    if share > REAL_SHARE and whose not in warned:
                        warned.add(whose)
                        amount = f"More than {REAL_SHARE:.1%} of {whose} simulated biomass"
                        warn_of_outflow(amount, process.model)
    except KeyboardInterrupt:
        message = f"The {len(snapshots)} snapshots reached are in this error's .partial."
        raise Interrupted(message, reached() if snapshots else None) from None
    return reached()


def _stretches(
    fishing: Fishing | None, timetable: Timetable, ends: tuple[float, float], span: float
) -> list[Stretch]:
    """Numbers and tables are followed exactly; a function by short straight pieces."""
    if fishing is None or ends[0] == ends[1]:
        return [Stretch(ends[1], 0.0, 0.0)]
    is_straight = fishing.is_constant or isinstance(fishing.effort, EffortTable)
    stretches = []
    for start, stop in itertools.pairwise([ends[0], *timetable.stops(*ends)]):
        count = 1 if is_straight else max(8, math.ceil(_EFFORT_PIECES * (stop - start) / span))
        knots = np.unique(np.linspace(start, stop, count + 1)).tolist()
        for left, right in itertools.pairwise(knots):
            last = fishing.effort_at(max(left, timetable.just_before(right)))
            rise = (last - fishing.effort_at(left)) / (right - left)
            stretches.append(Stretch(right, last, rise))
    return stretches
