"""The ``jgspectral`` command: dispatch, and errors as messages."""

import argparse
import os
import signal
import sys
import threading
import warnings
from typing import Any

from .._tools.errors import InputError, SolverError
from .._version import __version__
from . import bifurcation, cohort, fit, init, plot, run, simulate, steady, sweep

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
    """Exit codes: 2 for bad input, 1 for a failed computation, 130 after Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a terminal may have no Greek
            stream.reconfigure(errors="backslashreplace")
    arguments = parser().parse_args(argv)
    os.environ.setdefault("MPLBACKEND", "Agg")
    on_main_thread = threading.current_thread() is threading.main_thread()
    # A batch system's request to stop is honoured like Ctrl-C.
    before = signal.signal(signal.SIGTERM, _interrupt) if on_main_thread else None
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            arguments.execute(arguments)
    except InputError as error:
        return _report(f"error: {error}", 2)
    except (SolverError, OSError) as error:
        return _report(f"error: {error}", 1)
    except MemoryError:
        return _report("error: Out of memory. Use a larger dx, or ask for less output.", 1)
    except KeyboardInterrupt as interrupt:
        return _report(f"Interrupted. {interrupt}".strip(), 130)
    except SystemError as error:  # how Ctrl-C comes out of a compiled call
        if not isinstance(error.__cause__, KeyboardInterrupt | SystemError):
            raise
        return _report("Interrupted.", 130)
    finally:
        if before is not None:
            signal.signal(signal.SIGTERM, before)
    return 0


def _interrupt(*_: Any) -> None:
    if not callable(signal.getsignal(signal.SIGINT)):  # background jobs ignore SIGINT
        raise KeyboardInterrupt
    signal.raise_signal(signal.SIGINT)


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _report(message: str, code: int) -> int:
    print(message, file=sys.stderr)
    return code
