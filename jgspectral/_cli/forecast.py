"""Run a fitted web on, under management scenarios."""

import argparse
from pathlib import Path
from typing import Any

from .._solvers.fitting.forecast import forecast
from .._tools.errors import InputError
from . import common, output, tables


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("fit", type=Path, help="the NetCDF file from fit-history")
    add("--until", type=float, required=True, help="last time")
    add(
        "--scenario",
        action="append",
        nargs="+",
        metavar=("NAME", "KEY=VALUE"),
        help="a name and its changes, as in --scenario halved effort_factor=0.5; repeatable",
    )
    add("--start", type=float, help="when the changes begin (default: after the observations)")
    add("--draws", type=int, default=100, help="sets of parameters (default 100)")
    add("--seed", type=int, help="seed of the draws")
    add("--out", type=Path, help=common.OUT_HELP)
    tables.add_csv(parser, "the values and bands")
    common.add_workers(parser)


def execute(arguments: argparse.Namespace) -> None:
    path = output.derived_path(arguments.out, arguments.fit, "forecast")
    tables.check_csv(arguments.csv)
    scenarios: dict[str, Any] = {}
    for name, *texts in arguments.scenario or ():
        if name in scenarios or "=" in name:
            raise InputError(f"Each --scenario begins with a name of its own, got {name!r}.")
        pairs = (common.pair("--scenario", text, has_names=True) for text in texts)
        scenarios[name] = {key: common.literal(value) for key, value in pairs}
    options = {name: getattr(arguments, name) for name in ("start", "draws", "seed", "workers")}
    found = forecast(arguments.fit, arguments.until, scenarios or None, **options)
    print(f"Spawning biomass at t = {float(found['t'][-1]):g}, with its 95% band:")
    tables.print_table(found["spawning_biomass"].isel(t=-1, drop=True).to_dataset("estimate"))
    output.save_and_draw(found, path)
    tables.save_csv(found, arguments.csv)
