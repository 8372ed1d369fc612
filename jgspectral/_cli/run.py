"""Follow a scenario's spectrum through time."""

import argparse
import contextlib
from pathlib import Path
from typing import Any

import numpy as np

from .._io import netcdf
from .._io.stream import SnapshotFile
from .._load import load
from .._operator.system import discretize
from .._results.run import Run
from .._results.waves import Waves
from .._scenario import STEP_KEYS
from .._solvers.solve import Integration
from .._tools import checks
from .._tools.errors import InputError, Interrupted, SolverError
from . import common
from .plot import draw_file

_LARGEST_UNASKED = 2e8  # bytes of snapshots
_DEFAULT_BINS = 20_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser, *common.GRID_FLAGS, "--rtol", *common.TIME_FLAGS)
    parser.add_argument(
        "--restart", type=Path, metavar="FILE", help="continue this saved run from its last time"
    )


def execute(arguments: argparse.Namespace) -> None:
    scenario = common.scenario_of(arguments)
    initial, times = common.start_of(scenario)
    name = f"{arguments.restart.stem}-continued" if arguments.restart else scenario.name
    path = common.output_path(arguments.out, name)
    sizes = scenario.options.get("indicators", {})
    if arguments.restart:
        initial, times = _continuation(arguments.restart, path, times)
    system = discretize(scenario.model, **scenario.grid)
    options = common.options_of(scenario, STEP_KEYS)
    full_size = 8.0 * times.size * system.x.size
    if (
        "bin_width" not in options
        and full_size > _LARGEST_UNASKED
        and system.x.size > 2 * _DEFAULT_BINS
    ):
        options["bin_width"] = float(f"{system.x.size * system.dx / _DEFAULT_BINS:.1g}")
        print(
            f"Every cell at every time would take {checks.byte_size(full_size)}, so snapshots are "
            f"averaged onto bins of {options['bin_width']:g}, and only the last is also kept in "
            "full. --bin-width 0 keeps all."
        )
    integration = Integration(system, initial, times, **options)
    size = 8.0 * times.size * integration.bins.x.size
    netcdf.check_writable(path, size + 16 * system.x.size)
    print(system, flush=True)

    last = _stream(integration, path)
    counts = last.statistics
    print(
        f"Reached t = {last.t[0]:g} in {counts.steps:,} steps; {times.size:,} snapshots. The "
        f"largest negative value set to zero was {counts.largest_clip:.1g} of the local scale."
    )
    fished = scenario.model.fishing is not None
    common.print_indicators(
        integration.on_cells(last).indicators(**sizes).isel(t=0), f"At t = {last.t[0]:g}", fished
    )
    if size < _LARGEST_UNASKED:
        with contextlib.suppress(InputError):  # most runs are too short to tell
            _print_waves(load(path).waves(sizes.get("lower"), sizes.get("upper")))
    draw_file(path, path.with_suffix(".png"))
    common.report_files(path)


def _continuation(source: Path, target: Path, times: Any) -> tuple[Run, Any]:
    """The last snapshot of a saved run, and the times from there on."""
    if target.resolve() == source.resolve():
        raise InputError(f"--out would replace {source}, the run to continue. Choose another name.")
    with netcdf.opened(source) as dataset:
        if dataset.attrs["kind"] != Run.kind:
            raise InputError(
                f"--restart needs a saved run, but {source} holds a {dataset.attrs['kind']}."
            )
        run = Run.from_xarray(dataset.isel(t=[-1]).load())
    later = times[times > run.t[0]]
    if later.size == 0:
        raise InputError(f"{source} has reached t = {run.t[0]:g} already. Give a later --until.")
    return run, np.concatenate([run.t, later])


def _stream(integration: Integration, path: Path) -> Run:
    """Write each snapshot as it comes, and keep them all whatever happens."""
    file = SnapshotFile(path)
    try:
        for last in integration:
            file.append(last.to_xarray())
    except (KeyboardInterrupt, Exception) as error:
        interrupted = isinstance(error, KeyboardInterrupt)
        written = file.close("interrupted" if interrupted else "failed")
        kept = f"The {file.count} snapshots reached are kept in {written}; see --restart."
        kept = kept if written else "Nothing was written."
        if interrupted:
            raise Interrupted(kept) from None
        if isinstance(error, SolverError | OSError | MemoryError):
            raise SolverError(f"{error} {kept}") from None
        raise
    file.close("complete")
    return last


def _print_waves(waves: Waves) -> None:
    if waves.steady:
        print("The spectrum is steady in the second half of the run.")
    else:
        print(
            f"Waves in the second half of the run: period {waves.period:.4g}, amplitude "
            f"{waves.amplitude:.3g} in log u, speed {waves.speed:.3g} in x per unit time; they "
            f"change by the factor {waves.trend:.3g} each period."
        )
