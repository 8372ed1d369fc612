"""Match a food web to observed biomasses, and write it as a scenario."""

import argparse
from pathlib import Path
from typing import Any

from .._discretize import discretize
from .._io.files import check_writable
from .._mizer.saved.objects import is_saved_model
from .._model.web import check_web
from .._results.run import Run
from .._results.steady import SteadyState
from .._scenario import Scenario, write_scenario
from .._scenario.changes import without_quotes
from .._solvers.fisheries.calibration import calibrate
from .._solvers.steady.steady_state import constant, steady_state
from .._tools.errors import InputError
from . import common, output, summary, tables


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser, *common.GRID_FLAGS, out="TOML scenario to write")
    tables.add_csv(parser, "the calibrated recruitment and indicators")
    pairs: Any = {"action": "append", "default": [], "metavar": "SPECIES=VALUE"}
    parser.add_argument("--biomass", **pairs, help="a target; by default, the observed biomasses")
    parser.add_argument(
        "--stored", action="store_true", help="match the state that the scenario starts from"
    )
    parser.add_argument(
        "--reproduction-level",
        action="append",
        metavar="[SPECIES=]LEVEL",
        help="R / R_max, or keep; the reproductive efficiency is then changed too",
    )
    parser.add_argument(
        "--above", type=float, metavar="MASS", help="count only the biomass above this mass"
    )
    yields = parser.add_mutually_exclusive_group()
    yields.add_argument("--yield", dest="catch", **pairs, help="a yield to match by catchability")
    yields.add_argument("--observed-yields", action="store_true", help="match all observed yields")


def execute(arguments: argparse.Namespace) -> None:
    scenario = common.scenario_of(arguments, keep_history=True)
    path = check_writable(arguments.out or Path(f"{scenario.name}-calibrated.toml"))
    if path.suffix.lower() != ".toml":
        raise InputError(f"--out names the scenario to write, got {path}. End the name in .toml.")
    output.protect_source(arguments.scenario, path)
    if (at := common.time_of(arguments)) is None:
        common.check_constant(scenario)
    species = dict.fromkeys(scenario.model._species_names)
    state = _stored_state(arguments, scenario)
    levels = _levels(arguments.reproduction_level or ["keep"] * (state is not None), species)
    web = calibrate(
        scenario.model,
        state or _targets("--biomass", arguments.biomass, species) or None,
        above=arguments.above,
        yields=_targets("--yield", arguments.catch, species) or arguments.observed_yields,
        reproduction_level=levels,
        at=at,
        **scenario.grid,
    )
    write_scenario(web, path, like=scenario)
    with output.already_saved(path):
        found = steady_state(discretize(constant(web, at), **scenario.grid)).indicators(
            arguments.above
        )
        limits = [each.max_recruitment or float("inf") for each in web.species.values()]
        found["max_recruitment"] = "species", limits, {"units": f"1 / {web.time_unit}"}
        if levels is not None:
            efficiencies = [each.reproductive_efficiency for each in web.species.values()]
            found["reproductive_efficiency"] = "species", efficiencies, {"units": "1"}
        summary.print_indicators(found, "The calibrated steady state", bool(web.gears))
        tables.save_csv(found, arguments.csv)
    print(f"Wrote {path}")


def _stored_state(arguments: argparse.Namespace, scenario: Scenario) -> Any:
    """The state to match: with --stored, or for a saved mizer model that has no other targets."""
    state, species = scenario.initial, check_web(scenario.model).species.values()
    if arguments.stored and (arguments.biomass or not isinstance(state, Run | SteadyState)):
        raise InputError(
            "--stored needs a saved mizer model, or a scenario whose initial is a file, and takes "
            "the place of --biomass."
        )
    has_targets = arguments.biomass or arguments.catch or arguments.observed_yields
    has_targets = has_targets or any(each.observed_biomass for each in species)
    is_meant = arguments.stored or (is_saved_model(arguments.scenario) and not has_targets)
    return state if is_meant and isinstance(state, Run | SteadyState) else None


def _levels(texts: list[str], species: dict[str, None]) -> Any:
    if len(texts) == 1 and "=" not in texts[0]:
        return common.literal(texts[0])
    return _targets("--reproduction-level", texts, species) or None


def _targets(flag: str, texts: list[str], species: dict[str, None]) -> dict[str, Any]:
    pairs = (common.pair(flag, text, has_names=True) for text in texts)
    targets = {without_quotes(name, species): common.literal(value) for name, value in pairs}
    if len(targets) < len(texts):
        raise InputError(f"{flag} names a species twice. Give one value for each.")
    return targets
