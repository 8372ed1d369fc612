"""Find the value of a parameter at which stability is lost."""

import argparse
import math

from .._solvers.stability.bifurcation import find_bifurcation
from . import common, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser, *common.GRID_FLAGS)
    parser.add_argument("parameter", help="such as kernel.width or gears.trawl.effort")
    parser.add_argument("lower", type=float, help="start of the range to search")
    parser.add_argument("upper", type=float, help="end of the range to search")
    parser.add_argument(
        "--samples", type=int, default=5, help="values in the first scan (default 5)"
    )


def execute(arguments: argparse.Namespace) -> None:
    scenario = common.scenario_of(arguments)
    path = output.output_path(arguments.out, f"{scenario.name}-bifurcation")
    parameter = common.parameter_path(scenario, arguments.parameter)
    common.check_constant(scenario, parameter)
    between = arguments.lower, arguments.upper
    found = find_bifurcation(
        scenario.model, parameter, between, samples=arguments.samples, **scenario.grid
    )
    error = f"error about {found.error:.1g}" if math.isfinite(found.error) else "error unknown"
    place = f"{found.parameter} = {found.value:.5g} ({error})"
    if found.species is None:
        print(f"Stability is lost {'above' if found.stable_below else 'below'} {place}.")
    else:
        print(f"The steady state stays stable, but {found._event()} {place}.")
    if math.isfinite(found.period):
        print(f"The waves that set in there have the period {found.period:.4g}.")
    output.save_and_draw(found, path)
