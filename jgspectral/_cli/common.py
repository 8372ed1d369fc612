"""The arguments and the output that commands share."""

import argparse
import dataclasses
import re
import shlex
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._io.files import check_writable
from .._io.toml import check_limits
from .._model.component import to_table
from .._model.measured import MeasuredSpectrum
from .._results.base import Result
from .._scenario import BUILT_IN, Scenario, read_scenario
from .._scenario.changes import without_quotes
from .._solvers.steady.steady_state import constant
from .._tools.errors import InputError, Interrupted, SolverError
from .._tools.interrupts import is_interrupt
from . import tables

# Each flag sets the scenario key beside it.
_FLAGS: dict[str, tuple[str, Any, str]] = {
    "--dx": ("dx", float, "cell width in log mass"),
    "--equation": ("equation", str, "jump, mvf or diffusion"),
    "--scheme": ("scheme", str, "panel, pivot or bracket"),
    "--threads": ("threads", int, "the most to use on a fine grid (default: one a core)"),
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
_PATHS_WITH_NAMES = ("species.", "gears.", "interaction.", "effort.", "resources.", "temperature.")


def add_scenario(
    parser: argparse.ArgumentParser,
    *flags: str,
    out: str = "NetCDF file to write; a PNG goes beside it",
) -> None:
    parser.add_argument(
        "scenario", help=f"a TOML file, a saved mizer model, or one of: {', '.join(BUILT_IN)}"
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
        protect_inputs(scenario, arguments.out)
    return scenario


def protect_inputs(scenario: Scenario, path: Path) -> None:
    scenario._protect("The result", path)
    if path.name:
        scenario._protect("The picture", path.with_suffix(".png"))


def start_of(scenario: Scenario, system: Any = None) -> tuple[Any, Any]:
    """The initial density and the times. The density may be None if ``system`` has a default."""
    has_default = system is not None and system._default_start
    initial = scenario.initial if has_default else required(scenario, "initial")
    return initial, required(scenario, "times")


def check_constant(scenario: Scenario, varied: str = "") -> None:
    """A steady state needs constant efforts. Say how to get them on the command line."""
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


def output_path(given: Path | None, default: str) -> Path:
    """The NetCDF file to write, checked before the work begins."""
    path = check_writable(given or Path(f"{default}.nc"))
    if path.suffix.lower() not in (".nc", ".nc4"):  # so it is not the scenario or the picture
        raise InputError(f"--out names the NetCDF file, got {path}. End the name in .nc.")
    check_writable(path.with_suffix(".png"))
    return path


def save_and_draw(result: Result, path: Path) -> None:
    result.save(path)
    with already_saved(path):
        result.plot(path.with_suffix(".png"))
    report_files(path)


@contextmanager
def already_saved(path: Path) -> Iterator[None]:
    """Tell the user that a fault in the summary or the picture has not cost the result."""
    try:
        yield
    except (KeyboardInterrupt, Exception) as error:
        raise with_advice(error, f"The result itself is complete, in {path}.") from None


def with_advice(error: BaseException, advice: str) -> BaseException:
    """The error to raise in place of this one, which also says what has become of the result."""
    if is_interrupt(error):
        return Interrupted(advice)
    if isinstance(error, InputError):
        return InputError(f"{error} {advice}")
    if isinstance(error, SolverError | OSError | MemoryError):
        cause = "Out of memory." if isinstance(error, MemoryError) else error
        return SolverError(f"{cause} {advice}")
    error.add_note(advice)
    return error


def report_files(path: Path) -> None:
    print(f"Wrote {path} and {path.with_suffix('.png')}")
