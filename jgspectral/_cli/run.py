"""Follow a scenario's spectrum through time."""

import argparse
import contextlib
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from .._discretize import discretize
from .._drawing import plot
from .._io import files
from .._io.netcdf import read_dataset
from .._io.stream import SnapshotFile
from .._results.run import Run
from .._results.steady import SteadyState
from .._results.waves import Waves
from .._scenario import STEP_KEYS
from .._solvers.runs.solve import Integration
from .._tools import checks
from .._tools.errors import InputError, collecting_warnings
from .._tools.interrupts import is_interrupt
from . import common, output, summary, tables
from .restart import continuation

_LARGEST_UNASKED = 2e8  # bytes of snapshots, beyond which they are binned by default
_DEFAULT_BINS = 20_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser, *common.GRID_FLAGS, "--rtol", *common.TIME_FLAGS)
    tables.add_csv(parser, "the indicators at each time")
    parser.add_argument(
        "--restart",
        type=Path,
        metavar="FILE",
        help="continue this saved run from its last time, or start from this steady state",
    )
    parser.add_argument(
        "--check", action="store_true", help="repeat the run on other grids, and print its errors"
    )


def execute(arguments: argparse.Namespace) -> None:
    scenario = common.scenario_of(arguments)
    name = f"{arguments.restart.stem}-continued" if arguments.restart else scenario.name
    path = output.output_path(arguments.out, name)
    output.protect_inputs(scenario, path)
    system = discretize(scenario.model, **scenario.grid)
    if arguments.restart:
        times = common.required(scenario, "times")
        initial, times = continuation(arguments.restart, path, system, times)
    else:
        initial, times = common.start_of(scenario, system)
    options = common.options_of(scenario, STEP_KEYS)
    full_size = 8.0 * times.size * _spectrum_count(system) * system.x.size
    bins = _DEFAULT_BINS / min(_spectrum_count(system), 10)  # fewer would blur each species
    if "bin_width" not in options and full_size > _LARGEST_UNASKED and system.x.size > 2 * bins:
        options["bin_width"] = float(f"{system.x.size * system.dx / bins:.1g}")
        print(
            f"Every cell at every time would take {checks.byte_size(full_size)}, so snapshots are "
            f"averaged onto bins of {options['bin_width']:g}, and only the last is also kept in "
            "full. --bin-width 0 keeps all."
        )
    integration = Integration(system, initial, times, **options)
    files.check_writable(
        path, _output_size(integration) + 24 * _spectrum_count(system) * system.x.size
    )
    print(system)
    if description := getattr(scenario.model, "description", None):
        print(description)
    if isinstance(initial, Run | SteadyState):
        state = "last" if isinstance(initial, Run) else "steady"
        print(f"Starting from the {state} state in {arguments.restart or vars(initial)['_file']}.")
    elif integration.origin:
        print(f"Starting from {integration.origin}.")

    sizes = scenario.options.get("indicators", {})
    rows: list[Any] = []
    last = _stream(
        _with_indicators(integration, sizes, rows) if arguments.csv else integration, path
    )
    with output.already_saved(path):
        _summarise(integration, last, path, sizes)
        if rows:
            import xarray as xr

            tables.save_csv(xr.concat(rows, "t", data_vars="minimal"), arguments.csv)
        plot(path, path.with_suffix(".png"))
        if arguments.check:
            summary.print_grid_error(integration.on_cells(last), initial, sizes)
    output.report_files(path)


def _with_indicators(
    integration: Integration, sizes: dict[str, float], rows: list[Any]
) -> Iterator[Run]:
    """Yield each snapshot, and add to ``rows`` its indicators from before any binning."""
    for snapshot in integration:
        yield snapshot
        with collecting_warnings():  # the summary gives them once
            rows.append(integration.on_cells(snapshot).indicators(**sizes))


def _stream(snapshots: Iterable[Run], path: Path) -> Run:
    """Write each snapshot as it comes, and keep them all whatever happens."""
    for other in files.scratches_of(path):
        print(f"{other} is from a run that was killed or is still going; see --restart.")
    file = SnapshotFile(path)
    try:
        print(f"Until the run ends, its snapshots are in {file.scratch}.", flush=True)
        for last in snapshots:
            file.append(last.to_xarray())
        file.close("complete")
    except (KeyboardInterrupt, Exception) as error:
        written = file.close("interrupted" if is_interrupt(error) else "failed")
        kept = f"The {file.count} snapshots reached are kept in {written}; see --restart."
        raise output.with_advice(error, kept if written else "Nothing was written.") from None
    return last


def _spectrum_count(system: Any) -> int:
    """The number of spectra: one, or a food web's species and its resources."""
    return math.prod(system._equations.shape[:-1])


def _output_size(integration: Integration) -> float:
    return (
        8.0 * integration.times.size * _spectrum_count(integration.system) * integration.bins.x.size
    )


def _summarise(integration: Integration, last: Run, path: Path, sizes: dict[str, float]) -> None:
    counts, snapshots = last.statistics, integration.times.size
    print(
        f"Reached t = {last.t[0]:g} in {counts.steps:,} steps; {snapshots:,} snapshots. The "
        f"largest negative value set to zero was {counts.largest_clip:.1g} of the local scale."
    )
    fished = last.effort is not None
    summary.print_indicators(
        integration.on_cells(last).indicators(**sizes).isel(t=0), f"At t = {last.t[0]:g}", fished
    )
    if _output_size(integration) < _LARGEST_UNASKED:
        with contextlib.suppress(InputError):  # most runs are too short to tell
            run = Run.from_xarray(read_dataset(path))
            waves = run.waves(sizes.get("lower"), sizes.get("upper"))
            _print_waves(waves)
            if waves.steady and integration.origin:
                print(
                    "An unstable state is left only slowly: `jgspectral steady` tells if it is one."
                )


def _print_waves(waves: Waves) -> None:
    if waves.steady:
        print("The spectrum is steady in the second half of the run.")
    else:
        print(
            f"Waves in the second half of the run: period {waves.period:.4g}, amplitude "
            f"{waves.amplitude:.3g} in log u, speed {waves.speed:.3g} in x per unit time; they "
            f"change by the factor {waves.trend:.3g} each period."
        )
