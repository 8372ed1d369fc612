"""Find each species' F_MSY and MSY."""

import argparse

from .._solvers.fisheries.reference_points import reference_points
from . import common, output, tables

_PRINTED = [
    "F",
    "F_MSY",
    "F_over_F_MSY",
    "MSY",
    "spawning_biomass_MSY",
    "spawning_biomass_unfished",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser, *common.GRID_FLAGS)
    tables.add_csv(parser, "the whole table")
    common.add_workers(parser)
    parser.add_argument(
        "--species", action="append", metavar="NAME", help="only this species; repeatable"
    )


def execute(arguments: argparse.Namespace) -> None:
    scenario = common.scenario_of(arguments)
    path = output.output_path(arguments.out, f"{scenario.name}-reference-points")
    common.check_constant(scenario)
    found = reference_points(
        scenario.model, arguments.species, workers=arguments.workers, **scenario.grid
    )
    verdicts = found["stable"].astype(str).where(found["decided"], "-")
    tables.print_table(found[_PRINTED].assign(stable=verdicts))
    output.save_and_draw(found, path)
    tables.save_csv(found, arguments.csv)
