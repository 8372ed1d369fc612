"""The arguments that commands share, and the scenario that they describe."""

import argparse
import dataclasses
import re
import shlex
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from .._io.toml import check_limits
from .._model.component import to_table
from .._model.measured import MeasuredSpectrum
from .._scenario import BUILT_IN, Scenario, read_scenario
from .._scenario.changes import without_quotes
from .._solvers.steady.steady_state import constant
from .._tools import checks
from .._tools.errors import InputError
from . import output, tables

# Each flag sets the scenario key beside it.
_FLAGS: dict[str, tuple[str, Any, str]] = {
    "--dx": ("dx", float, "cell width in log mass"),
    "--equation": ("equation", str, "jump, mvf or diffusion"),
    "--scheme": ("scheme", str, "panel, pivot or bracket"),
    "--threads": ("threads", int, "threads on a fine grid (default: one for each core)"),
    "--rtol": ("rtol", float, "relative error allowed in a time step"),
    "--until": ("times.stop", float, "last time"),
    "--every": ("times.step", float, "time between snapshots"),
    "--bin-width": ("bin_width", float, "width in log mass of the output bins"),
    "--volume": ("volume", float, "volume of water; replaces the scenario's counts"),
    "--replicates": ("replicates", int, "number of realisations"),
    "--seed": ("seed", int, "seed of the random streams"),
}
GRID_FLAGS = ("--dx", "--equation", "--scheme", "--threads")
TIME_FLAGS = ("--until", "--every", "--bin-width")
RANDOM_FLAGS = ("--volume", "--replicates", "--seed")
OUT_HELP = "NetCDF file to write; a PNG goes beside it"
WORKERS_HELP = "number of local processes (default: one for each core)"
_PATHS_WITH_NAMES = ("species.", "gears.", "interaction.", "effort.", "resources.", "temperature.")


def add_scenario(
    parser: argparse.ArgumentParser,
    *flags: str,
    out: str = OUT_HELP,
    also: str = "",
) -> None:
    """Add the scenario, these ``flags`` and the common ones. ``also`` names other sources."""
    parser.add_argument(
        "scenario", help=f"{also}a TOML file, a saved mizer model, or one of: {', '.join(BUILT_IN)}"
    )
    parser.add_argument("--out", type=Path, help=out)
    for flag in flags:
        key, kind, text = _FLAGS[flag]
        parser.add_argument(flag, dest=key, type=kind, help=text, metavar=flag[2:].upper())
    parser.add_argument(
        "--at",
        metavar="TIME[:UNTIL]",
        help="hold inputs such as effort as they are at this time, or at their means until then",
    )
    parser.add_argument(
        "--ignore",
        action="append",
        metavar="NAME",
        help="go on without this part of a saved mizer model",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override any key of the scenario, as in --set kernel.width=0.4",
    )


def add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", type=int, help=WORKERS_HELP)


def pair(flag: str, text: str, has_names: bool = False) -> tuple[str, str]:
    """The two sides of KEY=VALUE.

    A key that ``has_names`` of species or gears may contain equals signs. It then reaches to the
    last one, or to the one that a table or a list follows.
    """
    equals = re.search(r"=(?=\s*[{[]|[^=]*\Z)" if has_names else "=", text)
    key, value = (text[: equals.start()], text[equals.end() :]) if equals else ("", "")
    if not (key.strip() and value.strip()):
        raise InputError(f"{flag} takes a name, an equals sign and a value, got {text!r:.80}.")
    return key.strip(), value.strip()


def literal(text: str) -> Any:
    """A value as TOML reads it, or as a number such as .5, or else the text itself."""
    check_limits(text, f"The value {text:.20}...")
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        try:
            return float(text)
        except ValueError:
            return text


