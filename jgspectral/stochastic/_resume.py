"""Resuming a simulation on the lattice, as if it had never stopped.

Besides the last counts, that takes the state of the random generator and, for the Langevin
equation, the counts that are below zero. Both are kept in the settings as ``end_state``.
"""

from typing import Any

import numpy as np

from .._community.system import System
from .._results.simulation import Simulation
from .._tools.errors import InputError
from .._tools.types import Array


def continued_counts(
    earlier: Simulation, system: System, u: Array, volume: float, process: str
) -> Array:
    """The counts at the end of ``earlier``, with the held ones from the density ``u``."""
    settings, afresh = earlier.settings, "Or pass initial.u[-1] to start afresh from its density."
    if not np.isclose(volume, earlier.volume, rtol=1e-12, atol=0):
        raise InputError(
            f"initial is a simulation in the volume {earlier.volume:g}, so its counts cannot be "
            f"continued in {volume:g}. Give volume=initial.volume. {afresh}"
        )
    last = earlier.counts[-1].astype(float)
    if settings["process"] == "langevin":
        if process != "langevin":
            raise InputError(
                "initial is from the Langevin equation, whose counts are not whole numbers. "
                f"Continue it with langevin. {afresh}"
            )
        if "end_state" not in settings and np.any(earlier.clipped):
            raise InputError(
                "initial is from a file of format 1, which does not keep the deficits of "
                f"clipped cells, so it cannot be continued exactly. Run it again. {afresh}"
            )
        for cell, deficit in settings.get("end_state", {}).get("deficits", []):
            last[cell] = -deficit
    counts = volume * system.dx * u
    counts[system.free] = last[system.free]
    return counts


def total_so_far(initial: Any, name: str) -> int:
    """The last value of a running total, such as ``"meals"``, in ``initial``; or else 0."""
    totals = getattr(initial, name) if isinstance(initial, Simulation) else None
    return 0 if totals is None else int(totals[-1])


def continued_stream(earlier: Simulation, seed: int, replicate: int) -> np.random.Generator:
    """The generator of ``earlier`` where it stopped. Another seed gives an independent one."""
    moment = int(np.float64(earlier.t[-1]).view(np.uint64))
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(replicate, moment)))
    settings = earlier.settings
    if "end_state" in settings and (seed, replicate) == (settings["seed"], settings["replicate"]):
        random.bit_generator.state = settings["end_state"]["generator"]
    return random
