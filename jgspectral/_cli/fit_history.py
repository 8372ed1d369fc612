"""Fit a food web's parameters to time series."""

import argparse
from pathlib import Path
from typing import Any

from .._io.files import check_writable
from .._scenario import Scenario, write_scenario
from .._solvers.fitting.fit_history import fit_history
from .._tools.errors import InputError, SolverError
from . import common, output, tables

_PASSED_ON = "quantity cv above guess max_iterations workers sheet decimal delimiter encoding"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser, *common.GRID_FLAGS, "--rtol")
    add = parser.add_argument
    add("observations", type=Path, help="a table of time series, long or wide")
    add("parameters", nargs="+", help="paths or patterns, as 'species.*.max_recruitment'")
    tables.add_csv(parser, "the estimates")
    add("--residuals", type=Path, metavar="FILE", help="also write the residuals as CSV")
    pairs: Any = {"action": "append", "default": []}
    add("--bound", **pairs, metavar="PATH=LOWER:UPPER", help="the range of a parameter")
    add("--prior", **pairs, metavar="PATH=[MEDIAN:]CV", help="a log-normal prior")
    add("--quantity", help="what a table without that column holds (a wide one: catch)")
    add("--cv", type=float, help="CV of observations that give none (default: estimated)")
    add("--above", type=float, metavar="MASS", help="biomass and index count only from this mass")
    add("--guess", type=Path, metavar="FILE", help="an earlier fit to go on from")
    add("--max-iterations", type=int, default=50, help="the most iterations to take (default 50)")
    for name in ("sheet", "decimal", "delimiter", "encoding"):
        add(f"--{name}", help=f"{name} of the table, where it is in doubt")
    common.add_workers(parser)


def execute(arguments: argparse.Namespace) -> None:
    scenario = common.scenario_of(arguments)
    path = output.output_path(arguments.out, f"{scenario.name}-fitted")
    written = check_writable(path.with_suffix(".toml"))
    if (
        written.exists()
        and Path(arguments.scenario).exists()
        and written.samefile(arguments.scenario)
    ):
        raise InputError(f"The fitted scenario would replace {written}. Give another --out.")
    for table in (arguments.csv, arguments.residuals):
        tables.check_csv(table, arguments.observations, *scenario._inputs)
    fit = fit_history(
        scenario.model,
        arguments.observations,
        [common.parameter_path(scenario, text) for text in arguments.parameters],
        bounds=_by_path(scenario, "--bound", arguments.bound),
        priors=_by_path(scenario, "--prior", arguments.prior),
        out=path,
        **{name: getattr(arguments, name) for name in _PASSED_ON.split()},
        **common.options_of(scenario, ("rtol",)),
        **scenario.grid,
    )
    print(fit)
    tables.print_table(fit.estimates[["value", "lower", "upper", "given", "determined"]])
    output.save_and_draw(fit, path)
    tables.save_csv(fit, arguments.csv)
    tables.save_csv(fit.residuals, arguments.residuals)
    if not fit.converged:
        raise SolverError("The fit has not converged. The same command goes on from where it is.")
    first, last = fit.settings["start_time"], float(fit.residuals["time"].max()) + 1
    times = {"start": first, "stop": last, "step": 1}
    write_scenario(fit.model, written, like=scenario, initial="steady", times=times)
    print(f"Wrote {written}")


def _by_path(scenario: Scenario, flag: str, texts: list[str]) -> dict[str, Any]:
    found = {}
    for path, text in (common.pair(flag, each, has_names=True) for each in texts):
        numbers = [common.literal(part) if part else None for part in text.split(":")]
        found[common.parameter_path(scenario, path)] = numbers if len(numbers) > 1 else numbers[0]
    return found
