"""Where ``run --restart`` begins."""

from pathlib import Path
from typing import Any

import numpy as np

from .._model.component import to_table
from .._operator.system import AnySystem
from .._results.run import Run
from .._scenario.changes import differences
from .._scenario.densities import saved_state
from .._solvers.resuming import last_state
from .._tools.errors import InputError, tell
from .._tools.types import Array


def continuation(source: Path, target: Path, system: AnySystem, times: Array) -> tuple[Any, Array]:
    """A saved steady state and all the times, or a run's last snapshot and the times from it on."""
    if target.resolve() == source.resolve():
        raise InputError(f"--out would replace {source}, the run to continue. Choose another name.")
    saved = saved_state("--restart", source)
    if isinstance(saved, Run):
        end = saved.t[0]
        later = times[times > end + 1e-12 * abs(end)]
        if later.size == 0:
            raise InputError(f"{source} has reached t = {end:g} already. Give a later --until.")
        times = np.concatenate([saved.t, later])
    x = last_state(saved, system.model)[0]
    if not system._changes_grid and x.size != system.x.size and saved.settings["dx"] != system.dx:
        raise InputError(
            f"{source} is on another grid, with dx = {saved.settings['dx']:g}, than this run, with "
            f"{system.dx:g}. Give --dx {saved.settings['dx']}."
        )
    theirs, ours = (set(getattr(each, "species", ())) for each in (saved.model, system.model))
    if theirs != ours:
        raise InputError(
            f"{source} is a result for other species: {min(theirs ^ ours)!r} is in only one of "
            "the two webs. Restart from a result of this web."
        )
    before = to_table(saved.model) | {key: saved.settings.get(key) for key in system.settings}
    if changes := differences(before, to_table(system.model) | system.settings):
        tell(
            f"warning: The model saved in {source} differs from the scenario's, which is the one "
            f"used from here on: {changes}."
        )
    return saved, times
