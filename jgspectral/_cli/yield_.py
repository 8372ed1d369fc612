"""Find the effort that gives the greatest steady yield."""

import argparse

from .._solvers.fisheries.maximum_yield import maximum_yield
from . import common, output, tables


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser, *common.GRID_FLAGS)
    tables.add_csv(parser, "the curves")
    parser.add_argument("--gear", help="the gear whose effort is varied, if there are several")
    parser.add_argument("--species", help="the species whose yield counts (default: all)")
    parser.add_argument("--max-effort", type=float, help="the greatest effort to try")
    parser.add_argument("--samples", type=int, default=24, help="efforts to scan (default 24)")


def execute(arguments: argparse.Namespace) -> None:
    scenario = common.scenario_of(arguments)
    path = output.output_path(arguments.out, f"{scenario.name}-yield")
    common.check_constant(scenario, parameter := scenario.model._effort_path(arguments.gear))
    options = {name: getattr(arguments, name) for name in ("species", "max_effort", "samples")}
    found = maximum_yield(scenario.model, arguments.gear, **options, **scenario.grid)
    whose = f" of {arguments.species}" if arguments.species else ""
    if found.has_maximum:
        best = f"{parameter} = {found.effort:.4g}"
        print(f"The greatest steady yield{whose} is {found.maximum:.5g}, at {best}.")
    else:
        print(
            f"The steady yield{whose} has no maximum up to {parameter} = {found.efforts[-1]:.4g}."
        )
    for name, effort in found.collapses.items():
        is_present = found.biomass[:, found.settings["names"].index(name)] > 0
        later = found.efforts[is_present & (found.efforts > 1.001 * effort)]
        back = f", but is back at {later[0]:.4g}" if later.size else ""
        print(f"{name} dies out at {effort:.4g}{back}." if effort else f"{name} is always absent.")
    output.save_and_draw(found, path)
    curves = found.to_xarray().swap_dims(sample="efforts")[["yields", "biomass"]]
    tables.save_csv(curves.rename(efforts="effort", yields="yield"), arguments.csv)
