"""From a command line to its command, and from errors to messages and exit codes."""

import argparse
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from keyword import iskeyword
from typing import Any

from .._tools.errors import InputError, SolverError, tell
from .._tools.interrupts import is_interrupt, stop_signals, uninterrupted
from .._version import __version__


def dispatch(commands: Mapping[str, str], words: list[str]) -> int:
    """Run the command that ``words`` ask for. ``commands`` has the summary of each by its name."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a terminal may have no Greek
            stream.reconfigure(errors="backslashreplace")
    with stop_signals(), _drawing_to_files():
        # Libraries turn an interrupt of their import into other errors, or print it and go on.
        with uninterrupted():
            parser = _parser(commands, next((word for word in words if word in commands), None))
        arguments = parser.parse_args(words)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return _execute(arguments)


def _parser(commands: Mapping[str, str], chosen: str | None) -> argparse.ArgumentParser:
    """Only the chosen command is imported, and has its arguments."""
    top = argparse.ArgumentParser(
        prog="jgspectral", description="The jump-growth model of marine size spectra."
    )
    top.add_argument("--version", action="version", version=f"jgspectral {__version__}")
    parsers = top.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for name, summary in commands.items():
        # Without abbreviations, a new flag can never change what an old script means.
        command = parsers.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:
            module = import_module(
                f"{__package__}.{name.replace('-', '_')}" + "_" * iskeyword(name)
            )
            module.add_arguments(command)
            command.set_defaults(execute=module.execute)
    return top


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
    """Use Matplotlib's Agg backend. Jupyter passes on its own, which may not be installed here."""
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
