"""Simulate a scenario's individuals, and set them beside the deterministic solution."""

import argparse

from .._io.files import name_for_partial
from .._scenario import RANDOM_KEYS
from .._tools.errors import Interrupted
from ..stochastic import ensemble, simulate, with_expected
from . import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser, *common.RANDOM_FLAGS, *common.TIME_FLAGS, "--dx")


def execute(arguments: argparse.Namespace) -> None:
    scenario = common.scenario_of(arguments)
    path = common.output_path(arguments.out, f"{scenario.name}-simulation")
    initial, times = common.start_of(scenario)
    options = common.options_of(scenario, (*RANDOM_KEYS, "cohort"))
    options.setdefault("replicates", 1)
    runs = None
    try:
        runs = ensemble(simulate, scenario.model, initial, times, **options)
        runs = with_expected(runs, initial, scenario.grid.get("dx", 0.01))
    except KeyboardInterrupt as interrupt:
        partial = runs or getattr(interrupt, "partial", None)
        if partial is None:
            raise Interrupted("Nothing was written.") from None
        partial.save(kept := name_for_partial(path))
        raise Interrupted(f"What was finished is kept in {kept}: {partial}") from None
    print(
        f"{len(runs.counts)} realisations in a volume of {runs.volume:.6g}, "
        f"seed {runs.seed}: {runs.events.sum():,} events."
    )
    indicators = runs.indicators(**scenario.options.get("indicators", {})).isel(t=-1)
    mean = indicators.mean("replicate", keep_attrs=True)
    common.print_indicators(mean, f"Mean at t = {times[-1]:g}", scenario.model.fishing is not None)
    common.save_and_draw(runs, path)
