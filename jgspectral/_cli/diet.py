"""Show who eats whom in a scenario's steady state."""

import argparse
from typing import Any

from .._discretize import discretize
from .._solvers.diet import diet
from .._solvers.steady.steady_state import steady_state
from . import common, output, tables

_MOST_NAMED = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser, *common.GRID_FLAGS, "--bin-width")
    tables.add_csv(parser, "the biomass eaten, by predator and prey,")


def execute(arguments: argparse.Namespace) -> None:
    scenario = common.scenario_of(arguments)
    path = output.output_path(arguments.out, f"{scenario.name}-diet")
    common.check_constant(scenario)
    steady = steady_state(discretize(scenario.model, **scenario.grid))
    found = diet(steady, bin_width=scenario.options.get("bin_width"))
    print("In the steady state, by biomass:")
    if "species" in found.eaten.dims:
        for name in found.eaten["species"].values:
            print(f"{name}\n  eats     {_largest_shares(found.eaten.sel(species=name))}")
            print(f"  dies of  {_largest_shares(found.killed.sel(species=name))}")
    else:
        held = found.eaten["prey"] < scenario.model.free_from
        sources = found.eaten.groupby(held.copy(data=["held" if h else "free" for h in held])).sum()
        print(f"  eats     {_largest_shares(sources)} prey")
        print(f"  dies of  {_largest_shares(found.killed)}")
    output.save_and_draw(found, path)
    tables.save_csv(found.eaten.to_dataset().assign_attrs(found.to_xarray().attrs), arguments.csv)


def _largest_shares(amounts: Any) -> str:
    shares = (amounts / (amounts.sum() or 1)).to_series().nlargest(_MOST_NAMED)
    return ", ".join(f"{v:.0%} {name}" for name, v in shares.items() if v >= 0.005) or "nothing"
