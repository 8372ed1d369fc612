"""Follow a tagged cohort as it grows, spreads and dies."""

import argparse

from .._discretize import discretize
from .._scenario import STEP_KEYS
from .._solvers.cohort import track_cohort
from .._tools.errors import InputError
from . import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser, *common.GRID_FLAGS, "--rtol", *common.TIME_FLAGS)
    parser.add_argument(
        "--cohort", type=float, nargs=2, metavar=("LOWER", "UPPER"), help="the log masses to tag"
    )


def execute(arguments: argparse.Namespace) -> None:
    scenario = common.scenario_of(arguments)
    path = common.output_path(arguments.out, f"{scenario.name}-cohort")
    tagged = arguments.cohort or scenario.options.get("cohort")
    if tagged is None:
        raise InputError("The scenario has no cohort. Give the sizes to tag: --cohort LOWER UPPER.")
    system = discretize(scenario.model, **scenario.grid)
    options = common.options_of(scenario, STEP_KEYS)
    cohort = track_cohort(system, *common.start_of(scenario), cohort=tagged, **options)
    print(system)
    print(
        f"At t = {cohort.t[-1]:g}, {cohort.survival[-1]:.4g} of the cohort is alive. Its mean mass "
        f"has gone from {cohort.mean_mass[0]:.4g} to {cohort.mean_mass[-1]:.4g}, with a standard "
        f"deviation of {cohort.mass_variance[-1] ** 0.5:.4g}."
    )
    common.save_and_draw(cohort, path)
