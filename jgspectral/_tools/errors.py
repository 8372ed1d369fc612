"""The exceptions, the warning and the messages of the package."""

import inspect
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

_PASSED_THROUGH = ("jgspectral", "contextlib", "numpy")  # the last two have decorators
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class InputError(ValueError):
    """A parameter, array or file cannot be used. The message names it and gives the remedy."""


class SolverError(RuntimeError):
    """A computation did not succeed.

    Attributes
    ----------
    partial : result or None
        The result so far, such as the ``Run`` up to the failure, where there is one.
    """

    partial: object = None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. ``partial`` is the result so far, where there is one."""

    def __init__(self, message: str, partial: object = None) -> None:
        super().__init__(message)
        self.partial = partial


class AccuracyWarning(UserWarning):
    """The computation went through, but the grid, the domain or the data may distort its result."""


def tell(message: str) -> None:
    """Write to standard error. A full log or a closed terminal must not stop the work."""
    with suppress(OSError):
        print(message, file=sys.stderr)


def warn(message: str) -> None:
    """Issue an AccuracyWarning that points at the user's own line."""
    if (collected := _collected.get()) is not None:
        collected.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(_PASSED_THROUGH):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Gather this thread's AccuracyWarnings in a list instead of issuing them."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)
