"""Compare a saved mizer model with mizer's scheme, its limit, and the jump equation."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from .._discretize import discretize
from .._io.r_data import RValue
from .._mizer import read_mizer
from .._mizer.saved.objects import SavedModel
from .._mizer.saved.state import stored_run
from .._model.web import FoodWeb
from .._results.run import Run
from .._solvers.runs.solve import solve
from .._solvers.steady.steady_state import steady_state
from .._tools import checks
from .._tools.errors import SolverError, warn
from ..reference import mizer_method
from . import tables

_DEFAULT_STEP = 0.1  # as in mizer
_YEARS, _SETTLED = (100, 400), 1e-3  # mizer's scheme is run longer if its last years differ more


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a saved MizerParams or MizerSim")
    parser.add_argument("--dx", type=float, default=0.01, help="cell width (default 0.01)")
    parser.add_argument(
        "--dt", type=float, help="time step of mizer's scheme (default: a simulation's own, or 0.1)"
    )
    parser.add_argument(
        "--ignore", action="append", metavar="NAME", help="go on without this part of the model"
    )
    tables.add_csv(parser, "the biomasses")


def execute(arguments: argparse.Namespace) -> None:
    import xarray as xr

    tables.check_csv(arguments.csv)
    path, dx = arguments.file, arguments.dx
    dt = _stored_step(path) if arguments.dt is None else checks.positive("--dt", arguments.dt)
    web = read_mizer(path, ignore=arguments.ignore or (), show_defaults=True)
    first, last = stored_run(path), stored_run(path, -1)
    start, stop = float(first.t[0]), float(last.t[0])
    if start < stop:
        print(f"Biomass in grams at t = {stop:g}, after a run from the state at t = {start:g}:")
        columns = {"mizer_scheme": mizer_method(path, [start, stop], web, dt)["biomass"].values[-1]}
        for equation in ("mvf", "jump"):
            run = solve(discretize(web, dx, equation=equation), path, [start, stop])
            columns[equation] = _biomass(run)
    else:
        held = f", with inputs as at t = {start:g}" * bool(web._varying)
        print(f"Steady biomass in grams{held}:")
        columns = {"mizer_scheme": _settled(path, web.at(start), dt)}
        columns |= {k: _steady(web.at(start), dx, k, first) for k in ("mvf", "jump")}
    table = xr.Dataset(
        {
            name: ("species", values, {"units": web._units["biomass"]})
            for name, values in ({"stored": _biomass(last)} | columns).items()
        },
        {"species": list(web.species)},
    )
    tables.print_table(table)
    print(
        "If mizer_scheme differs from stored, mizer was run with another method or another time "
        f"step than dt = {dt:g} (see --dt),\nthe stored state was not mizer's result, or the "
        "import is at fault.\nFrom mizer_scheme to mvf is the error of mizer's grid, and from mvf "
        f"to jump is the effect of jumps (dx = {dx:g})."
    )
    tables.save_csv(table, arguments.csv)


def _biomass(result: Any) -> Any:
    return result.indicators()["biomass"].isel(t=-1, missing_dims="ignore").values


def _stored_step(path: Path) -> float:
    """The time step that a simulation was run at. Older objects do not record it."""
    saved = SavedModel(path)
    settings = RValue() if saved.simulation is None else saved.simulation.slot("sim_params")
    if not len(settings["dt"]):
        return _DEFAULT_STEP
    return checks.positive(f"{path}: its dt", saved.array("dt", (1,), settings["dt"])[0])


def _settled(path: Path, web: FoodWeb, dt: float) -> Any:
    for years in _YEARS:
        late = mizer_method(path, [0, *range(years - 20, years + 1)], web, dt)["biomass"].values
        if (np.ptp(late[1:], axis=0) <= _SETTLED * late.max(axis=0)).all():
            return late[-1]
    warn(f"mizer's scheme has not settled in {years} years. The mean of the last 20 is shown.")
    return late[2:].mean(axis=0)


def _steady(web: FoodWeb, dx: float, equation: str, stored: Run) -> Any:
    """The steady state near the stored one, or else any."""
    system = discretize(web, dx, equation=equation)
    for guess in (stored, None):
        try:
            return _biomass(steady_state(system, guess=guess))
        except SolverError as error:
            failure = error
    warn(f"For {equation}: {failure}")
    return np.full(len(web.species), np.nan)
