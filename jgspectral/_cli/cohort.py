"""Follow a tagged cohort as it grows, spreads and dies."""

import argparse

from .._discretize import discretize
from .._scenario import STEP_KEYS, Scenario
from .._solvers.cohorts.track import track_cohort
from .._tools.errors import InputError
from . import common, output, tables


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser, *common.GRID_FLAGS, "--rtol", *common.TIME_FLAGS)
    tables.add_csv(parser, "mean mass, its standard deviation and survival")
    parser.add_argument("--species", help="the species to follow, in a food web")
    members = parser.add_mutually_exclusive_group()
    members.add_argument(
        "--cohort",
        type=float,
        nargs=2,
        metavar=("LOWER", "UPPER"),
        help="the sizes to tag: log masses, or masses in a food web",
    )
    members.add_argument(
        "--newborn",
        action="store_true",
        help="follow one newborn in the steady state; the default for a species",
    )


def execute(arguments: argparse.Namespace) -> None:
    scenario = _scenario(arguments)
    path = output.output_path(arguments.out, f"{scenario.name}-cohort")
    system = discretize(scenario.model, **scenario.grid)
    species = system._equations.size_range(arguments.species).name
    tagged = None if arguments.newborn else arguments.cohort or scenario.options.get("cohort")
    if tagged is not None:
        initial, times = common.start_of(scenario, system)
    elif arguments.newborn or species:
        common.check_constant(scenario)
        times = common.required(scenario, "times")
        initial, times = "steady", times - times[0] * (times.size > 1)
    else:
        raise InputError(
            "The scenario has no cohort. Give the sizes to tag, --cohort LOWER UPPER, or --newborn."
        )
    options = common.options_of(scenario, STEP_KEYS)
    cohort = track_cohort(system, initial, times, cohort=tagged, species=species, **options)
    print(system)
    series = cohort.to_xarray()[["mean_mass", "survival"]]
    series["standard_deviation"] = "t", cohort.mass_variance**0.5
    if tagged is None:
        tables.print_table(series.rename(t="age").thin(-(-cohort.t.size // 12)))
    print(
        f"At t = {cohort.t[-1]:g}, {cohort.survival[-1]:.4g} of the cohort is alive. Its mean mass "
        f"has gone from {cohort.mean_mass[0]:.4g} to {cohort.mean_mass[-1]:.4g}, with a standard "
        f"deviation of {cohort.mass_variance[-1] ** 0.5:.4g}."
    )
    output.save_and_draw(cohort, path)
    tables.save_csv(series, arguments.csv)


def _scenario(arguments: argparse.Namespace) -> Scenario:
    """For a newborn, an --until that comes before the scenario's first year is an age."""
    try:
        return common.scenario_of(arguments)
    except InputError:
        if arguments.cohort or getattr(arguments, "times.stop") is None:
            raise
        scenario = common.scenario_of(arguments, {"times.start": 0})
        if "cohort" in scenario.options and not arguments.newborn:
            raise
        return scenario
