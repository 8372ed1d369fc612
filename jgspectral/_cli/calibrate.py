"""Match a food web to observed biomasses, and write it as a scenario."""

import argparse
from pathlib import Path
from typing import Any

from .._discretize import discretize
from .._io.files import check_writable
from .._scenario import write_scenario
from .._scenario.changes import without_quotes
from .._solvers.fisheries.calibration import calibrate
from .._solvers.steady.steady_state import steady_state
from .._tools.errors import InputError
from . import common, summary, tables


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser, *common.GRID_FLAGS, out="TOML scenario to write")
    tables.add_csv(parser, "the calibrated recruitment and indicators")
    pairs: Any = {"action": "append", "default": [], "metavar": "SPECIES=VALUE"}
    parser.add_argument("--biomass", **pairs, help="a target; by default, the observed biomasses")
    parser.add_argument(
        "--above", type=float, metavar="MASS", help="count only the biomass above this mass"
    )
    yields = parser.add_mutually_exclusive_group()
    yields.add_argument("--yield", dest="catch", **pairs, help="a yield to match by catchability")
    yields.add_argument("--observed-yields", action="store_true", help="match all observed yields")


def execute(arguments: argparse.Namespace) -> None:
    scenario = common.scenario_of(arguments)
    path = check_writable(arguments.out or Path(f"{scenario.name}-calibrated.toml"))
    if path.suffix.lower() != ".toml":
        raise InputError(f"--out names the scenario to write, got {path}. End the name in .toml.")
    if path.exists() and Path(arguments.scenario).exists() and path.samefile(arguments.scenario):
        raise InputError(f"--out would replace {path}, which is being read. Give another name.")
    common.check_constant(scenario)
    species = dict.fromkeys(scenario.model._species_names)
    web = calibrate(
        scenario.model,
        _targets("--biomass", arguments.biomass, species) or None,
        above=arguments.above,
        yields=_targets("--yield", arguments.catch, species) or arguments.observed_yields,
        **scenario.grid,
    )
    write_scenario(web, path, like=scenario)
    with common.already_saved(path):
        found = steady_state(discretize(web, **scenario.grid)).indicators(arguments.above)
        limits = [each.max_recruitment or float("inf") for each in web.species.values()]
        found["max_recruitment"] = "species", limits, {"units": f"1 / {web.time_unit}"}
        summary.print_indicators(found, "The calibrated steady state", bool(web.gears))
        tables.save_csv(found, arguments.csv)
    print(f"Wrote {path}")


def _targets(flag: str, texts: list[str], species: dict[str, None]) -> dict[str, Any]:
    pairs = (common.pair(flag, text, has_names=True) for text in texts)
    targets = {without_quotes(name, species): common.literal(value) for name, value in pairs}
    if len(targets) < len(texts):
        raise InputError(f"{flag} names a species twice. Give one value for each.")
    return targets
