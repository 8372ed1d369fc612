"""Simulate a scenario's individuals, and set them beside the deterministic solution."""

import argparse

import numpy as np

from .._io.files import name_for_partial
from .._model.model import Model
from .._scenario import RANDOM_KEYS
from .._solvers.binning import Bins
from .._tools.errors import InputError, collecting_warnings
from ..stochastic import ensemble, simulate, with_expected
from ..stochastic._ensemble import system_for_bins
from ..stochastic._individuals import BIN_WIDTH
from . import common, output, summary, tables


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser, *common.RANDOM_FLAGS, *common.TIME_FLAGS, "--dx")
    tables.add_csv(parser, "the indicators of each realisation at each time")


def execute(arguments: argparse.Namespace) -> None:
    scenario = common.scenario_of(arguments)
    if not isinstance(scenario.model, Model):
        raise InputError(
            f"{arguments.scenario} is a food web, and individuals can be simulated only for a "
            "Model, with its single community. Use `jgspectral run` for a web."
        )
    path = output.output_path(arguments.out, f"{scenario.name}-simulation")
    initial, times = common.start_of(scenario)
    options = common.options_of(scenario, (*RANDOM_KEYS, "cohort"))
    options.setdefault("replicates", 1)
    dx = scenario.grid.get("dx", 0.01)
    # The deterministic solution comes last, so find out now whether its grid will do.
    with collecting_warnings():
        system = system_for_bins(scenario.model, options.get("bin_width", BIN_WIDTH), dx)
    Bins(system, None).output(times.size)
    del system

    runs = None
    try:
        runs = ensemble(simulate, scenario.model, initial, times, **options)
        runs = with_expected(runs, initial, dx)
    except (KeyboardInterrupt, Exception) as error:
        partial = runs or getattr(error, "partial", None)
        if partial is None:
            raise output.with_advice(error, "Nothing was written.") from None
        partial.save(kept := name_for_partial(path))
        raise output.with_advice(error, f"What was finished is kept in {kept}: {partial}") from None
    runs.save(path)
    with output.already_saved(path):
        print(
            f"{len(runs.counts)} realisations in a volume of {runs.volume:.6g}, "
            f"seed {runs.seed}: {np.sum(np.asarray(runs.events)):,} events."
        )
        indicators = runs.indicators(**scenario.options.get("indicators", {}))
        tables.save_csv(indicators, arguments.csv)
        mean = indicators.isel(t=-1).mean("replicate", keep_attrs=True)
        fished = scenario.model.fishing
        summary.print_indicators(mean, f"Mean at t = {times[-1]:g}", fished is not None)
        runs.plot(path.with_suffix(".png"))
    output.report_files(path)
