"""Many realisations, and the deterministic solution to set beside them."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from .._community.system import System
from .._discretize import discretize
from .._model.model import Model, check_model
from .._model.profiles import share_above
from .._operator.settings import Settings
from .._results.simulation import RANDOM_FIELDS, Ensemble, Simulation
from .._solvers.resuming import clock
from .._solvers.runs.solve import solve
from .._tools import checks
from .._tools.errors import InputError, Interrupted, collecting_warnings, warn
from .._tools.progress import progress_bar
from ._driver import Initial, chosen_seed
from ._population import as_profile

AnySimulation = TypeVar("AnySimulation", bound=Simulation)


def ensemble(
    process: Callable[..., Simulation],
    *arguments: object,
    replicates: int,
    seed: int | None = None,
    progress: bool | None = None,
    **options: object,
) -> Ensemble:
    """Run independent replicates of a stochastic process.

    Parameters
    ----------
    process : callable
        ``simulate``, ``simulate_lattice`` or ``langevin``.
    *arguments, **options : object
        The arguments of ``process``.
    replicates : int
        Replicate k is what ``process`` gives for ``replicate=k`` and the same seed.
    seed : int, optional
    progress : bool, optional
        As for ``simulate``.

    Returns
    -------
    Ensemble
        On Ctrl-C or any error, the finished replicates are the error's attribute ``partial``.
    """
    replicates, seed = checks.whole("replicates", replicates), chosen_seed(seed)
    runs: list[Simulation] = []
    warned = set[str]()
    try:
        with progress_bar(replicates, "replicates", progress) as bar:
            for replicate in range(replicates):
                stream = {"seed": seed, "replicate": replicate}
                with collecting_warnings() as messages:
                    runs.append(process(*arguments, **stream, progress=progress, **options))
                for message in messages:  # once, not once a replicate
                    if message not in warned:
                        warned.add(message)
                        warn(message)
                bar.update()
                if replicate == 0:
                    needed = 6.0 * replicates * runs[0].counts.nbytes
                    checks.fits_in_memory(f"{replicates:,} replicates", needed, "Ask for fewer.")
    except KeyboardInterrupt as interrupt:
        partial = _stacked(runs) if runs else getattr(interrupt, "partial", None)
        message = f"{len(runs)} replicates were finished. The work so far is this error's .partial."
        raise Interrupted(message, partial) from None
    except Exception as error:
        if runs:
            vars(error)["partial"] = _stacked(runs)
            error.add_note(f"The {len(runs)} finished replicates are this error's .partial.")
        raise
    return _stacked(runs)


def _stacked(runs: list[Simulation]) -> Ensemble:
    fields = {field.name: getattr(runs[0], field.name) for field in dataclasses.fields(Simulation)}
    for name, _, _ in RANDOM_FIELDS:
        if fields[name] is not None:
            fields[name] = np.array([getattr(run, name) for run in runs])
    per_replicate = ("replicate", "end_state")
    fields["settings"] = {k: v for k, v in fields["settings"].items() if k not in per_replicate}
    return Ensemble(**fields)


def system_for_bins(model: Model, bin_width: float, dx: float) -> System:
    """The jump equation on cells of at most ``dx``, a whole number of them to a bin."""
    cells = checks.positive("bin_width", bin_width) / checks.positive("dx", dx)
    return discretize(model, bin_width / max(1, math.ceil(cells - 1e-9)) if cells < 1e15 else dx)


def with_expected(result: AnySimulation, initial: Initial, dx: float = 0.01) -> AnySimulation:
    """Add the deterministic solution to a simulation, for comparison.

    Parameters
    ----------
    result : Simulation or Ensemble
    initial : callable, array_like or result
        What the simulation started from.
    dx : float
        Individuals are compared with the jump equation on cells of about this width. A process on
        a lattice is compared with its own system.

    Returns
    -------
    Simulation or Ensemble
        A copy of ``result`` in which ``expected`` has the deterministic counts.
    """
    if not isinstance(result, Simulation):
        if hasattr(result, "model"):
            check_model(result.model)
        raise InputError(f"result must come from a stochastic process, got {result!r:.80}.")
    model, settings = result.model, result.settings
    width, (start, _) = settings["bin_width"], clock(initial, result.t)
    if settings["process"] == "individuals":
        system = system_for_bins(model, width, dx)
        initial = as_profile(initial, model, result.x, width)
        u, scale = system.state(initial), settings["consumer_scale"]
        u *= 1 + (scale - 1) * share_above(model.feeds_from, system.x, system.dx)
        if scale != 1 and model.held is not None:
            scaled = model.replace(held=lambda x: np.interp(x, system.x, u))
            system = discretize(scaled, system.dx)
        initial = u
    else:
        system = System(model, Settings.among(settings))
    run = solve(system, initial, np.union1d([start], result.t))
    faces = np.append(system.x - system.dx / 2, system.x[-1] + system.dx / 2)
    edges = np.append(result.x - width / 2, result.x[-1] + width / 2)
    if settings["process"] == "individuals":
        edges[-1] = model.x_max
    # Summed from the top, where counts are smallest, so that differences keep their digits.
    above = np.cumsum(run.u[-result.t.size :, ::-1], axis=1)[:, ::-1] * system.dx * result.volume
    expected = [-np.diff(np.interp(edges, faces, np.append(row, 0))) for row in above]
    return dataclasses.replace(result, expected=np.array(expected))
