"""Run a task over a grid of parameters. The same command resumes an interrupted sweep."""

import argparse
import contextlib
import sys
from typing import Any

from .._scenario import RANDOM_KEYS
from .._sweep.drawing import plot_sweep
from .._sweep.sweep import sweep
from .._sweep.tasks import TASKS
from .._tools.errors import InputError, SolverError
from . import common, output, tables


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser, *common.GRID_FLAGS, *common.RANDOM_FLAGS, *common.TIME_FLAGS)
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="NAME=VALUES",
        help="a parameter and its values: a,b,c or FIRST:LAST:COUNT or FIRST:LAST:COUNT:log",
    )
    parser.add_argument(
        "--task", default="stability", help=f"{', '.join(TASKS)} (default stability)"
    )
    parser.add_argument("--variable", help="what to draw, if not the task's main result")
    tables.add_csv(parser, "the results")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, help=common.WORKERS_HELP)
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def execute(arguments: argparse.Namespace) -> None:
    scenario = common.scenario_of(arguments)
    path = output.output_path(arguments.out, f"{scenario.name}-sweep")
    pairs = [common.pair("--vary", text, has_names=True) for text in arguments.vary]
    parameters = {
        common.parameter_path(scenario, k): common.values_in(k, text) for k, text in pairs
    }
    if len(parameters) < len(pairs):
        raise InputError("--vary names a parameter twice. Give all its values at once, as a,b,c.")
    options = scenario.grid | scenario.options.get("indicators", {})
    if arguments.task == "simulate":
        options |= common.options_of(scenario, RANDOM_KEYS)
        options["initial"], options["times"] = common.start_of(scenario)
        if "volume" in parameters:
            options |= {"plankton_count": None, "consumer_count": None}
    with _cluster(arguments.scheduler) as executor:
        where = {"executor": executor, "workers": arguments.workers, "out": path}
        dataset = sweep(scenario.model, parameters, arguments.task, **where, **options)

    failed, messages = dataset["status"].values == "failed", dataset["message"].values
    print(f"{(~failed).sum():,} of {failed.size:,} points done, {failed.sum():,} failed.")
    if failed.all():
        raise SolverError(f"Every point failed, the first with: {messages.flat[0]} See {path}.")
    for name, marked in (("failed", failed), ("gave a warning", ~failed & (messages != ""))):
        if marked.any():
            print(f"{marked.sum():,} {name}, the first: {messages[marked][0]}", file=sys.stderr)
    with output.already_saved(path):
        _print_points(dataset)
        tables.save_csv(dataset, arguments.csv)
    try:
        plot_sweep(dataset, arguments.variable, path.with_suffix(".png"))
    except InputError as error:
        print(f"Wrote {path}, but no figure: {error}")
    else:
        output.report_files(path)


def _print_points(dataset: Any) -> None:
    """One line for each point. For simulations it has the mean at the last time."""
    numbers = dataset.drop_vars(["status", "message"])
    if "replicate" in numbers.dims:
        print(f"Means over the replicates at t = {float(numbers['t'][-1]):g}:")
        numbers = numbers.isel(t=-1, drop=True).mean("replicate")
    tables.print_table(numbers.assign(status=dataset["status"]))


def _cluster(address: str | None) -> Any:
    if address is None:
        return contextlib.nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install jgspectral with the extra [dask]."
        ) from None
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}: {error}. Check the address."
        ) from None