def values_in(name: str, text: str) -> Any:
    """A list with commas, or FIRST:LAST:COUNT with or without :log."""
    if ":" not in text:
        return [literal(item.strip()) for item in text.split(",")]
    parts = [literal(item.strip()) for item in text.split(":")]
    if len(parts) < 3 or parts[3:] not in ([], ["log"]):
        raise InputError(f"{name} needs FIRST:LAST:COUNT, with or without :log, got {text!r}.")
    check, spacing = (checks.positive, np.geomspace) if parts[3:] else (checks.finite, np.linspace)
    count = checks.whole(f"The count of {name}", parts[2])
    checks.fits_in_memory(f"{count:,} values of {name}", 400.0 * count, "Use fewer.")
    return spacing(check(name, parts[0]), check(name, parts[1]), count)


def parameter_path(scenario: Scenario, text: str) -> str:
    """A parameter as typed, where names may be in quotes as for --set."""
    return without_quotes(text, to_table(scenario.model))


def _changes(arguments: argparse.Namespace) -> dict[str, Any]:
    """What --set and the other flags change in the scenario."""
    changes = {}
    for text in arguments.set:
        key, value = pair("--set", text, has_names=text.lstrip().startswith(_PATHS_WITH_NAMES))
        changes[key] = literal(value)
    for key, _, _ in _FLAGS.values():
        if (given := getattr(arguments, key, None)) is not None:
            changes[key] = given
    if arguments.ignore:
        changes["ignore"] = arguments.ignore
    if "volume" in changes:
        changes = {"plankton_count": None, "consumer_count": None} | changes
    return changes


def time_of(arguments: argparse.Namespace) -> Any:
    """The time, or the two times, of --at."""
    if arguments.at is None:
        return None
    times = [literal(text) for text in arguments.at.split(":")]
    return times if len(times) > 1 else times[0]


def scenario_of(
    arguments: argparse.Namespace, more: dict[str, Any] | None = None, keep_history: bool = False
) -> Scenario:
    """Read the scenario with the flags' changes and ``more``. ``keep_history`` ignores --at."""
    scenario = read_scenario(arguments.scenario, _changes(arguments) | (more or {}))
    if arguments.at is not None and not keep_history:
        scenario = dataclasses.replace(scenario, model=constant(scenario.model, time_of(arguments)))
    for role, density in (
        ("held", getattr(scenario.model, "held", None)),
        ("initial", scenario.initial),
    ):
        if isinstance(density, MeasuredSpectrum) and density.notes:
            print(f"{role}:", *density.notes)
    tables.check_csv(csv := getattr(arguments, "csv", None))
    scenario._protect("--csv", csv)
    if arguments.out:
        output.protect_inputs(scenario, arguments.out)
    return scenario


def start_of(scenario: Scenario, system: Any = None) -> tuple[Any, Any]:
    """The initial density and the times. The density may be None if ``system`` has a default."""
    has_default = system is not None and system._default_start
    initial = scenario.initial if has_default else required(scenario, "initial")
    return initial, required(scenario, "times")


def check_constant(scenario: Scenario, varied: str = "") -> None:
    """Refuse inputs that vary in time, except the path ``varied``, and name the flags that help."""
    for path, forcing in scenario.model._varying.items():
        if path != varied:
            first, last = getattr(forcing, "times", (0,))[0], getattr(forcing, "times", (1,))[-1]
            raise InputError(
                f"{path} varies in time, so there is no steady state. Take one time with --at "
                f"{last:g}, or a mean with --at {first:g}:{max(last, first + 1):g}, or fix it with "
                f"--set {shlex.quote(path + '=VALUE')}."
            )


def required(scenario: Scenario, key: str) -> Any:
    if getattr(scenario, key) is None:
        raise InputError(
            f"The scenario has no {key}. For examples, see `jgspectral init ocean` and, for a food "
            "web, `jgspectral init shelf`."
        )
    return getattr(scenario, key)


def options_of(scenario: Scenario, keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: scenario.options[key] for key in keys if key in scenario.options}
