"""Give the catch in each year."""

import argparse
import math

import numpy as np

from .._discretize import discretize
from .._io import netcdf
from .._load import load
from .._results.run import Run
from .._solvers.runs.solve import solve
from .._tools.errors import InputError
from . import common, output, tables


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser, *common.GRID_FLAGS, "--rtol", "--until", also="a saved run, ")
    tables.add_csv(parser, "the catch by year, gear and species")


def execute(arguments: argparse.Namespace) -> None:
    if arguments.scenario.lower().endswith(netcdf.SUFFIXES):
        changes = arguments.dx, arguments.equation, getattr(arguments, "times.stop"), arguments.at
        if arguments.set or any(each is not None for each in changes):
            raise InputError("A saved run cannot be changed. Give its scenario, or no such flags.")
        tables.check_csv(arguments.csv)
        path = output.derived_path(arguments.out, arguments.scenario, "catch")
        if not isinstance(run := load(arguments.scenario), Run):
            raise InputError(f"{arguments.scenario} is not a run. Give a run or a scenario.")
    else:
        scenario = common.scenario_of(arguments)
        path = output.output_path(arguments.out, f"{scenario.name}-catch")
        system = discretize(scenario.model, **scenario.grid)
        initial, times = common.start_of(scenario, system)
        years = np.unique([times[0], *range(math.ceil(times[0]), math.floor(times[-1]) + 1)])
        run = solve(system, initial, years, **common.options_of(scenario, ("rtol", "max_step")))
    found = run.annual_catch()
    print(f"Catch in {found['catch'].attrs['units']}:")
    tables.print_table(found["catch"].to_dataset("species"))
    output.save_and_draw(found, path)
    tables.save_csv(found["catch_by_gear"].rename("catch"), arguments.csv)
