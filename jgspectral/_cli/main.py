"""The ``jgspectral`` command: dispatch, and errors as messages."""

import argparse
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._tools.errors import InputError, SolverError
from .._tools.interrupts import is_interrupt, stop_signals
from .._version import __version__
from . import bifurcation, cohort, fit, init, plot, run, simulate, steady, sweep
from .common import tell

_COMMANDS = (run, steady, bifurcation, cohort, simulate, sweep, fit, plot, init)


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="jgspectral", description="The jump-growth model of marine size spectra."
    )
    top.add_argument("--version", action="version", version=f"jgspectral {__version__}")
    commands = top.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for module in _COMMANDS:
        name, summary = module.__name__.rpartition(".")[2], module.__doc__
        # Without abbreviations, a new flag can never change what an old script means.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(execute=module.execute)
    return top


def main(argv: list[str] | None = None) -> int:
    """Exit codes: 2 for bad input, 1 for a failed computation, 130 after Ctrl-C or SIGTERM."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a terminal may have no Greek
            stream.reconfigure(errors="backslashreplace")
    arguments = parser().parse_args(argv)
    with stop_signals(), _drawing_to_files(), warnings.catch_warnings():
        warnings.showwarning = _show_warning
        return _execute(arguments)


def _execute(arguments: argparse.Namespace) -> int:
    try:
        arguments.execute(arguments)
    except InputError as error:
        return _report(f"error: {error}", 2)
    except (SolverError, OSError) as error:
        return _report(f"error: {error}", 1)
    except MemoryError:
        return _report("error: Out of memory. Use a larger dx, or ask for less output.", 1)
    except KeyboardInterrupt as interrupt:
        return _report(f"Interrupted. {interrupt}".strip(), 130)
    except Exception as error:
        if not is_interrupt(error):
            raise
        return _report("Interrupted.", 130)
    return 0


@contextmanager
def _drawing_to_files() -> Iterator[None]:
    """Jupyter hands its own backend down to commands, which may not even have it installed."""
    before = os.environ.get("MPLBACKEND")
    os.environ["MPLBACKEND"] = "Agg"
    try:
        yield
    finally:
        if before is None:
            del os.environ["MPLBACKEND"]
        else:
            os.environ["MPLBACKEND"] = before


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    tell(f"warning: {message}")


def _report(message: str, code: int) -> int:
    tell(message)
    return code
