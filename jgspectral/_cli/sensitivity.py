"""Find the elasticities of a scenario's steady state."""

import argparse

from .._discretize import discretize
from .._solvers.steady.sensitivity import sensitivity
from .._solvers.steady.steady_state import steady_state
from . import common, output, tables


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser, *common.GRID_FLAGS)
    tables.add_csv(parser, "the elasticities of all indicators")
    parser.add_argument("parameters", nargs="+", help="paths or patterns, as 'gears.*.effort'")
    parser.add_argument(
        "--frequency",
        metavar="VALUES",
        help="angular frequencies at which the parameters oscillate, written as for sweep --vary",
    )


def execute(arguments: argparse.Namespace) -> None:
    scenario = common.scenario_of(arguments)
    path = output.output_path(arguments.out, f"{scenario.name}-sensitivity")
    common.check_constant(scenario)
    found = sensitivity(
        steady_state(discretize(scenario.model, **scenario.grid)),
        [common.parameter_path(scenario, text) for text in arguments.parameters],
        frequency=arguments.frequency and common.values_in("--frequency", arguments.frequency),
        **scenario.options.get("indicators", {}),
    )
    shown = found["biomass"].reset_coords(drop=True)
    print("Amplification in biomass:" if arguments.frequency else "Elasticity of biomass:")
    shown = (abs(shown) if arguments.frequency else shown).round(4)
    tables.print_table(shown.to_dataset("species") if "species" in shown.dims else shown)
    output.save_and_draw(found, path)
    tables.save_csv(found, arguments.csv)
