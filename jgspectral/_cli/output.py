"""The files that a command writes: checked before the work, and reported after it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._drawing import plot
from .._io import netcdf
from .._io.files import check_writable
from .._load import save
from .._scenario import Scenario
from .._tools.errors import InputError, Interrupted, SolverError
from .._tools.interrupts import is_interrupt


def output_path(given: Path | None, default: str) -> Path:
    """The NetCDF file to write, checked before the work begins."""
    path = check_writable(given or Path(f"{default}.nc"))
    if path.suffix.lower() not in netcdf.SUFFIXES:  # so it is not the scenario or the picture
        raise InputError(f"--out names the NetCDF file, got {path}. End the name in .nc.")
    check_writable(path.with_suffix(".png"))
    return path


def derived_path(given: Path | None, source: str | Path, ending: str) -> Path:
    """The NetCDF file for a result that is computed from the file ``source``."""
    path = output_path(given, f"{Path(source).stem}-{ending}")
    protect_source(source, path)
    return path


def protect_source(source: str | Path, path: Path) -> None:
    """Refuse to write over the file that the command reads."""
    if path.exists() and Path(source).exists() and path.samefile(source):
        raise InputError(f"--out would replace {path}, which is being read. Give another name.")


def protect_inputs(scenario: Scenario, path: Path) -> None:
    """Refuse to write a result or its picture over a file that the scenario names."""
    scenario._protect("The result", path)
    if path.name:
        scenario._protect("The picture", path.with_suffix(".png"))


def save_and_draw(result: Any, path: Path) -> None:
    save(result, path)
    with already_saved(path):
        plot(result, path.with_suffix(".png"))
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
